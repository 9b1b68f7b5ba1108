#include "clepsydra/engines/events/plan/watchers.hpp"

#include <algorithm>
#include <numeric>
#include <unordered_map>

#include "clepsydra/engines/events/plan/plan.hpp"

namespace clepsydra::events {
namespace {

enum Level : std::uint8_t {
  switch_level,
  part_level,
  match_level,
  rule_level,
  top_level = 64,  // ends the climb where rules read each other's busy()
};

class Connector {
 public:
  explicit Connector(Plan& plan)
      : plan_(plan), is_derived_(plan.tape.initial_values.size()), is_contested_(plan.net->places.size()) {
    for (const Contender& contender : plan.contenders) {
      for (const Net::Arc& arc : plan.rules[contender.rule].transition->inputs) is_contested_[arc.place] = true;
    }
  }

  Watchers connect() {
    if (plan_.course) {
      const WatcherId flow = add(Watcher::Kind::flow, 0, switch_level);
      for (const Slot slot : plan_.course->reads()) watch(flow, slot);
    }
    add_switches();
    add_parts();
    for (std::uint32_t id = 0; id < plan_.rules.size(); ++id) add_rule(RuleId{id});
    add_gauges();
    if (plan_.stop) watch(add(Watcher::Kind::stop, 0, rule_level), plan_.stop.expr);

    index_interests();
    order_readers_of_busy();
    find_direct_watchers();
    const auto is_out_of_line = [](const Watcher& watcher) { return watcher.level != rule_level; };
    watchers_.has_levels = std::ranges::any_of(watchers_.all, is_out_of_line);
    return std::move(watchers_);
  }

 private:
  struct Reading {
    Slot slot;
    Interest interest;
  };

  WatcherId add(Watcher::Kind kind, std::uint32_t index, Level level) {
    const auto id = next_id<WatcherId>(watchers_.all);
    const bool sees_only_tangible = kind == Watcher::Kind::gauge || kind == Watcher::Kind::stop;
    watchers_.all.push_back({.kind = kind, .level = level, .waits_for_tangible = sees_only_tangible, .index = index});
    return id;
  }

  void watch(WatcherId id, Slot slot, Consequence on_rise = may_do_either, Consequence on_fall = may_do_either) {
    readings_.push_back({slot, {id, on_rise, on_fall}});
  }

  void watch(WatcherId id, const Expr& expr) {
    for (const Slot slot : slots_read(expr)) watch(id, slot);
  }

  void looks_ahead(WatcherId id) {
    if (plan_.course) watchers_.of_time.push_back(id);
  }

  void add_switches() {
    for (std::uint32_t i = 0; i < plan_.switches.size(); ++i) {
      const Switch& watched = plan_.switches[i];
      const WatcherId id = add(Watcher::Kind::time_switch, i, switch_level);
      watchers_.of_switches.push_back(id);
      watch(id, watched.value);
      looks_ahead(id);
      is_derived_[watched.slot] = watched.value.reads(reads_slots);
    }
  }

  void add_parts() {
    bool has_reviews = false;
    for (std::uint32_t i = 0; i < plan_.book.parts.size(); ++i) {
      const Part& part = plan_.book.parts[i];
      has_reviews = has_reviews || part.needs_review() || part.reads_changes;
      if (!part.condition && !part.weight && !part.term) continue;
      const WatcherId id = add(Watcher::Kind::part, i, part_level);
      watch(id, part.condition);
      watch(id, part.weight);
      watch(id, part.term);
      if (part.condition.reads(reads_time)) looks_ahead(id);
    }
    if (has_reviews) watchers_.of_matches = add(Watcher::Kind::matches, 0, match_level);
  }

