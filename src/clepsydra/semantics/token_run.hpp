// What a net means, as a run that is plain, slow and easy to believe. After every step it works everything out again.
//
// The fast engines are tested against it, and the live page's token game plays it. It is a value, so a copy can follow
// each way in which chance may go. The caller lets time pass and says when an exponential clock rings, or leaves that
// to by_chance.hpp. It takes no continuous transitions, functions, random graphs or speeds that move smoothly.
#pragma once

#include <memory>
#include <vector>

#include "clepsydra/semantics/allocation.hpp"
#include "clepsydra/semantics/plain_clocks.hpp"
#include "clepsydra/semantics/token_firing.hpp"

namespace clepsydra::semantics {

struct Job {
  TransitionId action{};
  Taken taken;
  PlainClock clock;
  std::vector<double> batches;  // what it drew as its clock ran out

  double units_of(const Net::Use& use) const {
    return use.units.is_constant() ? use.units->value : taken.units.at(&use.units);
  }
};

// A clock that runs now: of a job, or of a transition that is no action.
struct RunningClock {
  TransitionId transition{};
  std::size_t position = 0;  // among the running jobs, or that transition's running clocks
};

// What a step shows to someone who watches.
struct Happening {
  std::optional<TransitionId> fired;  // empty when a job has only started or become blocked
  std::vector<Departure> departures;
  std::optional<TransitionId> lost, started;

  struct Tallied {
    std::size_t tally = 0;
    double value = 0, by = 0;
  };
  std::vector<Tallied> tallied;
};

class TokenRun {
 public:
  // The net must outlive it, and all its copies.
  TokenRun(const Net& net, Dice& dice, WorkLimit work = WorkLimit());

  // The immediates and starts among which the next step is picked. There are none when the marking is tangible, or when
  // a blocked or displaced job goes first.
  std::vector<TransitionId> rivals(Dice& dice);
  // Takes the next step that needs no clock. There is none when the marking is tangible. `chosen` is one of the rivals,
  // and goes in place of the one that the dice would pick.
  std::optional<Happening> go_at_once(Dice& dice, std::optional<TransitionId> chosen = std::nullopt);

  // The rest is for a tangible marking.
  std::vector<RunningClock> running_clocks() const;
  // When it will ring if nothing changes. Empty for a rate, and for a delay that chance has left open.
  std::optional<double> deadline(const RunningClock& clock);
  // The rate of an exponential clock, or the speed of a delay, at a time before the next turn.
  double pace(const RunningClock& clock, double time);
  // Encloses the rate of an exponential clock over such times.
  Interval rate_between(const RunningClock& clock, Interval times);
  // Of the clocks whose deadline is the present instant, the one to ring first.
  std::optional<RunningClock> due(Dice& dice);
  Happening ring(const RunningClock& clock, Dice& dice);

  // When time alone may next change what is enabled or how fast it goes.
  double next_turn() const { return next_turn_; }
  // The next turn or deadline. Where they are within one instant, it is the turn.
  double next_fixed_time();
  // No deadline or turn may come before this instant.
  void pass_to(double time, Dice& dice);

  const TokenMarking& marking() const { return marking_; }
  double read(const Expr& expr) { return marking_.read(expr); }
  const std::vector<PlainClocks>& clocks() const { return clocks_; }
  const std::vector<Job>& running_jobs() const { return jobs_; }
  const std::vector<Job>& blocked_jobs() const { return blocked_; }  // the longest blocked first
  const std::vector<Job>& displaced_jobs() const { return displaced_; }
  double busy(TransitionId id) const;

 private:
  struct Rules;
  struct Contest;

  const Net& net() const;
  void make_first_tokens(PlaceId id, Dice& dice);
  double watch(const Expr& expr, const Binding& binding = {});
  bool counts_allow(const Step& step);
  std::vector<Binding> matches(const TokenShape& shape, const std::vector<Expr>& conditions);
  Allowance allowance(TransitionId id);
  void review(Dice& dice);
  void review_clocks(TransitionId id, Dice& dice);
  bool has_room(const Job& job);
  Happening take(const Step& step, Taken& taken, Dice& dice);
  using Matches = std::map<TransitionId, std::vector<Binding>>;
  std::optional<Claim> claim_of(TransitionId id, std::vector<Binding>& bindings, Dice& dice);
  std::span<const Allocation::Job> allocate(const Matches& matched, const std::map<TransitionId, Claim>& claims);
  Contest hold_contest(Dice& dice);
  void add_units(const Job& job);
  double free_units(ResourceId resource);
  void hold_units(const Job& job, int sign);
  void displace_for(const Allocation::Job& job);
  void resume(std::size_t position, Dice& dice);
  void recall_what_it_uses(const Job& job);
  Happening start_job(TransitionId id, const Binding& tokens, Dice& dice);
  Happening end_job(Job job, Dice& dice);
  PlainClock& clock_of(const RunningClock& clock);

  std::shared_ptr<Rules> rules_;
  TokenMarking marking_;
  std::vector<PlainClocks> clocks_;  // by transition
  std::vector<Job> jobs_, blocked_, displaced_;
  std::uint64_t steps_ = 0;
  double next_turn_ = infinity;
};

}  // namespace clepsydra::semantics
