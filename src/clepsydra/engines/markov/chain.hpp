// The Markov chain of a net, over its tangible states.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "clepsydra/engines/markov/dynamics.hpp"
#include "clepsydra/engines/markov/elimination.hpp"

namespace clepsydra::markov {

// Ajmone Marsan, Conte and Balbo (1984), "A class of generalized stochastic Petri nets".
class Chain {
 public:
  // Throws RunError past `max_states`, and for a loop of immediates with no way out. The net must outlive this.
  Chain(const Net& net, Delays allowed, std::uint64_t max_states, Interrupt interrupt);

  StateId size() const { return incoming_.size(); }
  const RateMatrix& incoming() const { return incoming_; }
  const std::vector<double>& initial() const { return initial_; }
  bool is_stopped(StateId state) const { return kinds_[marking_of(state)] == StateKind::stopped; }
  Dynamics& dynamics() { return dynamics_; }

  // With general clocks, the rates alone are no Markov chain: see EmbeddedChain.
  bool has_general_clocks() const { return markers_ > 0; }
  bool is_marker(StateId state) const { return markers_ > 0 && kinds_[marking_of(state)] == StateKind::marker; }
  StateId tangible_states() const { return size() - markers_; }
  std::vector<ClockState> clock_states();

  // The slots of a tangible state, valid until the next call. After look(), dynamics() knows the state too.
  std::span<const double> counts(StateId state);
  std::span<const double> look(StateId state);

  // Given the time in each tangible state, visits every state that is passed through, vanishing ones too, with
  // dynamics() looking at it. `time` times an event's rate is how often that event happens. `from_start` includes
  // what happens at time 0.
  using Visit = std::function<void(StateKind kind, double time, std::span<const double> values)>;
  void for_each_visited(std::span<const double> state_times, bool from_start, const Visit& visit);

  // The markings are the states and the vanishing ones, with numbers of their own.
  struct Jump {
    const Step* step = nullptr;
    double rate = 0;
    StateId to = 0;
  };
  StateId markings() const { return static_cast<StateId>(store_.size()); }
  StateKind kind_of_marking(StateId marking) const { return kinds_[marking]; }
  const std::vector<double>& initial_markings() const { return initial_markings_; }
  std::vector<double> times_by_marking(std::span<const double> times, bool from_start) const;
  std::span<const double> look_at_marking(StateId marking);
  // Of the marking that was last looked at. Valid until the next call.
  std::span<const Jump> jumps_from(StateId marking);

 private:
  RateMatrix explore(std::uint64_t max_states);
  RateMatrix remove_vanishing(RateMatrix outgoing);
  [[noreturn]] void fail_in_loop(const RateMatrix& outgoing, StateId trapped);
  StateId marking_of(StateId state) const { return elimination_ ? elimination_->kept()[state] : state; }

  Dynamics dynamics_;
  Interrupt interrupt_;
  std::vector<double> values_, initial_, initial_markings_;
  semantics::MarkingStore store_;
  std::vector<StateKind> kinds_;  // by marking
  std::optional<Elimination> elimination_;
  RateMatrix incoming_;
  StateId markers_ = 0;
  std::vector<Jump> jumps_;
  semantics::MarkingStore::Batch successors_;
};

}  // namespace clepsydra::markov
