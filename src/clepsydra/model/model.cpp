#include "clepsydra/model.hpp"

#include <fmt/core.h>

#include <cmath>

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
    return;
  }
  throw ModelError(
      fmt::format("there is no parameter, resource or place \"{}\" to set.{}", target, did_you_mean(target, known)));
}

}  // namespace clepsydra
