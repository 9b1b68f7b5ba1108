// Puts values in the bins of results/series.hpp, where that takes more than one addition.
#pragma once

#include "clepsydra/engines/events/runtime/evaluation.hpp"

namespace clepsydra::events {

// Each adds to `first`, or to the bin after it that the token's type and label call for.
void end_stay_by_label(Run& run, TokenId token, Bin first);
void end_life_by_label(Run& run, TokenId token, Bin first);

[[noreturn]] void fail_on_value(const Run& run, const TallyEntry& entry, double value);
[[noreturn]] void fail_on_label(const Run& run, const TallyEntry& entry, double label);

// For the tokens of the firing in hand. The bin is found first, and does not wait for the value's sign, so that the
// processor can work on the label and the value at once.
[[gnu::always_inline]] inline void take_tally(Run& run, const TallyEntry& entry) {
  const TokenId* binding = run.firing.binding.data();
  Durations* bins = &run.statistics.bins[entry.first_bin];
  if (entry.grouping != nullptr) {
    const double label = calculate(run, entry.by.code, binding);
    const std::uint32_t group = entry.grouping->group_of(label);
    if (group == entry.grouping->size()) [[unlikely]]
      fail_on_label(run, entry, label);
    bins += std::size_t{2} * group;
  }
  const double value = calculate(run, entry.value.code, binding);
  if (value >= 0 && value < infinity) [[likely]]
    return bins[0].add(value);
  if (!std::isfinite(value)) fail_on_value(run, entry, value);
  bins[1].add(-value);
}

}  // namespace clepsydra::events
