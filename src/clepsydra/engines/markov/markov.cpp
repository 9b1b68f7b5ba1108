#include "clepsydra/engines/markov/markov.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <ranges>

#include "clepsydra/engines/markov/far_tails.hpp"
#include "clepsydra/engines/markov/fate.hpp"
#include "clepsydra/engines/markov/figures.hpp"
#include "clepsydra/engines/markov/long_run.hpp"
#include "clepsydra/engines/markov/token_flows.hpp"
#include "clepsydra/engines/markov/transient.hpp"
#include "clepsydra/engines/markov/until_stop.hpp"
#include "clepsydra/results/cpu_time.hpp"
#include "clepsydra/results/summary.hpp"

namespace clepsydra {
namespace markov {
namespace {

struct Solution {
  RunRecord record;
  std::vector<double> sds;  // by column
  std::uint64_t states = 0;
  double residual = 0;
  std::string engine;
  std::vector<std::string> warnings;
  FarTails far_tails;
  std::optional<UntilStop> until_stop;
};

// A sum over the states in which the stop condition holds, and one over the others.
struct Split {
  double stopped = 0, going = 0;
};

class Solver {
 public:
  Solver(const Net& net, const Settings& settings, const Columns& columns, Delays allowed)
      : net_(net),
        settings_(settings),
        columns_(columns),
        interrupt_{settings.options.interrupt},
        chain_(net, allowed, settings.options.limits.states, interrupt_),
        levels_(net, chain_, interrupt_),
        solution_{.record = {.row = std::vector(columns.size, absent)},
                  .sds = std::vector(columns.size, absent),
                  .states = chain_.tangible_states(),
                  .warnings = chain_.dynamics().game().warnings()},
        row_(solution_.record.row) {}

  // A figure in a far tail is worked out again with more care: at some cost if it is a chance that the model asks for,
  // and otherwise only if that takes no time to speak of.
  Solution up_to_horizon() {
    constexpr double slight_work = 2e7;
    const double work = solve_to_horizon(Transient::Tails::near);
    // Krylov steps leave far larger chances in doubt than the other ways do.
    const double bearable_work = has_taken_krylov_steps_ ? 2e11 : 1e10;
    const FarTails& tails = solution_.far_tails;
    const bool is_worth_care = tails.has_a_chance(net_, columns_) || tails.has_a_chance_over_time(net_, columns_);
    if (!tails.empty() && work <= (is_worth_care ? bearable_work : slight_work))
      solve_to_horizon(Transient::Tails::far);
    if (std::ranges::any_of(part(columns_.stay), [](double stay) { return stay >= 0; })) {
      solution_.warnings.emplace_back(
          "stays and latencies come from Little's law, which also counts the time of tokens that have not left by the "
          "horizon. `steady` gives them exactly.");
    }
    return std::move(solution_);
  }

  Solution in_the_long_run() {
    LongRun long_run(chain_.incoming(), interrupt_);
    Fate fate = fate_of(chain_, long_run, interrupt_);
    add_time_figures(net_, settings_, columns_, chain_, fate.shares, 1, false, solution_.record);
    for (StateId state = 0; state < chain_.size(); ++state) {
      if (chain_.is_marker(state)) fate.shares[state] = 0;
    }
    add_final(fate.shares);
    add_by_closed_class(long_run, fate.shares);
    if (net_.stop) add_stop(long_run, fate);
    solution_.residual = std::max(fate.residual, long_run.residual());
    solution_.engine = fate.engine;
    return std::move(solution_);
  }

 private:
  void add_stop(LongRun& long_run, const Fate& fate) {
    const Split end = split(fate.shares);
    row_[columns_.stopped] = end.stopped / (end.stopped + end.going);
    if (end.stopped == 0) return;
    const bool all_stop = end.going == 0;
    double time = split(fate.passing).going;
    if (!all_stop && chain_.has_general_clocks()) {
      row_[columns_.stop_time] = time > 0 ? time_of_runs_that_stop(chain_, time, interrupt_) / end.stopped : 0;
      solution_.warnings.emplace_back(
          "some runs never stop, and with delays that are not exponential their firings and integrals cannot be told "
          "from the others'. So `until_stop` is left out. Widen --stop to every way in which a run can end.");
      return;
    }
    // Where some runs never stop, the time in a state counts only with the chance of stopping from there. That sum is
    // what would come to a stop if the times were initial chances.
    if (!all_stop) time = split(long_run.solve(fate.passing)).stopped;
    row_[columns_.stop_time] = time / end.stopped;
    solution_.until_stop = totals_until_stop(net_, chain_, fate.passing, end.stopped, all_stop, interrupt_);
  }

