// features_of(): the walk through a net that finds each feature. Every run starts with it, so it builds nothing for a
// part that uses only features that are left out.
#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/limits.hpp"
#include "clepsydra/semantics/enabling.hpp"
#include "clepsydra/semantics/features.hpp"
#include "clepsydra/semantics/outcomes.hpp"

namespace clepsydra::semantics {
namespace {

class FeatureSearch {
 public:
  FeatureSearch(const Net& net, FeatureSet left_out) : net_(net), left_out_(left_out) {}

  std::vector<FeatureUse> run() {
    look_at_parameters();
    for (const Net::Type& type : net_.types) {
      add(Feature::token_type, {"type", type});
      for (const Net::Attribute& attribute : type.attributes)
        look_for_lag({"type", type, Key::attribute}, attribute.value);
    }
    const ExpressionVisitor visit = [this](const Site& site, const Expr& expr) { look_at_expression(site, expr); };
    for (std::uint32_t id = 0; id < net_.places.size(); ++id) {
      for_each_expression(net_, PlaceId{id}, visit);
      look_at_place(net_.places[id]);
    }
    for (const Net::Link& link : net_.links) {
      add(Feature::link, {"link", link});
      add_if(!link.attributes.empty(), Feature::link_attribute, {"link", link, Key::attribute});
    }
    for (const Net::Resource& resource : net_.resources) {
      const Site site{"resource", resource, Key::amount};
      add(Feature::resource, site);
      add_if(resource.held != no_slot, Feature::held_resource, site);
      add_if(resource.is_fifo, Feature::resource_order, site);
      look_at_expression(site, resource.amount);
      look_at_number(site, "its amount", resource.amount);
    }
    for (const Net::Transition& transition : net_.transitions) {
      look_at_keys(transition);
      for_each_expression(transition, visit);
      look_at_effects(transition);
      look_at_numbers(transition);
    }
    for (const Net::CountedPattern& pattern : net_.patterns)
      add(Feature::pattern, {"measure", pattern.rule, Key::pattern});
    for (const Net::Tally& tally : net_.tallies) {
      const Site site{"tally", tally, Key::tally};
      add(Feature::tally, site);
      for (const Net::Tally::Source& source : tally.sources) look_for_lag(site, source.value);
    }
    for (const Net::Aggregate& aggregate : net_.aggregates) {
      if (aggregate.place != nowhere) add(Feature::pattern, {"place", net_.places[aggregate.place]});
    }
    for (const Net::Measure& measure : net_.measures)
      look_at_expression({"measure", measure, Key::measure}, measure.value);
    add_if(static_cast<bool>(net_.stop), Feature::stop, stop_site());
    look_at_expression(stop_site(), net_.stop);
    return std::move(uses_);
  }

 private:
  bool wants(Feature feature) const { return !left_out_.has(feature); }

  void add(Feature feature, const Site& site, std::string_view detail = {}) {
    if (wants(feature)) uses_.push_back({feature, site, std::string(detail)});
  }

  void add_if(bool is_used, Feature feature, const Site& site) {
    if (is_used && wants(feature)) add(feature, site);
  }

  static Site site_of(const Net::Transition& transition, Key key = Key::none) {
    return {"transition", transition, key, &transition};
  }

  void look_at_parameters() {
    for (const Net::Parameter& parameter : net_.parameters)
      add_if(parameter.value.reads(reads_random), Feature::drawn_parameter, {"parameter", parameter, Key::parameter});
    const auto draws = [](const Net::Parameter& parameter) { return parameter.value.reads(reads_random); };
    if (std::ranges::none_of(net_.parameters, draws)) return;
    drawn_.resize(net_.slots);
    for (const std::uint32_t i : net_.open_parameters) {
      const Net::Parameter& parameter = net_.parameters[i];
      if (draws(parameter)) drawn_[parameter.slot] = {&parameter, &parameter};
      for (const Slot slot : slots_read(parameter.value)) {
        if (drawn_[slot].source != nullptr) drawn_[parameter.slot] = {&parameter, drawn_[slot].source};
      }
    }
  }

