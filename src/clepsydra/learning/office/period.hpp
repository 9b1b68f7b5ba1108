// `--start-date` and `--cases`: a model over a given period.
#pragma once

#include <cstdint>
#include <string>

#include "clepsydra/learning/case_net.hpp"
#include "clepsydra/run.hpp"

namespace clepsydra::learning {

// Lets only so many cases arrive, and stops a run when all have left. `net` and `case_net` are the model's.
void limit_arrivals(const Net& net, const CaseNet& case_net, std::uint64_t cases, Model& model);

}  // namespace clepsydra::learning
