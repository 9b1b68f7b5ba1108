// The rows of a log that neither start nor complete an activity. Those that schedule, suspend or resume it become
// milestones of its event.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "clepsydra/event_log.hpp"
#include "clepsydra/logs/name_table.hpp"
#include "clepsydra/logs/origin.hpp"
#include "clepsydra/logs/times.hpp"

namespace clepsydra::logs {

class MilestoneRows {
 public:
  void add(std::uint64_t row, std::uint32_t of_case, std::uint32_t activity, std::string_view lifecycle,
           const TimeReader::Reading& time);

  // Call this once all dates are read, and before attach().
  void settle(TimeReader& times);
  // Gives milestones to the events of one case, which are those from `first` up to `end` in the log.
  void attach(std::uint32_t of_case, std::size_t first, std::size_t end, EventLog& log);
  // Adds the rows that no event took.
  void report_unused(Faults& passed_over);

 private:
  struct Row {
    TimeReader::Reading when;
    std::uint32_t row = 0, of_case = 0, activity = 0, lifecycle = 0;
    bool is_used = false;
  };

  std::vector<Row> rows_;
  NameTable lifecycles_;
};

}  // namespace clepsydra::logs
