// Every fixed limit, each far above real use. docs/limits.md lists them for users.
#pragma once

#include <cstddef>
#include <cstdint>

namespace clepsydra::limits {

inline constexpr int model_format = 1;
inline constexpr std::size_t model_file_bytes = std::size_t{256} << 20;
inline constexpr std::size_t data_file_bytes = std::size_t{2} << 30;
inline constexpr int expression_nesting = 200;          // brackets and calls, as written
inline constexpr int expression_depth = 2000;           // operations, with measures and parameters expanded
inline constexpr int expression_size = 2'000'000;       // likewise
inline constexpr std::size_t members = 2'000'000;       // of all the families together
inline constexpr double combinations = 2e8;             // of indices, that one `where` must try
inline constexpr double aggregated_terms = 5e7;         // of all the aggregates over sets, written out
inline constexpr std::size_t listed_entries = 250'000;  // of a table that is read as a list, or at an index that varies
inline constexpr std::size_t groups = 400;              // the values of one `by`
inline constexpr int years_of_summer_time = 100;        // after `start_date`
inline constexpr int xml_depth = 1000;
inline constexpr int mathml_terms = 10'000;        // of one sum or product
inline constexpr double count = 0x1p53;            // doubles are whole up to here
inline constexpr std::size_t phases = 1000;        // of one phase-type distribution
inline constexpr std::size_t fitted_phases = 100;  // that stand for a delay in the fluid
inline constexpr std::size_t trajectory_values = 50'000'000;
inline constexpr std::size_t distribution_count = 10'000'000;  // the highest count that --distribution tabulates
inline constexpr int held_tokens =
    1000;  // a typed arc of greater weight takes its tokens at the firing, and holds none
inline constexpr int tokens_in_a_match = 32;                  // tokens that links and guards tie together
inline constexpr std::uint64_t starting_links = 500'000'000;  // of one random graph
inline constexpr unsigned threads = 4096;

inline constexpr std::size_t invariants = 10'000;           // of one kind, beyond one for each place or transition
inline constexpr std::int64_t invariant_work = 50'000'000;  // entries read or written in the search for them
inline constexpr std::size_t deadlock_kinds = 100;          // that are listed
inline constexpr std::size_t outcomes = 1'000'000;          // of the draws of one firing, in an analysis
inline constexpr std::uint64_t states = 1'000'000'000;      // whatever --max-states says
inline constexpr std::size_t marking_bytes = std::size_t{2} << 30;  // a higher --max-states raises this and the next
inline constexpr std::size_t chain_rates = 150'000'000;
inline constexpr double solver_work = 5e10;  // multiplications in one elimination

}  // namespace clepsydra::limits
