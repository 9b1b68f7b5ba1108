#include "clepsydra/semantics/marking_store.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace clepsydra::semantics {
namespace {

constexpr StateId vacant = ~StateId{0};
constexpr int word_bits = 64, widest_field = 54;

std::uint64_t whole(double count) { return static_cast<std::int64_t>(count); }
std::uint8_t bits_for(double count) { return std::bit_width(whole(count) | 1); }

}  // namespace

MarkingStore::MarkingStore(std::vector<Slot> slots, std::span<const double> typical)
    : slots_(std::move(slots)), fields_(slots_.size()), field_of_(typical.size()), index_(64, vacant) {
  for (std::uint32_t i = 0; i < slots_.size(); ++i) {
    field_of_[slots_[i]] = i;
    fields_[i].bits = bits_for(typical[slots_[i]]);
  }
  words_ = lay_out();
  key_.resize(words_);
}

// No field crosses a word. Bits to spare in a word go to its fields, which puts off the next widening.
std::uint32_t MarkingStore::lay_out() {
  std::uint32_t words = 0;
  for (std::size_t first = 0, end = 0; first < fields_.size(); first = end, ++words) {
    int used = 0;
    while (end < fields_.size() && used + fields_[end].bits <= word_bits) used += fields_[end++].bits;
    const int spare = (word_bits - used) / static_cast<int>(end - first);
    int shift = 0;
    for (Field& field : std::span(fields_).subspan(first, end - first)) {
      field = {words, static_cast<std::uint8_t>(shift),
               static_cast<std::uint8_t>(std::min(field.bits + spare, widest_field))};
      shift += field.bits;
    }
  }
  return std::max(words, 1U);
}

void MarkingStore::make_room(const Change& change) {
  const std::vector<Field> old_fields = fields_;
  std::vector<Word> seen(words_);
  for (std::size_t i = 0; i < keys_.size(); i += words_) {
    for (std::size_t word = 0; word < words_; ++word) seen[word] |= keys_[i + word];
  }
  // Each widening packs every marking again. When they keep coming, the fields that are as narrow grow too.
  ++widenings_;
  const bool together = widenings_ % 8 == 0 || widenings_ > 64;
  const std::uint8_t outgrown = fields_[field_of_[change.slot]].bits;
  for (Field& field : fields_) {
    if (widenings_ < 8) field.bits = bits_for(static_cast<double>(field.in(seen.data())));
    if (together && field.bits == outgrown) ++field.bits;
  }
  fields_[field_of_[change.slot]].bits = bits_for(change.count);

  const std::uint32_t old_words = std::exchange(words_, lay_out());
  const std::vector<Word> old_keys = std::exchange(keys_, std::vector<Word>(size_ * words_));
  for (std::size_t state = 0; state < size_; ++state) {
    for (std::size_t i = 0; i < fields_.size(); ++i)
      fields_[i].put(&keys_[state * words_], old_fields[i].in(&old_keys[state * old_words]));
  }
  key_.resize(words_);
  rebuild_index(index_.size());
}

std::size_t MarkingStore::home_of(const Word* key) const {
  Word hash = 0;
  for (std::uint32_t i = 0; i < words_; ++i) {
    hash = (hash ^ key[i]) * 0x9e3779b97f4a7c15;
    hash ^= hash >> 32;
  }
  return hash * 0xbf58476d1ce4e5b9 >> std::countl_zero(index_.size() - 1);
}

void MarkingStore::rebuild_index(std::size_t buckets) {
  index_.assign(buckets, vacant);
  for (StateId state = 0; state < size_; ++state) {
    std::size_t at = home_of(key_of(state));
    while (index_[at] != vacant) at = (at + 1) & (buckets - 1);
    index_[at] = state;
  }
}

StateId MarkingStore::add_key(const Word* key) {
  std::size_t at = home_of(key);
  for (; index_[at] != vacant; at = (at + 1) & (index_.size() - 1)) {
    const Word* known = key_of(index_[at]);
    if (known[0] == key[0] && (words_ == 1 || std::equal(key, key + words_, known))) return index_[at];
  }
  const auto state = index_[at] = static_cast<StateId>(size_++);
  keys_.insert(keys_.end(), key, key + words_);
  if (2 * size_ > index_.size()) rebuild_index(2 * index_.size());
  return state;
}

StateId MarkingStore::add(std::span<const double> values) {
  for (std::size_t i = 0; i < fields_.size(); ++i) {
    if (whole(values[slots_[i]]) <= fields_[i].mask()) continue;
    make_room({slots_[i], values[slots_[i]]});
    return add(values);
  }
  std::ranges::fill(key_, 0);
  for (std::size_t i = 0; i < fields_.size(); ++i) fields_[i].put(key_.data(), whole(values[slots_[i]]));
  return add_key(key_.data());
}

// Returns false if a field had to be widened, which leaves every key that was packed before out of date.
inline bool MarkingStore::pack(StateId from, std::span<const Change> changes, Word* key) {
  const Word* old = key_of(from);
  key[0] = old[0];
  for (std::uint32_t i = 1; i < words_; ++i) key[i] = old[i];
  for (const Change& change : changes) {
    const Field field = fields_[field_of_[change.slot]];
    if (whole(change.count) > field.mask()) {
      make_room(change);
      return false;
    }
    field.put(key, whole(change.count));
  }
  return true;
}

StateId MarkingStore::add(StateId from, std::span<const Change> changes) {
  return pack(from, changes, key_.data()) ? add_key(key_.data()) : add(from, changes);
}

std::span<const StateId> MarkingStore::add(StateId from, const Batch& batch) {
  const std::size_t count = batch.ends.size();
  if (batch_keys_.size() < count * words_) batch_keys_.resize(count * words_);
  std::size_t first = 0;
  for (std::size_t i = 0; i < count; ++i) {
    Word* key = &batch_keys_[i * words_];
    if (!pack(from, std::span(batch.changes).subspan(first, batch.ends[i] - first), key)) return add(from, batch);
    __builtin_prefetch(&index_[home_of(key)]);
    first = batch.ends[i];
  }
  for (std::size_t i = 0; i < count; ++i) {
    const StateId known = index_[home_of(&batch_keys_[i * words_])];
    __builtin_prefetch(key_of(known == vacant ? 0 : known));
  }
  batch_numbers_.clear();
  for (std::size_t i = 0; i < count; ++i) batch_numbers_.push_back(add_key(&batch_keys_[i * words_]));
  return batch_numbers_;
}

void MarkingStore::read(StateId state, std::span<double> values) const {
  const Word* key = key_of(state);
  for (std::size_t i = 0; i < fields_.size(); ++i) values[slots_[i]] = static_cast<double>(fields_[i].in(key));
}

}  // namespace clepsydra::semantics
