// One run of a system, step by step: the solvers, and all that happens between their steps.
#pragma once

#include "clepsydra/engines/fluid/crossings.hpp"
#include "clepsydra/engines/fluid/cvodes.hpp"
#include "clepsydra/engines/fluid/jumper.hpp"
#include "clepsydra/engines/fluid/rodas5p.hpp"
#include "clepsydra/engines/fluid/solver_choice.hpp"
#include "clepsydra/engines/fluid/taylor.hpp"
#include "clepsydra/engines/fluid/timetable.hpp"
#include "clepsydra/engines/fluid/tsit5.hpp"
#include "clepsydra/run.hpp"

namespace clepsydra::fluid {

struct Accuracy {
  Accuracy(const RunOptions& options, double until);  // throws ModelError

  double relative, absolute;
  std::optional<Solver> solver;  // where the user has picked one
  double horizon;                // no step goes beyond it
};

// Throws RunError after Ctrl-C.
void heed_interrupt(const RunOptions& options);

// Making one allocates; a run that needs only an explicit solver then does not. A failure throws RunError.
class Integrator {
 public:
  // With directions, it also follows the derivative of every component in each (forward sensitivities).
  Integrator(const System& system, const Accuracy& accuracy, std::size_t directions = 0);

  // Starts a run at time 0. `values` and each of `directions` have an entry for every slot of the net.
  void begin(std::span<const double> values, std::span<const std::vector<double>> directions = {});

  // Goes on from a time within the last step, with these values in the net's slots.
  void restart(double time, std::span<const double> values);

  // Takes one step, which ends at the horizon or at the next switch at the latest, and returns its end.
  double step(double horizon);

  // Carries out what is due at the end of the last step, and leaves a step of no length there. step() begins with this.
  void settle();
  bool is_due() const { return is_due_; }

  // A stretch of explicit steps in which the integrator has nothing else to do, so that a Convoy can take them.
  struct Leg {
    StepControl control;
    double limit = 0;  // a step that reaches this is not one of them
    std::uint64_t most_steps = 0, steps = 0;
  };
  // After begin(): does what step() would do before its first attempt, so that a leg can take that step too.
  void start_first_solver(double horizon);
  std::optional<Leg> leg_ahead(double horizon) const;
  // Goes on from the end of the leg. Nothing but step() may follow.
  void resume(const Leg& leg, const LanePoint& last);

  // The last step.
  double start() const { return start_; }
  double end() const { return end_; }
  std::span<const double> state() const;  // at its end: the components, then a block for each direction
  const Piece& piece() { return piece_of(state_.size()); }
  // This is quicker, since it may leave out the integrals.
  const Piece& piece_of_states() { return piece_of(system_->equations.states.size()); }
  const Piece& written_piece() const { return piece_; }  // once piece() has been called for this step
  StepEnds ends() const;                                 // not for a step that has no length
  bool stands_still() const { return !source_; }
  // How many even parts of the step the search for a measure's peak should look at. It is an even number.
  std::size_t samples_of_a_measure() const {
    return (source_ == Solver::taylor ? Taylor::method : Tsit5::method).samples_of_a_measure;
  }

  // The readings at a time within the step, valid until the next call of any member.
  struct Readings {
    double operator[](std::size_t reading) const { return values[tape->result(reading)]; }
    const Tape* tape;
    const double* values;
  };
  Readings readings(double time);
  // The derivatives of the first readings in one direction.
  void read_slopes(std::size_t direction, double time, std::span<double> slopes);
  double slope_of(std::size_t component, std::size_t direction, double time);
  // How fast the first states and the first readings change at the end of the step.
  void read_rates(std::span<double> of_states, std::span<double> of_readings);
  // By direction: how much later the last change of mode would come.
  std::span<const double> delays() const { return delays_; }

  // When `stop` came true, and the derivative of that time in each direction.
  std::optional<double> stop_time() const { return stop_time_; }
  std::span<const double> stop_time_slopes() const { return stop_time_slopes_; }
  bool stop_is_vague() const { return stop_is_vague_; }

  // Whether an integral was given up, because its integrand was not finite.
  bool has_lost(Integral integral) const;

  const SolverChoice& choice() const { return choice_; }
  double next_scheduled() const { return timetable_.next_change(); }
  std::uint64_t steps() const { return steps_; }
  const Accuracy& accuracy() const { return accuracy_; }
  const Tolerance& tolerance() const { return tolerance_; }
  const Jumper& jumper() const { return jumper_; }
  Field& field() { return field_; }

 private:
  // Returns use(solver), for the one that takes the present step.
  template <class Use>
  auto with_solver(Use use) const {
    if (source_ == Solver::taylor) return use(*taylor_);
    if (source_ == Solver::tsit5) return use(field_.instant ? *instant_solver_ : tsit5_);
    return source_ == Solver::rodas5p ? use(rodas_) : use(cvodes_);
  }

  ExplicitSolver& explicit_solver(Solver solver) {
    if (solver == Solver::taylor) return *taylor_;
    return tsit5_;
  }
  void forget_step_lengths();
  const Piece& piece_of(std::size_t components);
  void scale_tolerance(std::span<const std::vector<double>> directions);
  void start_solver(Solver solver, double limit);
  bool solve_step(Solver solver, double limit);
  bool is_trivial(double limit) const { return stop_time_ || limit - end_ <= 64 * least_step(end_); }
  void recover_from_failure(Solver solver);
  void take_step(double limit);
  bool loosen_tolerance();
  void tolerate_rounding(double limit);
  void find_switch();
  void check_one_way();

  void stand_at(double time);
  void arrive();
  void change_mode();
  bool settle_flows();
  bool settle_jumps();
  void jump(const Jump& which);
  void follow_time();
  void run_immediates();
  void shift_tangents(std::span<const double> delays, double sign);
  void forget_clocks();
  void stop_if(bool holds);
  bool give_up_integral();

  const System* system_;
  Accuracy accuracy_;
  std::size_t size_;
  Field field_;
  Crossings crossings_;
  Timetable timetable_;
  Jumper jumper_;
  Tolerance tolerance_;
  double smallest_ = 0;  // absolute tolerance
  Tsit5 tsit5_;
  std::optional<Tsit5> instant_solver_;
  std::optional<Taylor> taylor_;
  Rodas5p rodas_;
  Cvodes cvodes_;
  SolverChoice choice_;

  double start_ = 0, end_ = 0;
  std::optional<Solver> source_;  // of the last step; nothing if it has no length
  Piece piece_;
  std::vector<double> state_;  // at the end of the step, when a solver does not have it
  std::vector<double> scratch_, slope_;
  bool has_piece_ = false, is_due_ = false;

  std::vector<double> most_fired_;  // by one-way flow
  std::vector<double> delays_;
  std::optional<double> stop_time_;
  std::vector<double> stop_time_slopes_;
  bool stop_is_vague_ = false;
  std::vector<std::uint32_t> lost_;
  std::uint64_t steps_ = 0, hurried_changes_ = 0;
  double last_calm_ = 0, last_failure_ = 0, last_jump_ = 0;
};

}  // namespace clepsydra::fluid
