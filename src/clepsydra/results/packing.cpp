#include "clepsydra/results/packing.hpp"

#include "clepsydra/error.hpp"

namespace clepsydra {

void Packing::require(bool holds) {
  if (!holds) throw ModelError("the sums of a batch are damaged.");
}

// Seven bits to a byte, lowest first, with the sign in the lowest bit.
void Packing::pass(__int128& number) {
  if (!is_reading_) {
    __uint128_t bits = static_cast<__uint128_t>(number) << 1 ^ static_cast<__uint128_t>(number >> 127);
    for (; bits >= 0x80; bits >>= 7) written_ += static_cast<char>(bits | 0x80);
    written_ += static_cast<char>(bits);
    return;
  }
  __uint128_t bits = 0;
  for (int shift = 0, byte = 0x80; byte >= 0x80; shift += 7) {
    require(!unread_.empty() && shift < 128);
    byte = static_cast<unsigned char>(unread_[0]);
    unread_.remove_prefix(1);
    bits |= static_cast<__uint128_t>(byte & 0x7f) << shift;
  }
  number = static_cast<__int128>(bits >> 1 ^ -(bits & 1));
}

// Round numbers end in zeros, which cost nothing once the bytes are reversed.
void Packing::pass(double& number) {
  std::uint64_t bits = __builtin_bswap64(std::bit_cast<std::uint64_t>(number));
  pass(bits);
  number = std::bit_cast<double>(__builtin_bswap64(bits));
}

void Packing::pass(std::string& text) {
  const std::size_t size = pass_size(text.size());
  if (!is_reading_) {
    written_ += text;
    return;
  }
  text = unread_.substr(0, size);
  unread_.remove_prefix(size);
}

std::size_t Packing::pass_size(std::size_t size) {
  pass(size);
  require(!is_reading_ || size <= unread_.size());
  return size;
}

}  // namespace clepsydra
