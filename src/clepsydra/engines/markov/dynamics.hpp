// What can happen next in a state of the Markov chain, and how fast.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "clepsydra/engines/markov/interned_lists.hpp"
#include "clepsydra/engines/markov/phased_delay.hpp"
#include "clepsydra/semantics/token_game.hpp"

namespace clepsydra::markov {

using semantics::Change;
using semantics::Step;

// No time passes in a vanishing state, and nothing more happens in a stopped one. No time passes in a marker either,
// but it stays in the chain, to show where a general clock starts or rings.
enum class StateKind : std::uint8_t { vanishing, tangible, stopped, marker };

struct Event {
  double rate = 0;             // a weight, in a vanishing state
  const Step* step = nullptr;  // null when only clocks change
  Change clocks{no_slot}, blocked{no_slot};
  std::uint32_t job = 0;  // of the end of an action that draws early: the kind of job, which says what it drew
  std::optional<TransitionId> lost;  // whose firing this would have been, had there been room
};

// A state is a marking, the phases of the clocks, and the actions that wait for room. Clocks start and are disabled
// in vanishing states of their own, between a firing and whatever follows it.
class Dynamics {
 public:
  // Refuses, by name, what has no finite Markov meaning. The net must outlive this.
  Dynamics(const Net& net, Delays allowed);

  TokenGame& game() { return game_; }
  bool can_vanish() const { return next_.has_contenders() || !phased_.empty(); }

  // Lists the events of a state, and fills in busy() and dead().
  StateKind look(std::span<double> values);
  std::span<const Event> events() const { return events_; }

  // The ways in which an event with a step turns out. Valid until the next call.
  std::span<const semantics::Sequel> fire(const Event& event, std::span<double> values) {
    if (!event.step->early_draws.empty()) load_draws(event.job, values);
    return game_.fire(*event.step, values.data());
  }

  // In the last tangible or stopped state that was looked at.
  double busy(std::size_t transition) const { return busy_[transition]; }
  const ClockState& clock_state() const { return clock_state_; }

 private:
  struct Timed {
    TransitionId id{};
    Expr rate;  // of each clock; with phases, the speed
    std::optional<PhasedDelay> delay;
    Slot clocks = no_slot;   // the list of their phases, oldest first
    Slot blocked = no_slot;  // the list of actions that this one joins when its outputs do not fit
    Expr has_room;           // of a transition that loses its firing when they do not
  };

  // Jobs of one action that drew the same batches are alike.
  using JobKind = std::pair<TransitionId, std::vector<double>>;

  struct BlockedJob {
    Slot line = no_slot;
    std::uint64_t position = 0;
    std::uint32_t kind = 0;
  };

  struct HeldClock {
    const Timed* timed = nullptr;
    std::uint64_t position = 0;
    GeneralClock clock;
    double speed = 0;
  };

  void share_blocking_lines();
  double running(const Timed& timed, double busy, const double* values) const;
  Change clocks_become(const Timed& timed, RunLengthList phases);
  bool adjust_clocks(Timed& timed, const double* values);
  bool go_at_once(std::span<double> values);
  void add_contender(TransitionId id, double weight, const double* values);
  std::uint32_t kind_of_job(const Step& end, std::span<const double> values);
  void load_draws(std::uint32_t job, std::span<double> values) const;
  void add_ring(const Timed& timed, Event event, std::span<double> values);
  void add_phase_events(const Timed& timed, std::uint64_t clocks, double speed, std::span<double> values);
  std::uint8_t count_aged_clocks(const double* values) const;
  [[noreturn]] void fail_on_two_clocks(const double* values) const;
  StateKind add_general_event(std::span<double> values);

  const Net& net_;
  TokenGame game_;
  std::vector<Timed> timed_;
  std::vector<std::uint32_t> timed_of_;  // by transition
  std::vector<std::uint32_t> phased_;    // among timed_
  semantics::NextInInstant next_;
  std::vector<JobKind> job_kinds_;
  std::map<JobKind, std::uint32_t> job_kind_numbers_;
  std::vector<BlockedJob> blocked_jobs_;
  std::vector<Slot> blocking_lines_;
  InternedLists lists_;
  std::vector<Event> events_;
  std::vector<double> busy_;
  std::vector<HeldClock> running_general_;
  ClockState clock_state_;
};

}  // namespace clepsydra::markov
