// What moves in steps as time passes, such as a shift or a condition on `t`, becomes a slot that an alarm changes at
// the exact instant. The rest of the engine then sees it as it sees a count.
//
// The parts of a long sum, minimum or maximum become such slots too, so that a change works out only a few terms again.
#pragma once

#include <optional>
#include <unordered_map>
#include <vector>

#include "clepsydra/engines/events/plan/family_totals.hpp"
#include "clepsydra/engines/events/plan/tape.hpp"
#include "clepsydra/engines/fluid/course.hpp"

namespace clepsydra::events {

struct Switch {
  Expr value;  // moves in steps
  Slot slot = no_slot;
  std::optional<Threshold> threshold;  // when it compares the two sides on which a continuous transition switches
};

class SwitchLifter {
 public:
  // New switches go in `switches`, with registers of the tape. The places that flow are read as amounts.
  SwitchLifter(std::vector<Switch>& switches, Tape& tape, std::vector<bool> flowing, const FamilyTotals& totals)
      : switches_(switches), tape_(tape), flowing_(std::move(flowing)), totals_(totals) {}

  // What still reads time afterwards moves smoothly, or reads a token too.
  Expr lift(const Expr& expr);

  // With the flowing places as amounts, and nothing lifted.
  Expr with_amounts(const Expr& expr) const;

  // What a slot stands for; empty when it is not a switch.
  Expr meaning_of(Slot slot) const;

 private:
  Expr lift_folds(const Expr& expr);
  std::vector<Expr> terms_of(const Expr& fold) const;
  Expr lift_steps(const Expr& expr);
  Expr lift_row(const Node& table);
  Expr slot_for(const Expr& value);

  std::vector<Switch>& switches_;
  Tape& tape_;
  std::vector<bool> flowing_;
  const FamilyTotals& totals_;
  std::unordered_multimap<std::size_t, std::size_t> by_hash_;
};

void find_thresholds(std::vector<Switch>& switches, const CoursePlan& course);

}  // namespace clepsydra::events
