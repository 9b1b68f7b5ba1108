// A comparison in a normal form, which shows that `X < 3`, `6 - 2 * X > 0` and `X / 3 < 1` have one boundary.
#pragma once

#include <optional>
#include <vector>

#include "clepsydra/expr/expr.hpp"

namespace clepsydra::fluid {

// A sum of multiples of distinct expressions. Whatever is not linear, such as `A * B`, is one term. The constant is a
// multiple of the term 1.
class LinearForm {
 public:
  explicit LinearForm(const Expr& expr);

  // The number by which `other` must be multiplied to give this form, to within rounding. It is never 0.
  std::optional<double> ratio_to(const LinearForm& other) const;

 private:
  struct Term {
    Expr value;
    double coefficient = 0;
  };

  void add(const Expr& expr, double factor);
  void add_term(const Expr& value, double coefficient);

  std::vector<Term> terms_;  // No coefficient is 0.
};

// The difference of two sides as a fraction, so that `X / k < 1` is seen to compare X with k even where k varies.
struct Difference {
  LinearForm numerator;
  Expr denominator;
};

Difference difference_of(const Expr& left, const Expr& right);

}  // namespace clepsydra::fluid
