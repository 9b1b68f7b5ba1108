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

inline constexpr std::size_t report_bytes = 4'900'000;         // a replay takes only what the rest of the page leaves
inline constexpr std::size_t replay_bytes = 1'000'000;         // of its frames
inline constexpr std::size_t replay_frames = 3000;             // each is a firing, the start of a job, or a sample
inline constexpr double replay_crowd = 300;                    // tokens under way; more are shown in samples
inline constexpr std::size_t replay_coloured_tokens = 20'000;  // more are counted, but not told apart
inline constexpr std::size_t replay_graph_tokens = 2000;       // of a larger graph, a part is shown
inline constexpr std::size_t replay_graph_links = 8000;        // likewise
// These keep the time that a replay takes to record small, or a small share of the batch's.
inline constexpr std::size_t replay_work = 20'000'000;  // looks at a node, a token or a link
inline constexpr double replay_firings = 3e6;           // that are made again
inline constexpr double replay_tokens = 500'000;        // that are set up again
inline constexpr double replay_seconds = 1;             // for a run of a solver

}  // namespace clepsydra::limits
