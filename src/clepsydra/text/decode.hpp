// The one way from a file's bytes to text.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>

#include "clepsydra/text/input_file.hpp"

namespace clepsydra {

// Gives composed UTF-8 with "\n" line ends, from UTF-8, UTF-16, UTF-32, Windows-1252 or what an XML declaration names.
class TextStream {
 public:
  // An empty `encoding` is found from the bytes. Leave it out where the user has no --encoding to give.
  TextStream(std::unique_ptr<ByteSource> bytes, std::string name, std::optional<std::string> encoding = {});

  const std::string& name() const { return name_; }
  // What is to come, as far as it has been decoded; empty only at the end.
  std::string_view peek();
  // The same, taken. Valid until the next call.
  std::string_view next_piece();

 private:
  void choose_encoding(std::string_view opening);
  void decode_piece();
  void convert(std::string_view bytes);
  void append_text(std::string_view bytes);
  void append_beyond_ascii(std::string_view run);
  [[noreturn]] void refuse(std::string_view fault) const;

  std::unique_ptr<ByteSource> bytes_;
  std::string name_;
  std::optional<std::string> encoding_;
  std::shared_ptr<void> converter_, from_western_;
  std::string unconverted_, held_, text_;
  std::size_t lines_before_ = 0;
  bool begun_ = false, ended_ = false, taken_ = true, at_start_ = true, declared_western_ = false;
};

std::unique_ptr<ByteSource> bytes_of(std::string bytes);

// As a TextStream, all at once.
std::string decode(std::string bytes, const std::string& path);

std::size_t line_ends_in(std::string_view text);

}  // namespace clepsydra
