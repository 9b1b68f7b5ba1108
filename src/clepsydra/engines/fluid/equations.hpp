// These are the differential equations of a net, as plain data. Each component changes by a weighted sum of flows.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "clepsydra/expr/differentiate.hpp"
#include "clepsydra/model/net.hpp"

namespace clepsydra::fluid {

// The components are the states, which flows can read, and after them the integrals, which only add up results.
enum Integral : std::uint32_t {};
inline constexpr Integral no_integral{~std::uint32_t{0}};
inline constexpr std::uint32_t none = ~std::uint32_t{0};

// The rate of an enabled immediate, beside which every timed flow is nothing. No result depends on it.
inline constexpr double haste = 0x1p200;

// A comparison of two quantities that flow. Flows read its slots and not the comparison, so they stay smooth during a
// step. On the boundary the three weights mix so that the state stays there (see gates.hpp).
struct Switch {
  Expr left, right;
  Slot side = no_slot;    // the sign of left - right; 0 while it is held at the boundary
  bool is_corner = true;  // it only bends a flow, as in min(a, b)

  Slot weight(int of_side) const { return side + 2 + of_side; }
};

// floor(x): x lies between `level` and level + 1, with a switch at each.
struct Stair {
  Slot level = no_slot;
  std::uint32_t lower = 0, upper = 0;
};

// What moves in steps with t alone. Flows read its slot, and the solver steps onto its changes.
struct Schedule {
  Expr value;
  Slot slot = no_slot;
};

// A firing that changes states at once (see jumps.hpp).
struct Jump {
  // Within one instant, the later of these go first.
  enum class Turn : std::uint8_t { clock, immediate, upkeep };

  struct Value {
    Expr formula;
    std::vector<Derivative> slopes;  // where derivatives are wanted
  };

  struct Assignment {
    std::uint32_t state = 0;
    Value value;
  };

  const Net::Transition* transition = nullptr;
  Turn turn = Turn::immediate;
  Expr guard;  // It reads switches and schedules, so it changes only between steps.
  Expr priority = 1.0, weight = 1.0;
  std::vector<Assignment> assignments;
  std::vector<std::pair<Integral, Expr>> counts;     // what a firing adds to the results
  std::uint32_t takes_from = none, gives_to = none;  // queues, of which it has one at most
  std::vector<Value> attributes;                     // of the token that it gives
};

// A typed place in which jumps leave notes for each other, as an event does that waits for its delay.
struct TokenQueue {
  PlaceId place{};
  std::vector<std::uint32_t> first;  // the states that hold the attributes of its first token
  std::uint32_t key = none;          // the attribute by which it is ordered
};

// A state as it was `lag` ago. Flows read it as value + slope * (t - lag - time), where `time` is t - lag itself. The
// second term is thus 0, but gives the right derivative by t.
struct LaggedState {
  std::uint32_t state = 0;
  Expr lag;
  bool is_fixed = false;  // the lag changes only between steps
  Slot value = no_slot, slope = no_slot, time = no_slot;
};

enum class Purpose : std::uint8_t {
  run,          // the whole net, with its measures and `stop`
  derivatives,  // likewise, and differentiable by the open parameters
  course,       // the continuous transitions alone
};

struct Equations {
  struct State {
    Slot slot = no_slot;
    const Net::Transition* hidden_in = nullptr;  // null for a place or a resource
    bool may_be_negative = false;
    bool is_stepped = false;  // nothing but jumps changes it
  };

  struct Flow {
    Expr rate;
    const Net::Transition* transition = nullptr;  // for messages
    bool is_immediate = false;
    bool is_weighted = false;  // it includes a weight that varies, which may have either sign
  };

  // The component changes by this weight times the flow.
  struct FlowTerm {
    std::uint32_t component = 0, flow = 0;
    double weight = 0;
  };

  // The states that say how the clocks of one delay depart from the phases in which they start.
  struct PhaseChain {
    std::uint32_t first_state = 0, states = 0;
    std::uint32_t clocks = 0;  // a reading; when it is 0, the clocks are forgotten
  };

  // A rate that must not turn negative.
  struct OneWay {
    std::uint32_t flow = 0;
    Integral firings{};
  };

  std::size_t size() const { return states.size() + integrals; }
  std::size_t component(Integral integral) const { return states.size() + integral; }

  Slot slots = 0, time = no_slot;  // the net's slots come first
  std::vector<State> states;
  std::uint32_t integrals = 0;
  std::vector<Flow> flows;
  std::vector<FlowTerm> flow_terms;
  std::vector<Switch> switches;
  std::vector<Stair> stairs;
  std::vector<Schedule> schedules;
  std::vector<Jump> jumps;
  std::vector<TokenQueue> queues;
  std::vector<LaggedState> lagged;  // each after those that its lag reads
  std::vector<PhaseChain> chains;
  std::vector<OneWay> one_way;
  std::vector<Integral> watches;  // only there to guide the steps
  std::vector<Expr> readings;     // looked at now and then: the measures first
  std::uint32_t stop = none;      // a reading

  // Where the results add up; no_integral for one that does not exist.
  std::vector<Integral> place_area, measure_area;
  std::vector<Integral> firings, busy_time, server_time;  // by transition
  std::vector<Integral> used_time, offered_time;          // by resource
  std::vector<Integral> departures;                       // by place
  std::vector<Integral> completed, presence;              // by type
  std::vector<std::uint32_t> inside;                      // by type: a reading, or none

  Expr suits = 1.0;  // whether other values of the parameters give these same equations
  Purpose purpose = Purpose::run;
  std::vector<std::string> warnings;
};

// `values` are those of one run at its start: they decide how many phases a delay gets. Refuses by name what has no
// fluid meaning. The net must outlive the result.
Equations equations_of(const Net& net, Purpose purpose, std::span<const double> values);

}  // namespace clepsydra::fluid
