#include "clepsydra/results/output_folder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "clepsydra/error.hpp"
#include "clepsydra/results/folder_record.hpp"
#include "clepsydra/results/staging_area.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

namespace fs = std::filesystem;

// A link counts even when it leads nowhere.
bool is_there(const fs::path& path) {
  std::error_code missing;
  return fs::exists(fs::symlink_status(path, missing));
}

// Version 0.1 wrote each file as .NAME.PID.part in the folder itself, and left that behind if it was killed.
void remove_abandoned_drafts(const fs::path& folder) {
  constexpr std::string_view names =
      ".runs.csv .trajectory.csv .results.json .sums.bin .graph.graphml .sweep.csv .token_visits.csv "
      ".place_population.csv .transition_firing.csv .event_log.csv";
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
    const fs::path stem = entry.path().stem();
    if (entry.path().extension() != ".part" || !is_among(stem.stem().string(), names)) continue;
    const std::string process = stem.extension().string();
    const bool is_number = process.size() > 1 && std::all_of(process.begin() + 1, process.end(), is_digit);
    if (is_number) fs::remove(entry.path(), ignored);
  }
}

}  // namespace

struct OutputFolder::Transaction {
  explicit Transaction(const fs::path& path) : folder(make_folder(path)), area(folder), record(folder) {}

  fs::path folder;
  StagingArea area;
  FolderRecord record;  // of the earlier files, read once the area has settled the folder
};

OutputFolder::OutputFolder(const fs::path& folder) {
  thread_local std::weak_ptr<Transaction> open;
  transaction_ = open.lock();
  if (transaction_ && transaction_->folder == folder) return;
  const bool is_first_on_thread = !transaction_;
  transaction_ = std::make_shared<Transaction>(folder);
  is_outermost_ = true;
  if (is_first_on_thread) open = transaction_;
}

void OutputFolder::require_free(const std::string& name) const {
  const fs::path path = transaction_->folder / name;
  std::error_code ignored;
  // A pipe or a device is written to, and not replaced.
  if (!is_there(path) || fs::is_other(path, ignored)) return;
  if (fs::is_directory(path, ignored)) {
    throw ModelError(
        fmt::format("cannot write {}: a folder has that name. Move it, or give --out another folder.", path.string()));
  }
  // An empty file holds nothing to lose, and a shell makes one for `> DIR/results.json`.
  if (transaction_->record.lists(name) || fs::file_size(path, ignored) == 0) return;
  throw ModelError(
      fmt::format("{} would be overwritten, and nothing shows that Clepsydra wrote it. Move or delete it, or give "
                  "--out another folder.",
                  path.string()));
}

StagedPath OutputFolder::stage(const std::string& name) const {
  require_free(name);
  return {.path = transaction_->folder / name, .staged = transaction_->area.waiting() / name};
}

void OutputFolder::commit(std::vector<std::string>& warnings) {
  if (!is_outermost_) return;
  auto& [folder, area, record] = *transaction_;
  std::vector<std::string> entering = area.waiting_names();
  std::vector<std::string> leaving;
  for (const std::string& name : entering) {
    require_free(name);
    if (is_there(folder / name)) leaving.push_back(name);
  }
  for (const std::string& name : record.names()) {
    std::error_code ignored;
    if (std::ranges::count(entering, name) > 0 || !fs::is_regular_file(folder / name, ignored)) continue;
    if (record.vouches_for(name)) {
      leaving.push_back(name);
    } else {
      warnings.push_back(
          fmt::format("{} belongs to earlier results. It may hold changes of yours, so it was kept. Move or delete it.",
                      (folder / name).string()));
    }
  }

  const std::string record_name(FolderRecord::file_name);
  write_file(StagedPath{.path = folder / record_name, .staged = area.waiting() / record_name},
             FolderRecord::text_for(area.waiting(), entering));
  if (is_there(folder / record_name)) leaving.push_back(record_name);
  entering.insert(entering.begin(), record_name);

  std::ranges::stable_partition(leaving, is_sign_of_done);
  std::ranges::stable_partition(entering, std::not_fn(is_sign_of_done));
  area.exchange(leaving, entering);
  remove_abandoned_drafts(folder);
}

}  // namespace clepsydra
