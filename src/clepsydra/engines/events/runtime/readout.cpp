#include "clepsydra/engines/events/runtime/readout.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/engines/events/runtime/passage.hpp"
#include "clepsydra/engines/events/runtime/reporting.hpp"
#include "clepsydra/expr/integrate.hpp"
#include "clepsydra/semantics/deadlock.hpp"
#include "clepsydra/semantics/enabling.hpp"

namespace clepsydra::events {
namespace {

semantics::Workload workload_of(const Run& run, RuleId id) {
  const Rule& rule = run.rule(id);
  const RuleClocks& clocks = run.clocks.of(id);
  switch (rule.driver) {
    case Driver::action: return {run.statistics.starts[id] - run.statistics.firings[id], clocks.blocked.size};
    case Driver::served: return {clocks.running.size};
    case Driver::single: return {static_cast<std::uint64_t>(run.marking[rule.busy])};
    case Driver::pooled: return {run.schedule.rate(rule.clock) > 0 ? 1U : 0U};
    default: return {};
  }
}

double sum_over(const std::vector<Bin>& bins, const std::vector<double>& by_bin) {
  double sum = 0;
  for (const Bin bin : bins) sum += by_bin[bin];
  return sum;
}

}  // namespace

// After a stop, even what reads time stands still.
bool RunReadout::moves(GaugeId id) const { return !run_.has_stopped && run_.plan->gauges[id].reads(reads_time); }

double RunReadout::end_of_motion(double time) const { return run_.has_stopped ? run_.now : std::max(time, run_.now); }

double RunReadout::gauge_area(GaugeId id, double time) {
  const GaugeLevel& gauge = run_.statistics.gauges[id];
  if (time <= gauge.since) return gauge.area;
  if (moves(id)) return gauge.area + integrate(run_.plan->gauges[id].expr, context_.scope(), time);
  return gauge.area + gauge.value * (time - gauge.since);
}

double RunReadout::supplied(const Supply& supply, double time) {
  return supply.gauge == no_gauge ? supply.constant * time : gauge_area(supply.gauge, time);
}

// Calls `of_slot` for places and links and `of_gauge` for measures, and stores what they give.
template <class OfSlot, class OfGauge>
void RunReadout::read_each(std::span<double> levels, OfSlot of_slot, OfGauge of_gauge) const {
  const Net& net = run_.net();
  auto level = levels.begin();
  for (Slot place = 0; place < net.places.size(); ++place) *level++ = of_slot(place);
  for (const Net::Link& link : net.links) *level++ = of_slot(link.count);
  for (std::uint32_t gauge = 0; gauge < net.measures.size(); ++gauge) {
    const Slot total = run_.plan->total_of(GaugeId{gauge});
    *level++ = total != no_slot ? of_slot(total) : of_gauge(GaugeId{gauge});
  }
}

void RunReadout::read_levels(double time, std::span<double> levels) {
  Scope then = context_.scope();
  then.time = end_of_motion(time);
  const auto of_slot = [&](Slot slot) {
    return run_.plan->flows(slot) ? context_.amount(slot, then.time) : run_.marking[slot];
  };
  const auto of_gauge = [&](GaugeId id) {
    return moves(id) ? evaluate_at(run_.plan->gauges[id].expr, then, Moment::at_instant)
                     : run_.statistics.gauges[id].value;
  };
  read_each(levels, of_slot, of_gauge);
}

void RunReadout::read_peaks(double time, std::span<double> peaks) {
  const auto of_slot = [&](Slot slot) {
    return run_.plan->flows(slot) ? peak_of_flow(run_, slot, end_of_motion(time)) : run_.marking.peak(slot);
  };
  const auto of_gauge = [&](GaugeId id) {
    const double known = run_.statistics.gauges[id].peak;
    return moves(id) ? peak(run_.plan->gauges[id].expr, context_.scope(), end_of_motion(time), known) : known;
  };
  read_each(peaks, of_slot, of_gauge);
}

double RunReadout::firings(RuleId id, double time) const {
  if (run_.rule(id).driver != Driver::flow) return static_cast<double>(run_.statistics.firings[id]);
  return run_.flow->course.firings(TransitionId{id}, end_of_motion(time));
}

void RunReadout::read_totals(double time, Totals& totals) {
  const Net& net = run_.net();
  read_each(
      totals.area, [&](Slot slot) { return run_.marking.area(slot, time); },
      [&](GaugeId id) { return gauge_area(id, time); });
  auto lost = totals.lost.begin();
  for (std::uint32_t id = 0; id < net.transitions.size(); ++id) {
    const Rule& rule = run_.rule(RuleId{id});
    totals.firings[id] = firings(RuleId{id}, time);
    if (rule.transition->loses) *lost++ = static_cast<double>(run_.statistics.losses[id]);
    if (rule.busy == no_slot) continue;
    totals.busy_time[id] = run_.marking.area(rule.busy, time);
    totals.server_time[id] = supplied(rule.servers, time);
  }
  for (std::uint32_t i = 0; i < net.resources.size(); ++i) {
    totals.used_time[i] = run_.marking.area(net.resources[i].in_use, time);
    totals.offered_time[i] = supplied(run_.plan->resources[i], time);
  }
  if (run_.flow) read_flow_totals(time, totals);
  read_token_totals(time, totals);
}

void RunReadout::read_flow_totals(double time, Totals& totals) const {
  const Course& course = run_.flow->course;
  const double end = end_of_motion(time);
  for (const Slot slot : run_.plan->course->flowing()) {
    if (slot < run_.net().places.size())
      totals.area[slot] = course.area(PlaceId{slot}, end) + run_.marking[slot] * (time - end);
  }
  for (std::uint32_t id = 0; id < run_.net().transitions.size(); ++id) {
    if (run_.rule(RuleId{id}).driver != Driver::flow) continue;
    totals.busy_time[id] = course.busy_time(TransitionId{id}, end);
    totals.server_time[id] = course.server_time(TransitionId{id}, end);
  }
}

void RunReadout::read_token_totals(double time, Totals& totals) const {
  const Statistics& statistics = run_.statistics;
  const SeriesLayout& series = run_.plan->series;
  totals.has_bins = true;
  for (Bin bin = 0; bin < statistics.bins.size(); ++bin) {
    totals.bin_counts[bin] = statistics.bins[bin].count();
    totals.bin_sums[bin] = statistics.bins[bin].sum();
  }
  for (std::uint32_t place = 0; place < totals.stays.size(); ++place) {
    totals.stays[place] = sum_over(series.all_stays(PlaceId{place}), totals.bin_counts);
    totals.stay_time[place] = sum_over(series.all_stays(PlaceId{place}), totals.bin_sums);
    totals.waiting_age[place] = 0;
  }
  for (std::uint32_t type = 0; type < totals.completed.size(); ++type) {
    totals.completed[type] = sum_over(series.all_lives(TypeId{type}), totals.bin_counts);
    totals.latency[type] = sum_over(series.all_lives(TypeId{type}), totals.bin_sums);
    totals.inside[type] = 0;
    totals.inside_age[type] = 0;
  }
  // Counting those inside looks at every token, and only these two times need it.
  if (time != run_.settings->warmup && time != run_.settings->until) return;
  for (TokenId id = 0; id < run_.graph.tokens.pool_size(); ++id) {
    const Token& token = run_.graph.tokens[id];
    if (!token.is_alive || token.type == no_type) continue;
    totals.inside[token.type] += 1;
    totals.inside_age[token.type] += end_of_motion(time) - token.born;
    if (const PlaceId place = run_.graph.tokens.place_of(id); place != nowhere)
      totals.waiting_age[place] += end_of_motion(time) - token.entered;
  }
}

void RunReadout::end_warmup(double time) {
  if (!run_.has_stopped && (run_.flow || !run_.plan->smooth_gauges.empty())) pass_time(run_, time);
  if (run_.flow) std::ranges::fill(run_.flow->peaks, -infinity);
  run_.marking.forget_peaks();
  run_.marking.note_tangible();
  Statistics& statistics = run_.statistics;
  for (std::uint32_t id = 0; id < statistics.gauges.size(); ++id) {
    GaugeLevel& gauge = statistics.gauges[id];
    gauge.peak = moves(GaugeId{id}) ? -infinity : gauge.value;
    // A ratio that began as 0 / 0 must not spoil the time after the warm-up.
    if (!std::isfinite(gauge.area)) gauge.area = 0;
  }
  for (Durations& bin : statistics.bins) bin.forget_sketch();
}

void RunReadout::warn_of_deadlock() {
  const Net& net = run_.net();
  if (!run_.plan->can_block) return;
  std::vector<semantics::Workload> workloads(net.transitions.size());
  for (std::uint32_t id = 0; id < workloads.size(); ++id) workloads[id] = workload_of(run_, RuleId{id});
  const std::vector<TransitionId> circle = semantics::find_deadlock(net, context_.scope(), workloads);
  if (!circle.empty()) run_.record->warnings.push_back(semantics::deadlock_warning(net, circle));
}

// Where something else may have stopped it too, the peaks tell whether a place was ever full.
void RunReadout::warn_of_paused_sources() {
  for (const RuleId id : run_.plan->pausable_sources) {
    const Rule& rule = run_.rule(id);
    const Net::Transition& source = *rule.transition;
    const double end = end_of_motion(run_.settings->until);
    if (rule.busy != no_slot && !(run_.marking.area(rule.busy, end) < supplied(rule.servers, end) * (1 - 1e-9)))
      continue;
    std::vector<double> at_peaks(run_.marking.data(), run_.marking.data() + run_.net().slots);
    for (const Net::Arc& arc : source.outputs)
      at_peaks[arc.place] = std::max(at_peaks[arc.place], run_.marking.peak(arc.place));
    Scope scope = context_.scope();
    scope.values = at_peaks.data();
    const bool has_other_cause =
        source.guard || !source.tests.empty() || !source.inhibitors.empty() || rule.busy == no_slot;
    if (has_other_cause && evaluate(all_of(room_conditions(run_.net(), source)), scope) != 0) continue;
    run_.record->warnings.push_back(fmt::format(
        "a full place stopped the clock of \"{}\", so nothing arrived until there was room again. If arrivals go on, "
        "and are turned away, give it when_full = \"lose\". If they do stop, give it when_full = \"wait\".",
        source.name));
  }
}

void RunReadout::complete_record() {
  warn_of_deadlock();
  warn_of_paused_sources();
  RunRecord& record = *run_.record;
  Statistics& statistics = run_.statistics;
  for (std::size_t i = 0; i < run_.settings->distributions.size(); ++i) tabulate_until(run_, i, run_.settings->until);
  for (Bin bin = 0; bin < statistics.bins.size(); ++bin) statistics.bins[bin].give_sketch(record.sketches[bin]);
  for (const std::uint64_t count : statistics.firings) record.events += count;
  const RunOptions& options = run_.settings->options;
  if (!run_.net().links.empty() && !options.out.empty() && record.run == options.first_run)
    record.graph = run_.graph.snapshot();
}

}  // namespace clepsydra::events
