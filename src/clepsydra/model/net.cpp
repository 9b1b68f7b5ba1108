#include "clepsydra/model/net.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

// What is drawn once for each run takes its turn in a `sequence` by the run's number.
class RunTurns final : public Surroundings {
 public:
  explicit RunTurns(std::uint64_t run) : run_(run) {}
  std::uint64_t take_turn(std::uint32_t /*sequence*/) override { return run_; }

 private:
  std::uint64_t run_;
};

}  // namespace

bool Net::is_a(TypeId type, TypeId ancestor) const {
  while (type != no_type && type != ancestor) type = types[type].parent;
  return type != no_type;
}

bool Net::is_same_link(const LinkTerm& a, const LinkTerm& b) const {
  const bool is_reversed = !links[a.link].directed && a.ends[0] == b.ends[1] && a.ends[1] == b.ends[0];
  return a.link == b.link && (a.ends == b.ends || is_reversed);
}

std::string Net::token_name(double id) const {
  const bool is_initial = id >= 1 && id <= static_cast<double>(token_names.size()) && id == std::floor(id);
  if (is_initial && !token_names[static_cast<std::size_t>(id) - 1].empty())
    return token_names[static_cast<std::size_t>(id) - 1];
  return fmt::format("{}", id);
}

std::string Net::attribute_text(Column column, double value) const {
  if (column == id_column) return token_name(value);
  const SetId set = column_sets[column];
  const bool is_label =
      set != no_set && value >= 0 && value < static_cast<double>(sets[set].labels.size()) && value == std::floor(value);
  return is_label ? sets[set].labels[static_cast<std::size_t>(value)] : fmt::format("{}", value);
}

const Expr& Net::formula_of(const Attribute& attribute, const Transition& maker) {
  const auto given = std::ranges::find(maker.given, attribute.column, &Attribute::column);
  return given != maker.given.end() ? given->value : attribute.value;
}

Expr Net::free_units(ResourceId resource) const {
  return make(Op::max, {resources[resource].amount - slot_value(resources[resource].in_use), 0.0});
}

void Net::refuse(std::string_view kind, const Named& part, std::string_view message) const {
  clepsydra::refuse(source.get(), part.position, fmt::format("{} \"{}\": {}", kind, part.name, message), part.name);
}

void Net::refuse(const Transition& transition, std::string_view message) const {
  refuse("transition", transition, message);
}

Expr weight_on(const std::vector<Net::Arc>& arcs, PlaceId place) {
  Expr sum;
  for (const Net::Arc& arc : arcs) {
    if (arc.place == place) sum = sum ? sum + arc.weight : arc.weight;
  }
  return sum ? sum : 0.0;
}

Expr units_of(const std::vector<Net::Use>& uses, ResourceId resource) {
  const auto found = std::ranges::find(uses, resource, &Net::Use::resource);
  return found != uses.end() ? found->units : 0.0;
}

std::vector<Net::Use> needs_of(const Net::Transition& transition) {
  std::vector<Net::Use> needs = transition.uses;
  for (Net::Use& need : needs) need.units = need.units + units_of(transition.seizes, need.resource);
  for (const Net::Use& seized : transition.seizes) {
    if (std::ranges::count(transition.uses, seized.resource, &Net::Use::resource) == 0) needs.push_back(seized);
  }
  return needs;
}

Expr written_value(const Net& net, Slot parameter) {
  const Expr& value = std::ranges::find(net.parameters, parameter, &Net::Parameter::slot)->value;
  return rewrite(value,
                 [&](const Expr& part) { return part->op == Op::slot ? written_value(net, part->index) : Expr(); });
}

void draw_initial_values(const Net& net, std::uint64_t seed, std::uint64_t run, std::span<double> values) {
  RunTurns turns(run);
  const auto value_of = [&](const Net::Named& owner, const Expr& expr) {
    if (expr.is_constant()) return expr->value;
    // A stream of its own, so that a change elsewhere in the model leaves this draw alone.
    Random random(seed, run, ~Random::stream_named(owner.name));
    try {
      return evaluate(expr, {.values = values.data(), .random = &random, .surroundings = &turns});
    } catch (const ModelError& bad_argument) {
      throw RunError(fmt::format("\"{}\" in run {}: {}", owner.name, run, bad_argument.what()));
    }
  };
  std::fill(values.begin(), values.end(), 0.0);
  for (const std::uint32_t i : net.open_parameters)
    values[net.parameters[i].slot] = value_of(net.parameters[i], net.parameters[i].value);
  for (std::size_t i = 0; i < net.places.size(); ++i) values[i] = value_of(net.places[i], net.places[i].tokens);
}

}  // namespace clepsydra
