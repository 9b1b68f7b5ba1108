// The features that a network of counts can have.
#pragma once

#include "clepsydra/semantics/features.hpp"

namespace clepsydra::counts {

// Of delays and of time, make_network() takes only some, and says so itself.
// clang-format off
inline constexpr semantics::FeatureSet supported = [] {
  using enum semantics::Feature;
  return semantics::FeatureSet{
      drawn_parameter, needed_drawn_parameter, capacity, continuous_place, several_servers, test_arc, inhibitor_arc,
      guard, speed, memory, preemption, priority, weight, fired_read, stop, draw, unlisted_draw, reads_drawn_parameter,
      immediate, set_count, general_delay, reads_time};
}();
// clang-format on

// Exponential clocks never tie, so their priority is never read.
inline bool is_idle_priority(const semantics::FeatureUse& use) {
  return use.site.key == semantics::Key::priority && use.site.transition != nullptr &&
         use.site.transition->timing != Timing::immediate;
}

}  // namespace clepsydra::counts
