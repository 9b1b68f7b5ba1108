// Closures are found in the day, with all days folded together, and then in the week against that day's profile. Each
// is a stretch of greatest likelihood ratio, as in a scan statistic (Kulldorff 1997), that chance does not explain.
#include "clepsydra/learning/hours/closed_hours.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace clepsydra::learning {
namespace {

// The scan weighs an hour that is quiet against one that is closed but for strays. Both are shares of the usual rate.
constexpr double quiet_rate = 0.15, stray_rate = 0.01;
// A closure holds at most this share of what the hours around it would lead one to expect.
constexpr double most_strays = 0.2, most_strays_in_break = 0.05;
// An edge moves out to a rounder time when no more than this many events were to be expected in between.
constexpr double events_given_for_round_edge = 4;
constexpr double least_events_for_hours = 25;
constexpr std::size_t cells_of_neighbourhood = 2 * cells_per_hour, cells_of_shortest_break = 3;

class ClosureScan {
 public:
  // `usual_gap` is the number of cells from one event to the next that open hours commonly show, as between booked
  // slots.
  ClosureScan(std::vector<double> counts, std::vector<double> expected, std::vector<bool> is_open,
              std::size_t usual_gap)
      : open(std::move(is_open)),
        counts_(std::move(counts)),
        expected_(std::move(expected)),
        was_open_(open),
        is_judged_(open.size()),
        usual_gap_(usual_gap),
        enough_(std::log(std::accumulate(counts_.begin(), counts_.end(), 1.0)) + 4) {}

  void close_all() {
    for (Stretch found = likeliest(); sum(expected_, found) >= enough_ / 2; found = likeliest()) {
      for (std::size_t i = 0; i < found.length; ++i) is_judged_[at(found.first + i)] = true;
      if (is_closure(found)) close(found);
    }
    close_slivers();
  }

  std::vector<bool> open;

 private:
  std::size_t size() const { return open.size(); }
  std::size_t at(std::size_t cell) const { return cell % size(); }
  // A step of size() - 1 goes backward.
  std::size_t moved(std::size_t cell, std::size_t step, std::size_t times = 1) const { return at(cell + step * times); }

  double sum(const std::vector<double>& values, Stretch stretch) const {
    double total = 0;
    for (std::size_t i = 0; i < stretch.length; ++i) total += values[at(stretch.first + i)];
    return total;
  }

  // Kadane's algorithm, once round from the busiest cell, which no closure takes in.
  Stretch likeliest() const {
    const double cost_of_event = std::log(quiet_rate / stray_rate);
    const auto busiest = static_cast<std::size_t>(std::ranges::max_element(counts_) - counts_.begin());
    Stretch best;
    double best_score = 0;
    double score = 0;
    std::size_t first = 0;
    for (std::size_t cell = busiest + 1; cell < busiest + size(); ++cell) {
      if (score <= 0) first = cell;
      const double own = (quiet_rate - stray_rate) * expected_[at(cell)] - cost_of_event * counts_[at(cell)];
      score = is_judged_[at(cell)] ? 0 : std::max(score, 0.0) + own;
      if (score <= best_score) continue;
      best_score = score;
      best = {at(first), cell + 1 - first};
    }
    return best;
  }

  // What the open hours on one side show, over what was expected of them.
  double level_from(std::size_t cell, std::size_t step) const {
    double count = 0;
    double expected = 0;
    for (std::size_t i = 0, seen = 0; i < size() && seen < cells_of_neighbourhood; ++i) {
      const std::size_t other = moved(cell, step, i);
      if (!open[other]) continue;
      count += counts_[other];
      expected += expected_[other];
      ++seen;
    }
    // The event at the edge is there by choice of the edge, and a few others may be by luck.
    return expected > 0 ? std::max(count - 1 - std::sqrt(count) / 2, 0.0) / expected : 0;
  }

  bool is_closure(Stretch found) const {
    const bool is_break = found.length < cells_of_longest_break;
    if (is_break && found.length < std::max(3 * usual_gap_, cells_of_shortest_break)) return false;
    const double before = level_from(moved(found.first, size() - 1), size() - 1);
    const double after = level_from(at(found.first + found.length), 1);
    const double count = sum(counts_, found);
    // People and bursts make short lulls far more often than a Poisson process would, so a break needs more evidence.
    if (is_break) {
      const double expected = sum(expected_, found) * std::min(before, after);
      return expected - count >= 2 * enough_ && count <= most_strays_in_break * expected;
    }
    const double expected = sum(expected_, found) * (before + after) / 2;
    return expected - count >= enough_ && count <= most_strays * expected;
  }

