#include "clepsydra/fit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/fitting/checks.hpp"
#include "clepsydra/fitting/firing_course.hpp"
#include "clepsydra/fitting/least_squares.hpp"
#include "clepsydra/fitting/likelihood.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/random/signature.hpp"
#include "clepsydra/structure/families.hpp"
#include "clepsydra/study/batch.hpp"
#include "clepsydra/study/entries.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

using fitting::Axis;

// The count or the amount of a member, which its family's formula gives only under the member's indices.
std::optional<double> start_of_member(const Model& model, const std::string& name) {
  if (family_of(name).empty()) return std::nullopt;
  const Net net = compile(model);
  if (std::ranges::count(net.families, family_of(name), &Net::Family::name) == 0) return std::nullopt;
  std::vector<std::string_view> known;
  std::vector<Expr> values;
  for (const Net::Resource& resource : net.resources) {
    known.push_back(resource.name);
    values.push_back(resource.amount);
  }
  for (const Net::Place& place : net.places) {
    known.push_back(place.name);
    values.push_back(place.tokens);
  }
  const Expr& value = values[one_of(nullptr, with_plain_indices(name), "resource or place", known)];
  return value.is_constant() ? value->value : absent;
}

// A free family gives one value to all its members, and the search must start from that.
void require_one_start(const Model& model, const std::string& name) {
  const auto is_that_family = [&](const auto& part) { return part.name.text == name && part.each; };
  if (std::ranges::none_of(model.places, is_that_family) && std::ranges::none_of(model.resources, is_that_family))
    return;
  Model lone = model;
  const auto place = std::ranges::find_if(model.places, is_that_family);
  const Formula& value =
      place != model.places.end() ? place->tokens : std::ranges::find_if(model.resources, is_that_family)->value;
  lone.parameters.push_back({name + " (free)", value ? value : Formula(0)});
  compile(model);  // a fault of the model itself has its own message
  try {
    compile(lone);
  } catch (const ModelError&) {
    throw ModelError(fmt::format(
        "the members of \"{0}\" have no one value to start from. Fit some of them, as in --free \"{0}[...]\", or give "
        "them all one with --set {0}=VALUE.",
        name));
  }
}

// A free place or resource takes its value from a new parameter. Returns the parameter's name.
std::string opened(Model& model, const std::string& name) {
  if (is_entry(model, name)) return name;
  require_one_start(model, name);
  std::string parameter = name + " (free)";
  if (const std::optional<double> start = start_of_member(model, name)) {
    model.parameters.push_back({parameter, *start});
    model.set(name, fmt::format("`{}`", parameter));
    return parameter;
  }
  std::vector<std::string_view> known;
  std::vector<Formula*> values;
  for (Definition& resource : model.resources) known.push_back(resource.name.text), values.push_back(&resource.value);
  for (Place& place : model.places) known.push_back(place.name.text), values.push_back(&place.tokens);
  for (const Definition& written : model.parameters) known.push_back(written.name.text);
  const std::size_t index = one_of(nullptr, name, "parameter, resource or place", known);
  if (index >= values.size()) return name;
  Formula& value = *values[index];
  model.parameters.push_back({parameter, value ? value : Formula(0)});
  value = Formula(fmt::format("`{}`", parameter), value.position);
  return parameter;
}

// The mean of a logarithm may have either sign, whatever it starts from.
bool is_log_mean(const Net& net, Slot slot) {
  bool found = false;
  for (const Net::Transition& transition : net.transitions) {
    if (!transition.pace) continue;
    for_each_node(transition.pace, [&](const Node& node) {
      found = found || (node.op == Op::draw && !node.distribution && node.signature->arguments[0].name == "mu" &&
                        node.args[0]->op == Op::slot && node.args[0]->index == slot);
    });
  }
  return found;
}

Axis axis_of(const Net& net, const Unknown& unknown, const std::string& parameter_name) {
  const Net::Parameter& parameter = net.parameters[index_named(net.parameters, parameter_name, "parameter")];
  const Expr written = written_value(net, parameter.slot);
  const double start = written.reads(reads_random) ? absent : evaluate(written, {});
  if (!std::isfinite(start)) {
    throw ModelError(fmt::format("\"{0}\" needs a plain, finite number for the search to start from: --set {0}=VALUE.",
                                 unknown.name));
  }
  const double high = unknown.high.value_or(infinity);
  const bool may_be_negative = unknown.scale != "log" && (start < 0 || high <= 0 || is_log_mean(net, parameter.slot));
  const double low = unknown.low.value_or(may_be_negative ? -infinity : 0);
  const bool is_logarithmic = unknown.scale.empty() ? low >= 0 : unknown.scale == "log";
  fitting::require_bounds(unknown.name, low, high, is_logarithmic);
  return {unknown.name, parameter.slot, start, low, high, is_logarithmic};
}

