// A fitted delay in the words of the model file.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "clepsydra/learning/learned_delay.hpp"
#include "clepsydra/learning/parts/model_draft.hpp"
#include "clepsydra/learning/wording.hpp"
#include "clepsydra/random/special.hpp"

namespace clepsydra::learning {
namespace {

std::string times(double factor, const Scale& mean) {
  std::string number = number_text(factor * mean.number);
  if (mean.name.empty() || number == "0") return number;
  return number == "1" ? mean.name : fmt::format("{} * {}", number, mean.name);
}

std::string part_text(const Distribution& part, const Scale& scale) {
  const std::string mean = times(part.mean(), scale);
  if (part.name() == "exponential") return fmt::format("exponential(mean = {})", mean);
  if (part.name() == "lognormal")
    return fmt::format("lognormal(mean = {}, sd = {})", mean, times(std::sqrt(part.variance()), scale));
  return fmt::format("{}(shape = {}, mean = {})", part.name(), number_text(part.parameters()[0]), mean);
}

std::string mixture_text(const LearnedDelay& law, Scale mean) {
  mean.number /= 1 - law.zeros;
  std::string text = part_text(law.parts[0].distribution, mean);
  if (law.parts.size() == 2) {
    text = fmt::format("if(bernoulli({}), {}, {})", number_text(law.parts[0].weight), text,
                       part_text(law.parts[1].distribution, mean));
  }
  return law.zeros > 0 ? fmt::format("bernoulli({}) * {}", number_text(1 - law.zeros), text) : text;
}

// Of values that are interpolated between these scores, at a standard normal score.
double mean_over_scores(const std::vector<double>& scores, const std::vector<double>& values) {
  const auto above = [](double z) { return std::exp(-special::normal_hazard(z)); };
  const auto excess = [&](double z) { return std::exp(special::normal_log_density(z)) - z * above(z); };
  double mean = values[0];
  for (std::size_t i = 1; i < scores.size(); ++i) {
    const double step = scores[i] - scores[i - 1];
    mean += (values[i] - values[i - 1]) *
            (step > 0 ? (excess(scores[i - 1]) - excess(scores[i])) / step : above(scores[i]));
  }
  return mean;
}

}  // namespace

double normal_score(double share) { return special::normal_inverse_hazard(-std::log1p(-share)); }

std::string delay_text(const LearnedDelay& law, const Scale& mean, const TableHome& tables) {
  switch (law.kind) {
    case LearnedDelay::Kind::fixed: return times(1, mean);
    case LearnedDelay::Kind::mixture: return mixture_text(law, mean);
    case LearnedDelay::Kind::few_values: {
      std::vector<double> values, weights;
      for (const auto& [weight, value] : law.parts) values.push_back(value.mean()), weights.push_back(weight);
      return fmt::format("{} * choice({}, {})", times(1, mean), list_text(values), list_text(weights));
    }
    case LearnedDelay::Kind::table: break;
  }
  const auto& [shares, values] = law.table;
  if (values.size() == 2) return fmt::format("uniform({}, {})", times(values[0], mean), times(values[1], mean));
  const std::string from = tables.draft.add_table(tables.word + "_shares", shares);
  const std::string to = tables.draft.add_table(tables.word + "_quantiles", values);
  return product_text({times(1, mean), fmt::format("interpolate(uniform(0, 1), {}, {})", from, to)});
}

std::string paced_delay_text(const LearnedDelay& law, const Scale& mean, double loading, const std::string& pace,
                             const TableHome& tables) {
  if (law.kind == LearnedDelay::Kind::fixed || law.kind == LearnedDelay::Kind::few_values)
    return delay_text(law, mean, tables);
  const double own = std::sqrt(1 - loading * loading);
  if (law.parts.size() == 1 && law.zeros == 0 && law.parts[0].distribution.name() == "lognormal") {
    const double sigma = law.parts[0].distribution.parameters()[1];
    return fmt::format("{} * lognormal(mu = {} * {} - {}, sigma = {})", times(1, mean), number_text(loading * sigma),
                       pace, number_text(sigma * sigma / 2), number_text(own * sigma));
  }
  std::vector<double> scores, values;
  for (const double score : {-3.0, -2.0, -1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5}) {
    const auto hazard = [&](double multiple) { return -std::log(multiple < 0 ? 1 : law.survival(multiple)); };
    scores.push_back(score);
    values.push_back(std::max(special::invert_hazard(hazard, special::normal_hazard(score)), 0.0));
  }
  const double table_mean = mean_over_scores(scores, values);
  if (!(table_mean > 0)) return delay_text(law, mean, tables);
  for (double& value : values) value = value < 1e-12 ? 0 : value / table_mean;
  const std::string from = tables.draft.add_table("normal_scores", scores);
  const std::string to = tables.draft.add_table(tables.word + "_quantiles", values);
  return fmt::format("{} * interpolate(normal(mean = {} * {}, sd = {}), {}, {})", times(1, mean), number_text(loading),
                     pace, number_text(own), from, to);
}

}  // namespace clepsydra::learning
