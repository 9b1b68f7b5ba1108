// What the structure of a net says, before any run. The names are those of `check --json` (docs/analysis.md).
#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "clepsydra/model.hpp"
#include "clepsydra/run.hpp"

namespace clepsydra {

struct CheckOptions {
  bool strict = false;        // refuse a place whose status is ERROR
  bool reachability = false;  // list the markings of the untimed net
  std::string method;         // refuse what this method would refuse
  std::uint64_t max_states = RunLimits().states;
  const std::atomic<bool>* interrupt = nullptr;  // once this is true, check() throws RunError
};

// So many of a place's tokens, or of a transition's firings.
struct Multiple {
  std::string name;
  std::int64_t times = 0;
};

// A weighted sum of counts that no firing changes. The work that an action has in hand is named "busy(ACTION)".
struct ConservationLaw {
  std::vector<Multiple> weights;
  double total = absent;  // when the initial counts are drawn
};

enum class PlaceStatus : std::uint8_t { undefined, stable, transient, error };

struct PlaceCheck {
  std::string name;
  PlaceStatus status = PlaceStatus::undefined;
  std::string conflict;  // the arcs that make it ERROR, in words
};

struct DeadTransition {
  std::string name, reason;
};

// The dead markings that have tokens in the same places.
struct DeadlockKind {
  std::uint64_t markings = 0;
  std::vector<Multiple> nearest;     // the one that the fewest firings reach
  std::vector<std::string> firings;  // those firings
};

// After `firings`, `cycle` can repeat for ever, and adds to `places` each time.
struct Growth {
  std::vector<std::string> places, firings, cycle;
};

// Of the untimed net, in which any enabled transition may fire, whatever its timing or priority.
struct Reachability {
  std::optional<Growth> unbounded;  // when set, the other members are empty
  std::uint64_t markings = 0, edges = 0, deadlocks = 0;
  std::vector<double> bounds;                // by place
  std::vector<DeadlockKind> deadlock_kinds;  // nearest first
  bool deadlock_kinds_partial = false;
};

struct Check {
  std::string name;
  std::vector<PlaceCheck> places;
  std::size_t transitions = 0;
  std::vector<ConservationLaw> conservation_laws;
  std::vector<std::vector<Multiple>> transition_invariants;  // firings that together leave every count as it was
  bool conservation_laws_partial = false;                    // a work limit cut the list short
  bool transition_invariants_partial = false;
  std::vector<DeadTransition> dead_transitions;
  std::optional<Reachability> reachability;
  std::vector<std::string> warnings;

  // The engine of a stochastic run: "lanes" or "events". For the second, why it is not the first, and the line if there
  // is one.
  std::string engine, off_lanes;
  int off_lanes_line = 0;
};

// Throws ModelError for a model that is not valid, and RunError when there are more than max_states markings.
Check check(const Model& model, const CheckOptions& options = {});

std::string to_string(const ConservationLaw& law);  // "S + I + R = 1000"
std::string to_json(const Check& found);
std::string to_tables(const Check& found);

}  // namespace clepsydra
