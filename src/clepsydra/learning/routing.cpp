#include "clepsydra/learning/routing.hpp"

#include <algorithm>
#include <set>

#include "clepsydra/random/special.hpp"

namespace clepsydra::learning {
namespace {

constexpr double significance = 0.002;
constexpr double count_of_untaken_way = 0.5;

// Wilson's.
std::array<double, 2> interval_of(double share, double samples) {
  constexpr double z = 1.959964;
  const double half = z * std::sqrt(samples * share * (1 - share) + z * z / 4), middle = samples * share + z * z / 2;
  return {std::max(middle - half, 0.0) / (samples + z * z), std::min((middle + half) / (samples + z * z), 1.0)};
}

// The activities after which the choice goes otherwise: by a likelihood ratio test of them all, and then AIC for each.
std::set<ActivityId> exceptions(const std::vector<CountsByPrevious>& taken, const std::vector<double>& shares) {
  CountsByPrevious totals, gains, freedom;
  for (const CountsByPrevious& counts : taken) {
    for (const auto& [previous, count] : counts) totals[previous] += count;
  }
  for (std::size_t way = 0; way < taken.size(); ++way) {
    for (const auto& [previous, count] : taken[way])
      gains[previous] += count * std::log(count / (totals[previous] * shares[way]));
    // A way that is hardly to be expected adds less than one degree of freedom.
    for (const auto& [previous, total] : totals) {
      const double expected = total * shares[way];
      freedom[previous] += (1 - shares[way]) * std::min(1.0, 2 * expected * std::log1p(1 / expected));
    }
  }
  double gain = 0, degrees = 0;
  for (const auto& [previous, total] : totals) gain += gains[previous], degrees += freedom[previous];
  degrees *= 1 - 1 / static_cast<double>(totals.size());
  std::set<ActivityId> found;
  if (!(degrees > 0 && gain > 0) || special::gamma_hazard(degrees / 2, gain) < -std::log(significance)) return found;
  for (const auto& [previous, total] : totals) {
    if (gains[previous] > freedom[previous]) found.insert(previous);
  }
  return found;
}

}  // namespace

Routing fit_routing(const std::vector<CountsByPrevious>& taken, bool may_remember) {
  std::vector<double> shares;
  double all = 0;
  for (const CountsByPrevious& counts : taken) {
    double& sum = shares.emplace_back();
    for (const auto& [previous, count] : counts) sum += count;
    all += sum = std::max(sum, count_of_untaken_way);
  }
  for (double& share : shares) share /= all;
  const std::set<ActivityId> own = may_remember ? exceptions(taken, shares) : std::set<ActivityId>();

  Routing routing{std::vector<Routing::Way>(taken.size()), std::floor(all)};
  double all_otherwise = 0;
  for (std::size_t i = 0; i < taken.size(); ++i) {
    Routing::Way& way = routing.ways[i];
    way.share = shares[i];
    way.ci95 = interval_of(way.share, routing.samples);
    way.share_otherwise = shares[i];
    for (const auto& [previous, count] : taken[i]) {
      double& sum = own.contains(previous) ? way.counts[previous] : way.share_otherwise;
      sum += count;
    }
    all_otherwise += way.share_otherwise;
  }
  for (Routing::Way& way : routing.ways) way.share_otherwise /= all_otherwise;
  return routing;
}

}  // namespace clepsydra::learning
