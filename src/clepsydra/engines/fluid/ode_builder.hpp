// The ODE builder holds a net's equations while they are being written. Each part of the translation adds its states,
// flows and integrals to it, and finish() hands over the whole. The net must outlive it.
#pragma once

#include <optional>

#include "clepsydra/engines/fluid/switches.hpp"
#include "clepsydra/semantics/enabling.hpp"

namespace clepsydra::fluid {

// A state or an integral, and how much one unit of a flow changes it.
struct ComponentChange {
  static constexpr std::uint32_t integral_mark = 1U << 31;

  ComponentChange(std::uint32_t state, Expr by) : target(state), weight(std::move(by)) {}
  ComponentChange(Integral integral, Expr by = 1.0) : target(integral | integral_mark), weight(std::move(by)) {}

  std::uint32_t target;
  Expr weight;
};

class OdeBuilder {
 public:
  // Makes the states that expressions can name.
  OdeBuilder(const Net& of_net, Purpose for_purpose, std::span<const double> start_values);
  OdeBuilder(const OdeBuilder&) = delete;
  OdeBuilder& operator=(const OdeBuilder&) = delete;

  bool includes(const Net::Transition& transition) const { return purpose != Purpose::course || transition.continuous; }
  std::size_t index_of(const Net::Transition& transition) const { return &transition - net.transitions.data(); }
  std::uint32_t state_of(Slot slot) const { return state_of_[slot]; }  // of one of the net's slots; may be none
  Expr value_of(std::uint32_t state) const { return slot_value(equations.states[state].slot); }
  const Expr& amount_of(PlaceId place) const { return amounts_[place]; }
  bool may_be_negative(PlaceId place) const;

  // The states of an action: the amount in service, and the amount that has ended and waits for room (or none).
  std::pair<std::uint32_t, std::uint32_t> work_of(const Net::Transition& action) const;
  Expr work_in_hand(const Net::Transition& action) const;

  std::uint32_t new_state(const Net::Transition& hidden_in);
  std::uint32_t new_stepped_state(const Net::Transition& hidden_in);
  Integral new_integral() { return Integral{equations.integrals++}; }
  Integral integral_of(const Expr& integrand);
  std::uint32_t new_reading(const Expr& value);
  std::uint32_t add(Equations::Flow flow, std::span<const ComponentChange> changes);

  // Makes the steps follow how this swings with t. At a boundary, or at rest, no state need show it, and the solver
  // might step over the moment at which a switch turns.
  void watch(const Expr& expr);

  // These take an expression as the model has it.
  Expr mixed(const Expr& expr) { return switchboard_->mixed(with_busy(expr)); }
  Expr literal(const Expr& expr) { return switchboard_->literal(with_busy(expr)); }
  // For a value that is read at single times, and so needs no switches.
  Expr at_one_time(const Expr& expr) { return switchboard_->with_history(with_busy(expr)); }
  Truth truth(const Expr& condition) { return switchboard_->truth(with_busy(condition)); }

  // Warnings of one kind are listed once, with the transitions that they concern.
  void warn(const Net::Transition& transition, const std::string& approximation);

  Equations finish();

  const Net& net;
  const Purpose purpose;
  const std::span<const double> values;
  Equations equations;

 private:
  void add_named_states();
  Expr with_busy(const Expr& expr);

  std::vector<Expr> amounts_;  // by place, so that all flows share one node for it
  std::vector<std::uint32_t> state_of_, in_service_;
  std::unordered_map<Slot, const Net::Transition*> busy_slots_;  // null while it is being written out
  std::optional<Switchboard> switchboard_;
  std::vector<std::pair<std::string, std::vector<const Net::Transition*>>> approximations_;
};

// min(M / w) over the inputs, as a real number; 1 with no inputs.
Expr real_degree(const OdeBuilder& builder, const std::vector<PlaceArcs>& arcs);

// The product of M^w over inputs and tests.
Expr real_matches(const OdeBuilder& builder, const std::vector<PlaceArcs>& arcs);

// The clocks that run while the transition is enabled. The free units that it seizes count as one more input.
Expr real_copies(const OdeBuilder& builder, const Net::Transition& transition, const std::vector<PlaceArcs>& arcs,
                 const Expr& servers);

// That the guard holds and no inhibitor forbids.
std::vector<Expr> permissions(const Net::Transition& transition);

}  // namespace clepsydra::fluid
