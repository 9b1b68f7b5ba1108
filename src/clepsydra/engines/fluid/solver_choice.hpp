// Which solver takes each step of a run. A run starts with an explicit solver, and goes over to an implicit solver if
// it is stiff.
#pragma once

#include <optional>
#include <string>

#include "clepsydra/engines/fluid/field.hpp"

namespace clepsydra::fluid {

enum class Solver : std::uint8_t { taylor, tsit5, rodas5p, cvodes };

constexpr bool is_explicit(Solver solver) { return solver <= Solver::tsit5; }

// The value of --solver; nothing for "auto". Throws ModelError.
std::optional<Solver> solver_named(const std::string& name);

// A bit for each solver.
using SolverSet = std::uint8_t;
constexpr SolverSet bit_of(Solver solver) { return 1U << static_cast<unsigned>(solver); }

// Such as "tsit5+rodas5p".
std::string engine_name(SolverSet used);

class SolverChoice {
 public:
  struct Step {
    Solver by = Solver::tsit5;
    double end = 0, time_left = 0, next_length = 0;
    bool seems_stiff = false;
  };

  // Throws ModelError if the solver that is asked for cannot take the system.
  SolverChoice(std::optional<Solver> asked, const System& system);

  void begin();

  // `is_trivial` says that the step is of a few bits, which CVODES cannot take, or that nothing moves any more.
  Solver next(const Field& field, bool is_trivial) {
    if (is_trivial) return Solver::tsit5;
    const Solver solver = is_stiff_ ? implicit_solver(field) : explicit_solver(field);
    used_ |= bit_of(solver);
    return solver;
  }

  // The one that takes the steps while the run is not stiff.
  Solver explicit_solver(const Field& field) const {
    return wants_taylor_ && field.is_plain() ? Solver::taylor : Solver::tsit5;
  }

  void note_start(double time) { stretch_ = {.start = time}; }
  void note_step(const Step& step);
  void note_failure(Solver of);

  // How many more explicit steps change nothing here, if they show no stiffness.
  std::uint64_t steps_without_choice() const;
  void note_quiet_steps(std::uint64_t count) { stretch_.steps += count; }

  bool starts_with_taylor() const { return starts_with_taylor_; }
  bool is_stiff() const { return is_stiff_; }
  SolverSet used() const { return used_; }

 private:
  // The steps since a solver last started.
  struct Stretch {
    double start = 0;
    std::uint64_t steps = 0;
  };

  Solver implicit_solver(const Field& field) const;
  void judge_trial(const Step& step);
  void consider_trial(const Step& step);

  std::optional<Solver> asked_;
  std::size_t components_;
  bool starts_with_taylor_;
  bool wants_taylor_ = false, is_stiff_ = false, has_rodas_failed_ = false;
  SolverSet used_ = 0;
  Stretch stretch_;
  std::uint64_t steps_before_trial_ = 0;
  std::optional<double> step_to_beat_;  // the explicit solver's, while an implicit solver is on trial
};

}  // namespace clepsydra::fluid
