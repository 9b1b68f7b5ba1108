#include "clepsydra/engines/markov/long_run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "clepsydra/engines/markov/direct_solver.hpp"
#include "clepsydra/engines/markov/iterative_solver.hpp"
#include "clepsydra/limits.hpp"

namespace clepsydra::markov {
namespace {

// States are numbered breadth first. If jumps stay near in that order, the chain is like a line or a sheet, where
// elimination is cheap and iteration is slow.
bool is_flat(const RateMatrix& matrix) {
  constexpr StateId always = 3000;
  double reach = 0;
  for (StateId state = 0; state < matrix.size(); ++state) {
    for (const std::size_t i : matrix.row(state)) reach += std::abs(static_cast<double>(state) - matrix.other[i]);
  }
  return matrix.size() <= always || reach <= 2 * std::sqrt(matrix.size()) * static_cast<double>(matrix.other.size());
}

// Most chains are irreducible, and a few passes in the order of memory show that much sooner than a depth-first search.
bool is_plainly_irreducible(const RateMatrix& incoming) {
  constexpr int most_passes = 30;
  const StateId size = incoming.size();
  for (StateId state = 1; state < size; ++state) {
    const auto is_from_earlier = [&](std::size_t i) { return incoming.other[i] < state; };
    if (std::ranges::none_of(incoming.row(state), is_from_earlier)) return false;
  }

  // So the first state leads to all. These marks spread over the states that lead back to it.
  enum class Mark : std::uint8_t { unknown, found, followed };
  std::vector<Mark> marks(size, Mark::unknown);
  marks[0] = Mark::found;
  StateId followed = 0;
  for (int pass = 0; pass < most_passes && followed < size; ++pass) {
    for (StateId k = 0; k < size; ++k) {
      const StateId state = pass % 2 == 0 ? k : size - 1 - k;
      if (marks[state] != Mark::found) continue;
      marks[state] = Mark::followed;
      ++followed;
      for (const std::size_t i : incoming.row(state))
        marks[incoming.other[i]] = std::max(marks[incoming.other[i]], Mark::found);
    }
  }
  return followed == size;
}

Partition classes_of(const RateMatrix& incoming) {
  if (is_plainly_irreducible(incoming)) return {std::vector<StateId>(incoming.size()), 1};
  return strong_components(incoming);
}

[[noreturn]] void give_up(std::string_view why) {
  throw RunError(fmt::format("the solver did not converge: {}. Use simulation: run --method stochastic.", why));
}

}  // namespace

LongRun::LongRun(const RateMatrix& incoming, Interrupt interrupt)
    : incoming_(incoming), interrupt_(interrupt), classes_(classes_of(incoming)), is_closed_(classes_.size(), true) {
  if (classes_.size() == 1) return;
  leaks_.resize(incoming.size());
  place_in_class_.resize(incoming.size());
  for (StateId group = 0; group < classes_.size(); ++group) {
    for (StateId place = 0; const StateId state : classes_[group]) {
      place_in_class_[state] = place++;
      for (const std::size_t i : incoming.row(state)) {
        const StateId from = incoming.other[i];
        if (classes_.group_of[from] == group) continue;
        leaks_[from] += incoming.rate[i];
        is_closed_[classes_.group_of[from]] = false;
      }
    }
  }
}

std::vector<double> LongRun::choose_and_solve(const RateMatrix& incoming) {
  constexpr int first_cycles = 40, cycles_to_halve = 200;
  constexpr double quick_work = 3e8, quick_work_per_rate = 2000, work_per_rate_in_a_cycle = 20;
  const auto rates = static_cast<double>(incoming.other.size());
  std::optional<DirectSolver> direct;
  const auto eliminate = [&] {
    std::optional<std::vector<double>> shares = direct->solve(interrupt_);
    if (!shares) give_up("parts of the chain meet with a chance too small for floating point");
    return std::move(*shares);
  };
  if (is_flat(incoming) && direct.emplace(incoming).work() <= quick_work + quick_work_per_rate * rates)
    return eliminate();

  IterativeSolver iterative(incoming, interrupt_);
  if (!iterative.iterate(first_cycles)) {
    if (!direct) direct.emplace(incoming);
    if (direct->work() <= limits::solver_work) {
      // Iteration may still be much the quicker, so it gets about half the time that elimination would take.
      if (!iterative.iterate(static_cast<int>(direct->work() / (work_per_rate_in_a_cycle * rates) / 2)))
        return eliminate();
      has_iterated_ = true;
      return iterative.take_shares();
    }
    double least = iterative.change();
    for (int stalls = 0; !iterative.iterate(cycles_to_halve); least = std::min(least, iterative.change())) {
      if (!(iterative.change() < least / 2) && ++stalls == 3)
        give_up(fmt::format("its shares still change by {:.2g} of themselves in a cycle", iterative.change()));
    }
  }
  has_iterated_ = true;
  return iterative.take_shares();
}

std::vector<double> LongRun::stationary(const RateMatrix& incoming) {
  constexpr double worst_residual = 1e-8;
  if (incoming.size() == 1) return {1};
  std::vector<double> shares = choose_and_solve(incoming);
  const std::vector<double> exits = exit_rates(incoming);
  double imbalance = 0, flow = 0;
  for (StateId state = 0; state < incoming.size(); ++state) {
    imbalance += std::abs(incoming.row_times(state, shares.data()) - shares[state] * exits[state]);
    flow += shares[state] * exits[state];
  }
  if (!(imbalance <= worst_residual * flow)) give_up(fmt::format("its residual is {:.2g}", imbalance / flow));
  if (flow > 0) residual_ = std::max(residual_, imbalance / flow);
  return shares;
}

// A class that is not closed gets one more state, through which what leaves comes back as it first entered. Its shares
// are then in proportion to the times wanted, and a rare exit costs the solver nothing.
RateMatrix LongRun::within(StateId group, const std::vector<double>& entries) const {
  const std::span<const StateId> members = classes_[group];
  const auto outside = static_cast<StateId>(members.size());
  const double entering = std::accumulate(entries.begin(), entries.end(), 0.0);
  RateMatrix part;
  for (const StateId state : members) {
    for (const std::size_t i : incoming_.row(state)) {
      if (classes_.group_of[incoming_.other[i]] == group)
        part.add(place_in_class_[incoming_.other[i]], incoming_.rate[i]);
    }
    if (const double entry = entries[place_in_class_[state]]; entry > 0 && !is_closed_[group])
      part.add(outside, entry / entering);
    part.end_row();
  }
  if (is_closed_[group]) return part;
  for (const StateId state : members) {
    if (leaks_[state] > 0) part.add(place_in_class_[state], leaks_[state]);
  }
  part.end_row();
  return part;
}

std::vector<double> LongRun::solve(const std::vector<double>& initial) {
  if (classes_.size() == 1) return stationary(incoming_);
  std::vector<double> times(incoming_.size()), entries;
  for (StateId group = 0; group < classes_.size(); ++group) {
    interrupt_.poll();
    const std::span<const StateId> members = classes_[group];
    entries.clear();
    for (const StateId state : members) entries.push_back(initial[state] + incoming_.row_times(state, times.data()));
    const double entering = std::accumulate(entries.begin(), entries.end(), 0.0);
    if (entering == 0) continue;
    const std::vector<double> shares = members.size() == 1 ? std::vector{1.0} : stationary(within(group, entries));
    double leaving = is_closed_[group] ? 1 : 0;
    for (std::size_t i = 0; i < members.size(); ++i) leaving += shares[i] * leaks_[members[i]];
    if (!(entering / leaving < 1e270)) give_up("a part of the chain is left too rarely for floating point");
    for (std::size_t i = 0; i < members.size(); ++i) times[members[i]] = shares[i] * (entering / leaving);
  }
  return times;
}

}  // namespace clepsydra::markov
