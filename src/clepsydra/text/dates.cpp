#include "clepsydra/text/dates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>

#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

constexpr int minute = 60, hour = 3600, day_length = 86'400;

// English, German, French, Spanish, Italian, Dutch and Portuguese. Three letters of a name are enough.
int month_named(std::string_view word) {
  constexpr std::array<std::string_view, 12> months{" january januar jänner janvier enero gennaio januari janeiro",
                                                    " february februar février febrero febbraio februari fevereiro",
                                                    " march märz mrz mars marzo maart mrt março",
                                                    " april avril abril aprile",
                                                    " may mai mayo maggio mei maio",
                                                    " june juni juin junio giugno junho",
                                                    " july juli juillet julio luglio julho",
                                                    " august août agosto augustus",
                                                    " september septembre septiembre settembre setembro",
                                                    " october oktober octobre octubre ottobre outubro",
                                                    " november novembre noviembre novembro",
                                                    " december dezember décembre diciembre dicembre dezembro"};
  if (word.size() < 3 || word == "jui") return 0;
  const std::string start = ' ' + std::string(word);
  for (std::size_t i = 0; i < months.size(); ++i) {
    if (months[i].find(start) != std::string_view::npos) return static_cast<int>(i) + 1;
  }
  return 0;
}

std::optional<int> zone_named(std::string_view word) {
  constexpr std::array<std::pair<std::string_view, int>, 13> zones{{{"z utc gmt ut wet", 0},
                                                                    {"cet mez west", 1},
                                                                    {"cest mesz eet", 2},
                                                                    {"eest msk", 3},
                                                                    {"sgt hkt", 8},
                                                                    {"jst kst", 9},
                                                                    {"aest", 10},
                                                                    {"aedt", 11},
                                                                    {"edt", -4},
                                                                    {"est cdt", -5},
                                                                    {"mdt", -6},
                                                                    {"mst pdt", -7},
                                                                    {"pst", -8}}};
  for (const auto& [names, hours] : zones) {
    if (is_among(word, names)) return hours * hour;
  }
  return std::nullopt;
}

class DateScanner {
 public:
  explicit DateScanner(std::string_view text) : rest_(text) {}

  WrittenDate date;

  bool at_end() const { return rest_.empty(); }

  bool read_date() {
    if (read_iso_opening()) return read_zone_and_end();
    skip("'");  // which keeps a spreadsheet from converting it
    const bool clock_first = clock_is_next();
    if (clock_first && !read_clock()) return false;
    if (clock_first) skip(", ");
    std::array<Field, 3> fields{};
    for (std::size_t i = 0; i < fields.size(); ++i) {
      if (i == 2 && !clock_first && clock_is_next()) {  // Mon Jan 15 09:30:00 CET 2024
        if (!read_clock() || !read_zone()) return false;
        skip(" ");
      }
      if (!read_field(fields[i])) return false;
      if (i == 0 && fields[0].digits >= 8) return !clock_first && read_compact(fields[0]);
      if (i == 0) date.dotted = rest_.starts_with('.');
      if (i < 2) skip("-/., ");
    }
    return place(fields) && (clock_first ? read_zone_and_end() : read_rest());
  }

  bool clock_is_next() const { return rest_.size() > 2 && is_digit(rest_[0]) && (rest_[1] == ':' || rest_[2] == ':'); }

  bool read_clock() {
    Field hours = digits(), minutes, seconds;
    if (hours.digits == 4 || hours.digits == 6) {
      if (hours.digits == 6) seconds = split_off(hours, 2);
      minutes = split_off(hours, 2);
    } else if (accept_before_digit(":.h-")) {
      minutes = digits();
      if (accept_before_digit(":.")) seconds = digits();
    }
    if (hours.digits == 0 || hours.digits > 2 || minutes.digits > 2 || seconds.digits > 2) return false;
    const double fraction = seconds.digits > 0 && accept_before_digit(".,:") ? read_fraction() : 0;
    if (!read_half_of_day(hours.value)) return false;
    date.clock = static_cast<double>(hours.value * hour + minutes.value * minute + seconds.value) + fraction;
    return minutes.value < 60 && seconds.value <= 60 && date.clock < day_length + 1;
  }

