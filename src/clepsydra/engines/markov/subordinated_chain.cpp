#include "clepsydra/engines/markov/subordinated_chain.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <numeric>

#include "clepsydra/engines/markov/poisson.hpp"

namespace clepsydra::markov {
namespace {

constexpr PoissonCut step_cut{1e-120, 24};
constexpr PoissonCut brief_cut{1e-35, 14};
constexpr double brief_steps = 32;        // that this cut leaves, where the mean is 1
constexpr double least_carried = 1e-150;  // The product of two of these is still a normal number.
constexpr std::size_t longest_step_law = std::size_t{1} << 23;

void drop_negligible(Eigen::MatrixXd& matrix) {
  for (double& entry : std::span(matrix.data(), matrix.size())) {
    if (entry < least_carried) entry = 0;
  }
}

// Moves rows of chances on by any time, in as many products as its number of steps has bits.
class SquaringLadder {
 public:
  // A row of `step` holds the chances after one step. Times are counted in steps.
  explicit SquaringLadder(Eigen::MatrixXd step) : step_(std::move(step)) {
    Rung first{Eigen::MatrixXd::Identity(step_.rows(), step_.cols()),
               Eigen::MatrixXd::Zero(step_.rows(), step_.cols())};
    advance_briefly(first.passage, 1, first.sojourn, 1);
    rungs_.push_back(std::move(first));
  }

  // Adds `weight` times the time in each state to `times`.
  void advance(Eigen::MatrixXd& chances, double steps, Eigen::MatrixXd& times, double weight) {
    while (steps >= 1) {
      const int bit = std::ilogb(steps);
      while (std::ssize(rungs_) <= bit) add_rung();
      times += weight * product(chances, rungs_[bit].sojourn);
      chances = product(chances, rungs_[bit].passage);
      steps -= std::ldexp(1, bit);
    }
    if (steps > 0) advance_briefly(chances, steps, times, weight);
  }

 private:
  // The chances after a power of two of steps, and the times until then.
  struct Rung {
    Eigen::MatrixXd passage, sojourn;
  };

  static Eigen::MatrixXd product(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b) {
    Eigen::MatrixXd result = a * b;
    drop_negligible(result);
    return result;
  }

  void add_rung() {
    const Rung& last = rungs_.back();
    Rung next{product(last.passage, last.passage), last.sojourn + product(last.passage, last.sojourn)};
    // Each squaring would double the rounding in a row's sum.
    for (Eigen::Index from = 0; from < step_.rows(); ++from) next.passage.row(from) /= next.passage.row(from).sum();
    rungs_.push_back(std::move(next));
  }

  void advance_briefly(Eigen::MatrixXd& chances, double steps, Eigen::MatrixXd& times, double weight) const {
    const std::vector<double> exactly = poisson_weights(steps, brief_cut);
    std::vector<double> more(exactly.size());
    std::exclusive_scan(exactly.rbegin(), exactly.rend(), more.rbegin(), 0.0);
    Eigen::MatrixXd now = chances;
    chances.setZero();
    for (std::size_t n = 0; n < exactly.size(); ++n) {
      chances += exactly[n] * now;
      times += weight * more[n] * now;
      now = product(now, step_);
    }
  }

