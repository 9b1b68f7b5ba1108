#include "clepsydra/fitting/likelihood.hpp"

#include <fmt/format.h>

#include "clepsydra/fitting/estimate.hpp"
#include "clepsydra/fitting/factors.hpp"
#include "clepsydra/fitting/limits.hpp"
#include "clepsydra/fitting/replay.hpp"
#include "clepsydra/results/interrupt.hpp"
#include "clepsydra/text/rounding.hpp"

namespace clepsydra::fitting {
namespace {

// Minus the logarithm of the product of some factors.
class Likelihood final : public Objective {
 public:
  Likelihood(std::vector<Axis> its_axes, std::vector<const Factor*> factors, Vector values, Interrupt interrupt)
      : Objective(std::move(its_axes)),
        factors_(std::move(factors)),
        known_(factors_.size()),
        values_(std::move(values)),
        steps_(axes.size(), 1e-3),
        interrupt_(interrupt) {}

  double value(const Vector& at) override {
    interrupt_.poll();
    for (std::size_t k = 0; k < at.size(); ++k) values_[axes[k].slot] = axes[k].value(at[k]);
    long double sum = 0;
    double misfit = 0;
    try {
      for (std::size_t i = 0; i < factors_.size(); ++i) sum -= update(i).sum, misfit += known_[i].found.misfit;
    } catch (const ModelError& error) {
      fault = error.what();
      return infinity;
    }
    return misfit > 0 || !(sum < impossible) ? impossible * (1 + misfit) : static_cast<double>(sum);
  }

  // By central differences, with steps that are small beside a standard error and large beside rounding.
  std::optional<Slopes> slopes(const Vector& at, double value_there, const std::vector<bool>& moves) override {
    constexpr double wanted_rise = 2e-4, longest_step = 2e-3;
    Slopes found{Vector(at.size()), zeros(at.size(), at.size())};
    Vector steps(at.size()), bends(at.size()), centre = at;
    for (std::size_t k = 0; k < at.size(); ++k) {
      if (!moves[k]) continue;
      steps[k] = std::min(steps_[k], (axes[k].most - axes[k].least) / 4);
      centre[k] = std::clamp(at[k], axes[k].least + steps[k], axes[k].most - steps[k]);
    }
    const double middle = centre == at ? value_there : value(centre);
    const auto rises_along = [&](std::size_t i, std::size_t j) {
      std::array<double, 2> rises{};
      for (const int side : {0, 1}) {
        Vector there = centre;
        there[i] += (2 * side - 1) * steps[i];
        if (j != i) there[j] += (2 * side - 1) * steps[j];
        rises.at(side) = value(there) - middle;
      }
      return rises;
    };
    for (std::size_t k = 0; k < at.size(); ++k) {
      if (!moves[k]) continue;
      const auto [below, above] = rises_along(k, k);
      bends[k] = below + above;
      if (!(std::abs(bends[k]) < impossible / 2) || middle >= impossible) return {};
      found.curvature[k][k] = bends[k] / steps[k] / steps[k];
      found.gradient[k] = (above - below) / (2 * steps[k]) + found.curvature[k][k] * (at[k] - centre[k]);
      steps_[k] = std::clamp(std::sqrt(wanted_rise / std::abs(found.curvature[k][k])), 1e-6, longest_step);
      for (std::size_t j = 0; j < k; ++j) {
        if (!moves[j] || !share_a_factor(j, k)) continue;
        const auto [first, second] = rises_along(j, k);
        if (!(first + second < impossible / 2)) return {};
        found.curvature[j][k] = found.curvature[k][j] =
            (first + second - bends[j] - bends[k]) / (2 * steps[j] * steps[k]);
      }
    }
    return found;
  }

  double resolution(double value) const override { return 1e-9 + 1e-13 * std::abs(value); }
  double least_eigenvalue() const override { return 2e-5; }

  // Half the 95% point of chi-square (Wilks 1938). At an edge the fall is exponential with mean 1.
  Vector rises(const Vector& /*at*/, const Geometry& geometry, std::vector<std::string>& /*warnings*/) override {
    Vector found;
    for (const Geometry::Kind kind : geometry.kinds)
      found.push_back(kind == Geometry::Kind::regular ? 3.841458820694124 / 2 : -std::log(0.05));
    return found;
  }

  // As of the last value().
  const LogLikelihood& part(std::size_t factor) const { return known_[factor].found; }

 private:
  struct Known {
    Vector parameters;
    LogLikelihood found;
  };

  const LogLikelihood& update(std::size_t i) {
    Vector parameters;
    for (const Slot slot : factors_[i]->parameters) parameters.push_back(values_[slot]);
    if (parameters != known_[i].parameters) known_[i] = {std::move(parameters), factors_[i]->evaluate(values_)};
    return known_[i].found;
  }

