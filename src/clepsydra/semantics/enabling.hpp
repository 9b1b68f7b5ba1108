// When a transition is enabled, and how many times over, as expressions of whole counts. Every discrete method
// starts from these.
#pragma once

#include <vector>

#include "clepsydra/model/net.hpp"

namespace clepsydra {

// All the arcs between one transition and one place, summed.
struct PlaceArcs {
  PlaceId place{};
  Expr input = 0.0, output = 0.0, test = 0.0;
};

// In order of first mention.
std::vector<PlaceArcs> arcs_by_place(const Net::Transition& transition);

// What must hold for a firing, or for the start of an action: tokens, inhibitors, room, free units, then the guard's
// conjuncts. Links are not among them, nor the units that are allocated, nor the room of a firing that can be lost.
std::vector<Expr> enabling_conditions(const Net& net, const Net::Transition& transition);

// That these units are free.
Expr units_are_free(const Net& net, const Net::Use& need);
// Whether semantics/allocation.hpp decides if the transition gets this resource, or any resource.
bool is_allocated(const Net& net, const Net::Transition& transition, ResourceId resource);
bool is_allocated(const Net& net, const Net::Transition& transition);

// Whether the weight is drawn, and is cut to fit a capacity.
bool is_drawn_batch(const Net& net, const Net::Arc& output);

// That the outputs fit. A drawn batch needs room for one. An action needs room at its end and not at its start, and by
// then it has drawn its batches. `drawn` gives them in the order of the arcs, and one of no tokens needs no room.
std::vector<Expr> room_conditions(const Net& net, const Net::Transition& transition, std::span<const Expr> drawn = {});

// These hold while the transition is enabled.
Expr degree_of(const Net::Transition& transition);  // of its places and of the units that it seizes
Expr matches_of(const std::vector<PlaceArcs>& arcs);
Expr servers_of(const Net::Transition& transition);  // a finite `servers`, in whole servers
Expr copies_of(const Net::Transition& transition);   // how many clocks run

// The rate of each clock when clocks are exponential: `rate`, `mass_action`, or an exponential delay that is the same
// whenever it is drawn. Otherwise empty.
Expr exponential_rate(const Net& net, const Net::Transition& transition);

// Whether the value can change during a run. A parameter's slot cannot.
bool reads_marking(const Net& net, const Expr& expr);

}  // namespace clepsydra
