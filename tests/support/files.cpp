#include "support/files.hpp"

#include <cstdlib>
#include <stdexcept>

#include "clepsydra/limits.hpp"
#include "clepsydra/text/decode.hpp"
#include "clepsydra/text/output_file.hpp"

namespace clepsydra::testing {

std::filesystem::path project_file(const std::string& relative) {
  return std::filesystem::path(PROJECT_ROOT) / relative;
}

std::filesystem::path program_path() { return PROGRAM_PATH; }

std::filesystem::path shared_file(const std::string& relative) { return project_file("../shared/" + relative); }

ScratchFolder::ScratchFolder() {
  std::string pattern = std::filesystem::temp_directory_path() / "clepsydra-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot make a scratch folder");
  path_ = pattern;
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::filesystem::path ScratchFolder::write(const std::string& name, const std::string& content) const {
  write_file(path_ / name, content);
  return path_ / name;
}

std::string ScratchFolder::read(const std::string& name) const {
  return read_file(path_ / name, limits::data_file_bytes);
}

}  // namespace clepsydra::testing
