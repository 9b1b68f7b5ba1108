// Whether work in hand is finished when its people go off duty, or put down until they are back.
#pragma once

#include <span>

#include "clepsydra/learning/staff/pools.hpp"

namespace clepsydra::learning {

// Breaks and nights are judged apart, since many who stop for lunch still finish a file before they go home.
struct Pauses {
  bool for_breaks = false, for_nights = false;

  // The hours in which work goes on, for those who start it in `hours`.
  WorkingHours applied_to(const WorkingHours& hours, const LocalTime& clock) const;
};

// Where few of the jobs were in hand at a closing time, the answer is `usual`, if that is given.
Pauses find_pauses(std::span<const Job> jobs, const WorkingHours& hours, const LocalTime& clock,
                   const Pauses* usual = nullptr);

}  // namespace clepsydra::learning
