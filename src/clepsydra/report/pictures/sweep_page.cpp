// The report of `sweep`: the scenarios with their intervals.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "clepsydra/report/pictures/colours.hpp"
#include "clepsydra/report/pictures/limits.hpp"
#include "clepsydra/report/pictures/outcome.hpp"
#include "clepsydra/report/pictures/run_page.hpp"
#include "clepsydra/report/pictures/trajectory.hpp"
#include "clepsydra/report/sweep_rows.hpp"
#include "clepsydra/report/table.hpp"
#include "clepsydra/results/sampling.hpp"
#include "clepsydra/study/what_if/family.hpp"
#include "clepsydra/study/what_if/figures.hpp"
#include "clepsydra/sweep.hpp"

namespace clepsydra {
namespace pictures {
namespace {

constexpr std::size_t most_answers = 6, most_outcomes = 12, most_scenario_bars = 24;

std::vector<Outcome> outcomes_of(const Sweep& found) {
  const Results shape = what_if::shape_of_all(found.scenarios);
  const std::vector<std::string> paths = what_if::figure_paths(shape);
  std::vector<Outcome> outcomes;
  std::vector<std::size_t> figures;
  for (std::size_t i = 0; i < std::min(found.shown.size(), most_outcomes); ++i) {
    figures.push_back(what_if::figure_named(shape, found.shown[i]));
    outcomes.push_back(outcome_named(paths[figures[i]], shape));
  }
  for (const Scenario& scenario : found.scenarios) {
    const std::vector<Estimate> own = what_if::figures_of(scenario.result, shape),
                                change = what_if::figures_of(scenario.change, shape);
    for (std::size_t i = 0; i < outcomes.size(); ++i) {
      outcomes[i].values.push_back(own[figures[i]]);
      outcomes[i].changes.push_back(change[figures[i]]);
      if (own[figures[i]].exists()) outcomes[i].is_rough = std::isnan(own[figures[i]].ci95[0]);
    }
  }
  return outcomes;
}

std::string scenario_name(const Sweep& found, std::size_t scenario) {
  std::vector<std::string> names(found.vary.size());
  std::ranges::transform(found.vary, names.begin(), &Varied::name);
  return what_if::describe(names, found.scenarios[scenario].values);
}

void add_answer(std::vector<Answer>& answers, const Outcome& outcome, const Sweep& found) {
  std::vector<std::size_t> ranked(outcome.values.size());
  std::iota(ranked.begin(), ranked.end(), 0);
  std::erase_if(ranked, [&](std::size_t i) { return !outcome.values[i].exists(); });
  if (ranked.empty()) return answers.push_back({outcome.title, "No scenario has a value."});
  std::ranges::stable_sort(ranked, {}, [&](std::size_t i) { return outcome.values[i].mean; });
  const Estimate &lowest = outcome.values[ranked.front()], &highest = outcome.values[ranked.back()];
  if (lowest.mean == highest.mean)
    return answers.push_back({outcome.title, fmt::format("{} in every scenario.", outcome.words(lowest))});
  answers.push_back({outcome.title,
                     fmt::format("Lowest: {}, with {}.", outcome.words(lowest), scenario_name(found, ranked.front()))});
  answers.push_back(
      {"", fmt::format("Highest: {}, with {}.", outcome.words(highest), scenario_name(found, ranked.back()))});
  if (std::ranges::all_of(outcome.changes,
                          [](const Estimate& change) { return change.ci95[0] <= 0 && change.ci95[1] >= 0; }))
    answers.push_back({"", "No scenario differs from the first by more than chance could explain."});
}

// Against the name with the most values, with a line for each combination of the others. There is none where that
// would be too many lines, or too few points.
std::optional<Chart> curves_of(const Outcome& outcome, const Sweep& found) {
  const auto longest =
      std::ranges::max_element(found.vary, {}, [](const Varied& varied) { return varied.values.size(); });
  const std::size_t along = longest - found.vary.begin();
  const std::vector<double>& xs = longest->values;
  if (xs.size() < 4 || found.scenarios.size() > xs.size() * series_colours.size() ||
      !std::ranges::all_of(xs, [](double x) { return std::isfinite(x); }))
    return {};
  // Values that span decades would crowd at one end of an even axis.
  const auto [least, most] = std::ranges::minmax(xs);
  if (least > 0 && most > 200 * least && found.scenarios.size() <= most_scenario_bars) return {};
  Chart chart{.title = outcome.title,
              .x_label = longest->name,
              .y_label = outcome.is_share       ? "share"
                         : outcome.unit.empty() ? "value"
                                                : outcome.unit,
              .percent = outcome.is_share,
              .whole_x = std::ranges::all_of(xs, [](double x) { return x == std::floor(x); }),
              .where = [name = longest->name](double x) { return fmt::format("{} = {}", name, rounded(x, 6)); }};
  std::vector<std::size_t> order(found.scenarios.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return found.scenarios[i].values[along]; });
  for (const std::size_t i : order) {
    std::string others;
    for (std::size_t k = 0; k < found.vary.size(); ++k) {
      if (k != along)
        others +=
            fmt::format("{}{} = {}", others.empty() ? "" : ", ", found.vary[k].name, found.scenarios[i].values[k]);
    }
    if (others.empty()) others = "mean";
    auto series = std::ranges::find(chart.series, others, &Series::name);
    if (series == chart.series.end())
      series = chart.series.insert(
          series, {others, xs.size() > 40 ? Series::Look::line : Series::Look::intervals, chart.series.size()});
    series->x.push_back(found.scenarios[i].values[along]);
    series->y.push_back(outcome.values[i].mean);
    series->low.push_back(outcome.values[i].ci95[0]);
    series->high.push_back(outcome.values[i].ci95[1]);
  }
  return chart;
}

// Of many scenarios, the lowest and the highest.
BarChart bars_of(const Outcome& outcome, const Sweep& found) {
  BarChart chart{.title = outcome.title,
                 .x_label = outcome.is_share       ? "share"
                            : outcome.unit.empty() ? "value"
                                                   : outcome.unit,
                 .percent = outcome.is_share,
                 .reach = outcome.is_share ? 1.0 : 0.0};
  std::vector<std::size_t> order(outcome.values.size());
  std::iota(order.begin(), order.end(), 0);
  if (order.size() > most_scenario_bars) {
    std::ranges::stable_sort(order, {}, [&](std::size_t i) { return std::fmin(outcome.values[i].mean, HUGE_VAL); });
    order.erase(order.begin() + most_scenario_bars / 4, order.end() - most_scenario_bars / 4);
    chart.x_label += fmt::format(": the {0} lowest and {0} highest scenarios", most_scenario_bars / 4);
  }
  for (const std::size_t i : order) {
    chart.bars.push_back({scenario_name(found, i), outcome.values[i], outcome.number(outcome.values[i]),
                          std::string(series_colours[5])});
  }
  return chart;
}

// Unless the sweep recorded trajectories, some runs of the scenario are made again to get them.
void add_first_scenario(Page& page, const Model& model, const Results& first) {
  std::optional<Results> again;
  if (first.times.empty() && std::isfinite(first.until)) {
    again = sample_runs(model, {.until = first.until,
                                .warmup = first.warmup,
                                .runs = std::min<std::uint64_t>(first.runs, 100),
                                .seed = first.seed,
                                .method = first.method});
  }
  add_trajectories(page, again ? *again : first, ", in the first scenario");
  add_figure_charts(page, first, ", in the first scenario");
}

}  // namespace
}  // namespace pictures