  std::span<double> part(Columns::Range range) { return std::span(row_).subspan(range.first, range.size); }

  // Returns the work that it would take to do so again with the far tails.
  double solve_to_horizon(Transient::Tails tails) {
    std::ranges::fill(row_, absent);
    solution_.record.time_at_count.clear();
    solution_.far_tails = {};
    Transient transient(chain_.incoming(), chain_.initial(), settings_.until, tails, interrupt_);
    std::vector<double> warming(chain_.size()), observed(chain_.size());
    double now = 0;
    const auto advance_to = [&](double time) {
      const double warm = std::clamp(settings_.warmup, now, time);
      transient.advance(warm - now, warming);
      transient.advance(time - warm, observed);
      now = time;
    };
    for (std::size_t i = 0; i < settings_.grid.size(); ++i) {
      advance_to(settings_.grid[i]);
      add_moments(transient.chances(), columns_.trajectory[i * columns_.final.size]);
      note_small_points(transient, i);
    }
    advance_to(settings_.until);
    add_final(transient.chances());
    add_time_figures(net_, settings_, columns_, chain_, observed, settings_.until - settings_.warmup,
                     settings_.warmup == 0, solution_.record);
    if (net_.stop) {
      std::ranges::transform(warming, observed, observed.begin(), std::plus<>());
      add_stop_by_horizon(split(transient.chances()), split(observed));
    }
    solution_.residual = transient.residual();
    solution_.engine = transient.engine();
    has_taken_krylov_steps_ = transient.has_taken_krylov_steps();
    solution_.far_tails.limit = transient.least_sure_chance();
    note_small_figures(transient);
    note_small_shares();
    return transient.work_for_far_tails();
  }

  bool is_zero_in_every_state(std::size_t level) {
    if (highest_.empty()) {
      std::vector<StateId> states(chain_.size());
      std::iota(states.begin(), states.end(), StateId{0});
      highest_ = levels_.highest_in(states);
    }
    return highest_[level] == 0;
  }

  bool is_level_below(double limit, std::size_t column, std::size_t level) {
    return std::abs(row_[column]) < limit && (row_[column] != 0 || !is_zero_in_every_state(level));
  }

  // A figure of 0 is not among them if it is 0 in every state, or if no state is unlikely enough to hide anything.
  void note_small_figures(const Transient& transient) {
    FarTails& found = solution_.far_tails;
    if (std::ranges::min(transient.chances()) >= found.limit) return;
    for (const Columns::Range range : {columns_.final, columns_.average}) {
      for (std::size_t level = 0; level < range.size; ++level) {
        if (is_level_below(found.limit, range[level], level)) found.columns.push_back(range[level]);
      }
    }
    for (std::size_t i = 0; i < columns_.firings.size; ++i) {
      if (row_[columns_.firings[i]] < found.limit) found.columns.push_back(columns_.firings[i]);
    }
    const auto states = std::views::iota(StateId{0}, static_cast<StateId>(chain_.size()));
    const auto is_stopped = [&](StateId state) { return chain_.is_stopped(state); };
    if (row_[columns_.stopped] < found.limit && std::ranges::any_of(states, is_stopped))
      found.columns.push_back(columns_.stopped);
  }

