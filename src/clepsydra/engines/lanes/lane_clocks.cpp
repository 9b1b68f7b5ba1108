#include "clepsydra/engines/lanes/lane_clocks.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/distribution.hpp"
#include "clepsydra/results/failure.hpp"
#include "clepsydra/semantics/memory.hpp"

namespace clepsydra {

ClockPlan::ClockPlan(const counts::Network& network)
    : delays(network.clocked.size()), traffic(network.reactions.size()) {
  for (std::uint32_t index = 0; index < network.reactions.size(); ++index) {
    const counts::Reaction& reaction = network.reactions[index];
    const Net::Transition& transition = network.net->transitions[reaction.transition];
    for (std::uint32_t bag = 0; bag < delays.size(); ++bag) {
      const PlaceId place = network.clocked[bag].place;
      const auto [leaving, coming] = network.traffic_of(reaction, place);
      const bool is_own = reaction.kind == counts::Reaction::Kind::deadline && transition.inputs[0].place == place;
      if (leaving + coming > 0)
        traffic[index].push_back(
            {bag, static_cast<std::uint64_t>(leaving), static_cast<std::uint64_t>(coming), is_own});
      if (!is_own) continue;
      const Distribution* law = transition.pace->distribution.get();
      const bool may_be_exact = law == nullptr || law->is_discrete();
      delays[bag].push_back(
          {index, &transition, law != nullptr && !law->can_be_negative() ? law : nullptr, may_be_exact});
      has_exact_delays = has_exact_delays || may_be_exact;
    }
  }
}

void LaneClocks::start(std::uint64_t run, const double* values, Random& random) {
  run_ = run;
  values_ = values;
  for (std::uint32_t bag = 0; bag < bags_.size(); ++bag) {
    bags_[bag].clear();
    const auto tokens = static_cast<std::uint64_t>(values[network_.clocked[bag].place]);
    for (std::uint64_t token = 0; token < tokens; ++token) add_token(bag, 0, random);
  }
  find_first();
}

void LaneClocks::follow(std::uint32_t reaction, double time, Random& random) {
  for (const ClockPlan::Traffic& traffic : plan_.traffic[reaction]) {
    DeadlineBag& bag = bags_[traffic.bag];
    for (std::uint64_t i = 0; i < traffic.leaving; ++i) bag.remove(traffic.takes_first ? 0 : random.below(bag.size()));
    for (std::uint64_t i = 0; i < traffic.coming; ++i) add_token(traffic.bag, time, random);
  }
  find_first();
}

double LaneClocks::draw(const ClockPlan::Delay& delay, double time, Random& random) const {
  if (delay.law != nullptr) return delay.law->sample(random);
  constexpr int most_tries = 1000;
  const Expr& formula = delay.transition->pace;
  double value = not_a_number;
  try {
    int tries = semantics::redraws_negative(formula) ? most_tries : 1;
    for (; tries > 0 && !(value >= 0); --tries) value = evaluate(formula, {.values = values_, .random = &random});
  } catch (const ModelError& bad_argument) {
    fail_run("transition", delay.transition->name, time, run_, bad_argument.what());
  }
  if (value >= 0) return value;
  fail_run("transition", delay.transition->name, time, run_,
           value < 0 ? fmt::format("its delay is negative ({:.6g})", value) : "its delay is not a number (NaN)");
}

void LaneClocks::add_token(std::uint32_t bag, double time, Random& random) {
  if (bags_[bag].size() >= most_clocks_) {
    fail_run("place", network_.net->places[network_.clocked[bag].place].name, time, run_,
             fmt::format("more than {} of its tokens have a clock, which is the limit of --max-tokens", most_clocks_));
  }
  DeadlineBag::Deadline shortest;
  for (const ClockPlan::Delay& delay : plan_.delays[bag]) {
    const double length = draw(delay, time, random);
    const DeadlineBag::Deadline own{delay.may_be_exact ? time_after(time, length) : time + length, delay.reaction};
    if (is_before(own, shortest)) shortest = own;
  }
  bags_[bag].add(shortest);
}

bool LaneClocks::is_before(const DeadlineBag::Deadline& a, const DeadlineBag::Deadline& b) const {
  if (plan_.has_exact_delays && b.time < infinity && is_same_instant(a.time, b.time)) return a.reaction < b.reaction;
  return a.time < b.time;
}

void LaneClocks::find_first() {
  first_ = {};
  for (const DeadlineBag& bag : bags_) {
    if (is_before(bag.first(), first_)) first_ = bag.first();
  }
}

}  // namespace clepsydra
