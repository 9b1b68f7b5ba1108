#pragma once

#include <cstdint>

#include "clepsydra/distribution.hpp"

namespace clepsydra {

// A time, and how far the clocks that ring at exactly that time have had their turn.
struct Instant {
  double time = 0;
  std::uint64_t rank = 0;  // the clocks of lower rank have had it
};

// A clock that rings at start + delay, and what can be said of it given that it has not rung yet.
struct AgedClock {
  Distribution delay;
  double start = 0;
  std::uint64_t rank = 0;

  // The cumulative hazard that it has outlived.
  double hazard_by(Instant now) const;

  // A delay that it has not outlived, or 0 when it has outlived them all.
  double draw(Instant now, Random& random) const;

  // The log density, or log mass, of ringing at this age.
  double log_density(double age) const;

 private:
  double age_outlived(Instant now) const;
};

}  // namespace clepsydra
