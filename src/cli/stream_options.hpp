// --observe.
#pragma once

#include <vector>

#include "clepsydra/study/stream_files.hpp"
#include "cli/command.hpp"

namespace clepsydra::cli {

Option observe_option(std::vector<StreamRequest>& streams);

// Of the runs that gave these results. An interrupt adds a warning to them.
void write_streams(const Model& model, RunOptions options, const std::vector<StreamRequest>& streams, Results& results);

}  // namespace clepsydra::cli
