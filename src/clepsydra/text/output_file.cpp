#include "clepsydra/text/output_file.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "clepsydra/error.hpp"

namespace clepsydra {
namespace {

std::string cannot_write(const std::filesystem::path& path) {
  return fmt::format("cannot write {}: {}.", path.string(), std::strerror(errno));
}

}  // namespace

OutputFile::OutputFile(StagedPath target) : target_(std::move(target)) {
  std::error_code ignored;
  // A rename would replace a device or a pipe, so those are written directly.
  if (!std::filesystem::is_other(target_.path, ignored))
    draft_ = target_.staged.parent_path() / fmt::format(".{}.{}.part", target_.staged.filename().string(), getpid());
  file_ = std::fopen((draft_.empty() ? target_.path : draft_).c_str(), "wb");
  if (file_ == nullptr) throw ModelError(cannot_write(target_.path));
}

OutputFile::~OutputFile() {
  if (file_ != nullptr) std::fclose(file_);
  if (!draft_.empty()) std::remove(draft_.c_str());
}

void OutputFile::write(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), file_) != text.size()) throw RunError(cannot_write(target_.path));
}

void OutputFile::commit() {
  if (std::fclose(std::exchange(file_, nullptr)) != 0) throw RunError(cannot_write(target_.path));
  if (!draft_.empty() && std::rename(draft_.c_str(), target_.staged.c_str()) != 0)
    throw ModelError(cannot_write(target_.path));
  draft_.clear();
}

void write_file(const std::filesystem::path& path, std::string_view text) { write_file(StagedPath{path, path}, text); }

void write_file(const StagedPath& target, std::string_view text) {
  OutputFile file(target);
  file.write(text);
  file.commit();
}

std::filesystem::path make_folder(const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) throw ModelError(fmt::format("cannot make the folder {}: {}.", folder.string(), error.message()));
  return folder;
}

}  // namespace clepsydra
