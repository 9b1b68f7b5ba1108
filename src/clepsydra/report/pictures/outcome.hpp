// A result as a page speaks of it, with a title in plain words and a unit.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/report/table.hpp"

namespace clepsydra::pictures {

// One result, across the scenarios.
struct Outcome {
  std::string title, unit;
  bool is_share = false, is_rough = false;
  std::vector<Estimate> values, changes;

  std::string number(const Estimate& value) const {
    return is_share ? as_percent(value) : is_rough ? rounded(value.mean, 3) : with_interval(value);
  }
  std::string words(const Estimate& value) const { return number(value) + (unit.empty() ? "" : " " + unit); }
};

// From a path such as "types.job.latency.p95". It has no values yet.
Outcome outcome_named(const std::string& path, const Results& shape);

}  // namespace clepsydra::pictures
