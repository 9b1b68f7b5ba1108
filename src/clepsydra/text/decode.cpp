#include "clepsydra/text/decode.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <utility>

#include "clepsydra/error.hpp"
#include "clepsydra/text/limits.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view utf8_mark = "\xef\xbb\xbf";

class BytesInMemory final : public ByteSource {
 public:
  explicit BytesInMemory(std::string bytes) : bytes_(std::move(bytes)) {}

  std::string_view next_piece() override {
    const std::string_view piece = std::string_view(bytes_).substr(given_, piece_bytes);
    given_ += piece.size();
    return piece;
  }

 private:
  std::string bytes_;
  std::size_t given_ = 0;
};

std::shared_ptr<void> converter_from(const std::string& encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  return reinterpret_cast<std::intptr_t>(converter) == -1 ? nullptr : std::shared_ptr<void>(converter, iconv_close);
}

// Leaves in `bytes` a last letter that is not whole. Returns false at one that the encoding does not have.
bool move_as_utf8(void* converter, std::string& bytes, std::string& text) {
  std::array<char, 4096> buffer;
  char* in = bytes.data();
  std::size_t in_left = bytes.size();
  int fault = E2BIG;
  while (fault == E2BIG) {
    char* out = buffer.data();
    std::size_t out_left = buffer.size();
    fault = iconv(converter, &in, &in_left, &out, &out_left) == static_cast<std::size_t>(-1) ? errno : 0;
    text.append(buffer.data(), out);
  }
  bytes.erase(0, bytes.size() - in_left);
  return fault != EILSEQ;
}

// Without a byte-order mark, the zero byte of a first ASCII letter tells UTF-16.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv) || bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32";
  if (bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff")) return "UTF-16";
  if (bytes.size() >= 2 && (bytes[0] == 0) != (bytes[1] == 0)) return bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE";
  return nullptr;
}

std::string declared_encoding(std::string_view bytes) {
  if (!bytes.starts_with("<?xml")) return {};
  const std::string_view declaration = bytes.substr(0, bytes.find('>'));
  const std::size_t quote = declaration.find_first_of("\"'", declaration.find("encoding"));
  if (quote == std::string_view::npos) return {};
  return folded(declaration.substr(quote + 1, declaration.find(declaration[quote], quote + 1) - quote - 1));
}

// Western languages do not put four accented letters in a row, and Windows-1252 has no use for these bytes.
bool looks_western(std::string_view run) {
  const auto letters = std::ranges::count_if(run, [](unsigned char byte) { return byte >= 0xc0; });
  return (run.size() < 4 || letters < 2) && run.find_first_of("\x81\x83\x8d\x8f\x90\x9d") == std::string_view::npos;
}

std::size_t ascii_prefix(std::string_view bytes) {
  std::size_t size = 0;
  for (std::array<std::uint64_t, 4> words{}; size + sizeof(words) <= bytes.size(); size += sizeof(words)) {
    std::memcpy(words.data(), bytes.data() + size, sizeof(words));
    if (((words[0] | words[1] | words[2] | words[3]) & 0x8080808080808080) != 0) break;
  }
  while (size < bytes.size() && is_ascii(bytes[size])) ++size;
  return size;
}

void append_with_plain_line_ends(std::string& text, std::string_view ascii) {
  for (std::size_t end = 0; (end = ascii.find('\r')) != std::string_view::npos; ascii.remove_prefix(end + 1)) {
    text += ascii.substr(0, end);
    if (!ascii.substr(end + 1).starts_with('\n')) text += '\n';
  }
  text += ascii;
}

}  // namespace

std::size_t line_ends_in(std::string_view text) {
  constexpr std::size_t block = 64;  // of a fixed size, so that the compiler counts in vectors
  std::size_t count = 0;
  for (; text.size() >= block; text.remove_prefix(block)) {
    unsigned char in_block = 0;
    for (std::size_t i = 0; i < block; ++i) in_block += text[i] == '\n' ? 1 : 0;
    count += in_block;
  }
  return count + std::ranges::count(text, '\n');
}

TextStream::TextStream(std::unique_ptr<ByteSource> bytes, std::string name, std::optional<std::string> encoding)
    : bytes_(std::move(bytes)), name_(std::move(name)), encoding_(std::move(encoding)) {}

void TextStream::refuse(std::string_view fault) const {
  throw ModelError(fmt::format("{}, line {}: {}. Save it as UTF-8{}.", name_, lines_before_ + line_ends_in(text_) + 1,
                               fault, encoding_ ? ", or name its encoding with --encoding" : ""));
}

