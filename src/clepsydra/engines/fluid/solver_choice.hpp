// Which solver takes each step of a run. A run starts with Tsit5, and goes over to an implicit solver if it is stiff.
#pragma once

#include <optional>
#include <string>

#include "clepsydra/engines/fluid/field.hpp"

namespace clepsydra::fluid {

enum class Solver : std::uint8_t { tsit5, rodas5p, cvodes };

// The value of --solver; nothing for "auto". Throws ModelError.
std::optional<Solver> solver_named(const std::string& name);

// A bit for each solver.
using SolverSet = std::uint8_t;

// Such as "tsit5+rodas5p".
std::string engine_name(SolverSet used);

class SolverChoice {
 public:
  struct Step {
    Solver by = Solver::tsit5;
    double end = 0, time_left = 0, next_length = 0;
    bool seems_stiff = false;
  };

  SolverChoice(std::optional<Solver> asked, std::size_t components) : asked_(asked), components_(components) {}

  void begin();

  // `is_trivial` says that the step is of a few bits, which CVODES cannot take, or that nothing moves any more.
  Solver next(const Field& field, bool is_trivial) {
    return is_stiff_ && !is_trivial ? implicit_solver(field) : Solver::tsit5;
  }

  void note_start(double time) { stretch_ = {.start = time}; }
  void note_step(const Step& step);
  void note_failure(Solver of);

  // How many more steps of Tsit5 change nothing here, if they show no stiffness.
  std::uint64_t steps_without_choice() const;
  void note_quiet_steps(std::uint64_t count) { stretch_.steps += count; }

  bool is_stiff() const { return is_stiff_; }
  SolverSet used() const { return used_; }

 private:
  // The steps since a solver last started.
  struct Stretch {
    double start = 0;
    std::uint64_t steps = 0;
  };

  Solver implicit_solver(const Field& field);
  void judge_trial(const Step& step);
  void consider_trial(const Step& step);

  std::optional<Solver> asked_;
  std::size_t components_;
  bool is_stiff_ = false, has_rodas_failed_ = false;
  SolverSet used_ = 0;
  Stretch stretch_;
  std::uint64_t steps_before_trial_ = 0;
  std::optional<double> step_to_beat_;  // Tsit5's, while an implicit solver is on trial
};

}  // namespace clepsydra::fluid
