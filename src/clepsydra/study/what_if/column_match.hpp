// Pairs the figures of two scenarios by the names of their parts, where their families have different members.
#pragma once

#include <optional>
#include <vector>

#include "clepsydra/results/record.hpp"

namespace clepsydra::what_if {

bool have_same_columns(const Net& net, const Columns& columns, const Net& other_net, const Columns& other);

class ColumnMatch {
 public:
  ColumnMatch(const Net& from_net, const Columns& from, const Net& to_net, const Columns& to);

  // Fills a record of the second net, which has its sizes already. A figure that the first net lacks is NaN, with no
  // weight.
  void copy(const RunRecord& from, RunRecord& to) const;

 private:
  void copy_row(const std::vector<double>& from, std::vector<double>& to) const;
  void copy_weights(const std::vector<double>& from, std::vector<double>& to) const;

  std::vector<std::optional<std::size_t>> sources_;  // by column of the second net
  std::size_t first_weight_from_, first_weight_to_;
};

}  // namespace clepsydra::what_if
