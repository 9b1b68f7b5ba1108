#include "clepsydra/text/summer_time.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cmath>
#include <fstream>
#include <vector>

#include "clepsydra/error.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

constexpr int hour = 3600, day_length = 24 * hour;

// Takes the parts of a rule from its front.
class RuleScanner {
 public:
  RuleScanner(std::string_view rule, std::string_view zone) : rest_(rule), zone_(zone) {}

  bool is_next(char letter) const { return rest_.starts_with(letter); }

  bool accept(char letter) {
    if (!is_next(letter)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  // Such as CET or <+1030>.
  void pass_name() {
    const bool is_bracketed = accept('<');
    while (!rest_.empty() && (is_bracketed ? !is_next('>') : is_ascii_letter(rest_[0]))) rest_.remove_prefix(1);
    accept('>');
  }

  unsigned number_after(std::string_view mark) {
    if (!rest_.starts_with(mark)) refuse();
    unsigned number = 0;
    const auto [end, error] = std::from_chars(rest_.data() + mark.size(), rest_.data() + rest_.size(), number);
    if (error != std::errc()) refuse();
    rest_.remove_prefix(end - rest_.data());
    return number;
  }

  // Of hours with a sign, and perhaps minutes and seconds.
  int seconds() {
    const int sign = accept('-') ? -1 : 1;
    accept('+');
    unsigned total = number_after("") * hour;
    if (is_next(':')) total += number_after(":") * 60;
    if (is_next(':')) total += number_after(":");
    return sign * static_cast<int>(total);
  }

 private:
  [[noreturn]] void refuse() const {
    throw ModelError(
        fmt::format("cannot read the rule for summer time in {}. Give --time-zone an offset, such as +02:00.", zone_));
  }

  std::string_view rest_, zone_;
};

}  // namespace

std::optional<SummerTime> SummerTime::of_zone(const std::string& name) {
  std::ifstream file(CLEPSYDRA_ZONEINFO "/" + name, std::ios::binary);
  std::string rule;
  for (std::string line; std::getline(file, line);) rule = line;
  if (!rule.empty() && rule.find(',') == std::string::npos) return std::nullopt;
  // A file that has no rule ends in an empty line.
  if (rule.empty() && file.eof()) return std::nullopt;

  // POSIX counts its offsets behind UTC.
  RuleScanner scanner(rule, name);
  scanner.pass_name();
  const int standard = -scanner.seconds();
  scanner.pass_name();
  const int summer = scanner.is_next(',') ? standard + hour : -scanner.seconds();
  const auto read_change = [&](int before, int after) {
    Change change{.offset_before = before, .offset_after = after};
    change.month = scanner.number_after(",M");
    change.week = scanner.number_after(".");
    change.weekday = scanner.number_after(".");
    change.clock = scanner.accept('/') ? scanner.seconds() : 2 * hour;
    return change;
  };
  const Change start = read_change(standard, summer);
  const Change end = read_change(summer, standard);
  return SummerTime(start, end);
}

double SummerTime::Change::time_in(int year) const {
  const std::chrono::year_month its_month = std::chrono::year(year) / std::chrono::month(month);
  const std::chrono::weekday its_weekday(weekday);
  const std::chrono::sys_days date = week == 5 ? std::chrono::sys_days(its_month / its_weekday[std::chrono::last])
                                               : std::chrono::sys_days(its_month / its_weekday[week]);
  return static_cast<double>(date.time_since_epoch().count()) * day_length + clock - offset_before;
}

SummerTime::Period SummerTime::period_at(double time) const {
  // This may miss by a year, so the changes of two more years on each side are taken as well.
  const int year = 1970 + static_cast<int>(std::floor(time / (365.2425 * day_length)));
  std::vector<Period> periods;
  for (int near = year - 2; near <= year + 2; ++near) {
    for (const Change& change : {start_, end_})
      periods.push_back({.from = change.time_in(near), .offset = change.offset_after});
  }
  std::ranges::sort(periods, {}, &Period::from);
  const auto next = std::ranges::upper_bound(periods, time, {}, &Period::from);
  Period found = *std::prev(next);
  found.to = next->from;
  return found;
}

}  // namespace clepsydra
