#include "clepsydra/results/grouping.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/limits.hpp"
#include "clepsydra/semantics/possible_values.hpp"

namespace clepsydra {
namespace {

// It is empty when there may be too many.
std::set<double> values_of(const Net& net, std::span<const Expr> formulas) {
  std::set<double> all;
  for (const Expr& formula : formulas) {
    std::set<double> own = semantics::possible_values(net, formula, limits::groups);
    if (own.empty()) return {};
    all.merge(own);
  }
  return all.size() <= limits::groups ? all : std::set<double>();
}

}  // namespace

Grouping::Grouping(const Net& net, std::span<const Expr> formulas, SetId set) {
  list_values(net, formulas, set);
  constexpr double most_offset = 1e9;
  const double first = values_.front();
  if (first != std::floor(first) || std::abs(first) > most_offset) return;
  offset_ = static_cast<std::int32_t>(first);
  first_whole_ = first;
  for (std::uint32_t group = 0; group < size() && values_[group] == first + group; ++group)
    last_whole_ = values_[group];
}

void Grouping::list_values(const Net& net, std::span<const Expr> formulas, SetId set) {
  if (set != no_set && net.sets[set].labels.size() <= limits::groups) labels_ = net.sets[set].labels;
  for (std::size_t position = 0; position < labels_.size(); ++position)
    values_.push_back(static_cast<double>(position));
  if (!labels_.empty()) return;

  const std::set<double> listed = values_of(net, formulas);
  values_.assign(listed.begin(), listed.end());
  is_a_guess_ = values_.empty();
  for (std::size_t value = 0; is_a_guess_ && value < limits::groups; ++value)
    values_.push_back(static_cast<double>(value));
  // Adding 0 turns a negative zero into the plain one.
  for (const double value : values_) labels_.push_back(fmt::format("{}", value + 0.0));
}

std::uint32_t Grouping::search(double value) const {
  const auto found = std::ranges::lower_bound(values_, value);
  return found != values_.end() && *found == value ? static_cast<std::uint32_t>(found - values_.begin()) : size();
}

std::string no_group_for(std::string_view what, double value) {
  return fmt::format(
      "{} is {}. A result is split by a label, or by at most {} values, such as the whole numbers from 0 to "
      "{}. Make wider groups, as floor(x / 10) does",
      what, value, limits::groups, limits::groups - 1);
}

}  // namespace clepsydra
