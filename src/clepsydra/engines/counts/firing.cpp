// What a run of a network does that needs more than adding up changes.
#include <fmt/core.h>

#include <algorithm>

#include "clepsydra/engines/counts/network.hpp"
#include "clepsydra/random/discrete.hpp"
#include "clepsydra/results/failure.hpp"

namespace clepsydra::counts {

void start_counts(const Network& network, std::uint64_t seed, std::uint64_t run, std::span<double> values,
                  Random& random) {
  const Net& net = *network.net;
  draw_initial_values(net, seed, run, values.first(net.slots));
  check_initial_counts(net, run, values);
  for (const auto& [place, first, start] : network.phased) {
    double tokens_left = values[place];
    double chance_left = 1;
    for (std::size_t phase = 0; phase < start.size(); ++phase) {
      const bool takes_the_rest = start[phase] >= chance_left * (1 - 1e-9);
      double tokens = takes_the_rest ? tokens_left : 0;
      if (!takes_the_rest && start[phase] > 0 && tokens_left > 0)
        tokens = family::Binomial{tokens_left, start[phase] / chance_left}.sample(random);
      values[first + phase] = tokens;
      tokens_left -= tokens;
      chance_left -= start[phase];
    }
  }
}

void fire_with_set(const Network& network, const Reaction& reaction, std::span<double> values, double time,
                   Moment moment, std::uint64_t run, Random& random) {
  const Net& net = *network.net;
  const Net::Transition& transition = net.transitions[reaction.transition];
  const Scope scope{.values = values.data(), .time = time, .random = &random};
  std::vector<double> counts;
  try {
    for (const Net::Assignment& assignment : transition.set)
      counts.push_back(evaluate_at(assignment.value, scope, moment));
  } catch (const ModelError& bad_argument) {
    fail_run("transition", transition.name, time, run, bad_argument.what());
  }
  for (const auto& [slot, delta] : reaction.changes) values[slot] += delta;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    const Slot target = transition.set[i].target;
    const Net::Place& place = net.places[target];
    const double capacity =
        place.capacity && counts[i] > values[target] ? evaluate_at(place.capacity, scope, moment) : infinity;
    if (const std::string fault = fault_of_set(place, counts[i], capacity); !fault.empty())
      fail_run("transition", transition.name, time, run, with_likely_index(net, transition.name, fault));
    values[target] = counts[i];
  }
}

void fail_on_rate(const Network& network, const Reaction& reaction, double rate, double time, std::uint64_t run) {
  const bool is_weight = reaction.kind == Reaction::Kind::immediate;
  const std::string_view what = is_weight ? "weight" : "rate";
  std::string cause =
      is_weight ? "its guard, weight or priority is not a number (NaN)" : "its rate or guard is not a number (NaN)";
  if (rate < 0) cause = fmt::format("its {} is negative ({:.6g})", what, rate);
  if (rate == infinity) cause = fmt::format("its {} is infinite", what);
  const std::string& name = network.net->transitions[reaction.transition].name;
  fail_run("transition", name, time, run, with_likely_index(*network.net, name, cause));
}

}  // namespace clepsydra::counts
