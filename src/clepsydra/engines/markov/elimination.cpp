#include "clepsydra/engines/markov/elimination.hpp"

#include <algorithm>
#include <cmath>
#include <queue>
#include <utility>

#include "clepsydra/limits.hpp"

namespace clepsydra::markov {
namespace {

// A number with room for any exponent. The shares of two states of a long queue can differ by 10^100000.
struct Wide {
  double fraction = 0;
  std::int64_t exponent = 0;

  double scaled_down(std::int64_t by) const {
    return std::ldexp(fraction, static_cast<int>(std::clamp<std::int64_t>(exponent - by, -2000, 0)));
  }
  Wide operator*(double factor) const {
    int shift = 0;
    const double product = std::frexp(fraction * factor, &shift);
    return {product, exponent + shift};
  }
  void operator+=(const Wide& other) {
    if (other.fraction == 0) return;
    const std::int64_t larger = fraction == 0 ? other.exponent : std::max(exponent, other.exponent);
    *this = {scaled_down(larger) + other.scaled_down(larger), larger};
  }
};

}  // namespace

Elimination::Elimination(const RateMatrix& outgoing, std::vector<StateId> order, StateId count, Interrupt interrupt,
                         Use use)
    : order_(std::move(order)) {
  constexpr double least_escape = 1e-250;
  const StateId size = outgoing.size();
  std::vector<StateId> place_of(size), seen_in(size, size), later;
  for (StateId i = 0; i < size; ++i) place_of[order_[i]] = i;
  std::vector<double> rates(size);
  std::priority_queue<StateId, std::vector<StateId>, std::greater<>> earlier;
  RateMatrix onward;  // from each removed state, the chances of the later states at which its paths end

  for (StateId i = 0; i < size; ++i) {
    interrupt.poll();
    const auto add = [&](StateId to, double rate) {
      if (std::exchange(seen_in[to], i) != i) {
        rates[to] = 0;
        if (to != i) to < std::min(i, count) ? earlier.push(to) : later.push_back(to);
      }
      rates[to] += rate;
    };
    double total = 0, exit = 0;
    for (const std::size_t jump : outgoing.row(order_[i])) {
      add(place_of[outgoing.other[jump]], outgoing.rate[jump]);
      total += outgoing.rate[jump];
    }
    while (!earlier.empty()) {
      const StateId through = earlier.top();
      earlier.pop();
      const double rate = rates[through];
      into_removed_.add(through, rate);
      for (const std::size_t jump : onward.row(through)) add(onward.other[jump], rate * onward.rate[jump]);
    }
    into_removed_.end_row();
    for (const StateId to : later) exit += rates[to];
    if (i < count && !(exit > least_escape * total)) {
      trap_ = order_[i];
      return;
    }
    for (const StateId to : later) {
      if (rates[to] > 0) i < count ? onward.add(to, rates[to] / exit) : remainder_.add(to - count, rates[to]);
    }
    (i < count ? onward : remainder_).end_row();
    if (i < count) exits_.push_back(exit);
    later.clear();
    if (onward.other.size() + remainder_.other.size() + into_removed_.other.size() >
        limits::chain_rates + 4 * outgoing.other.size())
      throw RunError("the chain has too many rates to hold. Use simulation: run --method stochastic.");
  }
  if (use == Use::entering) onward_ = std::move(onward);
}

template <class Number>
void Elimination::substitute(std::vector<Number>& times) const {
  for (StateId i = order_.size(); i-- > 0;) {
    if (i < exits_.size()) times[i] = times[i] * (1 / exits_[i]);
    for (const std::size_t jump : into_removed_.row(i))
      times[into_removed_.other[jump]] += times[i] * into_removed_.rate[jump];
  }
}

std::vector<double> Elimination::restore(std::span<const double> kept_times) const {
  std::vector<double> times(order_.size()), by_state(order_.size());
  std::ranges::copy(kept_times, times.begin() + std::ssize(exits_));
  substitute(times);
  for (StateId i = 0; i < order_.size(); ++i) by_state[order_[i]] = times[i];
  return by_state;
}

std::vector<double> Elimination::times_from(std::span<const double> entries) const {
  std::vector<double> times(order_.size());
  for (StateId i = 0; i < exits_.size(); ++i) {
    times[i] += entries[order_[i]];
    for (const std::size_t jump : onward_.row(i)) times[onward_.other[jump]] += times[i] * onward_.rate[jump];
  }
  std::fill(times.begin() + std::ssize(exits_), times.end(), 0);
  substitute(times);
  std::vector<double> by_state(order_.size());
  for (StateId i = 0; i < order_.size(); ++i) by_state[order_[i]] = times[i];
  return by_state;
}

std::vector<double> Elimination::restore_shares() const {
  std::vector<Wide> times(order_.size());
  times.back() = {1, 0};
  substitute(times);
  Wide total;
  for (const Wide& time : times) total += time;
  std::vector<double> shares(order_.size());
  for (StateId i = 0; i < order_.size(); ++i) shares[order_[i]] = times[i].scaled_down(total.exponent) / total.fraction;
  return shares;
}

std::vector<StateId> removal_order(const RateMatrix& outgoing, const std::vector<bool>& is_chosen) {
  std::vector<StateId> order = strong_components(outgoing, is_chosen).members;
  std::erase_if(order, [&](StateId state) { return !is_chosen[state]; });
  for (StateId state = 0; state < outgoing.size(); ++state) {
    if (!is_chosen[state]) order.push_back(state);
  }
  return order;
}

}  // namespace clepsydra::markov
