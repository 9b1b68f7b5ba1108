// One batch, split by run number over machines. Sums over runs are exact, so the merged answer is one machine's.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "clepsydra/run.hpp"

namespace clepsydra {

// The options of at most `parts` batches that together make this one. Empty when it cannot be split: its method gives
// one exact answer, or `precision` decides the number of runs.
std::vector<RunOptions> split_runs(const Model& model, const RunOptions& options, std::size_t parts);

// The sums over the runs, as bytes to send or store. No run's trajectory is among them.
std::string run_part(const Model& model, const RunOptions& options);

// These two take any order. They throw ModelError when runs overlap, or the models or options differ.
Results merge_parts(const Model& model, std::span<const std::string> parts);
// Of folders that RunOptions::out wrote. With `out`, it writes such a folder too.
Results merge_folders(std::span<const std::filesystem::path> folders, const std::filesystem::path& out = {});

}  // namespace clepsydra
