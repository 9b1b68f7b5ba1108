// A finished batch of repetitions: its results, its files, and its bytes for a merge.
#pragma once

#include <filesystem>

#include "clepsydra/results/output_folder.hpp"
#include "clepsydra/study/part.hpp"
#include "clepsydra/study/rare/repetitions.hpp"

namespace clepsydra::rare {

// BatchPart::method of a part whose sums are those of a RareBatch.
inline constexpr std::string_view part_method = "splitting";

struct RareBatch {
  // Throws RunError if no copy met the condition.
  Results results() const;
  std::string bytes();
  // Writes runs.csv, results.json and what `merge` reads.
  void write(OutputFolder& folder, Results& results);
  void pack(Packing& packing);

  BatchPart part;  // what any batch must share with those that it is merged with; its sums are left empty
  std::string name, time_unit, condition, importance;
  Design design;
  std::vector<Repetition> repetitions;  // in order
};

// Refuses a folder in which a user's file is in the way.
void require_room(const OutputFolder& folder);

// The parts must be in order of their first runs. Throws ModelError when they overlap or differ.
Results merge_batches(std::span<const BatchPart> parts, const std::filesystem::path& out);

}  // namespace clepsydra::rare
