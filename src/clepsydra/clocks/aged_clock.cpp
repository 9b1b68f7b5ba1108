#include "clepsydra/clocks/aged_clock.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "clepsydra/random/special.hpp"

namespace clepsydra {
namespace {

using special::infinity;

constexpr double just_below_zero = -std::numeric_limits<double>::denorm_min();

}  // namespace

// The greatest x for which the delay is known to be more than x.
double AgedClock::age_outlived(Instant now) const {
  const bool had_its_turn = rank < now.rank;
  if (now.time < start || (now.time == start && !had_its_turn)) return just_below_zero;
  if (!delay.is_discrete()) return now.time - start;
  // Rounding could put now - start on the wrong side of a value that has a chance of its own, so search by the sum
  // that made the deadline.
  const auto is_ahead = [&](double age) { return had_its_turn ? start + age > now.time : start + age >= now.time; };
  return std::nextafter(special::invert_hazard(is_ahead, 1), -infinity);
}

double AgedClock::hazard_by(Instant now) const {
  const double age = age_outlived(now);
  return age < 0 && !delay.can_be_negative() ? 0 : delay.cumulative_hazard(age);
}

double AgedClock::draw(Instant now, Random& random) const {
  const double age = age_outlived(now);
  if (age < 0 && !delay.can_be_negative()) return delay.sample(random);
  const double least = std::nextafter(age, infinity);
  const double drawn = delay.sample_surviving(least, random);
  return drawn == least && delay.cumulative_hazard(age) == infinity ? 0 : drawn;
}

double AgedClock::log_density(double age) const {
  if (age < 0) return -infinity;
  if (!delay.is_discrete()) return delay.log_density(age);
  // A delay of 0.2 from 0.1 must be allowed to ring at 0.3.
  const double slack = 4 * std::numeric_limits<double>::epsilon() * (std::abs(start) + age);
  const double before = age > slack ? delay.cumulative_hazard(age - slack) : 0;
  if (before == infinity) return -infinity;
  return std::log(-std::expm1(before - delay.cumulative_hazard(age + slack))) - before;
}

}  // namespace clepsydra
