#include "clepsydra/engines/events/runtime/tallying.hpp"

#include <fmt/format.h>

namespace clepsydra::events {
namespace {

// A token that lacks the attribute has no label.
std::uint32_t offset_of_label(const Run& run, TokenId token) {
  const Column column = *run.net().defaults.by;
  const double value = run.graph.tokens.attribute(token, column);
  if (std::isnan(value)) return 0;
  const Grouping& grouping = run.plan->series.grouping();
  const std::uint32_t group = grouping.group_of(value);
  if (group == grouping.size())
    fail(run, "type", run.net().types[run.graph.tokens[token].type].name,
         no_group_for(fmt::format("for --by, its \"{}\"", run.net().columns[column]), value));
  return 1 + group;
}

}  // namespace

void end_stay_by_label(Run& run, TokenId token, Bin first) {
  run.statistics.bins[first + offset_of_label(run, token)].add(run.now - run.graph.tokens[token].entered);
}

void end_life_by_label(Run& run, TokenId id, Bin first) {
  const Token& token = run.graph.tokens[id];
  if (token.type == no_type) return;
  const Bin of_type = first + token.type * run.plan->series.bins_of_a_life();
  run.statistics.bins[of_type + (run.net().defaults.by ? offset_of_label(run, id) : 0)].add(run.now - token.born);
}

void fail_on_value(const Run& run, const TallyEntry& entry, double value) {
  fail(run, "tally", run.net().tallies[entry.tally].name,
       std::isnan(value) ? "its `value` is not a number (NaN)" : "its `value` is infinite");
}

void fail_on_label(const Run& run, const TallyEntry& entry, double label) {
  fail(run, "tally", run.net().tallies[entry.tally].name, no_group_for("its `by`", label));
}

}  // namespace clepsydra::events
