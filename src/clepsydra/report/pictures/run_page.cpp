#include "clepsydra/report/pictures/run_page.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "clepsydra/model/method.hpp"
#include "clepsydra/report/folding.hpp"
#include "clepsydra/report/pictures/colours.hpp"
#include "clepsydra/report/pictures/limits.hpp"
#include "clepsydra/report/pictures/net_figure.hpp"
#include "clepsydra/report/pictures/token_charts.hpp"
#include "clepsydra/report/pictures/trajectory.hpp"
#include "clepsydra/report/run_tables.hpp"
#include "clepsydra/report/table.hpp"
#include "clepsydra/results/sampling.hpp"

namespace clepsydra {
namespace pictures {
namespace {

constexpr std::size_t most_of_a_kind = 4, most_bars = 12;

// The `count` parts with the highest score, highest first. A score that is not above 0 leaves a part out.
template <class Part, class Score>
std::vector<const Part*> highest(const std::vector<Part>& parts, std::size_t count, Score score) {
  std::vector<const Part*> ranked;
  for (const Part& part : parts) {
    if (score(part) > 0) ranked.push_back(&part);
  }
  std::ranges::stable_sort(ranked, std::greater<>(), [&](const Part* part) { return score(*part); });
  ranked.resize(std::min(ranked.size(), count));
  return ranked;
}

double movement_of(const LevelResult& level) {
  const double movement =
      std::fmax(std::abs(level.max.mean - level.average.mean), std::abs(level.final.mean - level.average.mean));
  return movement > 1e-9 * std::abs(level.average.mean) ? movement : 0;
}

// In the model's order, where all are named. Those that never move are named only if nothing does.
void add_level_answers(std::vector<Answer>& answers, const std::vector<LevelResult>& levels, const Results& results) {
  std::vector<const LevelResult*> named = highest(levels, most_of_a_kind, movement_of);
  const auto moves = [](const LevelResult& level) { return movement_of(level) > 0; };
  if (named.empty() && std::ranges::none_of(std::array{&results.places, &results.links, &results.measures},
                                            [&](const auto* group) { return std::ranges::any_of(*group, moves); }))
    named = highest(levels, most_of_a_kind, [](const LevelResult& level) { return level.average.exists(); });
  if (levels.size() <= most_of_a_kind) std::ranges::sort(named);
  for (const LevelResult* level : named) {
    std::string text = with_interval(level->average) + " on average";
    if (level->final.exists() && std::isfinite(results.until))
      text += fmt::format(", and {} at the end", with_interval(level->final));
    if (level->max.exists())
      text += fmt::format(". {} peaks at {}", results.runs > 1 ? "The average run" : "It", with_interval(level->max));
    answers.push_back({level->name, text + "."});
  }
}

// A net of plain counts has no latency to tell of, so its levels are its answers.
std::vector<Answer> answers_of(const Results& results) {
  std::vector<Answer> answers = plain_answers(results);
  const bool has_flow = std::ranges::count(answers, "Throughput", &Answer::question) > 0;
  const Results folded = with_totals(results);
  if (!has_flow) add_level_answers(answers, folded.places, folded);
  if (!has_flow) add_level_answers(answers, folded.links, folded);
  add_level_answers(answers, folded.measures, folded);
  if (!results.bottlenecks.empty() && std::ranges::count(answers, "Utilisation", &Answer::question) == 0 &&
      results.bottlenecks[0].utilisation.mean < 1) {
    const Bottleneck& busiest = results.bottlenecks[0];
    answers.push_back(
        {"Busiest step", fmt::format("{}: busy {:.0f}% of the time.", busiest.name, 100 * busiest.utilisation.mean)});
  }
  return answers;
}

Panel histogram(const std::string& title, const Durations& durations, std::size_t colour, const Results& results) {
  const double width = durations.histogram[0][0];
  Series series{.name = "share", .look = Series::Look::columns, .colour = colour};
  for (const auto& [edge, share] : durations.histogram) series.x.push_back(edge - width / 2), series.y.push_back(share);
  const auto time = [&](double value) { return in_time_unit(rounded(value, 3), results); };
  return panel_of(Chart{
      .title = title,
      .x_label = with_unit("time taken", results.time_unit),
      .y_label = "share",
      .series = {series},
      .marks = {{durations.p50, "half within " + time(durations.p50)},
                {durations.p95, "95% within " + time(durations.p95)}},
      .percent = true,
      .where = [&](double x) { return fmt::format("{} to {}", rounded(x - width / 2, 3), time(x + width / 2)); }});
}

std::vector<Panel> duration_panels(const Results& results) {
  const auto length = [](const Durations& durations) {
    return durations.histogram.empty() || !(durations.p99 > 0) ? 0 : durations.mean;
  };
  std::vector<Panel> panels;
  for (const TypeResult* type :
       highest(results.types, most_of_a_kind, [&](const TypeResult& each) { return length(each.latency); }))
    panels.push_back(histogram(shortened(type->name, 30) + ": from start to finish", type->latency, 0, results));
  for (const LevelResult* place : highest(results.places, most_of_a_kind - panels.size() % 2,
                                          [&](const LevelResult& each) { return each.stay ? length(*each.stay) : 0; }))
    panels.push_back(histogram("Time spent in " + place->name, *place->stay, 2, results));
  return panels;
}

std::vector<Panel> load_panels(const Results& results) {
  BarChart busy{.title = "Utilisation", .x_label = "share of the time busy", .percent = true, .reach = 1};
  for (const Bottleneck& part : results.bottlenecks) {
    if (busy.bars.size() < most_bars)
      busy.bars.push_back(
          {part.name, part.utilisation, as_percent(part.utilisation), load_colour(part.utilisation.mean)});
  }
  BarChart flows{.title = "Throughput of each step", .x_label = "firings " + per_time(results.time_unit)};
  for (const TransitionResult* step : highest(
           results.transitions, most_bars, [](const TransitionResult& each) { return std::abs(each.throughput.mean); }))
    flows.bars.push_back(
        {step->name, step->throughput, rounded(step->throughput.mean, 3), std::string(series_colours[5])});
  std::vector<Panel> panels;
  for (const auto& [chart, all] :
       {std::pair{&busy, results.bottlenecks.size()}, {&flows, results.transitions.size()}}) {
    if (all > most_bars)
      chart->title += fmt::format(": the top {} of {}", chart->bars.size(), rounded(static_cast<double>(all)));
    if (!chart->bars.empty()) panels.push_back(panel_of(*chart));
  }
  return panels;
}

std::vector<Panel> count_panels(const Results& results) {
  std::vector<Panel> panels;
  std::vector<std::reference_wrapper<const LevelResult>> levels(results.places.begin(), results.places.end());
  levels.insert(levels.end(), results.measures.begin(), results.measures.end());
  for (const LevelResult& place : levels) {
    if (place.distribution.empty() || panels.size() == limits::charted_levels) continue;
    Series series{.name = "share of the time", .look = Series::Look::columns, .y = place.distribution};
    for (std::size_t count = 0; count < series.y.size(); ++count) series.x.push_back(static_cast<double>(count));
    panels.push_back(panel_of(Chart{.title = place.name,
                                    .x_label = "count",
                                    .y_label = series.name,
                                    .series = {series},
                                    .percent = true,
                                    .whole_x = true,
                                    .where = [](double count) { return "count " + rounded(count, 9); }}));
  }
  return panels;
}

std::string interval_note(const Results& results) {
  if (!has_intervals(results)) return "";
  if (results.runs > 1) return "± is the 95% interval of the mean. More runs would narrow it.";
  return "± is a 95% interval, from the parts of this one run.";
}

}  // namespace

void add_run_answers(Page& page, const Results& results) {
  page.add_answers(answers_of(results), interval_note(results));
}

void add_trajectories(Page& page, const Results& results, const std::string& whose) {
  const TrajectoryCharts trajectory = trajectory_charts(results);
  std::vector<Panel> panels;
  panels.reserve(trajectory.charts.size());
  for (const Chart& chart : trajectory.charts) panels.push_back(panel_of(chart));
  page.add_charts("Over time" + whose, trajectory.caption + " Point at a chart for its values.", panels);
}

void add_figure_charts(Page& page, const Results& results, const std::string& whose) {
  page.add_charts("How long things take" + whose,
                  "Of all that finished in any run. The last column also holds the slowest one in a hundred.",
                  duration_panels(results));
  page.add_charts("How busy things are" + whose, results.runs > 1 ? "A whisker is a 95% interval." : "",
                  load_panels(with_totals(results)));
  page.add_charts("How full places are" + whose, "", count_panels(results));
}

std::optional<Results> sample_runs(const Model& model, RunOptions options) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(limits::sample_seconds);
  std::atomic<bool> late = false;
  options.interrupt = &late;
  options.progress = [&](double, double) { late = std::chrono::steady_clock::now() > deadline; };
  try {
    Results results = run_with_trajectory(model, options);
    if (!results.interrupted) return results;
  } catch (const std::runtime_error&) {
    return {};
  }
  return {};
}

void add_sample_net(Page& page, const std::optional<Results>& sample) {
  if (sample) {
    std::string caption = fmt::format("Its flows come from simulating it ({}).", runs_in_words(*sample));
    for (std::size_t i = 0; i < std::min(sample->warnings.size(), most_of_a_kind); ++i)
      caption += " Note: " + shortened(sample->warnings[i], 300);
    return page.add_net(&*sample, caption);
  }
  page.add_net(nullptr, fmt::format("It shows no flows, since the model did not run to a horizon within {} s.",
                                    limits::sample_seconds));
}

}  // namespace pictures

