// An attempt at a step of a plain system, with its equations written in. See StepWriter for the arrays.
#pragma once

#include <optional>

#include "clepsydra/expr/listing.hpp"

namespace clepsydra::fluid {

class System;

// A step of one run keeps what its dense output needs. One in lanes writes an alarm instead (see step_alarm.hpp).
enum class StepUse : std::uint8_t { alone, in_lanes };

// The sizes are estimates, in instructions. There is none for a system whose step cannot be written.
std::optional<std::size_t> size_of_tsit5_step(const System& system);
std::optional<std::size_t> size_of_taylor_step(const System& system);

// It gives the very bits of Tsit5's loops.
Listing tsit5_step(const System& system, StepUse use);
Listing taylor_step(const System& system, StepUse use);

}  // namespace clepsydra::fluid
