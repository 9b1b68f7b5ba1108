// Working out formulas during a run: from the tape, or from their trees where something must look ahead in time.
#pragma once

#include <cmath>

#include "clepsydra/engines/events/runtime/failure.hpp"

namespace clepsydra::events {

inline double calculate(Run& run, const Calculation& code, const TokenId* binding = nullptr) {
  if (code.first == code.end) return run.marking[code.result];
  const Instruction* first = &run.plan->tape.code[code.first];
  return first->handler(first, run.marking.values().data(), run, binding);
}

// These stop the run on a NaN, and the second on a negative value too. `what` names the formula in that message.
inline double value_of(Run& run, RuleId id, const Calculation& code, const char* what,
                       const TokenId* binding = nullptr) {
  const double value = calculate(run, code, binding);
  if (std::isnan(value)) [[unlikely]]
    fail_on_value(run, id, what, value);
  return value;
}

inline double amount_of(Run& run, RuleId id, const Calculation& code, const char* what,
                        const TokenId* binding = nullptr) {
  const double value = calculate(run, code, binding);
  if (!(value >= 0)) [[unlikely]]
    fail_on_value(run, id, what, value);
  return value;
}

// The run as an expression tree sees it. It must outlive the scopes that it gives.
class TreeContext final : public Surroundings {
 public:
  // A function that stands for a delay can ask for the variables of `rule` by name.
  explicit TreeContext(Run& run, RuleId rule = no_rule) : run_(run), rule_(rule) {}

  Scope scope(const TokenId* binding = nullptr, Random* random = nullptr) {
    return {run_.marking.data(), run_.now, binding, random, this};
  }

  double ask_tokens(const Node& question, const std::uint32_t* binding) const override;
  double aggregate(const Node& node, const Scope& scope) const override;
  double amount(Slot slot, double time) const override;
  Interval amount_between(Slot slot, Interval times) const override;
  std::uint64_t take_turn(std::uint32_t sequence) override { return run_.draws.take_turn(sequence); }
  double call(const Formula::Function& function, const Scope& scope) override;

 private:
  Run& run_;
  RuleId rule_;
};

}  // namespace clepsydra::events
