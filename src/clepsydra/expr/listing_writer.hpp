// Writes the instructions of a tape, from expressions or from arithmetic on its values.
#pragma once

#include <array>
#include <unordered_map>

#include "clepsydra/expr/listing.hpp"

namespace clepsydra {

class ListingWriter {
 public:
  // A number that the tape will have when it runs. Arithmetic on it writes instructions.
  struct Value {
    ListingWriter* writer = nullptr;
    Slot slot = no_slot;

    explicit operator bool() const { return writer != nullptr; }
    Value with(Op op, Value other) const { return writer->apply(op, *this, other); }

    friend Value operator+(Value a, Value b) { return a.with(Op::add, b); }
    friend Value operator-(Value a, Value b) { return a.with(Op::subtract, b); }
    friend Value operator*(Value a, Value b) { return a.with(Op::multiply, b); }
    friend Value operator/(Value a, Value b) { return a.with(Op::divide, b); }
    friend Value operator*(double a, Value b) { return a == 1 ? b : b.writer->constant(a) * b; }
    friend Value larger(Value a, Value b) { return a.with(Op::max, b); }
    friend Value magnitude(Value a) { return a.with(Op::abs, a); }
  };

  // For a tape that has its array of values to itself.
  ListingWriter() = default;
  // t is in the slot `time`. `varies` marks the slots that change between runs, and those beyond it all do.
  ListingWriter(Slot time, std::vector<bool> varies, Slot first_register);

  // A part that it has written before is not written again.
  Value write(const Expr& expr);

  Value slot(Slot index) { return {this, index}; }
  Value constant(double value);
  Value apply(Op op, Value a, Value b);
  // Likewise, unless it has written the same before.
  Value once(Op op, Value a, Value b, Value c);
  // sum + weight * term, where an empty sum stands for 0.
  static Value add_weighted(Value sum, double weight, Value term);

  Value read_work(std::size_t index);
  Value read_given(std::size_t index);
  // What has been read from this entry must not be used afterwards.
  void write_work(std::size_t index, Value value);

  void add_result(Value value) { listing_.results.push_back(value.slot); }
  std::size_t size() const { return listing_.varying.size(); }
  Listing finish() { return std::move(listing_); }

 private:
  using Key = std::array<Slot, 4>;
  struct KeyHash {
    std::size_t operator()(const Key& key) const;
  };

  Value write_operation(const Expr& expr);
  Value write_power(Value base, double exponent);
  Value emit(Listing::Instruction step, bool varies);
  Slot new_register(bool varies);

  Listing listing_;
  std::vector<bool> varies_;
  std::unordered_map<const Node*, Value> by_node_;
  std::unordered_map<std::uint64_t, Slot> by_value_;
  std::unordered_map<Key, Value, KeyHash> by_content_;
};

}  // namespace clepsydra
