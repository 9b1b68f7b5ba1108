// Events as immediates, after section 4.12 of the SBML Level 3 Version 2 specification. An event is triggered when its
// condition turns true, so a place remembers whether it has been false. The transitions that watch conditions have
// the highest priority: they see the state after each event, before the next one is carried out.
#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/expr/lexer.hpp"
#include "clepsydra/formats/sbml/model_builder.hpp"

namespace clepsydra::sbml {
namespace {

Expr both(const Expr& a, const Expr& b) { return unfolded(Op::logical_and, {a, b}); }
Expr opposite(const Expr& condition) { return unfolded(Op::logical_not, {condition}); }

class EventNet {
 public:
  EventNet(ModelBuilder& builder, const Event& event, std::string name)
      : builder_(builder), system_(builder.system), event_(event), name_(std::move(name)) {}

  // `rank` orders events that state no priority.
  void add(double rank) {
    if (event_.delay && system_.is_fixed(event_.delay) && system_.start_value(event_.delay) < 0)
      system_.refuse(event_, "its delay is negative. Make it 0 or more.");
    priority_ = event_.priority ? event_.priority : rank;
    armed_ = add_place("armed", event_.initially_true ? 0 : 1, false);
    const auto keeps = [&](const Event::Assignment& part) { return keeps_value(part); };
    const auto others_change_value = [&](const Event::Assignment& part) {
      return keeps_value(part) && others_change(part.value);
    };
    keeps_values_ = std::ranges::any_of(event_.assignments, keeps);
    const bool may_pile_up = event_.delay ? !holds_once(system_.written_out(event_.trigger))
                                          : keeps_values_ && others_change(event_.trigger);
    if (event_.persistent && may_pile_up && !event_.assignments.empty()) {
      add_with_tokens();
    } else if (event_.delay || others_change(event_.trigger) ||
               std::ranges::any_of(event_.assignments, others_change_value)) {
      add_in_two_steps();
    } else {
      add_in_one_step();
    }
    Transition& rearm = add_immediate("_rearm", both(opposite(armed_), opposite(event_.trigger)), infinity);
    set(rearm, armed_->index, 1.0);
    if (waiting_ && !event_.persistent) set(rearm, waiting_->index, 0.0);
  }

 private:
  // Nothing can come between the trigger and the assignments.
  void add_in_one_step() {
    Transition& happen = add_immediate("", both(armed_, event_.trigger), priority_);
    for (const Event::Assignment& assignment : event_.assignments) assign(happen, assignment, assignment.value);
    set(happen, armed_->index, 0.0);
  }

  // Places hold what was noted at the trigger, until the event's time and turn come.
  void add_in_two_steps() {
    waiting_ = add_place("waiting", 0, false);
    const Expr due = event_.delay ? add_place("due", 0, true) : Expr();
    Transition& trigger = add_trigger();
    set(trigger, waiting_->index, waiting_ + 1.0);
    if (due) set(trigger, due->index, time_value() + event_.delay);
    std::vector<Expr> values;
    for (const Event::Assignment& assignment : event_.assignments) {
      values.push_back(keeps_value(assignment) ? add_place(builder_.text.name(assignment.target), 0, true)
                                               : assignment.value);
      if (keeps_value(assignment)) set(trigger, values.back()->index, assignment.value);
    }
    const Expr ready = unfolded(Op::less, {0.0, waiting_});
    Transition& happen =
        add_immediate("", due ? both(ready, unfolded(Op::less_equal, {due, time_value()})) : ready, priority_);
    for (std::size_t i = 0; i < values.size(); ++i) assign(happen, event_.assignments[i], values[i]);
    set(happen, waiting_->index, waiting_ - 1.0);
  }

