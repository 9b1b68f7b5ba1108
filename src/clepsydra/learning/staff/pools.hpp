// Who does the work: pools of resources, their hours, and what each piece of work took of them.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "clepsydra/learning/hours/calendar_book.hpp"
#include "clepsydra/model/net.hpp"

namespace clepsydra::learning {

// One performance of an activity by a pool. Its times are in seconds.
struct Job {
  const EventLog::Event* event = nullptr;
  std::uint32_t case_number = 0;
  double start = 0, end = 0;  // work that never completed ends where the log was cut
  double work = 0;            // the hours that it kept one person busy
  double put_aside = 0;       // the pool's working hours in which it was suspended, or its person was off duty
  double shared = 0;          // the hours in which its person worked on other open files
  bool is_handover = false;   // it began as a job of another case ended
};

struct Pool {
  // In these hours, at least so many are on duty.
  struct Level {
    std::size_t size = 0;
    WorkingHours hours;
  };
  // From this time until the next change, so many are at work.
  struct Occupancy {
    double time = 0;
    std::size_t busy = 0;
  };

  std::size_t size() const { return levels.back().size; }
  const WorkingHours& hours() const { return levels.front().hours; }
  // The hours of duty in a period, summed over all but `busy` of its people.
  double spare_hours(double from, double to, std::size_t busy = 0) const;

  std::string name;                                 // what its members' names have in common; it may be empty
  std::vector<ActivityId> activities;               // sorted
  std::vector<Level> levels;                        // rising; the hours of each lie within those of the one before
  std::map<ActivityId, WorkingHours> work_goes_on;  // when work in hand is not put down
  std::vector<Job> jobs;                            // by start
  std::vector<Occupancy> occupancy;
  double same_instant = 0;  // the seconds within which one thing follows another at once
  bool was_full = false;
  std::string doubtful_team;  // a resource that was taken for a team, but might be one person

  // These are found from its queues.
  bool serves_longest_wait = false;            // among all of its queues
  std::map<ActivityId, Order> queue_order;     // where that is not first come, first served
  std::map<ActivityId, std::size_t> priority;  // where some activities go before others; from 1
  double other_duties = 0;                     // how many of its people they keep busy, on average
  double spell_hours = 0;                      // the mean length of one of those duties
  std::size_t spells = 0;                      // that were seen to end
};

inline bool has_staff(const EventLog::Event& event) {
  return event.resource != EventLog::no_resource && !std::isnan(event.start);
}

// Activities share a pool when they share resources. Work that starts after `until` is left out.
std::vector<Pool> find_pools(const EventLog& log, CalendarBook& calendars, double until);

// The milestones of one event of a log, by time.
std::span<const EventLog::Milestone> milestones_of(const EventLog& log, const EventLog::Event& event);

}  // namespace clepsydra::learning
