#include "clepsydra/study/rare/pilot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "clepsydra/error.hpp"
#include "clepsydra/results/moments.hpp"
#include "clepsydra/semantics/chance.hpp"
#include "clepsydra/text/rounding.hpp"

namespace clepsydra::rare {
namespace {

// The share of the copies of a stage that should rise to the next. The cost is nearly flat around this.
constexpr double best_share = 0.2;

// What a level needs before it is placed.
struct Evidence {
  double rises = 0;
  std::ptrdiff_t families = 0;  // see Survey::peaks
};
constexpr Evidence ample{.rises = 60, .families = 10}, scant{.rises = 12, .families = 4};

// Runs with the pilot's own random numbers, until its allowance of work is spent.
class PilotRuns {
 public:
  explicit PilotRuns(const SplitNet& net)
      : splitter(net), settings_(net.settings), seed_(Random(net.settings.seed, 0, Random::stream_named("pilot"))()) {}

  double allowance() const { return static_cast<double>(settings_.options.limits.pilot_firings); }

  // These return false if the total work came to the limit first. The second may come back in the midst of a long run,
  // where the levels can be changed, and goes on from there the next time.
  bool run_once(double limit) {
    is_running_ = false;
    return advance(limit, false);
  }
  bool run_a_while(double limit) { return advance(limit, true); }

  Splitter splitter;

 private:
  bool advance(double limit, bool may_pause) {
    if (!is_running_) splitter.start(seed_, runs_++);
    do {
      is_running_ = splitter.advance();
      attend_to_caller();
      if (splitter.work() > limit) return false;
    } while (is_running_ && !(may_pause && splitter.is_unsplit()));
    return true;
  }

  void attend_to_caller() {
    using namespace std::chrono_literals;
    constexpr double work_between_looks = 2000;
    if (splitter.work() < next_look_) return;
    next_look_ = splitter.work() + work_between_looks;
    const RunOptions& options = settings_.options;
    if (options.interrupt != nullptr && *options.interrupt)
      throw RunError("interrupted before the pilot runs had placed the levels.");
    const auto now = std::chrono::steady_clock::now();
    if (!options.progress || now < last_report_ + 100ms) return;
    last_report_ = now;
    options.progress(0, static_cast<double>(settings_.runs));
  }

  const Settings& settings_;
  std::uint64_t seed_;
  std::uint64_t runs_ = 0;
  bool is_running_ = false;
  double next_look_ = 0;
  std::chrono::steady_clock::time_point last_report_ = std::chrono::steady_clock::now();
};

// A stage in which the share p of n copies rises adds 1 / (n p) to the relative variance. For a given total of work
// that is least when n goes as 1 / sqrt(p c), where c is the work of one copy. Only stages whose rises are known get
// their copies here.
void share_out_copies(std::vector<Level>& levels, std::span<const StageCounts> stages) {
  constexpr double most_copies = 1e9;
  const auto share = [&](std::size_t stage) { return stages[stage].rises / stages[stage].copies; };
  const auto effort = [&](std::size_t stage) {
    return 1 / std::sqrt(share(stage) * stages[stage].work / stages[stage].copies);
  };
  // Carrying the actual flow from level to level keeps the rounding from building up.
  double flow = effort(0);
  for (std::size_t stage = 1; stage < stages.size(); ++stage) {
    flow *= share(stage - 1);
    const double copies = std::clamp(std::round(effort(stage) / flow), 1.0, most_copies);
    levels[stage - 1].copies = static_cast<std::uint64_t>(copies);
    flow *= copies;
  }
}

class Pilot {
 public:
  explicit Pilot(const SplitNet& net) : net_(net), runs_(net), splitter_(runs_.splitter) {}

  Design design() {
    for (;;) {
      const Crossings::Count next = survey_top_stage();
      splitter_.stages().back().rises = next.rises;
      share_out_copies(levels_, splitter_.stages());
      if (next.value == infinity) break;
      levels_.push_back({.threshold = next.value, .copies = static_cast<std::uint64_t>(1 / best_share)});
    }
    splitter_.report_to(nullptr);
    splitter_.set_levels(levels_);
    return {levels_, starts_in_a_repetition()};
  }

 private:
  // Runs until it is clear where the next level belongs. That is at infinity when no more are needed.
  Crossings::Count survey_top_stage() {
    survey_ = {};
    splitter_.report_to(&survey_);
    splitter_.set_levels(levels_);
    const double work_before = splitter_.work();
    const double entries_before = entries_to_top();
    for (double next_look = 0;;) {
      // The first level must lie above the usual values of a whole run, since its load may change with time.
      const bool has_work_left =
          levels_.empty() ? runs_.run_once(runs_.allowance()) : runs_.run_a_while(runs_.allowance());
      if (!has_work_left) give_up();
      const double work = splitter_.work() - work_before;
      if (work < next_look) continue;
      next_look = 1.25 * work;
      const bool is_costly = work > runs_.allowance() / 20;
      if (const std::optional<Crossings::Count> next = next_level(is_costly ? scant : ample)) return *next;
      balance_top_stage(work, entries_to_top() - entries_before);
    }
  }

  double entries_to_top() { return levels_.empty() ? 0 : splitter_.stages()[levels_.size() - 1].rises; }

  // How hard the top stage is to leave is not known yet, so it gets as much work as all those below it.
  void balance_top_stage(double work, double entries) {
    constexpr double fewest_entries = 5;
    if (entries < fewest_entries) return;
    const StageCounts& top = splitter_.stages().back();
    const double affordable = (work - top.work) / entries / (top.work / top.copies);
    const auto copies = static_cast<double>(levels_.back().copies);
    levels_.back().copies = static_cast<std::uint64_t>(std::clamp(affordable, copies, 4 * copies));
    splitter_.set_levels(levels_);
  }

