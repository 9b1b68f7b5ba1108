// Without pools, one delay holds an activity's waiting and its work. A log's lifecycle may still say how long a case
// waited before anything started, and how much of a delay was work.
#pragma once

#include "clepsydra/learn.hpp"
#include "clepsydra/learning/step_log.hpp"

namespace clepsydra::learning {

// Where something was scheduled before a case's first start, moves that start back to then.
void begin_cases_at_schedule(StepLog& steps);

// Writes the mean of a delay as ACTIVITY_mean + ACTIVITY_wait_mean, of which the first is the work. This is done for
// the steps that are ever scheduled or suspended, and for all from `first_lane` on, which begin while the same activity
// is under way. The model must have been learned from steps.log().
void separate_logged_work(const StepLog& steps, ActivityId first_lane, Learned& learned);

}  // namespace clepsydra::learning
