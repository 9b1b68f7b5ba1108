// Gives each figure of a batch the 95% interval that suits it, and says where none can be trusted.
//
// Student's interval is the rule. A figure that is 0 or 1 in every run gets a binomial one, a figure that a few runs
// make up gets a skewed one, and the figures of a single run get theirs from batch means. The interval of a share stays
// within 0 and 1, and a net with no chance in it has no sampling error.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/results/summary.hpp"
#include "clepsydra/semantics/chance.hpp"

namespace clepsydra {

class Intervals {
 public:
  // The summary must outlive it. With `exact`, every interval is closed on its mean.
  Intervals(const Summary& summary, bool exact);

  Estimate estimate(std::size_t column);

  // These concern the estimates that have been asked for.
  std::vector<std::string> warnings() const;

 private:
  // The values that a figure can take.
  struct Bounds {
    double low = -infinity;
    double high = infinity;
  };

  Bounds bounds_of(std::size_t column) const;
  bool counts_something(std::size_t column) const;
  Estimate of_one_run(std::size_t column, const Moments& moments);
  Estimate of_many_runs(std::size_t column, const Moments& moments);
  void allow_for_rarity(std::size_t column, double samples, double error, Estimate& estimate);
  std::string named(const std::vector<std::size_t>& columns) const;

  const Summary& summary_;
  const Net& net_;
  const Columns& columns_;
  semantics::Chance chance_ = semantics::Chance::none;
  bool exact_;
  std::vector<std::size_t> rare_;     // These columns rest on a few spells.
  std::vector<std::size_t> batched_;  // These columns have an interval from batch means.
};

// The chance in the net, which is evident too once any figure differs between the runs.
semantics::Chance chance_behind(const Summary& summary);

// The interval of a chance, by Clopper and Pearson (1934). It covers at least 95% of the time, whatever the chance.
std::array<double, 2> binomial_interval(double hits, double trials);

}  // namespace clepsydra
