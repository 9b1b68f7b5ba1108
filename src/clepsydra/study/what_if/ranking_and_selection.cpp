#include "clepsydra/study/what_if/ranking_and_selection.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "clepsydra/study/what_if/search.hpp"

namespace clepsydra::what_if {
namespace {

using Standing = Candidate::Standing;
using Ranking = std::vector<const Candidate*>;

constexpr std::size_t most_alternatives = 4, most_contenders = 12;
constexpr double neighbour_share = 0.05;  // of a real value's range
constexpr double indifference = 1e-3;     // a gain below this share of the cost is not worth more runs

double cost_of(const Score& score) { return score.cost; }

Alternative against(const Candidate& other, const Candidate& winner) {
  return {other.values, other.estimate(cost_of), other.estimate(cost_of, &winner),
          other.standing == Standing::feasible};
}

// The best candidate for each combination of the whole values, best first.
Ranking distinct(const Candidates& candidates) {
  Ranking ranking;
  std::set<Values> seen;
  for (const Candidate* candidate : candidates.ranked()) {
    Values wholes = candidate->values;
    for (std::size_t i = 0; i < wholes.size(); ++i) wholes[i] = *candidates.free()[i].whole ? wholes[i] : 0;
    if (candidate->was_run() && seen.insert(wholes).second) ranking.push_back(candidate);
  }
  return ranking;
}

// The best few, and the nearest that would be better but for a constraint.
Ranking runners_up(const Ranking& ranking, std::size_t count) {
  Ranking shown(ranking.begin(), ranking.begin() + static_cast<std::ptrdiff_t>(std::min(ranking.size(), count)));
  const auto cheaper = std::find_if(ranking.begin() + std::ssize(shown), ranking.end(),
                                    [&](const Candidate* other) { return other->score.cost < ranking[0]->score.cost; });
  if (cheaper != ranking.end()) shown.push_back(*cheaper);
  return shown;
}

// The constraints that the intervals leave open. The mean alone decides one that reads no result.
std::vector<std::size_t> open_constraints(const Goal& goal, const Candidate& candidate) {
  std::vector<std::size_t> open;
  for (std::size_t i = 0; i < goal.constraints().size(); ++i) {
    const auto [low, high] = candidate.excess(i).ci95;
    if (goal.constraints()[i].reads_results && !(low > 0) && !(high <= 0)) open.push_back(i);
  }
  return open;
}

bool may_be_feasible(const Goal& goal, const Candidate& candidate) {
  if (!candidate.was_run()) return false;
  for (std::size_t i = 0; i < goal.constraints().size() && candidate.standing != Standing::feasible; ++i) {
    const Goal::Constraint& constraint = goal.constraints()[i];
    const Score& score = candidate.score;
    const double least = constraint.reads_results ? candidate.excess(i).ci95[0] : score.excess[i];
    if (!std::isnan(least) && !constraint.holds(least, std::max(std::abs(score.left[i]), std::abs(score.right[i]))))
      return false;
  }
  return true;
}

// Those that may yet be the best, in the order given, which is best first. The best that is surely feasible is one.
Ranking contenders(const Goal& goal, const Ranking& ranking) {
  const auto sure = std::ranges::find_if(ranking, [&](const Candidate* candidate) {
    return candidate->standing == Standing::feasible && open_constraints(goal, *candidate).empty();
  });
  Ranking left;
  for (const Candidate* candidate : ranking) {
    if (!may_be_feasible(goal, *candidate)) continue;
    const bool has_rival = sure != ranking.end() && candidate != *sure;
    if (has_rival && candidate != ranking[0] &&
        candidate->estimate(cost_of, *sure).ci95[0] >= -indifference * std::abs((*sure)->score.cost))
      continue;
    if (left.size() < most_contenders || (sure != ranking.end() && !has_rival)) left.push_back(candidate);
  }
  return left;
}

// The contenders, and for the reader's sake the runners-up and a step to each side of each real value.
std::vector<Values> finalists(const Candidates& candidates) {
  const Ranking ranking = distinct(candidates);
  std::vector<Values> points;
  const auto add = [&](const Values& point) {
    if (std::ranges::count(points, point) == 0) points.push_back(point);
  };
  for (const Candidate* candidate : runners_up(ranking, 3)) add(candidate->values);
  for (const Candidate* candidate : contenders(candidates.goal(), ranking)) add(candidate->values);
  for (std::size_t i = 0; i < candidates.free().size(); ++i) {
    const FreeValue& free = candidates.free()[i];
    for (const double by : {-neighbour_share, neighbour_share}) {
      Values point = ranking[0]->values;
      if (!*free.whole) point[i] = value_at(free, share_of(free, point[i]) + by);
      add(point);
    }
  }
  return points;
}

Ranking best_first(const std::vector<Candidate>& round) {
  Ranking ranking;
  for (const Candidate& candidate : round) ranking.push_back(&candidate);
  std::ranges::stable_sort(ranking, [](const Candidate* a, const Candidate* b) { return a->is_better_than(*b); });
  return ranking;
}

// Each rival is compared with the winner in the last round that it was in.
std::vector<Alternative> alternatives_of(const std::vector<std::vector<Candidate>>& rounds, const Values& winner) {
  std::vector<Alternative> alternatives;
  for (auto round = rounds.rbegin(); round != rounds.rend(); ++round) {
    const Candidate& then = *std::ranges::find(*round, winner, &Candidate::values);
    for (const Candidate* other : best_first(*round)) {
      const bool is_new = other != &then && std::ranges::count(alternatives, other->values, &Alternative::values) == 0;
      if (is_new && other->was_run() && alternatives.size() < most_alternatives)
        alternatives.push_back(against(*other, then));
    }
  }
  return alternatives;
}

std::vector<std::string> doubts(const Candidates& candidates, const Candidate& winner, const Ranking& left) {
  std::vector<std::string> warnings;
  const std::uint64_t runs = winner.results->runs;
  for (const std::size_t i : open_constraints(candidates.goal(), winner)) {
    warnings.push_back(
        fmt::format("\"{}\" holds on average, but {} runs cannot show it beyond doubt. --max-runs allows more.",
                    candidates.goal().constraints()[i].text, runs));
  }
  for (const Candidate* other : left) {
    const bool is_behind = other->estimate(cost_of, &winner).ci95[0] > 0;
    if (other == &winner || is_behind) continue;
    warnings.push_back(fmt::format("{} may be better still: {} runs cannot tell. --max-runs allows more.",
                                   describe(candidates.family().names(), other->values), runs));
    break;
  }
  return warnings;
}

}  // namespace

Selection select_as_searched(const Candidates& candidates) {
  const Ranking ranking = runners_up(distinct(candidates), most_alternatives);
  Selection selection{*ranking[0]};
  for (std::size_t i = 1; i < ranking.size(); ++i) selection.alternatives.push_back(against(*ranking[i], *ranking[0]));
  return selection;
}

Selection race(Candidates& candidates, std::uint64_t most_runs) {
  const Settings& settings = candidates.family().settings();
  const std::uint64_t first_run = settings.options.first_run + settings.runs;
  std::vector<std::vector<Candidate>> rounds;
  std::vector<Values> points = finalists(candidates);
  Ranking left;
  for (std::uint64_t runs = settings.runs;; runs = std::min(4 * runs, most_runs)) {
    try {
      rounds.push_back(candidates.afresh(points, first_run, runs));
    } catch (const SearchCutShort&) {
      if (rounds.empty()) throw;
      break;
    }
    left = contenders(candidates.goal(), best_first(rounds.back()));
    const bool settled = left.empty() || (left.size() == 1 && open_constraints(candidates.goal(), *left[0]).empty());
    if (settled || runs >= most_runs) break;
    points.clear();
    for (const Candidate* candidate : left) points.push_back(candidate->values);
  }
  const Candidate& winner = *best_first(rounds.back())[0];
  if (!winner.was_run()) std::rethrow_exception(winner.failure);
  return {winner, alternatives_of(rounds, winner.values), doubts(candidates, winner, left)};
}

}  // namespace clepsydra::what_if
