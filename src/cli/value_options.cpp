#include "cli/value_options.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstdlib>

#include "clepsydra/study/what_if/limits.hpp"
#include "clepsydra/text/dates.hpp"
#include "clepsydra/text/time_zone.hpp"
#include "cli/command.hpp"

namespace clepsydra::cli {
namespace {

// FROM:TO:COUNT, FROM:TO:COUNT:log, or FROM:TO for every whole number.
void add_range(std::vector<double>& values, const std::string& range) {
  const auto refuse = [&](const std::string& rule) {
    throw ModelError(fmt::format("--vary cannot take \"{}\": {}.", range, rule));
  };
  const std::vector<std::string> parts = split(range, ':');
  const bool geometric = parts.size() == 4 && parts[3] == "log";
  if (parts.size() > 3 && !geometric) refuse("a range is FROM:TO:COUNT, or FROM:TO:COUNT:log");
  const double from = number_in("--vary", parts[0]), to = number_in("--vary", parts[1]);
  if (!std::isfinite(to - from)) refuse("the ends of a range must be finite");
  if (geometric && !(from > 0 && to > 0)) refuse("the ends of a log range must be above 0");
  if (parts.size() == 2 && (from != std::floor(from) || to != std::floor(to)))
    refuse("say how many values, as in FROM:TO:11");
  const double count = parts.size() == 2 ? std::abs(to - from) + 1 : number_in("--vary", parts[2]);
  if (count != std::floor(count) || count < (from == to ? 1 : 2))
    refuse("the third number is how many values, and must be whole and at least 2");
  if (count + static_cast<double>(values.size()) > limits::scenarios)
    refuse(fmt::format("the limit is {} scenarios", limits::scenarios));
  const auto steps = static_cast<std::size_t>(count) - 1;
  for (std::size_t i = 0; i <= steps; ++i) {
    const auto taken = static_cast<double>(i), left = static_cast<double>(steps - i);
    const double value =
        geometric ? from * std::pow(to / from, taken / (count - 1)) : (from * left + to * taken) / (count - 1);
    // So that the third of 0:1:11 is 0.3 as a person would type it.
    const double typed = std::strtod(fmt::format("{:.14g}", value).c_str(), nullptr);
    values.push_back(i == 0 ? from : i == steps ? to : value == std::floor(value) ? value : typed);
  }
}

}  // namespace

Varied varied_in(const std::string& given) {
  const auto [name, list] = sides_of("--vary", given);
  Varied varied{name};
  for (const std::string& item : split(list, ',')) {
    item.find(':') == std::string::npos ? varied.values.push_back(number_in("--vary", item))
                                        : add_range(varied.values, item);
  }
  return varied;
}

FreeValue free_value_in(const std::string& given) {
  const auto [name, range] = sides_of("--free", given);
  const std::vector<std::string> parts = split(range, ':');
  const bool says_kind = parts.size() == 3 && (parts[2] == "whole" || parts[2] == "real");
  if (parts.size() != 2 && !says_kind)
    throw ModelError(fmt::format("--free needs NAME=LOW:HIGH, perhaps with :whole or :real, not \"{}\".", given));
  FreeValue free{name, number_in("--free", parts[0]), number_in("--free", parts[1])};
  if (says_kind) free.whole = parts[2] == "whole";
  return free;
}

// NAME, or NAME=LOW:HIGH with either bound left out, and perhaps with :log or :lin after them.
Unknown unknown_in(const std::string& given) {
  if (find_outside_brackets(given, '=') == std::string::npos) return {given};
  const auto [name, range] = sides_of("--free", given);
  const std::vector<std::string> parts = split(range, ':');
  if (parts.size() != 2 && parts.size() != 3) {
    throw ModelError(
        fmt::format("--free {}: bounds are written {}=LOW:HIGH. To give a starting value, use --set.", given, name));
  }
  const auto bound = [](const std::string& text) -> std::optional<double> {
    if (text == "inf" || text == "-inf") return text == "inf" ? HUGE_VAL : -HUGE_VAL;
    return text.empty() ? std::nullopt : std::optional(number_in("--free", text));
  };
  return {name, bound(parts[0]), bound(parts[1]), parts.size() == 3 ? parts[2] : ""};
}

std::optional<double> seconds_with_unit(std::string_view option, const std::string& given) {
  const std::size_t end = given.find_last_of("0123456789.") + 1;
  const std::size_t unit = given.find_first_not_of(' ', end);
  const std::optional<double> seconds =
      end == 0 || unit == std::string::npos ? std::nullopt : seconds_in(given.substr(unit));
  return seconds ? std::optional(number_in(option, given.substr(0, end)) * *seconds) : std::nullopt;
}

// Of a number of hours, or of a number and a unit, such as 90min.
double hours_in(const std::string& given) {
  std::optional<double> seconds = seconds_with_unit("--deadline", given);
  if (!seconds) seconds = seconds_with_unit("--deadline", given + "h");
  if (!seconds)
    throw ModelError(
        fmt::format("--deadline is \"{}\". Give hours, or a number and a unit, such as 90min or 3d.", given));
  return *seconds / 3600;
}

// A date without a zone is in the log's.
double time_in(const std::string& given, const EventLog& log) {
  const std::optional<WrittenDate> date = parse_date(given);
  const std::optional<double> local =
      date && !date->order_is_open ? date->local_time(DateOrder::unknown) : std::nullopt;
  if (!local) throw ModelError(fmt::format("--now is \"{}\". Write it as 2024-01-31 or 2024-01-31T09:30:00.", given));
  if (date->offset) return *local - *date->offset;
  return *local - (log.time_zone.empty() ? log.utc_offset : TimeZone(log.time_zone).offset_at_local(*local));
}

}  // namespace clepsydra::cli
