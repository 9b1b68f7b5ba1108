// The programs of a net, laid end to end. A run that is observed has programs of its own, with steps that report.
#pragma once

#include <vector>

#include "clepsydra/clocks/large_vector.hpp"
#include "clepsydra/engines/events/machine/steps.hpp"
#include "clepsydra/engines/events/plan/plan.hpp"

namespace clepsydra::events {

// Who is told of what happens, beyond the statistics.
struct Audience {
  bool has_observer = false;
  std::vector<PlaceId> tabulated;  // the places of --distribution
};

struct Programs {
  Programs(const Plan& plan, const Audience& audience);

  // A contender whose tokens were picked to read its priority or weight starts after the steps that pick them.
  struct OfContender {
    ProgramId whole{}, once_bound{};
  };

  // For the token in the last position of the binding, as a loop moves it. Counts are left to the caller.
  struct OfPlace {
    ProgramId enter{}, leave{}, destroy{};
  };

  LargeVector<Step> steps;
  std::vector<ProgramId> on_ring;  // by rule
  std::vector<OfContender> contenders;
  std::vector<ProgramId> unopposed;  // by contender; no_program for one that must be weighed even when it is alone
  std::vector<ProgramId> reviews;    // by watcher
  std::vector<OfPlace> places;
  ProgramId nothing{};
};

inline void execute(const Programs& programs, ProgramId id, Run& run) {
  const Step* step = &programs.steps[id];
  do {
    step = step->handler(step, run);
  } while (step != nullptr);
}

}  // namespace clepsydra::events
