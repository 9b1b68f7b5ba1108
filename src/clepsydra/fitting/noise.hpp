// How far the noise in the data can move a least-squares estimate.
#pragma once

#include <functional>

#include "clepsydra/fitting/data.hpp"
#include "clepsydra/fitting/objective.hpp"
#include "clepsydra/results/settings.hpp"

namespace clepsydra::fitting {

// At the minimum. Each vector has an entry for every cell of the counts.
struct Residuals {
  const Counts& counts;
  const Vector& weights;
  Vector values;    // weighted
  Matrix jacobian;  // of `values`, with a row for each parameter
  const Geometry& geometry;
};

// What chance in the net itself does to the counts.
struct Courses {
  // For each of many stochastic runs, how it departs from their mean: experiment by experiment and then
  // time by time, each with every series. It is empty when the net cannot be run so, or has no chance in it.
  Matrix departures;
  // The net has chance in it, but runs of so many firings would take too long.
  bool is_too_costly = false;
};

// There is a net for each experiment, with the fitted values.
Courses simulated_courses(std::vector<Net> nets, const Settings& settings, const Counts& counts);

// As Objective::rises. Each is the widest that three accounts of the noise give: independent and of one size;
// independent, of any sizes; and lasting from one time to the next, as chance does in the net itself.
Vector rises_from(const Residuals& residuals, const std::function<Courses()>& simulate, std::uint64_t seed,
                  std::vector<std::string>& warnings);

}  // namespace clepsydra::fitting
