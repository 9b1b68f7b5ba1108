// A learned model while it is being written. Each part that is added gets a name that no other has.
#pragma once

#include <map>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "clepsydra/formats/name_pool.hpp"
#include "clepsydra/learn.hpp"
#include "clepsydra/learning/hours/working_hours.hpp"

namespace clepsydra::learning {

// Each function that adds a part returns the name that it got.
class ModelDraft {
 public:
  explicit ModelDraft(Learned& learned);

  // With a formula, it is worked out from other parameters unless it is set.
  std::string add_parameter(Learned::Parameter parameter, const std::string& formula = "");
  // Equal lists are one table.
  std::string add_table(const std::string& wish, std::span<const double> entries);
  // A place with no type.
  std::string add_counter(const std::string& wish, int tokens = 0);
  Transition& add_transition(const std::string& wish, const std::string& arcs);

  // These two give no name for hours that are always open. The second takes an earlier one of its own with those hours.
  std::string add_calendar(const std::string& wish, const WorkingHours& hours);
  std::string shared_calendar(const std::string& wish, const WorkingHours& hours);

  Model& model;
  NamePool values = NamePool::of_values(), transitions;

 private:
  Learned& learned_;
  std::map<std::string, std::string> table_with_;
  std::vector<std::pair<WorkingHours, std::string>> shared_calendars_;
};

// The 95% interval of a positive estimate, from its standard error over itself.
std::array<double, 2> interval_around(double value, double relative_error);

}  // namespace clepsydra::learning
