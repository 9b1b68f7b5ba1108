#include "clepsydra/logs/name_table.hpp"

#include <cstring>
#include <utility>

namespace clepsydra::logs {
namespace {

// Names are short, so this takes eight bytes at a step, and the last eight may overlap those before.
std::uint32_t hash_of(std::string_view name) {
  std::uint64_t hash = name.size(), word = 0;
  const auto mix = [&] {
    hash = (hash ^ word) * 0x9e3779b97f4a7c15;
    hash ^= hash >> 29;
  };
  if (name.size() < sizeof(word)) {
    for (const unsigned char byte : name) word = word << 8 | byte;
  } else {
    for (std::size_t at = 0; at + sizeof(word) < name.size(); at += sizeof(word), mix())
      std::memcpy(&word, name.data() + at, sizeof(word));
    std::memcpy(&word, name.data() + name.size() - sizeof(word), sizeof(word));
  }
  mix();
  return static_cast<std::uint32_t>(hash * 0x9e3779b97f4a7c15 >> 32);
}

}  // namespace

std::uint32_t NameTable::number_of(std::string_view name) {
  const std::uint32_t hash = hash_of(name);
  const std::size_t mask = slots_.size() - 1;
  std::size_t at = hash & mask;
  for (; slots_[at].number != UINT32_MAX; at = (at + 1) & mask) {
    if (slots_[at].hash == hash && (*this)[slots_[at].number] == name) return slots_[at].number;
  }
  const auto number = static_cast<std::uint32_t>(size());
  slots_[at] = {hash, number};
  text_ += name;
  ends_.push_back(text_.size());
  if (size() * 8 > slots_.size() * 5) grow();
  return number;
}

void NameTable::grow() {
  const std::vector<Slot> old = std::exchange(slots_, std::vector<Slot>(slots_.size() * 2));
  const std::size_t mask = slots_.size() - 1;
  for (const Slot& slot : old) {
    if (slot.number == UINT32_MAX) continue;
    std::size_t at = slot.hash & mask;
    while (slots_[at].number != UINT32_MAX) at = (at + 1) & mask;
    slots_[at] = slot;
  }
}

}  // namespace clepsydra::logs