  bool share_a_factor(std::size_t j, std::size_t k) const {
    return std::ranges::any_of(factors_, [&](const Factor* factor) {
      return std::ranges::count(factor->parameters, axes[j].slot) +
                 std::ranges::count(factor->parameters, axes[k].slot) ==
             2;
    });
  }

  std::vector<const Factor*> factors_;
  std::vector<Known> known_;
  Vector values_, steps_;
  Interrupt interrupt_;
};

// Parameters that share no factor with any outside. The whole likelihood is highest where each block's is.
struct Block {
  std::vector<Axis> axes;
  std::vector<const Factor*> factors;
  double work = 0;
};

std::vector<Block> blocks_of(const std::vector<Axis>& axes, const std::vector<Factor>& factors) {
  std::map<Slot, Slot> leader;
  for (const Axis& axis : axes) leader[axis.slot] = axis.slot;
  const auto leader_of = [&](Slot slot) {
    while (leader[slot] != slot) slot = leader[slot];
    return slot;
  };
  for (const Factor& factor : factors) {
    for (const Slot slot : factor.parameters) leader[leader_of(slot)] = leader_of(factor.parameters[0]);
  }
  std::map<Slot, Block> by_leader;
  for (const Axis& axis : axes) by_leader[leader_of(axis.slot)].axes.push_back(axis);
  for (const Factor& factor : factors) {
    Block& block = by_leader[leader_of(factor.parameters[0])];
    block.factors.push_back(&factor);
    block.work += factor.work;
  }
  std::vector<Block> blocks;
  blocks.reserve(by_leader.size());
  for (auto& entry : by_leader) blocks.push_back(std::move(entry.second));
  return blocks;
}

void judge(const Net& net, const Factor& factor, const LogLikelihood& part, std::vector<std::string>& warnings) {
  const Net::Transition& transition = net.transitions[factor.transition];
  if (part.misfit > 0) {
    net.refuse(transition,
               "no values within the bounds could have made its firings in the stream. Widen the bounds, start nearer "
               "with --set, or give it a delay that allows any time, such as a gamma.");
  }
  if (part.left_out > 0.05) {
    warnings.push_back(fmt::format(
        "\"{}\" runs many clocks at once, and only the likeliest {} accounts of which one rang were followed. Its "
        "estimates are approximate: about {} of the log likelihood was left out.",
        transition.name, limits::clock_histories, rounded(part.left_out, 2)));
  }
}

void mention_ties(const Net& net, const Evidence& evidence, double tick, std::vector<std::string>& warnings) {
  for (const DelayEvidence& delay : evidence.delays) {
    std::ptrdiff_t ties = 0;
    for (const DelayEvidence::Ages& ages : delay.ages) ties += std::ranges::count(ages.rung, 0.0);
    if (ties == 0) continue;
    warnings.push_back(
        fmt::format("{} firings of \"{}\" took no time, as when times are rounded. Each is taken as a "
                    "delay below {}.",
                    ties, net.transitions[delay.transition].name, rounded(tick)));
  }
}

}  // namespace

void fit_firings(const Net& net, const Firings& firings, const std::vector<Axis>& axes, const FitOptions& options,
                 Fit& found) {
  constexpr double work_for_all_starts = 200'000;
  if (!options.weights.empty()) throw ModelError("--weights is for counts over time, and this is a stream of firings.");
  const Evidence evidence = replay(net, firings, axes, options.run, found.warnings);
  const Grain grain{.slack = 1e-12 * firings.until, .tick = firings.tick / 2};
  mention_ties(net, evidence, grain.tick, found.warnings);
  found.method = "likelihood";
  found.observations = firings.rows;
  found.censored = evidence.censored;
  found.until = firings.until;
  found.log_likelihood = 0;

  const std::vector<Factor> factors = factors_of(net, evidence, grain);
  for (const Block& block : blocks_of(axes, factors)) {
    Likelihood objective(block.axes, block.factors, evidence.values, {options.run.interrupt});
    const double affordable = std::clamp<double>(work_for_all_starts / (block.work + 1), 2, usual_starts);
    const Point best = estimate(objective, options.starts.value_or(static_cast<std::uint64_t>(affordable)), found);
    found.log_likelihood -= objective.value(best.at);
    for (std::size_t i = 0; i < block.factors.size(); ++i)
      judge(net, *block.factors[i], objective.part(i), found.warnings);
    if (best.value >= impossible) throw RunError("the likelihood is too small to search. Start nearer with --set.");
  }
}

}  // namespace clepsydra::fitting
