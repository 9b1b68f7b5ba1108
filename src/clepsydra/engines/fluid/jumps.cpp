#include "clepsydra/engines/fluid/jumps.hpp"

#include <algorithm>

#include "clepsydra/engines/fluid/support.hpp"
#include "clepsydra/engines/fluid/tallies.hpp"
#include "clepsydra/expr/differentiate.hpp"
#include "clepsydra/semantics/expressions.hpp"

namespace clepsydra::fluid {
namespace {

bool has_arc_on(const std::vector<Net::Arc>& arcs, PlaceId place) {
  return std::ranges::count(arcs, place, &Net::Arc::place) > 0;
}

class JumpWriter {
 public:
  explicit JumpWriter(OdeBuilder& builder) : builder_(builder), net_(builder.net), equations_(builder.equations) {}

  void write() {
    for (const Net::Transition& transition : net_.transitions) {
      if (is_jump(transition) && reads_a_token(transition)) add_queue(transition);
    }
    for (const Net::Transition& transition : net_.transitions) {
      if (is_jump(transition)) add_jump(transition);
    }
  }

 private:
  void require(bool holds, const Net::Transition& transition, std::string_view otherwise) const {
    if (!holds) refuse_as_flow(net_, transition, builder_.purpose, otherwise);
  }

  static bool reads_a_token(const Net::Transition& transition) {
    bool found = false;
    semantics::for_each_expression(transition, [&](const semantics::Site& /*site*/, const Expr& expr) {
      found = found || expr.reads(reads_tokens);
    });
    return found;
  }

  std::uint32_t queue_at(PlaceId place) const {
    const auto found = std::ranges::find(equations_.queues, place, &TokenQueue::place);
    return found == equations_.queues.end() ? none : found - equations_.queues.begin();
  }

  // Tokens keep their identity only in a place where jumps alone make and take them, one at a time.
  void add_queue(const Net::Transition& reader) {
    constexpr std::string_view not_a_queue = "it reads a token that is not made by one jump and taken by another";
    require(reader.timing == Timing::immediate && reader.variables.size() == 1 && reader.inputs.size() == 1 &&
                reader.inputs[0].variable == 0,
            reader, not_a_queue);
    const PlaceId id = reader.inputs[0].place;
    if (queue_at(id) != none) return;
    const Net::Place& place = net_.places[id];
    require(place.tokens.is(0) && place.order == Order::fifo, reader, not_a_queue);
    const auto is_typed = [&](const Net::Arc& arc) { return net_.places[arc.place].type != no_type; };
    for (const Net::Transition& other : net_.transitions) {
      if (!has_arc_on(other.inputs, id) && !has_arc_on(other.outputs, id)) continue;
      const auto typed_arcs =
          std::ranges::count_if(other.inputs, is_typed) + std::ranges::count_if(other.outputs, is_typed);
      const Expr moved = weight_on(other.inputs, id) + weight_on(other.outputs, id);
      require(is_jump(other) && typed_arcs == 1 && moved.is(1) && other.variables.size() <= 1, reader, not_a_queue);
    }
    TokenQueue queue{.place = id};
    for (const Net::Attribute& attribute : net_.types[place.type].attributes) {
      const bool orders =
          place.order_by && place.order_by->op == Op::attribute && place.order_by->detail == attribute.column;
      if (orders) queue.key = queue.first.size();
      queue.first.push_back(builder_.new_stepped_state(reader));
    }
    require(!place.order_by || queue.key != none, reader, "it reads tokens whose `order_by` is not one attribute");
    equations_.queues.push_back(std::move(queue));
  }

  // With each attribute as that of the first token in the queue.
  Expr of_first_token(const Expr& expr, const Jump& jump) const {
    return rewrite(expr, [&](const Expr& part) -> Expr {
      if (!asks_tokens(part->op)) return {};
      const TokenQueue& queue = equations_.queues[jump.takes_from];
      const std::vector<Net::Attribute>& attributes = net_.types[net_.places[queue.place].type].attributes;
      const auto found = std::ranges::find(attributes, part->detail, &Net::Attribute::column);
      require(part->op == Op::attribute && found != attributes.end(), *jump.transition,
              "it asks a token for more than the attributes of its type");
      return builder_.value_of(queue.first[found - attributes.begin()]);
    });
  }

  // A guard could pass over the first token for a later one, unless all that it asks is whether a token is due.
  Expr enabling(const Jump& jump) const {
    std::vector<Expr> conditions = enabling_conditions(net_, *jump.transition);
    for (Expr& condition : conditions) {
      if (!condition.reads(reads_tokens)) continue;
      const Expr& key = net_.places[equations_.queues[jump.takes_from].place].order_by;
      const bool asks_if_due = key && condition->op == Op::less_equal && same_tree(condition->args[0], key) &&
                               !condition->args[1].reads(reads_tokens);
      require(asks_if_due, *jump.transition, "its guard picks among tokens");
      condition = of_first_token(condition, jump);
    }
    return all_of(conditions);
  }

  Jump::Value value_of(const Expr& written, const Jump& jump) {
    require(!written.reads(reads_random), *jump.transition, "it draws as it makes amounts jump");
    Jump::Value value{builder_.at_one_time(of_first_token(written, jump))};
    if (builder_.purpose == Purpose::derivatives)
      value.slopes = differentiate(value.formula, [](Slot) { return true; });
    return value;
  }

