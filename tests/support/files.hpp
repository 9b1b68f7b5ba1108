#pragma once

#include <filesystem>
#include <string>

namespace clepsydra::testing {

std::filesystem::path project_file(const std::string& relative);
std::filesystem::path program_path();

// A path under ../shared, which may be absent: tests that need it call GTEST_SKIP.
std::filesystem::path shared_file(const std::string& relative);

// An empty folder that is removed with this object.
class ScratchFolder {
 public:
  ScratchFolder();
  ~ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path write(const std::string& name, const std::string& content) const;
  std::string read(const std::string& name) const;

 private:
  std::filesystem::path path_;
};

}  // namespace clepsydra::testing
