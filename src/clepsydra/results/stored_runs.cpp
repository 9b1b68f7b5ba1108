#include "clepsydra/results/stored_runs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <vector>

#include "clepsydra/error.hpp"
#include "clepsydra/results/folder_record.hpp"
#include "clepsydra/results/result_files.hpp"
#include "clepsydra/text/from_chars.hpp"

namespace clepsydra {
namespace {

[[noreturn]] void refuse(const StoredRuns& batch, std::string_view fault) {
  throw ModelError(
      fmt::format("{} {}. Copy it again, or run that batch again.", (batch.folder / runs_file).string(), fault));
}

// A name in quotes may hold line breaks.
void pass_headings(std::istream& file) {
  std::ptrdiff_t quotes = 0;
  for (std::string line; std::getline(file, line);) {
    quotes += std::ranges::count(line, '"');
    if (quotes % 2 == 0) return;
  }
}

// False unless the line is a run's number, and then a number or an empty cell for each figure.
bool parse_row(std::string_view line, std::uint64_t& run, std::span<double> figures) {
  if (line.ends_with('\r')) line.remove_suffix(1);
  const char* const end = line.data() + line.size();
  auto [next, error] = from_chars(line.data(), line.data() + line.size(), run);
  if (error != std::errc()) return false;
  for (double& figure : figures) {
    if (next == end || *next != ',') return false;
    figure = absent;
    next = from_chars(next + 1, end, figure).ptr;
  }
  return next == end;
}

// A record that does not fit the sums is that of an earlier batch, and says nothing about this one.
bool contradicts_record(const std::filesystem::path& folder) {
  const FolderRecord record(folder);
  return record.is_stored() && record.vouches_for(std::string(sums_file)) &&
         !record.vouches_for(std::string(runs_file));
}

}  // namespace

void read_stored_runs(const StoredRuns& batch, std::size_t columns,
                      const std::function<void(std::uint64_t run, std::span<const double> figures)>& take) {
  std::ifstream file(batch.folder / runs_file);
  if (!file) refuse(batch, "cannot be read");
  pass_headings(file);
  std::vector<double> figures(columns);
  std::uint64_t rows = 0;
  // A last line without its line break is not counted, since it may have lost digits.
  for (std::string line; std::getline(file, line) && !file.eof(); ++rows) {
    std::uint64_t run = 0;
    if (!parse_row(line, run, figures)) refuse(batch, fmt::format("has been changed, in row {}", rows + 2));
    if (run < batch.first_run || (rows == 0 && run >= batch.first_run + batch.runs && !batch.was_interrupted))
      refuse(batch, fmt::format("is of another batch than the {} beside it", sums_file));
    take(run, figures);
  }
  if (rows < batch.runs) refuse(batch, fmt::format("is cut off: it holds {} of the {} runs", rows, batch.runs));
  if (rows > batch.runs) refuse(batch, fmt::format("has been changed: it holds {} rows for {} runs", rows, batch.runs));
  if (contradicts_record(batch.folder)) refuse(batch, "has been changed since it was written");
}

}  // namespace clepsydra