  std::optional<Crossings::Count> next_level(const Evidence& needed) {
    const std::vector<Crossings::Count> counts = survey_.crossings.counts();
    if (counts.empty()) return std::nullopt;
    const auto is_sure = [&](const Crossings::Count& count) {
      const auto families = std::ranges::count_if(survey_.peaks, [&](double peak) { return peak >= count.value; });
      return count.rises >= needed.rises && (levels_.empty() || families >= needed.families);
    };
    // A long run passes its usual values many times over, and a level belongs above those.
    const auto usual = std::ranges::max_element(counts, {}, &Crossings::Count::rises);
    const double copies = splitter_.stages().back().copies;
    const double attempts = std::max(copies, usual->rises);
    const Crossings::Count hits = counts.back().value == infinity ? counts.back() : Crossings::Count{infinity, 0};
    if (hits.rises >= best_share / 2 * copies && is_sure(hits)) return hits;
    if (attempts * best_share < needed.rises) return std::nullopt;

    // A level that nearly all attempts reach would gain nothing.
    constexpr double highest_share = 0.7;
    const auto misfit = [&](const Crossings::Count& count) {
      const double share = count.rises / attempts;
      return share > highest_share || count.rises < needed.rises ? infinity : std::abs(std::log(share / best_share));
    };
    const Crossings::Count best = *std::ranges::min_element(usual, counts.end(), {}, misfit);
    if (misfit(best) == infinity || !is_sure(best)) return std::nullopt;
    return hits.rises >= highest_share * best.rises ? hits : best;
  }

  [[noreturn]] void give_up() {
    const std::vector<StageCounts>& stages = splitter_.stages();
    double rises = 1;
    for (std::size_t stage = 0; stage < levels_.size(); ++stage) rises *= stages[stage].rises / stages[stage].copies;
    const std::string reach = levels_.empty()
                                  ? "found no first level"
                                  : fmt::format(
                                        "placed {}, the last of which a run reaches about {:.1g} times, and got no "
                                        "further",
                                        counted(levels_.size(), "level"), rises);
    const bool is_derived = net_.settings.options.importance.empty();
    throw RunError(fmt::format(
        "--rare: the levels make no progress towards the condition, so there is no estimate. The pilot runs {}. The "
        "condition may be out of reach before the horizon or the stop. If it is not, give {} --importance that rises "
        "in small steps as it comes nearer, or raise --max-pilot-firings from {}.",
        reach, is_derived ? "an" : "another", rounded(runs_.allowance())));
  }

  // Enough that a repetition is near to normal, unless that would make it very long.
  std::uint64_t starts_in_a_repetition() {
    constexpr double relative_variance = 0.25, enough_successes = 20;
    constexpr double least_work = 2e4, most_work = 5e6;
    const double work_before = splitter_.work();
    Moments weights;
    double successes = 0;
    // The weights may be too small to square.
    double scale = 1;
    for (const Level& level : levels_) scale *= static_cast<double>(level.copies);
    while (successes < enough_successes && runs_.run_once(work_before + 4 * most_work)) {
      weights.add(splitter_.outcome().weight * scale);
      if (splitter_.outcome().hits > 0) ++successes;
    }
    const double work = (splitter_.work() - work_before) / std::max(weights.count, 1.0);
    const double wanted = successes > 1 ? std::pow(weights.sd() / weights.mean, 2) / relative_variance : infinity;
    return static_cast<std::uint64_t>(std::ceil(std::clamp(wanted, least_work / work, most_work / work)));
  }

  const SplitNet& net_;
  PilotRuns runs_;
  Splitter& splitter_;
  std::vector<Level> levels_;
  Survey survey_;
};

}  // namespace

Design design_by_pilot(const SplitNet& net) {
  if (semantics::chance_in(net.net) != semantics::Chance::none) return Pilot(net).design();
  PilotRuns only(net);
  if (!only.run_once(only.allowance()) || only.splitter.outcome().hits > 0) return Pilot(net).design();
  throw ModelError(fmt::format(
      "--rare: the net leaves nothing to chance, and in its one run \"{}\" never holds, so its chance is 0.",
      net.settings.options.rare));
}

// The runs that gain far more than usual do so at an even pace. Near that path, the log of the chance that a Poisson
// count gets there goes as its gain less the time multiplied by the logarithmic mean of the two paces.
double cost_of_time(const SplitNet& net, double distance) {
  // With fewer steps the time matters little, and it would blur the few levels that there are.
  constexpr double fewest_steps = 8, least_usual_gain = 0.3;
  constexpr int runs = 100;
  if (!(distance >= fewest_steps)) return 0;
  PilotRuns pilot(net);
  Survey survey;
  pilot.splitter.report_to(&survey);
  Moments gain;
  for (int run = 0; run < runs; ++run) {
    if (!pilot.run_once(pilot.allowance() / 20) || survey.has_fallen) return 0;
    const Splitter::Outcome& outcome = pilot.splitter.outcome();
    if (outcome.has_reached_horizon) gain.add(outcome.importance_at_end + distance);
  }
  if (gain.count < 0.9 * runs || !(gain.mean > least_usual_gain && gain.mean < distance)) return 0;
  return (distance - gain.mean) / std::log(distance / gain.mean) / net.settings.until;
}

}  // namespace clepsydra::rare
