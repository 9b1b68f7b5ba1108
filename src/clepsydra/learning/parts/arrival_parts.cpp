#include "clepsydra/learning/parts/arrival_parts.hpp"

#include <fmt/format.h>

#include "clepsydra/learning/wording.hpp"

namespace clepsydra::learning {
namespace {

// A list stands in its formula while it is short.
std::string list_or_table(const std::string& wish, std::span<const double> entries, ModelDraft& draft) {
  constexpr std::size_t most_in_formula = 4;
  return entries.size() <= most_in_formula ? list_text(entries) : draft.add_table(wish, entries);
}

void set_flow(Transition& source, const Arrivals::Flow& flow, const std::string& rate, ModelDraft& draft) {
  std::vector<std::string> factors{number_text(flow.scale), draft.add_calendar("arrival_hours", flow.hours)};
  for (const auto& [name, argument, edges, values] : flow.cycles) {
    const std::string steps = list_or_table(fmt::format("arrival_{}_edges", name), edges, draft);
    const std::string levels = list_or_table(fmt::format("arrival_{}_factors", name), values, draft);
    factors.push_back(fmt::format("piecewise({}, {}, {})", argument, steps, levels));
  }
  const std::string pattern = product_text(factors);
  if (!flow.gaps) {
    source.rate = product_text({rate, pattern});
    return;
  }
  source.delay = fmt::format("{} / {}", delay_text(*flow.gaps, {}, {draft, "arrival_gap"}), rate);
  if (pattern != "1") source.speed = pattern;
}

// A slot brings its cases as its minute begins, and is ready again when that is over. Rounding at random lets the rate
// be any multiple of the log's.
void add_slots(const BookedSlots& slots, const std::string& load, const std::string& due, ModelDraft& draft) {
  const std::string minutes = draft.add_calendar("arrival_slots", slots.minutes);
  const std::string ready = draft.add_counter("slot_is_ready", 1);
  std::string count = number_text(slots.counts[0]);
  if (slots.counts.size() > 1) {
    const std::string counts = list_or_table("slot_counts", slots.counts, draft);
    count = fmt::format("choice({}, {})", counts, list_or_table("slot_shares", slots.shares, draft));
  }
  const std::string arcs = fmt::format("{} -> (floor({} + uniform(0, 1))) {}", ready, product_text({load, count}), due);
  draft.add_transition("slot_begins", arcs).guard = minutes;
  Transition& over = draft.add_transition("slot_ends", "-> " + ready);
  over.inhibit = ready;
  over.guard = "not " + minutes;
}

}  // namespace

void add_arrivals(const Arrivals& arrivals, std::size_t cases, const std::string& place, ModelDraft& draft) {
  const std::string rate = draft.add_parameter(
      {"arrival_rate", arrivals.rate, interval_around(arrivals.rate, arrivals.relative_error), cases, "cases an hour"});
  if (arrivals.slots.empty()) {
    set_flow(draft.add_transition("arrive", "-> " + place), arrivals.flow.value_or(Arrivals::Flow()), rate, draft);
    return;
  }
  const std::string due = draft.add_counter("due");
  draft.add_transition("arrive", fmt::format("{} -> {}", due, place));
  const std::string load = fmt::format("{} / {}", rate, number_text(arrivals.rate));
  for (const BookedSlots& slots : arrivals.slots) add_slots(slots, load, due, draft);
  if (arrivals.flow) set_flow(draft.add_transition("come_unbooked", "-> " + due), *arrivals.flow, rate, draft);
}

}  // namespace clepsydra::learning
