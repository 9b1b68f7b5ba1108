#pragma once

#include <cstdint>
#include <string>

namespace clepsydra {

enum class DateOrder { unknown, day_first, month_first };

// How a data file was saved. Each is found from the file itself, unless it is given here.
struct TableFormat {
  char separator = 0;
  char decimal_mark = 0;  // '.' or ','
  DateOrder date_order = DateOrder::unknown;
  std::string encoding;                  // any that iconv knows, such as "Shift_JIS"
  std::string sheet;                     // of an .xlsx file
  std::string time_zone;                 // of times written without one: "Europe/Rome" or "+02:00". UTC by default.
  std::uint64_t max_unpacked_bytes = 0;  // of a gzipped or .xlsx file; 0 is the default limit
};

}  // namespace clepsydra
