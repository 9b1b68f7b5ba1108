#include "clepsydra/study/rare/crossings.hpp"

#include <cmath>

namespace clepsydra::rare {

void Crossings::add_rise(double from, double to) {
  constexpr std::size_t most_values = 1 << 14;
  ++ends_[from].starts;
  ++ends_[to].stops;
  if (ends_.size() > most_values) coarsen();
}

// An importance that is a real number never repeats a value, so every other one is moved down to its neighbour.
void Crossings::coarsen() {
  for (auto lower = ends_.begin(); lower != ends_.end(); ++lower) {
    const auto upper = std::next(lower);
    if (upper == ends_.end() || std::isinf(lower->first) || std::isinf(upper->first)) continue;
    lower->second.starts += upper->second.starts;
    lower->second.stops += upper->second.stops;
    ends_.erase(upper);
  }
}

std::vector<Crossings::Count> Crossings::counts() const {
  std::vector<Count> counts;
  double under_way = 0;
  for (const auto& [value, ends] : ends_) {
    if (ends.stops > 0) counts.push_back({value, under_way});
    under_way += ends.starts - ends.stops;
  }
  return counts;
}

}  // namespace clepsydra::rare
