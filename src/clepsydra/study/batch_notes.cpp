#include "clepsydra/study/batch_notes.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/results/packing.hpp"
#include "clepsydra/study/warnings.hpp"

namespace clepsydra {

void BatchNotes::merge(const BatchNotes& later) {
  if (engine.find(later.engine) == std::string::npos) engine += (engine.empty() ? "" : ", ") + later.engine;
  seconds += later.seconds;
  interrupted = interrupted || later.interrupted;
  for (const std::string& warning : later.warnings) {
    if (std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
  }
  if (table.headings.empty()) table.headings = later.table.headings;
  table.values.insert(table.values.end(), later.table.values.begin(), later.table.values.end());
}

void BatchNotes::pack(Packing& packing) {
  packing(engine, seconds, interrupted, warnings, table.headings, table.values);
}

void BatchNotes::complete(const Net& net, const Columns& columns, const Summary& summary, Results& results) const {
  results.engine = engine;
  results.seconds = seconds;
  results.interrupted = interrupted;
  results.run_table = table;
  results.warnings.insert(results.warnings.begin(), warnings.begin(), warnings.end());
  if (interrupted) {
    results.warnings.push_back(fmt::format(
        "interrupted: these are the {} runs that had finished, among which short runs are favoured.", results.runs));
  }
  add_warnings(net, columns, summary, results);
}

}  // namespace clepsydra
