// What the states that `lag` reads have been in one run. Steps are no longer than the lags, so each reads only steps
// that are complete: the method of steps (Bellen and Zennaro 2003, chapter 3).
#pragma once

#include "clepsydra/engines/fluid/equations.hpp"
#include "clepsydra/engines/fluid/ode.hpp"

namespace clepsydra::fluid {

// `values` is the array in which the system's tapes work.
class History {
 public:
  explicit History(const Equations& equations) : equations_(&equations) {}

  // Before time 0, the states have always been these.
  void begin(std::span<const double> state);
  // A step replaces all that was known from its start on.
  void add(const Piece& piece, double end);
  // The state has jumped at this time.
  void add_break(double time, std::span<const double> state);

  // A fixed lag meets each break at a known time, and until then reads only what came before that break. This moves on
  // past the breaks that have been met, and returns the time at which the next one is.
  double pass_breaks(double time, const double* values);

  // How far a step from this time may go.
  double reach(double time, const double* values) const;

  // Fills the slots of the lagged states. Those of the present must be there already.
  void load(double time, double* values) const;

 private:
  struct Point {
    double value = 0, slope = 0;
  };
  // The pieces have a component for each lagged state.
  Point at(std::size_t lagged, double time) const;

  const Equations* equations_;
  std::vector<double> first_, last_;
  std::vector<Piece> pieces_;
  double end_ = 0;
  std::vector<double> breaks_;
  std::vector<Interval> windows_;  // by lagged state: the times between two breaks that it may read
};

}  // namespace clepsydra::fluid
