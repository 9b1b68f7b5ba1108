// The values of options that have a syntax of their own. The command line and Python both read them here.
#pragma once

#include <string>

#include "clepsydra/event_log.hpp"
#include "clepsydra/fit.hpp"
#include "clepsydra/optimise.hpp"
#include "clepsydra/sweep.hpp"

namespace clepsydra::cli {

Varied varied_in(const std::string& given);         // --vary
FreeValue free_value_in(const std::string& given);  // --free of optimise
Unknown unknown_in(const std::string& given);       // --free of fit
// Of a number and a unit, such as 90min. It is empty when no unit follows the number.
std::optional<double> seconds_with_unit(std::string_view option, const std::string& given);
double hours_in(const std::string& given);                      // --deadline
double time_in(const std::string& given, const EventLog& log);  // --now

}  // namespace clepsydra::cli
