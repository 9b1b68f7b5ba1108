#include "clepsydra/explore/choice.hpp"

#include <fmt/format.h>

#include <array>
#include <nlohmann/json.hpp>

#include "clepsydra/engines/methods.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/results/settings.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra::explore {
namespace {

// The runs are more than `run` makes, since nobody waits for the last of them.
constexpr double usual_runs = 1000, assumed_horizon = 100;

const Json::object_t& members_of(const Json& object) { return object.get_ref<const Json::object_t&>(); }

// A null takes a slider back to what the model has.
void move_sliders(Numbers& values, const Json& moves, const Sliders& sliders) {
  for (const auto& [name, value] : members_of(moves)) {
    const Slider* slider = sliders.named(name);
    if (slider == nullptr) throw ModelError(fmt::format("there is no slider \"{}\".", name));
    if (value.is_null() || (slider->formula.empty() && value.get<double>() == slider->value)) {
      values.erase(name);
    } else {
      values[name] = value.get<double>();
    }
  }
}

void change_settings(Numbers& settings, const Json& changes) {
  constexpr std::array<std::string_view, 4> known{"runs", "seed", "until", "warmup"};
  for (const auto& [name, value] : members_of(changes)) {
    one_of(nullptr, name, "setting", known);
    if (value.is_null()) {
      settings.erase(name);
    } else {
      settings[name] = value.get<double>();
    }
  }
}

std::uint64_t whole_setting(const std::string& name, double value) {
  if (value >= 0 && value <= limits::count && value == std::floor(value)) return static_cast<std::uint64_t>(value);
  throw ModelError(fmt::format("--{} needs a whole number that is not negative, not {}.", name, value));
}

bool can_run(const Model& model, const Method& method) {
  try {
    require_runnable(compile_for(model, method.name), method);
    return true;
  } catch (const ModelError&) {
    return false;
  }
}

}  // namespace

Loaded::Loaded(ModelToExplore given) : model(std::move(given.model)), options(std::move(given.options)) {
  if (options.precision || !options.out.empty() || options.keep_runs)
    throw ModelError(
        "the live page writes no files and keeps no runs, and takes a number of `runs` and no `precision`.");
  const bool has_method = !options.method.empty() || model.run.method;
  if (!has_method && !can_run(model, method_named({})) && can_run(model, fluid_method()))
    method_in_place = fluid_method().name;
  const Net net = compile_for(model, has_method ? options.method : method_in_place);
  resolve(net, options_for(*this, {}));
  sliders = sliders_of(model, net);
}

Choice changed_by(const Json& request, Choice choice, const Sliders& sliders) {
  constexpr std::array<std::string_view, 5> known{"values", "settings", "method", "pin", "run"};
  for (const auto& member : members_of(request)) one_of(nullptr, member.first, "key", known);
  if (request.contains("values")) move_sliders(choice.values, request["values"], sliders);
  if (request.contains("settings")) change_settings(choice.settings, request["settings"]);
  if (request.contains("method")) choice.method = method_named(request["method"].get<std::string>()).name;
  if (request.contains("pin")) choice.pinned = request["pin"].get<bool>() ? std::optional(choice.values) : std::nullopt;
  return choice;
}

Choice carried_over(Choice choice, const Sliders& before, const Sliders& after) {
  for (const Slider& old : before.all) {
    const Slider* present = after.named(old.name);
    if (present == nullptr) {
      choice.values.erase(old.name);
      if (choice.pinned) choice.pinned->erase(old.name);
      continue;
    }
    const bool is_edited = old.formula != present->formula || (old.formula.empty() && old.value != present->value);
    if (!is_edited) continue;
    choice.values.erase(old.name);
    if (choice.pinned && old.is_fixed) choice.pinned->emplace(old.name, old.value);
  }
  return choice;
}

Numbers settings_in_force(const Loaded& loaded, const Choice& choice) {
  Numbers settings = choice.settings;
  if (!loaded.options.runs && !loaded.model.run.runs) settings.emplace("runs", usual_runs);
  if (!loaded.options.until && !loaded.model.run.until) settings.emplace("until", assumed_horizon);
  return settings;
}

RunOptions options_for(const Loaded& loaded, const Choice& choice) {
  RunOptions options = loaded.options;
  if (!choice.method.empty()) options.method = choice.method;
  for (const auto& [name, value] : settings_in_force(loaded, choice)) {
    if (name == "runs") options.runs = whole_setting(name, value);
    if (name == "seed") options.seed = whole_setting(name, value);
    if (name == "until") options.until = value;
    if (name == "warmup") options.warmup = value;
  }
  if (choice.settings.contains("warmup")) options.auto_warmup = false;
  return options;
}

}  // namespace clepsydra::explore
