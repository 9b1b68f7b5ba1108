// A net that is made ready for splitting. Its runs stop at the rare condition too, and keep their importance.
#pragma once

#include "clepsydra/engines/events/machine/programs.hpp"
#include "clepsydra/results/record.hpp"

namespace clepsydra::rare {

// Immutable, and shared by all threads.
struct SplitNet {
  // Throws ModelError.
  SplitNet(const Net& original, Settings given, const Expr& condition, const Expr& importance);
  SplitNet(const SplitNet&) = delete;
  SplitNet& operator=(const SplitNet&) = delete;

  Net net;
  Settings settings;
  Columns columns;
  events::Plan plan;
  events::Programs programs;
  events::GaugeId importance_gauge;
  // It tells a hit from the model's own `stop`. Where there is none, every stop is a hit.
  std::optional<events::GaugeId> condition_gauge;
};

}  // namespace clepsydra::rare
