#include "semantics/replay.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "clepsydra/engines/events/event_engine.hpp"
#include "clepsydra/expr/bound.hpp"
#include "clepsydra/semantics/by_chance.hpp"

namespace clepsydra::testing {
namespace {

using namespace semantics;

class Watcher final : public Observer, public RunSource {
 public:
  RunRecord* begin_run() override { return std::exchange(is_due_, false) ? &seen.record : nullptr; }
  void end_run(RunRecord& /*record*/) override {}
  void run_began(std::uint64_t /*run*/, std::span<const double> counts) override {
    next_.counts.assign(counts.begin(), counts.end());
  }
  void count_changed(PlaceId place, double /*time*/, double count) override { next_.counts[place] = count; }
  void visit_ended(const Visit& visit) override {
    next_.departures.push_back({static_cast<double>(visit.token_id), visit.place});
  }
  void fired(TransitionId transition, double time) override {
    next_.transition = transition;
    next_.time = time;
    std::ranges::sort(next_.departures, std::less<>());
    seen.firings.push_back(next_);
    next_.departures.clear();
  }

  SeenRun seen;

 private:
  SeenFiring next_;
  bool is_due_ = true;
};

// Gives every sequence of outcomes in turn, as an odometer does.
class EveryOutcome final : public Dice {
 public:
  std::size_t pick(std::span<const double> weights) override { return either(weights.size()); }

  std::size_t either(std::size_t count) override {
    if (used_ == wheels_.size()) wheels_.push_back({0, count});
    return wheels_[used_++][0];
  }

  std::optional<double> draw(const Expr& expr, const Scope& scope) override {
    if (!unlisted_draw(expr).empty()) return std::nullopt;
    const std::vector<Outcome> outcomes = outcomes_of(expr, scope);
    return outcomes[either(outcomes.size())].value;
  }

  bool turn() {
    used_ = 0;
    while (!wheels_.empty() && ++wheels_.back()[0] == wheels_.back()[1]) wheels_.pop_back();
    return !wheels_.empty();
  }

 private:
  std::vector<std::array<std::size_t, 2>> wheels_;  // each a position and a size
  std::size_t used_ = 0;
};

// A state of the semantics, with the statistics of the way to it.
struct Path {
  Path(const Net& net, Dice& dice)
      : run(net, dice),
        areas(net.places.size() + net.measures.size() + net.resources.size()),
        peaks(areas.size(), -infinity) {}

  // Places, then measures, then units in use.
  std::vector<double> levels(const Net& net) {
    std::vector<double> all(run.marking().values.begin(), run.marking().values.begin() + std::ssize(net.places));
    for (const Net::Measure& measure : net.measures) all.push_back(run.read(measure.value));
    for (const Net::Resource& resource : net.resources) all.push_back(run.marking().values[resource.in_use]);
    return all;
  }

  // The marking is tangible, and lasts until this time.
  void pass_to(const Net& net, double time, Dice& dice) {
    const std::vector<double> now = levels(net);
    for (std::size_t i = 0; i < now.size(); ++i) {
      areas[i] += now[i] * (time - run.marking().now);
      peaks[i] = std::max(peaks[i], now[i]);
    }
    run.pass_to(time, dice);
  }

