// The distribution of waits of which each is known only to lie in a window: a histogram, fitted by EM (Turnbull 1976).
#pragma once

#include <span>
#include <vector>

#include "clepsydra/learning/hours/working_hours.hpp"
#include "clepsydra/random.hpp"

namespace clepsydra::learning {

// In hours. A wait that is known exactly has both alike.
struct Window {
  double least = 0, most = 0;
};

class WindowLaw {
 public:
  // There must be at least one.
  explicit WindowLaw(std::span<const Window> windows);

  double draw(Window window, Random& random) const;

  double log_likelihood = 0;

 private:
  // Calls `visit(bin, from, to, chance)` for the part of each bin that lies in the window.
  template <class Visit>
  void for_each_part(Window window, Visit visit) const;
  double chance_of(Window window) const;

  std::vector<double> edges_, shares_;
};

// A wait, by the times at which it began and between which it ended.
struct TimedWait {
  double began = 0, earliest_end = 0, latest_end = 0;
};

// Whether these waits are better explained as standing still outside the hours than as running on through the night.
bool follows_hours(std::span<const TimedWait> waits, const WorkingHours& hours);

}  // namespace clepsydra::learning
