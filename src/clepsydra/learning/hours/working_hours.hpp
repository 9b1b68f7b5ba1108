// A weekly calendar with days off, and the working time that passes within it.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "clepsydra/learning/hours/local_time.hpp"

namespace clepsydra::learning {

class WorkingHours {
 public:
  // From its start up to its end, in seconds since Monday's midnight.
  struct Span {
    double from = 0, to = 0;
    bool operator==(const Span&) const = default;
  };

  // Always open, so that working time is elapsed time.
  WorkingHours() = default;
  // The cells are of equal length and make up a week. The clock must outlive this.
  WorkingHours(const LocalTime& clock, const std::vector<bool>& open_cells);

  // The days are numbered by day_of(), and sorted.
  WorkingHours without(std::vector<std::int64_t> days_off) const;
  // Other hours, with the same clock and days off.
  WorkingHours with_cells(const LocalTime& clock, const std::vector<bool>& open_cells) const;
  // Whether the start of each of so many cells of the week is open.
  std::vector<bool> cells(std::size_t count) const;

  bool is_always() const { return open_before_.back() == seconds_per_week && days_off_.empty(); }
  bool is_open(double time) const;
  bool is_day_off(std::int64_t day) const;

  // Working hours, counted from a fixed moment long ago.
  double hours_until(double time) const { return seconds_until(time) / seconds_per_hour; }
  double hours_between(double from, double to) const;
  // In a week with no day off, between two of its seconds.
  double hours_in_week(double from = 0, double to = seconds_per_week) const;
  // The first time from `from` to `to` at which hours_until() reaches `hours`.
  double time_at(double hours, double from, double to) const;
  // The parts of a period that are open, as pairs of times.
  std::vector<Span> open_between(double from, double to) const;

  Calendar calendar(const std::string& name) const;

  bool operator==(const WorkingHours& other) const;

  // Some systems still begin work at the very instant of closing, and a model must then stay open a second longer.
  bool includes_closing = false;

 private:
  double weekly_seconds(double wall) const;
  double seconds_until(double time) const;
  std::string day_text(std::size_t weekday) const;

  const LocalTime* clock_ = nullptr;  // null when it is always open
  std::vector<Span> spans_{{0, seconds_per_week}};
  std::vector<double> open_before_{0, seconds_per_week};  // each span, and then the whole week
  std::vector<std::int64_t> days_off_;
  std::vector<double> lost_before_{0};  // each day off, and then after them all
};

}  // namespace clepsydra::learning
