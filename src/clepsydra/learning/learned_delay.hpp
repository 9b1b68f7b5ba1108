// A learned delay is the distribution that best explains the durations of one step in a log, as judged by BIC. These
// functions fit it, and write it as an expression.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "clepsydra/distribution.hpp"
#include "clepsydra/learning/quantile_table.hpp"

namespace clepsydra::learning {

// All but `mean` describe the delay in units of its mean.
struct LearnedDelay {
  enum class Kind : std::uint8_t { fixed, few_values, table, mixture };
  struct Part {
    double weight = 1;
    Distribution distribution;
  };

  Kind kind = Kind::fixed;
  double mean = 0;
  std::vector<Part> parts;  // of a mixture, which may have only one; or the few values
  double zeros = 0;         // the chance of no delay, beside a mixture
  QuantileTable table;

  double survival(double multiple) const;
  bool is_exponential() const;
};

LearnedDelay fit_delay(const Sample& sample);

// What stands for the mean in an expression: a name, or else a number.
struct Scale {
  std::string name;
  double number = 1;
};

class ModelDraft;

// Where a delay's tables of quantiles go, and the word that their names begin with.
struct TableHome {
  ModelDraft& draft;
  std::string word;
};

std::string delay_text(const LearnedDelay& law, const Scale& mean, const TableHome& tables);

// The same distribution, but with the correlation `loading` between its normal score and the standard normal `pace`.
std::string paced_delay_text(const LearnedDelay& law, const Scale& mean, double loading, const std::string& pace,
                             const TableHome& tables);

// The standard normal quantile.
double normal_score(double share);

}  // namespace clepsydra::learning
