// One run from time 0 and all its copies, by the splitting of RESTART (Villén-Altamirano and Villén-Altamirano 1991).
//
// A run whose importance rises to a level goes on as several copies, which share its weight. All but one end if they
// fall back below that level, and the one that goes on takes their weight again. So the weight that meets the condition
// is an unbiased estimate of its chance, wherever the levels are. The copies are made one at a time, depth first, and
// only one checkpoint is kept for each level.
#pragma once

#include <deque>
#include <vector>

#include "clepsydra/engines/events/simulation.hpp"
#include "clepsydra/study/rare/crossings.hpp"
#include "clepsydra/study/rare/split_net.hpp"

namespace clepsydra::rare {

using Level = RareResult::Level;
using Progress = events::Simulation::Progress;

// A stage is the stretch from one level to the next. Stage 0 lies below the first level.
struct StageCounts {
  double copies = 0;  // that began in it; in stage 0, the runs from time 0
  double rises = 0;   // into the next stage
  double work = 0;    // in steps of the event loop, with an allowance for each copy
};

// What the pilot learns of the highest stage.
struct Survey {
  Crossings crossings;
  // The highest importance among all that descend from each rise to the first level. These are nearly independent,
  // where the copies of one rise are not.
  std::vector<double> peaks;
  bool has_fallen = false;
};

class Splitter {
 public:
  struct Outcome {
    double weight = 0;  // of the copies that met the condition
    std::uint64_t hits = 0;
    double importance_at_end = 0;  // of the last copy that came to the horizon
    bool has_reached_horizon = false;
  };

  // The net must outlive it.
  explicit Splitter(const SplitNet& net);
  Splitter(const Splitter&) = delete;
  Splitter& operator=(const Splitter&) = delete;

  // Whether the run in hand is below the first level, with no copy waiting.
  bool is_unsplit() const { return stage_ == 0; }

  // These two may be called only then, or between runs. The survey may be null.
  void set_levels(std::vector<Level> levels);
  void report_to(Survey* survey) { survey_ = survey; }

  void start(std::uint64_t seed, std::uint64_t number);
  // Works for a few milliseconds at most. Returns false once the last copy has ended. Throws RunError.
  bool advance();

  // These three are of the run in hand, with its copies.
  const Outcome& outcome() const { return outcome_; }
  std::uint64_t firings() const;
  const std::vector<std::string>& warnings() const { return record_.warnings; }

  // Over all runs so far.
  std::vector<StageCounts>& stages() { return stages_; }
  double work() const { return work_; }

 private:
  // The copies that are still to go on from the checkpoint of a level.
  struct Split {
    std::size_t stage = 0;
    std::uint64_t copies_left = 0;
    std::size_t lowest_stage = 0;  // of the run that was split, whose place the last copy takes
  };

  bool is_surveyed() const { return survey_ != nullptr && stage_ == levels_.size(); }
  events::Band band() const;
  void charge(double work);
  bool follow_importance();
  void note_rise(double importance);
  void split();
  void begin_copy();
  bool take_next_copy();
  void note_stop();

  const SplitNet& net_;
  Settings settings_;  // with the seed of the run in hand
  RunRecord record_;
  events::Simulation simulation_;

  std::vector<Level> levels_;
  std::vector<double> weights_;                 // of a copy, by stage
  std::deque<events::Checkpoint> checkpoints_;  // by level
  std::vector<Split> splits_;                   // lowest first
  std::size_t stage_ = 0;                       // of the copy in hand
  std::size_t lowest_stage_ = 0;                // It ends if it falls below this.
  Outcome outcome_;

  std::vector<StageCounts> stages_;
  double work_ = 0;
  double work_of_a_copy_ = 0;
  Survey* survey_ = nullptr;
  double last_importance_ = 0;  // while it is surveyed
  double peak_ = -infinity;     // for Survey::peaks
};

}  // namespace clepsydra::rare
