#include "clepsydra/model/table_columns.hpp"

#include <algorithm>
#include <set>

#include "clepsydra/text/numbers.hpp"

namespace clepsydra {
namespace {

class ColumnArranger {
 public:
  ColumnArranger(const Net& net, const Sets& sets, std::span<const CsvReader::Row> rows, std::string_view values)
      : net_(net), sets_(sets), top_(rows[0]), body_(rows.subspan(1)), values_(values) {
    for (const CsvReader::Row& row : rows) found_.width = std::max(found_.width, row.cells.size());
  }

  TableColumns arrange() && {
    for (std::size_t column = 0; column < found_.width; ++column) {
      const bool is_blank = cell_of(top_, column).empty() && all_below(column, &std::string_view::empty);
      (is_blank ? found_.blank : found_.order).push_back(column);
    }
    if (body_.empty()) return std::move(found_);
    while (values_.empty() && ends_in_remarks()) found_.order.pop_back();
    if (labels_belong_first()) {
      const auto has_labels = [&](std::size_t column) { return holds_labels(column); };
      std::stable_partition(found_.order.begin(), found_.order.end(), has_labels);
    }
    put_in_order("from", "to");
    put_in_order("source", "target");
    return std::move(found_);
  }

 private:
  // These headings say which index is the first, as they do in an edge list.
  void put_in_order(std::string_view first, std::string_view second) {
    const auto headed = [&](std::string_view heading) {
      const auto has_it = [&](std::size_t column) { return is_heading(cell_of(top_, column), heading); };
      return is_label(heading) ? found_.order.end() : std::ranges::find_if(found_.order, has_it);
    };
    const auto one = headed(first), other = headed(second);
    if (one != found_.order.end() && other < one) std::iter_swap(one, other);
  }

  static std::string_view cell_of(const CsvReader::Row& row, std::size_t column) {
    return column < row.cells.size() ? row.cells[column] : std::string_view();
  }

  template <class Test>
  bool all_below(std::size_t column, Test test) const {
    return std::ranges::all_of(body_, test, [&](const CsvReader::Row& row) { return cell_of(row, column); });
  }

  static bool looks_like_number(std::string_view cell) {
    return written_number(cell, '.').has_value() || written_number(cell, ',').has_value();
  }

  bool is_label(std::string_view cell) const {
    for (std::uint32_t id = 0; id < net_.sets.size(); ++id) {
      if (sets_.position_of_cell(SetId{id}, cell)) return true;
    }
    return false;
  }

  bool holds_values(std::size_t column) const { return !values_.empty() && is_heading(cell_of(top_, column), values_); }

  bool holds_labels(std::size_t column) const {
    const auto is_word = [&](std::string_view cell) { return is_label(cell) && !looks_like_number(cell); };
    return !holds_values(column) && all_below(column, is_word);
  }

  bool ends_in_remarks() const {
    const auto is_remark = [&](std::string_view cell) {
      return !looks_like_number(cell) && !is_label(cell) && !is_heading(cell, "true") && !is_heading(cell, "false");
    };
    const std::vector<std::size_t>& order = found_.order;
    if (order.size() < 3) return false;
    const std::string_view heading = cell_of(top_, order.back());
    return !heading.empty() && is_remark(heading) && all_below(order.back(), is_remark) &&
           all_below(order[order.size() - 2], looks_like_number);
  }

  bool labels_tell_rows_apart() const {
    std::vector<std::vector<std::string_view>> keys(body_.size());
    for (const std::size_t column : found_.order) {
      if (!holds_labels(column)) continue;
      for (std::size_t i = 0; i < body_.size(); ++i) keys[i].push_back(cell_of(body_[i], column));
    }
    return !keys[0].empty() && std::set(keys.begin(), keys.end()).size() == keys.size();
  }

  // Whole numbers before labels are more likely an index, and the labels its values.
  bool labels_belong_first() const {
    const std::size_t first = found_.order[0];
    if (!all_below(first, looks_like_number) || !labels_tell_rows_apart()) return false;
    const auto is_whole = [](std::string_view cell) { return cell.find_first_of(".,") == std::string_view::npos; };
    return !values_.empty() || is_label(cell_of(top_, first)) || !all_below(first, is_whole);
  }

  const Net& net_;
  const Sets& sets_;
  const CsvReader::Row& top_;
  std::span<const CsvReader::Row> body_;
  std::string_view values_;
  TableColumns found_;
};

}  // namespace

TableColumns arrange_columns(const Net& net, const Sets& sets, std::span<const CsvReader::Row> rows,
                             std::string_view values) {
  return ColumnArranger(net, sets, rows, values).arrange();
}

}  // namespace clepsydra
