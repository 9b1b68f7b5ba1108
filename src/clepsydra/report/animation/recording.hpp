// The ways to record a replay. All but the last make the first run of the settings again, and stop when they have
// enough. They throw what a run throws.
#pragma once

#include "clepsydra/report/animation/frames.hpp"
#include "clepsydra/results.hpp"
#include "clepsydra/results/settings.hpp"

namespace clepsydra::animation {

// A stretch is sampled at this many equal steps.
inline constexpr std::uint32_t ticks = 240;

// What to record.
struct Stretch {
  // With single firings, it goes on past its length until there is no more room, or the horizon comes.
  bool has_single_firings = false;
  double start = 0, length = 0;
  std::size_t most_bytes = 0;
};

// By the event engine, whose tokens, jobs and links are looked at as it goes.
Animation record_events(const Stage& stage, const Settings& settings, const Stretch& stretch);

// By an engine of plain counts that tells an observer of each firing.
Animation record_firings(const Stage& stage, const Settings& settings, const Stretch& stretch);

// By any engine, at its full speed. The stretch starts at 0, and a whole number of them must make the horizon.
Animation record_samples(const Stage& stage, Settings settings, const Stretch& stretch);

// From the trajectory that the results hold. It has the counts of places, and nothing else.
Animation record_trajectory(const Stage& stage, const Results& results, std::size_t most_bytes);

}  // namespace clepsydra::animation