  Eigen::MatrixXd step_;
  std::vector<Rung> rungs_;
};

}  // namespace

SubordinatedChain::SubordinatedChain(RateMatrix outgoing, std::vector<double> cuts, const GeneralDelay& delay,
                                     Interrupt interrupt)
    : outgoing_(std::move(outgoing)),
      cuts_(std::move(cuts)),
      exits_(cuts_),
      interrupt_(interrupt),
      now_(cuts_.size()),
      next_(cuts_.size()),
      is_reached_(cuts_.size()) {
  for (StateId state = 0; state < outgoing_.size(); ++state) {
    for (const std::size_t i : outgoing_.row(state)) exits_[state] += outgoing_.rate[i];
  }
  // A little above the fastest exit, so that the steps have no period.
  rate_ = 1.02 * std::ranges::max(exits_);
  nodes_ = delay.nodes(rate_, outgoing_.size());
  if (rate_ == 0) rate_ = 1 / nodes_.back().value;
  if (!(rate_ * nodes_.back().value < infinity))
    delay.fail("its delay times the fastest rate is too large for floating point");
  extend_step_law(64);
}

void SubordinatedChain::extend_step_law(std::size_t size) {
  law_.exactly.assign(size, 0);
  law_.more.resize(size);
  law_.rest.resize(size);
  const auto end = static_cast<double>(size);
  double more = 0;
  double rest = 0;
  for (const auto& [time, chance] : nodes_) {
    interrupt_.poll();
    const double mean = rate_ * time;
    double steps = first_likely(mean, step_cut);
    if (steps >= end) {
      more += chance;
      rest += chance * (mean - end);
      continue;
    }
    for (const double weight : poisson_weights(mean, step_cut)) {
      if (steps < end) {
        law_.exactly[static_cast<std::size_t>(steps)] += chance * weight;
      } else {
        more += chance * weight;
        rest += chance * weight * (steps - end);
      }
      ++steps;
    }
  }
  for (std::size_t n = size; n-- > 0;) {
    law_.more[n] = more;
    law_.rest[n] = rest;
    rest += more;
    more += law_.exactly[n];
  }
}

std::optional<std::size_t> SubordinatedChain::enough_steps(std::size_t most) {
  constexpr double share_left = 1e-13;
  for (std::size_t n = 0; n < most; ++n) {
    if (n == law_.rest.size()) extend_step_law(4 * n);
    if (law_.rest[n] <= share_left * law_.more[0]) return n + 1;
  }
  return std::nullopt;
}

void SubordinatedChain::reach(StateId state) {
  if (is_reached_[state]) return;
  is_reached_[state] = true;
  reached_.push_back({state});
}

// Returns how much the chances have changed. No later step changes them by more.
double SubordinatedChain::take_step(double steps_left) {
  const double per_rate = 1 / rate_;
  for (std::size_t k = 0, known = reached_.size(); k < known; ++k) {
    const StateId state = reached_[k].state;
    const double chance = now_[state];
    if (chance == 0) continue;
    next_[state] += chance * (1 - exits_[state] * per_rate);
    for (const std::size_t i : outgoing_.row(state)) {
      reach(outgoing_.other[i]);
      next_[outgoing_.other[i]] += chance * per_rate * outgoing_.rate[i];
    }
  }

  // A change that is lost in rounding is harmless over few steps, but over very many it could be a slow drift.
  constexpr double rounding = 1e-15;
  constexpr double few_steps = 1e6;
  double change = 0;
  for (const Stay& stay : reached_) {
    const double chance = std::exchange(next_[stay.state], 0);
    const double difference = std::abs(chance - now_[stay.state]);
    if (difference > rounding * chance) {
      change += difference;
    } else if (steps_left > few_steps && exits_[stay.state] > 0) {
      change += rounding * chance;
    }
    now_[stay.state] = chance < least_carried ? 0 : chance;
  }
  return change;
}

// Goes on from the chances in now_.
std::optional<std::vector<SubordinatedChain::Stay>> SubordinatedChain::by_steps(double& work_left) {
  constexpr StateId few_states = 500;
  const double tolerance = outgoing_.size() <= few_states ? 1e-100 : 1e-30;
  const double work_per_state = 6 + 2 * static_cast<double>(outgoing_.other.size()) / outgoing_.size();
  const auto add = [&](double ring, double steps) {
    const double time = steps / rate_;
    for (Stay& stay : reached_) {
      stay.ring += ring * now_[stay.state];
      stay.time += time * now_[stay.state];
    }
  };
  bool is_done = false;
  for (std::size_t n = 0; !is_done && work_left > 0 && n < longest_step_law; ++n) {
    interrupt_.poll();
    if (n == law_.rest.size()) extend_step_law(std::min(4 * n, longest_step_law));
    add(law_.exactly[n], law_.more[n]);
    is_done = take_step(law_.rest[n]) * law_.rest[n] <= tolerance;
    if (is_done) add(law_.more[n], law_.rest[n]);
    work_left -= work_per_state * static_cast<double>(reached_.size());
  }
  for (const Stay& stay : reached_) {
    now_[stay.state] = 0;
    is_reached_[stay.state] = false;
  }
  std::vector<Stay> stays = std::exchange(reached_, {});
  if (!is_done) return std::nullopt;
  return stays;
}

double SubordinatedChain::work_of_squaring(std::size_t starts) const {
  // Dense products make about so many multiplications in the time of one in a sparse step.
  constexpr double dense_gain = 4;
  constexpr double work_of_a_call = 300;
  const double size = outgoing_.size() + 1.0;
  const double bits = std::log2(2 + rate_ * nodes_.back().value);
  const double products = static_cast<double>(nodes_.size()) * (brief_steps + std::min(bits, 53.0));
  const double ladder = (brief_steps + 2 * bits) * size * size * size;
  return (2 * ladder + products * static_cast<double>(starts) * size * size) / dense_gain + products * work_of_a_call;
}

// `starts` holds one row of chances after another. One more state takes what is cut short.
std::vector<std::vector<SubordinatedChain::Stay>> SubordinatedChain::by_squaring(std::span<const double> starts) const {
  const StateId size = outgoing_.size();
  const auto rows = static_cast<Eigen::Index>(starts.size() / size);
  Eigen::MatrixXd step = Eigen::MatrixXd::Identity(size + 1, size + 1);
  Eigen::MatrixXd chances = Eigen::MatrixXd::Zero(rows, size + 1);
  Eigen::MatrixXd rings = chances;
  Eigen::MatrixXd times = chances;
  for (StateId state = 0; state < size; ++state) {
    step(state, state) = staying_rate(state) / rate_;
    step(state, size) = cuts_[state] / rate_;
    for (const std::size_t i : outgoing_.row(state)) step(state, outgoing_.other[i]) += outgoing_.rate[i] / rate_;
    for (Eigen::Index row = 0; row < rows; ++row) chances(row, state) = starts[row * size + state];
  }

  std::vector<double> survival(nodes_.size() + 1);
  for (std::size_t i = nodes_.size(); i-- > 0;) survival[i] = survival[i + 1] + nodes_[i].chance;
  SquaringLadder ladder(std::move(step));
  double now = 0;
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    interrupt_.poll();
    ladder.advance(chances, rate_ * (nodes_[i].value - now), times, survival[i] / rate_);
    rings += nodes_[i].chance * chances;
    now = nodes_[i].value;
  }

