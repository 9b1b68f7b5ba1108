#include "clepsydra/structure/place_status.hpp"

#include <fmt/format.h>

namespace clepsydra::structure {
namespace {

bool is_timed(const Net::Transition& transition) {
  return transition.timing != Timing::immediate && !transition.is_action();
}

std::string arc_in_words(std::string_view kind, const Net::Transition& transition) {
  const char* target = is_timed(transition) ? "timed transition" : transition.is_action() ? "action" : "immediate";
  return fmt::format("the {} arc to the {} \"{}\"", kind, target, transition.name);
}

}  // namespace

std::vector<PlaceCheck> place_statuses(const Net& net) {
  std::vector<PlaceCheck> places;
  places.reserve(net.places.size());
  for (const Net::Place& place : net.places) places.push_back({place.name});
  std::vector<const Net::Transition*> first_consumer(net.places.size());
  const auto spoil = [&](PlaceId place, std::string_view kind, const Net::Transition& transition) {
    if (places[place].status == PlaceStatus::error) return;
    places[place].status = PlaceStatus::error;
    const std::string arc = arc_in_words(kind, transition);
    places[place].conflict =
        first_consumer[place] == nullptr
            ? fmt::format("{} lets a change in this place disable a running clock", arc)
            : fmt::format("{} conflicts with {}", arc, arc_in_words("consuming", *first_consumer[place]));
  };

  // The status does not depend on the order of the arcs. Consuming arcs go first, so that a conflict can name one.
  for (const Net::Transition& transition : net.transitions) {
    const PlaceStatus given = is_timed(transition) ? PlaceStatus::stable : PlaceStatus::transient;
    for (const Net::Arc& arc : transition.inputs) {
      if (arc.weight.is(0) || first_consumer[arc.place] == &transition) continue;
      PlaceStatus& status = places[arc.place].status;
      if (status == PlaceStatus::undefined) {
        status = given;
        first_consumer[arc.place] = &transition;
      } else if (status == PlaceStatus::stable || given == PlaceStatus::stable) {
        spoil(arc.place, "consuming", transition);
      }
    }
  }
  for (const Net::Transition& transition : net.transitions) {
    if (!is_timed(transition)) continue;
    for (const Net::Arc& arc : transition.tests) {
      if (!arc.weight.is(0)) spoil(arc.place, "test", transition);
    }
    for (const Net::Arc& arc : transition.inhibitors) spoil(arc.place, "inhibitor", transition);
  }
  return places;
}

}  // namespace clepsydra::structure
