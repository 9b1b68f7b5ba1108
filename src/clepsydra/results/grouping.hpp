// The values by which a result is split. They are listed before the run, so that every run has the same figures.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/model/net.hpp"

namespace clepsydra {

class Grouping {
 public:
  Grouping() = default;  // splits nothing
  // Its groups are all the values that these formulas can have. Where those cannot be listed, they are the whole
  // numbers below limits::groups.
  Grouping(const Net& net, std::span<const Expr> formulas, SetId set);

  std::uint32_t size() const { return static_cast<std::uint32_t>(values_.size()); }
  // Most of its groups will then stay empty.
  bool is_a_guess() const { return is_a_guess_; }
  const std::string& label(std::uint32_t group) const { return labels_[group]; }

  // It is size() for a value that has no group.
  std::uint32_t group_of(double value) const {
    if (value >= first_whole_ && value <= last_whole_) [[likely]] {
      const auto whole = static_cast<std::int32_t>(value);
      if (whole == value) [[likely]]
        return static_cast<std::uint32_t>(whole - offset_);
    }
    return search(value);
  }

 private:
  void list_values(const Net& net, std::span<const Expr> formulas, SetId set);
  std::uint32_t search(double value) const;

  std::vector<double> values_;  // rising
  std::vector<std::string> labels_;
  bool is_a_guess_ = false;
  // The values mostly begin with whole numbers in a row, whose groups need no search.
  double first_whole_ = infinity, last_whole_ = -infinity;
  std::int32_t offset_ = 0;
};

// Why a run stops at a value that has no group.
std::string no_group_for(std::string_view what, double value);

}  // namespace clepsydra