  // Each point is judged when it is reached, since a state may be unlikely then and likely by the horizon.
  void note_small_points(const Transient& transient, std::size_t grid_point) {
    const double time = settings_.grid[grid_point];
    const double limit = transient.least_sure_chance();
    if (time == 0 || std::ranges::min(transient.chances()) >= limit) return;
    std::optional<FarTails::Point>& first = solution_.far_tails.point;
    const std::size_t levels = columns_.final.size;
    for (std::size_t level = 0; level < levels; ++level) {
      const std::size_t column = columns_.trajectory[grid_point * levels + level];
      if (!is_level_below(limit, column, level)) continue;
      solution_.far_tails.columns.push_back(column);
      if (!first) first = FarTails::Point{.level = level, .time = time};
      first->limit = limit;
    }
  }

  // Every count that some state has takes some of the time, and the others take exactly none.
  void note_small_shares() {
    FarTails& found = solution_.far_tails;
    const double least_sure_time = found.limit * (settings_.until - settings_.warmup);
    for (std::size_t i = 0; i < settings_.distributions.size() && !found.share; ++i) {
      const PlaceId place = settings_.distributions[i];
      const std::vector<double>& times = solution_.record.time_at_count[i];
      for (StateId state = 0; state < chain_.size(); ++state) {
        const auto count = static_cast<std::size_t>(std::max(std::round(levels_.in(state)[place]), 0.0));
        const double time = count < times.size() ? times[count] : 0;
        const bool is_first = !found.share || count < found.share->count;
        if (time < least_sure_time && is_first) found.share = FarTails::Share{place, count};
      }
    }
  }

  Split split(std::span<const double> by_state) const {
    Split sums;
    for (StateId state = 0; state < chain_.size(); ++state) {
      if (!chain_.is_marker(state)) (chain_.is_stopped(state) ? sums.stopped : sums.going) += by_state[state];
    }
    return sums;
  }

  void add_moments(std::span<const double> chances, std::size_t first_column) {
    levels_.find_moments(chances, std::span(row_).subspan(first_column),
                         std::span(solution_.sds).subspan(first_column));
  }

  void add_final(std::span<const double> chances) {
    add_moments(chances, columns_.final.first);
    if (net_.types.empty()) return;
    std::vector<double> in_hand(net_.transitions.size());
    for (std::uint32_t t = 0; t < in_hand.size(); ++t) {
      const Slot slot = chain_.dynamics().game().in_hand(TransitionId{t});
      for (StateId state = 0; slot != no_slot && state < chain_.size(); ++state)
        in_hand[t] += chances[state] * chain_.counts(state)[slot];
    }
    std::ranges::copy(tokens_by_type(net_, part(columns_.final), in_hand), part(columns_.inside).begin());
  }

  // The mean of the time to stop, over the runs that stop. Of two equal formulas, it takes the one that cancels less.
  void add_stop_by_horizon(const Split& chance, const Split& time) {
    row_[columns_.stopped] = std::min(chance.stopped, 1.0);
    if (chance.stopped == 0) return;
    const double until = settings_.until;
    const double sum =
        chance.stopped < chance.going ? until * chance.stopped - time.stopped : time.going - until * chance.going;
    row_[columns_.stop_time] = std::max(sum / chance.stopped, 0.0);
  }

  // A run that is long enough meets every state of the class in which it ends.
  void add_by_closed_class(const LongRun& long_run, const std::vector<double>& shares) {
    std::ranges::fill(part(columns_.max), 0);
    std::size_t closed = 0, live = 0;
    for (StateId group = 0; group < long_run.classes().size(); ++group) {
      const std::span<const StateId> states = long_run.classes()[group];
      if (!long_run.is_recurrent(states[0])) continue;
      double share = 0;
      for (const StateId state : states) share += shares[state];
      ++closed;
      live += states.size() > 1 ? 1 : 0;
      const std::vector<double> highest = levels_.highest_in(states);
      for (std::size_t i = 0; i < highest.size(); ++i)
        row_[columns_.max[i]] += highest[i] * (states.size() == chain_.size() ? 1 : share);
    }
    if (closed == 1) return;
    // Tokens that are stuck in one class would count towards the stays of another.
    for (const Columns::Range range : {columns_.stay, columns_.latency}) std::ranges::fill(part(range), absent);
    if (net_.stop && live == 0) return;
    solution_.warnings.push_back(fmt::format(
        "a run ends up in one of {} sets of states that it never leaves. These are means over them all, which no "
        "single run need show.",
        closed));
  }

