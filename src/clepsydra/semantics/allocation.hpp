// Who may take the units of a resource that goes in order of arrival, and whom an action that may `preempt` displaces.
//
// Those who ask stand in one line: the highest priority first, then the displaced, then those who have waited longest.
// One who lacks nothing may go. One who lacks only a single resource, or nothing, keeps those behind it from every such
// resource that goes in order. Which of those who may go does so next is for semantics/instant.hpp to say.
#pragma once

#include <span>
#include <vector>

#include "clepsydra/model/net.hpp"

namespace clepsydra::semantics {

// It keeps its storage from one marking to the next.
class Allocation {
 public:
  // A job that waits, or one that runs and could be displaced.
  struct Job {
    std::size_t id = 0;  // the caller's own
    double priority = 0;
    bool is_displaced = false;
    // When the last of its typed inputs entered its place, and a number that orders one instant. A job that has started
    // has only a number, which orders the starts.
    double since = 0;
    std::uint64_t serial = 0;
    bool preempts = false;

    bool may_go = false;
    std::size_t first_need = 0, end_need = 0;
  };

  explicit Allocation(const Net& net) : net_(&net), free_(net.resources.size()), is_kept_(net.resources.size()) {}

  void clear();
  // Each is followed by add_need() for the units that it asks for, or has.
  void add_waiting(Job job) { add(waiting_, job); }
  void add_running(Job job) { add(running_, job); }
  // `free` is the resource's amount less its units in use, which is negative when a shift has ended.
  void add_need(ResourceId resource, double units, double free);

  // Gives the line, with `may_go` set.
  std::span<const Job> decide();
  // For one who may go: the ids of the running jobs to displace, the lowest priority first, and of those the newest.
  std::span<const std::size_t> victims_of(const Job& job);

 private:
  struct Need {
    ResourceId resource{};
    double units = 0;
  };

  void add(std::vector<Job>& jobs, Job job);
  std::span<const Need> needs_of(const Job& job) const {
    return std::span(needs_).subspan(job.first_need, job.end_need - job.first_need);
  }
  double units_of(const Job& job, ResourceId resource) const;
  bool lacks(const Job& job, const Need& need) const;

  const Net* net_;
  std::vector<Job> waiting_, running_;
  bool last_was_running_ = false;
  std::vector<Need> needs_;
  std::vector<double> free_;   // by resource
  std::vector<bool> is_kept_;  // by resource: for someone further ahead
  std::vector<std::size_t> victims_;
};

}  // namespace clepsydra::semantics
