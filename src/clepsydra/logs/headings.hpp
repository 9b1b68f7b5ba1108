// The usual names of a log's columns.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "clepsydra/event_log.hpp"

namespace clepsydra::logs {

// In the order in which they choose their columns.
enum Role : std::uint8_t { lifecycle_role, time_role, start_role, case_role, activity_role, resource_role };
inline constexpr std::array roles{lifecycle_role, time_role, start_role, case_role, activity_role, resource_role};

// Its flag, without the dashes.
std::string_view name_of(Role role);
// Its key in the XES standard, as pm4py heads a column.
std::string_view standard_heading(Role role);
const std::string& heading_given(const LogOptions& options, Role role);

// Without letter case, spaces or punctuation.
std::string bare(std::string_view heading);

// 0 for the standard's name, higher for names that say less, and `no_likeness` for any other.
int unlikeness(std::string_view heading, Role role);
inline constexpr int no_likeness = 9;

// Whether it is XES's concept:instance, or a usual name for that.
bool names_an_instance(std::string_view heading);

// What a value in a lifecycle column says of its activity.
enum class Phase : std::uint8_t { start, complete, abort, other, unknown };
Phase phase_of(std::string_view value);

// Whether a cell is empty, or holds what programs write for a missing time.
bool is_missing(std::string_view cell);

}  // namespace clepsydra::logs
