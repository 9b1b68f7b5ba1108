// What `sweep` and `optimise` print.
#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "clepsydra/optimise.hpp"
#include "clepsydra/report/answers.hpp"
#include "clepsydra/report/sweep_rows.hpp"
#include "clepsydra/report/table.hpp"
#include "clepsydra/results/json.hpp"
#include "clepsydra/results/sampling.hpp"
#include "clepsydra/study/what_if/figures.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

using Row = std::vector<std::string>;

// JSON has no infinite number.
template <class Named>
Json set_json(const std::vector<Named>& names, const std::vector<double>& values) {
  Json set = Json::object();
  for (std::size_t i = 0; i < names.size(); ++i)
    add_member(set, names[i].name, std::isinf(values[i]) ? Json(fmt::format("{}", values[i])) : Json(values[i]));
  return set;
}

template <class Named>
Row name_cells(const std::vector<Named>& names) {
  Row row(names.size());
  std::ranges::transform(names, row.begin(), &Named::name);
  return row;
}

Row value_cells(const std::vector<double>& values) {
  Row row(values.size());
  std::ranges::transform(values, row.begin(), [](double value) { return rounded(value, 6); });
  return row;
}

// "100 stochastic runs to t = 480, seed 1".
std::string how_run(const Results& results) {
  std::string text = is_sampled(results) ? fmt::format("{} {} run{}", rounded(static_cast<double>(results.runs), 16),
                                                       results.method, results.runs == 1 ? "" : "s")
                                         : results.method;
  if (std::isinf(results.until)) return text + ", in the long run";
  text += " to t = " + in_time_unit(rounded(results.until, 9), results);
  if (results.warmup > 0) text += " after a warm-up of " + rounded(results.warmup, 9);
  return is_sampled(results) ? fmt::format("{}, seed {}", text, results.seed) : text;
}

std::string titled(const Results& results, const std::string& text) {
  return printable(results.name.empty() ? text : fmt::format("{}: {}", results.name, text));
}

std::string with_sign(const Estimate& change) { return (change.mean > 0 ? "+" : "") + with_interval(change); }

// "waiting.stay" for "places.waiting.stay".
std::string without_group(const std::string& path) {
  if (path.find_first_of(" +*/(") != std::string::npos) return path;  // A formula is shown as it was written.
  for (const std::string_view group :
       {"places.", "measures.", "links.", "types.", "resources.", "transitions.", "tallies."}) {
    if (path.starts_with(group)) return path.substr(group.size());
  }
  return path;
}

std::string alternatives_table(const Optimum& found) {
  std::vector<Row> rows{name_cells(found.free)};
  rows[0].insert(rows[0].end(), {"objective", "against the best", "constraints"});
  for (const Alternative& other : found.alternatives) {
    Row& row = rows.emplace_back(value_cells(other.values));
    const char* verdict = found.constraints.empty() ? "-" : other.feasible ? "met" : "not met";
    row.insert(row.end(), {with_interval(other.objective), with_sign(other.change), verdict});
  }
  return found.alternatives.empty() ? "" : "\nThe nearest rivals:\n" + format_table(rows);
}

}  // namespace

std::string to_json(const Sweep& found) {
  // One scenario at a time, since a tree of them all would be several times the size of the text.
  std::string text = "{\"scenarios\":[";
  for (const Scenario& scenario : found.scenarios) {
    text += fmt::format(R"({}{{"set":{},"result":{},"change":{}}})", &scenario == found.scenarios.data() ? "" : ",",
                        json_text(set_json(found.vary, scenario.values)), to_json(scenario.result),
                        to_json(scenario.change));
  }
  const Json rest{{"seconds", found.seconds}, {"interrupted", found.interrupted}, {"warnings", found.warnings}};
  return std::move(text) + "]," + json_text(rest).substr(1);
}

