#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "clepsydra/run.hpp"

namespace clepsydra {

// The argument of --observe. Each name is a place, a transition or a type, whichever the stream filters by.
struct StreamRequest {
  std::string stream;
  std::vector<std::string> names;
};

// Throws the ModelError that write_stream would, without simulating.
void check_stream(const Model& model, const RunOptions& options, const StreamRequest& request);

// Makes the runs again, which gives the same numbers, and writes STREAM.csv in the options' folder.
void write_stream(const Model& model, const RunOptions& options, const StreamRequest& request);

}  // namespace clepsydra
