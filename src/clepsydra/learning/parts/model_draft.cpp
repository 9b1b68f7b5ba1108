#include "clepsydra/learning/parts/model_draft.hpp"

#include <algorithm>

#include "clepsydra/learning/wording.hpp"

namespace clepsydra::learning {

ModelDraft::ModelDraft(Learned& learned) : model(learned.model), learned_(learned) {
  // A part of one of these names would hide the case's token, or the function.
  for (const char* name : {"c", "hour", "weekday"}) values.claim(name);
}

std::string ModelDraft::add_parameter(Learned::Parameter parameter, const std::string& formula) {
  parameter.name = values.claim(parameter.name);
  model.parameters.push_back({parameter.name, formula.empty() ? number_text(parameter.value) : formula});
  return learned_.parameters.emplace_back(std::move(parameter)).name;
}

std::string ModelDraft::add_table(const std::string& wish, std::span<const double> entries) {
  const auto [entry, is_new] = table_with_.try_emplace(list_text(entries));
  if (!is_new) return entry->second;
  entry->second = values.claim(wish);
  model.parameters.push_back({entry->second, entry->first});
  return entry->second;
}

std::string ModelDraft::add_counter(const std::string& wish, int tokens) {
  return model.places.emplace_back(Place{values.claim(wish), tokens}).name.text;
}

Transition& ModelDraft::add_transition(const std::string& wish, const std::string& arcs) {
  return model.transitions.emplace_back(Transition{transitions.claim(wish), arcs});
}

std::string ModelDraft::add_calendar(const std::string& wish, const WorkingHours& hours) {
  if (hours.is_always()) return "";
  return model.calendars.emplace_back(hours.calendar(values.claim(wish))).name.text;
}

std::string ModelDraft::shared_calendar(const std::string& wish, const WorkingHours& hours) {
  const auto known = std::ranges::find_if(shared_calendars_, [&](const auto& entry) { return entry.first == hours; });
  if (known != shared_calendars_.end()) return known->second;
  return shared_calendars_.emplace_back(hours, add_calendar(wish, hours)).second;
}

std::array<double, 2> interval_around(double value, double relative_error) {
  constexpr double z95 = 1.959964;
  return {value * std::exp(-z95 * relative_error), value * std::exp(z95 * relative_error)};
}

}  // namespace clepsydra::learning