  void look_at_place(const Net::Place& place) {
    const Site site{"place", place};
    add_if(place.type != no_type, Feature::typed_place, site);
    add_if(place.order != Order::fifo || place.order_by, Feature::ordered_place, site);
    add_if(place.table != nullptr, Feature::token_file, site);
    add_if(static_cast<bool>(place.capacity), Feature::capacity, {"place", place, Key::capacity});
    add_if(place.continuous, Feature::continuous_place, site);
    if (place.continuous || !place.tokens.is_constant()) return;
    const Site count{"place", place, Key::initial_count};
    look_at_number(count, "its initial count", place.tokens);
    add_if(place.tokens->value > limits::count, Feature::huge_count, count);
  }

  // These features say when a transition fires.
  void look_at_keys(const Net::Transition& transition) {
    const Site site = site_of(transition);
    const bool has_delay = transition.timing == Timing::delay && transition.pace;
    add_if(transition.timing == Timing::immediate, Feature::immediate, site);
    add_if(transition.continuous, Feature::continuous_transition, site);
    add_if(transition.reversible, Feature::reversible_flow, site);
    add_if(transition.fast, Feature::fast_flow, site);
    if (has_delay && wants(Feature::general_delay) && !exponential_rate(net_, transition))
      add(Feature::general_delay, site_of(transition, Key::delay));
    add_if(transition.servers != Servers::finite || transition.server_count, Feature::several_servers,
           site_of(transition, Key::servers));
    add_if(!transition.tests.empty(), Feature::test_arc, site);
    add_if(!transition.inhibitors.empty(), Feature::inhibitor_arc, site);
    add_if(static_cast<bool>(transition.guard), Feature::guard, site_of(transition, Key::guard));
    add_if(static_cast<bool>(transition.speed), Feature::speed, site_of(transition, Key::speed));
    add_if(has_delay && transition.memory != Memory::restart, Feature::memory, site);
    add_if(transition.preempt, transition.is_action() ? Feature::job_preemption : Feature::preemption, site);
    add_if(transition.loses, Feature::loss, site);
    add_if(!transition.become.empty(), Feature::type_change, site);
    add_if(static_cast<bool>(transition.pick_by), Feature::pick_by, site);
    add_if(transition.row != no_slot, Feature::recorded_arrivals, site);
    add_if(transition.priority && !transition.priority.is(1), Feature::priority, site_of(transition, Key::priority));
    add_if(transition.weight && !transition.weight.is(1), Feature::weight, site_of(transition, Key::weight));
    const bool has_link_terms = !transition.links_kept.empty() || !transition.links_deleted.empty() ||
                                !transition.links_made.empty() || !transition.links_absent.empty();
    add_if(has_link_terms, Feature::link_rule, site);
  }

  // These features say what a firing takes, changes and holds.
  void look_at_effects(const Net::Transition& transition) {
    const Site site = site_of(transition);
    for (const Net::Assignment& assignment : transition.set) {
      if (assignment.variable == no_variable) {
        add(Feature::set_count, site_of(transition, Key::set_count));
      } else {
        add(Feature::set_attribute, site_of(transition, Key::set_attribute));
      }
    }
    for (const Net::Arc& arc : transition.inputs)
      add_if(wants(Feature::continuous_input) && net_.places[arc.place].continuous, Feature::continuous_input, site);
    for (const Net::Use& use : transition.uses) {
      add_if(reads_marking(net_, use.units), Feature::units_read_marking, site_of(transition, Key::uses));
      add_if(use.units.reads(reads_time), Feature::units_read_time, site_of(transition, Key::uses));
    }
    const bool takes_at_once = transition.timing == Timing::immediate || transition.is_action();
    if (takes_at_once && wants(Feature::varying_take_at_once)) {
      for (const Net::Arc& arc : transition.inputs) {
        add_if(arc.weight.reads(reads_time) || reads_marking(net_, arc.weight), Feature::varying_take_at_once,
               site_of(transition, Key::arc_weight));
      }
    }
    add_if(transition.is_action(), Feature::action, site_of(transition, Key::uses));
    add_if(transition.busy != no_slot, Feature::busy_read, site);
    add_if(transition.fired != no_slot, Feature::fired_read, site);
    add_if(wants(Feature::typed_move) && moves_typed_tokens(transition), Feature::typed_move, site);
  }

