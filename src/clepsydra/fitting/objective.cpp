#include "clepsydra/fitting/objective.hpp"

#include <fmt/format.h>

namespace clepsydra::fitting {

Axis::Axis(std::string its_name, Slot its_slot, double its_start, double its_low, double its_high, bool has_log_scale)
    : name(std::move(its_name)),
      slot(its_slot),
      start(its_start),
      low(its_low),
      high(its_high),
      is_logarithmic(has_log_scale),
      guess(std::clamp(start, low, high)) {
  constexpr double widest_logarithm = 30, most_units = 1e12;
  const bool is_closed = std::isfinite(high - low);
  if (is_closed && guess != start) guess = low > 0 ? std::sqrt(low * high) : (low + high) / 2;
  if (is_logarithmic) {
    if (guess == 0) guess = is_closed ? high / 2 : 1;
    least = low > 0 ? std::log(low / guess) : -widest_logarithm;
    most = is_closed ? std::log(high / guess) : widest_logarithm;
  } else {
    unit = is_closed ? (high - low) / 4 : guess != 0 ? std::abs(guess) : 1;
    least = std::max((low - guess) / unit, -most_units);
    most = std::min((high - guess) / unit, most_units);
  }
}

std::string Objective::advice_on_bounds(const Axis& axis) const {
  return fmt::format("If it may lie beyond, say so: --free {}=LOW:HIGH.", axis.name);
}

}  // namespace clepsydra::fitting
