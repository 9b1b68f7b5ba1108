#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace clepsydra::logs {

// Numbers names as they first come. They lie end to end, so millions of short ones take little room.
class NameTable {
 public:
  std::uint32_t number_of(std::string_view name);

  std::size_t size() const { return ends_.size() - 1; }
  std::string_view operator[](std::size_t i) const { return {text_.data() + ends_[i], ends_[i + 1] - ends_[i]}; }

  // Frees the index. No name may be looked up afterwards.
  void close() { slots_ = std::vector<Slot>(); }

 private:
  struct Slot {
    std::uint32_t hash = 0, number = UINT32_MAX;
  };
  void grow();

  std::string text_;
  std::vector<std::size_t> ends_{0};
  std::vector<Slot> slots_ = std::vector<Slot>(256);
};

}  // namespace clepsydra::logs
