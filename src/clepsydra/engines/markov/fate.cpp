#include "clepsydra/engines/markov/fate.hpp"

#include "clepsydra/engines/markov/embedded_chain.hpp"

namespace clepsydra::markov {
namespace {

Fate markov_fate(LongRun& long_run, const std::vector<double>& initial) {
  Fate fate{.shares = long_run.solve(initial), .passing = std::vector<double>(initial.size())};
  for (StateId state = 0; state < initial.size(); ++state) {
    if (!long_run.is_recurrent(state)) std::swap(fate.shares[state], fate.passing[state]);
  }
  fate.residual = long_run.residual();
  fate.engine = long_run.has_iterated() ? "gauss-seidel" : "elimination";
  return fate;
}

Fate regenerative_fate(Chain& chain, const LongRun& whole, Interrupt interrupt) {
  EmbeddedChain embedded(transposed(chain.incoming()), chain.clock_states(), interrupt);
  LongRun long_run(embedded.incoming(), interrupt);
  std::vector<double> initial = chain.initial();
  initial.resize(embedded.incoming().size());
  Fate fate = markov_fate(long_run, initial);

  // The two have the same closed classes, unless a way between them was too unlikely to be kept.
  const Partition& classes = whole.classes();
  std::vector<double> chances(classes.size());
  std::vector<StateId> counterpart(classes.size());
  for (StateId state = 0; state < initial.size(); ++state) {
    if (fate.shares[state] == 0) continue;
    const StateId group = classes.group_of[embedded.origin(state)];
    const bool is_split = chances[group] > 0 && counterpart[group] != long_run.classes().group_of[state];
    if (is_split || !whole.is_recurrent(embedded.origin(state)))
      throw RunError(
          "the solver did not converge: a part of the chain is left too rarely within one delay to be followed.");
    counterpart[group] = long_run.classes().group_of[state];
    chances[group] += fate.shares[state];
  }

  fate.passing = embedded.restore(fate.passing);
  fate.shares = embedded.restore(fate.shares);
  std::vector<double> times(classes.size());
  for (StateId state = 0; state < chain.size(); ++state) {
    if (!chain.is_marker(state)) times[classes.group_of[state]] += fate.shares[state];
  }
  for (StateId state = 0; state < chain.size(); ++state) {
    const StateId group = classes.group_of[state];
    if (fate.shares[state] > 0) fate.shares[state] *= chances[group] / times[group];
  }
  fate.engine = "regenerative/" + fate.engine;
  return fate;
}

}  // namespace

Fate fate_of(Chain& chain, LongRun& long_run, Interrupt interrupt) {
  return chain.has_general_clocks() ? regenerative_fate(chain, long_run, interrupt)
                                    : markov_fate(long_run, chain.initial());
}

// The chance of stopping depends on the ages of the clocks, so times by state cannot tell this. Instead a run crosses
// into a copy of the process at a tiny rate, and the chance that it stops in the copy is that rate times the mean.
double time_of_runs_that_stop(Chain& chain, double scale, Interrupt interrupt) {
  const double crossing = 1e-14 / scale;
  const RateMatrix outgoing = transposed(chain.incoming());
  const std::vector<ClockState> clocks = chain.clock_states();
  const StateId size = chain.size();
  RateMatrix doubled;
  std::vector<ClockState> doubled_clocks;
  LongRun whole(chain.incoming(), interrupt);
  for (const StateId copy : {StateId{0}, size}) {
    for (StateId state = 0; state < size; ++state) {
      for (const std::size_t i : outgoing.row(state)) doubled.add(copy + outgoing.other[i], outgoing.rate[i]);
      if (copy == 0 && !chain.is_marker(state) && !whole.is_recurrent(state)) doubled.add(size + state, crossing);
      doubled.end_row();
      doubled_clocks.push_back(clocks[state]);
    }
  }
  const EmbeddedChain embedded(std::move(doubled), std::move(doubled_clocks), interrupt);
  std::vector<double> initial = chain.initial();
  initial.resize(embedded.incoming().size());
  const std::vector<double> shares = LongRun(embedded.incoming(), interrupt).solve(initial);
  double chance = 0;
  for (StateId state = 0; state < size; ++state) {
    if (chain.is_stopped(state)) chance += shares[size + state];
  }
  return chance / crossing;
}

}  // namespace clepsydra::markov
