// Asks semantics/allocation.hpp who may have units now, and displaces and resumes jobs as it says.
#pragma once

#include "clepsydra/engines/events/state/run.hpp"
#include "clepsydra/semantics/allocation.hpp"

namespace clepsydra::events {

class Allocator {
 public:
  using Job = semantics::Allocation::Job;

  explicit Allocator(const Net& net) : allocation_(net) {}

  void clear() {
    allocation_.clear();
    someone_would_displace_ = false;
  }
  // `id` is the caller's own, and comes back in the line.
  void add_waiting(Run& run, RuleId rule_id, std::size_t id, double priority, const TokenId* binding);
  // Each has its clock as its id.
  void add_displaced_jobs(Run& run, RuleId id);
  std::span<const Job> decide(Run& run);

  // These two are for one who may go.
  void displace_for(Run& run, const Job& job);
  void resume(Run& run, const Job& job);

 private:
  void add_need(Run& run, RuleId id, const Need& need, double units, bool preempts);
  void add_units_of(Run& run, ClockId job, bool preempts);

  semantics::Allocation allocation_;
  bool someone_would_displace_ = false;
};

}  // namespace clepsydra::events
