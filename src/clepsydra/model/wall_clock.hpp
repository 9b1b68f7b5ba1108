// The dates and the local time of a model. `t` is elapsed time, and the wall clock jumps with summer time.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "clepsydra/expr/expr.hpp"
#include "clepsydra/text/time_zone.hpp"

namespace clepsydra {

// Nothing is checked until it is needed. Its members throw ModelError, with no line.
class WallClock {
 public:
  WallClock(std::string time_unit, std::string start_date, std::string time_zone);

  // How long so many seconds are in the model's unit.
  double in_units(double seconds) const;

  // The local time, in the model's unit, since the last Monday's midnight at or before time 0.
  Expr local_time();
  Expr hour();
  Expr weekday();
  // The same of the midnight that begins a day, given in seconds since 1970 by its own clock.
  double local_time_of(double local_seconds);

  // The time t of a date. One with no offset is on the wall clock.
  double time_of(double local_seconds, std::optional<int> offset);
  // When t is 0, in seconds since 1970 UTC, and how far ahead of UTC the wall clock is at such a time.
  double origin();
  int offset_at(double seconds);

 private:
  void read_start();
  Expr summer_time_shift();

  std::string time_unit_, start_date_, zone_name_;
  std::optional<TimeZone> zone_;
  std::optional<double> origin_;
  int first_offset_ = 0;
  double first_monday_ = 0;  // by the wall clock
  Expr local_time_;
};

}  // namespace clepsydra