std::vector<Row> sweep_rows(const Sweep& found, std::size_t most_rows) {
  const Results& first = found.scenarios[0].result;
  std::vector<Row> rows{name_cells(found.vary)};
  const Results shape = what_if::shape_of_all(found.scenarios);
  std::vector<std::size_t> shown;
  for (const std::string& name : found.shown) {
    shown.push_back(what_if::figure_named(shape, name));
    rows[0].insert(rows[0].end(), {without_group(name), "change"});
  }
  for (std::size_t i = 0; i < std::min(found.scenarios.size(), most_rows); ++i) {
    const Scenario& scenario = found.scenarios[i];
    const std::vector<Estimate> own = what_if::figures_of(scenario.result, shape),
                                change = what_if::figures_of(scenario.change, shape);
    Row& row = rows.emplace_back(value_cells(scenario.values));
    for (const std::size_t figure : shown) {
      // A quantile has no interval, and is good to three digits.
      const bool is_rough = is_sampled(first) && std::isnan(own[figure].ci95[0]);
      row.push_back(is_rough ? rounded(own[figure].mean, 3) : with_interval(own[figure]));
      row.push_back(i == 0     ? "-"
                    : is_rough ? (change[figure].mean > 0 ? "+" : "") + rounded(change[figure].mean, 3)
                               : with_sign(change[figure]));
    }
  }
  rows.resize(found.scenarios.size() + 1);
  return rows;
}

std::string to_tables(const Sweep& found) {
  if (found.scenarios.empty()) return {};
  const Results& first = found.scenarios[0].result;
  const std::vector<Row> rows = sweep_rows(found, most_table_rows);
  const std::string count = rounded(static_cast<double>(found.scenarios.size()), 16);
  return fmt::format("{}\n\n{}\nA change is from the first row{}. {} s of CPU time ({}).\n",
                     titled(first, fmt::format("{} scenario{}, {}{}", count, count == "1" ? "" : "s",
                                               is_sampled(first) ? "each with " : "", how_run(first))),
                     format_table(rows),
                     any_has_intervals(found) ? ", on the same random numbers. ± is a 95% interval" : "",
                     rounded(found.seconds, 2), first.engine);
}

std::string to_json(const Optimum& found) {
  Json constraints = Json::array(), alternatives = Json::array(), whole = Json::array();
  for (const ConstraintResult& constraint : found.constraints) {
    constraints.push_back({{"text", constraint.text},
                           {"left", json_of(constraint.left)},
                           {"right", json_of(constraint.right)},
                           {"slack", json_of(constraint.slack)}});
  }
  for (const Alternative& other : found.alternatives) {
    alternatives.push_back({{"set", set_json(found.free, other.values)},
                            {"objective", json_of(other.objective)},
                            {"change", json_of(other.change)},
                            {"feasible", other.feasible}});
  }
  for (const FreeValue& free : found.free) {
    if (free.whole.value_or(false)) whole.push_back(free.name);
  }
  return json_text({{"set", set_json(found.free, found.values)},
                    {"whole", whole},
                    {"objective", json_of(found.objective)},
                    {"constraints", constraints},
                    {"alternatives", alternatives},
                    {"result", json_of(found.result)},
                    {"search", found.search},
                    {"candidates", found.candidates},
                    {"converged", found.converged},
                    {"seconds", found.seconds},
                    {"warnings", found.warnings}});
}

std::string to_tables(const Optimum& found) {
  std::vector<Row> values{{"free", "best", "range", "note"}};
  for (std::size_t i = 0; i < found.free.size(); ++i) {
    const auto& [name, low, high, whole] = found.free[i];
    const double value = found.values[i];
    values.push_back(
        {name, rounded(value, whole.value_or(false) ? 16 : 6),
         fmt::format("{} to {}{}", rounded(low, 9), rounded(high, 9), whole.value_or(false) ? ", whole" : ""),
         value == low || value == high ? "at a bound" : "-"});
  }
  std::vector<Row> constraints{{"constraint", "left side", "right side", "slack"}};
  for (const ConstraintResult& constraint : found.constraints) {
    constraints.push_back({constraint.text, with_interval(constraint.left), with_interval(constraint.right),
                           with_interval(constraint.slack)});
  }
  return fmt::format(
      "{}\n\n{}{}{}{}\nFound by {}, among {} candidates, in {} s of CPU time. These figures: {}.\n",
      titled(found.result, fmt::format("the {} value found of {} is {}", found.maximised ? "highest" : "lowest",
                                       found.goal, with_interval(found.objective))),
      format_table(values), found.constraints.empty() ? "" : "\n", format_table(constraints), alternatives_table(found),
      found.search, rounded(static_cast<double>(found.candidates), 16), rounded(found.seconds, 2),
      how_run(found.result));
}

}  // namespace clepsydra
