#include "clepsydra/study/what_if/goal.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/expr/lexer.hpp"

namespace clepsydra::what_if {
namespace {

using Kind = Goal::Constraint::Kind;

struct Cut {
  std::vector<std::string_view> pieces, joints;
};

// At each of these words that stands outside all brackets.
Cut cut_at(std::string_view text, std::initializer_list<std::string_view> joints) {
  Cut cut;
  std::size_t start = Lexer(text).peek().offset;
  const auto end_piece = [&](std::size_t end) {
    const std::string_view piece = text.substr(start, end - start);
    cut.pieces.push_back(piece.substr(0, piece.find_last_not_of(' ') + 1));
  };
  int depth = 0;
  for (Lexer words(text); words.peek().kind != Word::Kind::end;) {
    const Word word = words.take();
    depth += word.is("(") || word.is("[") ? 1 : word.is(")") || word.is("]") ? -1 : 0;
    if (depth != 0 || std::ranges::none_of(joints, [&](std::string_view joint) { return word.is(joint); })) continue;
    end_piece(word.offset);
    cut.joints.push_back(word.text);
    start = words.peek().offset;
  }
  end_piece(text.size());
  return cut;
}

}  // namespace

bool Goal::Constraint::holds(double by, double size) const {
  if (kind == Kind::equal) return std::abs(by) <= (is_known_ahead ? 1e-12 : 1e-6) * std::max(size, 1e-3);
  return kind == Kind::below ? by < 0 : by <= 1e-12 * size;
}

Goal::Goal(const Model& model, const OptimiseOptions& options, std::span<const FreeValue> free, const Results& shape)
    : formulas_(model, free, shape) {
  const bool maximises = options.minimise.empty();
  const std::string& objective = maximises ? options.maximise : options.minimise;
  reading(maximises ? "--maximise" : "--minimise", objective, [&] {
    cost_ = maximises ? -formulas_.read(objective) : formulas_.read(objective);
    if (cost_.is_constant()) throw ModelError("it reads no free value and no result, so no choice can change it.");
  });
  const auto add_constraint = [&](std::string_view text) {
    const auto [sides, joints] = cut_at(text, {"<", "<=", ">", ">=", "==", "!=", "or", "not", "="});
    if (joints.size() != 1 || !(joints[0] == "==" || joints[0][0] == '<' || joints[0][0] == '>'))
      throw ModelError("a constraint is one comparison by <, <=, >, >= or ==, or several joined by `and`.");
    Constraint& added = constraints_.emplace_back();
    added.text = text;
    added.kind = joints[0] == "==" ? Kind::equal : joints[0].size() == 1 ? Kind::below : Kind::at_most;
    added.left = formulas_.read(sides[0]);
    added.right = formulas_.read(sides[1]);
    added.excess = joints[0][0] == '>' ? added.right - added.left : added.left - added.right;
    added.reads_results = formulas_.reads_results(added.excess);
    added.is_known_ahead = !added.reads_results &&
                           std::ranges::all_of(slots_read(added.excess), [&](Slot slot) { return *free[slot].whole; });
  };
  for (const std::string& text : options.subject_to)
    reading("--subject-to", text, [&] { std::ranges::for_each(cut_at(text, {"and"}).pieces, add_constraint); });
  const auto by_any_slot = [](Slot slot) { return slot != no_slot; };
  derivatives_.push_back(differentiate(cost_, by_any_slot));
  for (const Constraint& constraint : constraints_)
    derivatives_.push_back(differentiate(constraint.excess, by_any_slot));
}

Score Goal::score(const Values& values, std::span<const Estimate> figures) const {
  const std::vector<double> slots = formulas_.slots_of(values, figures);
  const Scope scope{.values = slots.data()};
  Score score{evaluate(cost_, scope)};
  for (const Constraint& constraint : constraints_) {
    score.left.push_back(evaluate(constraint.left, scope));
    score.right.push_back(evaluate(constraint.right, scope));
    score.excess.push_back(evaluate(constraint.excess, scope));
  }
  return score;
}

std::vector<double> Goal::slopes(const Values& values, std::span<const Estimate> figures, std::size_t by,
                                 std::span<const double> figure_slopes) const {
  const std::vector<double> slots = formulas_.slots_of(values, figures);
  std::vector<double> slopes;
  for (const std::vector<Derivative>& partials : derivatives_) {
    double& sum = slopes.emplace_back(0);
    for (const auto& [slot, partial] : partials) {
      const double inner = slot < values.size() ? (slot == by ? 1 : 0) : figure_slopes[formulas_.figure_in(slot)];
      if (inner != 0) sum += inner * evaluate(partial, {.values = slots.data()});
    }
  }
  return slopes;
}

}  // namespace clepsydra::what_if
