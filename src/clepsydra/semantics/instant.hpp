// What happens next within one instant. Everything goes one step at a time, and this is asked again after each:
//
// 1. Guards, servers and resources that turn with time do so.
// 2. A blocked job that now has room ends. Of several, that which has waited longest.
// 3. An immediate fires or an action starts. Of those with the highest priority, one is picked by weight. But a
// displaced
//    job of that priority resumes first, and semantics/allocation.hpp may make some wait their turn.
// 4. The marking is now tangible. Of the clocks that are due, one rings.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "clepsydra/model/net.hpp"

namespace clepsydra::semantics {

// Of an immediate or a start that is enabled. One with the weight 0 never goes, and outranks nothing.
struct Claim {
  double priority = 0;
  double weight = 0;
};

// Steps 2 and 3. It keeps its storage from one marking to the next.
class NextInInstant {
 public:
  struct Rival {
    TransitionId transition{};
    double weight = 0;
  };

  explicit NextInInstant(const Net& net) {
    for (std::uint32_t id = 0; id < net.transitions.size(); ++id) {
      const Net::Transition& transition = net.transitions[id];
      if (transition.takes_no_time_to_start()) contenders_.push_back(TransitionId{id});
    }
  }

  bool has_contenders() const { return !contenders_.empty(); }

  // The blocked jobs are numbered from the one that has waited longest, and has_room(number) says whether its outputs
  // fit. claim_of(transition) is empty unless it is enabled. Returns whether anything goes, so that no time can pass.
  template <class HasRoom, class ClaimOf>
  bool find(std::size_t blocked_jobs, HasRoom has_room, ClaimOf claim_of) {
    unblocked_.reset();
    rivals_.clear();
    top_ = -infinity;
    for (std::size_t job = 0; job < blocked_jobs; ++job) {
      if (!has_room(job)) continue;
      unblocked_ = job;
      return true;
    }
    for (const TransitionId id : contenders_) {
      const std::optional<Claim> claim = claim_of(id);
      if (!claim || claim->weight == 0 || claim->priority < top_) continue;
      if (claim->priority > top_) rivals_.clear();
      top_ = claim->priority;
      rivals_.push_back({id, claim->weight});
    }
    return !rivals_.empty();
  }

  double top_priority() const { return top_; }

  // At most one of these two holds anything.
  const std::optional<std::size_t>& unblocked() const { return unblocked_; }
  const std::vector<Rival>& rivals() const { return rivals_; }

 private:
  std::vector<TransitionId> contenders_;
  std::optional<std::size_t> unblocked_;
  std::vector<Rival> rivals_;
  double top_ = -infinity;
};

// Step 4: the highest priority rings first, then the first in the file, then that which started first.
struct RingingOrder {
  double priority = 0;  // as it was when the clock last started
  TransitionId transition{};
  std::uint64_t start = 0;  // the number of steps that the run had then made

  bool operator==(const RingingOrder&) const = default;
  bool operator<(const RingingOrder& other) const {
    if (priority != other.priority) return priority > other.priority;
    return transition != other.transition ? transition < other.transition : start < other.start;
  }
};

}  // namespace clepsydra::semantics
