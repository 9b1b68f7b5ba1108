// From the components of a system to the figures of a run.
#pragma once

#include <functional>

#include "clepsydra/engines/fluid/equations.hpp"
#include "clepsydra/results/recorder.hpp"

namespace clepsydra::fluid {

// By Little's law, the time that tokens spend in a place or in the net is the area under their number.
void fill_totals(const Equations& equations, const std::function<double(Integral)>& integral,
                 const std::function<double(std::uint32_t)>& reading, Totals& totals);

// How many of each type left by each exit. Little's law cannot tell their latencies apart, so those stay absent.
void fill_exits(const Net& net, const Columns& columns, std::span<double> row);

// Throws RunError where more of a resource has been released than was seized.
void require_units_held(const Net& net, std::span<const double> state);

// Marks as absent the figures of the types that the fluid cannot tell from their parents.
void blank_subtypes(const Net& net, const Columns& columns, std::span<double> row);

}  // namespace clepsydra::fluid
