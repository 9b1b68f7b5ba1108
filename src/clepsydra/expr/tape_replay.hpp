// Writes the instructions of some tapes into another, with other values in their slots.
#pragma once

#include "clepsydra/expr/listing_writer.hpp"

namespace clepsydra {

// A slot that has not been set is read from the new tape's given array, and so are the parts that do not vary. That
// array is thus the values of the old tapes, once they are prepared.
class TapeReplay {
 public:
  using Value = ListingWriter::Value;

  explicit TapeReplay(ListingWriter& writer) : writer_(&writer) {}

  void set(Slot slot, Value value) { known_[slot] = value; }

  Value value_of(Slot slot) {
    Value& value = known_[slot];
    if (!value) value = writer_->read_given(slot);
    return value;
  }

  // The tape has no tables, and reads nothing but its values. Returns what it writes, by entry of its work.
  std::vector<Value> play(const Listing& listing) {
    std::vector<Value> written;
    for (const Listing::Instruction& step : listing.varying) {
      const Value a = value_of(step.a);
      if (step.kind == Listing::Kind::write_work) {
        written.resize(std::max<std::size_t>(written.size(), step.out + 1));
        written[step.out] = a;
        continue;
      }
      const Value b = value_of(step.b);
      const Value c = value_of(step.c);
      set(step.out, writer_->once(step.op, a, b, c));
    }
    return written;
  }

 private:
  ListingWriter* writer_;
  std::unordered_map<Slot, Value> known_;
};

}  // namespace clepsydra