  // Any number of triggerings can be waiting at once: each is a token, and carries its own time and values.
  void add_with_tokens() {
    const std::string place = spelled(builder_.text.name(add_place("waiting", 0, false)->index));
    add_trigger().arcs = {"-> " + place, event_.position};
    Transition& happen = add_immediate("", {}, priority_);
    happen.arcs = {fmt::format("noted:{} ->", place), event_.position};
    TokenType type{.name = happen.name};
    Place& queue = builder_.model.places.back();
    queue.type = type.name;
    if (event_.delay) {
      type.attributes.push_back({"due", builder_.formula(time_value() + event_.delay, event_)});
      queue.order_by = {"due", event_.position};
      happen.guard = {"noted.due <= t", event_.position};
    }
    for (const Event::Assignment& assignment : event_.assignments) {
      if (!keeps_value(assignment)) {
        assign(happen, assignment, assignment.value);
        continue;
      }
      const std::string attribute = "new_" + builder_.text.name(assignment.target);
      type.attributes.push_back({attribute, builder_.formula(assignment.value, event_)});
      assign(happen, assignment, slot_value(builder_.text.add_phrase("noted." + attribute)));
    }
    builder_.model.types.push_back(std::move(type));
  }

  bool keeps_value(const Event::Assignment& assignment) const {
    return event_.values_from_trigger_time && !system_.is_fixed(assignment.value);
  }

  bool others_change(const Expr& expr) const {
    return std::ranges::any_of(slots_read(system_.written_out(expr)), [&](Slot slot) {
      const auto own = std::ranges::count(event_.assignments, slot, &Event::Assignment::target);
      return std::ssize(system_.quantities[slot].assigned) > own;
    });
  }

  // Whether the condition is true over one span of time at most.
  bool holds_once(const Expr& condition) const {
    return std::ranges::all_of(operands(condition, Op::logical_and), [&](const Expr& part) {
      if (system_.is_fixed(part)) return true;
      const auto is_plain = [&](const Expr& side) { return side->op == Op::time || system_.is_fixed(side); };
      return (part->op == Op::less || part->op == Op::less_equal || part->op == Op::equal) &&
             std::ranges::all_of(part->args, is_plain);
    });
  }

  Expr add_place(const std::string& role, int tokens, bool continuous) {
    const std::string name = builder_.value_names.claim(fmt::format("_{}_{}", name_, role));
    builder_.model.places.push_back({.name = {name, event_.position}, .tokens = tokens, .continuous = continuous});
    return slot_value(builder_.text.add_slot(name));
  }

  Transition& add_immediate(const std::string& suffix, const Expr& guard, const Expr& priority) {
    Transition& transition = builder_.add_transition(suffix.empty() ? name_ : "_" + name_ + suffix, event_);
    transition.guard = builder_.formula(guard, event_);
    if (!priority.is(1)) transition.priority = builder_.formula(priority, event_);
    return transition;
  }

  Transition& add_trigger() {
    Transition& trigger = add_immediate("_trigger", both(armed_, event_.trigger), infinity);
    set(trigger, armed_->index, 0.0);
    return trigger;
  }

  void set(Transition& transition, Slot place, const Expr& value) const {
    transition.set.push_back({{builder_.text.name(place), event_.position}, builder_.formula(value, event_)});
  }

  void assign(Transition& transition, const Event::Assignment& assignment, const Expr& value) const {
    const Expr amount = assignment.size ? value * assignment.size : value;
    const bool is_known = system_.molecules || (!keeps_value(assignment) && system_.is_fixed(amount));
    const bool is_count = system_.quantities[assignment.target].reacts && is_known;
    set(transition, assignment.target, is_count ? whole_if_nearly(system_, amount) : amount);
  }

  ModelBuilder& builder_;
  const System& system_;
  const Event& event_;
  std::string name_;
  Expr priority_, armed_, waiting_;
  bool keeps_values_ = false;
};

}  // namespace

void add_events(ModelBuilder& builder) {
  const std::vector<Event>& events = builder.system.events;
  for (std::size_t i = 0; i < events.size(); ++i) {
    EventNet(builder, events[i], events[i].id.empty() ? fmt::format("event_{}", i + 1) : events[i].id)
        .add(static_cast<double>(events.size() - i));
  }
}

}  // namespace clepsydra::sbml
