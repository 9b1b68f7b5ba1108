#include "clepsydra/text/decode.hpp"

#include <fmt/core.h>
#include <iconv.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <optional>
#include <string_view>

#include "clepsydra/error.hpp"

namespace clepsydra {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> to_utf8(std::string& bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text;
  std::array<char, 1 << 16> buffer{};
  char* in = bytes.data();
  std::size_t in_left = bytes.size();
  bool valid = true;
  while (valid && in_left > 0) {
    char* out = buffer.data();
    std::size_t out_left = buffer.size();
    valid = iconv(converter, &in, &in_left, &out, &out_left) != static_cast<std::size_t>(-1) || errno == E2BIG;
    text.append(buffer.data(), out);
  }
  iconv_close(converter);
  return valid ? std::optional(std::move(text)) : std::nullopt;
}

// Without a byte-order mark, the zero byte of a first ASCII letter tells UTF-16.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv) || bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32";
  if (bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff")) return "UTF-16";
  if (bytes.size() >= 2 && (bytes[0] == 0) != (bytes[1] == 0)) return bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE";
  return nullptr;
}

bool is_ascii(std::string_view bytes) {
  unsigned char seen = 0;
  for (const char byte : bytes) seen |= static_cast<unsigned char>(byte);
  return seen < 0x80;
}

void unify_line_ends(std::string& text) {
  if (text.find('\r') == std::string::npos) return;
  std::size_t kept = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\r' && i + 1 < text.size() && text[i + 1] == '\n') continue;
    text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
}

}  // namespace

std::string read_file(const std::filesystem::path& path, std::size_t limit) {
  std::error_code error;
  if (std::filesystem::is_directory(path, error))
    throw ModelError(fmt::format("{} is a folder, not a file.", path.string()));
  std::ifstream file(path, std::ios::binary);
  if (!file) throw ModelError(fmt::format("cannot read {}: {}.", path.string(), std::strerror(errno)));
  const std::uintmax_t stated_size = std::filesystem::file_size(path, error);
  bool too_long = !error && stated_size > limit;
  std::string bytes;
  std::array<char, 1 << 16> buffer{};
  while (!too_long && file.read(buffer.data(), buffer.size()).gcount() > 0) {
    bytes.append(buffer.data(), file.gcount());
    too_long = bytes.size() > limit;
  }
  if (too_long) throw ModelError(fmt::format("{} is larger than the limit of {} MiB.", path.string(), limit >> 20));
  if (file.bad()) throw ModelError(fmt::format("cannot read {}: {}.", path.string(), std::strerror(errno)));
  return bytes;
}

std::string decode(std::string bytes, const std::string& path) {
  std::optional<std::string> text;
  if (const char* encoding = wide_encoding(bytes)) {
    text = to_utf8(bytes, encoding);
  } else if (is_ascii(bytes)) {
    text = std::move(bytes);
  } else {
    text = to_utf8(bytes, "UTF-8");
    if (!text) text = to_utf8(bytes, "WINDOWS-1252");
  }
  if (!text || text->find('\0') != std::string::npos) {
    throw ModelError(fmt::format("{} is not a text file. Save it as UTF-8.", path));
  }
  while (text->starts_with("\xef\xbb\xbf")) text->erase(0, 3);
  unify_line_ends(*text);
  return std::move(*text);
}

}  // namespace clepsydra
