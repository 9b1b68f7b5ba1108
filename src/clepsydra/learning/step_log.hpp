// A learned net has one step for each activity of its log. Where an activity needs several, because it overlaps itself
// or stands twice in the user's net, the net is learned from a copy of the log in which each step is an activity.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "clepsydra/formats/name_pool.hpp"
#include "clepsydra/learning/cases.hpp"
#include "clepsydra/model.hpp"

namespace clepsydra::learning {

class StepLog {
 public:
  // At first each activity is one step. The log must outlive this, and is copied only when something changes.
  explicit StepLog(const EventLog& log);

  const EventLog& log() const { return copy_ ? *copy_ : original_; }
  const EventLog& original() const { return original_; }

  // Each takes the name that is wished for, unless another step has it.
  void rename(ActivityId step, const std::string& wish);
  ActivityId add_step(ActivityId activity, const std::string& wish);
  // `event` counts through all of the log's events.
  void assign(std::size_t event, ActivityId step) { changed().events[event].activity = step; }
  void set_start(std::size_t event, double time) { changed().events[event].start = time; }

  // The names of all steps of these activities. A name that is no activity's is kept, for its user to refuse.
  std::vector<std::string> steps_of(const std::vector<std::string>& activities) const;
  // Gives each transition of a model that was learned from log() the activity of the original.
  void restore_activities(Model& model) const;

 private:
  EventLog& changed();

  const EventLog& original_;
  std::optional<EventLog> copy_;
  std::vector<ActivityId> activity_of_;  // by step
  NamePool names_;
};

// Where an activity is often begun again while it is under way, the later performances become steps of their own.
void separate_overlapping_instances(StepLog& steps);

}  // namespace clepsydra::learning