  bool read_zone() {
    skip(" ");
    if (const std::string name = word(); !name.empty() && !is_among(name, "uhr uur h hrs")) {
      date.offset = zone_named(name);
      date.unknown_zone = !date.offset;
      if (date.unknown_zone) return name.size() <= 4 && name.ends_with('t');
    }
    const bool behind = rest_.starts_with('-');
    if (!accept_before_digit("+-")) return true;
    Field hours = digits(), minutes;
    if (hours.digits > 2)
      minutes = split_off(hours, 2);
    else if (accept_before_digit(":"))
      minutes = digits();
    if (hours.value > 18 || minutes.value > 59) return false;
    date.offset = static_cast<int>(hours.value * hour + minutes.value * minute) * (behind ? -1 : 1);
    return true;
  }

 private:
  struct Field {
    std::int64_t value = 0;
    int digits = 0;  // none in the name of a month
  };

  static bool is_in(char letter, std::string_view letters) {
    return std::find(letters.begin(), letters.end(), letter) != letters.end();
  }

  void skip(std::string_view letters) {
    while (!rest_.empty() && is_in(rest_[0], letters)) rest_.remove_prefix(1);
  }

  bool accept_before_digit(std::string_view letters) {
    const bool found = rest_.size() > 1 && is_in(rest_[0], letters) && is_digit(rest_[1]);
    if (found) rest_.remove_prefix(1);
    return found;
  }

  Field digits() {
    Field field;
    for (; field.digits < 18 && !rest_.empty() && is_digit(rest_[0]); rest_.remove_prefix(1), ++field.digits)
      field.value = field.value * 10 + (rest_[0] - '0');
    return field;
  }

  static Field split_off(Field& field, int last_digits) {
    Field part{0, last_digits};
    for (std::int64_t place = 1; last_digits-- > 0; place *= 10, field.value /= 10, --field.digits)
      part.value += field.value % 10 * place;
    return part;
  }

  double read_fraction() {
    const Field field = digits();
    double whole = 1;
    for (int i = 0; i < field.digits; ++i) whole *= 10;
    return static_cast<double>(field.value) / whole;
  }

  std::string word() {
    std::size_t size = 0;
    while (size < rest_.size() && (is_ascii_letter(rest_[size]) || !is_ascii(rest_[size]))) ++size;
    if (size == 0) return {};
    std::string letters = folded(rest_.substr(0, size));
    rest_.remove_prefix(size);
    return letters;
  }

  bool read_field(Field& field) {
    constexpr std::string_view fillers =
        "st nd rd th er de of 年 月 년 월 mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday "
        "thursday "
        "friday saturday sunday";
    for (;; skip("-/., ")) {
      if ((field = digits()).digits > 0) return true;
      const std::string name = word();
      if ((field.value = month_named(name)) != 0) return true;
      if (!is_among(name, fillers)) return false;
    }
  }

  bool place(const std::array<Field, 3>& fields) {
    const bool year_first = fields[0].digits == 4, month_first = fields[0].digits == 0;
    const Field &year = fields[year_first ? 0 : 2], &month = fields[month_first ? 0 : 1],
                &day = fields[year_first    ? 2
                              : month_first ? 1
                                            : 0];
    if ((year.digits != 2 && year.digits != 4) || month.digits > 2 || day.digits == 0 || day.digits > 2) return false;
    date.year = static_cast<int>(year.value) + (year.digits == 4  ? 0
                                                : year.value < 69 ? 2000
                                                                  : 1900);  // as POSIX has it
    date.month = static_cast<int>(month.value);
    date.day = static_cast<int>(day.value);
    date.order_is_open = !year_first && month.digits > 0;
    return true;
  }

