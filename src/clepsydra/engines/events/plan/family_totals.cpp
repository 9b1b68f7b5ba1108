#include "clepsydra/engines/events/plan/family_totals.hpp"

#include <algorithm>

namespace clepsydra::events {

FamilyTotals::FamilyTotals(const Net& net, Tape& tape) {
  if (net.families.empty()) return;
  std::vector<bool> jumps_or_flows(net.places.size());
  for (std::size_t place = 0; place < net.places.size(); ++place) jumps_or_flows[place] = net.places[place].continuous;
  for (const Net::Transition& transition : net.transitions) {
    for (const Net::Assignment& assignment : transition.set) {
      if (assignment.variable == no_variable) jumps_or_flows[assignment.target] = true;
    }
  }
  of_places_.assign(net.places.size(), no_slot);
  for (const Net::Family& family : net.families) {
    if (family.kind != Net::Family::Kind::place || family.size < 2) continue;
    const auto first = jumps_or_flows.begin() + family.first;
    if (std::count(first, first + family.size, true) > 0) continue;
    const Sum sum{net.measures[family.total].value, tape.add_register()};
    std::fill_n(of_places_.begin() + family.first, family.size, sum.slot);
    sums_.emplace(sum.formula->size, sum);
  }
}

Slot FamilyTotals::slot_for(const Expr& sum) const {
  if (sum->op != Op::add) return no_slot;
  for (auto [entry, end] = sums_.equal_range(sum->size); entry != end; ++entry) {
    if (same_tree(entry->second.formula, sum)) return entry->second.slot;
  }
  return no_slot;
}

void FamilyTotals::add_changes(std::vector<FixedChange>& changes) const {
  std::vector<FixedChange> own;
  for (const FixedChange& change : changes) {
    const Slot total = of(change.slot);
    if (total == no_slot) continue;
    if (std::ranges::count(own, total, &FixedChange::slot) == 0) own.push_back({total});
    std::ranges::find(own, total, &FixedChange::slot)->delta += change.delta;
  }
  std::ranges::copy_if(own, std::back_inserter(changes), [](const FixedChange& change) { return change.delta != 0; });
}

}  // namespace clepsydra::events