  bool moves_typed_tokens(const Net::Transition& transition) const {
    if (net_.types.empty()) return false;
    return std::ranges::any_of(arcs_by_place(transition), [&](const PlaceArcs& arcs) {
      return net_.places[arcs.place].type != no_type && !same_tree(arcs.input, arcs.output);
    });
  }

  // A continuous transition may have fractions anywhere, and so may an arc on a continuous place.
  void look_at_numbers(const Net::Transition& transition) {
    const bool is_discrete = !transition.continuous;
    if (is_discrete) {
      look_at_number(site_of(transition, Key::servers), "its number of servers", transition.server_count);
      for (const auto* uses : {&transition.uses, &transition.seizes, &transition.releases}) {
        for (const Net::Use& use : *uses)
          look_at_number(site_of(transition, Key::uses), "a number of units", use.units);
      }
    }
    const Site site = site_of(transition, Key::arc_weight);
    for (const auto* arcs : {&transition.inputs, &transition.outputs, &transition.tests}) {
      for (const Net::Arc& arc : *arcs) {
        add_if(!arc.weight.is_constant(), Feature::varying_arc, site);
        if (is_discrete && !net_.places[arc.place].continuous) look_at_number(site, "a weight", arc.weight);
      }
    }
  }

  void look_at_number(const Site& site, std::string_view what, const Expr& number) {
    if (wants(Feature::fractional_number) && number.is_constant() && number->value != std::floor(number->value))
      add(Feature::fractional_number, site, fmt::format("{}, {}", what, number->value));
  }

  void look_for_lag(const Site& site, const Expr& expr) {
    if (!expr.reads(reads_time) || !wants(Feature::reads_past)) return;
    bool has_lag = false;
    for_each_node(expr, [&](const Node& node) { has_lag = has_lag || node.op == Op::lag; });
    add_if(has_lag, Feature::reads_past, site);
  }

  void look_at_expression(const Site& site, const Expr& expr) {
    look_for_lag(site, expr);
    if (!expr || !bears_on_counts(site.key)) return;
    const bool seeks_patterns = !net_.patterns.empty() && wants(Feature::reads_pattern);
    const bool seeks_dead = net_.dead != no_slot && wants(Feature::dead_read);
    const bool seeks_drawn =
        !drawn_.empty() && (wants(Feature::needed_drawn_parameter) || wants(Feature::reads_drawn_parameter));
    std::vector<Slot> slots;
    if (seeks_patterns || seeks_dead || seeks_drawn) slots = slots_read(expr);

    for (const Net::CountedPattern& pattern : net_.patterns) {
      add_if(std::ranges::binary_search(slots, pattern.count), Feature::reads_pattern,
             {"measure", pattern.rule, site.key});
    }
    add_if(std::ranges::binary_search(slots, net_.dead), Feature::dead_read, site);
    add_if(expr.reads(reads_time), Feature::reads_time, site);
    add_if(expr.reads(reads_random), Feature::draw, site);
    add_if(expr.reads(reads_tokens), Feature::reads_token, site);
    add_if(expr->op == Op::call, Feature::function, site);
    if (expr.reads(reads_random) && wants(Feature::unlisted_draw)) {
      const std::string draw = unlisted_draw(expr);
      if (!draw.empty()) add(Feature::unlisted_draw, site, draw);
    }
    if (!seeks_drawn) return;
    for (const Slot slot : slots) {
      const Drawn& drawn = drawn_[slot];
      if (drawn.source == nullptr) continue;
      add(Feature::needed_drawn_parameter, {"parameter", *drawn.source, Key::parameter});
      add(Feature::reads_drawn_parameter, site, drawn.parameter->name);
    }
  }

  // A parameter that differs from run to run, and the one whose draw makes it so.
  struct Drawn {
    const Net::Parameter* parameter = nullptr;
    const Net::Parameter* source = nullptr;
  };

  const Net& net_;
  const FeatureSet left_out_;
  std::vector<Drawn> drawn_;  // This has an entry for each slot, or none when no parameter is drawn.
  std::vector<FeatureUse> uses_;
};

}  // namespace

std::vector<FeatureUse> features_of(const Net& net, FeatureSet left_out) { return FeatureSearch(net, left_out).run(); }

}  // namespace clepsydra::semantics
