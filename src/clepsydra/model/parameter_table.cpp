#include "clepsydra/model/parameter_table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/limits.hpp"
#include "clepsydra/model/member_name.hpp"
#include "clepsydra/text/numbers.hpp"

namespace clepsydra {

Expr ParameterTable::at(Cell cell) const {
  if (const auto formula = formulas.find(cell); formula != formulas.end()) return formula->second;
  const auto number = std::ranges::lower_bound(numbers, cell, {}, &std::pair<Cell, double>::first);
  return number != numbers.end() && number->first == cell ? number->second : 0.0;
}

std::vector<std::size_t> ParameterTable::positions_of(Cell cell) const {
  std::vector<std::size_t> positions(axes.size());
  for (std::size_t axis = axes.size(); axis-- > 0;) {
    positions[axis] = cell % axes[axis].size;
    cell /= axes[axis].size;
  }
  return positions;
}

std::optional<std::size_t> TableLookup::position_of(std::size_t index, SetId set, double value) const {
  const ParameterTable::Axis& axis = table_.axes[index];
  if (value != std::floor(value) || !(std::abs(value) < limits::count)) return std::nullopt;
  const auto whole = static_cast<std::int64_t>(value);
  if (set != no_set && axis.set != no_set && set != axis.set)
    return sets_.position_of(axis.set, index_text(net_, set, whole));
  if (!axis.numbers.empty()) {
    const auto found = std::ranges::lower_bound(axis.numbers, whole);
    if (found == axis.numbers.end() || *found != whole) return std::nullopt;
    return found - axis.numbers.begin();
  }
  if (whole < 0 || value >= static_cast<double>(axis.size)) return std::nullopt;
  return whole;
}

bool TableLookup::is_left_out(std::size_t axis, double value) const {
  return table_.is_sparse && table_.axes[axis].set == no_set && value >= 0 && value == std::floor(value);
}

void TableLookup::refuse_index(std::size_t index, SetId set, double value) const {
  const ParameterTable::Axis& axis = table_.axes[index];
  const std::string given = set == no_set ? fmt::format("{}", value) : index_text(net_, set, std::llround(value));
  std::string known =
      fmt::format("Its positions there count from 0, and end at {}.", static_cast<double>(axis.size) - 1);
  if (axis.set != no_set) known = fmt::format("It has the labels of \"{}\" there.", net_.sets[axis.set].name);
  if (!axis.numbers.empty())
    known = fmt::format("Its file has numbers from {} to {} there.", axis.numbers.front(), axis.numbers.back());
  throw WordError(at_, fmt::format("the index {} is out of range for the table \"{}\". {}", given, table_.name, known));
}

// A list that is longer than the set of its labels has most likely gained or kept an entry by mistake.
void TableLookup::check_size(std::span<const Expr> indices) const {
  double entries = 1;
  for (std::size_t i = 0; i < table_.axes.size(); ++i) {
    const ParameterTable::Axis& axis = table_.axes[i];
    if (i >= indices.size() || !indices[i].is_constant()) entries *= static_cast<double>(axis.size);
    const SetId set = i < indices.size() ? set_of(net_, indices[i]) : no_set;
    if (set == no_set || axis.set != no_set || table_.is_sparse || net_.sets[set].labels.size() == axis.size) continue;
    throw WordError(at_, fmt::format("the table \"{}\" has {} entries where the set \"{}\" has {} labels.", table_.name,
                                     axis.size, net_.sets[set].name, net_.sets[set].labels.size()));
  }
  if (entries <= limits::listed_entries) return;
  throw WordError(at_, fmt::format("this reads {} entries of \"{}\" as a list or at an index that varies. The limit "
                                   "is {}.",
                                   entries, table_.name, limits::listed_entries));
}

List TableLookup::entries(std::span<const Expr> given, bool is_unreached) const {
  check_size(given);
  List list;
  std::size_t count = 1;
  for (const ParameterTable::Axis& axis : std::span(table_.axes).subspan(given.size())) {
    list.shape.push_back(axis.size);
    count *= axis.size;
  }
  std::vector<Expr> indices(given.begin(), given.end());
  indices.resize(table_.axes.size());
  for (std::size_t item = 0; item < count; ++item) {
    std::size_t rest = item;
    for (std::size_t i = indices.size(); i-- > given.size();) {
      const ParameterTable::Axis& axis = table_.axes[i];
      const std::size_t position = rest % axis.size;
      indices[i] = axis.numbers.empty() ? static_cast<double>(position) : static_cast<double>(axis.numbers[position]);
      rest /= axis.size;
    }
    list.values.push_back(entry(indices, 0, 0, is_unreached));
  }
  return list;
}

Expr TableLookup::entry(std::span<const Expr> indices, std::size_t axis, ParameterTable::Cell cell,
                        bool is_unreached) const {
  if (axis == indices.size()) return table_.at(cell);
  const Expr& index = indices[axis];
  if (!index.is_constant()) return varying_entry(indices, axis, cell, is_unreached);
  const SetId set = set_of(net_, index);
  if (const std::optional<std::size_t> position = position_of(axis, set, index->value))
    return entry(indices, axis + 1, cell * table_.axes[axis].size + *position, is_unreached);
  if (is_unreached || is_left_out(axis, index->value)) return 0.0;
  refuse_index(axis, set, index->value);
}

// Each entry holds from its own index up to the next.
Expr TableLookup::varying_entry(std::span<const Expr> indices, std::size_t axis, ParameterTable::Cell cell,
                                bool is_unreached) const {
  const ParameterTable::Axis& along = table_.axes[axis];
  const SetId set = set_of(net_, indices[axis]);
  const std::size_t count = set == no_set ? along.size : net_.sets[set].labels.size();
  std::vector<Expr> args{indices[axis]};
  std::vector<Expr> values{not_a_number};
  std::vector<Expr> fixed(indices.begin(), indices.end());
  std::int64_t value = -1;
  for (std::size_t i = 0; i < count; ++i) {
    value = along.numbers.empty() || set != no_set ? static_cast<std::int64_t>(i) : along.numbers[i];
    args.emplace_back(static_cast<double>(value));
    fixed[axis] = label_value(set, value);
    values.push_back(entry(fixed, axis, cell, is_unreached));
  }
  args.emplace_back(static_cast<double>(value + 1));
  values.emplace_back(is_left_out(axis, 0) ? 0 : not_a_number);
  args.insert(args.end(), values.begin(), values.end());
  return make(Op::piecewise, std::move(args));
}

ParameterTable::Cell TableLookup::cell_named(std::string_view text) const {
  const std::vector<std::string_view> indices = split_indices(text);
  if (indices.size() != table_.axes.size())
    throw WordError(at_, fmt::format("the table \"{}\" takes {}.", table_.name, number_of_indices(table_.axes.size())));
  ParameterTable::Cell cell = 0;
  for (std::size_t axis = 0; axis < indices.size(); ++axis) {
    const SetId own = table_.axes[axis].set;
    Expr index;
    if (const auto position = own == no_set ? std::nullopt : sets_.position_of(own, indices[axis])) {
      index = label_value(own, *position);
    } else if (const std::optional<double> number = plain_number(indices[axis])) {
      index = *number;
    } else if (const std::size_t dot = indices[axis].find('.'); dot != std::string_view::npos) {
      index = sets_.label({.text = indices[axis].substr(0, dot)}, {.text = indices[axis].substr(dot + 1)});
    }
    if (!index) index = sets_.label({.text = indices[axis]});
    if (!index) throw WordError(at_, fmt::format("there is no label \"{}\".", indices[axis]));
    const std::optional<std::size_t> position = position_of(axis, set_of(net_, index), index->value);
    if (!position) refuse_index(axis, set_of(net_, index), index->value);
    cell = cell * table_.axes[axis].size + *position;
  }
  return cell;
}

}  // namespace clepsydra