  std::vector<std::vector<Stay>> stays(rows);
  for (Eigen::Index row = 0; row < rows; ++row) {
    for (StateId state = 0; state < size; ++state) stays[row].push_back({state, rings(row, state), times(row, state)});
  }
  return stays;
}

std::optional<std::vector<std::vector<SubordinatedChain::Stay>>> SubordinatedChain::follow_each(
    std::span<const StateId> starts, double most_work) {
  // A stay becomes a rate of the embedded chain, which costs this much to keep and to solve.
  constexpr double work_of_a_stay = 300;
  const double squaring_work = work_of_squaring(starts.size());
  const double allowance = std::min(most_work, squaring_work) / static_cast<double>(starts.size());
  std::vector<std::vector<Stay>> all;
  double work_left = 2 * allowance;
  for (const StateId start : starts) {
    work_left += allowance;
    reach(start);
    now_[start] = 1;
    std::optional<std::vector<Stay>> stays = by_steps(work_left);
    if (!stays) break;
    work_left -= work_of_a_stay * static_cast<double>(stays->size());
    all.push_back(std::move(*stays));
  }
  if (all.size() == starts.size()) return all;
  if (squaring_work > most_work) return std::nullopt;

  is_squared_ = true;
  std::vector<double> rows(starts.size() * outgoing_.size());
  for (std::size_t i = 0; i < starts.size(); ++i) rows[i * outgoing_.size() + starts[i]] = 1;
  return by_squaring(rows);
}

std::vector<SubordinatedChain::Stay> SubordinatedChain::follow(std::span<const double> starts) {
  const double total = std::accumulate(starts.begin(), starts.end(), 0.0);
  if (total == 0) return {};
  std::vector<double> chances(starts.begin(), starts.end());
  for (double& chance : chances) chance /= total;
  std::optional<std::vector<Stay>> stays;
  if (is_squared_) {
    stays = std::move(by_squaring(chances).front());
  } else {
    now_ = std::move(chances);
    for (StateId state = 0; state < now_.size(); ++state) {
      if (now_[state] > 0) reach(state);
    }
    double work_left = infinity;
    stays = by_steps(work_left);
  }
  if (!stays)
    throw RunError(
        "the solver did not converge: a delay spans too many jumps. Use simulation: run --method stochastic.");
  for (Stay& stay : *stays) {
    stay.ring *= total;
    stay.time *= total;
  }
  return std::move(*stays);
}

}  // namespace clepsydra::markov
