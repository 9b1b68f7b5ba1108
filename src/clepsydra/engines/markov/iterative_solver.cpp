#include "clepsydra/engines/markov/iterative_solver.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <numeric>
#include <utility>

#include "clepsydra/engines/markov/direct_solver.hpp"

namespace clepsydra::markov {
namespace {

constexpr double least_share = 1e-280;  // keeps every logarithm and every rate between groups
constexpr StateId few_states = 300;
constexpr int sweeps_each_side = 5;
constexpr double over_relaxation = 1.2;
constexpr double damping = 0.9;
constexpr std::size_t mixed_cycles = 6;

void normalise(std::vector<double>& shares) {
  const double scale = 1 / std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) share = std::max(share * scale, least_share);
}

// Each share moves `relaxation` times the way to the value that balances its flows.
void sweep(const RateMatrix& incoming, const std::vector<double>& exits, std::vector<double>& shares,
           double relaxation) {
  for (StateId state = 0; state < incoming.size(); ++state) {
    // The division does not wait for the sum, which often waits for the state before.
    const double per_exit = 1 / exits[state];
    const double balanced = incoming.row_times(state, shares.data()) * per_exit;
    const double relaxed = (1 - relaxation) * shares[state] + relaxation * balanced;
    const double lowest = std::max(balanced / 2, least_share);
    shares[state] = std::max(std::min(relaxed, balanced + 1), lowest);
  }
}

// Each state joins the one that it most often jumps to. So a group never spans a rare jump.
Partition basins_of(const RateMatrix& incoming) {
  std::vector<StateId> likeliest(incoming.size()), leader(incoming.size()), group_of(incoming.size());
  std::vector<double> highest(incoming.size());
  for (StateId state = 0; state < incoming.size(); ++state) {
    for (const std::size_t i : incoming.row(state)) {
      const StateId from = incoming.other[i];
      if (incoming.rate[i] > highest[from]) highest[from] = incoming.rate[i], likeliest[from] = state;
    }
  }
  std::iota(leader.begin(), leader.end(), 0);
  const auto leader_of = [&](StateId state) {
    while (leader[state] != state) state = leader[state] = leader[leader[state]];
    return state;
  };
  for (StateId state = 0; state < incoming.size(); ++state) {
    const StateId a = leader_of(state), b = leader_of(likeliest[state]);
    leader[std::max(a, b)] = std::min(a, b);
  }
  StateId groups = 0;
  for (StateId state = 0; state < incoming.size(); ++state)
    group_of[state] = leader_of(state) == state ? groups++ : group_of[leader_of(state)];
  return {std::move(group_of), groups};
}

// With few groups, a table takes the rates in the order in which they lie in memory.
RateMatrix between_few(const Partition& groups, const RateMatrix& incoming, const std::vector<double>& shares,
                       const std::vector<double>& group_shares) {
  const std::size_t count = groups.size();
  std::vector<double> table(count * count);
  for (StateId state = 0; state < incoming.size(); ++state) {
    const StateId group = groups.group_of[state];
    for (const std::size_t i : incoming.row(state)) {
      const StateId from = groups.group_of[incoming.other[i]];
      if (from != group)
        table[group * count + from] += incoming.rate[i] * (shares[incoming.other[i]] / group_shares[from]);
    }
  }
  RateMatrix coarse;
  for (StateId group = 0; group < count; ++group) {
    for (StateId from = 0; from < count; ++from) {
      if (table[group * count + from] > 0) coarse.add(from, table[group * count + from]);
    }
    coarse.end_row();
  }
  return coarse;
}

RateMatrix between(const Partition& groups, const RateMatrix& incoming, const std::vector<double>& shares,
                   const std::vector<double>& group_shares) {
  if (std::size_t{groups.size()} * groups.size() <= incoming.size())
    return between_few(groups, incoming, shares, group_shares);
  RateMatrix coarse;
  std::vector<std::size_t> entry_of(groups.size());  // one past it
  for (StateId group = 0; group < groups.size(); ++group) {
    for (const StateId state : groups[group]) {
      for (const std::size_t i : incoming.row(state)) {
        const StateId from = groups.group_of[incoming.other[i]];
        if (from == group) continue;
        if (entry_of[from] <= coarse.first.back()) coarse.add(from, 0), entry_of[from] = coarse.other.size();
        coarse.rate[entry_of[from] - 1] += incoming.rate[i] * (shares[incoming.other[i]] / group_shares[from]);
      }
    }
    coarse.end_row();
  }
  return coarse;
}

// The flows that do not balance, as a share of all flow.
double imbalance_of(const RateMatrix& incoming, const std::vector<double>& exits, const std::vector<double>& shares) {
  double imbalance = 0;
  double flow = 0;
  for (StateId state = 0; state < incoming.size(); ++state) {
    imbalance += std::abs(incoming.row_times(state, shares.data()) - shares[state] * exits[state]);
    flow += shares[state] * exits[state];
  }
  return imbalance / flow;
}

template <class Number>
double dot(const std::vector<float>& a, const std::vector<Number>& b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0, std::plus<>(), std::multiplies<double>());
}

}  // namespace

