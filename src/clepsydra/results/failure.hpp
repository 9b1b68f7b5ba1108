// The errors of a stochastic run, worded alike by every engine.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "clepsydra/model/net.hpp"

namespace clepsydra {

// These throw RunError.
[[noreturn]] void fail_run(std::string_view kind, std::string_view name, double time, std::uint64_t run,
                           std::string_view cause);
[[noreturn]] void fail_endless_instant(std::span<const std::string_view> transitions, double time, std::uint64_t run,
                                       std::uint64_t limit);

// A cause that speaks of a NaN gains the likeliest reason, if the part has an index of a table that moves.
std::string with_likely_index(const Net& net, std::string_view part, std::string_view cause);

// For counts that were drawn, or that meet a capacity which was.
void check_initial_counts(const Net& net, std::uint64_t run, std::span<const double> values);

// Why `set` cannot give the place this count. It is empty when it can. The capacity matters only if the count rises.
std::string fault_of_set(const Net::Place& place, double count, double capacity);

std::string overflow_of(std::string_view place);

}  // namespace clepsydra
