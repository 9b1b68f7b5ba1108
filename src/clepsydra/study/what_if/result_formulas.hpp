// Formulas of results, such as "30 * clerks + 2 * serve.wait.p80", as objectives, constraints and `--of` have them.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "clepsydra/optimise.hpp"
#include "clepsydra/study/what_if/family.hpp"

namespace clepsydra::what_if {

// The slots of its expressions are the free values, and after them the figures that any of them reads.
class ResultFormulas {
 public:
  // All three must outlive the calls of read().
  ResultFormulas(const Model& model, std::span<const FreeValue> free, const Results& shape);
  ResultFormulas(const ResultFormulas&) = delete;
  ResultFormulas& operator=(const ResultFormulas&) = delete;
  ~ResultFormulas();

  Expr read(std::string_view text);
  bool reads_results(const Expr& expr) const;

  // With figures_of() the results. With none, whatever reads a result is NaN.
  std::vector<double> slots_of(const Values& values, std::span<const Estimate> figures) const;
  std::size_t figure_in(Slot slot) const { return figures_[slot - free_values_]; }

 private:
  class Speech;

  std::size_t free_values_;
  std::vector<std::size_t> figures_;
  std::unique_ptr<Speech> speech_;
};

// Puts the option and its text in front of the message of any fault that `reader` finds.
void reading(std::string_view option, std::string_view text, const std::function<void()>& reader);

}  // namespace clepsydra::what_if
