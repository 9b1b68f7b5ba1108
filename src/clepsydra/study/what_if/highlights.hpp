// What to show of many scenarios.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "clepsydra/sweep.hpp"

namespace clepsydra::what_if {

// The path of the main figure of each part, in the order in which a reader would ask about them.
std::vector<std::string> by_interest(const Results& results);

// The few results that a reader would ask about first, leaving out those that are the same in every scenario.
std::vector<std::string> main_results(std::span<const Scenario> scenarios);

// Each warning once, with the first scenario that gave it unless all did.
std::vector<std::string> gathered_warnings(std::span<const std::string> names, std::span<const Scenario> scenarios);

}  // namespace clepsydra::what_if
