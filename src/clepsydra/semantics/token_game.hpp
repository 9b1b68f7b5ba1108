// The firing rule on counts: when a step is enabled, and what it does to them.
//
// Reachability and the Markov chain explore it, `fit` replays streams through it, and TokenRun adds tokens and clocks.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "clepsydra/expr/instant.hpp"
#include "clepsydra/model/net.hpp"
#include "clepsydra/semantics/instant.hpp"
#include "clepsydra/semantics/marking_store.hpp"
#include "clepsydra/semantics/outcomes.hpp"

namespace clepsydra::semantics {

// One atomic change of the counts. An action has two, and any other transition has one.
struct Step {
  enum class Kind : std::uint8_t { firing, start, end };

  struct Range {
    Slot slot = 0;
    double low = 0, high = 0;
  };

  // A part of the change that is known only at the firing.
  struct Term {
    enum class Role : std::uint8_t { take, give, give_what_fits, set };
    Role role = Role::take;
    std::uint32_t change = 0;       // its place in `deltas`
    const Expr* written = nullptr;  // the weight, units or `set` in the net that it stands for
    Expr amount;
    std::vector<Outcome> outcomes;  // when they are always the same
  };

  // A batch that a job draws as its clock runs out, before it is known whether there is room for it.
  struct EarlyDraw {
    Expr weight;
    Slot slot = no_slot;  // where the conditions and terms of the end read it
  };

  TransitionId transition{};
  Kind kind = Kind::firing;
  bool releases = false;      // units that `arcs` have seized
  std::vector<Range> ranges;  // these and `conditions` must all hold
  std::vector<Expr> conditions;
  std::vector<Expr> conditions_on_tokens;  // these decide which tokens it can take
  std::vector<EarlyDraw> early_draws;
  std::vector<Change> deltas;  // what is always added, for each slot that can change
  std::vector<Term> terms;     // in the order in which they apply
};

// One of the ways in which a step can turn out.
struct Sequel {
  std::vector<Change> changes;
  double chance = 1;
};

// Its values are the net's slots, and after them those that add_slot() has made.
class TokenGame {
 public:
  // The net must outlive this.
  explicit TokenGame(const Net& net);

  const Net& net() const { return net_; }
  std::span<const Step> steps() const { return steps_; }
  // Of an action, its start; the next step is its end.
  const Step& step_of(TransitionId transition) const { return steps_[first_step_[transition]]; }
  const Step& end_of(TransitionId action) const { return steps_[first_step_[action] + 1]; }
  std::size_t slots() const { return slot_names_.size(); }
  Slot in_hand(TransitionId action) const { return in_hand_[action]; }
  std::string name_of(const Step& step) const;
  const std::string& name_of(Slot slot) const { return slot_names_[slot]; }
  bool is_derived(Slot slot) const;
  std::vector<std::string> warnings() const;

  // A count of the caller's own, which starts at 0. One with no name is left out of messages.
  Slot add_slot(std::string name);

  // A store that holds the markings at time 0, numbered as their chances are. `values` gets what never changes.
  MarkingStore start(std::vector<double>& values, std::vector<double>& chances) const;

  // The t that expressions read. It does not pass by itself.
  void set_time(double time, Moment moment = Moment::at_instant) {
    time_ = time;
    moment_ = moment;
  }
  double value_of(const Expr& expr, const double* values) const {
    const Scope scope{.values = values, .time = time_};
    return expr.reads(reads_time) ? evaluate_at(expr, scope, moment_) : evaluate(expr, scope);
  }

  // The transitions whose busy() is read, each after those whose busy() it reads.
  std::span<const TransitionId> busy_order() const { return busy_order_; }
  // Fills in busy() where something reads it.
  void derive(std::span<double> values) const;

  bool is_enabled(const Step& step, const double* values) const {
    for (const Step::Range& range : step.ranges) {
      if (values[range.slot] < range.low || values[range.slot] > range.high) return false;
    }
    return step.conditions.empty() || meets_conditions(step, values);
  }

  // How many clocks of a timed transition run; of an action, how many jobs it has in hand.
  double clocks_of(TransitionId transition, const double* values) const {
    if (in_hand_[transition] != no_slot) return values[in_hand_[transition]];
    if (!is_enabled(step_of(transition), values)) return 0;
    return amount(transition, "its number of servers", copies_[transition], values);
  }

  // The value of an expression that must be finite and not negative.
  double amount(TransitionId transition, std::string_view what, const Expr& expr, const double* values) const {
    const double value = value_of(expr, values);
    if (!(value >= 0 && value < infinity)) fail_on_value(transition, what, value, values);
    return value;
  }

  // Of an immediate or of the start of an action, where neither its priority nor its weight reads a token.
  std::optional<Claim> claim_of(TransitionId transition, const double* values) const;

  // Calls `visit` with the chance of each way in which a job's early draws can turn out, while their slots hold it.
  void for_each_early_draw(const Step& end, std::span<double> values, const std::function<void(double)>& visit) const;

  // Makes one way in which the step turns out, with the amounts that `amount_of` gives for its terms. Returns the
  // amounts that were moved, which for a batch that is cut to fit is less.
  std::vector<double> take(const Step& step, std::span<double> values,
                           const std::function<double(const Step::Term&)>& amount_of);

  // Every way in which the step can turn out. Valid until the next call.
  std::span<const Sequel> fire(const Step& step, const double* values);

  std::string describe(const double* values) const;
  [[noreturn]] void fail(TransitionId transition, std::string_view message, const double* values) const;
  [[noreturn]] void fail_on_value(TransitionId transition, std::string_view what, double value,
                                  const double* values) const;

  // Throws RunError when there are more than `max_states` states, or the markings take too much memory.
  void require_room(const MarkingStore& store, std::uint64_t states, std::uint64_t max_states) const;

 private:
  void add_steps(TransitionId id, const std::vector<bool>& is_read);
  void order_busy_slots(const std::vector<bool>& is_read);
  bool meets_conditions(const Step& step, const double* values) const;
  std::vector<Outcome> outcomes_for(const Step& step, const Expr& expr, const double* values) const;
  void require_count(const Step& step, std::string_view what, double value, const double* values) const;
  void require_units_held(const Step& step, const double* values) const;
  void begin_sequel(const Step& step, const double* values);
  double put(const Step& step, const Step::Term& term, double amount, const double* values, Sequel& sequel) const;
  void apply(const Step& step, const Step::Term& term, const double* values);

  const Net& net_;
  std::vector<Step> steps_;
  std::vector<std::uint32_t> first_step_;  // these three by transition
  std::vector<Slot> in_hand_;
  std::vector<Expr> copies_;
  std::vector<TransitionId> busy_order_;  // each after those whose busy() it reads
  std::vector<std::string> slot_names_;
  std::vector<Sequel> sequels_;
  double time_ = 0;
  Moment moment_ = Moment::at_instant;
};

}  // namespace clepsydra::semantics
