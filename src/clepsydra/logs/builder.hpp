// Makes a log from rows of cells, whatever file they came from.
#pragma once

#include <limits>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "clepsydra/logs/columns.hpp"
#include "clepsydra/logs/milestones.hpp"
#include "clepsydra/logs/times.hpp"
#include "clepsydra/logs/traces.hpp"
#include "clepsydra/text/limits.hpp"

namespace clepsydra::logs {

// An event log holds this where a time is absent.
inline constexpr double no_time = std::numeric_limits<double>::quiet_NaN();

// Holds back the first rows, and chooses the columns by them.
class LogBuilder {
 public:
  LogBuilder(std::string name, std::string_view row_word, LogOptions options,
             std::size_t most_events = limits::log_events);
  LogBuilder(const LogBuilder&) = delete;
  LogBuilder& operator=(const LogBuilder&) = delete;

  void add_column(std::string_view heading, bool is_elapsed = false) {
    columns_.push_back({.heading = std::string(heading), .is_elapsed = is_elapsed});
  }
  void add_classifier(Classifier classifier) { classifiers_.push_back(std::move(classifier)); }
  // Where an event names its own values, a key may first come after the first rows. Then this says whether it is
  // wanted, and if so gives its column.
  std::size_t late_column(std::string_view heading);

  bool has_chosen() const { return has_chosen_; }
  bool reads(std::size_t column) const;

  // A cell past the end of the row is empty.
  void add_row(std::uint64_t row, std::span<const std::string_view> cells);
  void leave_out(std::uint64_t row, std::string_view fault) { left_out_.add(row, fault); }

  EventLog finish();

 private:
  void choose();
  void read_row(std::uint64_t row, std::span<const std::string_view> cells);
  std::string_view activity_in(std::span<const std::string_view> cells);
  std::uint32_t case_number(std::string_view name, std::string_view run);

  LogOptions options_;
  std::size_t most_events_;
  Origin origin_;
  std::vector<SampledColumn> columns_;
  std::vector<Classifier> classifiers_;
  std::vector<std::uint64_t> held_rows_;
  std::size_t held_bytes_ = 0;
  bool has_chosen_ = false;
  ColumnChoice choice_;

  TimeReader times_;
  Faults left_out_;
  Origin lenient_;
  Faults passed_over_;
  Faults without_resource_;
  NameTable activities_, resources_;
  RowNotes notes_;
  MilestoneRows milestones_;
  std::string joined_, respelled_, joined_activity_;
  EventLog log_;
};

}  // namespace clepsydra::logs
