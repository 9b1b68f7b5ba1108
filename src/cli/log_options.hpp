// The options of commands that read an event log or a table.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/event_log.hpp"
#include "cli/command.hpp"

namespace clepsydra::cli {

// --separator, --decimal, --encoding, --sheet, --day-first, --month-first, --time-zone and --max-unpacked.
std::vector<Option> table_options(TableFormat& format);

// LOG, with the flags that name its columns and settle how it is read.
struct LogArgument {
  std::string path;
  LogOptions reading;

  std::vector<Option> options();
  // Prints the columns chosen, and the warnings, to standard error.
  EventLog load() const;
};

}  // namespace clepsydra::cli
