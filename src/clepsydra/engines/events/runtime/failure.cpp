#include "clepsydra/engines/events/runtime/failure.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "clepsydra/results/failure.hpp"

namespace clepsydra::events {

void fail(const Run& run, std::string_view kind, std::string_view name, std::string_view cause) {
  fail_run(kind, name, run.now, run.record->run, with_likely_index(run.net(), name, cause));
}

void fail(const Run& run, RuleId id, std::string_view cause) {
  const Rule& rule = run.rule(id);
  fail(run, rule.driver == Driver::counter ? "measure" : "transition", rule.transition->name, cause);
}

void fail_on_value(const Run& run, RuleId id, std::string_view what, double value) {
  if (std::isnan(value)) fail(run, id, fmt::format("its {} is not a number (NaN)", what));
  fail(run, id, fmt::format("its {} is negative ({:.6g})", what, value));
}

void fail_overflow(const Run& run, RuleId id, Slot slot) {
  fail(run, id, overflow_of(slot < run.net().places.size() ? run.net().places[slot].name : "a counter"));
}

void fail_on_release(const Run& run, RuleId id, ResourceId resource) {
  fail(run, id,
       fmt::format("it releases more of \"{}\" than is held. Each token that gets here must have seized it",
                   run.net().resources[resource].name));
}

void fail_on_token(const Run& run, RuleId id) { fail(run, id, "its guard is not a number (NaN) for some token"); }

std::uint64_t token_limit(const Run& run) {
  return std::min<std::uint64_t>({run.settings->options.limits.tokens, nobody / 2, run.graph.queues.most_tokens()});
}

void fail_token_limit(const Run& run, PlaceId destination) {
  const std::uint64_t limit = token_limit(run);
  PlaceId fullest = destination;
  for (std::uint32_t place = 0; place < run.net().places.size(); ++place) {
    const bool holds_most = 2 * run.marking[place] > static_cast<double>(limit);
    if (run.plan->book.places[place].identity && holds_most && run.marking[place] > run.marking[fullest])
      fullest = PlaceId{place};
  }
  fail(run, "place", run.net().places[fullest].name,
       fmt::format("it grew until the live tokens passed the limit of {}. --max-tokens raises it", limit));
}

}  // namespace clepsydra::events
