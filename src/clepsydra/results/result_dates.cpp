#include "clepsydra/results/result_dates.hpp"

#include <algorithm>

#include "clepsydra/error.hpp"
#include "clepsydra/text/dates.hpp"

namespace clepsydra {

ResultDates::ResultDates(const Results& results)
    : clock_(results.time_unit, results.start_date, results.time_zone),
      origin_(clock_.origin()),
      unit_(seconds_in(results.time_unit).value_or(absent)) {}

std::optional<ResultDates> ResultDates::of(const Results& results) {
  if (results.start_date.empty() || results.times.empty()) return std::nullopt;
  try {
    ResultDates dates(results);
    if (!is_in_calendar(dates.utc_seconds(results.times.back()))) return std::nullopt;
    const auto are_all_on = [&](double step) {
      return std::ranges::all_of(results.times, [&](double t) { return std::fmod(dates.local_seconds(t), step) == 0; });
    };
    const std::string_view form = are_all_on(86'400) ? "2025-03-31"
                                  : are_all_on(60)   ? "2025-03-31 09:30"
                                                     : "2025-03-31 09:30:00";
    dates.letters_ = form.size();
    return dates;
  } catch (const ModelError&) {
    return std::nullopt;
  }
}

double ResultDates::local_seconds(double time) {
  const double seconds = std::round(utc_seconds(time));
  return seconds + clock_.offset_at(seconds);
}

std::string ResultDates::iso_text(double time) {
  return iso_time(utc_seconds(time), clock_.offset_at(utc_seconds(time)));
}

std::string ResultDates::text(double time) {
  std::string date = iso_time(local_seconds(time)).substr(0, letters_);
  std::ranges::replace(date, 'T', ' ');
  return date;
}

}  // namespace clepsydra
