// A net whose tokens are all alike, as reactions that change counts. The lanes and the adaptive method both run this.
//
// A delay that each token of a place runs for itself becomes hidden phases, with a count for each, or else a bag of
// deadlines. Either way no token is needed, since whoever else takes one takes any with the same chance.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "clepsydra/engines/counts/time_slots.hpp"
#include "clepsydra/expr/instant.hpp"
#include "clepsydra/random.hpp"

namespace clepsydra::counts {

struct Change {
  Slot slot = no_slot;
  double delta = 0;
};

// One way in which a transition fires, or in which one of its clocks moves on to another phase.
struct Reaction {
  enum class Kind : std::uint8_t { immediate, timed, phase, deadline };

  Kind kind = Kind::timed;
  TransitionId transition{};
  std::vector<Expr> conditions;
  Expr intensity = 0.0;  // while the conditions hold: the rate, or the weight of an immediate that nothing outranks
  std::optional<Bounds> bounds;  // of an intensity that reads time
  std::vector<Change> changes;

  // These are 0 while a condition fails.
  Expr rate() const { return while_enabled(intensity); }
  Expr while_enabled(const Expr& value) const { return make(Op::choose, {all_of(conditions), value, 0.0}); }
  double change_of(Slot slot) const;
};

struct PhasedPlace {
  PlaceId place{};
  Slot first = no_slot;       // the count of its first phase
  std::vector<double> start;  // by phase
};

// Each of its tokens has the deadline of whichever of these delays it drew shortest.
struct ClockedPlace {
  PlaceId place{};
  std::vector<TransitionId> delays;
};

// The tokens that a reaction takes from a place for good, and those that start a delay there.
struct Traffic {
  double leaving = 0, coming = 0;
};

// What keeps a net from being such a network. The words go on from its name, as in "has a guard".
struct Obstacle {
  std::string_view kind;
  const Net::Named* part = nullptr;
  std::string words;
};

// Its slots are the net's, then the phases, and then those of time. Only intensities still read time.
struct Network {
  const Net* net = nullptr;
  std::vector<Reaction> reactions;  // the immediates first
  std::size_t immediates = 0;
  std::vector<PhasedPlace> phased;
  std::vector<ClockedPlace> clocked;
  TimeSlots time;

  std::vector<Expr> measures;
  std::vector<Expr> busy, servers;  // by transition; empty where it has no utilisation
  Expr stop;

  std::optional<Obstacle> obstacle;  // With one, nothing else is complete.

  Slot slots() const { return time.end(); }
  Traffic traffic_of(const Reaction& reaction, PlaceId place) const;
  bool has_set(const Reaction& reaction) const {
    return reaction.kind != Reaction::Kind::phase && !net->transitions[reaction.transition].set.empty();
  }
};

struct NetworkOptions {
  std::size_t most_phases = 0;
  bool takes_deadlines = false;
};

// The net must outlive it. It may have no types, resources, flows, functions or weights that vary.
Network make_network(const Net& net, const NetworkOptions& options);

// Whole powers and falling factorials as products. It is empty for anything else.
Expr unrolled(const Expr& expr);

// Sets the slots of the net and of the phases for the start of a run.
void start_counts(const Network& network, std::uint64_t seed, std::uint64_t run, std::span<double> values,
                  Random& random);

// Fires a reaction whose transition has `set`. Throws RunError.
void fire_with_set(const Network& network, const Reaction& reaction, std::span<double> values, double time,
                   Moment moment, std::uint64_t run, Random& random);

// Stops the run for a rate or a weight that is negative, infinite or NaN.
[[noreturn]] void fail_on_rate(const Network& network, const Reaction& reaction, double rate, double time,
                               std::uint64_t run);

}  // namespace clepsydra::counts
