#include "clepsydra/fitting/experiments.hpp"

#include <fmt/format.h>

#include <map>

#include "clepsydra/fitting/limits.hpp"

namespace clepsydra::fitting {

Design design_of(const Counts& counts, const std::vector<Axis>& free, const FitOptions& options,
                 std::span<const Slot> setting_slots) {
  Design design{.inputs = std::vector<std::vector<Input>>(counts.experiments.size())};
  for (const Axis& axis : free) {
    const auto split = std::ranges::find_if(options.each, [&](const auto& pair) { return pair.first == axis.name; });
    std::map<std::string, std::size_t> axis_by_group;
    for (std::size_t i = 0; i < counts.experiments.size(); ++i) {
      const std::string group =
          split == options.each.end() ? "" : counts.experiments[i].groups[split - options.each.begin()];
      const auto [entry, is_new] = axis_by_group.emplace(group, design.axes.size());
      if (is_new) {
        design.axes.push_back(axis);
        design.groups.push_back(group);
        if (!group.empty()) design.axes.back().name += fmt::format("[{}]", group);
      }
      design.inputs[i].push_back({.slot = axis.slot, .key = entry->second});
    }
  }
  if (design.axes.size() > limits::free_parameters) {
    throw ModelError(fmt::format("with --each there are {} values to fit, and the limit is {}.", design.axes.size(),
                                 limits::free_parameters));
  }
  for (std::size_t i = 0; i < counts.experiments.size(); ++i) {
    for (std::size_t setting = 0; setting < setting_slots.size(); ++setting) {
      if (const std::optional<double> value = counts.experiments[i].settings[setting])
        design.inputs[i].push_back({setting_slots[setting], *value});
    }
  }
  return design;
}

}  // namespace clepsydra::fitting
