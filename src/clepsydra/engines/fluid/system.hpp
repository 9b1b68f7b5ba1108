// Equations made ready to evaluate. Immutable, and shared by all threads.
#pragma once

#include <mutex>
#include <optional>

#include "clepsydra/engines/fluid/elimination.hpp"
#include "clepsydra/engines/fluid/equations.hpp"
#include "clepsydra/engines/fluid/explicit_steps.hpp"
#include "clepsydra/expr/tape.hpp"

namespace clepsydra::fluid {

// Lists laid end to end.
template <class Entry>
struct Rows {
  std::vector<std::uint32_t> first{0};
  std::vector<Entry> entries;

  std::span<const Entry> operator[](std::size_t row) const {
    return {entries.data() + first[row], entries.data() + first[row + 1]};
  }
  void end_row() { first.push_back(entries.size()); }
};

// The derivatives of each of a list of expressions, by some of the slots.
struct Partials {
  struct Entry {
    Slot by = no_slot, at = no_slot;  // `at` is where the tape leaves it
  };
  Rows<Entry> rows;
  std::vector<Expr> formulas;  // of the entries
  Tape tape;

  // The derivative of one expression in a direction, which gives a change for each slot. An infinite slope, such as
  // that of a root at 0, is left out.
  double along(std::size_t row, const double* values, const double* direction) const {
    double sum = 0;
    for (const Entry& entry : rows[row]) {
      if (std::isfinite(values[entry.at])) sum += values[entry.at] * direction[entry.by];
    }
    return sum;
  }
};

class System {
 public:
  struct Term {
    Slot at = no_slot;  // the flow's value
    std::uint32_t flow = 0;
    double weight = 0;
  };

  // What only implicit solvers and sensitivities need.
  struct Slopes {
    Partials flows, readings;
    Partials gaps_twice;  // a row for each entry of gap_slopes
  };

  System(const Net& of_net, Equations from);

  // These are made when first asked for.
  const Slopes& slopes() const;
  const EliminationPlan* elimination() const;  // may be null

  std::string describe_state(std::size_t state) const;

  const Net& net;
  const Equations equations;
  Rows<Term> terms;                      // by component
  std::vector<std::uint32_t> state_of;   // by slot; may be none
  std::vector<std::uint32_t> switch_of;  // by slot of a weight; may be none
  std::vector<std::uint32_t> pinned;     // by switch: the state that is its left side, when the right does not flow
  std::vector<Slot> immediate_flows;
  std::vector<Expr> pulses;  // the parts of the equations that may rise and fall with t
  bool flows_read_time = false;
  Tape flows, readings;
  Tape sums;             // after `flows`: writes the slope of each component into its work
  Tape sides;            // left and right of each switch
  Partials gap_slopes;   // of left - right
  Partials gate_slopes;  // of the flows, by the weights of switches
  ExplicitSteps explicit_steps;
  Slot registers = 0;  // how many values these tapes need

 private:
  Tape tape_of(std::span<const Expr> exprs, Slot& next_register) const;
  Partials partials_of(std::span<const Expr> exprs, const std::vector<bool>& by, Slot& next_register) const;
  std::vector<Expr> flow_rates() const;
  void find_pulses();

  std::vector<bool> varies_, differentiable_;  // by slot
  mutable std::once_flag slopes_made_, elimination_made_;
  mutable Slopes slopes_;
  mutable std::unique_ptr<const EliminationPlan> elimination_;
};

}  // namespace clepsydra::fluid
