// Where the open cases of a log are now in a model. The log shows what each has completed and begun. The rest is drawn:
// the way that it took since, how long it stayed with the outside world, and how much of its work in hand is left.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "clepsydra/learning/alignment.hpp"
#include "clepsydra/learning/case_net.hpp"

namespace clepsydra::learning {

// Times here are the net's own, and its time 0 is now.
struct PresentToken {
  std::uint32_t place = 0;         // of the workflow
  std::vector<double> attributes;  // by column, with `born` and `entered`
  // A step that it is in the middle of, and what is left of that step's delay.
  std::optional<TransitionId> in_hand;
  double left = 0;
};

struct PresentCase {
  std::vector<PresentToken> tokens;
  std::size_t surprises = 0;  // ways in which this contradicts the log, where no draw agreed with it
};

class PresentState {
 public:
  // All must outlive this. `now` is in seconds since 1970.
  PresentState(const Net& net, const CaseNet& case_net, const EventLog& log, double now, double seconds_per_unit);

  PresentCase draw(Case events, Random& random);

 private:
  class Attempt;

  double net_time(double seconds) const { return (seconds - now_) / seconds_per_unit_; }
  void find_served_up_to(const EventLog& log);
  // How much of a delay has run down between a time and now, and the time from which so much has.
  double progress_since(TransitionId transition, double time);
  double time_of_progress(TransitionId transition, double progress, double earliest);

  const Net& net_;
  const CaseNet& case_net_;
  CaseMarkings markings_;
  std::vector<std::vector<std::uint32_t>> ways_out_;
  double now_, seconds_per_unit_;
  std::vector<double> values_;  // by slot
  // By transition: a job that joined its queue before this time would have been started by now.
  std::vector<double> served_up_to_;
  std::map<TransitionId, std::vector<double>> progress_by_minute_;  // going back from now
  std::map<Trace, Alignment> alignments_;
};

}  // namespace clepsydra::learning
