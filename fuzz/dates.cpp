// Any text is a date or is not, and a date that was read is the same when written and read again.
#include "clepsydra/text/dates.hpp"

#include <cmath>

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  using namespace clepsydra;
  const std::string_view text(bytes, size);
  parse_clock(text);
  parse_offset(text);
  const std::optional<WrittenDate> date = parse_date(text);
  const std::optional<double> local = date ? date->local_time(DateOrder::month_first) : std::nullopt;
  if (!local || !is_in_calendar(*local)) return 0;
  const int offset = date->offset.value_or(0);
  const WrittenDate again = parse_date(iso_time(*local - offset, offset)).value();
  if (again.offset != offset || std::abs(again.local_time(DateOrder::unknown).value() - *local) > 1e-4)
    __builtin_trap();
  return 0;
}
