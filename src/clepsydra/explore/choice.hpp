// The model as it was last read, and what has been chosen for it on the page.
#pragma once

#include <optional>
#include <string>

#include "clepsydra/explore.hpp"
#include "clepsydra/explore/sliders.hpp"
#include "clepsydra/results/json.hpp"

namespace clepsydra::explore {

// Threads share it, and none changes it.
struct Loaded {
  // Throws ModelError.
  explicit Loaded(ModelToExplore given);

  Model model;
  RunOptions options;
  Sliders sliders;
  // The fluid, where no method is given and the default refuses the net, as it does most SBML models. Otherwise empty.
  std::string method_in_place;
};

struct Choice {
  Numbers values;                 // of the sliders that have been moved
  std::optional<Numbers> pinned;  // the same, for the scenario to compare with
  std::string method;             // It is empty until another is picked.
  Numbers settings;               // by the names of their options: runs, seed, until and warmup

  bool operator==(const Choice&) const = default;
};

// The choice after a request of the page. Throws ModelError or Json::exception when that is not one.
Choice changed_by(const Json& request, Choice choice, const Sliders& sliders);

// The choice after the model has been read again. An edit of a number undoes the move of its slider, and the pinned
// scenario keeps the number that it had.
Choice carried_over(Choice choice, const Sliders& before, const Sliders& after);

// The chosen settings, and those that the page supplies where neither the model nor an option gives them.
Numbers settings_in_force(const Loaded& loaded, const Choice& choice);

// Throws ModelError.
RunOptions options_for(const Loaded& loaded, const Choice& choice);

}  // namespace clepsydra::explore
