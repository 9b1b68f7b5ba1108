#include "clepsydra/semantics/expressions.hpp"

namespace clepsydra::semantics {
namespace {

void offer(const Site& site, const Expr& expr, const ExpressionVisitor& visit) {
  if (expr && !expr.is_constant()) visit(site, expr);
}

}  // namespace

std::string_view name_of(Key key) {
  switch (key) {
    case Key::none: return "";
    case Key::parameter:
    case Key::tally:
    case Key::measure: return "value";
    case Key::pick_by: return "`pick_by`";
    case Key::attribute: return "attribute";
    case Key::initial_count: return "initial count";
    case Key::capacity: return "`capacity`";
    case Key::order_by: return "`order_by`";
    case Key::amount: return "amount";
    case Key::rate: return "rate";
    case Key::delay: return "`delay`";
    case Key::servers: return "`servers`";
    case Key::guard: return "`guard`";
    case Key::speed: return "`speed`";
    case Key::priority: return "`priority`";
    case Key::weight: return "`weight`";
    case Key::arc_weight: return "arc weight";
    case Key::uses: return "`uses`";
    case Key::set_count:
    case Key::set_attribute: return "`set`";
    case Key::pattern: return "pattern";
    case Key::stop: return "condition";
  }
  return "";
}

bool bears_on_counts(Key key) {
  return key != Key::parameter && key != Key::attribute && key != Key::order_by && key != Key::set_attribute &&
         key != Key::pattern && key != Key::tally && key != Key::pick_by;
}

Site stop_site() {
  static const Net::Named stop{"stop"};
  return {"[run]", stop, Key::stop};
}

void for_each_expression(const Net& net, PlaceId id, const ExpressionVisitor& visit) {
  const Net::Place& place = net.places[id];
  offer({"place", place, Key::initial_count, nullptr, id}, place.tokens, visit);
  offer({"place", place, Key::capacity, nullptr, id}, place.capacity, visit);
  offer({"place", place, Key::order_by}, place.order_by, visit);
}

void for_each_expression(const Net::Transition& transition, const ExpressionVisitor& visit) {
  const auto offer_key = [&](Key key, const Expr& expr, PlaceId place = nowhere) {
    offer({"transition", transition, key, &transition, place}, expr, visit);
  };
  offer_key(transition.timing == Timing::delay ? Key::delay : Key::rate, transition.pace);
  offer_key(Key::servers, transition.server_count);
  offer_key(Key::guard, transition.guard);
  offer_key(Key::speed, transition.speed);
  offer_key(Key::priority, transition.priority);
  offer_key(Key::weight, transition.weight);
  for (const auto* arcs : {&transition.inputs, &transition.outputs, &transition.tests, &transition.inhibitors}) {
    for (const Net::Arc& arc : *arcs) offer_key(Key::arc_weight, arc.weight, arc.place);
  }
  for (const auto* uses : {&transition.uses, &transition.seizes, &transition.releases}) {
    for (const Net::Use& use : *uses) offer_key(Key::uses, use.units);
  }
  offer_key(Key::pick_by, transition.pick_by);
  for (const Net::Attribute& attribute : transition.given) offer_key(Key::attribute, attribute.value);
  for (const Net::Assignment& assignment : transition.set) {
    if (assignment.variable == no_variable) {
      offer_key(Key::set_count, assignment.value, PlaceId{assignment.target});
    } else {
      offer_key(Key::set_attribute, assignment.value);
    }
  }
  for (const Net::LinkAssignment& assignment : transition.link_set) offer_key(Key::set_attribute, assignment.value);
}

void for_each_expression(const Net& net, const ExpressionVisitor& visit) {
  for (const Net::Parameter& parameter : net.parameters)
    offer({"parameter", parameter, Key::parameter}, parameter.value, visit);
  for (const Net::Type& type : net.types) {
    for (const Net::Attribute& attribute : type.attributes)
      offer({"type", type, Key::attribute}, attribute.value, visit);
  }
  for (std::uint32_t id = 0; id < net.places.size(); ++id) for_each_expression(net, PlaceId{id}, visit);
  for (const Net::Link& link : net.links) {
    for (const Net::LinkAttribute& attribute : link.attributes)
      offer({"link", link, Key::attribute}, attribute.value, visit);
  }
  for (const Net::Resource& resource : net.resources)
    offer({"resource", resource, Key::amount}, resource.amount, visit);
  for (const Net::Transition& transition : net.transitions) for_each_expression(transition, visit);
  for (const Net::CountedPattern& pattern : net.patterns) {
    for_each_expression(pattern.rule, [&](const Site& /*site*/, const Expr& expr) {
      visit({"measure", pattern.rule, Key::pattern}, expr);
    });
    offer({"measure", pattern.rule, Key::pattern}, pattern.term, visit);
  }
  for (const Net::Measure& measure : net.measures) offer({"measure", measure, Key::measure}, measure.value, visit);
  for (const Net::Tally& tally : net.tallies) {
    for (const Net::Tally::Source& source : tally.sources) {
      for (const Expr& formula : {source.value, source.by}) offer({"tally", tally, Key::tally}, formula, visit);
    }
  }
  offer(stop_site(), net.stop, visit);
}

}  // namespace clepsydra::semantics
