// Where a log's rows come from, and what is said of those that are at fault.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace clepsydra::logs {

struct Origin {
  std::string name;
  std::string_view row_word = "row";  // or "line"
  bool strict = false;

  [[noreturn]] void refuse(std::string_view message) const;
  [[noreturn]] void refuse(std::uint64_t row, std::string_view message) const;
};

// Counts the rows with one kind of fault, and keeps the first.
class Faults {
 public:
  // With `strict`, the first is a ModelError.
  explicit Faults(const Origin& origin) : origin_(origin) {}

  void add(std::uint64_t row, std::string_view fault);
  std::size_t count() const { return count_; }
  // "2 rows were left out, the first at row 7: ...", where `outcome` is "left out".
  std::string summary(std::string_view outcome) const;

 private:
  const Origin& origin_;
  std::size_t count_ = 0;
  std::uint64_t first_row_ = 0;
  std::string first_fault_;
};

// In quotes, cut short, and safe for a terminal.
std::string shown(std::string_view cell);

}  // namespace clepsydra::logs
