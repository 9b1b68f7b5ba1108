// All that a log shows about time, whatever net its cases are played through: hours, holidays, pools and arrivals.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "clepsydra/learning/model_builder.hpp"
#include "clepsydra/learning/staff/waiting.hpp"

namespace clepsydra::learning {

enum class Staffing : std::uint8_t { unlimited, pools, pools_with_duties };

// What it gives refers to its clock, so it stays where it is.
class Office {
 public:
  // Throws ModelError when pools are wanted and the log cannot show any.
  Office(const EventLog& log, bool wants_pools, bool counts_only);
  Office(const Office&) = delete;
  Office& operator=(const Office&) = delete;
  ~Office() = default;

  // The model's time 0: the start of the Monday before the first case.
  double origin() const { return origin_; }
  // Whether the log is so large that pools are found from its first cases alone.
  bool studies_part_of_log() const { return studied_until_ < now_; }

  // Fills in the timings, clocks, pools and arrivals, from the stays of these cases at each activity.
  Waiting fit_time(std::span<const ObservedCase> cases, std::vector<std::vector<Stay>> stays, Staffing staffing,
                   FittedNet& fitted, Random& random) const;

  // Gives a model the log's clock and its horizon.
  void set_period(Model& model) const;
  // Says which what-ifs the log cannot answer.
  void add_warnings(const FittedNet& fitted, const Waiting& waiting, Learned& learned) const;

 private:
  void count_in_working_time(ActivityId activity, Steps& steps) const;
  Arrivals arrivals_of(std::span<const ObservedCase> cases, const Waiting& waiting) const;

  const EventLog& log_;
  bool counts_only_;
  LocalTime clock_;
  double now_, first_arrival_ = 0, last_arrival_ = 0, origin_ = 0, studied_until_;
  std::optional<CalendarBook> calendars_;
  std::vector<Pool> pools_;
  std::vector<WorkingHours> ends_within_;  // by activity: the hours in which it is completed
  Arrivals arrivals_;                      // by the first timestamp of each case
};

}  // namespace clepsydra::learning
