// The series are in the share of the step that has passed, so their terms add up to the values at its end.
//
// The error is judged by the defect there: how far the slope of the series is from the slope that the equations give.
// That is the first term left out, and unlike the last term kept it cannot be 0 where the series merely starts late.
#include "clepsydra/engines/fluid/step_alarm.hpp"
#include "clepsydra/engines/fluid/step_listings.hpp"
#include "clepsydra/engines/fluid/system.hpp"
#include "clepsydra/engines/fluid/taylor.hpp"
#include "clepsydra/expr/tape_series.hpp"

namespace clepsydra::fluid {
namespace {

// The error of a step is about its defect over order + 1. Tsit5 goes on with a better result than the one that it
// judges, so this method must ask for more if a tolerance is to give the same accuracy in both.
constexpr double weight_of_defect = 0.25;

class TaylorWriter {
 public:
  TaylorWriter(const System& system, StepUse use)
      : system_(system),
        step_(system),
        use_(use),
        series_(step_.tape()),
        states_(system.equations.states.size()),
        before_(step_.read(StepLayout::Vector::before)),
        length_(step_.read(StepLayout::Number::length)),
        gains_(before_.size()),
        end_slopes_(before_.size()) {}

  Listing write() {
    series_.append(system_.equations.time, step_.read(StepLayout::Number::time));
    series_.append(system_.equations.time, length_);
    append_to_states(before_);
    for (std::size_t power = 1; power < Taylor::order; ++power) add_term(power);
    const Values rougher = state_so_far();
    add_term(Taylor::order);
    const Values after = state_so_far();

    const Value end = step_.read(StepLayout::Number::end_time);
    const Values slope = step_.slope_at(end, after);
    Values errors;
    for (std::size_t i = 0; i < slope.size(); ++i) errors.push_back(weight_of_defect * (slope[i] - end_slopes_[i]));
    step_.write_end(before_, {after, slope}, {rougher, step_.slope_at(end, rougher)}, errors);
    if (use_ == StepUse::in_lanes) {
      const StepWriter::Guess start{before_, step_.read(StepLayout::Vector::first_slope)};
      const auto within = [&](double share) { return states_at(share); };
      write_alarm(step_, {start, {after, slope}, Taylor::method.samples_of_a_measure, within});
    }
    return step_.tape().finish();
  }

 private:
  using Value = StepWriter::Value;
  using Values = StepWriter::Values;

  void append_to_states(const Values& terms) {
    for (std::size_t i = 0; i < states_; ++i) series_.append(system_.equations.states[i].slot, terms[i]);
    terms_.push_back(terms);
  }

  // A term of the slope, once it is integrated, is the next term of the solution.
  void add_term(std::size_t power) {
    series_.play(system_.flows.listing(), power - 1);
    const Values slopes = series_.play(system_.sums.listing(), power - 1);
    const Value factor = (1 / static_cast<double>(power)) * length_;
    Values terms(slopes.size());
    for (std::size_t i = 0; i < slopes.size(); ++i) {
      terms[i] = TapeSeries::product(factor, slopes[i]);
      gains_[i] = TapeSeries::sum(gains_[i], terms[i]);
      end_slopes_[i] = TapeSeries::sum(end_slopes_[i], slopes[i]);
      if (use_ == StepUse::alone) step_.write(step_.layout().of_own(power - 1) + i, {terms[i]});
    }
    append_to_states(terms);
  }

  Values state_so_far() const {
    Values state(before_.size());
    for (std::size_t i = 0; i < state.size(); ++i) state[i] = before_[i] + gains_[i];
    return state;
  }

  Values states_at(double share) {
    const Value factor = step_.tape().constant(share);
    Values state(states_);
    for (std::size_t i = 0; i < states_; ++i) {
      for (std::size_t power = terms_.size(); power-- > 0;)
        state[i] = TapeSeries::sum(TapeSeries::product(state[i], factor), terms_[power][i]);
    }
    return state;
  }

  const System& system_;
  StepWriter step_;
  StepUse use_;
  TapeSeries series_;
  std::size_t states_;
  Values before_;
  Value length_;
  std::vector<Values> terms_;  // by power
  Values gains_, end_slopes_;  // the sums of the terms so far, of the solution less its start and of its slope
};

// A flow such as exp(-(x - 37)^2) is nothing until x is near 37, and no term of its series warns of that. A long step,
// which is checked only at its end, could pass over it. No such pulse comes from products, or from dividing by a sum.
bool may_hide_a_pulse(const System& system) {
  constexpr int nonlinear = 2;
  std::vector<int> degree(system.registers);  // in the states
  for (const Equations::State& state : system.equations.states) degree[state.slot] = 1;
  for (const Listing::Instruction& step : system.flows.listing().varying) {
    const int a = degree[step.a];
    const int b = degree[step.b];
    if (is_unary(step.op) && a > 0) return true;
    if (step.op == Op::divide && b == nonlinear) return true;
    degree[step.out] = std::max(a, b);
    if (step.op == Op::multiply) degree[step.out] = std::min(a + b, nonlinear);
    if (step.op == Op::divide && b > 0) degree[step.out] = nonlinear;
  }
  return false;
}

}  // namespace

std::optional<std::size_t> size_of_taylor_step(const System& system) {
  constexpr std::size_t for_a_component = 4 * Taylor::order + 12;
  if (!size_of_tsit5_step(system) || may_hide_a_pulse(system)) return std::nullopt;
  std::vector<bool> moves(system.registers);
  moves[system.equations.time] = true;
  for (const Equations::State& state : system.equations.states) moves[state.slot] = true;
  const std::optional<std::size_t> flows = TapeSeries::cost(system.flows.listing(), Taylor::order, moves);
  const std::optional<std::size_t> sums = TapeSeries::cost(system.sums.listing(), Taylor::order, moves);
  if (!flows || !sums) return std::nullopt;
  return *flows + *sums + for_a_component * system.equations.size();
}

Listing taylor_step(const System& system, StepUse use) { return TaylorWriter(system, use).write(); }

}  // namespace clepsydra::fluid
