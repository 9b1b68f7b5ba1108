#include "clepsydra/engines/fluid/failures.hpp"

#include <fmt/format.h>

#include "clepsydra/text/message.hpp"

namespace clepsydra::fluid {
namespace {

[[noreturn]] void fail(double time, const std::string& reason) {
  throw RunError(printable(fmt::format("the fluid cannot go on at t = {:.7g}: {}", time, reason)));
}

// A look just ahead of where the solver gave up.
struct Probe {
  std::vector<double> slope, ahead;  // here, and there
  bool is_finite = true;
};

// Leaves the field at the first point where a slope is not finite, when there is one.
Probe probe(Field& field, double time, std::span<const double> state) {
  Probe found{std::vector<double>(state.size()), std::vector<double>(state.size())};
  const auto size = static_cast<std::ptrdiff_t>(field.system().equations.size());
  const auto all_finite = [&](const std::vector<double>& slope) {
    return std::all_of(slope.begin(), slope.begin() + size, [](double value) { return std::isfinite(value); });
  };
  field.derivative(time, state.data(), found.slope.data());
  found.ahead = found.slope;
  std::vector<double> there(state.size());
  for (int doublings = 0; doublings < 24; ++doublings) {
    found.is_finite = all_finite(found.ahead);
    if (!found.is_finite) break;
    const double length = std::ldexp(least_step(time), doublings);
    for (std::size_t i = 0; i < there.size(); ++i) there[i] = state[i] + length * found.slope[i];
    field.derivative(time + length, there.data(), found.ahead.data());
  }
  return found;
}

// How fast a component's slope changes, in tolerances.
double roughness(const Probe& seen, std::size_t i, std::span<const double> state, const Tolerance& tolerance) {
  const double change =
      std::abs(seen.ahead[i] - seen.slope[i]) / (tolerance.absolute[i] + tolerance.relative * std::abs(state[i]));
  return std::isnan(change) ? infinity : change;
}

std::string names_of(const std::vector<const Net::Transition*>& transitions) {
  constexpr std::size_t most_named = 6;
  std::vector<std::string_view> names;
  for (const Net::Transition* transition : transitions) {
    if (names.size() < most_named && std::ranges::count(names, transition->name) == 0)
      names.emplace_back(transition->name);
  }
  return quoted_list(names, "and");
}

[[noreturn]] void fail_to_balance(double time, std::vector<const Net::Transition*> transitions) {
  std::erase_if(transitions, [](const Net::Transition* transition) { return !transition->fast; });
  fail(time, fmt::format("no solution can be found that makes the fast flow of {} zero. If it stands for an algebraic "
                         "rule, that rule has no solution near the last one.",
                         names_of(transitions)));
}

// The solution of an algebraic equation runs away ever faster as it is about to vanish.
void fail_if_fast(const System& system, std::size_t state, double time) {
  std::vector<const Net::Transition*> fast;
  for (const System::Term& term : system.terms[state]) {
    const Net::Transition* transition = system.equations.flows[term.flow].transition;
    if (transition == nullptr || !transition->fast) return;
    fast.push_back(transition);
  }
  if (!fast.empty()) fail_to_balance(time, fast);
}

}  // namespace

void require_valid_start(const System& system, std::span<const double> state) {
  for (std::size_t i = 0; i < system.equations.states.size(); ++i) {
    if (!std::isfinite(state[i]) || (state[i] < 0 && !system.equations.states[i].may_be_negative))
      fail(0, fmt::format("{} starts with the amount {}.", system.describe_state(i), state[i]));
  }
}

void fail_if_negative(Field& field, double time, std::span<const double> state, std::uint32_t flow) {
  const System& system = field.system();
  std::vector<double> amounts(system.equations.states.size());
  for (std::size_t i = 0; i < amounts.size(); ++i)
    amounts[i] = system.equations.states[i].may_be_negative ? state[i] : std::max(state[i], 0.0);
  field.load(time, amounts.data());
  field.run_flows();
  if (const double rate = field.values()[system.flows.result(flow)]; rate < 0) {
    fail(time,
         fmt::format("the rate of the transition \"{}\" is negative ({:.4g}). A law that can run backwards is written "
                     "as `flow`.",
                     system.equations.flows[flow].transition->name, rate));
  }
}

std::uint32_t least_smooth(Field& field, double time, std::span<const double> state, const Tolerance& tolerance,
                           std::span<const std::uint32_t> among) {
  if (among.empty()) return none;
  const Probe seen = probe(field, time, state);
  const auto of = [&](std::size_t i) { return roughness(seen, i, state, tolerance); };
  const std::uint32_t worst = std::ranges::max(among, {}, of);
  for (std::size_t i = 0; i < field.system().equations.states.size(); ++i) {
    if (of(i) >= of(worst)) return none;
  }
  return worst;
}

void fail_to_step(Field& field, double time, std::span<const double> state, const Tolerance& tolerance) {
  const System& system = field.system();
  const Probe seen = probe(field, time, state);
  std::size_t worst = 0;
  const auto badness = [&](std::size_t i) {
    return std::pair(roughness(seen, i, state, tolerance), std::abs(state[i]));
  };
  for (std::size_t i = 1; i < system.equations.states.size(); ++i) {
    if (badness(i) > badness(worst)) worst = i;
  }
  const bool has_states = !system.equations.states.empty();
  if (has_states) fail_if_fast(system, worst, time);
  const std::string part = has_states ? system.describe_state(worst) : "the net";
  const double amount = has_states ? state[worst] : 0;
  const bool soars =
      has_states && amount * seen.slope[worst] > 0 && std::abs(seen.slope[worst]) * time > 1e6 * std::abs(amount);
  if (std::abs(amount) > 1e150 || (soars && std::abs(amount) > 1e3))
    fail(time, fmt::format("{} blows up: it grows without bound, and has reached {:.4g}.", part, amount));
  for (std::size_t i = 0; !seen.is_finite && i < system.equations.flows.size(); ++i) {
    const double rate = field.values()[system.flows.result(i)];
    if (const Net::Transition* transition = system.equations.flows[i].transition;
        transition != nullptr && !std::isfinite(rate)) {
      fail(time, fmt::format("the flow of the transition \"{}\" is {}, with {} at {:.6g}.", transition->name,
                             std::isnan(rate) ? "not a number (NaN)" : "infinite", part, amount));
    }
  }
  fail(time,
       fmt::format("the step has shrunk to nothing at {}, which holds {:.6g} and changes at the rate {:.4g}. It may "
                   "blow up here.",
                   part, amount, has_states ? seen.slope[worst] : 0));
}

void fail_to_switch(Field& field, double time) {
  const System& system = field.system();
  std::vector<const Net::Transition*> gated;
  for (std::size_t i = 0; i < system.equations.flows.size(); ++i) {
    const auto is_held = [&](const Partials::Entry& entry) {
      return field.values()[system.equations.switches[system.switch_of[entry.by]].side] == 0;
    };
    const Net::Transition* transition = system.equations.flows[i].transition;
    if (transition != nullptr && std::ranges::any_of(system.gate_slopes.rows[i], is_held)) gated.push_back(transition);
  }
  if (std::ranges::any_of(gated, &Net::Transition::fast)) fail_to_balance(time, gated);
  const bool is_counted = std::ranges::none_of(system.net.transitions, &Net::Transition::as_written);
  fail(time,
       fmt::format("the conditions {}switch without end and find no balance.{}",
                   gated.empty() ? "" : "of " + names_of(gated) + " ", is_counted ? " Use --method stochastic." : ""));
}

void fail_in_loop(Field& field, double time) {
  const System& system = field.system();
  std::vector<const Net::Transition*> running;
  for (std::size_t i = 0; i < system.equations.flows.size(); ++i) {
    if (system.equations.flows[i].is_immediate && !(field.values()[system.flows.result(i)] < 1e-25 * haste))
      running.push_back(system.equations.flows[i].transition);
  }
  if (std::ranges::any_of(running, &Net::Transition::fast)) fail_to_balance(time, running);
  fail(time, fmt::format("there is no end to the firing of {} at this one instant.", names_of(running)));
}

void fail_in_jump(double time, const Net::Transition& transition, std::string_view reason) {
  fail(time, fmt::format("the transition \"{}\" cannot fire, because {}.", transition.name, reason));
}

void fail_in_jumps(double time, const std::vector<const Net::Transition*>& endless) {
  fail(
      time,
      fmt::format(
          "there is no end to the firing of {}, so time cannot pass. A jump must make its own guard false for a while.",
          names_of(endless)));
}

}  // namespace clepsydra::fluid
