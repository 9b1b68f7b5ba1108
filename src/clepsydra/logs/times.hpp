// The cells of a log's time columns, as seconds since 1970.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "clepsydra/event_log.hpp"
#include "clepsydra/logs/origin.hpp"
#include "clepsydra/text/dates.hpp"
#include "clepsydra/text/time_zone.hpp"

namespace clepsydra::logs {

// Whether the day or the month comes first may show only in the last row. Until then dates are read day first, and
// mended if that proves wrong.
class TimeReader {
 public:
  static constexpr int no_offset = INT32_MIN;

  TimeReader(const LogOptions& options, const Origin& origin)
      : options_(options), origin_(origin), zone_(options.format.time_zone), order_(options.format.date_order) {}

  // Finds what plain numbers count, from the first values of the time columns. With `may_be_elapsed`, and no date
  // among those values, 36:00:00 is the time since a start that all cases share.
  void look_at(std::span<const std::string_view> values, bool may_be_elapsed);

  struct Reading {
    double time;             // NaN when it is missing
    bool in_doubt = false;   // then `time` is local, and read day first
    int offset = no_offset;  // as written
  };
  // Empty for what is not a time.
  std::optional<Reading> read(std::string_view text, std::uint64_t row);
  // Sets the start or the end of the log's last event.
  void store(const Reading& reading, EventLog& log, bool is_end) {
    (is_end ? log.events.back().end : log.events.back().start) = reading.time;
    if (reading.in_doubt)
      doubts_.push_back({static_cast<std::uint32_t>(2 * (log.events.size() - 1) + (is_end ? 1 : 0)), reading.offset});
  }

  // Refuses dates whose order never showed, and mends the others. Sets the log's offset, and adds to its warnings.
  void finish(EventLog& log);
  // After that, the time of a reading that was not stored.
  double settled(const Reading& reading);

 private:
  struct Doubt {
    std::uint32_t cell;  // twice the event, and one more for its end
    int offset;
  };

  std::optional<Reading> from_number(std::string_view text, std::uint64_t row);
  std::optional<Reading> from_date(const WrittenDate& date, std::string_view text, std::uint64_t row);
  void note_order(const WrittenDate& date, std::string_view text, std::uint64_t row);
  double in_utc(double local_time, int offset);
  void count_offset(int offset);
  void settle_doubts(EventLog& log);
  void name_zone(EventLog& log) const;

  const LogOptions& options_;
  const Origin& origin_;
  TimeZone zone_;
  DateOrder order_;
  std::string order_proof_, first_doubt_;
  std::uint64_t first_doubt_row_ = 0;
  bool all_dotted_ = true;
  std::vector<Doubt> doubts_;

  double unit_ = 0;  // seconds in what plain numbers count; 0 when times are dates
  bool serial_ = false;
  bool reads_elapsed_ = false;
  std::string guess_;
  char decimal_mark_ = 0;

  std::map<int, std::size_t> offsets_;
  std::map<int, ClockReading> offset_by_day_;  // one from each day, where they are written
  int last_day_ = INT32_MIN;
  std::pair<const int, std::size_t>* last_offset_ = nullptr;
  std::size_t with_offset_ = 0, without_offset_ = 0, stray_serials_ = 0;
};

}  // namespace clepsydra::logs
