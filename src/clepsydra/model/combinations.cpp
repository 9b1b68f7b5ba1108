// `where` is read once, as a formula of the indices, and then evaluated for each combination. If it fails wherever a
// sparse table is 0, only the combinations of that table's entries are tried.
#include "clepsydra/model/combinations.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/model/member_name.hpp"
#include "clepsydra/model/speech.hpp"

namespace clepsydra {
namespace {

using Tuple = std::vector<std::int64_t>;

class CombinationSearch {
 public:
  CombinationSearch(Names& names, const Owner& owner, const Text& each, const Formula& where, std::size_t most)
      : names_(names), owner_(owner), each_(each), where_(where), most_(most) {}

  Combinations search() {
    const Parameters::Shaping shaping(names_.parameters());
    names_.reading(owner_, each_, [&] { read_each(); });
    if (where_.function) names_.refuse(owner_, where_, "`where` cannot be a function. Write it as an expression.");
    if (where_) names_.reading(owner_, where_, [&] { read_where(); });
    slots_.resize(unknowns_.variables.size() + unknowns_.entries.size());
    find_sparse_table();
    names_.reading(owner_, each_, [&] {
      check_size();
      extend(0, listed_);
    });
    return {unknowns_.variables, std::move(found_)};
  }

 private:
  void read_each() {
    Speech speech(names_, "`each`", 0, nullptr, &unknowns_);
    speech.parse(word_of(each_), [&](Parsing& parsing) {
      Lexer& words = parsing.words();
      do {
        const Word variable = words.expect_name("an index, as in \"a in age\"");
        words.expect("in");
        if (std::ranges::count(unknowns_.variables, variable.text, &IndexValue::variable) > 0)
          throw WordError(variable, fmt::format("there are two indices \"{}\".", variable.text));
        ranges_.push_back(speech.range(parsing));
        if (!unknowns_.entries.empty()) throw WordError(variable, "a range here cannot read a table. Use `where`.");
        unknowns_.variables.push_back({variable.text, ranges_.back().labels()});
      } while (words.accept(","));
    });
  }

  void read_where() {
    Speech speech(names_, "`where`", 0, nullptr, &unknowns_);
    condition_ = speech.expression(word_of(where_));
  }

  // The variable that each axis of the entry is, if they are all different ones whose values are the table's positions.
  std::vector<std::size_t> variables_of(const UnknownIndices::Entry& entry) const {
    std::vector<std::size_t> variables;
    for (const Expr& index : entry.indices) {
      if (index->op != Op::slot || index->index >= ranges_.size() || std::ranges::count(variables, index->index) > 0)
        return {};
      const SetId own = entry.table->axes[variables.size()].set;
      if (own != no_set && own != unknowns_.variables[index->index].set) return {};
      variables.push_back(index->index);
    }
    return variables;
  }

  void find_sparse_table() {
    for (const Expr& conjunct : operands(condition_, Op::logical_and)) {
      const std::vector<Slot> read = slots_read(conjunct);
      if (read.size() != 1 || read[0] < ranges_.size() || evaluate(conjunct, {slots_.data()}) != 0) continue;
      const UnknownIndices::Entry& entry = unknowns_.entries[read[0] - ranges_.size()];
      const std::vector<std::size_t> variables = variables_of(entry);
      if (entry.table->is_sparse && !variables.empty()) return list_entries(*entry.table, variables);
    }
  }

  void list_entries(const ParameterTable& table, const std::vector<std::size_t>& variables) {
    is_listed_.resize(ranges_.size());
    for (const std::size_t variable : variables) is_listed_[variable] = true;
    const auto add = [&](ParameterTable::Cell cell) {
      Tuple& tuple = listed_.emplace_back(ranges_.size());
      const std::vector<std::size_t> positions = table.positions_of(cell);
      for (std::size_t axis = 0; axis < variables.size(); ++axis)
        tuple[variables[axis]] = static_cast<std::int64_t>(positions[axis]);
    };
    for (const auto& number : table.numbers) add(number.first);
    for (const auto& formula : table.formulas) add(formula.first);
    std::ranges::sort(listed_);
  }

  bool is_listed(std::size_t variable) const { return !is_listed_.empty() && is_listed_[variable]; }

  [[noreturn]] void refuse_size(std::string_view how_many) const {
    throw WordError(word_of(each_), fmt::format("it would have {} members, and all families together may have {}.",
                                                how_many, limits::members));
  }

  [[noreturn]] void refuse_search() const {
    throw WordError(word_of(each_), fmt::format("`where` would have to try more than the limit of {:.0f} combinations. "
                                                "Work one index out from another, or list the pairs in a table.",
                                                limits::combinations));
  }

