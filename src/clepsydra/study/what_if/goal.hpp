// What `optimise` is asked for: expressions of the free values, the other parameters and the results.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "clepsydra/expr/differentiate.hpp"
#include "clepsydra/optimise.hpp"
#include "clepsydra/study/what_if/result_formulas.hpp"

namespace clepsydra::what_if {

// The expressions at one candidate.
struct Score {
  double cost = absent;  // the objective, negated when it is to be maximised
  std::vector<double> left, right;
  std::vector<double> excess;  // by constraint; above 0 when it fails
};

class Goal {
 public:
  struct Constraint {
    enum class Kind : std::uint8_t { at_most, below, equal };
    std::string text;
    Kind kind = Kind::at_most;
    Expr left, right, excess;
    bool reads_results = false;
    bool is_known_ahead = false;  // it reads only whole free values, so it can rule a candidate out unseen

    // Allowing for rounding, in proportion to the size of its sides.
    bool holds(double by, double size) const;
  };

  // `free` says which values are whole. Throws ModelError.
  Goal(const Model& model, const OptimiseOptions& options, std::span<const FreeValue> free, const Results& shape);

  const std::vector<Constraint>& constraints() const { return constraints_; }

  // With figures_of() the results. With none, whatever reads a result is NaN.
  Score score(const Values& values, std::span<const Estimate> figures = {}) const;

  // The derivatives of the cost and of each excess by one free value, from those of the figures.
  std::vector<double> slopes(const Values& values, std::span<const Estimate> figures, std::size_t by,
                             std::span<const double> figure_slopes) const;

 private:
  ResultFormulas formulas_;
  Expr cost_;
  std::vector<Constraint> constraints_;
  std::vector<std::vector<Derivative>> derivatives_;  // of the cost, then of each excess
};

}  // namespace clepsydra::what_if
