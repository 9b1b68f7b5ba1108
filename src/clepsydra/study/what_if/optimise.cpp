#include "clepsydra/optimise.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/limits.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/model/method.hpp"
#include "clepsydra/study/what_if/counts.hpp"
#include "clepsydra/study/what_if/figures.hpp"
#include "clepsydra/study/what_if/limits.hpp"
#include "clepsydra/study/what_if/paired_runs.hpp"
#include "clepsydra/study/what_if/ranking_and_selection.hpp"
#include "clepsydra/study/what_if/search.hpp"

namespace clepsydra {
namespace what_if {
namespace {

using Standing = Candidate::Standing;

constexpr std::uint64_t default_finalist_factor = 16;

std::vector<std::string> checked_names(const Model& model, const OptimiseOptions& options) {
  refuse_batch_options(options.run, "optimise");
  if (!options.run.out.empty()) throw ModelError("optimise writes no folder. Use `run` with the values that it finds.");
  if (options.free.empty()) throw ModelError("say what may change, as in --free clerks=1:10.");
  if (options.free.size() > limits::free_values)
    throw ModelError(
        fmt::format("{} free values are above the limit of {}.", options.free.size(), limits::free_values));
  if (options.minimise.empty() == options.maximise.empty())
    throw ModelError("give either --minimise or --maximise, as in --minimise \"20 * clerks + queue\".");
  if (options.max_candidates == 0) throw ModelError("--max-candidates is 0, but must be at least 1.");
  std::vector<std::string> names(options.free.size());
  std::ranges::transform(options.free, names.begin(), &FreeValue::name);
  check_names(model, names);
  return names;
}

FreeValue with_kind(const Model& model, const OptimiseOptions& options, FreeValue free) {
  const auto refuse = [&](std::string_view rule) {
    throw ModelError(fmt::format("--free {}={}:{}: {}.", free.name, free.low, free.high, rule));
  };
  if (!std::isfinite(free.high - free.low) || !(free.low < free.high))
    refuse("the bounds must be finite, and the first below the second");
  const std::string& name = options.run.method.empty() ? model.run.method.text : options.run.method;
  const Method& method = options.steady ? long_run_method(name) : traits_of(name);
  const bool whole_bounds = free.low == std::floor(free.low) && free.high == std::floor(free.high);
  if (!free.whole) {
    free.whole =
        whole_bounds && (shapes_net(model, free.name) || (!method.is_ode && is_count(model, free.name, free.high)));
  }
  if (!*free.whole) return free;
  if (std::ceil(free.low) > std::floor(free.high)) refuse("there is no whole number between these bounds");
  if (std::max(-free.low, free.high) >= limits::count) refuse("whole values must be below 2^53");
  return {free.name, std::ceil(free.low), std::floor(free.high), true};
}

// The centre and the corners, where the model allows them. A search copes with values that it does not.
std::vector<Values> probes_of(const Model& model, std::span<const std::string> names, std::span<const FreeValue> free) {
  Values low, centre, high;
  for (const FreeValue& value : free)
    low.push_back(value.low), centre.push_back(value_at(value, 0.5)), high.push_back(value.high);
  std::vector<Values> probes = extremes(low, centre, high);
  probes.insert(probes.begin(), centre);
  std::erase_if(probes, [&](const Values& probe) {
    try {
      compile(with_values(model, names, probe));
      return false;
    } catch (const ModelError&) {
      return true;
    }
  });
  return probes.empty() ? std::vector<Values>{centre} : probes;
}

void check_sampling(const Family& family, const Goal& goal, const OptimiseOptions& options) {
  if (family.is_exact()) return;
  const std::uint64_t runs = family.settings().runs;
  if (runs < 2) throw ModelError("--runs is 1, but candidates are compared run by run, which takes at least 2.");
  if (options.max_runs && (*options.max_runs < runs || static_cast<double>(*options.max_runs) > limits::count))
    throw ModelError(fmt::format("--max-runs is {}, but must be from --runs, {}, to 2^53.", *options.max_runs, runs));
  for (const Goal::Constraint& constraint : goal.constraints()) {
    if (constraint.kind == Goal::Constraint::Kind::equal && constraint.reads_results)
      throw ModelError(
          fmt::format("--subject-to \"{}\": a sampled result never equals anything. Use <= or >=.", constraint.text));
  }
}

[[noreturn]] void fail_infeasible(const Candidates& candidates, const Candidate& nearest, bool complete) {
  std::string misses;
  for (std::size_t i = 0; i < nearest.margins.size(); ++i) {
    const Goal::Constraint& constraint = candidates.goal().constraints()[i];
    const double left = nearest.score.left[i], right = nearest.score.right[i], excess = nearest.score.excess[i];
    if (!std::isnan(excess) && !constraint.holds(excess, std::max(std::abs(left), std::abs(right))))
      misses += fmt::format(", \"{}\" has {:.4g} against {:.4g}", constraint.text, left, right);
  }
  throw RunError(fmt::format("no values were found that meet the constraints. At the nearest, {}{}. {}",
                             describe(candidates.family().names(), nearest.values), misses,
                             complete ? "Widen the bounds or ease a constraint." : "The search was cut short."));
}

std::string failures_warning(std::span<const Candidate* const> ranked) {
  const auto failures = std::ranges::count(ranked, Standing::failed, &Candidate::standing);
  try {
    std::rethrow_exception(ranked.back()->failure);
  } catch (const std::runtime_error& error) {
    const std::string_view message = error.what();
    return fmt::format("{} of the candidates gave no answer and were passed over. For one, {}", failures,
                       message.substr(0, message.find('\n')));
  }
}

Estimate negated(const Estimate& estimate) {
  return {0 - estimate.mean, estimate.sd, {0 - estimate.ci95[1], 0 - estimate.ci95[0]}};
}

void enter_selection(Optimum& found, const Goal& goal, Selection selection) {
  const Candidate& winner = selection.winner;
  const auto as_objective = [&](const Estimate& cost) { return found.maximised ? negated(cost) : cost; };
  found.values = winner.values;
  found.objective = as_objective(winner.estimate(&Score::cost));
  for (std::size_t i = 0; i < goal.constraints().size(); ++i) {
    found.constraints.push_back(
        {goal.constraints()[i].text, winner.estimate([=](const Score& of) { return of.left[i]; }),
         winner.estimate([=](const Score& of) { return of.right[i]; }), negated(winner.excess(i))});
  }
  found.alternatives = std::move(selection.alternatives);
  for (Alternative& other : found.alternatives)
    other.objective = as_objective(other.objective), other.change = as_objective(other.change);
  found.result = *winner.results;
  for (const auto* more : {&found.result.warnings, &selection.warnings})
    found.warnings.insert(found.warnings.end(), more->begin(), more->end());
}

Selection select_best(Candidates& candidates, const OptimiseOptions& options) {
  if (candidates.family().is_exact()) return select_as_searched(candidates);
  try {
    return race(candidates, options.max_runs.value_or(default_finalist_factor * candidates.family().settings().runs));
  } catch (const SearchCutShort&) {
    return select_as_searched(candidates);
  }
}

}  // namespace
}  // namespace what_if

Optimum optimise(const Model& given, const OptimiseOptions& options) {
  using namespace what_if;
  const Model model =
      with_quantiles_in(with_quantiles_in(given, options.subject_to), std::array{options.minimise, options.maximise});
  const std::vector<std::string> names = checked_names(model, options);
  Optimum found{.goal = options.minimise + options.maximise, .maximised = options.minimise.empty()};
  for (const FreeValue& free : options.free) found.free.push_back(with_kind(model, options, free));
  const Family family(model, names, probes_of(model, names, found.free), options.run, options.steady);
  const Goal goal(model, options, found.free, family.shape());
  check_sampling(family, goal, options);

  Candidates candidates(family, goal, found.free, options);
  try {
    search(candidates, found.search);
  } catch (const SearchCutShort&) {
    found.converged = false;
  }
  const std::vector<const Candidate*> ranked = candidates.ranked();
  const bool some_failed = !ranked.empty() && ranked.back()->failure;
  if (ranked.empty() || !ranked[0]->was_run()) {
    if (candidates.interrupted()) throw RunError("interrupted before any candidate had finished.");
    some_failed ? std::rethrow_exception(ranked.back()->failure)
                : fail_infeasible(candidates, *ranked[0], found.converged);
  }
  Selection selection = select_best(candidates, options);
  if (selection.winner.standing != Standing::feasible) fail_infeasible(candidates, selection.winner, found.converged);

  found.warnings = pairing_warnings(family.settings());
  found.warnings.insert(found.warnings.end(), family.warnings().begin(), family.warnings().end());
  enter_selection(found, goal, std::move(selection));
  if (some_failed) found.warnings.push_back(failures_warning(ranked));
  if (candidates.interrupted()) {
    found.warnings.emplace_back("interrupted: this is the best candidate so far.");
  } else if (!found.converged) {
    found.warnings.push_back(fmt::format(
        "the search stopped at the limit of {} candidates, so a better one may exist. --max-candidates raises it.",
        options.max_candidates));
  } else if (ranked[0]->unsettled) {
    found.warnings.emplace_back("the search was still moving when its steps ran out. Try again with narrower bounds.");
  }
  found.converged = found.converged && !candidates.interrupted() && !ranked[0]->unsettled;
  found.candidates = candidates.count();
  found.seconds = candidates.seconds();
  return found;
}

}  // namespace clepsydra
