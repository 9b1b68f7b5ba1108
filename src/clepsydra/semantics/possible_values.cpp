#include "clepsydra/semantics/possible_values.hpp"

#include <algorithm>

#include "clepsydra/error.hpp"
#include "clepsydra/expr/bound.hpp"
#include "clepsydra/random/signature.hpp"
#include "clepsydra/semantics/outcomes.hpp"

namespace clepsydra::semantics {
namespace {

using Values = std::set<double>;

// Each of its `add` members returns false when the list is not short.
class ValueSearch {
 public:
  ValueSearch(const Net& net, std::size_t most) : net_(net), most_(most) {}

  bool add(const Expr& formula, Values& values) {
    const Node& node = *formula;
    const std::span<const Expr> args = node.args;
    if (is_logical(node.op) || node.op == Op::is_type || node.op == Op::at)
      return add_each(std::array{0.0, 1.0}, values);
    switch (node.op) {
      case Op::constant: return add_each(std::array{node.value}, values);
      case Op::attribute: return add_attribute(node.detail, values);
      case Op::record: return add_each(*node.records, values);
      case Op::choose: return add_branches(args.subspan(1), values);
      case Op::piecewise: return add_branches(args.subspan(args.size() / 2), values);
      case Op::sequence: return add_branches(args, values);
      case Op::draw: return add_draw(formula, values);
      default: return add_operation(node, values) || add_whole_numbers(formula, values);
    }
  }

 private:
  // A NaN stops the run, so it is no value.
  bool add_each(std::span<const double> some, Values& values) const {
    for (const double value : some) {
      if (!std::isnan(value)) values.insert(value);
      if (values.size() > most_) return false;
    }
    return true;
  }

  bool add_branches(std::span<const Expr> branches, Values& values) {
    return std::ranges::all_of(branches, [&](const Expr& branch) { return add(branch, values); });
  }

  bool add_draw(const Expr& draw, Values& values) {
    if (draw->signature->name == "choice")
      return add_branches(std::span(draw->args).first(draw->args.size() / 2), values);
    if (draw->signature->name == "bernoulli") return add_each(std::array{0.0, 1.0}, values);
    if (!draw->distribution || !unlisted_draw(draw).empty() || draws_without_end(draw)) return false;
    return std::ranges::all_of(outcomes_of(draw, {}), [&](const Outcome& outcome) {
      return add_each({&outcome.value, 1}, values);
    });
  }

  bool add_operation(const Node& node, Values& values) {
    if (!is_unary(node.op) && !is_binary(node.op)) return false;
    Values left, right;
    if (!add(node.args[0], left) || !add(is_binary(node.op) ? node.args[1] : 0.0, right)) return false;
    Values results = values;
    for (const double a : left) {
      for (const double b : right) {
        if (!add_each(std::array{apply(node.op, a, b)}, results)) return false;
      }
    }
    values = std::move(results);
    return true;
  }

  // This is for the likes of floor(hour()) and weekday().
  bool add_whole_numbers(const Expr& formula, Values& values) const {
    const bool is_remainder = formula->op == Op::modulo && is_stepwise(formula->args[0]->op) &&
                              formula->args[1].is_constant() && std::fmod(formula->args[1]->value, 1) == 0;
    if (formula->reads != reads_time || !(is_stepwise(formula->op) || is_remainder)) return false;
    const Interval range = bound(formula, {}, {0, infinity});
    if (!(range.high - range.low < static_cast<double>(most_))) return false;
    for (int step = 0; range.low + step <= range.high; ++step) values.insert(range.low + step);
    return values.size() <= most_;
  }

  bool add_attribute(Column column, Values& values) {
    // One that is worked out from itself, as a count of tries is, may go anywhere.
    if (column < first_own_column || std::ranges::count(open_columns_, column) > 0) return false;
    open_columns_.push_back(column);
    const bool is_short = add_branches(formulas_of(column), values) && add_from_files(column, values);
    open_columns_.pop_back();
    return is_short;
  }

  std::vector<Expr> formulas_of(Column column) const {
    std::vector<Expr> formulas;
    const auto add_own = [&](const std::vector<Net::Attribute>& attributes) {
      for (const Net::Attribute& attribute : attributes) {
        if (attribute.column == column) formulas.push_back(attribute.value);
      }
    };
    for (const Net::Type& type : net_.types) add_own(type.attributes);
    for (const Net::Transition& transition : net_.transitions) {
      add_own(transition.given);
      for (const Net::Assignment& assignment : transition.set) {
        if (assignment.variable != no_variable && assignment.target == column) formulas.push_back(assignment.value);
      }
    }
    return formulas;
  }

  bool add_from_files(Column column, Values& values) const {
    for (const Net::Place& place : net_.places) {
      if (!place.table) continue;
      const std::vector<Column>& columns = place.table->columns;
      const auto position = static_cast<std::size_t>(std::ranges::find(columns, column) - columns.begin());
      for (std::size_t i = position; position < columns.size() && i < place.table->values.size(); i += columns.size()) {
        if (!add_each({&place.table->values[i], 1}, values)) return false;
      }
    }
    return true;
  }

  const Net& net_;
  std::size_t most_;
  std::vector<Column> open_columns_;
};

}  // namespace

std::set<double> possible_values(const Net& net, const Expr& formula, std::size_t most) {
  Values values;
  try {
    return ValueSearch(net, most).add(formula, values) ? values : Values();
  } catch (const ModelError&) {
    return {};  // A draw has too many values to list.
  }
}

}  // namespace clepsydra::semantics
