// The run, as the graph of matches sees it: it passes on to clocks and to the agenda what has become of a match.
#pragma once

#include "clepsydra/engines/events/runtime/evaluation.hpp"

namespace clepsydra::events {

class GraphHost final : public MatchHost {
 public:
  explicit GraphHost(Run& run) : run_(run), context_(run) {}

  Scope scope_for_matches() override { return context_.scope(); }
  void match_lost(MatchId match) override;
  void match_changed(MatchId match) override;
  void matches_changed(RuleId owner) override { run_.agenda.mark(run_.rule(owner).watcher); }

 private:
  template <class Visit>
  void for_each_holder(MatchId match, Visit visit);

  Run& run_;
  TreeContext context_;
};

// Asks for the review of matches, if some are waiting for one.
inline void mark_matches(Run& run) {
  if (run.graph.needs_review()) run.agenda.mark(run.plan->watchers.of_matches);
}

inline void settle_moves(Run& run) {
  GraphHost host(run);
  run.graph.settle_moves(host);
}

void review_matches(Run& run);

}  // namespace clepsydra::events
