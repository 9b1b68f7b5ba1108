// The contenders that could go now. The marking is tangible when there is none.
//
// The first 63 are bits of one word, so that offering one takes no branch: whether a firing has enabled something is as
// good as random. Any further ones are in a list.
#pragma once

#include <array>
#include <bit>
#include <vector>

#include "clepsydra/engines/events/ids.hpp"
#include "clepsydra/random.hpp"

namespace clepsydra::events {

class ReadySet {
 public:
  static constexpr std::uint32_t in_bits = 63;

  void reset(std::size_t contenders) {
    bits_ = 0;
    listed_.clear();
    positions_.assign(contenders, nobody);
  }

  bool empty() const { return bits_ == 0; }

  // Set when it has just one member, and that is quick to find.
  ContenderId only_member() const {
    const bool is_one_bit = (bits_ & (bits_ - 1)) == 0 && bits_ != some_listed;
    return is_one_bit ? ContenderId{static_cast<std::uint32_t>(std::countr_zero(bits_))} : no_contender;
  }
  void clear_only_member() { bits_ = 0; }

  // `contenders` has a bit for each of some of the first.
  bool is_within(std::uint64_t contenders) const { return (bits_ & ~contenders) == 0; }

  // Takes out any member, each with the same chance. They must all be among the first.
  ContenderId take_any(Random& random) {
    std::array<std::uint8_t, in_bits> members;  // NOLINT(*-member-init): only those that are filled are read.
    std::uint32_t count = 0;
    for (std::uint64_t rest = bits_; rest != 0; rest &= rest - 1) members[count++] = std::countr_zero(rest);
    const ContenderId taken{members[random.below(count)]};
    bits_ ^= std::uint64_t{1} << taken;
    return taken;
  }

  template <class Visit>
  void for_each(Visit visit) const {
    for (std::uint64_t rest = bits_ & ~some_listed; rest != 0; rest &= rest - 1)
      visit(ContenderId{static_cast<std::uint32_t>(std::countr_zero(rest))});
    for (const ContenderId id : listed_) visit(id);
  }

  void add_if(bool is_enabled, ContenderId id) {
    if (id < in_bits) [[likely]] {
      bits_ |= static_cast<std::uint64_t>(is_enabled) << id;
    } else if (is_enabled) {
      set_listed(id, true);
    }
  }

  void set(ContenderId id, bool is_enabled) {
    if (id >= in_bits) [[unlikely]]
      return set_listed(id, is_enabled);
    bits_ = (bits_ & ~(std::uint64_t{1} << id)) | static_cast<std::uint64_t>(is_enabled) << id;
  }

 private:
  // The last bit says that the list has members.
  static constexpr std::uint64_t some_listed = std::uint64_t{1} << in_bits;

  [[gnu::noinline]] void set_listed(ContenderId id, bool is_enabled) {
    const std::uint32_t position = positions_[id];
    if (is_enabled == (position != nobody)) return;
    if (is_enabled) {
      positions_[id] = static_cast<std::uint32_t>(listed_.size());
      listed_.push_back(id);
    } else {
      listed_[position] = listed_.back();
      positions_[listed_.back()] = position;
      listed_.pop_back();
      positions_[id] = nobody;
    }
    bits_ = listed_.empty() ? bits_ & ~some_listed : bits_ | some_listed;
  }

  std::uint64_t bits_ = 0;
  std::vector<ContenderId> listed_;
  std::vector<std::uint32_t> positions_;  // in that list, by contender
};

}  // namespace clepsydra::events