  void close(Stretch found) {
    while (counts_[moved(found.first, size() - 1)] == 0 && open[moved(found.first, size() - 1)])
      found = {moved(found.first, size() - 1), found.length + 1};
    while (counts_[at(found.first + found.length)] == 0 && open[at(found.first + found.length)]) ++found.length;
    const std::size_t later = cells_to_round_edge(found.first, 1, found.length / 2);
    const std::size_t earlier = cells_to_round_edge(at(found.first + found.length - 1), size() - 1, found.length / 2);
    for (std::size_t i = later; i + earlier < found.length; ++i) {
      open[at(found.first + i)] = false;
      is_judged_[at(found.first + i)] = true;
    }
  }

  // What a closure leaves of an open span may hold no event at all.
  void close_slivers() {
    std::vector<bool> closed = open;
    closed.flip();
    for (const Stretch& span : closures_of(closed)) {
      const bool was_cut = was_open_[moved(span.first, size() - 1)] || was_open_[at(span.first + span.length)];
      for (std::size_t i = 0; i < span.length && was_cut && sum(counts_, span) == 0; ++i)
        open[at(span.first + i)] = false;
    }
  }

  // The first and the last event lie somewhat inside the true hours. This gives how many cells of a closure to leave
  // open, going into it from `cell`: up to where the other days close, or else up to a round time.
  std::size_t cells_to_round_edge(std::size_t cell, std::size_t step, std::size_t most) const {
    const std::size_t back = size() - step;
    const double level = level_from(moved(cell, back), back);
    const auto is_affordable = [&](std::size_t cells) {
      const Stretch given{step == 1 ? cell : moved(cell + 1, step, cells), cells};
      const double missing = level * sum(expected_, given) - sum(counts_, given);
      return cells <= most && (cells < usual_gap_ || missing <= events_given_for_round_edge);
    };
    std::size_t to_usual_edge = 0;
    while (to_usual_edge <= most && was_open_[moved(cell, step, to_usual_edge)]) ++to_usual_edge;
    if (is_affordable(to_usual_edge)) return to_usual_edge;
    for (const std::size_t unit : {cells_per_hour, cells_per_hour / 2, cells_per_hour / 4}) {
      const std::size_t cells = step == 1 ? (unit - cell % unit) % unit : (cell + 1) % unit;
      if (is_affordable(cells)) return cells;
    }
    return 0;
  }