Report make_report(const Model& model, const Sweep& found, const ReportOptions& options) {
  using namespace pictures;
  if (found.scenarios.empty()) throw RunError("no scenario had finished, so there is nothing to report.");
  const Results& first = found.scenarios[0].result;
  Model first_model = model;
  for (std::size_t i = 0; i < found.vary.size(); ++i) first_model.set(found.vary[i].name, found.scenarios[0].values[i]);
  const std::vector<Outcome> outcomes = outcomes_of(found);
  std::vector<Answer> answers;
  std::vector<Panel> panels;
  for (const Outcome& outcome : outcomes) {
    if (panels.size() < most_answers) add_answer(answers, outcome, found);
    const std::optional<Chart> curves = curves_of(outcome, found);
    panels.push_back(curves ? panel_of(*curves) : panel_of(bars_of(outcome, found)));
  }
  if (outcomes.empty()) answers.push_back({"No change", "None of the main results differs between the scenarios."});

  const bool sampled = is_sampled(first);
  Page page(first_model, options,
            fmt::format("{} scenario{}, each from {}{}", rounded(static_cast<double>(found.scenarios.size()), 9),
                        found.scenarios.size() == 1 ? "" : "s", sampled ? "" : "the method ", runs_in_words(first)));
  const bool varies = any_has_intervals(found);
  page.add_answers(answers, varies ? "± is a 95% interval. A table below gives the interval of each change." : "");
  page.add_net(&first, fmt::format("In the first scenario: {}.", shortened(scenario_name(found, 0), 200)));
  page.add_charts("The scenarios", varies ? "A whisker or a band is a 95% interval." : "", panels);
  page.add_tables("Each scenario against the first", "", {sweep_rows(found, limits::report_table_rows)});
  add_first_scenario(page, first_model, first);
  Rows settings = settings_of(first);
  for (const Varied& varied : found.vary) {
    std::string values;
    for (const double value : varied.values) values += fmt::format("{}{}", values.empty() ? "" : ", ", value);
    settings.push_back({shortened(varied.name, 20), values});
  }
  return std::move(page).finish(found.warnings, settings);
}

}  // namespace clepsydra
