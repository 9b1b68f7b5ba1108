// A parameter that is a table: a list, a list of lists, or a file.
//
// An entry at an index that is known before the run is a constant. At any other it is a `piecewise`, which every method
// takes, and which gives NaN outside the table.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "clepsydra/expr/parse.hpp"
#include "clepsydra/model/sets.hpp"

namespace clepsydra {

struct ParameterTable {
  // The rows, or the columns. They are known by the labels of a set, by numbers, or by their positions from 0.
  struct Axis {
    std::size_t size = 0;
    SetId set = no_set;
    std::vector<std::int64_t> numbers;  // in rising order
  };
  // The position of an entry, with the rows end to end.
  using Cell = std::uint64_t;

  std::string name;
  std::vector<Axis> axes;
  bool is_sparse = false;  // its file lists some entries, and all others are 0, even beyond its last number
  std::vector<std::pair<Cell, double>> numbers;  // those that are not 0, in order
  std::map<Cell, Expr> formulas;                 // these overrule the numbers

  Expr at(Cell cell) const;
  // The positions of a cell along each axis.
  std::vector<std::size_t> positions_of(Cell cell) const;
};

// Looks up the entries of one table. Its members throw WordError at `at`.
class TableLookup {
 public:
  TableLookup(const Net& net, const Sets& sets, const ParameterTable& table, const Word& at)
      : net_(net), sets_(sets), table_(table), at_(at) {}

  // With fewer indices than axes it gives a list. An index out of range gives 0 where `is_unreached`.
  List entries(std::span<const Expr> indices, bool is_unreached) const;

  // Where the index `value`, which may be a label of `set`, stands on an axis.
  std::optional<std::size_t> position_of(std::size_t axis, SetId set, double value) const;
  // Whether an index that has no position there stands for an entry of 0.
  bool is_left_out(std::size_t axis, double value) const;
  // The cell of a text such as "child, old".
  ParameterTable::Cell cell_named(std::string_view indices) const;

 private:
  Expr entry(std::span<const Expr> indices, std::size_t axis, ParameterTable::Cell cell, bool is_unreached) const;
  Expr varying_entry(std::span<const Expr> indices, std::size_t axis, ParameterTable::Cell cell,
                     bool is_unreached) const;
  void check_size(std::span<const Expr> indices) const;
  [[noreturn]] void refuse_index(std::size_t axis, SetId set, double value) const;

  const Net& net_;
  const Sets& sets_;
  const ParameterTable& table_;
  Word at_;
};

}  // namespace clepsydra
