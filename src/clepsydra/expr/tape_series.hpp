// Writes the Taylor series of what some tapes compute into another tape, one term at a time, from the series of their
// slots (Griewank and Walther 2008, chapter 13).
#pragma once

#include <optional>

#include "clepsydra/expr/tape_replay.hpp"

namespace clepsydra {

// An empty value stands for a term that is 0. A slot that is given no terms is constant, and is read as TapeReplay
// does.
class TapeSeries {
 public:
  using Value = ListingWriter::Value;

  explicit TapeSeries(ListingWriter& writer) : writer_(&writer), constants_(writer) {}

  // About how many instructions these many terms take, when the slots in `moves` have a series. It adds the tape's
  // registers to those. Returns nothing if the tape has an operation with a corner or a branch point.
  static std::optional<std::size_t> cost(const Listing& listing, std::size_t terms, std::vector<bool>& moves);

  void append(Slot slot, Value term) { series_[slot].push_back(term); }

  // Works out the term `power` of each register, once the slots have that term and the registers all those before it.
  // Returns that term of what the tape writes, by entry of its work.
  std::vector<Value> play(const Listing& listing, std::size_t power);

  // These two take an empty value for 0.
  static Value sum(Value a, Value b) { return a && b ? a + b : a ? a : b; }
  static Value product(Value a, Value b) { return a && b ? a * b : Value(); }

 private:
  using Series = std::vector<Value>;

  const Series& series_of(Slot slot);
  Value next_term(const Listing::Instruction& step, std::size_t power);
  Value chain_rule(const Series& argument, const Series& derivative, std::size_t power);
  Value wave_term(const Listing::Instruction& step, std::size_t power);

  ListingWriter* writer_;
  TapeReplay constants_;
  std::unordered_map<Slot, Series> series_;
  std::unordered_map<Slot, Series> wave_slopes_;  // by the register of a sine or cosine: its derivative by its argument
};

}  // namespace clepsydra
