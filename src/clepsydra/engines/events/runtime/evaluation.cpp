#include "clepsydra/engines/events/runtime/evaluation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/text/message.hpp"

namespace clepsydra::events {
namespace {

// What a user's function is given.
class Present final : public Now {
 public:
  Present(const Net& net, const Net::Transition* transition, const TokenStore& tokens, const Scope& scope)
      : net_(net), transition_(transition), tokens_(tokens), scope_(scope) {}

  double t() const override { return scope_.time; }
  Random& rng() const override { return *scope_.random; }

  double marking(std::string_view name) const override {
    if (const auto* place = named(net_.places, name)) return scope_.values[place - net_.places.data()];
    if (const auto* parameter = named(net_.parameters, name))
      return parameter->slot == no_slot ? evaluate(parameter->value, scope_) : scope_.values[parameter->slot];
    if (const auto* measure = named(net_.measures, name)) return evaluate(measure->value, scope_);
    if (const auto* link = named(net_.links, name)) return scope_.values[link->count];
    if (const auto* resource = named(net_.resources, name))
      return evaluate(net_.free_units(ResourceId(resource - net_.resources.data())), scope_);
    return scope_.values[index_named(net_.places, std::string(name), "place")];
  }

  double token(std::string_view variable, std::string_view attribute) const override {
    const Net::Variable* bound = transition_ == nullptr ? nullptr : named(transition_->variables, variable);
    if (bound == nullptr || bound->role == Net::Variable::Role::made)
      throw ModelError(fmt::format("the variable \"{}\" is not bound", variable));
    const auto column = std::ranges::find(net_.columns, attribute);
    if (column == net_.columns.end()) throw ModelError(fmt::format("there is no attribute \"{}\"", attribute));
    return tokens_.attribute(scope_.binding[bound - transition_->variables.data()],
                             static_cast<Column>(column - net_.columns.begin()));
  }

 private:
  template <class Item>
  static const Item* named(const std::vector<Item>& items, std::string_view name) {
    const auto found = std::ranges::find(items, name, &Item::name);
    return found == items.end() ? nullptr : &*found;
  }

  const Net& net_;
  const Net::Transition* transition_;
  const TokenStore& tokens_;
  const Scope& scope_;
};

}  // namespace

double TreeContext::ask_tokens(const Node& question, const std::uint32_t* binding) const {
  return run_.graph.ask(question, binding);
}

double TreeContext::aggregate(const Node& node, const Scope& scope) const {
  return run_.graph.neighbourhoods.aggregate(node, scope, run_.graph.links);
}

double TreeContext::amount(Slot slot, double time) const {
  return time <= run_.now ? run_.marking[slot] : run_.flow->course.amount(slot, time);
}

Interval TreeContext::amount_between(Slot slot, Interval times) const {
  if (times.high > run_.timeline.horizon()) return {-infinity, infinity};
  return run_.flow->course.amount_between(slot, times);
}

double TreeContext::call(const Formula::Function& function, const Scope& scope) {
  const Net::Transition* transition = rule_ == no_rule ? nullptr : run_.rule(rule_).transition;
  return run_.draws.own_copy(function)(Present(run_.net(), transition, run_.graph.tokens, scope));
}

}  // namespace clepsydra::events
