#include "clepsydra/results/folder_record.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <fstream>

#include "clepsydra/error.hpp"

namespace clepsydra {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view record_mark = "clepsydra files 1";

// Empty unless the file is a regular one, since reading a pipe could wait for ever.
std::string line_of(const fs::path& path, int number = 1) {
  std::error_code ignored;
  if (!fs::is_regular_file(path, ignored)) return {};
  std::ifstream file(path);
  std::string line;
  for (int i = 0; i < number; ++i) {
    if (!std::getline(file, line)) return {};
  }
  return line;
}

bool holds(std::string_view text, std::string_view part) { return text.find(part) != std::string_view::npos; }

}  // namespace

FolderRecord::FolderRecord(fs::path folder) : folder_(std::move(folder)) {
  is_stored_ = read_stored();
  if (!is_stored_) recognise_files();
}

bool FolderRecord::read_stored() {
  std::ifstream record(folder_ / file_name);
  std::string mark;
  if (!std::getline(record, mark) || mark != record_mark) return false;
  std::string name;
  Content content;
  while (record >> name >> content.size >> content.crc) {
    const bool lies_in_folder = !holds(name, "/") && !name.starts_with('.');
    if (lies_in_folder) files_[name] = content;
  }
  return true;
}

// results.json and sums.bin cannot be mistaken for a user's files, and they tell of runs.csv and trajectory.csv.
// Nothing tells of the other files.
void FolderRecord::recognise_files() {
  const auto note = [&](const std::string& name, bool looks_ours, bool is_attested) {
    if (looks_ours) files_[name] = is_attested ? content_of(folder_ / name) : std::nullopt;
  };
  const std::string results = line_of(folder_ / "results.json");
  note("results.json", results.starts_with(R"({"method":")") && holds(results, R"("engine":")"), true);
  note("sums.bin", line_of(folder_ / "sums.bin").starts_with("clepsydra sums "), true);
  const bool holds_batch = !files_.empty();

  const std::string trajectory = line_of(folder_ / "trajectory.csv");
  note("sweep.csv", holds(line_of(folder_ / "sweep.csv"), ".change"), false);
  note("trajectory.csv", lists("sweep.csv") && trajectory.ends_with(".change"), false);
  if (!holds_batch) return;

  const std::string runs = line_of(folder_ / "runs.csv");
  note("runs.csv", runs.starts_with("run,") && (holds(runs, ".average") || holds(runs, ".firings")), true);
  note("trajectory.csv", trajectory.starts_with("time,") && holds(trajectory, ".sd"),
       holds(results, R"("trajectory":{"time":)"));
  note("graph.graphml", line_of(folder_ / "graph.graphml", 3).starts_with(R"(<key id="type" for="node")"), false);
  for (const char* stream : {"token_visits.csv", "place_population.csv", "transition_firing.csv", "event_log.csv"})
    note(stream, line_of(folder_ / stream).starts_with("run,"), false);
}

std::optional<FolderRecord::Content> FolderRecord::content_of(const fs::path& path) {
  std::error_code ignored;
  if (!fs::is_regular_file(path, ignored)) return std::nullopt;
  std::ifstream file(path, std::ios::binary);
  std::string piece(std::size_t{1} << 16, '\0');
  Content content;
  while (file) {
    file.read(piece.data(), std::ssize(piece));
    const auto size = static_cast<unsigned>(file.gcount());
    content.size += size;
    content.crc = crc32(content.crc, reinterpret_cast<const unsigned char*>(piece.data()), size);
  }
  if (!file.eof()) return std::nullopt;
  return content;
}

std::string FolderRecord::text_for(const fs::path& folder, std::span<const std::string> names) {
  std::string text = fmt::format("{}\n", record_mark);
  for (const std::string& name : names) {
    const std::optional<Content> content = content_of(folder / name);
    if (!content) throw RunError(fmt::format("cannot read {} back after writing it.", (folder / name).string()));
    text += fmt::format("{} {} {}\n", name, content->size, content->crc);
  }
  return text;
}

std::vector<std::string> FolderRecord::names() const {
  std::vector<std::string> names;
  names.reserve(files_.size());
  for (const auto& [name, content] : files_) names.push_back(name);
  return names;
}

bool FolderRecord::vouches_for(const std::string& name) const {
  const auto found = files_.find(name);
  return found != files_.end() && found->second && found->second == content_of(folder_ / name);
}

}  // namespace clepsydra