  void add_gauges() {
    for (std::uint32_t index = 0; index < plan_.gauges.size(); ++index) {
      if (plan_.total_of(GaugeId{index}) != no_slot) continue;
      const WatcherId id = add(Watcher::Kind::gauge, index, rule_level);
      const bool is_measure = index < plan_.net->measures.size();
      const auto supply =
          is_measure ? plan_.resources.end() : std::ranges::find(plan_.resources, index, &Supply::gauge);
      if (supply == plan_.resources.end()) {
        watch(id, plan_.gauges[index].expr);
        continue;
      }
      // Units are taken only within the amount, so a rise of the units in use cannot change the supply.
      const Slot in_use = plan_.net->resources[supply - plan_.resources.begin()].in_use;
      for (const Slot slot : slots_read(plan_.gauges[index].expr))
        watch(id, slot, slot == in_use ? does_nothing : may_do_either);
    }
  }

  // A clock for each token of a place from which contenders also take would often start only to be disabled within the
  // instant. It can wait for the tangible marking, provided that nothing could tell.
  bool can_wait_for_tangible(const Rule& rule) const {
    if (!rule.by_match || rule.picks.empty() || plan_.course || plan_.net->dead != no_slot) return false;
    const PlaceId place = rule.picks[0].place;
    const auto is_of_place = [&](const Comparison& comparison) {
      return comparison.greater == place && plan_.tape.initial_values[comparison.lesser] == 1;
    };
    const bool reads_marking = rule.guard || rule.pace().reads(reads_slots | reads_time) ||
                               !slots_read_at_start(rule).empty() ||
                               !std::ranges::all_of(rule.comparisons, is_of_place);
    const bool calls_function = rule.delay && rule.delay.expr->op == Op::call;
    return is_contested_[place] && !reads_marking && !calls_function && !rule.busy_is_read && !rule.keeps_progress;
  }

  void add_rule(RuleId id) {
    Rule& rule = plan_.rules[id];
    if (rule.driver == Driver::flow) return;
    rule.watcher = add(Watcher::Kind::rule, id, rule_level);
    watchers_.all[rule.watcher].waits_for_tangible = can_wait_for_tangible(rule);
    watch_conditions(rule);
    if (rule.driver == Driver::action) return add_jobs(id);
    if (rule.driver == Driver::immediate) return;

    watch(rule.watcher, rule.copies.expr);
    watch(rule.watcher, rule.pace().expr);
    if (rule.pace().reads(reads_time)) looks_ahead(rule.watcher);
    // Only a review sets this count, so whatever reads it must wait for that review.
    if (rule.busy_is_read) {
      is_derived_[rule.busy] = true;
      busy_writers_.push_back(id);
    }
  }

  void watch_conditions(const Rule& rule) {
    // A clock that is tied to one token goes with it, so the count of that token's place need not be watched as it
    // falls.
    const bool is_tied = rule.driver == Driver::served && rule.by_match && !rule.picks.empty() && rule.busy == no_slot;
    for (const auto& [lesser, greater] : rule.comparisons) {
      const bool asks_for_that_token =
          is_tied && greater == rule.picks[0].place && plan_.tape.initial_values[lesser] == 1;
      if (asks_for_that_token) continue;
      watch(rule.watcher, lesser, may_disable, may_enable);
      watch(rule.watcher, greater, may_enable, may_disable);
    }
    watch(rule.watcher, rule.guard.expr);
    // The size of a queue changes only with the count of its place, and the same way.
    for (const Pick& pick : rule.picks)
      watch(rule.watcher, pick.place, may_enable, is_tied ? does_nothing : may_disable);
    if (rule.join != no_join) {
      for (const JoinPlan::Side& side : plan_.joins[rule.join].sides)
        watch(rule.watcher, side.place, may_enable, may_disable);
    }
    // The matches of a listed part say themselves when they change.
    for (const PartId part : rule.pattern.parts) {
      if (!plan_.book.parts[part].listed) watch(rule.watcher, plan_.book.parts[part].place);
    }
  }

  void add_jobs(RuleId id) {
    Rule& rule = plan_.rules[id];
    if (rule.keeps_progress) {
      rule.pace_watcher = add(Watcher::Kind::pace_of_jobs, id, rule_level);
      watch(rule.pace_watcher, rule.pace().expr);
      if (rule.pace().reads(reads_time)) looks_ahead(rule.pace_watcher);
    }
    if (rule.room) {
      rule.room_watcher = add(Watcher::Kind::room_for_jobs, id, rule_level);
      watch(rule.room_watcher, rule.room.expr);
    }
  }

