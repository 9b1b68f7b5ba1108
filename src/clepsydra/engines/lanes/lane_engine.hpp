// Many runs of a small net of plain counts at once, one in each vector lane.
#pragma once

#include <memory>
#include <variant>

#include "clepsydra/engines/lanes/program.hpp"
#include "clepsydra/results/engine.hpp"
#include "clepsydra/results/settings.hpp"
#include "clepsydra/semantics/features.hpp"

namespace clepsydra {

struct LanePlan {
  counts::Network network;
  LaneProgram program;
};

// Or else why the kernel cannot take this net, in words that go on from "because". The net must outlive the plan.
std::variant<LanePlan, semantics::Objection> plan_lanes(const Net& net);

std::unique_ptr<Engine> make_lane_engine(LanePlan plan, const Settings& settings, const Columns& columns);

}  // namespace clepsydra
