// A set of markings, each packed into as few bits as its counts have needed so far.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "clepsydra/expr/expr.hpp"

namespace clepsydra::semantics {

// Markings are numbered in the order in which they were added.
using StateId = std::uint32_t;

// A slot's new count: a whole number from 0 to 2^53.
struct Change {
  Slot slot = 0;
  double count = 0;
};

class MarkingStore {
 public:
  // Keeps these slots of a marking. A change to any other is not allowed.
  MarkingStore(std::vector<Slot> slots, std::span<const double> typical);

  std::size_t size() const { return size_; }
  std::size_t bytes() const { return keys_.size() * sizeof(Word); }
  std::span<const Slot> slots() const { return slots_; }

  // Each returns the marking's number, which is the old size() when it is new.
  StateId add(std::span<const double> values);
  StateId add(StateId from, std::span<const Change> changes);

  // The changes that lead to several markings, laid end to end.
  struct Batch {
    std::vector<Change> changes;
    std::vector<std::size_t> ends;
  };
  // Adds them in their order. In a large store each look-up waits for memory, and these wait together. The numbers are
  // valid until the next call.
  std::span<const StateId> add(StateId from, const Batch& batch);

  void read(StateId state, std::span<double> values) const;
  double count(StateId state, Slot slot) const {
    return static_cast<double>(fields_[field_of_[slot]].in(key_of(state)));
  }

 private:
  using Word = std::uint64_t;

  struct Field {
    std::uint32_t word = 0;
    std::uint8_t shift = 0, bits = 1;

    Word mask() const { return (Word{1} << bits) - 1; }
    std::int64_t in(const Word* key) const { return static_cast<std::int64_t>(key[word] >> shift & mask()); }
    void put(Word* key, Word count) const { key[word] = (key[word] & ~(mask() << shift)) | count << shift; }
  };

  const Word* key_of(StateId state) const { return &keys_[std::size_t{state} * words_]; }
  std::size_t home_of(const Word* key) const;
  void make_room(const Change& change);
  std::uint32_t lay_out();
  void rebuild_index(std::size_t buckets);
  bool pack(StateId from, std::span<const Change> changes, Word* key);
  StateId add_key(const Word* key);

  std::vector<Slot> slots_;
  std::vector<Field> fields_;  // one for each of slots_
  std::vector<std::uint32_t> field_of_;
  std::uint32_t words_ = 1;
  std::uint32_t widenings_ = 0;
  std::size_t size_ = 0;
  std::vector<Word> keys_, key_, batch_keys_;
  std::vector<StateId> batch_numbers_;
  std::vector<StateId> index_;  // open addressing
};

}  // namespace clepsydra::semantics
