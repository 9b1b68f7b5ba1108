// The report of `fit`: the parameters found, and the model against the data.
#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/fit.hpp"
#include "clepsydra/model/method.hpp"
#include "clepsydra/report/pictures/limits.hpp"
#include "clepsydra/report/pictures/run_page.hpp"
#include "clepsydra/report/pictures/trajectory.hpp"
#include "clepsydra/report/table.hpp"

namespace clepsydra {
namespace pictures {
namespace {

constexpr std::size_t most_named_parameters = 8;

bool is_of_counts(const Fit& found) { return found.method != "likelihood"; }

const char* heading_of(const Fit& found) {
  if (found.method == "least-squares") return "Parameters fitted to data by least squares";
  if (found.starts == 0) return "The nominal parameters against the data";
  return std::isnan(found.log_posterior) ? "Parameters fitted to data by maximum likelihood"
                                         : "Parameters fitted to data and to their priors";
}

// A measurement of the steady state has no place on the axis of time.
FittedSeries at_finite_times(FittedSeries series) {
  const auto finite =
      static_cast<std::size_t>(std::ranges::count_if(series.times, [](double time) { return std::isfinite(time); }));
  for (std::vector<double>* values : {&series.times, &series.observed, &series.fitted}) values->resize(finite);
  return series;
}

std::string finding_on(const FittedParameter& parameter) {
  const std::string value = rounded(parameter.value);
  if (!parameter.identified) return value + ", but the data cannot settle it: other values fit just as well.";
  const auto [low, high] = parameter.ci95;
  std::string text = value;
  if (std::isfinite(low) && std::isfinite(high)) {
    text += fmt::format(", and very likely between {} and {}", rounded(low), rounded(high));
  } else if (std::isfinite(low) || std::isfinite(high)) {
    text += fmt::format(", and very likely {} {}; the data leave the other side open",
                        std::isfinite(low) ? "above" : "below", rounded(std::isfinite(low) ? low : high));
  }
  return text + (parameter.at_bound ? ". That is the edge of the range that was searched." : ".");
}

std::vector<Answer> answers_of(const Fit& found) {
  std::vector<Answer> answers;
  for (std::size_t i = 0; i < std::min(found.parameters.size(), most_named_parameters); ++i)
    answers.push_back({found.parameters[i].name, finding_on(found.parameters[i])});
  const std::string observations = rounded(static_cast<double>(found.observations));
  answers.push_back(
      {"How close it comes",
       is_of_counts(found)
           ? fmt::format("The model typically misses an observation by {} (the root mean square over {} observations).",
                         rounded(found.rmse, 3), observations)
           : fmt::format("These values make the {} recorded firings most likely.", observations)});
  return answers;
}

std::vector<Panel> data_panels(const Fit& found) {
  std::vector<Panel> panels;
  for (const FittedSeries& whole : found.series) {
    const FittedSeries series = at_finite_times(whole);
    if (series.times.empty() || panels.size() == limits::charted_levels) continue;
    const bool has_course = !series.course.empty();
    panels.push_back(panel_of(
        Chart{.title = series.name,
              .x_label = with_unit("time", found.time_unit),
              .y_label = is_of_counts(found) ? "amount" : "firings so far",
              .series = {{"data", Series::Look::dots, 0, series.times, series.observed},
                         {"fitted model", Series::Look::line, 1, has_course ? found.course_times : series.times,
                          has_course ? series.course : series.fitted}},
              .where = time_teller(found.time_unit)}));
  }
  return panels;
}

std::vector<Rows> tables_of(const Fit& found) {
  Rows parameters{{"parameter", "fitted", "95% from", "to", "started at"}};
  for (const FittedParameter& parameter : found.parameters) {
    parameters.push_back({parameter.name, rounded(parameter.value, 6), rounded(parameter.ci95[0]),
                          rounded(parameter.ci95[1]), rounded(parameter.start, 6)});
  }
  Rows correlations{{"correlation"}};
  for (std::size_t i = 0; found.correlations.size() > 1 && i < found.correlations.size(); ++i) {
    correlations[0].push_back(found.parameters[i].name);
    correlations.push_back({found.parameters[i].name});
    for (const double value : found.correlations[i]) correlations.back().push_back(rounded(value, 2));
  }
  Rows errors{{"series", "observations", "root mean square error"}};
  for (const FittedSeries& series : found.series)
    errors.push_back({series.name, std::to_string(series.times.size()), rounded(series.rmse)});
  return {parameters, correlations, errors};
}

}  // namespace
}  // namespace pictures

Report make_report(const Fit& found, const ReportOptions& options) {
  using namespace pictures;
  Page page(found.model, options, heading_of(found));
  page.add_answers(answers_of(found), "\"Very likely\" is a 95% interval.");
  const Method& method = is_of_counts(found) ? fluid_method() : stochastic_method();
  // The model of a PEtab problem belongs to none of its conditions, so a run of it would say nothing of the data.
  std::optional<Results> sample;
  if (found.method != "petab")
    sample = sample_runs(
        found.model,
        {.until = found.until, .warmup = 0, .runs = 20, .seed = found.seed, .method = std::string(method.name)});
  add_sample_net(page, sample);
  page.add_charts("The model against the data", "Point at a chart for its values.", data_panels(found));
  if (sample) {
    add_trajectories(page, *sample, ", in the fitted model");
    add_figure_charts(page, *sample, ", in the fitted model");
  }
  page.add_tables("All the figures", "", tables_of(found), true);
  return std::move(page).finish(
      found.warnings,
      {{"Method", found.method},
       {"Starts", fmt::format("{}, of which {} reached the best fit", found.starts, found.starts_at_best)},
       {"Seed", std::to_string(found.seed)}});
}

}  // namespace clepsydra
