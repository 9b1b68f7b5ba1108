#include "clepsydra/results/staging_area.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <functional>

#include "clepsydra/error.hpp"

namespace clepsydra {
namespace {

namespace fs = std::filesystem;

// In alphabetical order. A folder that is not there has none.
std::vector<std::string> names_in(const fs::path& folder) {
  std::vector<std::string> names;
  std::error_code missing;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, missing))
    names.push_back(entry.path().filename().string());
  std::ranges::sort(names);
  return names;
}

[[noreturn]] void refuse_folder(const fs::path& folder, std::string_view reason) {
  throw ModelError(fmt::format("cannot write in the folder {}: {}.", folder.string(), reason));
}

bool is_open_file(int descriptor, const fs::path& path) {
  struct stat opened {};
  struct stat named {};
  return fstat(descriptor, &opened) == 0 && stat(path.c_str(), &named) == 0 && opened.st_ino == named.st_ino;
}

// Waits until a file, or a folder's list of names, is on the disk. Returns the error if the disk did not take it. Any
// other failure means that this file system cannot be asked, which is no reason to stop.
std::error_code flush_to_disk(const fs::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return {};
  const int fault = fsync(descriptor) == 0 ? 0 : errno;
  close(descriptor);
  const bool is_lost = fault == EIO || fault == ENOSPC || fault == EDQUOT;
  return is_lost ? std::error_code(fault, std::generic_category()) : std::error_code();
}

void flush_with_files(const fs::path& folder) {
  std::vector<fs::path> paths;
  for (const std::string& name : names_in(folder)) paths.push_back(folder / name);
  paths.push_back(folder);
  for (const fs::path& path : paths) {
    const std::error_code error = flush_to_disk(path);
    if (error) throw RunError(fmt::format("cannot write {}: {}.", path.string(), error.message()));
  }
}

}  // namespace

void StagingArea::make_whole(const fs::path& folder) {
  const fs::path area = folder / area_name;
  std::error_code ignored;
  const bool has_files_to_enter = !names_in(area / ready_name).empty();
  const bool has_files_to_return = !fs::exists(area / ready_name, ignored) && !names_in(area / retired_name).empty();
  if (!has_files_to_enter && !has_files_to_return) return;
  try {
    const StagingArea settled(folder);
  } catch (const ModelError&) {
    throw ModelError(
        fmt::format("the results in {} are only half replaced. If a job is writing there, wait for it. Otherwise try "
                    "again with the right to write in that folder, which puts it right.",
                    folder.string()));
  }
}

StagingArea::StagingArea(fs::path folder) : folder_(std::move(folder)), area_(folder_ / area_name) {
  lock();
  std::error_code error;
  const bool is_settled = settle();
  if (is_settled && fs::create_directory(waiting(), error) && fs::create_directory(retired(), error)) return;
  close(lock_);
  refuse_folder(folder_, error ? error.message() : fmt::format("{} cannot be cleared", area_.string()));
}

StagingArea::~StagingArea() {
  std::error_code ignored;
  const bool is_settled = settle();
  if (is_settled) fs::remove(area_ / "lock", ignored);
  // NFS keeps a deleted file under another name until it is closed, so the folder can go only after this.
  close(lock_);
  if (is_settled) fs::remove(area_, ignored);
}

// The system releases the lock when its holder dies, which tells an abandoned area from one that is in use.
void StagingArea::lock() {
  const fs::path path = area_ / "lock";
  // A writer that is just finishing may delete the area between any two of these steps.
  for (int attempt = 0; attempt < 10; ++attempt) {
    std::error_code error;
    fs::create_directory(area_, error);
    if (error) refuse_folder(folder_, error.message());
    lock_ = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (lock_ < 0 && errno == ENOENT) continue;
    if (lock_ < 0) refuse_folder(folder_, std::strerror(errno));
    // Any other error means that this file system has no locks, which is no reason to stop.
    const bool is_taken = flock(lock_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    if (!is_taken && is_open_file(lock_, path)) return;
    close(lock_);
    if (is_taken) break;
  }
  refuse_folder(folder_, "another job is writing its results there. Give each job its own --out");
}

bool StagingArea::settle() const {
  std::error_code error;
  const fs::path bound_for_folder = fs::exists(ready(), error) ? ready() : retired();
  std::vector<std::string> names = names_in(bound_for_folder);
  std::ranges::stable_partition(names, std::not_fn(is_sign_of_done));
  for (const std::string& name : names) {
    fs::rename(bound_for_folder / name, folder_ / name, error);
    if (error) return false;
  }
  // The area must not be cleared on the disk before the folder holds its files there. They are in place even if the
  // disk cannot say so.
  if (fs::exists(ready(), error) || !names.empty()) std::ignore = flush_to_disk(folder_);
  // The old files go first, for without ready() they would be put back.
  for (const fs::path& part : {retired(), ready(), waiting()}) {
    fs::remove_all(part, error);
    if (error) return false;
  }
  return true;
}

std::vector<std::string> StagingArea::waiting_names() const { return names_in(waiting()); }

void StagingArea::exchange(std::span<const std::string> leaving, std::span<const std::string> entering) {
  struct Move {
    fs::path from, to;
  };
  flush_with_files(waiting());
  std::vector<Move> moves;
  for (const std::string& name : leaving) moves.push_back({folder_ / name, retired() / name});
  moves.push_back({waiting(), ready()});
  for (const std::string& name : entering) moves.push_back({ready() / name, folder_ / name});

  for (std::size_t made = 0; made < moves.size(); ++made) {
    std::error_code error;
    fs::rename(moves[made].from, moves[made].to, error);
    if (!error) continue;
    const std::string message = fmt::format("cannot replace the results in {}: {}: {}.", folder_.string(),
                                            moves[made].from.filename().string(), error.message());
    // Undoing stops at its first fault, so that the state is one that settle() knows.
    for (error.clear(); made > 0 && !error; --made) fs::rename(moves[made - 1].to, moves[made - 1].from, error);
    throw RunError(message);
  }
}

}  // namespace clepsydra
