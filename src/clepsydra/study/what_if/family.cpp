#include "clepsydra/study/what_if/family.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/expr/lexer.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/model/method.hpp"
#include "clepsydra/results/distributions.hpp"
#include "clepsydra/results/summary.hpp"
#include "clepsydra/study/warmup.hpp"
#include "clepsydra/study/what_if/figures.hpp"

namespace clepsydra::what_if {
namespace {

constexpr std::size_t most_sides_for_corners = 4;

bool draws_for_each_run(const Net& net) {
  const auto draws = [](const Expr& expr) { return expr.reads(reads_random); };
  return std::ranges::any_of(net.parameters, draws, &Net::Parameter::value) ||
         std::ranges::any_of(net.places, draws, &Net::Place::tokens);
}

std::string naming_scenario(std::span<const std::string> names, const Values& values, const std::string& message) {
  return names.empty() ? message : fmt::format("with {}: {}", describe(names, values), message);
}

}  // namespace

Results shape_of(const Net& net, Settings settings) {
  settings.grid.clear();
  const Columns columns(net, 0);
  Summary summary(net, settings, columns);
  summary.add({.row = std::vector<double>(columns.size)});
  return summary.results(true);
}

Family::Family(const Model& model, std::vector<std::string> names, std::span<const Values> probes,
               const RunOptions& options, bool steady)
    : model_(model), names_(std::move(names)), steady_(steady) {
  const Net first = net_at(probes[0]);
  RunOptions shared = options;
  shared.progress = nullptr;
  shared.out.clear();
  if (steady) {
    if (shared.method.empty()) shared.method = long_run_method(first.defaults.method).name;
    shared.until = 1;
    shared.every = 1;
    shared.warmup = 0;
    shared.auto_warmup = false;
  }
  settings_ = resolve(first, shared);
  settings_.paired = true;
  const Method& method = traits_of(settings_.method);
  if (steady && !method.has_long_run)
    throw ModelError("--steady needs --method fluid or markov. To simulate the long run, use --warmup auto.");
  shared.distributions.clear();  // a later scenario may lack the place
  share_horizon(probes, shared);
  shape_ = shape_of(first, settings_);
  for (std::size_t i = 1; i < probes.size() && (!first.families.empty() || first.defaults.by || !first.tallies.empty());
       ++i) {
    const Net net = net_at(probes[i]);
    widen(shape_, shape_of(net, settings_for(net, settings_)));
  }
  exact_ = steady || method.is_exact;
  if (exact_ || !method.is_ode) return;
  try {
    open_ = open_net(model, names_, probes[0]);
  } catch (const ModelError&) {
    open_.reset();  // some value must be known to compile, so each scenario is compiled by itself
  }
  exact_ = !draws_for_each_run(open_ ? open_->net : first);
}

void Family::share_horizon(std::span<const Values> probes, const RunOptions& options) {
  for (const Values& probe : probes) {
    const Net net = net_at(probe);
    Settings own = resolve(net, options);
    if (own.until != settings_.until || own.grid != settings_.grid ||
        (!own.auto_warmup && own.warmup != settings_.warmup)) {
      throw ModelError(fmt::format(
          "the model's [run] table gives other times with {}, and scenarios are compared over the same times. Give "
          "--until, --warmup or --every.",
          describe(names_, probe)));
    }
    if (!own.auto_warmup) continue;
    std::vector<std::string> doubts;
    try {
      choose_warmup(net, own, doubts);
    } catch (const RunError&) {
      continue;  // the scenario's own runs report it
    }
    if (own.warmup <= settings_.warmup) continue;
    settings_.warmup = own.warmup;
    warnings_.clear();
    for (const std::string& doubt : doubts) warnings_.push_back(naming_scenario(names_, probe, doubt));
  }
  settings_.auto_warmup = false;
}

Model Family::model_at(const Values& values) const { return with_values(model_, names_, values); }

Net Family::net_at(const Values& values) const {
  Net net;
  naming(values, [&] { net = compile_for(model_at(values), settings_.method); });
  return net;
}

void Family::naming(const Values& values, const std::function<void()>& work) const {
  const auto named = [&](const std::exception& error) { return naming_scenario(names_, values, error.what()); };
  try {
    work();
  } catch (const ModelError& error) {
    throw ModelError(named(error));
  } catch (const RunError& error) {
    throw RunError(named(error));
  }
}

Settings settings_for(const Net& net, Settings shared) {
  shared.distributions.clear();
  for (const std::string& name : shared.options.distributions) {
    const std::optional<PlaceId> level = tabulated_level(net, name);
    if (level && std::ranges::count(shared.distributions, *level) == 0) shared.distributions.push_back(*level);
  }
  return shared;
}

void check_names(const Model& model, std::span<const std::string> names) {
  with_values(model, names, Values(names.size()));
  for (const std::string& name : names) {
    if (std::ranges::count(names, name) > 1) throw ModelError(fmt::format("\"{}\" is given twice.", name));
    if (std::ranges::any_of(model.places, [&](const Place& place) { return place.name.text == name && place.file; }))
      throw ModelError(fmt::format("the tokens of \"{}\" come from a file, so their number cannot be varied.", name));
  }
}

Model with_values(Model model, std::span<const std::string> names, const Values& values) {
  for (std::size_t i = 0; i < names.size(); ++i) model.set(names[i], values[i]);
  return model;
}

Family::OpenNet open_net(const Model& model, std::span<const std::string> names, const Values& values) {
  Model open = with_values(model, names, values);
  std::vector<std::string> parameters(names.begin(), names.end());
  for (std::size_t i = 0; i < names.size(); ++i) {
    const auto is_named = [&](const Definition& parameter) { return parameter.name.text == names[i]; };
    if (std::ranges::any_of(model.parameters, is_named)) continue;
    parameters[i] += " (varied)";
    open.set(names[i], spelled(parameters[i]));
    open.parameters.push_back({parameters[i], values[i]});
  }
  return {compile(open, {.open_parameters = parameters}), parameters};
}

std::vector<Values> extremes(const Values& low, const Values& middle, const Values& high) {
  std::vector<Values> points;
  const bool corners = low.size() <= most_sides_for_corners;
  for (std::size_t k = 0; k < (corners ? std::size_t{1} << low.size() : 2 * low.size()); ++k) {
    Values point = middle;
    for (std::size_t i = 0; i < point.size(); ++i) {
      if (corners || i == k / 2) point[i] = ((corners ? k >> i : k) & 1) != 0 ? high[i] : low[i];
    }
    if (point != middle && std::ranges::count(points, point) == 0) points.push_back(std::move(point));
  }
  return points;
}

std::string describe(std::span<const std::string> names, const Values& values) {
  std::string text;
  for (std::size_t i = 0; i < names.size(); ++i)
    text += fmt::format("{}{} = {:.9g}", i == 0 ? "" : ", ", names[i], values[i]);
  return text;
}

void refuse_batch_options(const RunOptions& options, std::string_view command) {
  if (options.precision || !options.of.empty())
    throw ModelError(fmt::format("{} pairs its runs, so it takes a number of `runs` and no `precision`.", command));
  if (options.keep_runs) throw ModelError(fmt::format("{} keeps no table of single runs. Use `run`.", command));
}

}  // namespace clepsydra::what_if
