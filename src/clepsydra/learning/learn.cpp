#include "clepsydra/learn.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "clepsydra/formats/name_pool.hpp"
#include "clepsydra/learning/case_simulator.hpp"
#include "clepsydra/learning/distances.hpp"
#include "clepsydra/learning/interruption.hpp"
#include "clepsydra/learning/limits.hpp"
#include "clepsydra/learning/logged_work.hpp"
#include "clepsydra/learning/lost_overlap.hpp"
#include "clepsydra/learning/model_builder.hpp"
#include "clepsydra/learning/office/office.hpp"
#include "clepsydra/learning/office/self_check.hpp"
#include "clepsydra/learning/own_net.hpp"
#include "clepsydra/learning/unfinished.hpp"
#include "clepsydra/learning/wording.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace learning {
namespace {

constexpr std::size_t least_cases_for_trials = 10, cases_simulated_in_trial = 4000;
// Long cases give as much to compare in fewer runs.
constexpr std::size_t events_simulated_in_trial = 50'000;
constexpr std::size_t few_samples = 10;
constexpr double noise_to_try = 0.2;
// A trial's score is its ngram distance, plus this much of its cycle time distance as a share of the mean duration.
constexpr double weight_of_time = 0.4;
// The inductive miner's net is the easier to read and shows concurrency, so a later trial must win by more than chance
// would give: by this much in one of the two distances.
constexpr double ngram_margin = 0.01, time_margin = 0.04;

void check_options(const EventLog& log, const LearnOptions& options) {
  one_of(nullptr, options.miner, "miner", std::array<std::string_view, 3>{"auto", "inductive", "follows"});
  one_of(nullptr, options.timing, "timing", std::array<std::string_view, 2>{"fitted", "exponential"});
  if (options.noise && !(*options.noise >= 0 && *options.noise < 1))
    throw ModelError(fmt::format("--noise is {}, and must be from 0 to below 1.", *options.noise));
  if (options.model && (options.miner != "auto" || options.noise))
    throw ModelError("--model gives the net, so none is discovered. Leave out --miner and --noise.");
  require_events(log);
  if (log.activities.size() > limits::learned_activities) {
    throw ModelError(
        fmt::format("the log has {} activities, and a net can be learned for at most {}. If the wrong "
                    "column was read, name the right one with --activity.",
                    log.activities.size(), limits::learned_activities));
  }
}

class Learner {
 public:
  Learner(const EventLog& log, const LearnOptions& options, const Workflow* own_net)
      : log_(log),
        options_(options),
        own_net_(own_net),
        now_(last_time(log)),
        office_(log, options.resources, counts_only()) {
    NamePool pool;
    for (const std::string& activity : log.activities) words_.push_back(pool.claim(plain_word(activity)));
    std::vector<Case> all = cases_of(log);
    Random random(options.seed);
    shuffle(all, random);
    const std::vector<bool> unfinished = find_unfinished(log, all, options.ends, options.all_finished);
    for (std::size_t i = 0; i < all.size(); ++i) cases_.push_back({all[i], !unfinished[i]});
  }

  Learned learn() const {
    std::vector<Learned::Trial> trials;
    for (const char* miner : {"inductive", "follows"}) {
      if (options_.miner != "auto" && options_.miner != miner) continue;
      trials.push_back({miner, options_.noise.value_or(0)});
      if (options_.miner == "auto" && !options_.noise && trials.size() == 1) trials.push_back({miner, noise_to_try});
    }
    if (own_net_ != nullptr) trials = {{std::string(miner_of_own_net)}};
    const bool is_tried = trials.size() > 1 && cases_.size() >= least_cases_for_trials;
    const Learned::Trial floor = is_tried ? hold_out(trials) : Learned::Trial();
    Learned learned = fit_and_check(is_tried ? *std::ranges::find(trials, true, &Learned::Trial::kept) : trials[0]);
    if (is_tried) learned.trials = std::move(trials), learned.floor = floor;
    learned.counts = log_.counts;
    learned.unfinished = std::ranges::count(cases_, false, &ObservedCase::is_finished);
    learned.model.description = fmt::format("Learned from {} cases by the {} miner.", cases_.size(), learned.miner);
    if (learned.unfinished > 0 && options_.ends.empty()) {
      learned.warnings.push_back(
          fmt::format("{} of {} cases seem to have been under way when the log was cut, and count "
                      "as unfinished. --ends or --all-finished says otherwise.",
                      learned.unfinished, cases_.size()));
    }
    return learned;
  }

