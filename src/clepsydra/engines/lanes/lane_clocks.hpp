// The clocks of one lane's tokens, for the delays that are not made of phases.
#pragma once

#include "clepsydra/engines/counts/network.hpp"
#include "clepsydra/engines/lanes/deadline_bag.hpp"

namespace clepsydra {

// What all lanes share.
struct ClockPlan {
  explicit ClockPlan(const counts::Network& network);

  struct Delay {
    std::uint32_t reaction = 0;
    const Net::Transition* transition = nullptr;
    const Distribution* law = nullptr;  // where it is one law that is never negative
    bool may_be_exact = false;
  };
  // The tokens that a reaction takes from one clocked place, and those that it adds.
  struct Traffic {
    std::uint32_t bag = 0;
    std::uint64_t leaving = 0, coming = 0;
    bool takes_first = false;
  };

  std::vector<std::vector<Delay>> delays;     // by clocked place
  std::vector<std::vector<Traffic>> traffic;  // by reaction
  bool has_exact_delays = false;
};

class LaneClocks {
 public:
  // Both must outlive it.
  LaneClocks(const counts::Network& network, const ClockPlan& plan, std::uint64_t most_clocks)
      : network_(network), plan_(plan), most_clocks_(most_clocks), bags_(network.clocked.size()) {}

  // `values` has the counts and parameters of the run, and must last as long.
  void start(std::uint64_t run, const double* values, Random& random);
  // Of those that share an instant, it is that of the first transition in the file.
  const DeadlineBag::Deadline& first() const { return first_; }
  void follow(std::uint32_t reaction, double time, Random& random);

 private:
  void add_token(std::uint32_t bag, double time, Random& random);
  double draw(const ClockPlan::Delay& delay, double time, Random& random) const;
  bool is_before(const DeadlineBag::Deadline& a, const DeadlineBag::Deadline& b) const;
  void find_first();

  const counts::Network& network_;
  const ClockPlan& plan_;
  std::uint64_t most_clocks_;
  std::vector<DeadlineBag> bags_;
  DeadlineBag::Deadline first_;
  std::uint64_t run_ = 0;
  const double* values_ = nullptr;
};

}  // namespace clepsydra
