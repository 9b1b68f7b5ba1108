#include "clepsydra/results/token_results.hpp"

#include <algorithm>
#include <numeric>

namespace clepsydra {
namespace {

using Kind = Series::Kind;

// `below` has the sizes of the negative values, so it is read from its far end.
std::vector<double> quantiles_of(const Sketch& above, const Sketch& below, const std::vector<double>& rising_percents) {
  const double negatives = below.count();
  const double total = negatives + above.count();
  std::vector<double> low_shares, high_shares;
  for (const double percent : rising_percents) {
    const double rank = percent / 100 * total;
    if (negatives > 0 && rank <= negatives) {
      low_shares.insert(low_shares.begin(), (negatives - std::max(std::ceil(rank), 1.0) + 0.5) / negatives);
    } else {
      high_shares.push_back(negatives > 0 ? (rank - negatives) / above.count() : percent / 100);
    }
  }
  std::vector<double> values = below.quantiles(low_shares);
  std::ranges::reverse(values);
  for (double& value : values) value = -value;
  std::ranges::copy(above.quantiles(high_shares), std::back_inserter(values));
  return values;
}

bool is_truth(const Expr& value) {
  if (value->op == Op::choose) return is_truth(value->args[1]) && is_truth(value->args[2]);
  return is_logical(value->op) || value->op == Op::is_type || value->op == Op::at || value.is(0) || value.is(1);
}

// A constant is a count, though in some members of a family a condition may have been folded to one.
bool is_of_a_condition(const Net::Tally& tally) {
  const auto is_constant = [](const Expr& value) { return value.is_constant(); };
  return std::ranges::all_of(tally.sources, is_truth, &Net::Tally::Source::value) &&
         !std::ranges::all_of(tally.sources, is_constant, &Net::Tally::Source::value);
}

class TokenResults {
 public:
  TokenResults(const Summary& summary, Intervals& intervals, Results& results)
      : summary_(summary), net_(summary.net()), columns_(summary.columns()), intervals_(intervals), results_(results) {
    std::iota(whole_percents_.begin(), whole_percents_.end(), 0.0);
  }

  void add() {
    for (std::uint32_t place = 0; place < net_.places.size(); ++place) {
      if (net_.places[place].type == no_type) continue;
      results_.places[place].stay = durations(columns_.stay[place], columns_.layout.all_stays(PlaceId{place}));
    }
    for (std::uint32_t type = 0; type < net_.types.size(); ++type) add_type(TypeId{type});
    for (std::size_t i = 0; i < columns_.series_count.size; ++i) add_series(i);
    for (std::size_t i = 0; i < columns_.share.size; ++i) {
      const Whereabouts& where = columns_.layout.whereabouts()[i];
      if (const Estimate share = intervals_.estimate(columns_.share[i]); share.exists())
        results_.types[where.type].shares.push_back({where.name(net_), share});
    }
  }

 private:
  Estimate per_time(const Estimate& count) const { return scaled(count, results_.until - results_.warmup); }

  Durations durations(std::size_t mean_column, const std::vector<Bin>& bins,
                      const std::vector<Bin>& negative_bins = {}) {
    constexpr std::size_t bars = 40;
    Durations result{intervals_.estimate(mean_column)};
    const Sketch above = summary_.sketch_of(bins);
    const Sketch below = summary_.sketch_of(negative_bins);
    for (const double percent : net_.defaults.quantiles) result.quantiles.push_back({percent});
    if (above.empty() && below.empty()) return result;
    result.percentiles = quantiles_of(above, below, whole_percents_);
    const std::vector<double>& at = result.percentiles;
    result.p50 = at[50];
    result.p90 = at[90];
    result.p95 = at[95];
    result.p99 = at[99];
    result.max = above.empty() ? at[100] : above.max();
    if (below.empty()) result.histogram = above.histogram(at[99] > 0 ? 1.05 * at[99] : at[100], bars);
    const std::vector<double> asked = quantiles_of(above, below, net_.defaults.quantiles);
    for (std::size_t i = 0; i < asked.size(); ++i) result.quantiles[i].value = asked[i];
    return result;
  }

  void add_type(TypeId type) {
    std::vector<Bin> bins;
    for (std::uint32_t own = 0; own < net_.types.size(); ++own) {
      if (net_.is_a(TypeId{own}, type))
        std::ranges::copy(columns_.layout.all_lives(TypeId{own}), std::back_inserter(bins));
    }
    const Estimate completed = intervals_.estimate(columns_.completed[type]);
    results_.types.push_back({net_.types[type].name, completed, per_time(completed),
                              intervals_.estimate(columns_.inside[type]), durations(columns_.latency[type], bins)});
  }

  // The whole of which a series with a label is a part.
  Durations& whole_of(const Series& series) {
    switch (series.kind) {
      case Kind::stay: return *results_.places[series.part].stay;
      case Kind::latency: return results_.types[series.part].latency;
      case Kind::wait: return *results_.transitions[series.part].wait;
      case Kind::exit: return results_.types[series.part].exits.back().latency;
      case Kind::tally: break;
    }
    return results_.tallies.back().value;
  }

  void add_series(std::size_t index) {
    const Series& series = columns_.layout.series()[index];
    const Moments counts = summary_.column(columns_.series_count[index]);
    const bool was_never_seen =
        counts.mean == 0 && counts.squares == 0 && summary_.column(columns_.series_mean[index]).count == 0;
    // A method that follows no single tokens has no counts.
    if (counts.count == 0 || (series.is_a_guess && was_never_seen)) return;
    Durations result = durations(columns_.series_mean[index], series.bins, series.negative_bins);
    result.count = intervals_.estimate(columns_.series_count[index]);
    if (series.label) {
      result.label = *series.label;
      whole_of(series).by.push_back(std::move(result));
    } else if (series.kind == Kind::wait) {
      TransitionResult& action = results_.transitions[series.part];
      action.wait = std::move(result);
      action.waiting = results_.places[waiting_place(net_, net_.transitions[series.part])].final;
    } else if (series.kind == Kind::exit) {
      results_.types[series.part].exits.push_back(
          {net_.transitions[series.exit].name, result.count, per_time(result.count), result});
    } else {
      const Net::Tally& tally = net_.tallies[series.part];
      results_.tallies.push_back({tally.name, std::move(result), is_of_a_condition(tally)});
    }
  }

  const Summary& summary_;
  const Net& net_;
  const Columns& columns_;
  Intervals& intervals_;
  Results& results_;
  std::vector<double> whole_percents_ = std::vector<double>(101);
};

}  // namespace

void add_token_results(const Summary& summary, Intervals& intervals, Results& results) {
  TokenResults(summary, intervals, results).add();
}

}  // namespace clepsydra
