#include "clepsydra/semantics/allocation.hpp"

#include <algorithm>
#include <tuple>

namespace clepsydra::semantics {

void Allocation::clear() {
  for (const Need& need : needs_) is_kept_[need.resource] = false;
  waiting_.clear();
  running_.clear();
  needs_.clear();
}

void Allocation::add(std::vector<Job>& jobs, Job job) {
  job.first_need = needs_.size();
  job.end_need = needs_.size();
  jobs.push_back(job);
  last_was_running_ = &jobs == &running_;
}

void Allocation::add_need(ResourceId resource, double units, double free) {
  if (!(units > 0)) return;
  needs_.push_back({resource, units});
  free_[resource] = free;
  Job& job = last_was_running_ ? running_.back() : waiting_.back();
  job.end_need = needs_.size();
}

double Allocation::units_of(const Job& job, ResourceId resource) const {
  const std::span<const Need> needs = needs_of(job);
  const auto found = std::ranges::find(needs, resource, &Need::resource);
  return found != needs.end() ? found->units : 0;
}

bool Allocation::lacks(const Job& job, const Need& need) const {
  double within_reach = free_[need.resource];
  for (const Job& other : running_) {
    if (job.preempts && other.priority < job.priority) within_reach += units_of(other, need.resource);
  }
  return is_kept_[need.resource] || within_reach < need.units;
}

std::span<const Allocation::Job> Allocation::decide() {
  std::ranges::sort(waiting_, {},
                    [](const Job& job) { return std::tuple(-job.priority, !job.is_displaced, job.since, job.serial); });
  for (Job& job : waiting_) {
    const auto is_lacking = [&](const Need& need) { return lacks(job, need); };
    const std::ptrdiff_t lacking = std::ranges::count_if(needs_of(job), is_lacking);
    job.may_go = lacking == 0;
    for (const Need& need : needs_of(job)) {
      const bool keeps_it = job.may_go || (lacking == 1 && is_lacking(need));
      if (keeps_it && net_->resources[need.resource].is_fifo) is_kept_[need.resource] = true;
    }
  }
  return waiting_;
}

std::span<const std::size_t> Allocation::victims_of(const Job& job) {
  victims_.clear();
  if (!job.preempts) return victims_;
  std::ranges::sort(running_, [](const Job& a, const Job& b) {
    return a.priority != b.priority ? a.priority < b.priority : a.serial > b.serial;
  });
  for (const Job& other : running_) {
    const auto helps = [&](const Need& need) {
      return free_[need.resource] < need.units && units_of(other, need.resource) > 0;
    };
    if (other.priority >= job.priority || std::ranges::none_of(needs_of(job), helps)) continue;
    victims_.push_back(other.id);
    for (const Need& need : needs_of(other)) free_[need.resource] += need.units;
  }
  return victims_;
}

}  // namespace clepsydra::semantics