  TokenRun run;
  std::vector<double> areas, peaks;
  std::vector<Departure> departures;      // since the last firing
  std::map<std::size_t, double> tallied;  // by tally: the sum of its values, each times 1 more than its label
  std::map<TransitionId, double> lost;
};

// Two paths with the same text have the same futures.
std::string fingerprint(const Net& net, const Path& path) {
  const TokenMarking& marking = path.run.marking();
  std::string text = fmt::format("{} {} {:.6f} {}", marking.now, fmt::join(marking.values, " "),
                                 fmt::join(path.areas, " "), fmt::join(path.peaks, " "));
  std::map<std::pair<PlaceId, std::uint64_t>, Handle> in_order;
  for (Handle token = 0; token < marking.tokens.size(); ++token) {
    if (marking.tokens[token].place != nowhere)
      in_order[{marking.tokens[token].place, marking.tokens[token].arrival}] = token;
  }
  // Where a resource goes in order, tokens of different places are compared too.
  const bool is_one_line = std::ranges::any_of(net.resources, &Net::Resource::is_fifo);
  for (const auto& [where, token] : in_order)
    text += fmt::format("|{} {} {} {} {} {}", +where.first, token, is_one_line ? where.second : 0,
                        +marking.tokens[token].type, marking.tokens[token].key,
                        fmt::join(marking.tokens[token].attributes, " "));
  for (const auto& [link, attributes] : marking.links)
    text += fmt::format("~{} {}", fmt::join(link, " "), fmt::join(attributes, " "));
  const auto describe = [&](const PlainClock& clock) {
    return fmt::format("({} {} {:.9f} {})", fmt::join(clock.tokens, " "), clock.drawn.value_or(-1),
                       clock.left.value_or(-1), clock.order.priority);
  };
  for (const PlainClocks& clocks : path.run.clocks()) {
    for (const auto* list : {&clocks.running, &clocks.paused, &clocks.remembered}) {
      text += ';';
      for (const PlainClock& clock : *list) text += describe(clock);
    }
  }
  std::vector<Job> jobs = path.run.running_jobs();
  const auto displaces = [](const Net::Transition& transition) { return transition.is_action() && transition.preempt; };
  if (std::ranges::none_of(net.transitions, displaces)) std::ranges::stable_sort(jobs, {}, &Job::action);
  for (const auto* list : {&std::as_const(jobs), &path.run.blocked_jobs(), &path.run.displaced_jobs()}) {
    text += ';';
    for (const Job& job : *list) {
      text += fmt::format("{}{}{} {}", +job.action, describe(job.clock), fmt::join(job.taken.tokens, " "),
                          fmt::join(job.batches, " "));
      for (const auto& [use, units] : job.taken.units) text += fmt::format("u{}", units);
    }
  }
  for (const auto& [tally, sum] : path.tallied) text += fmt::format("y{} {:.6f}", tally, sum);
  for (const auto& [transition, count] : path.lost) text += fmt::format("x{} {}", +transition, count);
  std::vector<Departure> departures = path.departures;
  std::ranges::sort(departures, std::less<>());
  for (const Departure& departure : departures) text += fmt::format("<{} {}", departure.id, +departure.place);
  return text;
}

class Replay {
 public:
  Replay(const Net& net, double until) : net_(net), until_(until) {
    EveryOutcome dice;
    do {
      paths_.emplace_back(net, dice);
    } while (dice.turn());
  }

  // Keeps the paths on which this is the next firing, or with none, on which nothing more fires. Returns false when
  // there are too many to follow.
  bool follow(const SeenFiring* next) {
    constexpr std::size_t most_paths = 300;
    std::vector<Path> open = std::exchange(paths_, {});
    std::set<std::string> known;
    while (!open.empty()) {
      const Path from = std::move(open.back());
      open.pop_back();
      EveryOutcome dice;
      do {
        Path path = from;
        const Progress progress = step(path, next, dice);
        if (progress == Progress::contradicted ||
            !known.insert(fingerprint(net_, path) + (progress == Progress::arrived ? "!" : "")).second)
          continue;
        (progress == Progress::arrived ? paths_ : open).push_back(std::move(path));
      } while (dice.turn());
      if (known.size() > most_paths) return false;
    }
    return true;
  }

  std::vector<Path>& paths() { return paths_; }

 private:
  enum class Progress : std::uint8_t { contradicted, under_way, arrived };

  static bool is_near(double a, double b) { return std::abs(a - b) <= 1e-11 * b; }

  Progress judge(Path& path, const Happening& happening, const SeenFiring* next) const {
    path.departures.insert(path.departures.end(), happening.departures.begin(), happening.departures.end());
    for (const auto& [tally, value, by] : happening.tallied) path.tallied[tally] += value * (1 + by);
    if (happening.lost && net_.transitions[*happening.lost].timing == Timing::delay) ++path.lost[*happening.lost];
    if (!happening.fired) return Progress::under_way;
    std::ranges::sort(path.departures, std::less<>());
    const TokenMarking& marking = path.run.marking();
    const bool agrees = next != nullptr && happening.fired == next->transition && is_near(marking.now, next->time) &&
                        path.departures == next->departures &&
                        std::equal(next->counts.begin(), next->counts.end(), marking.values.begin());
    path.departures.clear();
    return agrees ? Progress::arrived : Progress::contradicted;
  }

  Progress step(Path& path, const SeenFiring* next, EveryOutcome& dice) const {
    TokenRun& run = path.run;
    if (const std::optional<Happening> happening = run.go_at_once(dice)) return judge(path, *happening, next);
    const double now = run.marking().now;
    path.pass_to(net_, now, dice);
    if (const std::optional<RunningClock> due = run.due(dice)) return judge(path, run.ring(*due, dice), next);

    // A clock with no known deadline may ring when the stream says. A job's may also have rung unseen, and been
    // blocked.
    const double target = next != nullptr ? next->time : until_;
    const double fixed = run.next_fixed_time();
    std::vector<RunningClock> free;
    for (const RunningClock& clock : run.running_clocks()) {
      const bool is_job = net_.transitions[clock.transition].is_action();
      const bool is_next = next != nullptr && now == target && clock.transition == next->transition;
      if (!run.deadline(clock) &&
          run.pace(clock, now) + run.pace(clock, std::midpoint(now, std::min(fixed, target))) > 0 &&
          (is_job || is_next))
        free.push_back(clock);
    }
    if (const std::size_t choice = dice.either(free.size() + 1); choice < free.size()) {
      const Happening happening = run.ring(free[choice], dice);
      return judge(path, happening, next);
    }
    const bool is_past_horizon = next == nullptr && is_near(now, until_);
    if (is_past_horizon) return Progress::arrived;
    const bool turn_comes_first = fixed <= target || is_near(fixed, target);
    if (!turn_comes_first && now >= target) return Progress::contradicted;
    path.pass_to(net_, turn_comes_first ? fixed : target, dice);
    return Progress::under_way;
  }

