// Tells when a model's file, or one that it names, has been saved. It only looks at their sizes and times.
#pragma once

#include <filesystem>
#include <map>
#include <optional>

#include "clepsydra/model.hpp"

namespace clepsydra::explore {

class WatchedFiles {
 public:
  // The path may be empty.
  explicit WatchedFiles(std::filesystem::path model_file);

  // From now on it watches the files that this model names. Call it before they are read.
  void follow(const Model& model);

  // Whether some file has changed, and was the same at the look before this. An editor may save in several steps.
  bool have_been_saved();

 private:
  // It is empty for a file that is missing or is no regular file.
  using Stamp = std::optional<std::pair<std::filesystem::file_time_type, std::uintmax_t>>;
  using Stamps = std::map<std::filesystem::path, Stamp>;

  static Stamp stamp_of(const std::filesystem::path& path);

  std::filesystem::path model_file_;
  Stamps when_read_, at_last_look_;
};

}  // namespace clepsydra::explore
