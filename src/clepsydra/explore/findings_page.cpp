#include "clepsydra/explore/findings_page.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>

#include "clepsydra/explore/repeating.hpp"
#include "clepsydra/report/folding.hpp"
#include "clepsydra/report/pictures/outcome.hpp"
#include "clepsydra/report/pictures/run_page.hpp"
#include "clepsydra/report/pictures/token_charts.hpp"
#include "clepsydra/report/pictures/trajectory.hpp"
#include "clepsydra/results/sampling.hpp"
#include "clepsydra/study/what_if/figures.hpp"
#include "clepsydra/study/what_if/highlights.hpp"

namespace clepsydra::explore {
namespace {

using pictures::Markup;
using pictures::Outcome;

constexpr std::size_t most_headlines = 6, most_compared = 60, most_rows = 200;

// The main figure of each part that has one, with a value for each scenario and the change of the last.
std::vector<Outcome> main_outcomes(const Findings& found) {
  const Results& shape = found.present();
  std::unordered_map<std::string, std::size_t> positions;
  for (std::string& path : what_if::figure_paths(shape)) positions.emplace(std::move(path), positions.size());
  std::vector<std::vector<Estimate>> figures;
  figures.reserve(found.sweep.scenarios.size());
  for (const Scenario& scenario : found.sweep.scenarios) figures.push_back(what_if::figures_of(scenario.result, shape));
  const std::vector<Estimate> changes =
      found.compares() ? what_if::figures_of(found.sweep.scenarios.back().change, shape) : std::vector<Estimate>();

  const auto greatest = [&](const std::string& path) {
    double most = absent;
    for (const std::vector<Estimate>& own : figures) most = std::fmax(most, std::abs(own[positions.at(path)].mean));
    return most;
  };

  std::vector<Outcome> outcomes;
  for (std::string& path : what_if::by_interest(shape)) {
    // What comes and goes, as the ill do in an epidemic, is told by its peak. An empty place tells nothing.
    const std::string part = path.substr(0, path.rfind('.'));
    if (path.ends_with(".final") && positions.contains(part + ".max") && greatest(path) < greatest(part + ".max") / 100)
      path = part + ".max";
    if (std::isnan(greatest(path)) || (path.starts_with("places.") && greatest(path) == 0)) continue;
    const std::size_t position = positions.at(path);
    Outcome& outcome = outcomes.emplace_back(pictures::outcome_named(path, shape));
    for (const std::vector<Estimate>& own : figures) outcome.values.push_back(own[position]);
    if (found.compares()) outcome.changes.push_back(changes[position]);
    if (outcomes.size() == most_compared) break;
  }
  return outcomes;
}

// Rounding is no change.
bool is_unchanged(const Outcome& outcome) {
  const Estimate& change = outcome.changes[0];
  return std::abs(change.mean) <= 1e-12 * std::abs(outcome.values[0].mean) && !(change.sd > 0);
}

std::string change_in_words(const Outcome& outcome) {
  Estimate change = outcome.changes[0];
  if (!change.exists()) return "-";
  if (is_unchanged(outcome)) return "no change";
  if (outcome.is_share) change = {100 * change.mean, 100 * change.sd, {100 * change.ci95[0], 100 * change.ci95[1]}};
  const std::string unit = outcome.is_share ? "points" : outcome.unit;
  return fmt::format("{}{}{}{}", change.mean > 0 ? "+" : "", with_interval(change), unit.empty() ? "" : " ", unit);
}

bool is_beyond_chance(const Outcome& outcome) {
  const auto [low, high] = outcome.changes[0].ci95;
  return !is_unchanged(outcome) && (low > 0 || high < 0);
}

// The number is large, and its interval and unit are small.
Markup headline_of(const Outcome& outcome) {
  const std::string words = outcome.values.back().exists() ? outcome.words(outcome.values.back()) : "-";
  const std::size_t end = std::min(words.find(' ', words.find_first_of("0123456789")), words.size());
  Markup tile("<div><dt>{}</dt><dd><b>{}</b>{}</dd>", pictures::shortened(outcome.title, 70), words.substr(0, end),
              words.substr(end));
  if (!outcome.changes.empty()) {
    tile.add("<dd class='change {}'>{}</dd>", is_beyond_chance(outcome) ? "clear" : "unclear",
             change_in_words(outcome));
    tile.add("<dd class='before'>pinned: {}</dd>", outcome.words(outcome.values[0]));
  }
  tile.add("</div>");
  return tile;
}

std::string differences_in_words(const Findings& found) {
  const auto number = [](double value) { return std::isnan(value) ? "the model's formula" : rounded(value, 6); };
  std::string text;
  for (const Varied& varied : found.sweep.vary) {
    text += fmt::format("{}{} from {} to {}", text.empty() ? "" : ", ", varied.name, number(varied.values[0]),
                        number(varied.values[1]));
  }
  return pictures::shortened(text, 400);
}

Markup headlines(const Findings& found, const std::vector<Outcome>& outcomes) {
  Markup tiles;
  for (std::size_t i = 0; i < std::min(outcomes.size(), most_headlines); ++i) tiles += headline_of(outcomes[i]);
  Markup section("<dl class='headlines'>{}</dl>", tiles);
  if (!found.compares()) return section;
  const bool is_paired = has_intervals(found.present());
  section.add("<p class='note comparison'>The change is from the pinned scenario: {}. {}</p>",
              differences_in_words(found),
              is_paired ? "Both have the same random numbers. A grey change could be chance." : "");
  return section;
}

Rows comparison_rows(const std::vector<Outcome>& outcomes) {
  Rows rows{{"", "pinned", "now", "change"}};
  for (const Outcome& outcome : outcomes) {
    rows.push_back(
        {outcome.title, outcome.words(outcome.values[0]), outcome.words(outcome.values[1]), change_in_words(outcome)});
  }
  return rows;
}

void add_pinned_lines(pictures::Chart& chart, const Results& pinned) {
  const bool has_one_line = chart.series.size() == 1;
  for (const pictures::Series& own : std::vector(chart.series)) {
    const std::size_t colour = has_one_line ? 1 : own.colour;
    for (const auto* levels : {&pinned.places, &pinned.links, &pinned.measures}) {
      const auto level = std::ranges::find(*levels, own.name, &LevelResult::name);
      if (level == levels->end() || level->mean.size() != own.x.size()) continue;
      chart.series.push_back({own.name + ", pinned", pictures::Series::Look::dashed, colour, own.x, level->mean});
      break;
    }
  }
}

void add_compared_trajectories(pictures::Page& page, const Findings& found) {
  const Results pinned = with_totals(found.sweep.scenarios[0].result);
  pictures::TrajectoryCharts trajectory = pictures::trajectory_charts(found.present());
  std::vector<pictures::Panel> panels;
  for (pictures::Chart& chart : trajectory.charts) {
    add_pinned_lines(chart, pinned);
    panels.push_back(panel_of(chart));
  }
  page.add_charts("Over time", trajectory.caption + " A dashed line is the pinned scenario.", panels);
}

}  // namespace

Markup sections_of(const Findings& found) {
  const Results& results = found.present();
  const std::vector<Outcome> outcomes = main_outcomes(found);
  const ReportOptions options;
  pictures::Page page(found.loaded->model, options, "");
  if (found.compares()) {
    add_compared_trajectories(page, found);
  } else {
    add_trajectories(page, results);
  }
  add_run_answers(page, results);
  if (found.compares()) page.add_tables("Against the pinned scenario", "", {comparison_rows(outcomes)});
  page.add_charts("Waits and outcomes", has_intervals(results) ? "A whisker is a 95% interval." : "",
                  pictures::token_panels(results));
  add_figure_charts(page, results);
  page.add_tables("All the figures", folding_note(results), figure_tables(results, most_rows), true);
  return Markup("{}{}", headlines(found, outcomes), page.sections());
}

Report report_of(const Findings& found, const ExploreOptions& options) {
  const ReportOptions of_report{.draw = options.draw, .command = command_for(found, options)};
  if (found.can_be_swept()) {
    Sweep sweep = found.sweep;
    sweep.shown = what_if::main_results(sweep.scenarios);
    return make_report(with_values(found.loaded->model, found.shared), sweep, of_report);
  }
  Results results = found.present();
  results.warnings = found.sweep.warnings;
  return make_report(with_values(found.loaded->model, found.choice.values), results, of_report);
}

}  // namespace clepsydra::explore
