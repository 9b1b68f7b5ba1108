#include "clepsydra/model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "clepsydra/model/member_name.hpp"
#include "clepsydra/model/parameters.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {

Formula::Formula(double number, Position where)
    : Text(std::isnan(number) ? "0 / 0" : fmt::format("{}", number), where) {}

void Model::set(std::string_view target, Formula value) {
  std::vector<std::string_view> known;
  std::vector<Formula*> values;
  for (auto* definitions : {&parameters, &resources}) {
    for (Definition& definition : *definitions) {
      known.push_back(definition.name.text);
      values.push_back(&definition.value);
    }
  }
  for (Place& place : places) {
    known.push_back(place.name.text);
    values.push_back(&place.tokens);
  }
  for (std::size_t i = 0; i < known.size(); ++i) {
    if (known[i] != target) continue;
    *values[i] = std::move(value);
    if (i < parameters.size()) parameters[i] = {parameters[i].name, parameters[i].value};
    return;
  }
  // Whether the entry or the member exists is known only when the model is compiled.
  if (const std::optional<MemberName> member = as_member_name(target)) {
    const auto has_members = [&](const auto& part) { return part.name.text == member->family && part.each; };
    const auto has_entries = [&](const Definition& it) { return it.name.text == member->family && is_table(it); };
    const Text own{std::string(target)};
    if (std::ranges::any_of(parameters, has_entries)) return parameters.push_back({own, std::move(value)});
    if (std::ranges::any_of(resources, has_members)) return resources.push_back({own, std::move(value)});
    if (std::ranges::any_of(places, has_members)) return places.push_back({own, std::move(value)});
  }
  throw ModelError(
      fmt::format("there is no parameter, resource or place \"{}\" to set.{}", target, did_you_mean(target, known)));
}

void Model::add_concentrations() {
  if (std::ranges::none_of(places, [](const Place& place) { return static_cast<bool>(place.volume); }))
    throw ModelError("no place has a `volume`, so there are no concentrations. Give places one, or use --measure.");
  for (const Place& place : places) {
    if (!place.volume) continue;
    if (place.each) {
      throw ModelError(
          fmt::format("\"{}\" is a family, so write its concentration as a measure with `each`.", place.name.text));
    }
    measures.push_back(
        {{place.name.text + "_concentration", place.name.position},
         {fmt::format("`{}` / ({})", place.name.text, place.volume.text), {place.name.position.line, 0}}});
  }
}

}  // namespace clepsydra
