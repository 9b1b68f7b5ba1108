#include "clepsydra/logs/name_table.hpp"

#include <utility>

namespace clepsydra::logs {

std::uint32_t NameTable::number_of(std::string_view name) {
  const auto hash = static_cast<std::uint32_t>(std::hash<std::string_view>()(name));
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
