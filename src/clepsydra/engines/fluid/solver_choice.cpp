#include "clepsydra/engines/fluid/solver_choice.hpp"

#include "clepsydra/text/message.hpp"

namespace clepsydra::fluid {
namespace {

// After "auto", these are in the order of Solver.
constexpr std::array<std::string_view, 5> solver_names{"auto", "taylor", "tsit5", "rodas5p", "cvodes"};

// An implicit solver pays for its start only when many steps are left.
constexpr double steps_worth_switching = 100;
constexpr std::uint64_t steps_before_first_trial = 500;
constexpr std::size_t most_components_for_a_trial = 5000;

// How many steps a solver needs to show what it can do, and how many explicit ones each of them costs.
struct Trial {
  std::uint64_t steps = 0;
  double cost = 0;
};
constexpr Trial rodas_trial{30, 3}, cvodes_trial{150, 2};

}  // namespace

std::optional<Solver> solver_named(const std::string& name) {
  const std::size_t index = name.empty() ? 0 : one_of(nullptr, name, "solver", solver_names);
  return index == 0 ? std::nullopt : std::optional(static_cast<Solver>(index - 1));
}

std::string engine_name(SolverSet used) {
  std::string name;
  for (const Solver solver : {Solver::taylor, Solver::tsit5, Solver::rodas5p, Solver::cvodes}) {
    if ((used & bit_of(solver)) == 0) continue;
    name += name.empty() ? "" : "+";
    name += solver_names[static_cast<std::size_t>(solver) + 1];
  }
  return name.empty() ? "tsit5" : name;
}

SolverChoice::SolverChoice(std::optional<Solver> asked, const System& system)
    : asked_(asked),
      components_(system.equations.size()),
      starts_with_taylor_(asked ? asked == Solver::taylor : system.explicit_steps.favours_taylor()) {
  if (!starts_with_taylor_) return;
  const bool has_sensitivities = asked && system.equations.purpose == Purpose::derivatives;
  if (system.explicit_steps.allows_taylor() && !has_sensitivities) return;
  throw ModelError(
      "--solver taylor takes only flows that add and multiply amounts, or divide by a sum of them, with exp, sin and "
      "cos of the time. It takes no thresholds, capacities, resources, `stop`, `lag`, sensitivities, hybrid runs or "
      "very large nets. Leave the option out.");
}

void SolverChoice::begin() {
  is_stiff_ = asked_ && !is_explicit(*asked_);
  wants_taylor_ = starts_with_taylor_;
  has_rodas_failed_ = false;
  used_ = asked_ == Solver::cvodes ? bit_of(Solver::cvodes) : 0;
  steps_before_trial_ = steps_before_first_trial;
  step_to_beat_.reset();
}

// Rodas5P needs the exact Jacobian, which we do not have for held gates, for lags or for derivatives. It also factors
// the matrix at every step, which only an elimination plan does quickly enough.
Solver SolverChoice::implicit_solver(const Field& field) const {
  const System& system = field.system();
  const bool suits_rodas = asked_ != Solver::cvodes && !has_rodas_failed_ && field.is_plain() &&
                           system.equations.lagged.empty() && system.elimination() != nullptr;
  return suits_rodas ? Solver::rodas5p : Solver::cvodes;
}

void SolverChoice::note_failure(Solver of) {
  // A series can overflow where the flows themselves are sound.
  if (of == Solver::taylor) {
    wants_taylor_ = false;
    return;
  }
  has_rodas_failed_ = has_rodas_failed_ || of == Solver::rodas5p;
  is_stiff_ = !asked_ || !is_explicit(*asked_);
}

std::uint64_t SolverChoice::steps_without_choice() const {
  if (is_stiff_) return 0;
  if (asked_) return ~std::uint64_t{0};
  return steps_before_trial_ - std::min(stretch_.steps + 1, steps_before_trial_);
}

void SolverChoice::note_step(const Step& step) {
  ++stretch_.steps;
  if (asked_) return;
  if (!is_explicit(step.by)) return judge_trial(step);
  if (step.seems_stiff && step.time_left > steps_worth_switching * step.next_length) is_stiff_ = true;
  if (!is_stiff_ && stretch_.steps >= steps_before_trial_) consider_trial(step);
}

// At a tight tolerance, a fast mode can hold explicit steps back well inside their stable region, where nothing shows
// the stiffness. So after a long stretch of short steps, an implicit solver gets a trial.
void SolverChoice::consider_trial(const Step& step) {
  if (components_ > most_components_for_a_trial) return;
  const double mean_step = (step.end - stretch_.start) / static_cast<double>(stretch_.steps);
  stretch_ = {.start = step.end};
  if (step.time_left < 3 * mean_step * static_cast<double>(steps_before_trial_)) return;
  step_to_beat_ = mean_step;
  is_stiff_ = true;
}

void SolverChoice::judge_trial(const Step& step) {
  const Trial& trial = step.by == Solver::rodas5p ? rodas_trial : cvodes_trial;
  if (!step_to_beat_ || stretch_.steps < trial.steps) return;
  is_stiff_ = step.next_length > trial.cost * *step_to_beat_;
  step_to_beat_.reset();
  steps_before_trial_ *= 2;
}

}  // namespace clepsydra::fluid
