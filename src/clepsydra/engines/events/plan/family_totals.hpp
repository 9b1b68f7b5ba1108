// The total of a family of places is kept in a slot of its own, which each firing changes as it does a count. So it
// costs the same however many members there are, and nothing where tokens only move among them.
#pragma once

#include <unordered_map>
#include <vector>

#include "clepsydra/engines/events/plan/effect.hpp"

namespace clepsydra::events {

class FamilyTotals {
 public:
  FamilyTotals() = default;
  // The slots are new registers of the tape. A family with a place that flows or is `set` gets none.
  FamilyTotals(const Net& net, Tape& tape);

  bool empty() const { return sums_.empty(); }
  // These two are no_slot where there is none.
  Slot of(Slot place) const { return place < of_places_.size() ? of_places_[place] : no_slot; }
  Slot slot_for(const Expr& sum) const;

  void add_changes(std::vector<FixedChange>& changes) const;

 private:
  struct Sum {
    Expr formula;
    Slot slot = no_slot;
  };

  std::vector<Slot> of_places_;
  std::unordered_multimap<std::uint32_t, Sum> sums_;  // by the size of the formula
};

}  // namespace clepsydra::events
