#pragma once

#include "clepsydra/study/what_if/shown_formulas.hpp"
#include "clepsydra/sweep.hpp"

namespace clepsydra::what_if {

// The scenarios of a sweep, numbered as they are listed, or else so that the last name changes fastest.
class Grid {
 public:
  // Checks the whole call, before any scenario is run. The options must outlive it. Throws ModelError.
  Grid(const Model& model, const SweepOptions& options);

  std::size_t size() const { return size_; }
  Values operator[](std::size_t index) const;
  const Family& family() const { return family_; }
  const ShownFormulas& formulas() const { return formulas_; }

 private:
  std::vector<Values> probes() const;
  std::vector<Values> listed_extremes() const;

  const std::vector<Varied>& vary_;
  bool is_listed_;
  std::size_t size_;
  Model model_;
  Family family_;
  ShownFormulas formulas_;
};

}  // namespace clepsydra::what_if
