// Which free parameter or column of the data gives each open parameter its value, in each experiment.
#pragma once

#include "clepsydra/fitting/data.hpp"
#include "clepsydra/fitting/objective.hpp"
#include "clepsydra/fitting/trajectories.hpp"

namespace clepsydra::fitting {

struct Design {
  std::vector<Axis> axes;
  std::vector<std::string> groups;  // by axis: the label that it is for, or nothing if all experiments share it
  // By experiment. The key of an input is its axis, and an input with no key has its value from the data.
  std::vector<std::vector<Input>> inputs;
};

// `free` has one axis for each name in --free. One that is also in --each becomes an axis for each label of its column.
// `setting_slots` are those of Counts::settings.
Design design_of(const Counts& counts, const std::vector<Axis>& free, const FitOptions& options,
                 std::span<const Slot> setting_slots);

}  // namespace clepsydra::fitting