void TextStream::choose_encoding(std::string_view opening) {
  std::string encoding = encoding_.value_or("");
  if (const char* wide = wide_encoding(opening); wide != nullptr && encoding.empty()) encoding = wide;
  if (encoding.empty()) {
    // Editors leave the declaration as it was, so it is believed only where the bytes cannot speak for themselves.
    encoding = declared_encoding(opening);
    declared_western_ = is_among(encoding, "iso-8859-1 latin1 windows-1252 cp1252");
    if (encoding.empty() || declared_western_ || encoding.starts_with("utf") || encoding.ends_with("ascii")) return;
  }
  converter_ = converter_from(encoding);
  if (!converter_) refuse(fmt::format("there is no encoding \"{}\"", encoding));
}

void TextStream::convert(std::string_view bytes) {
  unconverted_ += bytes;
  if (move_as_utf8(converter_.get(), unconverted_, held_) && (!ended_ || unconverted_.empty())) return;
  text_ += held_;
  refuse("a letter here is damaged, cut off or in another encoding");
}

// Each run of such bytes is judged alone, since files get edited in more than one encoding.
void TextStream::append_beyond_ascii(std::string_view run) {
  if (is_utf8(run)) {
    const std::size_t base = !text_.empty() && is_ascii_letter(text_.back()) ? 1 : 0, start = text_.size() - base;
    text_ += run;
    text_.replace(start, std::string::npos, composed(std::string_view(text_).substr(start)));
    return;
  }
  if (!from_western_) from_western_ = converter_from("WINDOWS-1252");
  std::string bytes(run);
  if (!(declared_western_ || looks_western(run)) || !from_western_ || !move_as_utf8(from_western_.get(), bytes, text_))
    refuse("the encoding of this text is neither UTF-8 nor Windows-1252");
}

void TextStream::append_text(std::string_view bytes) {
  while (at_start_ && bytes.starts_with(utf8_mark)) bytes.remove_prefix(utf8_mark.size());
  at_start_ = at_start_ && bytes.empty();
  if (const std::size_t zero = bytes.find('\0'); zero != std::string_view::npos) {
    text_ += bytes.substr(0, zero);
    refuse("this is not a text file, for it holds a zero byte");
  }
  while (!bytes.empty()) {
    const std::size_t start = ascii_prefix(bytes);
    const std::size_t end = std::find_if(bytes.begin() + start, bytes.end(), is_ascii) - bytes.begin();
    append_with_plain_line_ends(text_, bytes.substr(0, start));
    if (end > start) append_beyond_ascii(bytes.substr(start, end - start));
    bytes.remove_prefix(end);
  }
}

void TextStream::decode_piece() {
  const std::string_view bytes = bytes_->next_piece();
  ended_ = bytes.empty();
  if (!std::exchange(begun_, true)) choose_encoding(bytes);
  if (converter_) {
    convert(bytes);
  } else {
    held_ += bytes;
  }
  // The last ASCII letter waits, with what follows: the next piece may hold its accent, or the rest of its line end.
  std::size_t ready = held_.size();
  while (!ended_ && ready > 0 && !is_ascii(held_[ready - 1])) --ready;
  if (!ended_ && ready > 0) --ready;
  if (!ended_ && ready > 0 && held_[ready - 1] == '\r') --ready;
  if (held_.size() - ready > limits::row_bytes) refuse("this is not a text file, for it has no line ends");
  append_text(std::string_view(held_).substr(0, ready));
  held_.erase(0, ready);
}

std::string_view TextStream::peek() {
  if (std::exchange(taken_, false)) {
    lines_before_ += line_ends_in(text_);
    text_.clear();
    while (text_.size() < piece_bytes / 2 && !ended_) decode_piece();
  }
  return text_;
}

std::string_view TextStream::next_piece() {
  const std::string_view piece = peek();
  taken_ = true;
  return piece;
}

std::unique_ptr<ByteSource> bytes_of(std::string bytes) { return std::make_unique<BytesInMemory>(std::move(bytes)); }

std::string decode(std::string bytes, const std::string& path) {
  std::string text;
  text.reserve(bytes.size());
  TextStream stream(bytes_of(std::move(bytes)), path);
  while (!stream.peek().empty()) text += stream.next_piece();
  return text;
}

}  // namespace clepsydra