 private:
  bool counts_only() const { return options_.timing == "exponential"; }

  Workflow discover(std::span<const ObservedCase> cases, const Learned::Trial& way, Learned& learned) const {
    if (own_net_ != nullptr) return *own_net_;
    const Overlaps overlaps(cases, words_.size());
    Variants finished, unfinished;
    std::vector<bool> is_known(words_.size());
    for (const auto& [events, is_finished] : cases) {
      Trace trace = trace_of(events);
      if (trace.empty()) continue;
      for (const ActivityId activity : trace) is_known[activity] = is_known[activity] || is_finished;
      (is_finished ? finished : unfinished).push_back({std::move(trace), 1});
    }
    if (way.miner == "follows") return discover_follows(std::move(finished), unfinished, way.noise, words_, overlaps);
    // The end of an unfinished case would make all later steps optional. It is taken only for its new activities.
    for (Variant& variant : unfinished) {
      if (std::ranges::all_of(variant.trace, [&](ActivityId activity) { return is_known[activity]; })) continue;
      for (const ActivityId activity : variant.trace) is_known[activity] = true;
      finished.push_back(std::move(variant));
    }
    const ProcessTree tree = discover_tree(std::move(finished), way.noise, overlaps);
    learned.tree = tree_text(tree, log_.activities);
    return workflow_of(tree, words_);
  }

  // Leaves the pools that the model has in `pools`.
  Learned fit(std::span<const ObservedCase> cases, const Learned::Trial& way, Staffing staffing,
              std::vector<Pool>& pools) const {
    Learned learned{.miner = way.miner};
    FittedNet fitted{.net = discover(cases, way, learned), .cases = cases_.size(), .counts_only = counts_only()};
    Random random(options_.seed, 1);
    Observations seen = replay(fitted.net, cases, words_.size(), now_, random);
    warn_of_lost_overlap(seen, log_.activities, learned);
    fitted.taken = std::move(seen.taken);
    // With no start in the log, a case's first delay is not seen. Only a delay that can depend on the step before is
    // able to leave it at 0 without spoiling the others.
    for (std::vector<Stay>& stays : seen.stays) {
      if ((counts_only() || !fitted.net.has_one_token) && !std::ranges::all_of(stays, &Stay::is_unseen))
        std::erase_if(stays, [](const Stay& stay) { return stay.is_unseen; });
    }
    const Waiting waiting = office_.fit_time(cases, std::move(seen.stays), staffing, fitted, random);
    build_model(fitted, log_.activities, words_, learned);
    office_.set_period(learned.model);
    learned.model.run.runs = 10;
    office_.add_warnings(fitted, waiting, learned);
    if (seen.deviating_cases > 0) {
      learned.warnings.push_back(
          fmt::format("{} of {} cases do not fit the net, and were timed along the nearest path "
                      "that does.",
                      seen.deviating_cases, cases.size()));
    }
    warn_of_few_samples(fitted, learned);
    pools = std::move(fitted.pools);
    return learned;
  }

  Learned fit_and_check(const Learned::Trial& way) const {
    const SelfCheck check{log_, cases_, office_.origin(), options_.seed, counts_only()};
    // Only the first cases of a very large log are timed, and a queue shows only in cases that came together.
    std::vector<ObservedCase> cases = cases_;
    if (office_.studies_part_of_log())
      std::ranges::stable_sort(cases, {}, [](const ObservedCase& one) { return first_time(one.events); });
    std::vector<Pool> pools;
    Learned learned = fit(cases, way, counts_only() ? Staffing::pools : Staffing::pools_with_duties, pools);
    const auto has_duties = [](const Pool& pool) { return pool.other_duties > 0; };
    const std::optional<Learned> unchecked =
        std::ranges::any_of(pools, has_duties) ? std::optional(learned) : std::nullopt;
    const bool is_far_off = check.apply(pools, learned);
    if (!is_far_off || !unchecked) return learned;
    if (std::optional<Learned> retuned = check.with_duties_retuned(pools, *unchecked)) return std::move(*retuned);
    Learned plain = fit(cases, way, Staffing::pools, pools);
    check.apply(pools, plain);
    const bool is_no_better = !(plain.check.cycle_time_distance < learned.check.cycle_time_distance / 2);
    return is_no_better ? learned : plain;
  }

