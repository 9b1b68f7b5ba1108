// The numbers of a model that the page lets one move, and a range that suits each.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "clepsydra/model/net.hpp"

namespace clepsydra::explore {

using Numbers = std::map<std::string, double>;

struct Slider {
  enum class Kind : std::uint8_t { resource, parameter, initial_count };

  std::string name;  // as Model::set takes it
  Kind kind = Kind::parameter;
  std::string formula;  // what the model has, unless that is a plain number
  // Otherwise it is drawn or changes in a run, and `value` is only a typical one. A move makes it a fixed number.
  bool is_fixed = true;
  double value = 0;
  double low = 0, high = 1, step = 1;
};

struct Sliders {
  std::vector<Slider> all;
  std::vector<std::string> too_large;  // the tables and families that have none

  // Null when there is none.
  const Slider* named(std::string_view name) const;
};

// The net must be the model's.
Sliders sliders_of(const Model& model, const Net& net);

// Where the sliders stand in a scenario, in which some follow others by their formulas. Those with no fixed number are
// left out.
Numbers positions_in(const Model& scenario, const Net& net, const Sliders& sliders);

Model with_values(Model model, const Numbers& values);

}  // namespace clepsydra::explore