  void assign(Jump& jump, std::uint32_t state, const Expr& value) {
    std::erase_if(jump.assignments, [&](const Jump::Assignment& earlier) { return earlier.state == state; });
    jump.assignments.push_back({state, value_of(value, jump)});
  }

  void add_effects(Jump& jump) {
    const Net::Transition& transition = *jump.transition;
    const auto add_to = [&](std::uint32_t state, const Expr& gain) {
      assign(jump, state, builder_.value_of(state) + gain);
    };
    for (const PlaceArcs& arcs : arcs_by_place(transition)) {
      if (!same_tree(arcs.input, arcs.output)) add_to(builder_.state_of(arcs.place), arcs.output - arcs.input);
    }
    for (const Net::Assignment& assignment : transition.set)
      assign(jump, builder_.state_of(assignment.target), assignment.value);
    if (transition.fired != no_slot) add_to(builder_.state_of(transition.fired), 1.0);
    for (const Net::Arc& arc : transition.outputs) {
      if (queue_at(arc.place) == none) continue;
      jump.gives_to = queue_at(arc.place);
      for (const Net::Attribute& attribute : net_.types[net_.places[arc.place].type].attributes) {
        const Expr& formula = Net::formula_of(attribute, transition);
        require(!formula.reads(reads_tokens), transition, "it makes a token whose attributes read each other");
        jump.attributes.push_back(value_of(formula, jump));
      }
    }
  }

  void add_counts(Jump& jump) {
    const Net::Transition& transition = *jump.transition;
    const Integral firings = builder_.new_integral();
    equations_.firings[builder_.index_of(transition)] = firings;
    const std::vector<PlaceArcs> all_arcs = arcs_by_place(transition);
    std::vector<ComponentChange> counts{firings};
    for (const PlaceArcs& arcs : all_arcs) {
      const Integral departures = equations_.departures[arcs.place];
      if (departures != no_integral) counts.emplace_back(departures, make(Op::max, {arcs.input - arcs.output, 0.0}));
    }
    count_completions(builder_, transition, all_arcs, counts);
    for (const auto& [target, weight] : counts)
      jump.counts.emplace_back(Integral{target - ComponentChange::integral_mark}, value_of(weight, jump).formula);
  }

  // A delay is two hidden states, which two more jumps keep: one starts the clock, and one drops it.
  Expr add_clock(Jump& ring, const Expr& enabled) {
    const Net::Transition& transition = *ring.transition;
    const std::uint32_t running = builder_.new_stepped_state(transition);
    const std::uint32_t deadline = builder_.new_stepped_state(transition);
    const Expr runs = builder_.value_of(running);
    const auto upkeep_when = [&](const Expr& holds, const Expr& fails) {
      const Expr guard = make(Op::logical_and, {holds, make(Op::logical_not, {fails})});
      return Jump{.transition = &transition, .turn = Jump::Turn::upkeep, .guard = builder_.literal(guard)};
    };
    Jump start = upkeep_when(enabled, runs);
    assign(start, running, 1.0);
    assign(start, deadline, time_value() + transition.pace);
    equations_.jumps.push_back(std::move(start));
    Jump drop = upkeep_when(runs, enabled);
    assign(drop, running, 0.0);
    equations_.jumps.push_back(std::move(drop));

    ring.turn = Jump::Turn::clock;
    assign(ring, running, 0.0);
    equations_.busy_time[builder_.index_of(transition)] = builder_.integral_of(runs);
    equations_.server_time[builder_.index_of(transition)] = builder_.integral_of(1.0);
    return make(Op::logical_and, {runs, make(Op::less_equal, {builder_.value_of(deadline), time_value()})});
  }

  void add_jump(const Net::Transition& transition) {
    Jump jump{.transition = &transition};
    for (const Net::Arc& arc : transition.inputs) {
      if (queue_at(arc.place) != none) jump.takes_from = queue_at(arc.place);
    }
    const Expr enabled = enabling(jump);
    require(!enabled.reads(reads_random), transition, "it draws as it makes amounts jump");
    jump.guard = builder_.literal(transition.timing == Timing::delay ? add_clock(jump, enabled) : enabled);
    jump.priority = value_of(transition.priority, jump).formula;
    jump.weight = value_of(transition.weight, jump).formula;
    add_effects(jump);
    add_counts(jump);
    equations_.jumps.push_back(std::move(jump));
  }

  OdeBuilder& builder_;
  const Net& net_;
  Equations& equations_;
};

}  // namespace

bool is_jump(const Net::Transition& transition) {
  if (transition.set.empty() || transition.continuous || transition.is_action()) return false;
  if (!transition.seizes.empty() || !transition.releases.empty()) return false;
  if (transition.timing == Timing::immediate) return true;
  const bool has_one_server =
      transition.servers == Servers::finite && (!transition.server_count || transition.server_count.is(1));
  return transition.timing == Timing::delay && !transition.pace.reads(reads_random) && has_one_server &&
         !transition.speed && transition.memory == Memory::restart;
}

void add_jumps(OdeBuilder& builder) { JumpWriter(builder).write(); }

}  // namespace clepsydra::fluid
