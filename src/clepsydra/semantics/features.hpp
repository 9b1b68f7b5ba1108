// What a net uses, what an engine supports, and the one refusal of the difference.
//
// Every engine takes the plain net: whole counts in places, arcs of fixed weight, and transitions with one server and
// an exponential clock. Anything beyond that is a feature. An engine has no feature until its Support names it, so a
// feature that is added here is refused everywhere until an engine claims it.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "clepsydra/semantics/expressions.hpp"

namespace clepsydra::semantics {

// description_of() says what each one is.
enum class Feature : std::uint8_t {
  // These are features of parameters, types, places, links and resources.
  drawn_parameter,
  needed_drawn_parameter,
  token_type,
  typed_place,
  ordered_place,
  token_file,
  capacity,
  continuous_place,
  link,
  link_attribute,
  resource,
  held_resource,
  resource_order,

  // These are features of transitions.
  immediate,
  continuous_transition,
  general_delay,
  several_servers,
  test_arc,
  inhibitor_arc,
  guard,
  speed,
  memory,
  preemption,
  priority,
  weight,
  link_rule,
  set_count,
  set_attribute,
  continuous_input,
  units_read_marking,
  units_read_time,
  varying_take_at_once,
  action,
  busy_read,
  fired_read,
  typed_move,
  varying_arc,
  job_preemption,
  loss,
  type_change,
  pick_by,
  recorded_arrivals,

  // These are features of measures and of [run].
  pattern,
  tally,
  stop,
  dead_read,

  // These are features of any expression whose key bears on counts.
  reads_pattern,
  reads_time,
  draw,
  reads_token,
  function,
  unlisted_draw,
  reads_drawn_parameter,

  // These have no meaning where tokens are whole.
  reads_past,
  fast_flow,
  reversible_flow,
  fractional_number,
  huge_count,  // It stays last, since the features are counted from it.
};
inline constexpr std::size_t feature_count = static_cast<std::size_t>(Feature::huge_count) + 1;

// A noun phrase for messages, such as "an inhibitor arc".
std::string_view description_of(Feature feature);

class FeatureSet {
 public:
  constexpr FeatureSet(std::initializer_list<Feature> features = {}) {
    for (const Feature feature : features) bits_ |= bit_of(feature);
  }
  constexpr bool has(Feature feature) const { return (bits_ & bit_of(feature)) != 0; }

 private:
  static_assert(feature_count <= 64);
  static constexpr std::uint64_t bit_of(Feature feature) { return std::uint64_t{1} << static_cast<int>(feature); }

  std::uint64_t bits_ = 0;
};

// One use of a feature. It points into the net, and its line is that of `site.part`.
struct FeatureUse {
  Feature feature{};
  Site site;
  std::string detail;  // Where a message needs more than the site, this names the number, draw or parameter.
};

// Every use of a feature, part by part. The features in `left_out` are not looked for.
std::vector<FeatureUse> features_of(const Net& net, FeatureSet left_out = {});

// An engine's own words for a feature that it lacks. They may hold {name}, {key} and {detail}. Of several faults, the
// one that is reported is the net's first among those of the lowest rank.
struct Wording {
  int rank = 0;
  Feature feature{};
  std::string_view words;
  std::string_view kind;  // When this is given, the words are only for parts of this kind.
};

// What an engine declares. Only `features` and `overlooks` decide what is refused, and the rest is how it is said.
struct Support {
  FeatureSet features;

  // This picks out the uses that do not concern the engine, such as those in a key that it never evaluates.
  bool (*overlooks)(const FeatureUse&) = nullptr;

  // A feature that has no wording is refused by its description, after those that have one.
  std::span<const Wording> wordings;

  // This follows the words in a message, as in ", which has no fluid meaning. Use --method stochastic."
  std::string_view ending;
};

// The uses that the support does not cover, part by part.
std::vector<FeatureUse> unsupported_uses(const Net& net, const Support& support);

// The support's own words for a use, if it has any.
const Wording* wording_for(const FeatureUse& use, const Support& support);

struct Objection {
  std::string words;
  Position position;
};

// Why the engine cannot take the net, for a caller that has another engine to try. It is empty when the engine can.
std::optional<Objection> objection_to(const Net& net, const Support& support);

// Throws that objection as a ModelError, at the line of the part that it concerns.
void require_support(const Net& net, const Support& support);

}  // namespace clepsydra::semantics
