// Makes the rule of each transition: picks its driver, and asks for its queues or its pattern.
//
// The quantities of a rule get their trees here. Their code is written once the sampler has been chosen.
#pragma once

#include <vector>

#include "clepsydra/engines/events/plan/queue_planner.hpp"

namespace clepsydra::events {

class RulePlanner {
 public:
  RulePlanner(Plan& plan, SwitchLifter& lifter, TapeWriter& writer, QueuePlanner& queues);

  // The rule must have its transition and its `busy` slot. Throws ModelError.
  void plan_transition(RuleId id);
  void plan_counter(RuleId id);

 private:
  PatternRequest request_for(RuleId id, const std::vector<Expr>& conditions);
  void find_tokens(const PatternRequest& request);
  void set_pace(Rule& rule);
  Expr revival(std::vector<Expr> conditions, const std::vector<Expr>& amounts) const;

  void plan_contender(RuleId id, std::vector<Expr> conditions);
  void plan_action(RuleId id, std::vector<Expr> conditions);
  void plan_displacement(RuleId id);
  Need need_of(const Net::Use& use) const;
  Expr some_are_on_offer(const Net::Use& need) const;
  void plan_timed(RuleId id, const std::vector<Expr>& conditions);
  void plan_by_match(Rule& rule, PatternRequest& request);
  void plan_servers(Rule& rule, PatternRequest& request);
  void plan_memory(Rule& rule) const;
  bool serves_heads(const Rule& rule, bool must_keep_them) const;

  Plan& plan_;
  const Net& net_;
  SwitchLifter& lifter_;
  TapeWriter& writer_;
  QueuePlanner& queues_;
  semantics::Dates dates_;
  std::vector<std::ptrdiff_t> takers_;            // by place: the input arcs from it
  std::vector<bool> is_preempted_;                // by resource: some action that may `preempt` wants it
  std::vector<std::vector<TallyEntry>> tallies_;  // by transition
};

}  // namespace clepsydra::events