IterativeSolver::IterativeSolver(const RateMatrix& incoming, Interrupt interrupt)
    : incoming_(incoming), interrupt_(interrupt), exits_(exit_rates(incoming)), shares_(incoming.size(), 1) {
  normalise(shares_);
}

void IterativeSolver::cycle(const RateMatrix& incoming, const std::vector<double>& exits, std::vector<double>& shares,
                            std::size_t depth) {
  const auto smooth = [&] {
    for (int i = 0; i < sweeps_each_side; ++i) {
      interrupt_.poll();
      // One damped sweep stops a periodic chain from going round for ever.
      const double careful = i == 0 ? damping : 1;
      sweep(incoming, exits, shares, over_relaxes_ && depth == 0 ? over_relaxation : careful);
    }
    normalise(shares);
  };
  smooth();
  if (groups_.size() == depth) groups_.push_back(basins_of(incoming));
  if (const Partition& groups = groups_[depth]; groups.size() > 1) {
    std::vector<double> before(groups.size());
    for (StateId state = 0; state < shares.size(); ++state) before[groups.group_of[state]] += shares[state];
    const RateMatrix coarse = between(groups, incoming, shares, before);
    std::optional<std::vector<double>> after;
    if (coarse.size() <= few_states) after = DirectSolver(coarse).solve(interrupt_);
    if (!after) cycle(coarse, exit_rates(coarse), after.emplace(before), depth + 1);
    for (StateId state = 0; state < shares.size(); ++state)
      shares[state] = shares[state] / before[groups.group_of[state]] * (*after)[groups.group_of[state]];
  }
  smooth();
}

// Walker and Ni (2011), "Anderson acceleration for fixed-point iterations".
void IterativeSolver::mix(std::vector<double> step) {
  if (!last_step_.empty()) {
    std::vector<float>& step_change = step_changes_.emplace_back(step.size());
    for (std::size_t i = 0; i < step.size(); ++i) {
      step_change[i] = static_cast<float>(step[i] - last_step_[i]);
      end_changes_.back()[i] += static_cast<float>(step[i]);
    }
  }
  const auto known = static_cast<Eigen::Index>(step_changes_.size());
  Eigen::MatrixXd products(known, known);
  Eigen::VectorXd weights(known);
  for (Eigen::Index a = 0; a < known; ++a) {
    weights(a) = dot(step_changes_[a], step);
    for (Eigen::Index b = 0; b <= a; ++b) products(a, b) = dot(step_changes_[a], step_changes_[b]);
    products(a, a) *= 1 + 1e-10;
  }
  if (known > 0) weights = products.ldlt().solve(weights).eval();

  // The next cycle ends this much, plus its own step, beyond where this one did.
  std::vector<float> leap(step.size());
  for (Eigen::Index a = 0; a < known; ++a) {
    const auto weight = static_cast<float>(weights(a));
    for (std::size_t i = 0; i < step.size(); ++i) leap[i] -= weight * end_changes_[a][i];
  }
  for (std::size_t i = 0; i < step.size(); ++i) {
    leap[i] = std::clamp(leap[i], -2.0F, 2.0F);
    shares_[i] *= std::exp(double{leap[i]});
  }
  end_changes_.push_back(std::move(leap));
  last_step_ = std::move(step);
  if (step_changes_.size() == mixed_cycles) step_changes_.pop_front(), end_changes_.pop_front();
}

bool IterativeSolver::iterate(int cycles) {
  constexpr double near = 0.5, setback = 10, progress = 0.95, settling = 1e-2;
  constexpr int most_stalls = 2;
  for (; cycles > 0; --cycles) {
    normalise(shares_);
    std::vector<double> step = shares_;
    cycle(incoming_, exits_, shares_, 0);
    const double last_change = std::exchange(change_, 0);
    for (std::size_t i = 0; i < step.size(); ++i) {
      step[i] = std::log(shares_[i] / step[i]);
      if (!std::isfinite(step[i])) return change_ = infinity, false;
      change_ = std::max(change_, std::abs(step[i]));
    }
    // Over-relaxed sweeps can also swing about a wrong answer, and come back to it at the end of each cycle.
    const bool is_due_a_check = change_ <= tolerance || (change_ <= settling && last_change > settling);
    const bool swings =
        over_relaxes_ && is_due_a_check && imbalance_of(incoming_, exits_, shares_) > std::max(change_, tolerance);
    if (change_ <= tolerance && !swings) return true;
    // Over-relaxation halves the work on most chains, but on one that is like a ring it makes things worse.
    if (change_ > progress * last_change) ++stalls_;
    const bool turns_careful = over_relaxes_ && (swings || stalls_ > most_stalls || change_ > setback * last_change);
    if (turns_careful) over_relaxes_ = false;
    if (!turns_careful && change_ < near && change_ < setback * least_change_) {
      least_change_ = std::min(least_change_, change_);
      mix(std::move(step));
      continue;
    }
    // Far from the answer, the groups of groups were chosen on poor shares, and past cycles say little of the next.
    if (change_ >= near) groups_.resize(1);
    least_change_ = turns_careful ? infinity : change_;
    last_step_.clear();
    step_changes_.clear();
    end_changes_.clear();
  }
  return false;
}

}  // namespace clepsydra::markov
