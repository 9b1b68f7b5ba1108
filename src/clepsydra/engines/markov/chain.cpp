#include "clepsydra/engines/markov/chain.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "clepsydra/limits.hpp"
#include "clepsydra/run.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra::markov {

Chain::Chain(const Net& net, Delays allowed, std::uint64_t max_states, Interrupt interrupt)
    : dynamics_(net, allowed), interrupt_(interrupt), store_(dynamics_.game().start(values_, initial_markings_)) {
  initial_ = initial_markings_;
  RateMatrix outgoing = explore(max_states);
  if (std::ranges::count(kinds_, StateKind::vanishing) > 0) outgoing = remove_vanishing(std::move(outgoing));
  incoming_ = transposed(std::move(outgoing));
  initial_.resize(size());
}

std::span<const Chain::Jump> Chain::jumps_from(StateId marking) {
  static const semantics::Sequel no_firing;
  std::vector<Change>& changes = successors_.changes;
  jumps_.clear();
  changes.clear();
  successors_.ends.clear();
  for (const Event& event : dynamics_.events()) {
    for (const semantics::Sequel& sequel : event.step ? dynamics_.fire(event, values_) : std::span(&no_firing, 1)) {
      for (const Change& change : sequel.changes) changes.push_back(change);
      if (event.clocks.slot != no_slot) changes.push_back(event.clocks);
      if (event.blocked.slot != no_slot) changes.push_back(event.blocked);
      successors_.ends.push_back(changes.size());
      Jump& jump = jumps_.emplace_back();
      jump.step = event.step;
      jump.rate = event.rate * sequel.chance;
    }
  }
  const std::span<const StateId> numbers = store_.add(marking, successors_);
  for (std::size_t i = 0; i < jumps_.size(); ++i) jumps_[i].to = numbers[i];
  return jumps_;
}

RateMatrix Chain::explore(std::uint64_t max_states) {
  TokenGame& game = dynamics_.game();
  const std::uint64_t max_vanishing = 2 * std::clamp(max_states, RunLimits().states, limits::states);
  RateMatrix outgoing;
  std::uint64_t tangible = 0;
  for (StateId state = 0; state < store_.size(); ++state) {
    interrupt_.poll();
    store_.read(state, values_);
    const StateKind kind = dynamics_.look(values_);
    kinds_.push_back(kind);
    for (const Jump& jump : jumps_from(state)) {
      if (jump.to != state && jump.rate > 0) outgoing.add(jump.to, jump.rate);
    }
    outgoing.end_row();
    if (kind == StateKind::marker) {
      ++markers_;
    } else if (kind != StateKind::vanishing) {
      ++tangible;
    }
    game.require_room(store_, dynamics_.can_vanish() ? tangible : store_.size(), max_states);
    if (store_.size() - tangible - markers_ > max_vanishing + 2 * std::uint64_t{markers_}) {
      throw RunError(
          fmt::format("there are more than {} vanishing markings, such as {}. If immediates fire without "
                      "end, mend that. Else raise --max-states, or use simulation: run --method stochastic.",
                      max_vanishing, game.describe(values_.data())));
    }
    if (outgoing.other.size() >
        std::max<std::uint64_t>(limits::chain_rates, 30 * std::min(max_states, limits::states))) {
      throw RunError(
          "the chain has more rates than --max-states allows memory for. Raise it, or use simulation: run "
          "--method stochastic.");
    }
  }
  return outgoing;
}

RateMatrix Chain::remove_vanishing(RateMatrix outgoing) {
  // One more state stands for the start, so that the initial markings are resolved like any others.
  const StateId start = outgoing.size();
  for (StateId state = 0; state < initial_.size(); ++state) outgoing.add(state, initial_[state]);
  outgoing.end_row();
  std::vector<bool> vanishes(outgoing.size());
  for (StateId state = 0; state < start; ++state) vanishes[state] = kinds_[state] == StateKind::vanishing;

  const auto count = static_cast<StateId>(std::ranges::count(vanishes, true));
  elimination_.emplace(outgoing, removal_order(outgoing, vanishes), count, interrupt_);
  if (elimination_->trap()) fail_in_loop(outgoing, *elimination_->trap());

  RateMatrix tangible = elimination_->take_remainder();
  const StateId states = tangible.size() - 1;
  initial_.assign(states, 0);
  for (const std::size_t i : tangible.row(states)) initial_[tangible.other[i]] = tangible.rate[i];
  tangible.first.pop_back();
  tangible.other.resize(tangible.first.back());
  tangible.rate.resize(tangible.first.back());
  return tangible;
}

void Chain::fail_in_loop(const RateMatrix& outgoing, StateId trapped) {
  constexpr std::size_t most_markings = 1000;
  const TokenGame& game = dynamics_.game();
  std::set<std::string_view> names;
  std::vector<StateId> loop{trapped};
  for (std::size_t i = 0; i < std::min(loop.size(), most_markings); ++i) {
    store_.read(loop[i], values_);
    if (dynamics_.look(values_) != StateKind::vanishing) continue;
    for (const Event& event : dynamics_.events()) {
      if (event.step != nullptr) names.insert(game.net().transitions[event.step->transition].name);
    }
    for (const std::size_t jump : outgoing.row(loop[i])) {
      if (std::ranges::count(loop, outgoing.other[jump]) == 0) loop.push_back(outgoing.other[jump]);
    }
  }
  store_.read(trapped, values_);
  throw RunError(fmt::format("time stands still: from the marking {}, a loop of immediates fires without end: {}.",
                             game.describe(values_.data()),
                             quoted_list(std::vector(names.begin(), names.end()), "and")));
}

std::span<const double> Chain::counts(StateId state) {
  store_.read(marking_of(state), values_);
  return values_;
}

std::span<const double> Chain::look(StateId state) { return look_at_marking(marking_of(state)); }

std::span<const double> Chain::look_at_marking(StateId marking) {
  store_.read(marking, values_);
  dynamics_.look(values_);
  return values_;
}

std::vector<ClockState> Chain::clock_states() {
  std::vector<ClockState> states(size());
  for (StateId state = 0; state < size(); ++state) {
    interrupt_.poll();
    look(state);
    states[state] = dynamics_.clock_state();
  }
  return states;
}

std::vector<double> Chain::times_by_marking(std::span<const double> times, bool from_start) const {
  std::vector<double> kept_times(times.begin(), times.end());
  if (!elimination_) return kept_times;
  kept_times.push_back(from_start ? 1 : 0);
  return elimination_->restore(kept_times);
}

void Chain::for_each_visited(std::span<const double> state_times, bool from_start, const Visit& visit) {
  const std::vector<double> times = times_by_marking(state_times, from_start);
  for (StateId marking = 0; marking < store_.size(); ++marking) {
    interrupt_.poll();
    if (times[marking] == 0) continue;
    store_.read(marking, values_);
    visit(dynamics_.look(values_), times[marking], values_);
  }
}

}  // namespace clepsydra::markov
