// Any bytes are a ModelError or rows of UTF-8, and the rows do not depend on where the file's pieces end.
#include <utility>

#include "clepsydra/error.hpp"
#include "clepsydra/text/numbers.hpp"
#include "clepsydra/text/row_source.hpp"
#include "clepsydra/text/unicode.hpp"

namespace {

using namespace clepsydra;

class Pieces final : public ByteSource {
 public:
  Pieces(std::string_view bytes, std::size_t size) : rest_(bytes), size_(size) {}

  std::string_view next_piece() override {
    // The first piece has to be long enough to tell the encoding by.
    const std::size_t opening = rest_.starts_with("<?xml") ? rest_.size() : std::max<std::size_t>(size_, 4);
    const std::string_view piece = rest_.substr(0, std::exchange(begun_, true) ? size_ : opening);
    rest_.remove_prefix(piece.size());
    return piece;
  }

 private:
  std::string_view rest_;
  std::size_t size_;
  bool begun_ = false;
};

std::optional<std::string> cells_in(std::string_view bytes, std::size_t piece_size) {
  std::string all;
  try {
    char separator = 0;
    const auto rows = delimited_rows(TextStream(std::make_unique<Pieces>(bytes, piece_size), "fuzz"), separator);
    for (std::vector<std::string_view> cells; rows->next_row(cells) != 0;) {
      for (const std::string_view cell : cells) {
        if (!is_utf8(cell)) __builtin_trap();
        if (proven_decimal_mark(cell) != 0 && written_number(cell, ',') != written_number(cell, '.')) __builtin_trap();
        all.append(cell).push_back('\0');
      }
    }
  } catch (const ModelError&) {
    return std::nullopt;
  }
  return all;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  if (cells_in({bytes, size}, piece_bytes) != cells_in({bytes, size}, 3)) __builtin_trap();
  return 0;
}
