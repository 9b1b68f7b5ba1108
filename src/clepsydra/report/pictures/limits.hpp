// What keeps a picture readable and a page small. docs/reports.md lists these for users.
#pragma once

#include <cstddef>

namespace clepsydra::limits {

inline constexpr std::size_t layered_net_parts = 1200;        // nodes and arcs; a larger net is laid out by springs
inline constexpr std::size_t report_net_parts = 20'000;       // a report shows only the busiest part of a larger net
inline constexpr std::size_t report_net_bytes = 2'800'000;    // likewise
inline constexpr std::size_t report_model_bytes = 600'000;    // of the model's text in a report, once escaped
inline constexpr std::size_t report_table_rows = 2000;        // of one table
inline constexpr std::size_t report_table_bytes = 250'000;    // likewise
inline constexpr std::size_t report_warnings = 100;           // that are listed
inline constexpr std::size_t charted_levels = 16;             // places, links and measures
inline constexpr std::size_t implied_trajectory = 1'000'000;  // values recorded in a run when no grid was asked for
inline constexpr int sample_seconds = 15;  // for the runs that only illustrate a sweep, a validation or a fit

}  // namespace clepsydra::limits
