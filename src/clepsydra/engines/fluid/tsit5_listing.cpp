#include "clepsydra/engines/fluid/pairs.hpp"
#include "clepsydra/engines/fluid/step_alarm.hpp"
#include "clepsydra/engines/fluid/step_listings.hpp"
#include "clepsydra/engines/fluid/system.hpp"
#include "clepsydra/engines/fluid/tsit5.hpp"
#include "clepsydra/engines/fluid/tsit5_tableau.hpp"

namespace clepsydra::fluid {
namespace {

// The weights of the stages in the dense output, at this share of the step.
std::array<double, 7> weights_at(double share) {
  std::array<double, 7> sums{share};
  double power = share;
  for (const auto& row : tsit5::dense_weights) {
    power *= share;
    for (std::size_t stage = 1; stage < sums.size(); ++stage) {
      sums[stage] += power * row[stage - 1];
      sums[0] -= power * row[stage - 1];
    }
  }
  return sums;
}

// Each formula here has the order of operations of its twin in tsit5.cpp.
class Tsit5Writer {
 public:
  Tsit5Writer(const System& system, StepUse use)
      : step_(system),
        use_(use),
        states_(system.equations.states.size()),
        before_(step_.read(StepLayout::Vector::before)),
        length_(step_.read(StepLayout::Number::length)) {
    slopes_[0] = step_.read(StepLayout::Vector::first_slope);
  }

  Listing write() {
    const Value time = step_.read(StepLayout::Number::time);
    const Value end = step_.read(StepLayout::Number::end_time);
    write_stage<1>(time + tsit5::nodes[0] * length_, states_);
    write_stage<2>(time + tsit5::nodes[1] * length_, states_);
    write_stage<3>(time + tsit5::nodes[2] * length_, states_);
    write_stage<4>(time + tsit5::nodes[3] * length_, states_);
    const StepWriter::Guess rougher = write_stage<5>(end, states_);
    const StepWriter::Guess result = write_stage<6>(end, before_.size());
    Values errors;
    for (std::size_t i = 0; i < before_.size(); ++i) errors.push_back(weighted_slope<7>(tsit5::error_weights, i));
    step_.write_end(before_, result, rougher, errors);
    if (use_ == StepUse::in_lanes) {
      const auto states_at = [&](double share) { return advanced<7>(weights_at(share), states_); };
      write_alarm(step_, {{before_, slopes_[0]}, result, Tsit5::method.samples_of_a_measure, states_at});
    }
    return step_.tape().finish();
  }

 private:
  using Value = StepWriter::Value;
  using Values = StepWriter::Values;

  template <std::size_t Stages, class Weights>
  Value weighted_slope(const Weights& weights, std::size_t component) {
    return weighted_sum<Stages>(weights, slopes_, [component](const Values& slopes) { return slopes[component]; });
  }

  template <std::size_t Stages, class Weights>
  Values advanced(const Weights& weights, std::size_t count) {
    Values state(count);
    for (std::size_t i = 0; i < count; ++i) state[i] = before_[i] + length_ * weighted_slope<Stages>(weights, i);
    return state;
  }

  template <std::size_t Stage>
  StepWriter::Guess write_stage(Value time, std::size_t count) {
    Values state = advanced<Stage>(tsit5::weights[Stage - 1], count);
    slopes_[Stage] = step_.slope_at(time, state);
    if (Stage < 6 && use_ == StepUse::alone) step_.write(Tsit5::of_slope(step_.layout(), Stage), slopes_[Stage]);
    return {std::move(state), slopes_[Stage]};
  }

  StepWriter step_;
  StepUse use_;
  std::size_t states_;
  Values before_;
  Value length_;
  std::array<Values, 7> slopes_;
};

}  // namespace

std::optional<std::size_t> size_of_tsit5_step(const System& system) {
  constexpr std::size_t stages = 6, for_a_component = 45;
  const Equations& equations = system.equations;
  if (equations.states.empty() || !equations.lagged.empty() || !system.flows.listing().tables.empty())
    return std::nullopt;
  const std::size_t for_a_stage = system.flows.listing().varying.size() + system.sums.listing().varying.size();
  return stages * for_a_stage + for_a_component * equations.size();
}

Listing tsit5_step(const System& system, StepUse use) { return Tsit5Writer(system, use).write(); }

}  // namespace clepsydra::fluid
