#include "clepsydra/text/input_file.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <utility>

#include "clepsydra/error.hpp"
#include "clepsydra/text/limits.hpp"

namespace clepsydra {
namespace {

[[noreturn]] void cannot_read(const std::string& name) {
  throw ModelError(fmt::format("cannot read {}: {}.", name, std::strerror(errno)));
}

}  // namespace

struct InputFile::State {
  std::FILE* file = nullptr;
  bool gzipped = false, inside_member = false;
  z_stream gzip{};
  std::uint64_t packed = 0, unpacked = 0, limit = 0;
  std::array<char, piece_bytes> raw, plain;

  ~State() {
    if (file != nullptr) std::fclose(file);
    if (gzipped) inflateEnd(&gzip);
  }

  std::string_view read(const std::string& name) {
    const std::size_t size = std::fread(raw.data(), 1, raw.size(), file);
    if (std::ferror(file) != 0) cannot_read(name);
    packed += size;
    gzip.next_in = reinterpret_cast<Bytef*>(raw.data());
    gzip.avail_in = size;
    return {raw.data(), size};
  }

  // A gzip file may be several members end to end, with zeros after them.
  std::string_view unpack(const std::string& name) {
    gzip.next_out = reinterpret_cast<Bytef*>(plain.data());
    gzip.avail_out = plain.size();
    while (gzip.avail_out > 0) {
      if (gzip.avail_in == 0 && read(name).empty() && !inside_member) break;
      if (!inside_member && *gzip.next_in == 0) {
        ++gzip.next_in, --gzip.avail_in;
        continue;
      }
      const int status = inflate(&gzip, Z_NO_FLUSH);
      if (status == Z_BUF_ERROR)
        throw ModelError(fmt::format("{} is cut off: its gzip data end too early. Copy or export it again.", name));
      if (status != Z_OK && status != Z_STREAM_END)
        throw ModelError(fmt::format("{} is a damaged gzip file: {}.", name, gzip.msg ? gzip.msg : zError(status)));
      inside_member = status == Z_OK;
      if (!inside_member) inflateReset(&gzip);
    }
    const std::size_t size = plain.size() - gzip.avail_out;
    check_unpacked_size(name, packed, unpacked += size, limit);
    return {plain.data(), size};
  }
};

InputFile::InputFile(const std::filesystem::path& path, std::uint64_t max_unpacked_bytes)
    : name_(path.string()), state_(std::make_unique<State>()) {
  if (std::error_code ignored; std::filesystem::is_directory(path, ignored))
    throw ModelError(fmt::format("{} is a folder, not a file.", name_));
  state_->file = std::fopen(path.c_str(), "rb");
  if (state_->file == nullptr) cannot_read(name_);
  state_->limit = max_unpacked_bytes;
  piece_ = state_->read(name_);
  if (!piece_.starts_with("\x1f\x8b")) return;
  constexpr int gzip_wrapper = 16;
  if (inflateInit2(&state_->gzip, gzip_wrapper + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  state_->gzipped = true;
  advance();
}

InputFile::~InputFile() = default;

void InputFile::advance() { piece_ = state_->gzipped ? state_->unpack(name_) : state_->read(name_); }

std::string_view InputFile::next_piece() {
  if (std::exchange(opening_given_, true)) advance();
  return piece_;
}

std::string InputFile::read_all(std::size_t limit) {
  std::error_code error;
  const std::uintmax_t stated_size = std::filesystem::file_size(name_, error);
  bool too_long = !error && stated_size > limit;
  std::string bytes;
  for (std::string_view piece; !too_long && !(piece = next_piece()).empty();) {
    too_long = bytes.size() + piece.size() > limit;
    if (!too_long) bytes += piece;
  }
  if (too_long) throw ModelError(fmt::format("{} is larger than the limit of {} MiB.", name_, limit >> 20));
  return bytes;
}

void check_unpacked_size(const std::string& name, std::uint64_t packed, std::uint64_t unpacked, std::uint64_t limit) {
  if (limit == 0) limit = limits::unpacked_bytes + limits::unpacked_ratio * packed;
  if (unpacked <= limit) return;
  throw ModelError(fmt::format(
      "{} unpacks to more than the limit of {} MiB. If you trust it, unpack it first or raise --max-unpacked.", name,
      limit >> 20));
}

std::string read_file(const std::filesystem::path& path, std::size_t limit) { return InputFile(path).read_all(limit); }

}  // namespace clepsydra
