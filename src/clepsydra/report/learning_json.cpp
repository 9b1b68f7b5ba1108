// The JSON of `learn`, `validate` and `predict`.
#include <nlohmann/json.hpp>

#include "clepsydra/learn.hpp"
#include "clepsydra/results/json.hpp"
#include "clepsydra/text/dates.hpp"

namespace clepsydra {
namespace {

Json distances_of(const Learned::Trial& trial) {
  return {{"ngram_distance", trial.ngram_distance}, {"cycle_time_distance", trial.cycle_time_distance}};
}

Json side_json(const Validation::Side& side) {
  const Json duration{{"mean", side.mean}, {"p50", side.p50}, {"p90", side.p90}, {"percentiles", side.percentiles}};
  return {{"case_duration", duration}};
}

Json figures_json(const Validation::Activity::Figures& figures) {
  return {{"count", figures.count}, {"mean_gap", figures.mean_gap}};
}

Json check_json(const Learned::Check& check) {
  if (std::isnan(check.cycle_time_distance)) return {};
  Json pools = Json::object();
  for (const auto& [name, in_log, in_model] : check.pools)
    add_member(pools, name, {{"log", in_log}, {"model", in_model}});
  return {{"mean_duration", {{"log", check.log_mean}, {"model", check.model_mean}}},
          {"cycle_time_distance", check.cycle_time_distance},
          {"floor", check.floor},
          {"utilisation", pools}};
}

Json calendars_json(const Model& model) {
  const auto texts = [](const std::vector<Text>& lines) {
    Json list = Json::array();
    for (const Text& line : lines) list.push_back(line.text);
    return list;
  };
  Json calendars = Json::object();
  for (const Calendar& calendar : model.calendars)
    add_member(calendars, calendar.name.text, {{"open", texts(calendar.open)}, {"except", texts(calendar.except)}});
  return calendars;
}

}  // namespace

std::string to_json(const Learned& learned) {
  Json parameters = Json::object(), trials = Json::array();
  for (const Learned::Parameter& parameter : learned.parameters) {
    add_member(parameters, parameter.name,
               {{"value", parameter.value},
                {"ci95", std::isnan(parameter.ci95[0]) ? Json() : Json(parameter.ci95)},
                {"samples", parameter.samples}});
  }
  for (const Learned::Trial& trial : learned.trials) {
    trials.push_back({{"miner", trial.miner}, {"noise", trial.noise}, {"kept", trial.kept}});
    trials.back().update(distances_of(trial));
  }
  return json_text({{"cases", learned.counts.cases},
                    {"events", learned.counts.events},
                    {"activities", learned.counts.activities},
                    {"variants", learned.counts.variants},
                    {"unfinished", learned.unfinished},
                    {"miner", learned.miner},
                    {"tree", learned.tree.empty() ? Json() : Json(learned.tree)},
                    {"places", learned.model.places.size()},
                    {"transitions", learned.model.transitions.size()},
                    {"parameters", parameters},
                    {"trials", trials},
                    {"floor", learned.trials.empty() ? Json() : distances_of(learned.floor)},
                    {"calendars", calendars_json(learned.model)},
                    {"check", check_json(learned.check)},
                    {"warnings", learned.warnings}});
}

std::string to_json(const Validation& validation) {
  Json activities = Json::array();
  for (const Validation::Activity& activity : validation.activities) {
    activities.push_back({{"name", activity.name},
                          {"misfit", activity.misfit},
                          {"unexpected", activity.unexpected},
                          {"missing", activity.missing},
                          {"log", figures_json(activity.log)},
                          {"model", figures_json(activity.model)}});
  }
  return json_text({{"cases", validation.cases},
                    {"unfinished", validation.unfinished},
                    {"runs", validation.runs},
                    {"seed", validation.seed},
                    {"fitness", validation.fitness},
                    {"precision", validation.precision},
                    {"fitting_cases", validation.fitting_cases},
                    {"ngram_distance", validation.ngram_distance},
                    {"cycle_time_distance", validation.cycle_time_distance},
                    {"log", side_json(validation.log)},
                    {"model", side_json(validation.model)},
                    {"activities", activities},
                    {"warnings", validation.warnings}});
}

std::string to_json(const Prediction& prediction) {
  Json cases = Json::array();
  for (const Prediction::Case& one : prediction.cases) {
    const Json remaining{{"mean", one.mean}, {"p05", one.p05}, {"p10", one.p10},
                         {"p50", one.p50},   {"p90", one.p90}, {"p95", one.p95}};
    cases.push_back({{"case", one.name},
                     {"last_activity", one.last_activity},
                     {"elapsed", one.elapsed},
                     {"waited", one.waited},
                     {"chance_open", one.chance_open},
                     {"remaining", remaining},
                     {"risk", one.risk},
                     {"samples", one.samples},
                     {"overdue", one.overdue}});
  }
  return json_text({{"now", iso_time(prediction.now, 0)},
                    {"deadline", prediction.deadline},
                    {"finished", prediction.finished},
                    {"cases", cases},
                    {"warnings", prediction.warnings}});
}

}  // namespace clepsydra
