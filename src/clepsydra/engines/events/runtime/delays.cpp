#include "clepsydra/engines/events/runtime/delays.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace clepsydra::events {

void grow_clock_pool(Run& run, RuleId id) {
  const Rule& rule = run.rule(id);
  const std::uint64_t limit = token_limit(run);
  if (run.clocks.lent_at_most() >=
      std::max<std::uint64_t>(limit, rule.by_match ? run.settings->options.limits.matches : 0)) {
    const std::vector<Net::Arc>& inputs = rule.transition->inputs;
    const std::string place =
        inputs.empty() ? "" : fmt::format(" for the tokens of \"{}\"", run.net().places[inputs[0].place].name);
    fail(run, id, fmt::format("its clocks{} pass the limit of {}. --max-tokens raises it", place, limit));
  }
  run.clocks.grow();
  run.schedule.grow(run.clocks.size());
}

double zero_or_fail(Run& run, RuleId id, double delay) {
  if (!is_same_instant(run.now + delay, run.now)) fail_on_value(run, id, "delay", delay);
  return 0;
}

double draw_until_not_negative(Run& run, RuleId id, const TokenId* binding) {
  constexpr int most_tries = 100'000;
  for (int tries = 0; tries < most_tries; ++tries) {
    const double drawn = value_of(run, id, run.rule(id).delay.code, "delay", binding);
    if (drawn >= 0) return drawn;
  }
  fail(run, id, "its normal delay is nearly always negative");
}

}  // namespace clepsydra::events
