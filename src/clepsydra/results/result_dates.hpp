// The times of some results as dates, on the wall clock of their model.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "clepsydra/model/wall_clock.hpp"
#include "clepsydra/results.hpp"

namespace clepsydra {

class ResultDates {
 public:
  // Empty unless the results have a trajectory, a `start_date` and a `time_unit` of known length, and end by the year
  // 9999. A model runs without any of these, so their lack is no error.
  static std::optional<ResultDates> of(const Results& results);

  // What the wall clock shows, in whole seconds since its own 1970, and the way back.
  double local_seconds(double time);
  double time_of(double local_seconds) { return clock_.time_of(local_seconds, std::nullopt); }

  // For files: 2025-03-31T09:30:00.000000+02:00.
  std::string iso_text(double time);
  // For people: 2025-03-31 09:30, with as much of the time of day as the trajectory's grid needs.
  std::string text(double time);

 private:
  explicit ResultDates(const Results& results);
  double utc_seconds(double time) const { return origin_ + time * unit_; }

  WallClock clock_;
  double origin_, unit_;
  std::size_t letters_ = 0;  // of text()
};

}  // namespace clepsydra
