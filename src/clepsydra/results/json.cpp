#include "clepsydra/results/json.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

namespace clepsydra {
namespace {

Json durations_json(const Durations& durations) {
  Json json = json_of(durations);
  if (durations.exists()) {
    json.update({{"p50", durations.p50},
                 {"p90", durations.p90},
                 {"p95", durations.p95},
                 {"p99", durations.p99},
                 {"max", durations.max}});
  } else if (durations.count.exists()) {
    json = {{"mean", nullptr}, {"sd", nullptr}, {"ci95", nullptr}};
  } else {
    return json;
  }
  for (const auto& [percent, value] : durations.quantiles) json[fmt::format("p{}", percent)] = value;
  if (durations.count.exists()) json["count"] = json_of(durations.count);
  for (const Durations& part : durations.by) add_member(json["by"], part.label, durations_json(part));
  return json;
}

Json object_for(std::size_t members) {
  Json object = Json::object();
  object.get_ref<Json::object_t&>().reserve(members);
  return object;
}

template <class Part, class Describe>
Json by_name(const std::vector<Part>& parts, Describe describe) {
  Json object = object_for(parts.size());
  for (const Part& part : parts) {
    Json figures = object_for(5);
    describe(part, figures);
    add_member(object, part.name, std::move(figures));
  }
  return object;
}

void describe_level(const LevelResult& level, Json& figures) {
  add_member(figures, "final", json_of(level.final));
  add_member(figures, "average", json_of(level.average));
  add_member(figures, "max", json_of(level.max));
  if (level.stay) add_member(figures, "stay", durations_json(*level.stay));
  if (!level.distribution.empty()) add_member(figures, "distribution", level.distribution);
}

void describe_transition(const TransitionResult& transition, Json& figures) {
  add_member(figures, "firings", json_of(transition.firings));
  add_member(figures, "throughput", json_of(transition.throughput));
  add_member(figures, "utilisation", json_of(transition.utilisation));
  if (transition.lost) add_member(figures, "lost", json_of(*transition.lost));
  if (!transition.wait) return;
  add_member(figures, "wait", durations_json(*transition.wait));
  add_member(figures, "waiting", json_of(transition.waiting));
}

void describe_type(const TypeResult& type, Json& figures) {
  add_member(figures, "completed", json_of(type.completed));
  add_member(figures, "throughput", json_of(type.throughput));
  add_member(figures, "inside", json_of(type.inside));
  add_member(figures, "latency", durations_json(type.latency));
  const auto describe_exit = [](const ExitResult& exit, Json& own) {
    add_member(own, "completed", json_of(exit.completed));
    add_member(own, "throughput", json_of(exit.throughput));
    add_member(own, "latency", durations_json(exit.latency));
  };
  const auto describe_share = [](const ShareResult& where, Json& own) { own = json_of(where.share); };
  if (!type.exits.empty()) add_member(figures, "exits", by_name(type.exits, describe_exit));
  if (!type.shares.empty()) add_member(figures, "shares", by_name(type.shares, describe_share));
}

Json trajectory_json(const Results& results) {
  const std::size_t levels = results.places.size() + results.measures.size() + results.links.size();
  Json mean = object_for(levels), sd = object_for(levels), trajectory = object_for(3);
  for (const auto* group : {&results.places, &results.measures, &results.links}) {
    for (const LevelResult& level : *group) {
      add_member(mean, level.name, level.mean);
      add_member(sd, level.name, level.sd);
    }
  }
  add_member(trajectory, "time", results.times);
  add_member(trajectory, "mean", std::move(mean));
  add_member(trajectory, "sd", std::move(sd));
  return trajectory;
}

Json rare_json(const RareResult& rare) {
  Json levels = Json::array();
  for (const auto& [threshold, copies] : rare.levels) levels.push_back({{"threshold", threshold}, {"copies", copies}});
  return {{"chance", json_of(rare.chance)},
          {"condition", rare.condition},
          {"importance", rare.importance.empty() ? Json() : Json(rare.importance)},
          {"levels", levels},
          {"starts", rare.starts},
          {"hits", rare.hits}};
}

// The places and transitions are left null.
Json outline_of(const Results& results) {
  Json json = object_for(32);
  json.update({{"method", results.method},
               {"engine", results.engine},
               {"runs", results.runs},
               {"first_run", results.first_run},
               {"seed", results.seed},
               {"until", results.until},
               {"warmup", results.warmup},
               {"events", results.events},
               {"seconds", results.seconds},
               {"interrupted", results.interrupted}});
  if (!results.name.empty()) json["name"] = results.name;
  if (!results.time_unit.empty()) json["time_unit"] = results.time_unit;
  if (!results.start_date.empty()) json["start_date"] = results.start_date;
  if (!results.time_zone.empty()) json["time_zone"] = results.time_zone;
  if (results.states) json["states"] = *results.states;
  if (results.residual) json["residual"] = *results.residual;
  json["places"] = nullptr;
  json["measures"] = by_name(results.measures, describe_level);
  json["links"] = by_name(results.links, describe_level);
  json["transitions"] = nullptr;
  json["resources"] = by_name(results.resources, [](const ResourceResult& resource, Json& figures) {
    add_member(figures, "utilisation", json_of(resource.utilisation));
  });
  json["types"] = by_name(results.types, describe_type);
  if (!results.tallies.empty())
    json["tallies"] = by_name(results.tallies,
                              [](const TallyResult& tally, Json& figures) { figures = durations_json(tally.value); });
  for (const FormulaResult& formula : results.formulas)
    add_member(json["formulas"], formula.name, json_of(formula.value));
  Json& bottlenecks = json["bottlenecks"] = Json::array();
  for (const Bottleneck& bottleneck : results.bottlenecks) bottlenecks.push_back(bottleneck.name);
  if (results.stopped)
    json["stopped"] = {{"share", json_of(results.stopped->share)}, {"time", json_of(results.stopped->time)}};
  if (results.rare) json["rare"] = rare_json(*results.rare);
  if (!results.times.empty()) json["trajectory"] = trajectory_json(results);
  json["warnings"] = results.warnings;
  return json;
}

// Appends the text of by_name(), without holding all of its tree at once.
template <class Part, class Describe>
void append_by_name(std::string& text, const std::vector<Part>& parts, Describe describe) {
  text += '{';
  for (const Part& part : parts) {
    Json figures = object_for(5);
    describe(part, figures);
    if (&part != parts.data()) text += ',';
    text.append(json_text(part.name)).append(":").append(json_text(figures));
  }
  text += '}';
}

}  // namespace

void add_member(Json& object, const std::string& key, Json value) {
  if (object.is_null()) object = Json::object();
  static_cast<Json::object_t::Container&>(object.get_ref<Json::object_t&>()).emplace_back(key, std::move(value));
}

Json json_of(const Estimate& estimate) {
  if (!estimate.exists()) return nullptr;
  Json json = object_for(3);
  add_member(json, "mean", estimate.mean);
  add_member(json, "sd", estimate.sd);
  add_member(json, "ci95", std::isnan(estimate.ci95[0]) ? Json() : Json(estimate.ci95));
  return json;
}

Json json_of(const Results& results) {
  Json json = outline_of(results);
  json["places"] = by_name(results.places, describe_level);
  json["transitions"] = by_name(results.transitions, describe_transition);
  return json;
}

std::string json_text(const Json& json) { return json.dump(-1, ' ', false, Json::error_handler_t::replace); }

// The tree of a large net's places and transitions would take several times the memory of their text.
std::string to_json(const Results& results) {
  const Json outline = outline_of(results);
  std::string text;
  for (const auto& [key, value] : outline.get_ref<const Json::object_t&>()) {
    text.append(text.empty() ? "{" : ",").append(json_text(key)).append(":");
    if (key == "places") {
      append_by_name(text, results.places, describe_level);
    } else if (key == "transitions") {
      append_by_name(text, results.transitions, describe_transition);
    } else {
      text += json_text(value);
    }
  }
  text += '}';
  return text;
}

}  // namespace clepsydra
