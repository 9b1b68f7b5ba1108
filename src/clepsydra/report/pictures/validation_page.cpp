// The report of `validate`: the model against a log.
#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/learn.hpp"
#include "clepsydra/report/pictures/colours.hpp"
#include "clepsydra/report/pictures/run_page.hpp"
#include "clepsydra/report/table.hpp"

namespace clepsydra {
namespace pictures {
namespace {

constexpr std::size_t most_charted_activities = 8;

struct TimeScale {
  std::string unit;
  double hours = 1;

  std::string number(double duration) const { return rounded(duration / hours, 3); }
  std::string words(double duration) const { return number(duration) + " " + unit; }
};

TimeScale scale_for(double hours) {
  return hours > 96 ? TimeScale{"days", 24} : hours < 2 ? TimeScale{"minutes", 1.0 / 60} : TimeScale{"hours", 1};
}

std::string percent(double share) { return std::isnan(share) ? "-" : rounded(100 * share, 3) + "%"; }

std::vector<Answer> answers_of(const Validation& found, const TimeScale& scale) {
  const auto both = [&](double Validation::Side::*figure) {
    return fmt::format("{} in the model, and {} in the log", scale.words(found.model.*figure),
                       scale.words(found.log.*figure));
  };
  std::vector<Answer> answers{
      {"Does it allow what happened?",
       fmt::format("The model can replay {} of the log's cases step for step. Its fitness is {}, where 1 is best.",
                   percent(found.fitting_cases), rounded(found.fitness, 3))},
      {"Does it allow too much?",
       fmt::format("Its precision is {}: at 1, every step that it allows is also seen in the log.",
                   rounded(found.precision, 3))},
      {"Do cases take as long?", fmt::format("The mean is {}.", both(&Validation::Side::mean))},
      {"", fmt::format("Nine in ten finish within {}.", both(&Validation::Side::p90))},
      {"Do cases take the same routes?",
       fmt::format("Counted by runs of three activities, the routes differ by {}, where 0 is best.",
                   percent(found.ngram_distance))}};
  if (!found.activities.empty() && found.activities[0].misfit > 0)
    answers.push_back({"", fmt::format("The activity that fits worst is {}.", found.activities[0].name)});
  return answers;
}

double share_within(const std::vector<double>& percentiles, double limit) {
  const auto above = std::ranges::upper_bound(percentiles, limit);
  if (above == percentiles.begin() || above == percentiles.end()) return above == percentiles.end() ? 1 : 0;
  const double whole = static_cast<double>(above - percentiles.begin() - 1);
  return (whole + (limit - above[-1]) / (above[0] - above[-1])) / 100;
}

// As shares up to each duration, and as shares within equal bins.
std::vector<Panel> duration_panels(const Validation& found, const TimeScale& scale) {
  if (found.log.percentiles.empty() || found.model.percentiles.empty()) return {};
  const double longest = std::max(found.log.percentiles.at(98), found.model.percentiles.at(98));
  if (!(longest > 0)) return {};
  constexpr int steps = 200, bins = 25;
  const double bin = longest / bins;
  Chart within{.title = "Cases finished within each time",
               .x_label = fmt::format("duration of a case ({})", scale.unit),
               .y_label = "share of cases",
               .percent = true,
               .where = [&](double x) { return "within " + scale.words(x * scale.hours); }};
  Chart spread = within;
  spread.title = "How the durations are spread";
  spread.where = [&](double x) {
    return fmt::format("{} to {}", scale.number(std::max(x * scale.hours - bin / 2, 0.0)),
                       scale.words(x * scale.hours + bin / 2));
  };
  for (const Validation::Side* side : {&found.log, &found.model}) {
    const bool is_log = side == &found.log;
    Series rising{is_log ? "log" : "model", is_log ? Series::Look::line : Series::Look::dashed, is_log ? 0U : 1U};
    Series binned = rising;
    binned.look = is_log ? Series::Look::columns : Series::Look::line;
    for (int i = 0; i <= steps; ++i) {
      rising.x.push_back(longest * i / steps / scale.hours);
      rising.y.push_back(share_within(side->percentiles, longest * i / steps));
    }
    for (int i = 0; i < bins; ++i) {
      binned.x.push_back(bin * (i + 0.5) / scale.hours);
      binned.y.push_back(share_within(side->percentiles, bin * (i + 1)) -
                         (i > 0 ? share_within(side->percentiles, bin * i) : 0));
    }
    within.series.push_back(rising);
    spread.series.push_back(binned);
  }
  return {panel_of(within), panel_of(spread)};
}

Panel activity_panel(const Validation& found, BarChart chart, double Validation::Activity::Figures::*figure,
                     double unit) {
  chart.kinds = {"log", "model"};
  for (std::size_t i = 0; i < std::min(found.activities.size(), most_charted_activities); ++i) {
    const Validation::Activity& activity = found.activities[i];
    for (const double value : {activity.log.*figure / unit, activity.model.*figure / unit}) {
      chart.bars.push_back({activity.name, Estimate::exactly(value), rounded(value, 3),
                            std::string(series_colours.at(chart.bars.size() % 2))});
    }
  }
  return panel_of(chart);
}

std::vector<Rows> tables_of(const Validation& found, const TimeScale& scale) {
  Rows durations{{fmt::format("duration of a case ({})", scale.unit), "mean", "p50", "p90"}};
  for (const auto& [name, side] : {std::pair{"log", &found.log}, {"model", &found.model}})
    durations.push_back({name, scale.number(side->mean), scale.number(side->p50), scale.number(side->p90)});
  Rows activities{{"activity", "times, log", "model", fmt::format("{} since the last, log", scale.unit), "model",
                   "unexpected", "missing"}};
  for (const Validation::Activity& activity : found.activities) {
    activities.push_back({activity.name, rounded(activity.log.count), rounded(activity.model.count),
                          scale.number(activity.log.mean_gap), scale.number(activity.model.mean_gap),
                          std::to_string(activity.unexpected), std::to_string(activity.missing)});
  }
  return {durations, activities};
}

}  // namespace
}  // namespace pictures

Report make_report(const Model& model, const Validation& found, const ReportOptions& options) {
  using namespace pictures;
  using Figures = Validation::Activity::Figures;
  const TimeScale scale = scale_for(found.log.p90);
  Page page(model, options,
            fmt::format("The model against a log of {} cases, simulated {} times",
                        rounded(static_cast<double>(found.cases)), found.runs));
  page.add_answers(answers_of(found, scale),
                   fmt::format("The two spreads of durations lie {} apart (the earth mover's distance).",
                               scale.words(found.cycle_time_distance)));
  const std::optional<Results> sample = sample_runs(model, {.runs = 10, .seed = found.seed});
  add_sample_net(page, sample);
  std::vector<Panel> panels = duration_panels(found, scale);
  if (!found.activities.empty()) {
    panels.push_back(
        activity_panel(found, {"How often each activity happens", "times, in all cases"}, &Figures::count, 1));
    panels.push_back(activity_panel(found, {"How long each activity takes", scale.unit + " since the event before"},
                                    &Figures::mean_gap, scale.hours));
  }
  page.add_charts("The model against the log", "The activities are those that fit worst, the worst first.", panels);
  if (sample) {
    add_trajectories(page, *sample, ", in the model");
    add_figure_charts(page, *sample, ", in the model");
  }
  page.add_tables("All the figures", "", tables_of(found, scale), true);
  return std::move(page).finish(found.warnings,
                                {{"Runs", std::to_string(found.runs)}, {"Seed", std::to_string(found.seed)}});
}

}  // namespace clepsydra
