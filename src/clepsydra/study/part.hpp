// A batch as it travels and is stored: its sums, and what it must share with the batches that it is merged with.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "clepsydra/results/packing.hpp"
#include "clepsydra/study/batch_notes.hpp"

namespace clepsydra {

struct BatchPart {
  BatchPart(const Model& model, const Settings& settings, Summary& summary, BatchNotes notes);
  // With no runs and no sums yet.
  BatchPart(const Model& model, const Settings& settings);
  // Throws ModelError, which calls the part `name`.
  BatchPart(std::string_view bytes, std::string name);

  std::string bytes();
  RunOptions options() const;

  // What differs, such as "--seed"; empty when the two can be merged.
  std::string_view difference_from(const BatchPart& other) const;

  std::string name;     // for messages; not stored
  std::string outline;  // the model in TOML without its data files; empty when it has functions
  std::uint64_t fingerprint = 0;
  std::string method, sampler, solver;
  double until = 0, warmup = 0, every = 0, rtol = 0, atol = 0;
  double tolerance = RunOptions().tolerance;
  std::uint64_t seed = 0, first_run = 0, runs = 0;
  std::vector<std::string> distributions;
  BatchNotes notes;
  std::string sums;
  int format = Packing::latest_format;  // This is the format of `sums`.

 private:
  void pack(Packing& packing);
};

// The same for models that say the same, wherever their files lie.
std::uint64_t fingerprint_of(const Model& model);

}  // namespace clepsydra
