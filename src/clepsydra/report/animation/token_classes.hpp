// Which tokens share a colour. A class is a type, with the value of one attribute where some attribute sorts tokens
// into a few kinds.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "clepsydra/engines/events/simulation.hpp"
#include "clepsydra/report/animation/frames.hpp"

namespace clepsydra::animation {

class TokenClasses {
 public:
  // All tokens are plain.
  explicit TokenClasses(const Net& net) : net_(&net) {}

  // An attribute's values show only in a run, so this looks a short way ahead, in a copy of the paused simulation.
  void choose(const events::Simulation& simulation, const RunRecord& record);

  bool is_in_use() const { return is_in_use_; }
  // A class that was not foreseen gets the next colour, while there is one.
  Colour colour_of(const events::TokenStore& tokens, events::TokenId id);
  std::vector<LegendEntry> legend() const;

 private:
  // The value is absent for a token that lacks the attribute.
  using Class = std::pair<TypeId, std::optional<double>>;

  std::string label_of(const Class& kind, bool with_type) const;

  const Net* net_;
  bool is_in_use_ = false;
  std::optional<Column> column_;
  std::vector<Class> classes_;  // by colour
  bool has_others_ = false;
};

}  // namespace clepsydra::animation
