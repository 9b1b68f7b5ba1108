#include "clepsydra/learning/staff/other_duties.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/learning/interruption.hpp"
#include "clepsydra/learning/parts/pool_parts.hpp"
#include "clepsydra/run.hpp"

namespace clepsydra::learning {
namespace {

constexpr double least_share_idle = 0.03;
constexpr std::size_t least_spells = 10;
constexpr std::size_t most_jobs_replayed = 20'000, jobs_in_all_replays = 40'000, most_replays = 20;
constexpr int bisections = 7, halvings_of_spell = 2;
constexpr double most_utilisation = 0.97, most_duties_to_a_job = 10;

// The periods in which some direct job was waiting.
std::vector<WorkingHours::Span> backlogs_of(const Turns& turns, double same_instant) {
  std::vector<WorkingHours::Span> waits, backlogs;
  for (const Turn& turn : turns) {
    if (turn.is_direct && turn.start() - turn.ready > same_instant) waits.push_back({turn.ready, turn.start()});
  }
  std::ranges::sort(waits, {}, &WorkingHours::Span::from);
  for (const WorkingHours::Span& wait : waits) {
    if (backlogs.empty() || backlogs.back().to < wait.from) backlogs.push_back(wait);
    backlogs.back().to = std::max(backlogs.back().to, wait.to);
  }
  return backlogs;
}

double idle_hours_in(const Pool& pool, WorkingHours::Span period) {
  auto next = std::ranges::upper_bound(pool.occupancy, period.from, {}, &Pool::Occupancy::time);
  Pool::Occupancy current{period.from, next == pool.occupancy.begin() ? 0 : std::prev(next)->busy};
  double idle = 0;
  for (; next != pool.occupancy.end() && next->time < period.to; ++next) {
    idle += pool.spare_hours(current.time, next->time, current.busy);
    current = *next;
  }
  return idle + pool.spare_hours(current.time, period.to, current.busy);
}

// Of the jobs whose waits were seen, as means over all jobs.
struct Waits {
  double hours = 0;
  double share = 0;  // that waited at all
};

// The pool alone, with the log's jobs as recorded arrivals.
class QueueReplay {
 public:
  QueueReplay(std::span<const Turn> turns, const LocalTime& clock, const Pool& pool) {
    const double origin = clock.monday_before(std::ranges::min(turns, {}, &Turn::queued).queued);
    const bool has_direct_work = std::ranges::any_of(turns, &Turn::is_direct);
    const auto count = static_cast<double>(turns.size());
    std::string rows = "time,hours,counts\n";
    std::map<ActivityId, double> work;
    for (const Turn& turn : turns) {
      // A wait that was inferred is no evidence beside those that were seen.
      const bool counts = turn.is_direct || !has_direct_work;
      rows += fmt::format("{:.7f},{:.7f},{:d}\n", (turn.queued - origin) / seconds_per_hour, turn.job->work, counts);
      work[turn.activity()] += turn.job->work;
      if (!counts) continue;
      in_log.hours += (turn.start() - turn.queued) / seconds_per_hour / count;
      in_log.share += turn.start() - turn.queued > pool.same_instant ? 1 / count : 0;
      shared += turn.job->shared / count;
    }
    ModelDraft draft(learned_);
    Model& model = draft.model;
    clock.set_clock(model, origin);
    const ActivityId main = std::ranges::max_element(work, {}, &decltype(work)::value_type::second)->first;
    const PoolParts parts(pool, "staff", false, draft);
    duties_ = parts.duties_parameter;
    spell_ = parts.spell_parameter;
    model.types.push_back({.name = "job", .attributes = {{"hours", 0}, {"counts", 0}}});
    model.places.push_back({.name = "queue", .type = "job"});
    model.transitions.push_back({.name = "come", .arcs = "-> queue", .rows = std::move(rows)});
    model.transitions.push_back({.name = "serve",
                                 .arcs = "j:queue ->",
                                 .uses = parts.resource,
                                 .delay = "j.hours",
                                 .speed = draft.shared_calendar("at_work", pool.work_goes_on.at(main))});
    model.tallies.push_back({.name = "waited", .at_start = "serve", .value = "j.counts * (t - j.entered)"});
    model.tallies.push_back(
        {.name = "had_to_wait",
         .at_start = "serve",
         .value = fmt::format("j.counts * (t - j.entered > {})", pool.same_instant / seconds_per_hour)});
    model.run.stop = fmt::format("fired(serve) == {}", turns.size());
    options_.until = 3 * (turns.back().start() - origin) / seconds_per_hour + hours_per_week;
    options_.runs = duties_.empty() ? 1 : std::clamp<std::size_t>(jobs_in_all_replays / turns.size(), 1, most_replays);
    options_.threads = 1;
  }

