#include "clepsydra/engines/markov/until_stop.hpp"

#include "clepsydra/engines/markov/long_run.hpp"

namespace clepsydra::markov {
namespace {

// By marking. The runs that stop, seen backwards from their ends, are a chain too. Its time in a marking is the part of
// all the time there that belongs to those runs.
std::vector<double> chances_of_stopping(Chain& chain, const std::vector<double>& times, Interrupt interrupt) {
  const StateId markings = chain.markings();
  RateMatrix backwards;
  std::vector<double> ends(markings + 1);
  for (StateId marking = 0; marking < markings; ++marking) {
    interrupt.poll();
    if (times[marking] > 0) {
      chain.look_at_marking(marking);
      for (const Chain::Jump& jump : chain.jumps_from(marking)) {
        const double flow = times[marking] * jump.rate;
        if (chain.kind_of_marking(jump.to) == StateKind::stopped) {
          ends[marking] += flow;
        } else if (jump.to != marking && times[jump.to] > 0 && flow > 0) {
          backwards.add(jump.to, flow / times[jump.to]);
        }
      }
    }
    backwards.end_row();
  }
  // One more state stands for the start.
  const std::vector<double>& initial = chain.initial_markings();
  for (StateId marking = 0; marking < initial.size(); ++marking) {
    if (times[marking] > 0) backwards.add(marking, initial[marking] / times[marking]);
  }
  backwards.end_row();

  std::vector<double> chances = LongRun(backwards, interrupt).solve(ends);
  for (StateId marking = 0; marking < markings; ++marking) {
    if (times[marking] > 0) chances[marking] /= times[marking];
    if (chain.kind_of_marking(marking) == StateKind::stopped) chances[marking] = 1;
  }
  return chances;
}

}  // namespace

UntilStop totals_until_stop(const Net& net, Chain& chain, std::span<const double> passing, double stopped,
                            bool all_stop, Interrupt interrupt) {
  UntilStop totals;
  for (const Net::Place& place : net.places) totals.places.push_back({place.name, 0});
  for (const Net::Measure& measure : net.measures) totals.measures.push_back({measure.name, 0});
  for (const Net::Transition& transition : net.transitions) totals.transitions.push_back({transition.name, 0});

  const std::vector<double> times = chain.times_by_marking(passing, true);
  const std::vector<double> chances =
      all_stop ? std::vector(times.size(), 1.0) : chances_of_stopping(chain, times, interrupt);
  for (StateId marking = 0; marking < chain.markings(); ++marking) {
    interrupt.poll();
    if (times[marking] == 0 || chances[marking] == 0) continue;
    const double time = times[marking] / stopped;
    const std::span<const double> values = chain.look_at_marking(marking);
    if (chain.kind_of_marking(marking) == StateKind::tangible) {
      const double weight = time * chances[marking];
      for (std::size_t i = 0; i < net.places.size(); ++i) totals.places[i].mean += weight * values[i];
      for (std::size_t i = 0; i < net.measures.size(); ++i)
        totals.measures[i].mean += weight * evaluate(net.measures[i].value, {.values = values.data()});
    }
    for (const Chain::Jump& jump : chain.jumps_from(marking)) {
      if (jump.step != nullptr && jump.step->kind != Step::Kind::start)
        totals.transitions[jump.step->transition].mean += time * jump.rate * chances[jump.to];
    }
  }
  return totals;
}

}  // namespace clepsydra::markov