  void warn_of_few_samples(const FittedNet& fitted, Learned& learned) const {
    std::vector<std::string_view> rare;
    for (const Workflow::Transition& transition : fitted.net.transitions) {
      if (!transition.is_silent() && fitted.timings[transition.activity].observed < few_samples)
        rare.emplace_back(log_.activities[transition.activity]);
    }
    if (rare.empty()) return;
    const std::size_t count = rare.size();
    rare.resize(std::min<std::size_t>(count, 3));
    learned.warnings.push_back(
        fmt::format("fewer than {} durations lie behind the delay of {}{}.", few_samples, quoted_list(rare, "and"),
                    count > rare.size() ? fmt::format(", and of {} more", count - rare.size()) : ""));
  }

  // Scores each trial, marks the one to keep, and returns the floor.
  Learned::Trial hold_out(std::vector<Learned::Trial>& trials) const {
    const std::size_t half = std::min(cases_.size() / 2, limits::trial_cases);
    const auto seen = std::span(cases_).first(half), unseen = std::span(cases_).subspan(half, half);
    const HeldCases held(unseen, now_);
    const double mean = std::max(mean_of(held.profile.durations), 1e-12);
    const std::size_t runs =
        std::clamp<std::size_t>(events_simulated_in_trial * log_.cases() / log_.events.size() / half, 1,
                                (cases_simulated_in_trial + half - 1) / half);
    const auto score = [&](Learned::Trial& trial, const auto& profile_of_run) {
      trial.ngram_distance = trial.cycle_time_distance = 0;
      for (std::size_t run = 0; run < runs; ++run) {
        const Profile profile = profile_of_run(run);
        trial.ngram_distance += ngram_distance(held.profile, profile) / static_cast<double>(runs);
        trial.cycle_time_distance +=
            earth_movers_distance(held.profile.durations, profile.durations) / static_cast<double>(runs);
      }
      return trial.ngram_distance + weight_of_time * trial.cycle_time_distance / mean;
    };

    Learned::Trial* best = trials.data();
    double best_score = std::numeric_limits<double>::infinity();
    const auto has_completion = [](const ObservedCase& one) { return is_completed(one.events[0]); };
    for (Learned::Trial& trial : trials) {
      if (std::ranges::none_of(seen, has_completion)) break;
      // Half of the cases do not show the queues of all.
      std::vector<Pool> no_pools;
      CaseSimulator simulator(fit(seen, trial, Staffing::unlimited, no_pools).model, log_, half);
      const double own = score(trial, [&](std::size_t run) {
        const EventLog simulated = simulator.simulate(options_.seed, run);
        return Profile(held.cut_alike(simulated));
      });
      const bool is_clear = &trial == best || trial.ngram_distance < best->ngram_distance - ngram_margin ||
                            trial.cycle_time_distance < best->cycle_time_distance - time_margin * mean;
      if (is_clear && own < best_score) best = &trial, best_score = own;
    }
    best->kept = true;

    Learned::Trial floor;
    Random random(options_.seed, 2);
    score(floor, [&](std::size_t /*run*/) {
      std::vector<Case> drawn(half);
      for (Case& one : drawn) one = seen[random.below(half)].events;
      return Profile(drawn);
    });
    return floor;
  }

  const EventLog& log_;
  const LearnOptions& options_;
  const Workflow* own_net_;  // null when one is to be discovered
  double now_;
  Office office_;
  std::vector<std::string> words_;
  std::vector<ObservedCase> cases_;  // in a random order
};

}  // namespace
}  // namespace learning

Learned learn(const EventLog& log, const LearnOptions& options) {
  using namespace learning;
  const Interruption interruption(options.interrupt);
  check_options(log, options);
  StepLog steps(log);
  std::optional<OwnNet> own;
  if (options.model) {
    own.emplace(*options.model, steps, options.resources);
  } else {
    separate_overlapping_instances(steps);
  }
  if (!options.resources) begin_cases_at_schedule(steps);
  LearnOptions of_steps = options;
  of_steps.ends = steps.steps_of(options.ends);
  Learned learned = Learner(steps.log(), of_steps, own ? &own->workflow : nullptr).learn();
  if (!options.resources) separate_logged_work(steps, (own ? steps.log() : log).activities.size(), learned);
  steps.restore_activities(learned.model);
  if (own) {
    learned.model.description = fmt::format("The user's own net, fitted to {} cases.", log.cases());
    learned.warnings.insert(learned.warnings.begin(), own->warnings.begin(), own->warnings.end());
  }
  return learned;
}

}  // namespace clepsydra
