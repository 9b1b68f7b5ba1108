#include "clepsydra/model/calendar.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "clepsydra/text/dates.hpp"
#include "clepsydra/text/numbers.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

constexpr double whole_day = 86'400, whole_week = 7 * whole_day;

// From its start up to its end.
using Span = std::array<double, 2>;

// Reads one text such as "Mon-Fri 09:00-12:00, 13:00-17:00". The days or the times may be left out.
class SpanReader {
 public:
  explicit SpanReader(const Text& written) : text_(folded(written.text)), at_(word_of(written)) {
    for (const std::string_view dash : {"–", "—", "−", " to "}) {
      for (std::size_t found = text_.find(dash); found != std::string::npos; found = text_.find(dash))
        text_.replace(found, dash.size(), "-");
    }
  }

  // In seconds since Monday's midnight. One that crosses the end of the week is cut in two.
  void add_to(std::vector<Span>& spans) const {
    const std::string_view text = text_;
    const std::size_t first_digit = std::min(text.find_first_of("0123456789"), text.size());
    for (const int day : days_in(text.substr(0, first_digit))) {
      for (const auto& [from, to] : times_in(text.substr(first_digit))) {
        const double start = day * whole_day + from;
        const double end = day * whole_day + (to > from ? to : to + whole_day);
        spans.push_back({start, std::min(end, whole_week)});
        if (end > whole_week) spans.push_back({0, end - whole_week});
      }
    }
  }

 private:
  [[noreturn]] void refuse(std::string_view what, std::string_view text) const {
    throw WordError(
        at_, fmt::format(R"("{}" is not {}. Write the hours as in "Mon-Fri 09:00-17:00".)", trimmed(text), what));
  }

  // Calls `visit` with the two sides of each item such as "a-b" between commas. The second is empty with no dash.
  template <class Visit>
  static void for_each_range(std::string_view text, Visit visit) {
    while (!trimmed(text).empty()) {
      const std::string_view item = text.substr(0, text.find(','));
      text.remove_prefix(std::min(item.size() + 1, text.size()));
      const std::size_t dash = std::min(item.find('-'), item.size());
      visit(trimmed(item.substr(0, dash)), trimmed(item.substr(std::min(dash + 1, item.size()))));
    }
  }

  int day_named(std::string_view name) const {
    constexpr std::array<std::string_view, 7> days{"monday", "tuesday",  "wednesday", "thursday",
                                                   "friday", "saturday", "sunday"};
    const auto* found = std::ranges::find_if(days, [&](std::string_view day) { return day.starts_with(name); });
    if (name.size() < 2 || found == days.end()) refuse("a day of the week", name);
    return static_cast<int>(found - days.begin());
  }

  std::vector<int> days_in(std::string_view text) const {
    if (trimmed(text).empty() || trimmed(text) == "daily") return {0, 1, 2, 3, 4, 5, 6};
    std::vector<int> days;
    for_each_range(text, [&](std::string_view first, std::string_view last) {
      days.push_back(day_named(first));
      while (!last.empty() && days.back() != day_named(last)) days.push_back((days.back() + 1) % 7);
    });
    return days;
  }

  double time_in(std::string_view text) const {
    const std::optional<double> hours = plain_number(text);
    if (hours && *hours >= 0 && *hours <= 24 && *hours == std::floor(*hours)) return *hours * 3600;
    if (text == "24:00") return whole_day;
    const std::optional<double> seconds = parse_clock(text);
    if (!seconds) refuse("a time of day", text);
    return *seconds;
  }

  std::vector<Span> times_in(std::string_view text) const {
    if (text.empty()) return {{0, whole_day}};
    std::vector<Span> times;
    for_each_range(text, [&](std::string_view from, std::string_view to) {
      if (to.empty()) refuse("a span with a start and an end", from);
      times.push_back({std::fmod(time_in(from), whole_day), time_in(to)});
    });
    return times;
  }

  std::string text_;
  Word at_;
};

// "2025-12-25", or a first and a last day with ".." between them. It is in seconds since 1970, by the wall clock.
Span days_off(const Text& written) {
  const auto midnight_of = [&](std::string_view text) {
    const std::optional<WrittenDate> date = parse_date(trimmed(text));
    const bool is_plain = date && !date->order_is_open && date->clock == 0;
    const std::optional<double> local = is_plain ? date->local_time(DateOrder::unknown) : std::nullopt;
    if (!local) throw WordError(word_of(written), fmt::format("\"{}\" is not a day, such as 2025-12-25.", text));
    return *local;
  };
  const std::string_view text = written.text;
  const std::size_t dots = text.find("..");
  const Span days{midnight_of(text.substr(0, dots)),
                  midnight_of(dots == std::string_view::npos ? text : text.substr(dots + 2)) + whole_day};
  if (days[1] <= days[0]) throw WordError(word_of(written), "the last of these days comes before the first.");
  return days;
}

// It is `inside` while x is in one of the spans, and otherwise the other of 0 and 1.
Expr within(const Expr& x, std::vector<Span> spans, double inside) {
  std::ranges::sort(spans);
  std::vector<double> edges;
  for (const auto& [start, end] : spans) {
    if (!edges.empty() && start <= edges.back()) {
      edges.back() = std::max(edges.back(), end);
    } else {
      edges.insert(edges.end(), {start, end});
    }
  }
  std::vector<Expr> args{x};
  args.insert(args.end(), edges.begin(), edges.end());
  for (std::size_t i = 0; i <= edges.size(); ++i) args.emplace_back(i % 2 == 1 ? inside : 1 - inside);
  return edges.empty() ? 1 - inside : make(Op::piecewise, std::move(args));
}

}  // namespace

Expr compile_calendar(Names& names, const Calendar& written) {
  const Owner owner{"calendar", written.name.text};
  if (written.open.empty() && written.except.empty())
    names.refuse(owner, written.name, R"(give its hours, as in "Mon-Fri 09:00-17:00".)");
  WallClock& clock = names.wall_clock();
  std::vector<Span> open, closed;
  for (const Text& text : written.open) {
    names.reading(owner, text, [&] {
      if (trimmed(text.text).empty()) throw WordError({}, R"(give its hours, as in "Mon-Fri 09:00-17:00".)");
      SpanReader(text).add_to(open);
    });
  }
  for (const Text& text : written.except) {
    names.reading(owner, text, [&] {
      const auto [first, end] = days_off(text);
      closed.push_back(at_word(word_of(text), [&] {
        return Span{clock.local_time_of(first), clock.local_time_of(end)};
      }));
    });
  }
  Expr is_open;
  names.reading(owner, written.name, [&] {
    is_open = at_word(word_of(written.name), [&] {
      for (Span& span : open) span = {clock.in_units(span[0]), clock.in_units(span[1])};
      const Expr time_of_week = make(Op::modulo, {clock.local_time(), clock.in_units(whole_week)});
      return (open.empty() ? 1.0 : within(time_of_week, open, 1)) * within(clock.local_time(), closed, 0);
    });
  });
  return is_open;
}

}  // namespace clepsydra
