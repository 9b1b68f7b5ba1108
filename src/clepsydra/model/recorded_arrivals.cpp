#include "clepsydra/model/recorded_arrivals.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "clepsydra/model/data_table.hpp"
#include "clepsydra/model/time_cells.hpp"
#include "clepsydra/model/token_cells.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

class ArrivalReader {
 public:
  ArrivalReader(Names& names, const Owner& owner, const Transition& written, TypeId type)
      : names_(names),
        net_(names.net()),
        owner_(owner),
        key_(written.file ? written.file : written.rows),
        type_(type),
        table_(open_table(names, owner, written.file, written.rows)) {}

  void read_into(Net::Transition& transition) {
    read_headings();
    read_rows();
    sort_by_time();
    const Expr row = slot_value(transition.row);
    const auto record = [&](std::vector<double> values) {
      return Expr(Node{
          .op = Op::record, .args = {row}, .records = std::make_shared<const std::vector<double>>(std::move(values))});
    };
    transition.guard = make(Op::less, {row, static_cast<double>(times_.size())});
    transition.pace = make(Op::max, {record(std::move(times_)) - time_value(), 0.0});
    for (Given& given : given_) {
      // An empty cell leaves the attribute to its type.
      std::vector<double> is_filled;
      if (std::ranges::any_of(given.values, [](double value) { return std::isnan(value); })) {
        for (const double value : given.values) is_filled.push_back(std::isnan(value) ? 0 : 1);
      }
      Expr value = record(std::move(given.values));
      if (!is_filled.empty()) value = make(Op::choose, {record(std::move(is_filled)), value, given.attribute->value});
      transition.given.push_back({given.attribute->column, value});
    }
  }

 private:
  struct Given {
    const Net::Attribute* attribute = nullptr;
    std::size_t column = 0;
    std::vector<double> values;
  };

  void read_headings() {
    const auto is_time = [](std::string_view heading) { return is_heading(heading, "time"); };
    const auto has_time = [&](const CsvReader::Row& row) { return std::ranges::any_of(row.cells, is_time); };
    const auto headed = std::ranges::find_if(table_.head(), has_time);
    table_.next_row();
    if (headed == table_.head().end()) table_.refuse("a table of arrivals needs a column headed `time`.");
    while (table_.line() < headed->line) table_.next_row();
    time_column_ = std::ranges::find_if(table_.cells(), is_time) - table_.cells().begin();
    if (table_.cells().size() == 1) table_.take_as_one_column();

    std::span<const Net::Attribute> attributes;
    if (type_ != no_type) attributes = net_.types[type_].attributes;
    std::vector<std::string_view> unread;
    for (std::size_t column = 0; column < table_.cells().size(); ++column) {
      const std::string_view heading = table_.cell(column);
      const auto has_its_name = [&](const Net::Attribute& own) {
        return is_heading(heading, net_.columns[own.column]);
      };
      const auto attribute = std::ranges::find_if(attributes, has_its_name);
      if (attribute == attributes.end()) {
        if (column != time_column_ && !heading.empty()) unread.push_back(heading);
        continue;
      }
      if (std::ranges::count(given_, &*attribute, &Given::attribute) > 0)
        table_.refuse(fmt::format("there are two columns \"{}\".", heading));
      given_.push_back({&*attribute, column});
    }
    if (unread.empty()) return;
    names_.warn(
        owner_, key_,
        fmt::format("nothing reads {} in its table. Give the token's type such an attribute, or take the column out.",
                    quoted_list(unread, "and")));
  }

  void read_rows() {
    TimeCells times(names_.wall_clock(), table_, time_column_);
    bool may_be_dates = false;
    while (table_.next_row()) {
      times_.push_back(times.read());
      if (times_.size() == 1) may_be_dates = times.may_be_a_date_as_number();
      if (times_.back() < 0) {
        table_.refuse(
            fmt::format("\"{}\" is before the start. Move `start_date`, or put those who wait already in a "
                        "place's `file`.",
                        table_.cell(time_column_)));
      }
      for (Given& given : given_) {
        const Column column = given.attribute->column;
        const bool is_time = given.column == time_column_;
        given.values.push_back(
            is_time ? times_.back()
                    : attribute_in_cell(names_, table_, given.column, net_.columns[column], net_.column_sets[column]));
      }
    }
    if (may_be_dates && std::ranges::min(times_) > times_.front() / 2) {
      names_.warn(owner_, key_,
                  fmt::format("its times, such as {}, look like dates that were saved as numbers, but they count from "
                              "the start in `time_unit`. Write dates as 2025-03-31 09:30.",
                              times_.front()));
    }
    if (times_.empty()) names_.warn(owner_, key_, "its table holds no arrival. Fill it, or leave the transition out.");
  }

  // Rows of one time keep their order.
  void sort_by_time() {
    if (std::ranges::is_sorted(times_)) return;
    std::vector<std::uint32_t> order(times_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::uint32_t row) { return times_[row]; });
    const auto arrange = [&](std::vector<double>& values) {
      std::vector<double> sorted;
      sorted.reserve(values.size());
      for (const std::uint32_t row : order) sorted.push_back(values[row]);
      values = std::move(sorted);
    };
    arrange(times_);
    for (Given& given : given_) arrange(given.values);
  }

  Names& names_;
  const Net& net_;
  const Owner& owner_;
  const Text& key_;
  TypeId type_;
  CsvReader table_;
  std::size_t time_column_ = 0;
  std::vector<double> times_;
  std::vector<Given> given_;
};

}  // namespace

void compile_recorded_arrivals(Names& names, const Owner& owner, const Transition& written, Net::Transition& compiled) {
  const Text& key = written.file ? written.file : written.rows;
  const bool is_free = compiled.inputs.empty() && compiled.seizes.empty() && !written.test && !written.inhibit &&
                       !written.guard && !written.uses;
  if (!is_free) {
    names.refuse(owner, key,
                 "recorded arrivals come whatever the marking, so it can have no input, `test`, `inhibit`, `guard` or "
                 "`uses`. Let them come to a place, and decide there.");
  }
  if (compiled.pace || written.servers || written.speed || written.memory || written.each)
    names.refuse(owner, key,
                 "its table gives its times, so it can have no other timing, `servers`, `memory` or `each`.");

  TypeId type = no_type;
  for (const Net::Arc& arc : compiled.outputs) {
    const TypeId own =
        arc.variable != no_variable ? compiled.variables[arc.variable].type : names.net().places[arc.place].type;
    if (type == no_type) type = own;
  }
  compiled.timing = Timing::delay;
  compiled.row = names.new_slot();
  ArrivalReader(names, owner, written, type).read_into(compiled);
}

}  // namespace clepsydra
