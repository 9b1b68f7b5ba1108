// The sets of a model, and the labels and numbers in them.
//
// A label stands for its position. Its constant also says which set it is from, so that a label of the wrong set can be
// refused, and an attribute that holds labels can be shown by them.
#pragma once

#include <optional>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "clepsydra/expr/lexer.hpp"
#include "clepsydra/model/net.hpp"

namespace clepsydra {

class Names;

// What an index runs over, in order.
struct Domain {
  struct Range {
    std::int64_t first = 0, end = 0;
  };

  SetId labels = no_set;
  std::vector<Range> ranges;

  // Both ends are included, and must be whole. Throws WordError at `at`.
  void add(double first, double last, const Word& at);
  double size() const;
  std::optional<std::int64_t> position_of(std::int64_t value) const;

  template <class Visit>
  void for_each(Visit visit) const {
    for (const Range& range : ranges) {
      for (std::int64_t value = range.first; value < range.end; ++value) visit(value);
    }
  }
};

// An index of a family or an aggregate, while one member or term is read.
struct IndexValue {
  std::string_view variable;
  SetId set = no_set;
  std::int64_t value = 0;
};

Expr label_value(SetId set, std::int64_t value);
// The set that all the values of a formula are labels of, if there is one.
SetId set_of(const Net& net, const Expr& formula);
// As it stands in the name of a member.
std::string index_text(const Net& net, SetId set, std::int64_t value);

class Sets {
 public:
  // Reads the labels at once. A set of numbers may read parameters, and waits until it is first asked for.
  Sets(Names& names, const Model& model);
  void define_all();

  // Null when there is no such set. Throws WordError.
  const Domain* find(const Word& name);
  bool has(std::string_view name) const { return by_name_.contains(name); }

  std::optional<std::int64_t> position_of(SetId set, std::string_view label) const;
  // The same for a cell of a file, whatever its letter case and with spaces for underscores.
  std::optional<std::int64_t> position_of_cell(SetId set, std::string_view cell) const;

  // `age.child`, which is empty when there is no such set, and `child`, which is when there is no such label.
  Expr label(const Word& set, const Word& label) const;
  Expr label(const Word& label) const;
  void add_known_names(std::vector<std::string_view>& known) const;

 private:
  struct Definition {
    std::unordered_map<std::string_view, std::int64_t> positions;
    std::unordered_map<std::string, std::int64_t> loose_positions;
    std::optional<Domain> domain;
    bool in_progress = false;
  };

  void read_labels(SetId id);
  Domain read_numbers(const Set& written);

  Names& names_;
  const Model& model_;
  std::vector<Definition> definitions_;
  std::unordered_map<std::string_view, SetId> by_name_;
};

}  // namespace clepsydra
