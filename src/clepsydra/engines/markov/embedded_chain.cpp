#include "clepsydra/engines/markov/embedded_chain.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <ranges>

#include "clepsydra/limits.hpp"

namespace clepsydra::markov {

using Role = ClockState::Role;

EmbeddedChain::EmbeddedChain(RateMatrix outgoing, std::vector<ClockState> clocks, Interrupt interrupt)
    : interrupt_(interrupt), clocks_(std::move(clocks)), outgoing_(std::move(outgoing)) {
  for (std::uint8_t depth = std::ranges::max(clocks_, {}, &ClockState::depth).depth; depth > 0; --depth)
    take_out(depth);
  incoming_ = transposed(std::move(outgoing_));
}

// The states from which the clock can go on. In any other in which it is paused its age no longer matters, so that
// state counts as one in which it is gone.
std::vector<bool> EmbeddedChain::find_pauses(std::uint8_t depth) {
  std::vector<bool> is_pause(clocks_.size());
  const auto is_paused = [&](const ClockState& clock) { return clock.depth == depth && clock.role == Role::idle; };
  if (std::ranges::none_of(clocks_, is_paused)) return is_pause;
  const RateMatrix incoming = transposed(outgoing_);
  std::vector<StateId> open;
  for (StateId state = 0; state < clocks_.size(); ++state) {
    if (clocks_[state].depth == depth && clocks_[state].role == Role::running) open.push_back(state);
  }
  while (!open.empty()) {
    const StateId state = open.back();
    open.pop_back();
    for (const std::size_t i : incoming.row(state)) {
      const StateId from = incoming.other[i];
      if (!is_paused(clocks_[from]) || is_pause[from]) continue;
      is_pause[from] = true;
      open.push_back(from);
    }
  }
  for (StateId state = 0; state < clocks_.size(); ++state) {
    if (is_paused(clocks_[state]) && !is_pause[state]) --clocks_[state].depth;
  }
  return is_pause;
}

std::optional<Elimination> EmbeddedChain::take_out_pauses(std::uint8_t depth) {
  const std::vector<bool> is_pause = find_pauses(depth);
  const auto count = static_cast<StateId>(std::ranges::count(is_pause, true));
  if (count == 0) return std::nullopt;
  Elimination elimination(outgoing_, removal_order(outgoing_, is_pause), count, interrupt_);
  if (elimination.trap())
    throw RunError("the solver did not converge: a paused clock goes on with a chance too small for floating point.");
  const RateMatrix remainder = elimination.take_remainder();
  outgoing_ = {};
  StateId kept = 0;
  for (StateId state = 0; state < clocks_.size(); ++state) {
    if (!is_pause[state]) {
      for (const std::size_t i : remainder.row(kept))
        outgoing_.add(elimination.kept()[remainder.other[i]], remainder.rate[i]);
      ++kept;
    }
    outgoing_.end_row();
  }
  return elimination;
}

std::vector<EmbeddedChain::Region> EmbeddedChain::find_regions(std::uint8_t depth) const {
  std::vector<Region> regions;
  std::map<const GeneralDelay*, std::size_t> region_of;
  std::vector<StateId> place_of(clocks_.size());
  for (StateId state = 0; state < clocks_.size(); ++state) {
    if (clocks_[state].role != Role::running || clocks_[state].depth != depth) continue;
    const auto [known, is_new] = region_of.try_emplace(clocks_[state].delay, regions.size());
    if (is_new) regions.emplace_back();
    std::vector<StateId>& states = regions[known->second].states;
    place_of[state] = static_cast<StateId>(states.size());
    states.push_back(state);
  }
  for (StateId state = 0; state < clocks_.size(); ++state) {
    if (clocks_[state].role != Role::starting || clocks_[state].depth + 1 != depth) continue;
    const StateId start = outgoing_.other[outgoing_.first[state]];
    Region& region = regions[region_of.at(clocks_[start].delay)];
    region.starters.push_back(state);
    region.starts.push_back(place_of[start]);
  }
  for (Region& region : regions) add_subordinated_chain(region, place_of);
  return regions;
}

void EmbeddedChain::add_subordinated_chain(Region& region, const std::vector<StateId>& place_of) const {
  RateMatrix within;
  std::vector<double> cut_rates;
  for (const StateId state : region.states) {
    const ClockState& clock = clocks_[state];
    cut_rates.push_back(0);
    for (const std::size_t i : outgoing_.row(state)) {
      const StateId to = outgoing_.other[i];
      const double rate = outgoing_.rate[i] / clock.speed;
      if (clocks_[to].role == Role::ringing) {
        region.rings.push_back(to);
      } else if (clocks_[to].depth == clock.depth) {
        within.add(place_of[to], rate);
      } else {
        region.cuts.add(to, rate);
        cut_rates.back() += rate;
      }
    }
    within.end_row();
    region.cuts.end_row();
  }
  region.chain.emplace(std::move(within), std::move(cut_rates), *clocks_[region.states[0]].delay, interrupt_);
}

// Where a clock can start in many states and end in many, the jumps between them all are too many to list. The count of
// the steps of uniformisation then becomes part of the state. That chain is as exact, and stays sparse.
void EmbeddedChain::unroll(const Region& region, std::size_t steps, std::vector<Jumps>& onward, RateMatrix& unrolled) {
  const SubordinatedChain& chain = *region.chain;
  const SubordinatedChain::StepLaw& law = chain.step_law();
  const auto size = static_cast<StateId>(region.states.size());
  const auto first = static_cast<StateId>(clocks_.size() + origins_.size());
  for (std::size_t i = 0; i < region.starters.size(); ++i) onward[region.starters[i]] = {{first + region.starts[i], 1}};
  for (std::size_t n = 0; n <= steps; ++n) {
    // The last count stands for all higher ones, and keeps their mean time.
    const bool is_last = n == steps;
    const auto next = static_cast<StateId>(first + std::min(n + 1, steps) * size);
    const double ring_rate =
        chain.rate() * (is_last ? law.more[n - 1] / law.rest[n - 1] : law.exactly[n] / law.more[n]);
    for (StateId place = 0; place < size; ++place) {
      origins_.push_back(region.states[place]);
      if (!is_last) unrolled.add(next + place, chain.staying_rate(place));
      for (const std::size_t i : chain.outgoing().row(place))
        unrolled.add(next + chain.outgoing().other[i], chain.outgoing().rate[i]);
      for (const std::size_t i : region.cuts.row(place)) unrolled.add(region.cuts.other[i], region.cuts.rate[i]);
      if (ring_rate > 0) unrolled.add(region.rings[place], ring_rate);
      unrolled.end_row();
    }
  }
}

void EmbeddedChain::pass_through(Region& region, bool may_unroll, std::vector<Jumps>& onward, RateMatrix& unrolled) {
  constexpr double work_of_an_unrolled_rate = 5000;
  constexpr double slight_work = 1e9;
  SubordinatedChain& chain = *region.chain;
  auto stays = chain.follow_each(region.starts, slight_work);
  std::optional<std::size_t> steps;
  if (!stays) {
    constexpr std::size_t most_steps = 100'000;
    const std::size_t rates = chain.outgoing().other.size() + region.cuts.other.size() + 2 * region.states.size();
    if (may_unroll) steps = chain.enough_steps(std::min(limits::chain_rates / 2 / rates, most_steps));
    const double most_work = steps ? work_of_an_unrolled_rate * static_cast<double>(*steps * rates) : infinity;
    stays = chain.follow_each(region.starts, std::min(most_work, limits::solver_work));
  }
  if (!stays && !steps) {
    clocks_[region.states[0]].delay->fail(fmt::format(
        "the solver cannot follow its delay through {} states, which are left at rates up to {:.3g}. Make the fastest "
        "transitions immediate, or use an Erlang delay or simulation. The delay starts",
        region.states.size(), chain.rate()));
  }
  if (!stays) {
    unroll(region, *steps, onward, unrolled);
    region.chain.reset();
    return;
  }
  for (std::size_t k = 0; k < region.starters.size(); ++k) {
    Jumps& jumps = onward[region.starters[k]];
    for (const auto& [place, ring, time] : std::exchange((*stays)[k], {})) {
      // Going straight past the ringing state halves the chain. Its visits are restored with the running times.
      for (const std::size_t i : outgoing_.row(region.rings[place]))
        jumps.emplace_back(outgoing_.other[i], ring * outgoing_.rate[i]);
      for (const std::size_t i : region.cuts.row(place))
        jumps.emplace_back(region.cuts.other[i], time * region.cuts.rate[i]);
    }
  }
}

void EmbeddedChain::take_out(std::uint8_t depth) {
  Layer& layer = layers_.emplace_back();
  layer.pauses = take_out_pauses(depth);
  layer.regions = find_regions(depth);
  std::vector<Jumps> onward(clocks_.size());
  RateMatrix unrolled;
  for (Region& region : layer.regions) pass_through(region, depth == 1, onward, unrolled);

  RateMatrix rest;
  const auto copy_row = [&](const RateMatrix& from, StateId state) {
    for (const std::size_t i : from.row(state)) rest.add(from.other[i], from.rate[i]);
  };
  for (StateId state = 0; state < clocks_.size(); ++state) {
    ClockState& clock = clocks_[state];
    const bool is_outside = clock.depth + 1 == depth;
    if (is_outside && clock.role == Role::starting) {
      for (const auto& [to, chance] : std::exchange(onward[state], {})) {
        if (to != state && chance > 0) rest.add(to, chance);
      }
    } else if (clock.depth < depth) {
      copy_row(outgoing_, state);
    }
    rest.end_row();
    // To a clock further out, the markers of this one are part of a pause.
    if (is_outside && clock.role != Role::running) clock.role = Role::idle;
  }
  for (StateId state = 0; state < unrolled.size(); ++state) {
    copy_row(unrolled, state);
    rest.end_row();
  }
  outgoing_ = std::move(rest);
}

std::vector<double> EmbeddedChain::restore(std::span<const double> embedded_times) {
  std::vector<double> times(clocks_.size());
  for (StateId state = 0; state < embedded_times.size(); ++state) {
    const double speed = state < clocks_.size() ? 1 : clocks_[origin(state)].speed;
    times[origin(state)] += embedded_times[state] / speed;
  }
  for (Layer& layer : layers_ | std::views::reverse) {
    for (Region& region : layer.regions) {
      if (!region.chain) continue;
      std::vector<double> starts(region.states.size());
      for (std::size_t i = 0; i < region.starters.size(); ++i) starts[region.starts[i]] += times[region.starters[i]];
      for (const auto& [place, ring, time] : region.chain->follow(starts)) {
        times[region.states[place]] = time / clocks_[region.states[place]].speed;
        times[region.rings[place]] = ring;
      }
    }
    if (!layer.pauses) continue;
    std::vector<double> kept_times;
    for (const StateId state : layer.pauses->kept()) kept_times.push_back(times[state]);
    times = layer.pauses->restore(kept_times);
  }
  return times;
}

}  // namespace clepsydra::markov
