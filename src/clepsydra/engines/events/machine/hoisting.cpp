#include "clepsydra/engines/events/machine/hoisting.hpp"

#include <algorithm>

namespace clepsydra::events {
namespace {

using namespace steps;

template <class... Kinds>
bool is_one_of(const Step& step) {
  return (std::holds_alternative<Kinds>(step.operation) || ...);
}

bool touches_only_tokens(const Step& step) {
  if (const auto* tally = std::get_if<Tally>(&step.operation)) return !tally->reads_counts;
  return is_one_of<PopHead, EndStay, Make, Enter, Append, Destroy, RecallToken, FreeClock, KeepToken>(step);
}

bool touches_no_token(const Step& step) {
  return is_one_of<Add, Subtract, Test, TestOne, AlsoTest, Offer, Reconsider, Wake, Restart, Postpone, LendClock,
                   ScheduleFromLot, RequireHeld>(step);
}

}  // namespace

void hoist_reviews(std::span<Step> program) {
  const auto is_either = [](const Step& step) { return touches_only_tokens(step) || touches_no_token(step); };
  if (std::ranges::all_of(program, is_either)) std::ranges::stable_partition(program, touches_no_token);
}

}  // namespace clepsydra::events