  // 20240131, then perhaps 0930 or 093000.
  bool read_compact(Field all) {
    if (all.digits != 8 && all.digits != 12 && all.digits != 14) return false;
    const bool has_clock = all.digits > 8;
    const std::int64_t seconds = all.digits == 14 ? split_off(all, 2).value : 0;
    const std::int64_t minutes = has_clock ? split_off(all, 2).value : 0;
    const std::int64_t hours = has_clock ? split_off(all, 2).value : 0;
    date.clock = static_cast<double>(hours * hour + minutes * minute + seconds);
    const Field day = split_off(all, 2), month = split_off(all, 2);
    if (all.value < 1900 || all.value > 2199 || hours > 23 || minutes > 59 || seconds > 59) return false;
    return place({all, month, day}) && (has_clock ? read_zone() : read_rest());
  }

  bool read_half_of_day(std::int64_t& hours) {
    skip(" ");
    const char half = rest_.empty() ? ' ' : static_cast<char>(rest_[0] | 0x20);
    if (half != 'a' && half != 'p') return true;
    const std::size_t m = rest_.find_first_not_of(". ", 1);
    if (m == std::string_view::npos || (rest_[m] | 0x20) != 'm') return true;
    rest_.remove_prefix(m + 1);
    skip(".");
    if (hours > 12) return false;
    hours = hours % 12 + (half == 'p' ? 12 : 0);
    return true;
  }

  bool read_rest() {
    if (!accept_before_digit("Tt _:")) {
      for (const std::string_view joint : {"日", "일", ".", ",", " at", " -"}) {
        if (rest_.starts_with(joint)) rest_.remove_prefix(joint.size());
      }
      skip(" ");
    }
    if (!rest_.empty() && is_digit(rest_[0]) && !read_clock()) return false;
    return read_zone_and_end();
  }

  // Nearly every large log is written as 2024-01-31T09:30:00, which needs no search.
  bool read_iso_opening() {
    constexpr std::size_t size = 19;
    if (rest_.size() < size || rest_[4] != '-' || rest_[7] != '-' || (rest_[10] != 'T' && rest_[10] != ' ') ||
        rest_[13] != ':' || rest_[16] != ':')
      return false;
    bool all_digits = true;
    const auto pair = [&](std::size_t at) {
      all_digits = all_digits && is_digit(rest_[at]) && is_digit(rest_[at + 1]);
      return (rest_[at] - '0') * 10 + (rest_[at + 1] - '0');
    };
    const int year = pair(0) * 100 + pair(2), month = pair(5), day = pair(8);
    const int hours = pair(11), minutes = pair(14), seconds = pair(17);
    if (!all_digits || hours > 23 || minutes > 59 || seconds > 59) return false;
    DateScanner tail(rest_.substr(size));
    const double fraction = tail.accept_before_digit(".,") ? tail.read_fraction() : 0;
    if (!tail.at_end() && !is_in(tail.rest_[0], "Z+-")) return false;
    rest_ = tail.rest_;
    date = {.year = year, .month = month, .day = day, .clock = hours * hour + minutes * minute + seconds + fraction};
    return true;
  }

  bool read_zone_and_end() {
    if (rest_ == "Z") date.offset = 0, rest_ = {};
    if (rest_.size() == 6 && (rest_[0] == '+' || rest_[0] == '-') && rest_[1] == '0' && is_digit(rest_[2]) &&
        rest_.ends_with(":00"))
      date.offset = (rest_[2] - '0') * (rest_[0] == '+' ? hour : -hour), rest_ = {};
    if (!rest_.empty() && !read_zone()) return false;
    skip(" ");
    // Java and JavaScript name the zone after its offset.
    if (date.offset && (rest_.starts_with('[') || rest_.starts_with('('))) rest_ = {};
    return true;
  }

  std::string_view rest_;
};

std::string iso_text(double local_time, bool always_fraction) {
  using namespace std::chrono;
  const double whole = std::floor(local_time);
  const sys_time<microseconds> time{seconds(static_cast<std::int64_t>(whole)) +
                                    microseconds(std::llround((local_time - whole) * 1e6))};
  const year_month_day date(floor<days>(time));
  const hh_mm_ss clock(time - floor<days>(time));
  std::string text =
      fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:06}", static_cast<int>(date.year()),
                  static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()), clock.hours().count(),
                  clock.minutes().count(), clock.seconds().count(), clock.subseconds().count());
  if (!always_fraction && clock.subseconds().count() == 0) text.resize(text.find('.'));
  return text;
}

}  // namespace

