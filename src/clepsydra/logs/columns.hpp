// Which column holds what, from its name and its first rows.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "clepsydra/logs/headings.hpp"
#include "clepsydra/logs/origin.hpp"

namespace clepsydra::logs {

inline constexpr std::size_t no_column = SIZE_MAX;

struct SampledColumn {
  std::string heading;
  std::vector<std::string> values;  // of the first rows; it may end early, where they are empty
  bool is_elapsed = false;          // its cells such as 09:30:00 are lengths of time

  std::string_view at(std::size_t row) const { return row < values.size() ? values[row] : std::string_view(); }
};

// As an XES log declares it.
struct Classifier {
  std::string name, keys;
};

struct ColumnChoice {
  std::array<std::size_t, roles.size()> of{no_column, no_column, no_column, no_column, no_column, no_column};
  // Where the time or the start is only a time of day, the column with its date.
  std::size_t day_of_time = no_column, day_of_start = no_column;
  // Of a simulated log, whose cases are numbered afresh in each run.
  std::size_t run = no_column;
  // The columns that name the activity together with of[activity_role].
  std::vector<std::size_t> rest_of_activity;
  // Says which start belongs to which completion.
  std::size_t instance = no_column;
  std::vector<std::string> warnings;

  bool holds(std::size_t column) const;
  std::string description(const std::vector<SampledColumn>& columns) const;
};

// A column that is needed, and is missing or in doubt, is a ModelError that names its flag.
ColumnChoice choose_columns(const std::vector<SampledColumn>& columns, const std::vector<Classifier>& classifiers,
                            const LogOptions& options, const Origin& origin);

}  // namespace clepsydra::logs
