// The densities of PEtab's noise models and priors. Each is a normal or a Laplace distribution on one of three scales.
#pragma once

#include "clepsydra/formats/petab/problem.hpp"

namespace clepsydra::fitting {

double on_scale(petab::Scale scale, double value);
double off_scale(petab::Scale scale, double scaled);
// The derivative of on_scale().
double slope_of_scale(petab::Scale scale, double value);

// Minus the log density of a miss, with its derivatives by the miss and by the spread.
struct Penalty {
  Penalty(petab::Shape shape, double miss, double spread);

  double value = 0;
  double by_miss = 0, by_spread = 0;

  // Fisher's information, which is the curvature that is expected. It has no mixed term.
  double information_of_miss = 0, information_of_spread = 0;

  // A curvature that gives the search good steps, also far from the optimum and at the corner of a Laplace density.
  double bend_of_miss = 0, bend_of_spread = 0;
};

// A value from the prior, not yet held within the parameter's bounds.
double draw_from(const petab::Prior& prior, Random& random);

}  // namespace clepsydra::fitting
