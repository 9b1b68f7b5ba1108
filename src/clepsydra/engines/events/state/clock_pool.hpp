// The clocks of a run, and the lists in which their rules keep them.
//
// The first ids belong for good to the rules that have one clock. The rest are lent to servers, matches and jobs. A
// clock keeps its storage when it is freed, so starting one allocates nothing.
#pragma once

#include <cassert>
#include <optional>
#include <vector>

#include "clepsydra/clocks/large_vector.hpp"
#include "clepsydra/engines/events/tokens/match_host.hpp"
#include "clepsydra/expr/expr.hpp"

namespace clepsydra::events {

struct alignas(32) Clock {
  ProgramId on_ring{};
  RuleId rule = no_rule;
  ClockId previous = no_clock, next = no_clock;  // in one list of its rule, or among the spare clocks
  TokenId token = nobody;                        // when its rule has an `only_variable`
  MatchId match = nobody;                        // when its rule has a clock for each match of a pattern
  double start = 0;
};

// Kept only for the clocks of a rule with a rate, a speed or a memory, and for blocked jobs.
struct ClockProgress {
  double drawn = 0;  // the whole delay
  double left = 0;   // of the delay, while the clock is paused, disabled or has a smooth speed
  double speed = 0;  // at which the delay runs down; 0 while the clock is not in the schedule
  double deadline = infinity;
  std::uint64_t serial = 0;  // says which of two clocks was drawn first, or which of two jobs was blocked first
  double priority = 0;       // of a job that can be displaced, whose serial is that of its start
  bool is_paused = false;
};

// Kept only for clocks that need more than one token or match.
struct ClockHoldings {
  std::vector<TokenId> tokens;      // by variable, and then those that a job picked as it started
  std::vector<MatchId> matches;     // one for each part of the pattern
  std::vector<double> amounts;      // the varying weights of a job
  std::vector<double> awaited_ids;  // of the tokens that a disabled clock waits for
  Expr law;                         // of its delay, when its rule `keeps_law`
};

// Oldest first.
struct ClockList {
  ClockId head = no_clock, tail = no_clock;
  std::uint32_t size = 0;
};

struct RuleClocks {
  ClockList running;
  ClockList paused;                   // they have lost their servers, and keep their tokens
  ClockList remembered;               // they are disabled, and wait for no token
  ClockList blocked;                  // jobs with no room for their outputs
  ClockList displaced;                // jobs that have lost their units
  ClockId starting = no_clock;        // the job that an action has just taken, whose pace is yet to be read
  ClockId unblocked = no_clock;       // the first blocked job that has room
  std::optional<double> common_pace;  // set when all the running clocks are known to go at it
};

class ClockPool {
 public:
  void reset(std::size_t fixed_clocks, std::size_t rules) {
    clocks_.assign(fixed_clocks, {});
    of_rules_.assign(rules, {});
    fixed_ = fixed_clocks;
    spare_ = no_clock;
    serials_ = 0;
  }

  // Whether take() can do without growing the pool.
  bool has_spare() const { return spare_ != no_clock; }
  void grow() {
    clocks_.emplace_back();
    release(ClockId{static_cast<std::uint32_t>(clocks_.size() - 1)});
  }

  ClockId take() {
    assert(has_spare());
    const ClockId id = spare_;
    spare_ = clocks_[id].next;
    return id;
  }

  void release(ClockId id) {
    assert(id >= fixed_);
    clocks_[id].next = spare_;
    spare_ = id;
  }

  std::size_t size() const { return clocks_.size(); }
  std::size_t lent_at_most() const { return clocks_.size() - fixed_; }
  std::uint64_t next_serial() { return ++serials_; }

  Clock& operator[](ClockId id) { return clocks_[id]; }
  const Clock& operator[](ClockId id) const { return clocks_[id]; }
  RuleClocks& of(RuleId id) { return of_rules_[id]; }
  const RuleClocks& of(RuleId id) const { return of_rules_[id]; }

  // These two grow on demand to the size of the pool, so a reference holds until the pool itself grows.
  ClockProgress& progress(ClockId id) {
    if (progress_.size() < clocks_.size()) progress_.resize(clocks_.size());
    return progress_[id];
  }
  ClockHoldings& holdings(ClockId id) {
    if (holdings_.size() < clocks_.size()) holdings_.resize(clocks_.size());
    return holdings_[id];
  }

  void insert_before(ClockList& list, ClockId next, ClockId id) {
    ClockId& link_back = next == no_clock ? list.tail : clocks_[next].previous;
    const ClockId previous = link_back;
    ClockId& link_forth = previous == no_clock ? list.head : clocks_[previous].next;
    link_back = id;
    link_forth = id;
    clocks_[id].previous = previous;
    clocks_[id].next = next;
    ++list.size;
  }
  void append(ClockList& list, ClockId id) { insert_before(list, no_clock, id); }

  void remove(ClockList& list, ClockId id) {
    const Clock& clock = clocks_[id];
    ClockId& link_forth = clock.previous == no_clock ? list.head : clocks_[clock.previous].next;
    ClockId& link_back = clock.next == no_clock ? list.tail : clocks_[clock.next].previous;
    assert(link_forth == id && link_back == id);
    link_forth = clock.next;
    link_back = clock.previous;
    --list.size;
  }

  // `visit` may remove the clock that it is given.
  template <class Visit>
  void for_each(const ClockList& list, Visit visit) const {
    for (ClockId id = list.head; id != no_clock;) {
      const ClockId next = clocks_[id].next;
      visit(id);
      id = next;
    }
  }

 private:
  LargeVector<Clock> clocks_;
  LargeVector<ClockProgress> progress_;
  std::vector<ClockHoldings> holdings_;
  std::vector<RuleClocks> of_rules_;
  std::size_t fixed_ = 0;
  ClockId spare_ = no_clock;
  std::uint64_t serials_ = 0;
};

}  // namespace clepsydra::events
