#include "clepsydra/engines/events/machine/lower_reviews.hpp"

#include <algorithm>
#include <utility>

namespace clepsydra::events {
namespace {

// A slot with more watchers marks them in a loop, so that the programs stay in proportion to the net.
constexpr std::size_t most_watchers_in_line = 16;

bool is_contender(const Rule& rule) { return rule.contender != no_contender; }

}  // namespace

void ReviewLowering::add_consequences(std::span<const Movement> movements, std::span<const WatcherId> renewed,
                                      bool after_tangible) {
  std::vector<std::pair<WatcherId, std::uint8_t>> affected;
  for (const WatcherId id : renewed) affected.emplace_back(id, does_nothing);
  for (const Movement& movement : movements) {
    const std::span<const Interest> interests = plan_.watchers.of(movement.slot);
    if (interests.size() > most_watchers_in_line) {
      writer_.add(steps::MarkWatchersOf{movement.slot});
      continue;
    }
    for (const Interest& interest : interests) {
      const int on_rise = movement.may_rise ? interest.on_rise : 0;
      const int on_fall = movement.may_fall ? interest.on_fall : 0;
      affected.emplace_back(interest.watcher, on_rise | on_fall);
    }
  }
  std::ranges::sort(affected);

  for (auto entry = affected.begin(); entry != affected.end();) {
    const WatcherId id = entry->first;
    std::uint8_t consequence = does_nothing;
    for (; entry != affected.end() && entry->first == id; ++entry) consequence |= entry->second;

    const Watcher& watcher = plan_.watchers.all[id];
    const bool is_renewed = std::ranges::count(renewed, id) > 0;
    const bool is_unaffected = consequence == does_nothing;
    if (is_renewed) consequence |= may_enable;
    if (watcher.kind == Watcher::Kind::rule) {
      const Rule& rule = plan_.rules[watcher.index];
      if (is_renewed && is_unaffected && rule.driver == Driver::pooled && !rule.uses_matches()) {
        writer_.add(steps::Redraw{RuleId{watcher.index}, rule.clock});
        continue;
      }

      // One whose token has the weight 0 stays ready though it does not fire, and so does one that stands in line.
      const bool is_surely_out =
          is_contender(rule) && after_tangible && !rule.weight.reads(reads_tokens) && !rule.is_allocated;
      const bool has_just_gone = is_renewed && (rule.driver == Driver::single || is_contender(rule));
      if (is_surely_out || has_just_gone) consequence &= may_enable;
      if (is_renewed && rule.restarts_in_place) consequence = does_nothing;
    }
    if (consequence == does_nothing) continue;
    if (watcher.waits_for_tangible) {
      writer_.add(steps::Postpone{id});
    } else if (watcher.is_direct) {
      add_review(id, consequence);
    } else {
      writer_.add(steps::Mark{id});
    }
  }
}

void ReviewLowering::add_restart(RuleId id) {
  const Rule& rule = plan_.rules[id];
  add_conditions(id);
  writer_.add(steps::Restart{rule.clock, rule.busy, rule.delay_lot});
}

void ReviewLowering::add_review(WatcherId id, std::uint8_t consequence) {
  const Watcher& watcher = plan_.watchers.all[id];
  switch (watcher.kind) {
    case Watcher::Kind::flow: return writer_.add(steps::RestartFlow{});
    case Watcher::Kind::time_switch: return writer_.add(steps::UpdateSwitch{watcher.index});
    case Watcher::Kind::part: return writer_.add(steps::TouchPart{watcher.index});
    case Watcher::Kind::matches: return writer_.add(steps::ReviewMatches{});
    case Watcher::Kind::rule: return add_rule_review(RuleId{watcher.index}, consequence);
    case Watcher::Kind::pace_of_jobs: return writer_.add(steps::ReviewJobs{RuleId{watcher.index}});
    case Watcher::Kind::room_for_jobs: return writer_.add(steps::ReviewBlocked{RuleId{watcher.index}});
    case Watcher::Kind::gauge:
      if (plan_.tabulated_gauges.contains(GaugeId{watcher.index}))
        writer_.add(steps::Tabulate{plan_.tabulated_gauges.at(GaugeId{watcher.index})});
      return writer_.add(steps::UpdateGauge{GaugeId{watcher.index}, plan_.gauges[watcher.index].code});
    case Watcher::Kind::stop: return writer_.add(steps::TestStop{});
  }
}

void ReviewLowering::add_rule_review(RuleId id, std::uint8_t consequence) {
  const Rule& rule = plan_.rules[id];
  const bool only_enables = consequence == may_enable;
  add_conditions(id);
  if (is_contender(rule)) {
    if (rule.uses_matches()) writer_.add(steps::AlsoMatch{id});
    if (only_enables) return writer_.add(steps::Offer{rule.contender});
    return writer_.add(steps::Reconsider{rule.contender});
  }
  if (rule.driver == Driver::single) {
    if (only_enables && rule.needs_only_a_draw())
      return writer_.add(steps::Wake{rule.clock, rule.busy, rule.delay_lot});
    return writer_.add(steps::ReviewSingle{id});
  }
  if (rule.driver == Driver::pooled) return add_pooled_review(id);
  if (rule.driver == Driver::counter) return writer_.add(steps::ReviewCounter{id});
  const bool holds_one_token = rule.only_variable != no_variable && !rule.uses_matches();
  const bool has_fixed_servers = rule.copies.expr.is_constant() && rule.copies.expr->value >= 0;
  if (holds_one_token && has_fixed_servers && !rule.keeps_progress && !rule.preempts)
    return writer_.add(steps::FillServers{id, rule.picks[0].queue, rule.copies.code.result});
  writer_.add(steps::ReviewServers{id});
}

void ReviewLowering::add_conditions(RuleId id) {
  const Rule& rule = plan_.rules[id];
  const std::vector<Comparison>& all = rule.comparisons;
  const Comparison always{plan_.tape.zero, plan_.tape.zero};
  const std::size_t tested = all.size() % 2 == 1 || all.empty() ? 1 : 2;
  if (tested == 1) {
    writer_.add(steps::TestOne{all.empty() ? always : all[0]});
  } else {
    writer_.add(steps::Test{all[0], all[1]});
  }
  for (std::size_t i = tested; i < all.size(); i += 2) writer_.add(steps::AlsoTest{all[i], all[i + 1]});
  if (rule.guard) writer_.add(steps::AlsoGuard{id, rule.guard.code});
}

void ReviewLowering::add_pooled_review(RuleId id) {
  const Rule& rule = plan_.rules[id];
  const bool counts_matches = rule.by_match && rule.uses_matches();
  if (counts_matches || rule.busy_is_read || rule.rate.reads(reads_time)) return writer_.add(steps::ReviewPooled{id});
  for (const Calculation& code : {rule.copies.code, rule.rate.code}) {
    if (code.first != code.end) writer_.add(steps::Calculate{code});
  }
  if (rule.busy != no_slot) writer_.add(steps::SetBusy{rule.busy, rule.copies.code.result});
  writer_.add(steps::SetRate{id, rule.clock, rule.copies.code.result, rule.rate.code.result});
}

}  // namespace clepsydra::events
