// The fluid as a fit needs it: solved thousands of times, for a few levels at a few times.
//
// It leaves out the integrals that only the results of a run need, and follows derivatives only by those parameters
// that are asked for and can move the net.
#pragma once

#include <memory>
#include <span>
#include <string>

#include "clepsydra/fitting/algebra.hpp"
#include "clepsydra/model/net.hpp"
#include "clepsydra/run.hpp"

namespace clepsydra::fitting {

// The value of an open parameter of the net. Derivatives are wanted by each input that has a key, which is any number
// by which the caller knows that parameter. Inputs with the same key move together.
struct Input {
  Slot slot = no_slot;
  double value = 0;
  std::optional<std::size_t> key;
};

// Some numbers, and their derivatives.
struct Tangents {
  Vector values;
  std::vector<std::size_t> keys;
  Matrix slopes;  // for each key, as many as there are values

  // The slopes by a key, which are added as zeros if the key is new.
  Vector& slopes_by(std::size_t key);
};

// The value of every slot of the net.
struct NetState : Tangents {
  double time = 0;
};

// For one thread. What fails in the fluid throws RunError, and the object can be used again after that.
class Trajectories {
 public:
  struct Plan {
    std::vector<std::uint32_t> levels;  // the places and measures to read, numbered as in Columns
    double horizon = 0;                 // the last finite time that will be asked for
    bool refuses_negative_rates = true;
    double slack_of_slopes = 1;  // A solve with derivatives may have tolerances this many times wider.
  };

  // The net must outlive this. Whatever it draws for each run is taken at its mean, with a warning.
  Trajectories(const Net& net, const RunOptions& options, Plan plan);
  Trajectories(const Trajectories&) = delete;
  Trajectories& operator=(const Trajectories&) = delete;
  ~Trajectories();

  // The state at time 0. A parameter that has an input no longer follows the others.
  NetState start(std::span<const Input> inputs) const;

  // The levels at each of these rising times, time by time. The last may be infinity, for the steady state.
  Tangents levels_at(const NetState& start, std::span<const double> times);

  NetState steady_state(const NetState& start);

  // A wild guess can make a course swing a million times. So the caller counts the steps of each evaluation, and says
  // which was the best so far. One that needs far more steps than that is given up.
  void begin_evaluation();
  void note_best_evaluation();
  // The steps of this evaluation, each times the number of equations.
  double work() const;

  const std::vector<std::string>& warnings() const;

 private:
  struct Inside;
  std::unique_ptr<Inside> inside_;
};

// The search compares values that differ far less than the courses do, so it asks the solver for two more digits.
RunOptions with_finer_tolerances(RunOptions options);

}  // namespace clepsydra::fitting
