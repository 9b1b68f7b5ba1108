#include "clepsydra/results/intervals.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <map>

#include "clepsydra/model/method.hpp"

namespace clepsydra {
namespace {

using semantics::Chance;

// The mean of this many like contributions is near enough to normal. With 15 of them, Student's interval misses 8% of
// the time.
constexpr double enough_spells = 50;

// Fewer spells than this say too little of how large a spell can be.
constexpr double few_spells = 10;

// Runs whose standard deviation is this many times their mean are mostly empty.
constexpr double uneven_runs = 1.5;

// Firings that come this many at a time are the mark of a spell, such as an overflow, and are not single events.
constexpr double firings_in_a_burst = 3;

bool is_condition(const Expr& expr) { return is_logical(expr->op); }

bool is_never_negative(const Net& net, const Expr& expr) {
  const auto holds = [&](const Expr& argument) { return is_never_negative(net, argument); };
  switch (expr->op) {
    case Op::constant: return expr->value >= 0;
    case Op::slot:
      if (expr->index < net.places.size()) return !net.places[expr->index].continuous;
      return std::ranges::count(net.parameters, expr->index, &Net::Parameter::slot) == 0;
    case Op::time:
    case Op::abs:
    case Op::sqrt:
    case Op::exp: return true;
    case Op::add:
    case Op::multiply:
    case Op::divide:
    case Op::min: return std::ranges::all_of(expr->args, holds);
    case Op::max: return std::ranges::any_of(expr->args, holds);
    case Op::choose: return holds(expr->args[1]) && holds(expr->args[2]);
    default: return is_condition(expr);
  }
}

// The place, link or measure of a final value, an average or a maximum.
std::optional<std::size_t> level_of(const Columns& columns, std::size_t column) {
  for (const Columns::Range range : {columns.final, columns.average, columns.max}) {
    if (range.has(column)) return column - range.first;
  }
  return std::nullopt;
}

// How many of the values are 1, if all the others are 0. Only such values have this variance beside this mean.
std::optional<double> hits_among(const Moments& moments) {
  const double hits = std::round(moments.mean * moments.count);
  const double squares = hits * (1 - hits / moments.count);
  const bool fits = hits >= 0 && hits <= moments.count && moments.mean == hits / moments.count &&
                    std::abs(moments.squares - squares) <= 1e-12 * squares;
  return fits ? std::optional(hits) : std::nullopt;
}

// The interval of a Poisson mean, from a count that need not be whole. The cube root of a gamma variable is nearly
// normal, which gives the quantiles.
std::array<double, 2> poisson_interval(double count) {
  const auto gamma_quantile = [](double shape, double normal) {
    return shape * std::pow(std::max(1 - 1 / (9 * shape) + normal / (3 * std::sqrt(shape)), 0.0), 3);
  };
  return {gamma_quantile(count, -1.96), gamma_quantile(count + 1, 1.96)};
}

// The tally whose mean the column is, if any.
const Net::Tally* tally_of(const Net& net, const Columns& columns, std::size_t column) {
  if (!columns.series_mean.has(column)) return nullptr;
  const Series& series = columns.layout.series()[column - columns.series_mean.first];
  return series.kind == Series::Kind::tally ? &net.tallies[series.part] : nullptr;
}

bool is_share(const Net::Tally& tally) {
  return std::ranges::all_of(tally.sources, is_condition, &Net::Tally::Source::value);
}

std::string figure_in_words(const Net& net, const Columns& columns, std::size_t column) {
  const auto words = [](std::string_view figure, const std::string& name) {
    return fmt::format("the {} of \"{}\"", figure, name);
  };
  const auto name_in = [&](const auto& parts, Columns::Range range) { return parts[column - range.first].name; };
  if (columns.firings.has(column)) return words("throughput", name_in(net.transitions, columns.firings));
  if (columns.utilisation.has(column)) return words("utilisation", name_in(net.transitions, columns.utilisation));
  if (columns.resource_utilisation.has(column))
    return words("utilisation", name_in(net.resources, columns.resource_utilisation));
  if (columns.stay.has(column)) return words("mean stay", name_in(net.places, columns.stay));
  if (columns.completed.has(column)) return words("throughput", name_in(net.types, columns.completed));
  if (columns.latency.has(column)) return words("latency", name_in(net.types, columns.latency));
  if (columns.lost.has(column))
    return words("losses", net.transitions[columns.losers[column - columns.lost.first]].name);
  if (columns.share.has(column))
    return words("shares of time", net.types[columns.layout.whereabouts()[column - columns.share.first].type].name);
  for (const Columns::Range range : {columns.series_count, columns.series_mean}) {
    if (range.has(column)) return columns.layout.series()[column - range.first].path(net);
  }
  return words("average", level_name(net, column - columns.average.first));
}

}  // namespace

std::array<double, 2> binomial_interval(double hits, double trials) {
  using Policy = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  // A large net asks for the same few intervals many times.
  constexpr std::size_t most_remembered = 4096;
  thread_local std::map<std::pair<double, double>, std::array<double, 2>> known;
  if (known.size() > most_remembered) known.clear();
  const auto [entry, is_new] = known.try_emplace({hits, trials}, std::array{0.0, 1.0});
  auto& [low, high] = entry->second;
  if (is_new && hits > 0) low = boost::math::ibeta_inv(hits, trials - hits + 1, 0.025, Policy());
  if (is_new && hits < trials) high = boost::math::ibeta_inv(hits + 1, trials - hits, 0.975, Policy());
  return entry->second;
}

Chance chance_behind(const Summary& summary) {
  // A method that does not sample is inexact only because the model draws a value for each run.
  if (!traits_of(summary.settings().method).samples) return Chance::evident;
  const Chance in_net = semantics::chance_in(summary.net());
  for (std::size_t column = 0; in_net != Chance::evident && column < summary.columns().figures; ++column) {
    if (summary.column(column).squares > 0) return Chance::evident;
  }
  return in_net;
}

Intervals::Intervals(const Summary& summary, bool exact)
    : summary_(summary), net_(summary.net()), columns_(summary.columns()), exact_(exact) {
  if (!exact) chance_ = chance_behind(summary);
}

Estimate Intervals::estimate(std::size_t column) {
  const Moments moments = summary_.pooled(column);
  if (moments.count == 0) return {};
  if (exact_) return Estimate::exactly(moments.mean);
  Estimate result = summary_.runs() == 1 ? of_one_run(column, moments) : of_many_runs(column, moments);
  // Comparisons keep an end that does not exist as it is.
  const Bounds bounds = bounds_of(column);
  if (result.ci95[0] < bounds.low) result.ci95[0] = std::min(bounds.low, result.mean);
  if (result.ci95[1] > bounds.high) result.ci95[1] = std::max(bounds.high, result.mean);
  return result;
}

Intervals::Bounds Intervals::bounds_of(std::size_t column) const {
  if (summary_.holds_differences()) return {};
  if (column == columns_.stopped || columns_.utilisation.has(column) || columns_.resource_utilisation.has(column) ||
      columns_.share.has(column))
    return {0, 1};
  if (const Net::Tally* tally = tally_of(net_, columns_, column)) {
    if (is_share(*tally)) return {0, 1};
    const bool has_negatives =
        !summary_.sketch_of(columns_.layout.series()[column - columns_.series_mean.first].negative_bins).empty();
    return has_negatives ? Bounds{} : Bounds{.low = 0};
  }
  const std::optional<std::size_t> level = level_of(columns_, column);
  if (!level) return {.low = 0};
  const std::size_t first_measure = net_.places.size() + net_.links.size();
  if (*level < net_.places.size() && net_.places[*level].continuous) return {};
  if (*level < first_measure) return {.low = 0};
  const Expr& measure = net_.measures[*level - first_measure].value;
  if (is_condition(measure)) return {0, 1};
  return is_never_negative(net_, measure) ? Bounds{.low = 0} : Bounds{};
}

// Whether the figure counts tokens, firings or truths, so that 0 and 1 are its two least values.
bool Intervals::counts_something(std::size_t column) const {
  if (summary_.holds_differences()) return false;
  if (column == columns_.stopped) return true;
  const std::optional<std::size_t> level = level_of(columns_, column);
  const std::size_t first_measure = net_.places.size() + net_.links.size();
  if (level && *level >= first_measure) return is_condition(net_.measures[*level - first_measure].value);
  if (!traits_of(summary_.settings().method).samples) return false;
  if (level) return *level >= net_.places.size() || !net_.places[*level].continuous;
  return columns_.firings.has(column) || columns_.completed.has(column) || columns_.inside.has(column) ||
         columns_.series_count.has(column) || columns_.lost.has(column);
}

Estimate Intervals::of_one_run(std::size_t column, const Moments& moments) {
  Estimate result{.mean = moments.mean};
  if (chance_ == Chance::none) result.ci95 = {result.mean, result.mean};
  if (chance_ != Chance::evident) return result;
  const BatchMeans batches = summary_.batch_means_of(column);
  if (batches.batches < 2) return result;
  // The run does not show how much a figure could have changed when it never did.
  if (batches.standard_error == 0 && (counts_something(column) || result.mean == 0)) return result;
  const double half_width = batches.half_width();
  result.ci95 = {result.mean - half_width, result.mean + half_width};
  if (batches.standard_error > 0) batched_.push_back(column);
  allow_for_rarity(column, batches.batches, batches.standard_error, result);
  return result;
}

Estimate Intervals::of_many_runs(std::size_t column, const Moments& moments) {
  Estimate result = moments.estimate();
  if (chance_ != Chance::evident || moments.count < 2 || summary_.holds_differences()) return result;
  const std::optional<double> hits = hits_among(moments);
  if (const Net::Tally* tally = tally_of(net_, columns_, column);
      tally != nullptr && is_share(*tally) && hits && moments.squares == 0) {
    // The tokens of one run go together, so only the runs count as trials.
    result.ci95 = binomial_interval(*hits, moments.count);
    return result;
  }
  if (hits && (counts_something(column) || (moments.squares > 0 && level_of(columns_, column)))) {
    result.ci95 = binomial_interval(*hits, moments.count);
  } else if (hits == 0.0 && level_of(columns_, column)) {
    // Nothing shows how large this amount would be in a run in which it is not 0.
    result.ci95 = {absent, absent};
  } else {
    allow_for_rarity(column, moments.count, result.sd / std::sqrt(moments.count), result);
  }
  return result;
}

// A figure that mostly sits at one of its bounds owes its distance from there to a few spells. A mean that is k
// standard errors from the bound is like a count of k^2 equal spells, and gets the interval of such a count.
void Intervals::allow_for_rarity(std::size_t column, double samples, double error, Estimate& estimate) {
  if (!(error > 0) || summary_.holds_differences()) return;
  Bounds bounds = bounds_of(column);
  if (columns_.average.has(column) && bounds.high == infinity) {
    // A level that has the same peak in every run, as the count of working machines has, can only dip from it.
    const Moments peak = summary_.column(columns_.max[column - columns_.average.first]);
    if (peak.count > 0 && peak.squares == 0) bounds.high = peak.mean;
  }
  const bool is_near_top = bounds.high - estimate.mean < estimate.mean - bounds.low;
  const double distance = is_near_top ? bounds.high - estimate.mean : estimate.mean - bounds.low;
  const double spells = std::pow(distance / error, 2);
  const bool is_rare = spells < enough_spells && spells * uneven_runs * uneven_runs < samples;
  if (!is_rare || !(distance > 1e-9 * std::abs(estimate.mean))) return;

  const double per_spell = distance / spells;
  const auto [fewest, most] = poisson_interval(spells);
  if (is_near_top) {
    estimate.ci95 = {bounds.high - most * per_spell, bounds.high - fewest * per_spell};
  } else {
    estimate.ci95 = {bounds.low + fewest * per_spell, bounds.low + most * per_spell};
  }
  if (spells >= few_spells) return;
  const double total_per_spell = per_spell * static_cast<double>(summary_.runs());
  const bool is_count = columns_.firings.has(column) || columns_.lost.has(column);
  const bool is_whole_tally = tally_of(net_, columns_, column) != nullptr &&
                              !columns_.layout.series()[column - columns_.series_mean.first].label;
  if (columns_.average.has(column) || is_whole_tally || (is_count && total_per_spell > firings_in_a_burst))
    rare_.push_back(column);
}

std::string Intervals::named(const std::vector<std::size_t>& columns) const {
  std::string first = figure_in_words(net_, columns_, columns[0]);
  if (columns.size() == 1) return first;
  if (columns.size() == 2) return fmt::format("{} and {}", first, figure_in_words(net_, columns_, columns[1]));
  return fmt::format("{} and {} other results", first, columns.size() - 1);
}

std::vector<std::string> Intervals::warnings() const {
  std::vector<std::string> warnings;
  if (summary_.holds_differences()) return warnings;
  const double limit = dependence_limit(batched_.size(), summary_.settings().periods);
  std::vector<std::size_t> dependent;
  for (const std::size_t column : batched_) {
    if (summary_.batch_means_of(column).dependence > limit) dependent.push_back(column);
  }
  if (!dependent.empty()) {
    warnings.push_back(
        fmt::format("this one run is too short for a reliable interval of {}: its parts are not independent of each "
                    "other. Make --until ten times as long, or make many runs with --runs.",
                    named(dependent)));
  }
  // A run that is too short has already been told to be longer.
  if (dependent.empty() && !rare_.empty()) {
    warnings.push_back(
        fmt::format("only a few rare spells lie behind {}, so the truth may be outside the interval. More runs or a "
                    "longer horizon would see more of them.",
                    named(rare_)));
  }
  return warnings;
}

}  // namespace clepsydra
