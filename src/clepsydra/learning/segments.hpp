// The best division of a row of items into runs, by dynamic programming (Jackson and others 2005).
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace clepsydra::learning {

struct Segments {
  std::vector<std::size_t> ends;  // one past the last item of each run
  double cost = 0;                // with the penalties
};

// Events, and the time in which they could have happened.
struct PoissonTally {
  double count = 0, exposure = 0;

  PoissonTally& operator+=(const PoissonTally& other) {
    count += other.count;
    exposure += other.exposure;
    return *this;
  }
  double rate() const { return exposure > 0 ? count / exposure : 0; }
  double cost() const { return rate() > 0 ? -count * std::log(rate()) : 0; }
};

// `Tally` sums items with +=, and its cost() is minus the log likelihood of a run. Each run after the first costs
// `penalty`, which is raised until there are no more than `most`.
template <class Tally>
Segments segment(const std::vector<Tally>& items, double penalty, std::size_t most) {
  for (double price = penalty;; price = 1.5 * price + 1) {
    std::vector<double> best(items.size() + 1, std::numeric_limits<double>::infinity());
    std::vector<std::size_t> begin(items.size() + 1);
    best[0] = -price;
    for (std::size_t end = 1; end <= items.size(); ++end) {
      Tally run;
      for (std::size_t first = end; first-- > 0;) {
        const double cost = best[first] + price + (run += items[first]).cost();
        if (cost <= best[end]) best[end] = cost, begin[end] = first;
      }
    }
    Segments found;
    for (std::size_t end = items.size(); end > 0; end = begin[end]) found.ends.push_back(end);
    std::ranges::reverse(found.ends);
    found.cost = best.back() - (price - penalty) * (static_cast<double>(found.ends.size()) - 1);
    if (found.ends.size() <= most) return found;
  }
}

}  // namespace clepsydra::learning