  const Net& net_;
  double until_;
  std::vector<Path> paths_;
};

bool has_the_tallies_and_losses(const Net& net, const Columns& columns, Path path, const RunRecord& record) {
  for (std::size_t i = 0; i < columns.series_count.size; ++i) {
    const Series& series = columns.layout.series()[i];
    const double count = record.row[columns.series_count[i]];
    if (series.kind == Series::Kind::tally && series.label && count > 0)
      path.tallied[series.part] -= count * record.row[columns.series_mean[i]] * (1 + std::stod(*series.label));
  }
  for (std::size_t i = 0; i < columns.lost.size; ++i) {
    const TransitionId id = columns.losers[i];
    if (net.transitions[id].timing == Timing::delay && path.lost[id] != record.row[columns.lost[i]]) return false;
  }
  return std::ranges::all_of(path.tallied, [](const auto& rest) { return std::abs(rest.second) < 1e-7; });
}

bool has_the_statistics(const Net& net, const Path& path, const RunRecord& record, double until) {
  const Columns columns(net, 0);
  const auto is_close = [](double a, double b) { return std::abs(a - b) < 1e-9; };
  for (std::size_t i = 0; i < net.places.size() + net.measures.size(); ++i) {
    const std::size_t level = i < net.places.size() ? i : i + net.links.size();
    if (!is_close(path.areas[i] / until, record.row[columns.average[level]]) ||
        !is_close(path.peaks[i], record.row[columns.max[level]]))
      return false;
  }
  for (std::size_t i = 0; i < net.resources.size(); ++i) {
    const Expr& amount = net.resources[i].amount;
    const double used = path.areas[net.places.size() + net.measures.size() + i];
    if (amount.is_constant() && !is_close(used / until / amount->value, record.row[columns.resource_utilisation[i]]))
      return false;
  }
  return has_the_tallies_and_losses(net, columns, path, record);
}

}  // namespace

SeenRun watch_run(const Net& net, double until, std::uint64_t seed, const std::string& sampler) {
  const Settings settings = resolve(net, {.until = until, .runs = 2, .seed = seed, .sampler = sampler});
  const Columns columns(net, 0);
  Watcher watcher;
  const std::unique_ptr<Engine> engine = make_event_engine(net, settings, columns);
  const std::unique_ptr<Worker> worker = engine->make_worker(&watcher);
  while (worker->advance(watcher)) continue;
  return std::move(watcher.seen);
}

Verdict replay(const Net& net, const SeenRun& seen, double until) {
  Replay replay(net, until);
  Verdict verdict;
  for (const SeenFiring& firing : seen.firings) {
    if (!replay.follow(&firing)) return verdict;
    if (replay.paths().empty()) {
      verdict.fault = fmt::format("firing {}, of \"{}\" at {}, is not allowed", verdict.followed,
                                  net.transitions[firing.transition].name, firing.time);
      return verdict;
    }
    ++verdict.followed;
  }
  if (!replay.follow(nullptr)) return verdict;
  verdict.is_complete = true;
  const auto agrees = [&](const Path& path) { return has_the_statistics(net, path, seen.record, until); };
  if (replay.paths().empty()) {
    verdict.fault = "something more must fire before the horizon";
  } else if (std::ranges::none_of(replay.paths(), agrees)) {
    verdict.fault = "an average, a peak, a utilisation, a tally or a loss differs";
  }
  return verdict;
}

std::vector<double> simulate_plainly(const Net& net, double until, std::uint64_t seed) {
  RandomDice dice(seed);
  Path path(net, dice);
  TokenRun& run = path.run;
  std::vector<double> figures(net.transitions.size());
  const auto count = [&](const Happening& happening) {
    if (happening.fired) ++figures[*happening.fired];
  };
  while (true) {
    if (const std::optional<Happening> happening = run.go_at_once(dice)) {
      count(*happening);
    } else if (const std::optional<RunningClock> due = run.due(dice)) {
      count(run.ring(*due, dice));
    } else if (run.marking().now >= until) {
      break;
    } else {
      const NextEvent next = draw_next_event(net, run, dice, until);
      path.pass_to(net, next.time, dice);
      if (next.clock) count(run.ring(*next.clock, dice));
    }
  }
  for (std::size_t place = 0; place < net.places.size(); ++place) figures.push_back(path.areas[place] / until);
  return figures;
}

}  // namespace clepsydra::testing
