// The net that a diagram becomes, as it is being written. Places are made freely and may then be merged, since a
// gateway that only passes tokens on needs no transition.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "clepsydra/formats/bpmn/diagram.hpp"
#include "clepsydra/formats/name_pool.hpp"

namespace clepsydra::bpmn {

class NetWriter {
 public:
  using Places = std::vector<std::size_t>;

  explicit NetWriter(const XmlFile& file);

  std::size_t add_place(const std::string& wish, const Diagram::Node& node);
  // What would go to `place` goes to `other`.
  void merge(std::size_t place, std::size_t other);

  // These three name a transition for the node. One that is a choice has a weight, the parameter p_NAME.
  void add_instant(const std::string& wish, const Diagram::Node& node, Places inputs, Places outputs);
  void add_choice(const std::string& wish, const Diagram::Node& node, std::size_t input, Places outputs);
  void add_timed(const Diagram::Node& node, std::size_t input, Places outputs);

  void warn(std::string message);
  // The net starts with one case, which is a token in `start`.
  Model finish(std::size_t start);

 private:
  struct Spot {
    Text wish;
    std::size_t merged_into = 0;  // itself, unless it was merged
  };

  std::size_t standing_for(std::size_t place) const;
  Formula add_parameter(const std::string& wish, double value, const Diagram::Node& node);

  const XmlFile& file_;
  Model model_;
  NamePool values_ = NamePool::of_values(), transitions_;
  std::vector<Spot> spots_;
  std::vector<std::pair<Places, Places>> arcs_;  // of each transition
  std::size_t untimed_ = 0;
};

// An ISO 8601 duration such as P1DT12H, as a timer has it. Empty for anything else, such as an engine's expression.
std::optional<double> hours_in_duration(std::string_view text);

}  // namespace clepsydra::bpmn
