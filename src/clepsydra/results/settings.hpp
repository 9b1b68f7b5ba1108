#pragma once

#include <vector>

#include "clepsydra/model/net.hpp"
#include "clepsydra/run.hpp"

namespace clepsydra {

// The options of a batch, checked, with the model's defaults filled in.
struct Settings {
  RunOptions options;  // as given, for what needs no default
  std::string method;
  double until = 0;
  double warmup = 0;
  bool auto_warmup = false;
  std::uint64_t runs = 100;
  std::uint64_t seed = 1;
  unsigned threads = 1;
  double every = 0;
  std::vector<double> grid;
  std::vector<PlaceId> distributions;
  std::uint32_t periods = 0;  // also report each of this many equal periods after the warm-up
  bool paired = false;        // the runs will be compared with another scenario's, so prefer common random numbers
};

// Throws ModelError.
Settings resolve(const Net& net, const RunOptions& options);

}  // namespace clepsydra
