#include "clepsydra/random/signature.hpp"

#include "clepsydra/random/family.hpp"

namespace clepsydra {
namespace {

// Hands the values to a factory that takes numbers one by one.
template <auto factory>
Distribution spread(std::span<const double> values) {
  if constexpr (std::is_invocable_v<decltype(factory), double>) {
    return factory(values[0]);
  } else if constexpr (std::is_invocable_v<decltype(factory), double, double>) {
    return factory(values[0], values[1]);
  } else {
    return factory(values[0], values[1], values[2]);
  }
}

}  // namespace

std::span<const Signature> signatures() {
  using enum Signature::Shape;
  constexpr bool named = false;
  constexpr bool positional = true;
  static const std::vector<Signature> all = {
      {"exponential", {{"rate"}}, named, spread<Distribution::exponential>},
      {"exponential", {{"mean"}}, named, spread<Distribution::exponential_with_mean>},
      {"uniform", {{"min"}, {"max"}}, positional, spread<Distribution::uniform>},
      {"triangular", {{"min"}, {"mode"}, {"max"}}, positional, spread<Distribution::triangular>},
      {"normal", {{"mean"}, {"sd"}}, named, spread<Distribution::normal>},
      {"lognormal", {{"mean"}, {"sd"}}, named, spread<Distribution::lognormal_with_mean>},
      {"lognormal", {{"mu"}, {"sigma"}}, named, spread<Distribution::lognormal>},
      {"gamma", {{"shape"}, {"scale"}}, named, spread<Distribution::gamma>},
      {"gamma", {{"shape"}, {"rate"}}, named, spread<Distribution::gamma_with_rate>},
      {"gamma", {{"shape"}, {"mean"}}, named, spread<Distribution::gamma_with_mean>},
      {"erlang", {{"k"}, {"rate"}}, named, spread<Distribution::erlang>},
      {"erlang", {{"k"}, {"mean"}}, named, spread<Distribution::erlang_with_mean>},
      {"weibull", {{"shape"}, {"scale"}}, named, spread<Distribution::weibull>},
      {"weibull", {{"shape"}, {"mean"}}, named, spread<Distribution::weibull_with_mean>},
      {"loglogistic", {{"shape"}, {"scale"}}, named, spread<Distribution::loglogistic>},
      {"pareto", {{"shape"}, {"scale"}}, named, spread<Distribution::pareto>},
      {"beta", {{"a"}, {"b"}}, named, spread<Distribution::beta>},
      {"gompertz", {{"shape"}, {"rate"}}, named, spread<Distribution::gompertz>},
      {"hyperexponential", {{"rates", list}, {"weights", list}}, named, ListedDistribution::hyperexponential},
      {"phase_type", {{"start", list}, {"generator", matrix}}, named, ListedDistribution::phase_type},
      {"poisson", {{"mean"}}, positional, spread<Distribution::poisson>},
      {"binomial", {{"n"}, {"p"}}, named, spread<Distribution::binomial>},
      {"geometric", {{"p"}}, named, spread<Distribution::geometric>},
      {"bernoulli", {{"p"}}, positional, spread<Distribution::bernoulli>},
      {"choice", {{"values", list}, {"weights", list}}, positional, ListedDistribution::choice},
      {"choice", {{"values", list}}, positional, ListedDistribution::empirical},
      {"empirical", {{"values", list}}, positional, ListedDistribution::empirical},
  };
  return all;
}

Distribution make_distribution(const Signature& signature, std::span<const double> values) {
  return ListedDistribution::owning(signature.view(values));
}

double draw(const Signature& signature, std::span<const double> values, Random& random) {
  return signature.view(values).sample(random);
}

}  // namespace clepsydra
