#include "clepsydra/explore/watched_files.hpp"

#include <utility>

namespace clepsydra::explore {

WatchedFiles::WatchedFiles(std::filesystem::path model_file) : model_file_(std::move(model_file)) {
  when_read_[model_file_] = stamp_of(model_file_);
}

WatchedFiles::Stamp WatchedFiles::stamp_of(const std::filesystem::path& path) {
  std::error_code no_size, no_time;
  const std::uintmax_t size = std::filesystem::file_size(path, no_size);
  const std::filesystem::file_time_type time = std::filesystem::last_write_time(path, no_time);
  if (no_size || no_time) return std::nullopt;
  return std::pair(time, size);
}

void WatchedFiles::follow(const Model& model) {
  const std::filesystem::path folder = model.source ? std::filesystem::path(model.source->path).parent_path() : "";
  Stamps stamps{{model_file_, when_read_[model_file_]}};
  const auto add_files = [&](const auto& parts) {
    for (const auto& part : parts) {
      if (part.file) stamps.emplace(folder / part.file.text, stamp_of(folder / part.file.text));
    }
  };
  add_files(model.parameters);
  add_files(model.sets);
  add_files(model.places);
  add_files(model.links);
  add_files(model.transitions);
  when_read_ = std::move(stamps);
}

bool WatchedFiles::have_been_saved() {
  Stamps present = when_read_;
  for (auto& [path, stamp] : present) stamp = stamp_of(path);
  const bool is_settled = std::exchange(at_last_look_, present) == present;
  if (!is_settled || present == when_read_) return false;
  when_read_ = std::move(present);
  return true;
}

}  // namespace clepsydra::explore
