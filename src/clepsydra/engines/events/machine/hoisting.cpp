#include "clepsydra/engines/events/machine/hoisting.hpp"

#include <algorithm>

namespace clepsydra::events {
namespace {

using namespace steps;

template <class... Kinds>
bool is_one_of(const Step& step) {
  return (std::holds_alternative<Kinds>(step.operation) || ...);
}

bool touches_only_tokens(const Step& step) { return is_one_of<PopHead, EndStay, Make, Enter, Append, Destroy>(step); }

bool touches_no_token(const Step& step) {
  return is_one_of<Add, Subtract, Test, TestOne, AlsoTest, Offer, Reconsider, Wake, Restart, Postpone>(step);
}

}  // namespace

void hoist_reviews(std::span<Step> program) {
  const auto counts = std::ranges::find_if_not(program, touches_only_tokens);
  const std::span<Step> rest(counts, program.end());
  if (std::ranges::all_of(rest, touches_no_token)) std::ranges::rotate(program, counts);
}

}  // namespace clepsydra::events