  Waits waits_with(double duties, double spell) {
    Interruption::poll();
    if (!duties_.empty()) {
      learned_.model.set(duties_, duties);
      learned_.model.set(spell_, spell);
    }
    const Results results = run(learned_.model, options_);
    return {results.tallies[0].value.mean, results.tallies[1].value.mean};
  }

  struct Fit {
    double duties = 0, spell = 0;
    double share_waiting = 0;
  };

  // The duties, up to `most`, at which the mean wait is the log's.
  Fit fit_duties(double spell, double most) {
    double low = 0;
    double high = most;
    Waits waits;
    for (int i = 0; i < bisections; ++i) {
      const double middle = (low + high) / 2;
      waits = waits_with(middle, spell);
      double& bound = waits.hours < in_log.hours + shared ? low : high;
      bound = middle;
    }
    return {low > 0 ? (low + high) / 2 : 0, spell, waits.share};
  }

  Waits in_log;
  double shared = 0;  // the mean of the jobs' own

 private:
  Learned learned_;
  RunOptions options_;
  std::string duties_, spell_;
};

}  // namespace

void find_other_duties(const Turns& turns, Pool& pool) {
  double open = 0;
  double on_duty = 0;
  double idle = 0;
  for (const WorkingHours::Span& backlog : backlogs_of(turns, pool.same_instant)) {
    open += pool.hours().hours_between(backlog.from, backlog.to);
    on_duty += pool.spare_hours(backlog.from, backlog.to);
    idle += idle_hours_in(pool, backlog);
  }
  // A duty has ended where a job that waited starts, though no other job has just ended and no shift has just begun.
  const auto ends_a_duty = [&](const Turn& turn) {
    return turn.is_direct && !turn.job->is_handover && turn.start() - turn.ready > pool.same_instant &&
           turn.last_idle >= turn.start() - pool.same_instant;
  };
  const auto spells = static_cast<std::size_t>(std::ranges::count_if(turns, ends_a_duty));
  if (spells < least_spells || idle <= least_share_idle * on_duty) return;
  pool.spells = spells;
  pool.spell_hours = idle / static_cast<double>(spells);
  // This is too high, since work piles up just when many are away.
  pool.other_duties = idle / open;
}

double calibrate_queue(const Turns& turns, const LocalTime& clock, Pool& pool) {
  const std::span<const Turn> replayed = std::span(turns).first(std::min(turns.size(), most_jobs_replayed));
  double work = 0;
  double shared = 0;
  for (const Turn& turn : replayed) {
    work += turn.job->work;
    shared += turn.job->shared;
  }
  if (pool.other_duties == 0 && shared <= 0.01 * work) return 0;

  const double open = pool.hours().hours_between(replayed.front().start(), replayed.back().start());
  const double room = most_utilisation * pool.spare_hours(replayed.front().start(), replayed.back().start()) - work;
  const double most = open > 0 ? std::clamp(room / open, 0.0, pool.other_duties) : 0;
  const double shortest_spell = most * open / most_duties_to_a_job / static_cast<double>(replayed.size());
  QueueReplay replay(replayed, clock, pool);
  QueueReplay::Fit fit{.spell = std::max(pool.spell_hours, shortest_spell)};
  if (most > 0) fit = replay.fit_duties(fit.spell, most);
  // Duties that follow each other are seen as one. More and shorter ones give the same mean wait, but make more jobs
  // wait.
  const double wanted = replay.in_log.share;
  for (int i = 0;
       i < halvings_of_spell && fit.duties > 0 && fit.share_waiting < wanted && fit.spell > 2 * shortest_spell; ++i) {
    const QueueReplay::Fit shorter = replay.fit_duties(fit.spell / 2, most);
    if (shorter.share_waiting <= fit.share_waiting) break;
    const double step = std::min((wanted - fit.share_waiting) / (shorter.share_waiting - fit.share_waiting), 1.0);
    fit = {std::lerp(fit.duties, shorter.duties, step), fit.spell / std::exp2(step),
           std::min(shorter.share_waiting, wanted)};
  }
  pool.other_duties = fit.duties;
  pool.spell_hours = fit.spell;
  if (replay.shared == 0) return 0;
  const double explained = replay.waits_with(fit.duties, fit.spell).hours - replay.in_log.hours;
  return std::clamp(1 - explained / replay.shared, 0.0, 1.0);
}

}  // namespace clepsydra::learning
