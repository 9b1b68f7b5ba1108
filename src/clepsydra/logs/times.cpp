#include "clepsydra/logs/times.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <limits>

#include "clepsydra/error.hpp"
#include "clepsydra/logs/headings.hpp"
#include "clepsydra/text/numbers.hpp"

namespace clepsydra::logs {
namespace {

constexpr double day_length = 86'400;

// Each range is the years from about 1980 to 2100 in that unit.
struct LikelyUnit {
  double from, to;
  std::string_view unit, words;
};
constexpr std::array<LikelyUnit, 5> likely_units{{{29'000, 73'000, "serial", "a spreadsheet's days since 1900"},
                                                  {3e8, 4e9, "s", "seconds since 1970"},
                                                  {3e11, 4e12, "ms", "milliseconds since 1970"},
                                                  {3e14, 4e15, "us", "microseconds since 1970"},
                                                  {3e17, 4e18, "ns", "nanoseconds since 1970"}}};

double with_day_and_month_swapped(double local_time) {
  using namespace std::chrono;
  const double whole_days = std::floor(local_time / day_length);
  const year_month_day read{sys_days(days(static_cast<int>(whole_days)))};
  const sys_days meant =
      read.year() / month(static_cast<unsigned>(read.day())) / day(static_cast<unsigned>(read.month()));
  return local_time + (static_cast<double>(meant.time_since_epoch().count()) - whole_days) * day_length;
}

}  // namespace

void TimeReader::look_at(std::span<const std::string_view> values, bool may_be_elapsed) {
  reads_elapsed_ =
      may_be_elapsed && std::ranges::none_of(values, [](auto value) { return parse_date(value).has_value(); });
  decimal_mark_ = options_.format.decimal_mark;
  std::vector<double> numbers;
  std::size_t dates = 0;
  for (const std::string_view value : values) {
    if (options_.time_unit.empty() && parse_date(value)) {
      ++dates;
    } else if (const std::optional<double> number = written_number(value, ',')) {
      if (decimal_mark_ == 0) decimal_mark_ = proven_decimal_mark(value);
      numbers.push_back(has_doubtful_mark(value) && decimal_mark_ != ',' ? *written_number(value, '.') : *number);
    }
  }
  std::string_view unit = options_.time_unit;
  if (unit.empty()) {
    if (numbers.size() <= dates) return;
    std::ranges::sort(numbers);
    const double low = numbers[numbers.size() / 50], high = numbers[numbers.size() - 1 - numbers.size() / 50];
    const auto likely =
        std::ranges::find_if(likely_units, [&](const auto& one) { return low >= one.from && high <= one.to; });
    if (likely == likely_units.end()) {
      origin_.refuse(
          fmt::format("its times are plain numbers, such as {}. Say what they count with --time-unit: s, min, "
                      "h, d and so on, or serial for a spreadsheet's dates.",
                      high));
    }
    unit = likely->unit;
    guess_ = likely->words;
  }
  serial_ = unit == "serial";
  unit_ = serial_ ? day_length : seconds_in(unit).value_or(0);
  if (unit_ == 0)
    throw ModelError(
        fmt::format("--time-unit takes ns, us, ms, s, min, h, d, week, month, year or serial, not {}.", shown(unit)));
}

std::optional<TimeReader::Reading> TimeReader::read(std::string_view text, std::uint64_t row) {
  if (reads_elapsed_) {
    const std::optional<double> seconds = parse_elapsed(text);
    if (seconds && is_in_calendar(*seconds)) return Reading{*seconds};
  }
  if (unit_ != 0) {
    if (const std::optional<Reading> reading = from_number(text, row)) return reading;
  }
  if (const std::optional<WrittenDate> date = parse_date(text)) return from_date(*date, text, row);
  // A spreadsheet shows a date as its serial number once the cell has lost its format.
  const double days = unit_ == 0 && !reads_elapsed_ ? written_number(text, '.').value_or(0) : 0;
  if (days >= likely_units[0].from && days <= likely_units[0].to) {
    ++stray_serials_;
    return Reading{in_utc(from_serial(days), no_offset)};
  }
  return is_missing(text) ? std::optional(Reading{std::numeric_limits<double>::quiet_NaN()}) : std::nullopt;
}

std::optional<TimeReader::Reading> TimeReader::from_number(std::string_view text, std::uint64_t row) {
  if (decimal_mark_ == 0 && has_doubtful_mark(text)) {
    const std::string doubt = doubt_about(text, options_.format.separator == ';' ? ',' : '.', true);
    if (!doubt.empty()) origin_.refuse(row, doubt);
  }
  const char mark = decimal_mark_ != 0 ? decimal_mark_ : text.find(',') != std::string_view::npos ? ',' : '.';
  const std::optional<double> number = written_number(text, mark);
  if (!number) return std::nullopt;
  const double time = serial_ ? from_serial(*number) : *number * unit_;
  if (!is_in_calendar(time)) return std::nullopt;
  if (serial_) return Reading{in_utc(time, no_offset)};
  count_offset(zone_.offset_at(time));
  return Reading{time};
}

void TimeReader::note_order(const WrittenDate& date, std::string_view text, std::uint64_t row) {
  if (options_.format.date_order != DateOrder::unknown) return;
  const bool day_first = date.local_time(DateOrder::day_first).has_value();
  if (day_first == date.local_time(DateOrder::month_first).has_value()) return;
  const DateOrder proven = day_first ? DateOrder::day_first : DateOrder::month_first;
  if (proven == order_) return;
  const std::string proof = fmt::format("{} has the {} first", shown(text), day_first ? "day" : "month");
  if (order_ != DateOrder::unknown) {
    origin_.refuse(
        row, fmt::format("{}, but {}. Mend the dates, or give --day-first or --month-first.", proof, order_proof_));
  }
  order_ = proven;
  order_proof_ = fmt::format("at {} {}, {}", origin_.row_word, row, proof);
}

std::optional<TimeReader::Reading> TimeReader::from_date(const WrittenDate& date, std::string_view text,
                                                         std::uint64_t row) {
  if (date.unknown_zone && options_.format.time_zone.empty()) {
    origin_.refuse(row, fmt::format("the letters that end {} do not say which time zone is meant. Name it with "
                                    "--time-zone, as in Asia/Kolkata.",
                                    shown(text)));
  }
  if (date.order_is_open) note_order(date, text, row);
  const std::optional<double> local = date.local_time(order_);
  if (!local || !is_in_calendar(*local)) return std::nullopt;
  ++(date.offset ? with_offset_ : without_offset_);
  const int offset = date.offset.value_or(no_offset);
  if (!date.order_is_open || order_ != DateOrder::unknown || date.day == date.month)
    return Reading{in_utc(*local, offset)};
  all_dotted_ = all_dotted_ && date.dotted;
  if (first_doubt_.empty()) first_doubt_ = shown(text), first_doubt_row_ = row;
  return Reading{*local, true, offset};
}

double TimeReader::in_utc(double local_time, int offset) {
  const auto day = static_cast<int>(local_time / 86'400);
  if (offset == no_offset) {
    offset = zone_.offset_at_local(local_time);
  } else if (day != last_day_) {
    offset_by_day_.try_emplace(day, ClockReading{local_time - offset, offset});
    last_day_ = day;
  }
  count_offset(options_.format.time_zone.empty() ? offset : zone_.offset_at(local_time - offset));
  return local_time - offset;
}

void TimeReader::count_offset(int offset) {
  if (last_offset_ == nullptr || last_offset_->first != offset) last_offset_ = &*offsets_.try_emplace(offset).first;
  ++last_offset_->second;
}

double TimeReader::settled(const Reading& reading) {
  if (!reading.in_doubt) return reading.time;
  return in_utc(order_ == DateOrder::month_first ? with_day_and_month_swapped(reading.time) : reading.time,
                reading.offset);
}

void TimeReader::name_zone(EventLog& log) const {
  if (zone_.has_name()) log.time_zone = options_.format.time_zone;
  if (!options_.format.time_zone.empty() || offsets_.size() < 2) return;
  std::vector<ClockReading> readings;
  readings.reserve(offset_by_day_.size());
  for (const auto& [day, reading] : offset_by_day_) readings.push_back(reading);
  log.time_zone = zone_that_shows(readings);
}

void TimeReader::settle_doubts(EventLog& log) {
  if (order_ == DateOrder::unknown && !doubts_.empty() && !all_dotted_) {
    origin_.refuse(first_doubt_row_,
                   fmt::format("{} may have the day or the month first, and no other date shows which. "
                               "Give --day-first or --month-first.",
                               first_doubt_));
  }
  for (const auto [cell, offset] : doubts_) {
    double& time = cell % 2 == 1 ? log.events[cell / 2].end : log.events[cell / 2].start;
    time = settled({time, true, offset});
  }
  doubts_ = std::vector<Doubt>();
}

void TimeReader::finish(EventLog& log) {
  settle_doubts(log);
  name_zone(log);
  if (!offsets_.empty())
    log.utc_offset = std::ranges::max_element(offsets_, {}, &decltype(offsets_)::value_type::second)->first;
  if (stray_serials_ > 0)
    log.warnings.push_back(
        fmt::format("{} of the times are plain numbers, and were read as {}.", stray_serials_, likely_units[0].words));
  if (!guess_.empty())
    log.warnings.push_back(fmt::format(
        "the times are plain numbers, and were read as {}. If they count something else, give --time-unit.", guess_));
  if (with_offset_ > 0 && without_offset_ > 0 && options_.format.time_zone.empty() &&
      (offsets_.size() > 1 || !offsets_.contains(0))) {
    log.warnings.push_back(fmt::format(
        "{} of {} times have no offset from UTC, and were read as UTC. If they are local, give --time-zone.",
        without_offset_, with_offset_ + without_offset_));
  }
}

}  // namespace clepsydra::logs
