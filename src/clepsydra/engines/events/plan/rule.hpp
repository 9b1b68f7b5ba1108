// A transition as the event engine runs it: its conditions, where its tokens come from, and how its clocks are kept.
#pragma once

#include <vector>

#include "clepsydra/clocks/deadline_heap.hpp"
#include "clepsydra/engines/events/plan/effect.hpp"
#include "clepsydra/engines/events/plan/tape.hpp"

namespace clepsydra::events {

// The cheapest exact way to keep a rule's clocks.
enum class Driver : std::uint8_t {
  single,     // one clock, which needs no memory and holds no particular token
  pooled,     // one exponential clock for all servers or matches
  served,     // a clock for each server or match
  action,     // a clock for each job in hand
  immediate,  // no clock
  counter,    // no clock: it keeps a measure's count of matches
  flow,       // no clock: a continuous transition
};

// It holds while the one value is at most the other. Neither is ever NaN.
struct Comparison {
  Slot lesser = no_slot;
  Slot greater = no_slot;
};

// Variables that take the first tokens of one queue.
struct Pick {
  QueueId queue = no_queue;
  PlaceId place = nowhere;
  std::vector<VariableId> variables;
};

// The servers of a transition or the units of a resource, against which its busy time is set.
struct Supply {
  double constant = 0;
  GaugeId gauge = no_gauge;  // when it varies
};

// What a job asks of one resource, where semantics/allocation.hpp has a say.
struct Need {
  ResourceId resource{};
  Quantity units, free;
  std::uint32_t change = nobody;  // for units that vary: where among the effect's varying changes a job keeps them
};

// At one instant an exponential clock rings after any delay.
inline constexpr Rank rank_of_rates{-infinity, ~std::uint64_t{0}};

struct Rule {
  // The low bits of a rank's order are left for the clocks of one rule, which ring in the order of their starts.
  static constexpr int start_bits = 40;
  static constexpr std::uint64_t start_mask = (std::uint64_t{1} << start_bits) - 1;

  const Net::Transition* transition = nullptr;
  Driver driver = Driver::immediate;

  // It is enabled while the comparisons and the guard hold, and it has tokens. For an action, that is its start.
  std::vector<Comparison> comparisons;
  Quantity guard;

  // Its tokens come from queues where it picks each by itself, and otherwise from the matches of a pattern.
  std::vector<Pick> picks;
  JoinId join = no_join;  // one of the picks is then of its leaders, and the other sides have none
  Pattern pattern;
  VariableId only_variable = no_variable;  // set when a clock of this rule keeps one token and nothing else
  bool by_match = false;                   // pooled over its matches, or served with a clock for each

  Effect effect;

  Quantity copies;  // the most clocks of a served rule; what the rate of a pooled one is multiplied by
  Quantity rate, delay, speed, priority, weight;
  // A rate that moves smoothly is the product of these. Only the second must be bounded ahead.
  Quantity steady_rate, moving_rate;
  std::vector<Slot> moving_rate_inputs;
  LotId delay_lot = no_lot;         // when the delay is one continuous law that is never negative
  bool delay_may_be_exact = false;  // so that the time at which it ends is worth tidying
  bool redraws_negative = false;    // the delay is a normal one
  bool is_redrawn = false;          // a copy of the run draws its running delays again, so their ages are kept
  bool keeps_law = false;           // it is redrawn, and the law of its delay depends on when the clock started

  ClockId clock = no_clock;                  // of a single or pooled rule
  Rank rank;                                 // of its clocks, before their own start is added to the order
  bool priority_varies = false;              // and so is read for each clock
  bool preempts = false;                     // its servers always work on the first tokens
  bool keeps_progress = false;               // its clocks have a rate, a speed or a memory
  bool lists_clocks = false;                 // something must find its running clocks
  bool follows_marking = false;              // the rate or speed of its running clocks reads slots
  bool pauses = false;                       // a clock that loses its server keeps its tokens
  std::vector<VariableId> memory_variables;  // the tokens that a disabled clock waits for

  Quantity room;  // that the outputs of an action fit, or those of a firing that can be lost
  bool room_depends_on_job = false;

  bool is_allocated = false;     // it is ready without its units, and stands in line for them
  bool is_displaceable = false;  // an action that may `preempt` wants some resource that its jobs use
  std::vector<Need> asked;       // of one that is allocated: each resource that it uses or seizes
  std::vector<Need> used;        // of one that is displaceable

  Slot busy = no_slot;        // how many clocks run, where that is needed; for a counter, its count
  bool busy_is_read = false;  // by some formula
  bool folds_a_term = false;  // a counter that is an aggregate, and keeps that in `busy`
  Supply servers;
  // Above 0 at some later time if the rule may then become enabled, and the same for the end of a job. Empty when time
  // changes nothing, or when nothing reads dead().
  Expr may_become_enabled, job_may_end, job_may_resume;

  WatcherId watcher = no_watcher;        // of its conditions and clocks
  WatcherId pace_watcher = no_watcher;   // of an action whose jobs keep their progress
  WatcherId room_watcher = no_watcher;   // of an action that can be blocked
  ContenderId contender = no_contender;  // of an immediate, or of the start of an action
  ContenderId unblocking = no_contender;
  ContenderId resuming = no_contender;  // it is ready while the action has displaced jobs

  // A single clock that needs only a draw, and whose review is direct, stays busy while it fires.
  bool restarts_in_place = false;

  bool needs_only_a_draw() const { return delay_lot != no_lot && !priority_varies && !busy_is_read; }
  bool is_weighed_on_tokens() const {
    return priority.reads(reads_tokens) || weight.reads(reads_tokens) || is_allocated;
  }
  bool uses_matches() const { return !pattern.parts.empty(); }
  bool has_exponential_clocks() const { return static_cast<bool>(rate); }
  const Quantity& pace() const { return rate ? rate : speed; }
};

}  // namespace clepsydra::events