  // A range that reads an earlier index is counted as it is met.
  void check_size() const {
    double combinations = is_listed_.empty() ? 1 : static_cast<double>(listed_.size());
    for (std::size_t variable = 0; variable < ranges_.size(); ++variable) {
      if (ranges_[variable].is_fixed() && !is_listed(variable)) combinations *= ranges_[variable].domain({}).size();
    }
    if (!condition_ && combinations > static_cast<double>(most_)) refuse_size(fmt::format("{:.0f}", combinations));
    if (combinations > limits::combinations) refuse_search();
  }

  void extend(std::size_t variable, std::span<const Tuple> listed) {
    tried_ += 1;
    if (tried_ > 2 * limits::combinations) refuse_search();
    if (variable == ranges_.size()) return consider();
    const Domain domain = ranges_[variable].domain({slots_.data()});
    const auto go_on = [&](std::int64_t value, std::span<const Tuple> rest) {
      slots_[variable] = static_cast<double>(value);
      extend(variable + 1, rest);
    };
    if (!is_listed(variable)) return domain.for_each([&](std::int64_t value) { go_on(value, listed); });

    std::vector<std::pair<std::int64_t, std::span<const Tuple>>> by_position;
    while (!listed.empty()) {
      const std::int64_t value = listed.front()[variable];
      const auto has_it = [&](const Tuple& tuple) { return tuple[variable] == value; };
      const auto count = static_cast<std::size_t>(std::ranges::partition_point(listed, has_it) - listed.begin());
      if (const auto position = domain.position_of(value)) by_position.emplace_back(*position, listed.first(count));
      listed = listed.subspan(count);
    }
    std::ranges::sort(by_position, {}, [](const auto& group) { return group.first; });
    for (const auto& [position, group] : by_position) go_on(group.front()[variable], group);
  }

  double value_of(const UnknownIndices::Entry& entry) const {
    const TableLookup lookup(names_.net(), names_.sets(), *entry.table, {});
    ParameterTable::Cell cell = 0;
    for (std::size_t axis = 0; axis < entry.indices.size(); ++axis) {
      const Expr& index = entry.indices[axis];
      const bool is_variable = index->op == Op::slot && index->index < ranges_.size();
      const SetId set = is_variable ? unknowns_.variables[index->index].set : set_of(names_.net(), index);
      const double value = evaluate(index, {slots_.data()});
      const std::optional<std::size_t> position = lookup.position_of(axis, set, value);
      if (!position) return lookup.is_left_out(axis, value) ? 0 : not_a_number;
      cell = cell * entry.table->axes[axis].size + *position;
    }
    return entry.table->at(cell)->value;
  }

  void consider() {
    const std::span<const double> indices = std::span(slots_).first(ranges_.size());
    for (std::size_t i = 0; i < unknowns_.entries.size(); ++i)
      slots_[indices.size() + i] = value_of(unknowns_.entries[i]);
    const double holds = condition_ ? evaluate(condition_, {slots_.data()}) : 1;
    if (holds == 0) return;
    if (std::isnan(holds)) refuse_condition();
    if (found_.size() == most_ * indices.size()) refuse_size(fmt::format("more than {}", most_));
    for (const double value : indices) found_.push_back(static_cast<std::int64_t>(value));
  }

  [[noreturn]] void refuse_condition() const {
    std::vector<std::string> texts;
    texts.reserve(unknowns_.variables.size());
    for (const IndexValue& variable : unknowns_.variables)
      texts.push_back(index_text(names_.net(), variable.set, static_cast<std::int64_t>(slots_[texts.size()])));
    names_.refuse({owner_.kind, member_name<std::string>(owner_.name, texts)}, where_,
                  "`where` is not a number (NaN), as when an index of a table is out of range.");
  }

  Names& names_;
  const Owner& owner_;
  const Text& each_;
  const Formula& where_;
  std::size_t most_;

  UnknownIndices unknowns_;
  std::vector<IndexRange> ranges_;
  Expr condition_;
  std::vector<bool> is_listed_;  // by variable: a sparse table gives its values; empty when there is none
  std::vector<Tuple> listed_;    // that table's entries, in order

  std::vector<double> slots_;
  double tried_ = 0;
  std::vector<std::int64_t> found_;
};

}  // namespace

Combinations combinations_of(Names& names, const Owner& owner, const Text& each, const Formula& where,
                             std::size_t most) {
  return CombinationSearch(names, owner, each, where, most).search();
}

}  // namespace clepsydra