  std::vector<double> counts_, expected_;
  std::vector<bool> was_open_, is_judged_;
  std::size_t usual_gap_;
  double enough_;  // events that must be missing
};

// The gap between occupied cells that a moment of the open day typically lies in.
std::size_t usual_gap_in(const std::vector<double>& day) {
  std::vector<bool> is_occupied(day.size());
  for (std::size_t cell = 0; cell < day.size(); ++cell) is_occupied[cell] = day[cell] > 0;
  std::vector<std::size_t> by_cell(std::count(is_occupied.begin(), is_occupied.end(), true), 1);
  for (const Stretch& gap : closures_of(is_occupied)) {
    if (gap.length < cells_of_longest_break) by_cell.insert(by_cell.end(), gap.length, gap.length + 1);
  }
  std::ranges::sort(by_cell);
  return by_cell[by_cell.size() / 2];
}

// The rate for a cell in the hour that a typical event has.
double usual_rate_in(const std::vector<double>& day) {
  double all = 0;
  double squares = 0;
  for (auto hour = day.begin(); hour != day.end(); hour += cells_per_hour) {
    const double count = std::accumulate(hour, hour + cells_per_hour, 0.0);
    all += count;
    squares += count * count;
  }
  return squares / all / cells_per_hour;
}

// Dates with no time of day all fall at one or two times, with nothing around them, and show no hours.
bool has_bare_dates(const std::vector<double>& day) {
  constexpr double notable_share = 0.15;
  const auto busiest = static_cast<std::size_t>(std::ranges::max_element(day) - day.begin());
  double around = 0;
  for (std::size_t i = 1; i < cells_per_hour; ++i)
    around += day[(busiest + i) % cells_per_day] + day[(busiest + cells_per_day - i) % cells_per_day];
  return day[busiest] > notable_share * std::accumulate(day.begin(), day.end(), 0.0) && around < day[busiest] / 10;
}

struct WeekOfEvents {
  // A burst says no more than one event.
  WeekOfEvents(std::span<const double> times, const LocalTime& clock) {
    const double mean_gap = (times.back() - times.front()) / static_cast<double>(times.size());
    const double length_of_burst = std::clamp(mean_gap / 20, seconds_per_minute, seconds_per_hour / 2);
    double last_counted = -std::numeric_limits<double>::infinity();
    for (const double time : times) {
      const double wall = clock.wall(time);
      const std::size_t cell = cell_of_week(wall, seconds_per_cell);
      if (std::fmod(wall, seconds_per_cell) != 0) has_inner_event[cell % cells_per_day] = true;
      if (time - last_counted < length_of_burst) continue;
      last_counted = time;
      ++week[cell];
      ++day[cell % cells_per_day];
    }
    const double first = clock.wall(times.front());
    const double last = clock.wall(times.back());
    for (std::size_t cell = 0; cell < cells_per_week; ++cell) {
      const double from = static_cast<double>(cell) * seconds_per_cell;
      seen[cell] = std::floor((last - from) / seconds_per_week) -
                   std::floor((first - from - seconds_per_cell) / seconds_per_week);
      days_seen[cell % cells_per_day] += seen[cell];
    }
  }

  std::vector<double> week = std::vector<double>(cells_per_week), seen = week;
  std::vector<double> day = std::vector<double>(cells_per_day), days_seen = day;
  std::vector<bool> has_inner_event = std::vector<bool>(cells_per_day);  // one that is not at the start of its cell
};

}  // namespace

std::vector<Stretch> closures_of(const std::vector<bool>& open) {
  std::vector<Stretch> closures;
  const std::size_t size = open.size();
  for (std::size_t cell = 0; cell < size; ++cell) {
    if (open[cell] || !open[(cell + size - 1) % size]) continue;
    Stretch& closure = closures.emplace_back(Stretch{cell, 0});
    while (!open[(cell + closure.length) % size]) ++closure.length;
  }
  return closures;
}

WorkingHours hours_shown_by(std::span<const double> times, const LocalTime& clock) {
  if (times.empty() || times.back() - times.front() < seconds_per_day) return {};
  const WeekOfEvents events(times, clock);
  if (std::accumulate(events.day.begin(), events.day.end(), 0.0) < least_events_for_hours) return {};
  if (has_bare_dates(events.day)) return {};

  const std::size_t usual_gap = usual_gap_in(events.day);
  ClosureScan daily(events.day, std::vector(cells_per_day, usual_rate_in(events.day)), std::vector(cells_per_day, true),
                    usual_gap);
  daily.close_all();
  bool includes_closing = false;
  for (const Stretch& closure : closures_of(daily.open)) {
    const std::size_t last = (closure.first + cells_per_day - 1) % cells_per_day;
    const std::size_t before = (last + cells_per_day - 1) % cells_per_day;
    if (events.day[last] < 3 || events.has_inner_event[last] || !events.has_inner_event[before]) continue;
    daily.open[last] = false;
    includes_closing = true;
  }

  std::vector<double> counts(cells_per_week), expected(cells_per_week);
  std::vector<bool> open(cells_per_week);
  for (std::size_t cell = 0; cell < cells_per_week; ++cell) {
    const std::size_t of_day = cell % cells_per_day;
    open[cell] = daily.open[of_day];
    if (!open[cell]) continue;
    counts[cell] = events.week[cell];
    expected[cell] = events.day[of_day] * events.seen[cell] / std::max(events.days_seen[of_day], 1.0);
  }
  ClosureScan weekly(std::move(counts), std::move(expected), std::move(open), usual_gap);
  weekly.close_all();
  WorkingHours hours(clock, weekly.open);
  hours.includes_closing = includes_closing;
  return hours.hours_in_week() > 0 ? hours : WorkingHours();
}

}  // namespace clepsydra::learning