// What --each names is free too.
FitOptions checked_options(FitOptions options) {
  for (const auto& split : options.each) {
    const std::string& name = split.first;
    if (std::ranges::count_if(options.each, [&](const auto& other) { return other.first == name; }) > 1)
      throw ModelError(fmt::format("--each names \"{}\" twice.", name));
    if (std::ranges::count(options.free, name, &Unknown::name) == 0) options.free.push_back({name});
  }
  if (options.free.empty()) throw ModelError("name the parameters to fit, as in --free a,b.");
  if (!options.nominal_values.empty())
    throw ModelError("nominal values belong to a PEtab problem. Change a model with Model::set.");
  fitting::require_valid_search(options, 1);
  return options;
}

void set_fitted_values(Fit& found) {
  for (std::size_t k = 0; k < found.parameters.size(); ++k) {
    const FittedParameter& parameter = found.parameters[k];
    const double value = std::strtod(fmt::format("{:.8g}", parameter.value).c_str(), nullptr);
    if (parameter.group.empty()) found.model.set(parameter.name, value);
    if (!std::isnan(found.correlations[k][k])) continue;
    for (std::size_t i = 0; i < found.parameters.size(); ++i)
      found.correlations[i][k] = found.correlations[k][i] = absent;
  }
}

}  // namespace

Fit fit(const Model& model, const std::filesystem::path& data, const FitOptions& given) {
  const FitOptions options = checked_options(given);
  Model open = model;
  std::vector<std::string> names;
  names.reserve(options.free.size());
  for (const Unknown& unknown : options.free) names.push_back(opened(open, unknown.name));
  Net net = compile_open(open, names);
  require_steady_parts(open, net, names);

  Fit found{.name = net.name, .time_unit = net.time_unit, .warnings = net.warnings, .model = model};
  found.seed = options.run.seed.value_or(net.defaults.seed.value_or(1));
  found.intervals = options.intervals;
  const auto table = fitting::read_data(data, net, options, found.warnings);
  const auto* firings = std::get_if<fitting::Firings>(&table);
  const auto* counts = std::get_if<fitting::Counts>(&table);
  // Only the headings of the data say which other parameters must be open.
  if (counts != nullptr && !counts->settings.empty()) {
    for (const std::string& name : counts->settings) names.push_back(opened(open, name));
    net = compile_open(open, names);
  }
  std::vector<Axis> axes;
  axes.reserve(options.free.size());
  for (std::size_t k = 0; k < options.free.size(); ++k) axes.push_back(axis_of(net, options.free[k], names[k]));
  std::vector<Slot> setting_slots;
  for (const std::string& name : std::span(names).subspan(axes.size()))
    setting_slots.push_back(net.parameters[index_named(net.parameters, name, "parameter")].slot);
  const fitting::Design design = counts != nullptr ? design_of(*counts, axes, options, setting_slots)
                                                   : fitting::Design{axes, std::vector<std::string>(axes.size())};
  for (std::size_t k = 0; k < design.axes.size(); ++k)
    found.parameters.push_back({.name = design.axes[k].name, .start = design.axes[k].start, .group = design.groups[k]});
  found.correlations = fitting::zeros(design.axes.size(), design.axes.size());

  const double start = cpu_seconds();
  if (firings != nullptr) {
    fit_firings(net, *firings, axes, options, found);
  } else {
    fit_counts(net, *counts, design, options, found);
  }
  set_fitted_values(found);
  const bool has_entries = std::ranges::any_of(names, [&](const std::string& name) { return is_entry(model, name); });
  if (has_entries && !have_same_parts(compile(found.model), net)) {
    found.warnings.emplace_back(
        "at the fitted values a `where` gives the net other parts than those that were fitted. Fit again from these "
        "values, or take out the `where`.");
  }
  if (firings) add_firing_courses(*firings, options.run, found);
  found.seconds = cpu_seconds() - start;
  return found;
}

}  // namespace clepsydra
