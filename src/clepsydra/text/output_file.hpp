#pragma once

#include <cstdio>
#include <filesystem>
#include <string_view>

namespace clepsydra {

// A file that appears whole or not at all: it is written under another name, and renamed by commit().
class OutputFile {
 public:
  explicit OutputFile(std::filesystem::path path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(std::string_view text);
  void commit();

 private:
  std::filesystem::path path_;
  std::filesystem::path draft_;
  std::FILE* file_ = nullptr;
};

void write_file(const std::filesystem::path& path, std::string_view text);

// Makes the folder and its parents where they are missing, and returns it.
std::filesystem::path make_folder(const std::filesystem::path& folder);

}  // namespace clepsydra
