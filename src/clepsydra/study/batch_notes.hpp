// What a batch knows beside its sums, and the run of a compiled net that produces both.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "clepsydra/results/summary.hpp"

namespace clepsydra {

// What the results of a batch hold beside its sums.
struct BatchNotes {
  std::string engine;
  double seconds = 0;
  bool interrupted = false;
  std::vector<std::string> warnings;
  RunTable table;

  void merge(const BatchNotes& later);
  void pack(Packing& packing);

  // Adds these notes, and the warnings that the sums call for, to what the summary gave.
  void complete(const Net& net, const Columns& columns, const Summary& summary, Results& results) const;
};

}  // namespace clepsydra