std::optional<double> WrittenDate::local_time(DateOrder order) const {
  const bool swapped = order_is_open && order == DateOrder::month_first;
  const std::chrono::year_month_day date{std::chrono::year(year), std::chrono::month(swapped ? day : month),
                                         std::chrono::day(swapped ? month : day)};
  if (!date.ok()) return std::nullopt;
  return static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count()) * day_length + clock;
}

std::optional<WrittenDate> parse_date(std::string_view text) {
  DateScanner scanner(text);
  if (scanner.read_date() && scanner.at_end()) return scanner.date;
  if (std::ranges::all_of(text, is_ascii)) return std::nullopt;
  const std::string plain = folded(text);  // for full-width digits and unbreakable spaces
  scanner = DateScanner(plain);
  return scanner.read_date() && scanner.at_end() ? std::optional(scanner.date) : std::nullopt;
}

std::optional<double> parse_clock(std::string_view text) {
  DateScanner scanner(text);
  return scanner.clock_is_next() && scanner.read_clock() && scanner.at_end() ? std::optional(scanner.date.clock)
                                                                             : std::nullopt;
}

std::optional<double> parse_elapsed(std::string_view text) {
  const double sign = text.starts_with('-') ? -1 : 1;
  if (sign < 0) text.remove_prefix(1);
  const std::size_t colon = text.find(':');
  if (colon == 0 || colon == std::string_view::npos || text.size() < colon + 6 || text[colon + 3] != ':' ||
      text.find_first_not_of("0123456789:.,") != std::string_view::npos)
    return std::nullopt;
  const std::string_view hours = text.substr(0, colon);
  const std::optional<double> within_hour = parse_clock("0" + std::string(text.substr(colon)));
  if (!within_hour || !std::ranges::all_of(hours, is_digit)) return std::nullopt;
  double whole_hours = 0;
  for (const char digit : hours) whole_hours = 10 * whole_hours + (digit - '0');
  return sign * (whole_hours * 3600 + *within_hour);
}

std::string elapsed_text(double seconds) {
  const std::int64_t milliseconds = std::llround(std::abs(seconds) * 1000);
  const std::int64_t whole = milliseconds / 1000;
  std::string text =
      fmt::format("{}{:02}:{:02}:{:02}", seconds < 0 ? "-" : "", whole / 3600, whole / 60 % 60, whole % 60);
  if (milliseconds % 1000 != 0) text += fmt::format(".{:03}", milliseconds % 1000);
  return text;
}

std::optional<int> parse_offset(std::string_view text) {
  DateScanner scanner(text);
  return scanner.read_zone() && scanner.at_end() ? scanner.date.offset : std::nullopt;
}

double from_serial(double days) {
  constexpr double serial_of_1970 = 25'569;
  return std::round((days - serial_of_1970) * day_length * 1000) / 1000;
}

std::string iso_time(double local_time) { return iso_text(local_time, false); }

std::string iso_time(double time, int offset) {
  return iso_text(time + offset, true) +
         fmt::format("{}{:02}:{:02}", offset < 0 ? '-' : '+', std::abs(offset) / hour, std::abs(offset) / minute % 60);
}

std::optional<double> seconds_in(std::string_view time_unit) {
  constexpr double year = 365.2425 * day_length;
  constexpr std::array<std::pair<std::string_view, double>, 10> units{{{"ns nanosecond nanoseconds", 1e-9},
                                                                       {"us μs microsecond microseconds", 1e-6},
                                                                       {"ms millisecond milliseconds", 1e-3},
                                                                       {"s sec secs second seconds", 1},
                                                                       {"min mins minute minutes", minute},
                                                                       {"h hr hrs hour hours", hour},
                                                                       {"d day days", day_length},
                                                                       {"w wk week weeks", 7 * day_length},
                                                                       {"month months", year / 12},
                                                                       {"y yr year years", year}}};
  const std::string unit = folded(trimmed(time_unit));
  for (const auto& [names, length] : units) {
    if (is_among(unit, names)) return length;
  }
  return std::nullopt;
}

}  // namespace clepsydra