  const Net& net_;
  const Settings& settings_;
  const Columns& columns_;
  Interrupt interrupt_;
  Chain chain_;
  Levels levels_;
  std::vector<double> highest_;  // This holds each level's highest value in any state, once it has been asked for.
  bool has_taken_krylov_steps_ = false;
  Solution solution_;
  std::vector<double>& row_;
};

class MarkovEngine final : public Engine {
 public:
  MarkovEngine(Solution solution, const Net& net, const Columns& columns)
      : solution_(std::move(solution)), net_(net), columns_(columns) {}

  std::string name() const override { return solution_.engine; }
  std::vector<std::string> warnings() const override { return solution_.warnings; }
  bool is_exact() const override { return true; }
  const RunRecord& record() const { return solution_.record; }
  const std::optional<UntilStop>& until_stop() const { return solution_.until_stop; }

  std::unique_ptr<Worker> make_worker(Observer* observer) const override {
    if (observer != nullptr) throw ModelError("--method markov makes no firings to observe. Use --method stochastic.");
    return std::make_unique<Copier>(solution_.record);
  }

  bool has_more_results() const override { return true; }
  void complete(Results& results) const override {
    results.states = solution_.states;
    results.residual = solution_.residual;
    std::size_t index = 0;
    for (auto* group : {&results.places, &results.measures}) {
      for (LevelResult& level : *group) {
        level.final.sd = solution_.sds[columns_.final[index]];
        for (std::size_t i = 0; i < level.sd.size(); ++i)
          level.sd[i] = solution_.sds[columns_.trajectory[i * columns_.final.size + index]];
        ++index;
      }
    }
    solution_.far_tails.mark(net_, columns_, results);
  }

 private:
  class Copier final : public Worker {
   public:
    explicit Copier(const RunRecord& solved) : solved_(solved) {}

    bool advance(RunSource& source) override {
      RunRecord* record = source.begin_run();
      if (record == nullptr) return false;
      record->row = solved_.row;
      record->time_at_count = solved_.time_at_count;
      source.end_run(*record);
      return true;
    }

   private:
    const RunRecord& solved_;
  };

  Solution solution_;
  const Net& net_;
  const Columns& columns_;
};

}  // namespace
}  // namespace markov

std::unique_ptr<Engine> make_markov_engine(const Net& net, const Settings& settings, const Columns& columns) {
  if (settings.periods > 0)
    throw ModelError(
        "--method markov cannot pick its warm-up. Give --warmup a time, or use `steady` for the long run.");
  return std::make_unique<markov::MarkovEngine>(
      markov::Solver(net, settings, columns, markov::Delays::phased).up_to_horizon(), net, columns);
}

SteadyState markov_steady_state(const Net& net, const Settings& given) {
  const double start = cpu_seconds();
  Settings settings = given;
  // The figures are those of one unit of time.
  settings.until = 1, settings.warmup = 0, settings.grid.clear();
  const Columns columns(net, 0);
  const markov::MarkovEngine engine(markov::Solver(net, settings, columns, markov::Delays::general).in_the_long_run(),
                                    net, columns);
  Summary summary(net, settings, columns);
  summary.add(engine.record());
  Results results = summary.results(true);
  engine.complete(results);
  results.engine = engine.name();
  results.until = infinity;
  for (TransitionResult& transition : results.transitions) transition.firings = {};
  for (TypeResult& type : results.types) type.completed = {};
  results.warnings = net.warnings;
  std::ranges::move(engine.warnings(), std::back_inserter(results.warnings));
  for (const LevelResult& measure : results.measures) {
    if (!measure.average.exists())
      results.warnings.push_back(fmt::format("the measure \"{}\" is NaN or infinite in some state.", measure.name));
  }
  results.seconds = cpu_seconds() - start;
  return {.results = std::move(results), .until_stop = engine.until_stop()};
}

Results markov_long_run(const Net& net, const Settings& settings) { return markov_steady_state(net, settings).results; }

void require_markov_support(const Net& net) { markov::Dynamics{net, markov::Delays::general}; }

}  // namespace clepsydra
