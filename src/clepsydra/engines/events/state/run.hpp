// The state of one run, as a few values with one job each. A copy of it goes on as the original would.
//
// Whenever the agenda is empty between two programs, these hold:
// - a typed place's count is the number of tokens in it, and each of them is in the place's own queues;
// - the ready set has exactly the contenders that are enabled;
// - every enabled timed transition has the clocks that it should, and each of those is in the schedule.
#pragma once

#include <optional>
#include <vector>

#include "clepsydra/engines/events/plan/plan.hpp"
#include "clepsydra/engines/events/state/agenda.hpp"
#include "clepsydra/engines/events/state/clock_pool.hpp"
#include "clepsydra/engines/events/state/draws.hpp"
#include "clepsydra/engines/events/state/marking.hpp"
#include "clepsydra/engines/events/state/ready_set.hpp"
#include "clepsydra/engines/events/state/schedule.hpp"
#include "clepsydra/engines/events/state/statistics.hpp"
#include "clepsydra/engines/events/state/timeline.hpp"
#include "clepsydra/engines/events/tokens/graph.hpp"
#include "clepsydra/engines/events/tokens/join_index.hpp"
#include "clepsydra/results/engine.hpp"

namespace clepsydra::events {

struct Programs;

// What the steps of one program hand to each other. The vectors are kept, so that a firing allocates nothing.
struct Firing {
  bool is_open = false;      // the conditions that were last tested hold
  ClockId clock = no_clock;  // that has rung
  // The token of each variable. One more at the end is for the token that a loop is moving.
  std::vector<TokenId> binding;

  std::vector<double> link_attributes;  // of the link that is being made

  // These are for a batch.
  Bin bin = 0;  // for the stay or the life that a loop is ending
  std::vector<TokenId> taken, made;
  std::vector<ArcTokens> inputs, outputs;
  std::vector<TokenMove> moves;

  // These are for picking tokens on behalf of a clock.
  std::vector<TokenId> candidate, picked, held;
  std::vector<MatchId> matches, first_matches;
};

// What is kept only for someone who watches the run.
struct Observation {
  Observer* observer = nullptr;
  double work_start = 0;              // of the firing in hand
  std::vector<double> units;          // that it held, for each of its `uses`
  std::vector<double> last_work;      // by rule: when it last fired
  std::vector<double> counted_since;  // for each of Settings::distributions
};

// The continuous part of a hybrid run.
struct Flow {
  Course course;
  std::vector<double> peaks;  // by place
};

struct Run {
  // The plan, the programs and the settings must outlive it.
  Run(const Plan& planned, const Programs& lowered, const Settings& given)
      : schedule(planned.sampler),
        draws(*planned.net, planned.tape, given.paired),
        plan(&planned),
        programs(&lowered),
        settings(&given) {}

  const Net& net() const { return *plan->net; }
  const Rule& rule(RuleId id) const { return plan->rules[id]; }

  double now = 0;
  Firing firing;
  Marking marking;
  ReadySet ready;
  Agenda agenda;
  ClockPool clocks;
  Schedule schedule;
  Draws draws;
  Graph graph;
  std::vector<JoinIndex> joins;
  Statistics statistics;
  Timeline timeline;
  std::optional<Flow> flow;
  Observation observation;
  bool has_stopped = false;
  std::vector<bool> has_warned_of_order;  // by resource

  const Plan* plan;
  const Programs* programs;
  const Settings* settings;
  RunRecord* record = nullptr;
};

}  // namespace clepsydra::events
