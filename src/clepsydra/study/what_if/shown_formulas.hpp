// What `--of` names that is no single result with an interval of its own.
#pragma once

#include "clepsydra/study/what_if/result_formulas.hpp"
#include "clepsydra/study/what_if/sections.hpp"

namespace clepsydra::what_if {

class ShownFormulas {
 public:
  // The shape must outlive it. Throws ModelError.
  ShownFormulas(const Model& model, std::span<const FreeValue> varied, const Results& shape,
                std::vector<std::string> texts);

  bool empty() const { return texts_.empty(); }

  // By formula: its value over all the runs, and then in each section. There are no sections for an exact method.
  using Sample = std::vector<std::vector<double>>;
  Sample sample(const Values& values, const Results& results, const Sections* sections) const;

  // With `baseline`, they are the differences from that, section by section.
  std::vector<FormulaResult> results(const Sample& sample, double runs, const Sample* baseline = nullptr) const;

 private:
  const Results& shape_;
  ResultFormulas formulas_;
  std::vector<std::string> texts_;
  std::vector<Expr> expressions_;
};

// Those of the texts that are not the name of a figure.
std::vector<std::string> formulas_among(std::span<const std::string> texts, const Results& shape);

}  // namespace clepsydra::what_if
