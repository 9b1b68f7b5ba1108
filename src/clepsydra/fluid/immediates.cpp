#include "clepsydra/fluid/immediates.hpp"

#include <algorithm>

namespace clepsydra::fluid {
namespace {

bool holds(const std::vector<Truth>& truths, const Truth& truth) {
  return std::ranges::any_of(truths, [&](const Truth& other) { return same_tree(other.yes, truth.yes); });
}

std::vector<Truth> truths_of(Draft& draft, const Immediate& immediate) {
  std::vector<Truth> truths;
  for (const Expr& condition : immediate.conditions) {
    if (Truth truth = draft.truth(condition); !holds(truths, truth)) truths.push_back(std::move(truth));
  }
  return truths;
}

}  // namespace

void add_immediates(Draft& draft, const std::vector<Immediate>& immediates) {
  std::vector<std::vector<Truth>> truths;
  std::unordered_map<Slot, std::vector<std::size_t>> claimants;
  for (std::size_t i = 0; i < immediates.size(); ++i) {
    truths.push_back(truths_of(draft, immediates[i]));
    for (const Slot claim : immediates[i].claims) claimants[claim].push_back(i);
  }
  for (std::size_t i = 0; i < immediates.size(); ++i) {
    const Immediate& own = immediates[i];
    std::vector<std::size_t> rivals;
    for (const Slot claim : own.claims) {
      std::ranges::copy_if(claimants[claim], std::back_inserter(rivals),
                           [&](std::size_t other) { return !same_tree(immediates[other].priority, own.priority); });
    }
    std::ranges::sort(rivals);
    rivals.erase(std::unique(rivals.begin(), rivals.end()), rivals.end());
    Expr share = 1.0;
    for (const Truth& truth : truths[i]) share = weighted(share, truth.yes);
    for (const std::size_t rival : rivals) {
      // What the two have in common is known to hold.
      Truth goes_first = draft.truth(make(Op::less, {own.priority, immediates[rival].priority}));
      for (const Truth& truth : truths[rival]) {
        if (!holds(truths[i], truth)) goes_first = both(goes_first, truth);
      }
      share = weighted(share, goes_first.no);
    }
    draft.add({weighted(share, haste * own.weight), own.transition, true}, own.changes);
  }
}

}  // namespace clepsydra::fluid
