// Bytes, a piece at a time.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

namespace clepsydra {

class ByteSource {
 public:
  virtual ~ByteSource() = default;

  // Valid until the next call, and empty only at the end. The first piece is long enough to tell a format by.
  virtual std::string_view next_piece() = 0;
};

inline constexpr std::size_t piece_bytes = std::size_t{1} << 16;

// A file or a pipe, unpacked if it is gzipped. One that is missing, cut off or damaged is a ModelError.
class InputFile final : public ByteSource {
 public:
  explicit InputFile(const std::filesystem::path& path, std::uint64_t max_unpacked_bytes = 0);
  ~InputFile() override;

  const std::string& name() const { return name_; }
  // The first piece, which next_piece() will still give.
  std::string_view opening() const { return piece_; }
  std::string_view next_piece() override;
  // All the bytes. More than `limit` is a ModelError, at once if the file's size tells.
  std::string read_all(std::size_t limit);

 private:
  struct State;
  void advance();

  std::string name_;
  std::unique_ptr<State> state_;
  std::string_view piece_;
  bool opening_given_ = false;
};

// Refuses what unpacks to more than `limit` bytes; or, when that is 0, to far more than real data would.
void check_unpacked_size(const std::string& name, std::uint64_t packed, std::uint64_t unpacked, std::uint64_t limit);

std::string read_file(const std::filesystem::path& path, std::size_t limit);

}  // namespace clepsydra
