#include "clepsydra/study/what_if/candidates.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "clepsydra/study/what_if/figures.hpp"
#include "clepsydra/study/what_if/paired_runs.hpp"
#include "clepsydra/study/what_if/sections.hpp"

namespace clepsydra::what_if {
namespace {

using Standing = Candidate::Standing;

double size_of_sides(const Score& score, std::size_t constraint) {
  return std::max(std::abs(score.left[constraint]), std::abs(score.right[constraint]));
}

void require_numbers(const Goal& goal, const Score& score) {
  const auto refuse = [](std::string_view what) {
    throw RunError(fmt::format("{} has no finite value. Does this method give each result that it names?", what));
  };
  if (!std::isfinite(score.cost)) refuse("the objective");
  for (std::size_t i = 0; i < score.excess.size(); ++i) {
    if (!std::isfinite(score.excess[i])) refuse(fmt::format("the constraint \"{}\"", goal.constraints()[i].text));
  }
}

}  // namespace

bool Candidate::is_better_than(const Candidate& other) const {
  if (standing != other.standing) return standing < other.standing;
  return standing == Standing::feasible ? score.cost < other.score.cost : violation < other.violation;
}

Estimate Candidate::estimate(const Part& part, const Candidate* other) const {
  const double mean = part(score) - (other != nullptr ? part(other->score) : 0) + 0.0;
  std::vector<double> in_sections;
  in_sections.reserve(sections.size());
  for (std::size_t i = 0; i < sections.size(); ++i)
    in_sections.push_back(part(sections[i]) - (other != nullptr ? part(other->sections[i]) : 0));
  return sectioned(mean, in_sections, runs);
}

Estimate Candidate::excess(std::size_t constraint) const {
  return estimate([=](const Score& of) { return of.excess[constraint]; });
}

Candidates::Candidates(const Family& family, const Goal& goal, std::span<const FreeValue> free,
                       const OptimiseOptions& options)
    : family_(family),
      goal_(goal),
      free_(free),
      most_(options.max_candidates),
      has_reals_(std::ranges::any_of(free, [](const FreeValue& value) { return !*value.whole; })),
      pool_(options.run, family.settings().threads, 0),
      solvers_(pool_.threads()),
      scales_(goal.constraints().size()) {}

bool Candidates::is_ruled_out(const Values& point) const {
  const Score score = goal_.score(point);
  for (std::size_t i = 0; i < score.excess.size(); ++i) {
    const Goal::Constraint& constraint = goal_.constraints()[i];
    if (constraint.is_known_ahead && !constraint.holds(score.excess[i], size_of_sides(score, i))) return true;
  }
  return false;
}

std::vector<const Candidate*> Candidates::at(std::span<const Values> points) {
  std::vector<Candidate> fresh;
  bool complete = true;
  for (const Values& point : points) {
    if (tried_.contains(point) || std::ranges::count(fresh, point, &Candidate::values) > 0) continue;
    if (is_ruled_out(point)) {
      judge(tried_[point] = {point, Standing::ruled_out, goal_.score(point)}, false);
    } else if (count_ + fresh.size() < most_) {
      fresh.push_back({point});
    } else {
      complete = false;
    }
  }
  // A real value can be moved until a constraint only just holds on these runs, and would then fail on half of all
  // others.
  complete = run_all(fresh, family_.settings(), has_reals_) && complete;
  for (Candidate& candidate : fresh) {
    if (!candidate.results && !candidate.failure) continue;
    ++count_;
    Candidate* kept = &(tried_[Values(candidate.values)] = std::move(candidate));
    if (best_ == nullptr || kept->is_better_than(*best_)) std::swap(best_, kept);
    if (kept != nullptr) kept->results.reset();
  }
  if (!complete) throw SearchCutShort();
  std::vector<const Candidate*> found;
  for (const Values& point : points) found.push_back(&tried_.at(point));
  return found;
}

std::vector<Candidate> Candidates::afresh(std::span<const Values> points, std::uint64_t first_run, std::uint64_t runs) {
  Settings settings = family_.settings();
  settings.options.first_run = first_run;
  settings.runs = runs;
  std::vector<Candidate> candidates;
  for (const Values& point : points) candidates.push_back({point});
  if (!run_all(candidates, settings, false)) throw SearchCutShort();
  return candidates;
}

bool Candidates::run_all(std::span<Candidate> candidates, const Settings& settings, bool with_margins) {
  const auto run_one = [&](std::size_t index, ThreadPool::Thread thread) {
    Candidate& candidate = candidates[index];
    const auto fail = [&] {
      candidate.results.reset();
      if (pool_.interrupted()) throw;
      candidate.failure = std::current_exception();
    };
    try {
      if (family_.is_exact()) {
        solve(candidate, thread.number);
      } else {
        sample(candidate, settings, thread.threads_for_runs);
      }
      family_.naming(candidate.values, [&] { require_numbers(goal_, candidate.score); });
      candidate.standing = Standing::feasible;
    } catch (const ModelError&) {
      fail();
    } catch (const RunError&) {
      fail();
    }
  };
  const bool complete = pool_.work(candidates.size(), family_.is_exact() ? 1 : settings.runs, run_one);
  for (Candidate& candidate : candidates) {
    if (!candidate.results) continue;
    seconds_ += candidate.results->seconds;
    judge(candidate, with_margins);
  }
  return complete;
}

void Candidates::solve(Candidate& candidate, unsigned thread) {
  const Values& values = candidate.values;
  std::optional<ExactSolver>& solver = solvers_[thread];
  if (!solver)
    solver.emplace(family_, has_reals_ ? FluidScenarios::Derivatives::wanted : FluidScenarios::Derivatives::none);
  if (family_.open()) family_.net_at(values);  // the open net has not seen these values, and so cannot refuse them
  candidate.results = std::make_shared<const Results>(solver->solve(values));
  const std::vector<Estimate> figures = figures_of(*candidate.results, family_.shape());
  candidate.score = goal_.score(values, figures);
  for (std::size_t by = 0; by < values.size(); ++by) {
    const std::vector<double> figure_slopes = solver->slopes(by);
    if (!figure_slopes.empty()) candidate.slopes.push_back(goal_.slopes(values, figures, by, figure_slopes));
  }
  pool_.count_runs(1);
}

void Candidates::sample(Candidate& candidate, const Settings& settings, unsigned threads) {
  const Values& values = candidate.values;
  family_.naming(values, [&] {
    Trial trial(family_.model_at(values), settings);
    Sections sections(trial.sums);
    trial.run(settings.options.first_run, settings.runs, threads, [&](const RunRecord& record) {
      sections.add(record);
      pool_.count_runs(1);
    });
    candidate.results = std::make_shared<const Results>(trial.results());
    candidate.score = goal_.score(values, figures_of(*candidate.results, family_.shape()));
    for (const std::vector<Estimate>& figures : sections.figures(family_.shape()))
      candidate.sections.push_back(goal_.score(values, figures));
    candidate.runs = static_cast<double>(settings.runs);
  });
}

void Candidates::judge(Candidate& candidate, bool with_margins) {
  const Score& score = candidate.score;
  candidate.margins.assign(scales_.size(), 0);
  for (std::size_t i = 0; i < scales_.size(); ++i) {
    const Goal::Constraint& constraint = goal_.constraints()[i];
    if (!candidate.was_run() && !constraint.is_known_ahead) continue;
    if (with_margins && constraint.reads_results) candidate.margins[i] = std::fmax(candidate.excess(i).half_width(), 0);
    const double excess = score.excess[i] + candidate.margins[i], size = size_of_sides(score, i);
    if (constraint.holds(excess, size)) continue;
    if (scales_[i] == 0) scales_[i] = size > 0 && size < infinity ? size : 1;
    candidate.standing = std::max(candidate.standing, Standing::infeasible);
    candidate.violation += std::isnan(excess) ? infinity : std::abs(excess) / scales_[i];
  }
}

std::vector<const Candidate*> Candidates::ranked() const {
  std::vector<const Candidate*> all;
  if (best_ != nullptr) all.push_back(best_);
  for (const auto& [values, candidate] : tried_) {
    if (&candidate != best_) all.push_back(&candidate);
  }
  std::ranges::stable_sort(all, [](const Candidate* a, const Candidate* b) { return a->is_better_than(*b); });
  return all;
}

}  // namespace clepsydra::what_if
