// What `sensitivity` prints.
#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "clepsydra/report/answers.hpp"
#include "clepsydra/report/table.hpp"
#include "clepsydra/results/json.hpp"
#include "clepsydra/sensitivity.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

Json by_parameter(const std::vector<Dependence>& dependences, const std::function<Json(const Dependence&)>& figure) {
  Json json = Json::object();
  for (auto next = dependences.begin(); next != dependences.end();) {
    const std::string& parameter = next->parameter;
    Json results = Json::object();
    for (; next != dependences.end() && next->parameter == parameter; ++next)
      add_member(results, next->result, figure(*next));
    add_member(json, parameter, std::move(results));
  }
  return json;
}

std::vector<const Dependence*> ranked(const std::vector<Dependence>& dependences) {
  std::vector<const Dependence*> order;
  order.reserve(dependences.size());
  for (const Dependence& dependence : dependences) order.push_back(&dependence);
  std::ranges::stable_sort(order, std::greater<>(), [](const Dependence* dependence) {
    return dependence->elasticity.exists() ? std::abs(dependence->elasticity.mean) : -1;
  });
  return order;
}

}  // namespace

std::string to_json(const Sensitivities& found) {
  Json json = json_of(found.results), ranking = Json::array();
  for (const auto& [key, member] :
       {std::pair{"derivatives", &Dependence::derivative}, {"elasticities", &Dependence::elasticity}}) {
    const auto mean = [member = member](const Dependence& entry) { return Json((entry.*member).mean); };
    const auto interval = [member = member](const Dependence& entry) {
      return std::isnan((entry.*member).ci95[0]) ? Json() : Json((entry.*member).ci95);
    };
    add_member(json, key, by_parameter(found.dependences, mean));
    add_member(json, fmt::format("{}_ci95", key), by_parameter(found.dependences, interval));
  }
  Json between = Json::object();
  for (const Dependence& entry : found.dependences) {
    if (!std::isnan(entry.between[0])) between[entry.parameter] = entry.between;
  }
  add_member(json, "between", std::move(between));
  for (const Dependence* dependence : ranked(found.dependences))
    ranking.push_back(Json::array({dependence->parameter, dependence->result}));
  add_member(json, "ranking", std::move(ranking));
  return json_text(json);
}

std::string to_tables(const Sensitivities& found) {
  const Results& results = found.results;
  std::vector<std::vector<std::string>> rows{
      {"parameter", "value", "between", "result", "value", "derivative", "elasticity"}};
  for (const Dependence* entry : ranked(found.dependences)) {
    const auto [low, high] = entry->between;
    rows.push_back({entry->parameter, rounded(entry->parameter_value),
                    std::isnan(low) ? "-" : fmt::format("{} and {}", rounded(low, 6), rounded(high, 6)), entry->result,
                    rounded(entry->result_value), with_interval(entry->derivative), with_interval(entry->elasticity)});
  }
  return fmt::format(
      "{}{} sensitivities at t = {}\n\n{}\nAn elasticity of 2 means that 1% more of the parameter gives 2% more of the "
      "result. {} s of CPU time ({}).\n",
      results.name.empty() ? "" : printable(results.name) + ": ", results.method,
      in_time_unit(rounded(results.until, 9), results), format_table(rows), rounded(results.seconds, 2),
      results.engine);
}

}  // namespace clepsydra
