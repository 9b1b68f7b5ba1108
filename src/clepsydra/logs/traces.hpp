// From rows in the file's order to cases in the order of time.
#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "clepsydra/event_log.hpp"
#include "clepsydra/logs/milestones.hpp"
#include "clepsydra/logs/name_table.hpp"
#include "clepsydra/logs/origin.hpp"

namespace clepsydra::logs {

// The `start` of a row that tells of an activity given up at its `end`.
inline constexpr double aborted = -std::numeric_limits<double>::infinity();

// What is known of each of a log's events while they are still its rows.
struct RowNotes {
  std::vector<std::uint32_t> cases, rows;
  // A hash of each row's instance, or 0 where it has none. Only the open starts of one activity in one case need to be
  // told apart, so the names are not kept. It is empty in a log without instances.
  std::vector<std::uint32_t> instances;
  NameTable case_names;
  bool has_lone_starts = false;  // rows of their own, to be paired with their completions
};

// Groups, pairs and sorts the log's events, names its cases, and counts its variants.
void arrange_traces(EventLog& log, RowNotes notes, MilestoneRows& milestones, const Origin& origin);

}  // namespace clepsydra::logs
