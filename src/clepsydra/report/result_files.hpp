#pragma once

#include <filesystem>
#include <vector>

#include "clepsydra/results.hpp"
#include "clepsydra/results/record.hpp"
#include "clepsydra/text/csv_writer.hpp"

namespace clepsydra {

// The folder of --out: runs.csv and graph.graphml, written as the runs come, then trajectory.csv and results.json.
class ResultFiles {
 public:
  ResultFiles(const std::filesystem::path& folder, const Net& net, const Columns& columns);

  void add(const RunRecord& record);
  void commit(const Results& results);

 private:
  const Net& net_;
  std::filesystem::path folder_;
  CsvWriter runs_;
  std::vector<std::size_t> written_columns_;
};

}  // namespace clepsydra
