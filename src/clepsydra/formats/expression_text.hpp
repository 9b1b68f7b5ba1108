// From trees back to the words of the model file.
#pragma once

#include <set>
#include <span>
#include <string>
#include <vector>

#include "clepsydra/expr/expr.hpp"

namespace clepsydra {

// A node that folds nothing, so that it prints as it was written.
inline Expr unfolded(Op op, std::vector<Expr> args) { return Expr(Node{.op = op, .args = std::move(args)}); }

// With each count of matches of a small fixed length as the product A * (A - 1) * ...
Expr multiplied_out(const Expr& expr);

// Prints arithmetic, logic and `if` on slots and time.
class ExpressionText {
 public:
  explicit ExpressionText(std::vector<std::string> slot_names);

  Slot add_slot(std::string name);
  // An operand that is printed as it is given, such as `queue[i]`, where a name would be put in backticks.
  Slot add_phrase(std::string phrase);
  const std::string& name(Slot slot) const { return names_[slot]; }
  std::string operator()(const Expr& expr) const;

 private:
  void print(const Expr& expr, int least_binding, std::string& text) const;
  Expr respelled(const Expr& expr) const;

  std::vector<std::string> names_;
  std::set<Slot> phrases_;
  // A model's own names hide these words.
  bool inf_is_taken_, not_is_taken_;
};

// One side of `arcs`, or `test` or `inhibit`. A weight is a number or an expression; an empty one is 1.
struct WeightedName {
  std::string weight, name;
  std::string indices;  // of a member of a family, such as "x, i"
  std::string ranges;   // of the sum in which the term stands, such as "i in seat"
};
std::string terms_text(std::span<const WeightedName> terms);
std::string arcs_text(std::span<const WeightedName> inputs, std::span<const WeightedName> outputs);

}  // namespace clepsydra
