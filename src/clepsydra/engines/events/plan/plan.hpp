// All that the runs of a net share when they are made event by event. Nothing in it changes once it is made.
#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "clepsydra/clocks.hpp"
#include "clepsydra/engines/events/plan/rivalries.hpp"
#include "clepsydra/engines/events/plan/rule.hpp"
#include "clepsydra/engines/events/plan/switches.hpp"
#include "clepsydra/engines/events/plan/watchers.hpp"
#include "clepsydra/engines/fluid/course.hpp"
#include "clepsydra/results/series.hpp"
#include "clepsydra/results/settings.hpp"

namespace clepsydra::events {

// One of the queues of a place: see token_queues.hpp.
struct QueuePlan {
  PlaceId place = nowhere;
  Quantity filter;         // which tokens join it, as variable 0; empty when all do
  RuleId owner = no_rule;  // the rule that it was made for, unless it is the place's own
  bool is_held = false;    // the owner's clocks take their tokens out of it
  Slot size = no_slot;     // a register that follows its size, where comparisons and rates need one
};

// See join_index.hpp.
struct JoinPlan {
  struct Side {
    PlaceId place = nowhere;
    VariableId variable = no_variable;
    Quantity key, filter;  // each reads the token as variable 0; the filter may be empty
  };

  RuleId owner = no_rule;
  std::vector<Side> sides;
  QueueId leaders = no_queue;  // the tokens of side 0 that lead a join
};

// What a place does to a token that comes.
struct PlacePlan {
  std::vector<QueueId> queues;
  std::vector<std::pair<JoinId, std::uint32_t>> join_sides;
  std::uint32_t cells = 0;  // that its tokens need: one for each of the queues, and for each join that it leads
  Quantity order_by;
};

// Something that takes no time. The one to go next is chosen among those that are ready.
struct Contender {
  RuleId rule = no_rule;
  bool is_unblocking = false;
  bool is_constant = false;  // then the two numbers below are its priority and weight
  double priority = 0;
  double weight = 0;
  bool is_resuming = false;
};

struct Plan {
  // The net must outlive it. Throws ModelError.
  Plan(const Net& net, const Settings& settings);

  std::string name() const;
  std::vector<std::string> warnings() const { return course ? course->warnings() : std::vector<std::string>(); }
  bool flows(Slot slot) const { return slot < flowing.size() && flowing[slot]; }

  // The slot of a measure that is the total of a family, which then needs no gauge; otherwise no_slot.
  Slot total_of(GaugeId id) const {
    if (tabulated_gauges.contains(id)) return no_slot;
    return id < net->measures.size() ? totals.slot_for(net->measures[id].value) : no_slot;
  }

  const Net* net;
  std::vector<Rule> rules;
  std::vector<Contender> contenders;
  bool can_block = false;            // some contender is an unblocking
  std::vector<RuleId> fixed_clocks;  // the rule of each single or pooled clock; these clocks have the lowest ids
  bool allocates = false;            // some rule is allocated
  std::vector<RuleId> displaceable;
  std::vector<RuleId>
      pausable_sources;  // a capacity can stop their delays, and their authors have not said that it should
  Rivalries rivalries;
  SeriesLayout series;
  SamplerKind sampler = SamplerKind::first_to_fire;

  Tape tape;
  FamilyTotals totals;
  Slot tallied_slots = 0;  // those below this have an integral over time

  PatternBook book;
  std::vector<PlacePlan> places;  // empty when no token has an identity
  std::vector<QueuePlan> queues;
  std::vector<QueueLayout> queue_layouts;
  std::vector<JoinPlan> joins;
  std::size_t most_variables = 1;  // of one firing, with the tokens that it makes

  std::vector<Quantity> gauges;                       // the measures, and then the supplies that vary
  std::map<GaugeId, std::uint32_t> tabulated_gauges;  // with their places in Settings::distributions
  std::vector<Supply> resources;
  Quantity stop;

  std::vector<Switch> switches;
  std::vector<RuleId> smooth_speeds;
  std::vector<GaugeId> smooth_gauges;
  std::unique_ptr<CoursePlan> course;  // of a hybrid net
  std::vector<bool> flowing;           // by slot; empty without a course
  bool has_exact_delays = false;       // so that clocks can fall due together
  bool redraws_clocks = false;         // the runs will be split: see runtime/redrawing.hpp

  Watchers watchers;
};

}  // namespace clepsydra::events
