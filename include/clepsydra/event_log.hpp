// What happened to each case, and when.
#pragma once

#include <atomic>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "clepsydra/table_format.hpp"

namespace clepsydra {

struct LogOptions {
  // A heading or an XES key. One left empty is found by its name and contents; "none" says that there is no such
  // column.
  std::string case_column, activity_column, time_column, start_column, resource_column, lifecycle_column;
  TableFormat format;
  // What plain numbers in a time column count since 1970: "s", "ms", "min", "h", "d" and so on; or "serial", for a
  // spreadsheet's days.
  std::string time_unit;
  bool strict = false;  // a row that cannot be read is an error, and is not left out with a warning

  // With `activity_column`, these name the activity together. Their values are joined by +.
  std::vector<std::string> more_activity_columns;
  std::string classifier;       // one that an XES log declares, whose keys then name the activity
  std::string instance_column;  // says which start belongs to which completion; found or named like the others
  const std::atomic<bool>* interrupt = nullptr;  // once it is set, reading ends with a RunError
};

struct EventLog {
  static constexpr std::uint32_t no_resource = UINT32_MAX;

  // One performance of an activity: a start and its completion are one Event. Times are seconds since 1970 UTC.
  struct Event {
    double start;            // NaN when the log does not say
    double end;              // NaN when it started and never completed
    std::uint32_t activity;  // in `activities`
    std::uint32_t resource;  // in `resources`, or no_resource

    double first_time() const { return std::isnan(start) ? end : start; }
    double last_time() const { return std::isnan(end) ? start : end; }
  };

  // What else a lifecycle says of an event: when it was put in the queue, put down, or taken up again.
  struct Milestone {
    enum class Kind : std::uint8_t { schedule, suspend, resume };
    std::size_t event;  // in `events`
    double time;
    Kind kind;
  };

  struct Counts {
    std::size_t cases = 0;
    std::size_t events = 0;  // rows or <event> elements, so a start and its completion are two
    std::size_t activities = 0;
    std::size_t variants = 0;  // distinct sequences of completed activities
  };

  // Cases, activities and resources are numbered as they first appear in the file.
  std::vector<std::string> activities, resources;
  // Case by case, and by last_time() within a case; the file's order breaks ties. No case is empty.
  std::vector<Event> events;
  std::vector<std::size_t> trace_offsets{0};  // case i has the events from [i] up to [i + 1]
  std::string case_names;                     // end to end
  std::vector<std::size_t> name_offsets{0};

  Counts counts;
  double utc_offset = 0;  // seconds to add for local time: the offset that most events were written with
  std::string columns;    // which were chosen, in one line for people
  std::vector<std::string> warnings;
  std::vector<Milestone> milestones;  // by event, and then by time
  // A zone whose summer time gives the log's offsets, or the one that it was read in. Empty when one offset will do.
  std::string time_zone;

  std::size_t cases() const { return trace_offsets.size() - 1; }
  std::span<const Event> trace(std::size_t i) const {
    return std::span(events).subspan(trace_offsets[i], trace_offsets[i + 1] - trace_offsets[i]);
  }
  std::string_view case_name(std::size_t i) const {
    return std::string_view(case_names).substr(name_offsets[i], name_offsets[i + 1] - name_offsets[i]);
  }
  // For a log made by a program. Leaves `counts` as they are.
  void add_case(std::string_view name, std::span<const Event> trace) {
    events.insert(events.end(), trace.begin(), trace.end());
    trace_offsets.push_back(events.size());
    case_names += name;
    name_offsets.push_back(case_names.size());
  }
};

// XES, CSV, JSON Lines or .xlsx, told by content; plain or gzipped. A fault in the file is a ModelError.
EventLog read_log(const std::filesystem::path& path, const LogOptions& options = {});

// One column of a data frame. An empty string or a NaN is a missing value.
struct LogColumn {
  std::string name;
  std::variant<std::vector<std::string>, std::vector<double>> values;
  bool holds_times = false;  // its numbers are seconds since 1970 UTC
};

// As read_log would read a file of these columns.
EventLog make_log(std::span<const LogColumn> columns, const LogOptions& options = {});

}  // namespace clepsydra
