// Sends each question about a distribution to its family's formulas.
#include "clepsydra/distribution.hpp"

#include <fmt/format.h>

#include <cmath>

#include "clepsydra/error.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/random/continuous.hpp"
#include "clepsydra/random/discrete.hpp"
#include "clepsydra/random/family.hpp"
#include "clepsydra/random/phases.hpp"

namespace clepsydra {
namespace {

using special::infinity;

[[noreturn]] void refuse_missing(const CustomDistribution& own, std::string_view member) {
  throw ModelError(
      fmt::format("the distribution \"{}\" does not define {}(), which is needed here", own.name(), member));
}

template <class Law>
constexpr bool is_custom = std::is_same_v<Law, CustomDistribution>;

}  // namespace

double CustomDistribution::mean() const { refuse_missing(*this, "mean"); }
double CustomDistribution::variance() const { refuse_missing(*this, "variance"); }
double CustomDistribution::cumulative_hazard(double /*x*/) const { refuse_missing(*this, "cumulative_hazard"); }
double CustomDistribution::log_density(double /*x*/) const { refuse_missing(*this, "log_density"); }

double CustomDistribution::inverse_cumulative_hazard(double hazard) const {
  return special::invert_hazard([&](double x) { return cumulative_hazard(x); }, hazard);
}

template <class Action>
auto Distribution::visit(Action action) const {
  using namespace family;
  const auto& [a, b, c, d] = numbers_;
  const auto weighted = [&] {
    return Weighted{list_.first(list_.size() / 2), list_.last(list_.size() / 2), numbers_[0]};
  };
  switch (family_) {
    case Family::fixed: return action(Fixed{a});
    case Family::exponential: return action(Exponential{a, b});
    case Family::uniform: return action(Uniform{a, b});
    case Family::triangular: return action(Triangular{a, b, c});
    case Family::normal: return action(Normal{a, b});
    case Family::lognormal: return action(Lognormal{{a, b}});
    case Family::gamma: return action(Gamma{a, b, {c, d}});
    case Family::weibull: return action(Weibull{a, b, c});
    case Family::loglogistic: return action(Loglogistic{a, b, c});
    case Family::pareto: return action(Pareto{a, b, c});
    case Family::beta: return action(Beta{a, b});
    case Family::gompertz: return action(Gompertz{a, b});
    case Family::hyperexponential: return action(Hyperexponential{weighted()});
    case Family::phase_type: {
      const auto count = static_cast<std::size_t>(a);
      return action(Phases{list_.first(count), list_.subspan(count)});
    }
    case Family::poisson: return action(Poisson{a, b});
    case Family::binomial: return action(Binomial{a, b});
    case Family::geometric: return action(Geometric{a, b});
    case Family::bernoulli: return action(Bernoulli{a});
    case Family::choice: return action(Choice{weighted()});
    case Family::empirical: return action(Empirical{{{list_, {}, a}}});
    case Family::custom: break;
  }
  return action(*static_cast<const CustomDistribution*>(owned_.get()));
}

double Distribution::sample(Random& random) const {
  return visit([&](const auto& law) { return law.sample(random); });
}

double Distribution::sample_surviving(double age, Random& random) const {
  // Any draw that is large enough will do, and a few tries cost less than one inversion.
  for (int tries = 0; tries < 4; ++tries) {
    if (const double draw = sample(random); !(draw < age)) return draw;
  }
  const double survived = cumulative_hazard(std::nextafter(age, -infinity));
  return survived == infinity ? age : std::max(inverse_cumulative_hazard(survived + random.exponential()), age);
}

std::string_view Distribution::name() const {
  return visit([]<class Law>(const Law& law) {
    if constexpr (is_custom<Law>)
      return law.name();
    else
      return Law::name;
  });
}

std::span<const double> Distribution::parameters() const {
  return visit([&]<class Law>(const Law& /*law*/) {
    if constexpr (requires { Law::parameters; })
      return std::span<const double>(numbers_).first(Law::parameters);
    else
      return list_;
  });
}

double Distribution::mean() const {
  return visit([](const auto& law) { return law.mean(); });
}

double Distribution::variance() const {
  return visit([](const auto& law) { return law.variance(); });
}

bool Distribution::is_discrete() const {
  return visit([]<class Law>(const Law& law) {
    if constexpr (is_custom<Law>)
      return law.is_discrete();
    else
      return requires { Law::discrete; };
  });
}

bool Distribution::can_be_negative() const {
  switch (family_) {
    case Family::normal: return true;
    case Family::fixed:
    case Family::uniform:
    case Family::triangular: return numbers_[0] < 0;
    case Family::choice:
    case Family::empirical: return numbers_[1] < 0;
    default: return false;
  }
}

std::optional<double> Distribution::exponential_rate() const {
  return visit([](const auto& law) -> std::optional<double> {
    if constexpr (requires { law.exponential_rate(); }) return law.exponential_rate();
    return std::nullopt;
  });
}

std::optional<PhaseType> Distribution::phases() const {
  return visit([&]<class Law>(const Law& law) -> std::optional<PhaseType> {
    if constexpr (requires { law.phases(); }) return law.phases();
    if constexpr (std::is_same_v<Law, family::Gamma>) {
      if (family::is_count(law.shape) && law.shape <= limits::phases) {
        return family::phases_in_series(static_cast<std::size_t>(law.shape), 1 / law.scale);
      }
    }
    const double rate = exponential_rate().value_or(0);
    return rate > 0 ? std::optional(family::phases_in_series(1, rate)) : std::nullopt;
  });
}

double Distribution::cumulative_hazard(double x) const {
  return visit([&](const auto& law) { return law.cumulative_hazard(x); });
}

double Distribution::inverse_cumulative_hazard(double hazard) const {
  return visit([&](const auto& law) {
    if constexpr (requires { law.inverse_cumulative_hazard(hazard); }) {
      return law.inverse_cumulative_hazard(std::max(hazard, 0.0));
    } else {
      return special::invert_hazard([&](double x) { return law.cumulative_hazard(x); }, hazard);
    }
  });
}

double Distribution::log_density(double x) const {
  return visit([&](const auto& law) { return law.log_density(x); });
}

}  // namespace clepsydra
