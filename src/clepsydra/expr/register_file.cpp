#include "clepsydra/expr/register_file.hpp"

#include <algorithm>

namespace clepsydra {
namespace {

std::size_t arguments_of(const Listing::Instruction& step) {
  if (step.kind == Listing::Kind::operation) return 3;
  return step.kind == Listing::Kind::write_work ? 1 : 0;
}

}  // namespace

RegisterFile::RegisterFile(const Listing& listing, Moves moves)
    : listing_(listing),
      moves_(std::move(moves)),
      is_result_(listing.end),
      is_needed_(listing.varying.size()),
      uses_after_(listing.varying.size()),
      next_use_(listing.end, never),
      cells_(listing.end) {
  for (const Slot result : listing.results) is_result_[result] = true;
  for (Slot slot = 0; slot < listing.end; ++slot) cells_[slot].index = slot;
  // Going backwards, next_use_ holds the earliest use so far. It ends as the first use of each value.
  for (auto i = static_cast<std::uint32_t>(listing.varying.size()); i-- > 0;) {
    const Listing::Instruction& step = listing.varying[i];
    is_needed_[i] = step.kind == Listing::Kind::write_work || is_result_[step.out] || next_use_[step.out] != never;
    if (!is_needed_[i]) continue;
    const std::array arguments{step.a, step.b, step.c};
    for (std::size_t k = 0; k < arguments_of(step); ++k) uses_after_[i][k] = next_use_[arguments[k]];
    for (std::size_t k = 0; k < arguments_of(step); ++k) next_use_[arguments[k]] = i;
  }
}

std::optional<int> RegisterFile::register_of(Slot slot) const {
  for (int number = 0; number < count; ++number) {
    if (held_[number].slot == slot) return number;
  }
  return std::nullopt;
}

int RegisterFile::fetch(Slot argument) {
  if (const std::optional<int> number = register_of(argument)) return *number;
  const int number = claim(argument);
  moves_.load(number, cells_[argument]);
  held_[number].is_in_memory = true;
  return number;
}

void RegisterFile::release_arguments(std::size_t instruction) {
  const Listing::Instruction& step = listing_.varying[instruction];
  const std::array arguments{step.a, step.b, step.c};
  for (std::size_t k = 0; k < arguments_of(step); ++k) {
    next_use_[arguments[k]] = uses_after_[instruction][k];
    if (const std::optional<int> number = register_of(arguments[k])) held_[*number].next_use = next_use_[arguments[k]];
  }
}

int RegisterFile::claim(Slot result) {
  const auto number = static_cast<int>(std::ranges::max_element(held_, {}, &Held::next_use) - held_.begin());
  evict(number);
  held_[number] = {.slot = result, .next_use = next_use_[result], .is_in_memory = false};
  return number;
}

void RegisterFile::publish(Slot result) {
  if (is_result_[result]) store(result, {.index = result});
}

void RegisterFile::store(Slot slot, Cell cell) {
  const int number = fetch(slot);
  moves_.store(cell, number);
  if (held_[number].is_in_memory) return;
  cells_[slot] = cell;
  held_[number].is_in_memory = true;
}

void RegisterFile::save_all() {
  for (int number = 0; number < count; ++number) evict(number);
}

void RegisterFile::evict(int number) {
  const Held leaving = held_[number];
  if (!leaving.is_in_memory && leaving.next_use != never) moves_.store(cells_[leaving.slot], number);
  held_[number] = {};
}

}  // namespace clepsydra