Report make_report(const Model& model, const Results& results, const ReportOptions& options) {
  using namespace pictures;
  Page page(model, options, runs_in_words(results));
  add_run_answers(page, results);
  page.add_charts("Waits and outcomes", has_intervals(results) ? "A whisker is a 95% interval." : "",
                  token_panels(results));
  page.add_replay(results);
  page.add_net(&results);
  add_trajectories(page, results);
  add_figure_charts(page, results);
  page.add_tables("All the figures", folding_note(results), figure_tables(results, limits::report_table_rows), true);
  return std::move(page).finish(results.warnings, settings_of(results));
}

std::string to_html(const Results& results) {
  using namespace pictures;
  Markup html("<div><p><b>{}</b> {}</p>\n", results.name, runs_in_words(results));
  for (const Answer& answer : plain_answers(results))
    html.add("<div><b style='display:inline-block;width:7em'>{}</b> {}</div>\n", answer.question, answer.text);
  for (const Rows& rows : figure_tables(results, most_table_rows)) html += html_table(rows, most_table_rows);
  for (const std::string& warning : results.warnings) html.add("<p><b>Warning:</b> {}</p>\n", warning);
  html.add("<p><small>{}</small></p></div>\n", interval_note(results));
  return html.text();
}

}  // namespace clepsydra