  // The readings of one watcher are consecutive, so those of one slot and watcher meet, and are merged.
  void index_interests() {
    std::ranges::stable_sort(readings_, {}, &Reading::slot);
    watchers_.first_interest.assign(is_derived_.size() + 1, 0);
    Slot last_slot = no_slot;
    for (const auto& [slot, interest] : readings_) {
      if (slot == last_slot && watchers_.interests.back().watcher == interest.watcher) {
        watchers_.interests.back().on_rise |= interest.on_rise;
        watchers_.interests.back().on_fall |= interest.on_fall;
        continue;
      }
      watchers_.interests.push_back(interest);
      ++watchers_.first_interest[slot + 1];
      last_slot = slot;
    }
    std::partial_sum(watchers_.first_interest.begin(), watchers_.first_interest.end(),
                     watchers_.first_interest.begin());
  }

  // A delay or a priority is read only as its clock starts, so it watches nothing, but it must not be read early.
  static std::vector<Slot> slots_read_at_start(const Rule& rule) {
    if (!rule.delay) return {};
    return slots_read(rule.delay.expr + rule.priority.expr);
  }

  static WatcherId starter_of_clocks(const Rule& rule) {
    return rule.driver == Driver::action ? rule.pace_watcher : rule.watcher;
  }

  void order_readers_of_busy() {
    if (busy_writers_.empty()) return;
    std::unordered_map<Slot, std::vector<WatcherId>> readers;
    for (const RuleId writer : busy_writers_) {
      const Slot busy = plan_.rules[writer].busy;
      for (const Interest& interest : watchers_.of(busy)) readers[busy].push_back(interest.watcher);
    }
    for (const Rule& rule : plan_.rules) {
      if (starter_of_clocks(rule) == no_watcher) continue;
      for (const Slot slot : slots_read_at_start(rule)) readers[slot].push_back(starter_of_clocks(rule));
    }
    for (bool has_risen = true; has_risen;) {
      has_risen = false;
      for (const RuleId writer : busy_writers_) {
        const WatcherId own = plan_.rules[writer].watcher;
        const std::uint8_t level = watchers_.all[own].level;
        for (const WatcherId reader : readers[plan_.rules[writer].busy]) {
          if (reader == own || watchers_.all[reader].level > level || level == top_level) continue;
          watchers_.all[reader].level = level + 1;
          has_risen = true;
        }
      }
    }
  }

  void find_direct_watchers() {
    // In a hybrid net, every review waits until the flow has been restarted.
    if (plan_.course) return;
    for (Watcher& watcher : watchers_.all) {
      if (watcher.kind != Watcher::Kind::rule && watcher.kind != Watcher::Kind::pace_of_jobs &&
          watcher.kind != Watcher::Kind::room_for_jobs)
        continue;
      const Rule& rule = plan_.rules[watcher.index];
      const bool reads_early =
          std::ranges::any_of(slots_read_at_start(rule), [&](Slot slot) { return is_derived_[slot]; });
      const bool needs_matches = watcher.kind == Watcher::Kind::rule && rule.uses_matches();
      watcher.is_direct = !reads_early && !needs_matches;
    }
    for (const auto& [slot, interest] : readings_) {
      if (is_derived_[slot]) watchers_.all[interest.watcher].is_direct = false;
    }
  }

  Plan& plan_;
  Watchers watchers_;
  std::vector<Reading> readings_;
  std::vector<bool> is_derived_;    // by slot: it follows from other slots, and lags until it has been reviewed
  std::vector<bool> is_contested_;  // by place: some contender takes from it
  std::vector<RuleId> busy_writers_;
};

}  // namespace

Watchers connect_watchers(Plan& plan) { return Connector(plan).connect(); }

}  // namespace clepsydra::events
