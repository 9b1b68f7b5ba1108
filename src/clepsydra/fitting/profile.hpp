// How the objective rises about its minimum.
#pragma once

#include <array>

#include "clepsydra/fitting/search.hpp"

namespace clepsydra::fitting {

// A parameter that is as good at its bound is moved there.
Geometry examine(Objective& objective, Point& best);

// The values of one parameter at which the objective has risen this much, when the others adapt as well as they can
// (Venzon and Moolgavkar 1988). An end that is never reached is the bound.
std::array<double, 2> interval_of(Objective& objective, const Point& best, const Geometry& geometry, std::size_t k,
                                  double rise);

// The same for an objective that is a parabola on the scale of the search. A parameter with no curvature has its
// bounds.
std::array<double, 2> interval_by_curvature(const Axis& axis, const Point& best, const Geometry& geometry,
                                            std::size_t k, double rise);

}  // namespace clepsydra::fitting
