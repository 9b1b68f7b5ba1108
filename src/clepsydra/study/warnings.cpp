#include "clepsydra/study/warnings.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/model/method.hpp"
#include "clepsydra/results/intervals.hpp"
#include "clepsydra/structure/bounds.hpp"
#include "clepsydra/structure/families.hpp"
#include "clepsydra/study/closed_spells.hpp"
#include "clepsydra/study/warmup.hpp"

namespace clepsydra {
namespace {

constexpr std::size_t most_of_a_kind = 5;

std::string roughly(double count) { return count < 1000 ? fmt::format("{:.3g}", count) : fmt::format("{:.0f}", count); }

bool can_make_tokens(const Net::Transition& transition) {
  double gain = 0;
  for (const auto& [arcs, sign] : {std::pair{&transition.outputs, 1}, {&transition.inputs, -1}}) {
    for (const Net::Arc& arc : *arcs) gain += arc.weight.is_constant() ? sign * arc.weight->value : not_a_number;
  }
  return !(gain <= 0) || !transition.set.empty();
}

// The places that some transition takes from, and that lie downstream of one that adds to the total. A place that
// only collects is meant to grow.
std::vector<bool> may_grow(const Net& net) {
  std::vector<std::vector<const Net::Transition*>> takers(net.places.size());
  std::vector<const Net::Transition*> feeders;
  for (const Net::Transition& transition : net.transitions) {
    for (const Net::Arc& arc : transition.inputs) takers[arc.place].push_back(&transition);
    if (can_make_tokens(transition)) feeders.push_back(&transition);
  }
  std::vector<bool> fed(net.places.size());
  while (!feeders.empty()) {
    const Net::Transition& feeder = *feeders.back();
    feeders.pop_back();
    for (const Net::Arc& arc : feeder.outputs) {
      if (!fed[arc.place]) feeders.insert(feeders.end(), takers[arc.place].begin(), takers[arc.place].end());
      fed[arc.place] = true;
    }
  }
  for (std::size_t i = 0; i < fed.size(); ++i) fed[i] = fed[i] && !takers[i].empty() && !net.places[i].capacity;
  return fed;
}

// The places from which some transition takes nearly as fast as it can.
std::vector<bool> served_flat_out(const Net& net, const Results& results) {
  constexpr double nearly_always = 0.95;
  std::vector<bool> found(net.places.size());
  for (std::size_t i = 0; i < net.transitions.size(); ++i) {
    bool is_full = results.transitions[i].utilisation.mean > nearly_always;
    for (const Net::Use& use : needs_of(net.transitions[i]))
      is_full = is_full || results.resources[use.resource].utilisation.mean > nearly_always;
    for (const Net::Arc& arc : net.transitions[i].inputs) found[arc.place] = found[arc.place] || is_full;
  }
  return found;
}

// A place that settles ends near its average. One that grows steadily ends near its peak, and far above its average.
// A queue just past its capacity grows as the root of time at first, so its average is two thirds of its end.
bool keeps_growing(const Results& results, const LevelResult& place, double start, bool is_served_flat_out) {
  const double growth = place.final.mean - start;
  const double noise = std::isnan(place.final.sd) ? 0 : place.final.half_width();
  const double average_if_steady = (results.warmup + results.until) / (2 * results.until);
  const auto average_is_below = [&](double end, double slack) {
    return place.average.mean - start < end * (average_if_steady + slack * (1 - average_if_steady));
  };
  if (!(growth > 20 + noise)) return false;
  return (growth > 0.85 * (place.max.mean - start) && average_is_below(growth, 0.25)) ||
         (is_served_flat_out && results.runs >= 10 && average_is_below(growth - noise, 0.5));
}

// Returns whether it warned.
bool warn_of_growth(const Net& net, Results& results) {
  const std::vector<bool> candidates = may_grow(net);
  if (std::ranges::count(candidates, true) == 0) return false;
  const std::vector<bool> flat_out = served_flat_out(net, results);
  std::vector<PlaceId> growing;
  for (std::uint32_t i = 0; i < net.places.size(); ++i) {
    const Expr& start = net.places[i].tokens;
    if (candidates[i] && keeps_growing(results, results.places[i], start.is_constant() ? start->value : 0, flat_out[i]))
      growing.push_back(PlaceId{i});
  }
  // Some work is left at closing time too. Each look takes time in proportion to the net, so only a few get one.
  constexpr double allowance = 1.5;
  constexpr std::size_t most_to_look_at = 100;
  const auto waits_for_opening = [&](PlaceId id) {
    return !flat_out[id] && results.places[id].final.mean < allowance * arrivals_since_closing(net, results, id);
  };
  if (growing.size() <= most_to_look_at) std::erase_if(growing, waits_for_opening);
  structure::drop_bounded(net, growing);
  std::vector<std::string> warnings;
  for (const PlaceId id : growing) {
    const LevelResult& place = results.places[id];
    warnings.push_back(
        fmt::format("the place \"{}\" seems to grow without bound: it holds {} at the end and is still rising, so "
                    "its averages depend on the horizon.",
                    place.name, roughly(place.final.mean)));
  }
  warn_once_for_each_family(net, warnings);
  warnings.resize(std::min(warnings.size(), most_of_a_kind));
  std::ranges::move(warnings, std::back_inserter(results.warnings));
  return !growing.empty();
}

// The tokens left inside are the slow ones. Their ages, against the time spent by those that finished, size the bias.
void warn_of_cut_latency(const Columns& columns, const Summary& summary, Results& results) {
  for (std::size_t i = 0, said = 0; i < results.types.size() && said < most_of_a_kind; ++i) {
    const TypeResult& type = results.types[i];
    const double unseen = type.inside.mean * summary.column(columns.inside_age[i]).mean;
    if (!(unseen > 0.05 * type.completed.mean * type.latency.mean)) continue;
    ++said;
    results.warnings.push_back(
        fmt::format("the latency of \"{}\" is likely too low: it counts the {} tokens that finished in a run, and "
                    "not the {} still inside at the end. A longer horizon reduces this bias.",
                    type.name, roughly(type.completed.mean), roughly(type.inside.mean)));
  }
}

// Tokens that never leave, such as staff, are idle at the end, and wait for nothing.
bool is_passing_through(const Columns& columns, TypeId type) {
  return std::ranges::count(columns.layout.whereabouts(), type, &Whereabouts::type) == 0;
}

// The same holds of those who still wait.
void warn_of_cut_waits(const Net& net, const Columns& columns, const Summary& summary, Results& results) {
  std::vector<PlaceId> said;
  for (std::size_t i = 0; i < net.transitions.size() && said.size() < most_of_a_kind; ++i) {
    const TransitionResult& action = results.transitions[i];
    const PlaceId place = waiting_place(net, net.transitions[i]);
    if (!action.wait || std::ranges::count(said, place) > 0) continue;
    double seen = 0;
    for (const Bin bin : columns.layout.all_stays(place)) seen += summary.sketch_of({bin}).count();
    seen *= seen > 0 ? results.places[place].stay->mean / static_cast<double>(results.runs) : 0;
    if (!(summary.column(columns.waiting_age[place]).mean > 0.05 * seen) ||
        !is_passing_through(columns, net.places[place].type))
      continue;
    said.push_back(place);
    results.warnings.push_back(fmt::format(
        "the wait for \"{}\" is likely too low: it counts the {} tokens that were served in a run, and not the {} "
        "still waiting in \"{}\" at the end. A longer horizon reduces this bias.",
        action.name, roughly(action.wait->count.mean), roughly(action.waiting.mean), net.places[place].name));
  }
}

void warn_of_missing_values(const Net& net, const Columns& columns, const Summary& summary, Results& results) {
  for (std::size_t level = columns.final.size - net.measures.size(); level < columns.final.size; ++level) {
    const double kept =
        std::min(summary.column(columns.final[level]).count, summary.column(columns.average[level]).count);
    const double lost = static_cast<double>(results.runs) - kept;
    if (lost == 0) continue;
    results.warnings.push_back(
        fmt::format("the measure \"{}\" was NaN or infinite in {} of {} runs, which are left out of its results.",
                    level_name(net, level), lost, results.runs));
  }
}

void warn_of_missing_weights(const Summary& summary, Results& results) {
  const auto varies = [](const TypeResult& type) { return type.latency.sd > 0; };
  const auto stay_varies = [](const LevelResult& place) { return place.stay && place.stay->sd > 0; };
  if (summary.has_weights()) return;
  if (std::ranges::none_of(results.types, varies) && std::ranges::none_of(results.places, stay_varies)) return;
  results.warnings.emplace_back(
      "some of these runs were stored by an earlier version, so each latency and stay is the mean of the runs' own "
      "means, which is biased in short runs. Make those runs again for the mean over all tokens.");
}

void warn_of_few_runs(const Summary& summary, Results& results) {
  constexpr std::uint64_t enough_runs = 10;
  if (!traits_of(results.method).samples || results.runs <= 1 || results.runs >= enough_runs) return;
  if (chance_behind(summary) != semantics::Chance::evident) return;
  results.warnings.push_back(fmt::format("{} runs are too few for reliable intervals. Raise --runs to {} or more.",
                                         results.runs, enough_runs));
}

// Where hardly any run stops, the chance of stopping is known only by its order of size, if at all.
void warn_of_few_stops(const Summary& summary, double stops, Results& results) {
  constexpr double enough_stops = 10, usual_share = 0.05;
  const auto runs = static_cast<double>(results.runs);
  if (stops >= std::min(enough_stops, usual_share * runs) || usual_share * runs < 1) return;
  if (!traits_of(results.method).samples || chance_behind(summary) != semantics::Chance::evident) return;
  results.warnings.push_back(
      fmt::format("{} of the {} runs stopped, which is too few to tell the chance of that. To find it, give the "
                  "condition to `run --rare` in place of the stop.",
                  stops == 0 ? "none" : fmt::format("only {}", stops), results.runs));
}

}  // namespace

void add_warnings(const Net& net, const Columns& columns, const Summary& summary, Results& results) {
  const bool grows = warn_of_growth(net, results);
  if (!grows) warn_of_drift(summary, results);
  warn_of_missing_weights(summary, results);
  warn_of_cut_latency(columns, summary, results);
  if (!grows) warn_of_cut_waits(net, columns, summary, results);
  warn_of_missing_values(net, columns, summary, results);
  warn_of_few_runs(summary, results);
  if (net.defaults.by && !traits_of(results.method).samples) {
    results.warnings.push_back(fmt::format(
        "the {} method follows no single tokens, so it splits nothing by \"{}\". Use --method stochastic for that.",
        results.method, net.columns[*net.defaults.by]));
  }
  const auto stops = summary.column(columns.stop_time).count;
  if (net.stop && stops > 0 && stops < static_cast<double>(results.runs)) {
    results.warnings.push_back(fmt::format(
        "the time to stop is over the {} of {} runs that stopped before the horizon.", stops, results.runs));
  }
  if (net.stop) warn_of_few_stops(summary, stops, results);
  warn_once_for_each_family(net, results.warnings);
}

}  // namespace clepsydra
