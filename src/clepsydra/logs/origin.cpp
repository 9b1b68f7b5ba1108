#include "clepsydra/logs/origin.hpp"

#include <fmt/format.h>

#include "clepsydra/text/message.hpp"

namespace clepsydra::logs {

void Origin::refuse(std::string_view message) const { throw ModelError(fmt::format("{}: {}", name, message)); }

void Origin::refuse(std::uint64_t row, std::string_view message) const {
  throw ModelError(fmt::format("{}, {} {}: {}", name, row_word, row, message));
}

void Faults::add(std::uint64_t row, std::string_view fault) {
  if (origin_.strict) origin_.refuse(row, fault);
  if (count_++ > 0 && row >= first_row_) return;
  first_row_ = row;
  first_fault_ = fault;
}

std::string Faults::summary(std::string_view outcome) const {
  const std::string_view what = origin_.row_word == "row" ? "row" : "event";
  if (count_ == 1)
    return fmt::format("1 {} was {}, at {} {}: {}", what, outcome, origin_.row_word, first_row_, first_fault_);
  return fmt::format("{} {}s were {}, the first at {} {}: {}", count_, what, outcome, origin_.row_word, first_row_,
                     first_fault_);
}

std::string shown(std::string_view cell) {
  std::size_t size = std::min<std::size_t>(cell.size(), 60);
  while (size < cell.size() && (cell[size] & 0xc0) == 0x80) ++size;
  return fmt::format("\"{}{}\"", printable(std::string(cell.substr(0, size))), size < cell.size() ? "..." : "");
}

}  // namespace clepsydra::logs
