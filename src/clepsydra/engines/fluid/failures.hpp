// Finds out why a run cannot go on. Each of these throws a RunError with the time reached and the part at fault.
#pragma once

#include "clepsydra/engines/fluid/field.hpp"

namespace clepsydra::fluid {

void require_valid_start(const System& system, std::span<const double> state);
void fail_if_negative(Field& field, double time, std::span<const double> state, std::uint32_t flow);
[[noreturn]] void fail_to_step(Field& field, double time, std::span<const double> state, const Tolerance& tolerance);
[[noreturn]] void fail_to_switch(Field& field, double time);
[[noreturn]] void fail_in_loop(Field& field, double time);
[[noreturn]] void fail_in_jump(double time, const Net::Transition& transition, std::string_view reason);
[[noreturn]] void fail_in_jumps(double time, const std::vector<const Net::Transition*>& endless);

// After a step has failed: the one of these components that is to blame, or none when it is another.
std::uint32_t least_smooth(Field& field, double time, std::span<const double> state, const Tolerance& tolerance,
                           std::span<const std::uint32_t> among);

}  // namespace clepsydra::fluid
