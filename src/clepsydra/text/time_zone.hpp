#pragma once

#include <optional>
#include <span>
#include <string>

#include "clepsydra/text/summer_time.hpp"

namespace date {
class time_zone;
}

namespace clepsydra {

class TimeZone {
 public:
  // An IANA name such as Europe/Rome, or a fixed offset; empty is UTC. Anything else is a ModelError.
  explicit TimeZone(const std::string& name);

  // Whether it is more than a fixed offset.
  bool has_name() const { return zone_ != nullptr; }

  // Seconds ahead of UTC.
  int offset_at(double time);
  // A local time that came twice, or never, has the offset from before the clocks changed.
  int offset_at_local(double local_time);

 private:
  const date::time_zone* zone_ = nullptr;
  std::optional<SummerTime> later_years_;
  int offset_ = 0;
  double from_ = 0, to_ = 0;  // `offset_` holds between these times
};

// An instant, and how far ahead of UTC some clock was then.
struct ClockReading {
  double time = 0;
  int offset = 0;
};

// The name of a zone that agrees with nearly all of them, and with more than any one offset does; or else nothing. Of
// zones with the same rules, it is a well-known one.
std::string zone_that_shows(std::span<const ClockReading> readings);

}  // namespace clepsydra
