// What `fit` prints.
#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "clepsydra/fit.hpp"
#include "clepsydra/report/table.hpp"
#include "clepsydra/results/json.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

using Rows = std::vector<std::vector<std::string>>;

std::string all_digits(std::uint64_t count) { return rounded(static_cast<double>(count), 15); }

// Enough digits to tell the ends of the interval apart.
int digits_of(const FittedParameter& parameter) {
  const double ratio = std::abs(parameter.value) / (parameter.ci95[1] - parameter.ci95[0]);
  return ratio > 10 ? static_cast<int>(std::min(std::log10(ratio) + 3, 7.0)) : 4;
}

Rows parameter_rows(const Fit& found) {
  Rows rows{{"parameter", "fitted", "95% interval", "start", "note"}};
  for (const FittedParameter& parameter : found.parameters) {
    const auto text = [&](double value) {
      return std::isinf(value) ? (value > 0 ? "inf" : "-inf") : rounded(value, digits_of(parameter));
    };
    rows.push_back({parameter.name, text(parameter.value),
                    std::isnan(parameter.ci95[0])
                        ? "-"
                        : fmt::format("{} to {}", text(parameter.ci95[0]), text(parameter.ci95[1])),
                    rounded(parameter.start),
                    !parameter.identified ? "not identified"
                    : parameter.at_bound  ? "at its bound"
                                          : "-"});
  }
  return rows;
}

Rows nominal_rows(const Fit& found) {
  Rows rows{{"parameter", "nominal"}};
  for (const FittedParameter& parameter : found.parameters)
    rows.push_back({parameter.name, rounded(parameter.value, 6)});
  return rows;
}

// A PEtab problem may have hundreds of series, so the table has a row for each observable.
Rows observable_rows(const Fit& found) {
  struct Total {
    std::string name;
    std::size_t experiments = 0, values = 0;
    double squares = 0;
  };
  std::vector<Total> totals;
  for (const FittedSeries& series : found.series) {
    const std::string name = series.name.substr(0, series.name.find('['));
    if (totals.empty() || totals.back().name != name) totals.push_back({name});
    ++totals.back().experiments;
    totals.back().values += series.times.size();
    totals.back().squares += series.rmse * series.rmse * static_cast<double>(series.times.size());
  }
  Rows rows{{"observable", "experiments", "values", "rmse"}};
  for (const auto& [name, experiments, values, squares] : totals) {
    rows.push_back(
        {name, all_digits(experiments), all_digits(values), rounded(std::sqrt(squares / static_cast<double>(values)))});
  }
  return rows;
}

std::string petab_tables(const Fit& found) {
  const bool has_priors = !std::isnan(found.log_posterior), was_searched = found.starts > 0;
  const std::string name = found.name.empty() ? "" : printable(found.name) + ": ";
  const char* kind = "the nominal values against";
  if (was_searched) kind = has_priors ? "maximum posterior fit of" : "maximum likelihood fit of";
  std::string text = fmt::format("{}{} {} measurements\n\n", name, kind, all_digits(found.observations));
  if (!found.parameters.empty())
    text += format_table(was_searched ? parameter_rows(found) : nominal_rows(found)) + "\n";
  text += fmt::format("{}\nLog likelihood {}", format_table(observable_rows(found)), rounded(found.log_likelihood, 7));
  if (has_priors) text += fmt::format(", log posterior {}", rounded(found.log_posterior, 7));
  text += fmt::format(", chi-squared {}.", rounded(found.chi2, 6));
  if (was_searched) text += fmt::format(" {} of {} starts found this fit.", found.starts_at_best, found.starts);
  return text + fmt::format(" {} s of CPU time.\n", rounded(found.seconds, 2));
}

}  // namespace

std::string to_json(const Fit& found) {
  Json parameters = Json::object(), correlations = Json::object(), series = Json::object();
  for (std::size_t i = 0; i < found.parameters.size(); ++i) {
    const FittedParameter& parameter = found.parameters[i];
    parameters[parameter.name] = {{"value", parameter.value},
                                  {"ci95", parameter.ci95},
                                  {"start", parameter.start},
                                  {"at_bound", parameter.at_bound},
                                  {"identified", parameter.identified}};
    if (!parameter.group.empty()) parameters[parameter.name]["group"] = parameter.group;
    for (std::size_t j = 0; j < found.correlations.size(); ++j)
      correlations[parameter.name][found.parameters[j].name] = found.correlations[i][j];
  }
  for (const FittedSeries& one : found.series) {
    add_member(series, one.name,
               {{"rmse", one.rmse}, {"time", one.times}, {"observed", one.observed}, {"fitted", one.fitted}});
  }
  return json_text({{"method", found.method},
                    {"parameters", parameters},
                    {"rmse", found.rmse},
                    {"log_likelihood", found.log_likelihood},
                    {"log_posterior", found.log_posterior},
                    {"chi2", found.chi2},
                    {"intervals", found.intervals},
                    {"observations", found.observations},
                    {"censored", found.censored},
                    {"correlations", correlations},
                    {"confounded", found.confounded},
                    {"starts", found.starts},
                    {"starts_at_best", found.starts_at_best},
                    {"seed", found.seed},
                    {"until", found.until},
                    {"seconds", found.seconds},
                    {"series", series},
                    {"warnings", found.warnings}});
}

std::string to_tables(const Fit& found) {
  if (found.method == "petab") return petab_tables(found);
  const bool is_stream = found.method == "likelihood";
  Rows series{is_stream ? std::vector<std::string>{"transition", "firings in a run", "in the fitted model"}
                        : std::vector<std::string>{"observed", "values", "rmse"}};
  for (const FittedSeries& one : found.series) {
    series.push_back({one.name, is_stream ? rounded(one.observed.back()) : all_digits(one.times.size()),
                      rounded(is_stream ? one.fitted.back() : one.rmse)});
  }
  const std::string quality =
      is_stream
          ? fmt::format("Log likelihood {}{}", rounded(found.log_likelihood, 7),
                        found.censored > 0 ? fmt::format(", with {} delays cut short", all_digits(found.censored)) : "")
          : fmt::format("Root mean square error {}", rounded(found.rmse));
  return fmt::format("{}{} of {} {} up to t = {}{}\n\n{}\n{}\n{}. {} of {} starts found this fit. {} s of CPU time.\n",
                     found.name.empty() ? "" : printable(found.name) + ": ",
                     is_stream ? "maximum likelihood fit" : "least-squares fit", all_digits(found.observations),
                     is_stream ? "firings" : "values", rounded(found.until, 6),
                     found.time_unit.empty() ? "" : " " + printable(found.time_unit),
                     format_table(parameter_rows(found)), format_table(series), quality, found.starts_at_best,
                     found.starts, rounded(found.seconds, 2));
}

}  // namespace clepsydra
