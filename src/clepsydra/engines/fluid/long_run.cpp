// The run is watched in windows of time, each as long as all before it.
#include "clepsydra/engines/fluid/long_run.hpp"

#include <fmt/format.h>

#include "clepsydra/expr/bound.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra::fluid {
namespace {

constexpr int calm_windows_needed = 8;
constexpr int turns_to_be_sure = 200, turns_when_all_repeats = 20;
constexpr double least_damping = 2.5e-5;  // of the range in one turn
// Around a weakly damped state, an implicit solver keeps up a ripple of this many times the noise.
constexpr double ripple = 100;
constexpr double most_work = 3e7;  // steps times components

// What one state did in the present window.
struct Motion {
  double low = 0, high = 0, last_range = 0;
  double peak = 0;                  // of its size, in the whole run
  double extreme = 0, heading = 0;  // since it last turned
  int turns = 0;

  double range() const { return high - low; }

  void begin_window(double value) {
    last_range = range(), low = high = extreme = value;
    turns = 0;
  }

  void see(double value, double noise) {
    low = std::min(low, value), high = std::max(high, value), peak = std::max(peak, std::abs(value));
    if ((value - extreme) * heading > 0) extreme = value;
    if (std::abs(value - extreme) <= noise) return;
    heading = value > extreme ? 1 : -1, extreme = value;
    ++turns;
  }
};

std::vector<bool> collectors_of(const System& system) {
  const Equations& equations = system.equations;
  std::vector<bool> collects(equations.states.size(), true);
  const auto note = [&](const Expr& expr) {
    for (const Slot slot : slots_read(expr)) {
      if (system.state_of[slot] != none) collects[system.state_of[slot]] = false;
    }
  };
  for (const Equations::FlowTerm& term : equations.flow_terms) {
    if (term.component < collects.size()) note(equations.flows[term.flow].rate);
  }
  for (const Switch& boundary : equations.switches) note(boundary.left), note(boundary.right);
  return collects;
}

class Watcher {
 public:
  explicit Watcher(Integrator& run)
      : run_(run), system_(run.field().system()), collects_(collectors_of(system_)), motions_(collects_.size()) {
    begin_window();
  }

  void begin_window() {
    for (std::size_t i = 0; i < motions_.size(); ++i) motions_[i].begin_window(run_.state()[i]);
  }

  void see() {
    for (std::size_t i = 0; i < motions_.size(); ++i) motions_[i].see(run_.state()[i], noise(i));
  }

  bool is_calm() const {
    for (std::size_t i = 0; i < motions_.size(); ++i) {
      if (!rests(i) && !piles_up(i)) return false;
    }
    return true;
  }

  // Nothing that reads t will change again.
  bool inputs_rest() const {
    const Scope scope{.values = run_.field().values()};
    const auto is_level = [&](const Equations::Flow& flow) {
      if (!flow.rate.reads(reads_time)) return true;
      const Interval range = bound(flow.rate, scope, {run_.end(), longest_run});
      return !(range.high - range.low > 1e-9 * std::abs(range.high) + 1e-30);
    };
    return run_.next_scheduled() == infinity && std::ranges::all_of(system_.equations.flows, is_level);
  }

  bool all_repeats() const {
    for (std::size_t i = 0; i < motions_.size(); ++i) {
      const Motion& motion = motions_[i];
      const bool repeats =
          std::abs(motion.range() - motion.last_range) <= least_damping * motion.turns * motion.range();
      if (!repeats && !rests(i) && !piles_up(i)) return false;
    }
    return inputs_rest();
  }

  void refuse_oscillation(double window) const {
    const int turns_needed = all_repeats() ? turns_when_all_repeats : turns_to_be_sure;
    for (std::size_t i = 0; i < motions_.size(); ++i) {
      const Motion& motion = motions_[i];
      if (motion.turns < turns_needed ||
          motion.range() < std::max((1 - least_damping * turns_to_be_sure) * motion.last_range, ripple * noise(i)))
        continue;
      const bool drifts = motion.range() > 1.5 * motion.last_range;
      if (drifts && collects_[i]) continue;
      refuse(drifts ? fmt::format("{} oscillates and grows without bound", system_.describe_state(i))
                    : fmt::format("{} oscillates between {:.4g} and {:.4g}, with a peak about every {:.3g}",
                                  system_.describe_state(i), motion.low, motion.high, 2 * window / motion.turns));
    }
  }

  [[noreturn]] void refuse_growth() const {
    for (const bool collectors_too : {false, true}) {
      for (std::size_t i = 0; i < motions_.size(); ++i) {
        const Motion& motion = motions_[i];
        if (rests(i) || motion.range() < 0.9 * motion.last_range || (collects_[i] && !collectors_too)) continue;
        if (std::abs(run_.state()[i]) >= 0.9 * motion.peak)
          refuse(fmt::format("{} grows without bound", system_.describe_state(i)));
      }
    }
    refuse(fmt::format("the net oscillates or still changes at t = {:.3g}", run_.end()));
  }

  LongRun outcome() const {
    LongRun found{collects_, collects_};
    for (std::size_t i = 0; i < motions_.size(); ++i) found.grows[i] = !rests(i);
    // When nothing else ever moved, the growth is all there is to say.
    const auto only_collects = [&](std::size_t i) { return collects_[i] || system_.terms[i].empty(); };
    bool has_rest = std::ranges::count(found.grows, true) == 0;
    for (std::size_t i = 0; i < motions_.size(); ++i) has_rest = has_rest || !only_collects(i);
    if (!has_rest) refuse_growth();
    return found;
  }

 private:
  [[noreturn]] static void refuse(const std::string& reason) {
    throw RunError(
        printable(fmt::format("there is no steady state: {}. `run --method fluid` shows the course.", reason)));
  }

  double noise(std::size_t i) const {
    return 100 * (run_.tolerance().absolute[i] + run_.tolerance().relative * std::abs(run_.state()[i])) +
           1e-10 * motions_[i].peak;
  }

  // A slow drift that has only begun moves twice as far in each window.
  bool rests(std::size_t i) const {
    const Motion& motion = motions_[i];
    if (motion.turns > 10 && motion.range() <= ripple * noise(i)) return true;
    return motion.range() <= noise(i) && !(doubles(motion) && motion.range() > 1e-3 * noise(i));
  }
  bool piles_up(std::size_t i) const { return collects_[i] && doubles(motions_[i]); }
  static bool doubles(const Motion& motion) {
    return std::abs(motion.range() - 2 * motion.last_range) < 0.05 * motion.range();
  }

  Integrator& run_;
  const System& system_;
  std::vector<bool> collects_;
  std::vector<Motion> motions_;
};

}  // namespace

LongRun run_until_steady(Integrator& run, const RunOptions& options) {
  Watcher watcher(run);
  const double most_steps = std::max(most_work / static_cast<double>(run.state().size() + 10), 1e5);
  run.step(longest_run);
  watcher.see();
  for (int calm_windows = 0; !run.stop_time();) {
    const double start = run.end(), end = std::min(std::max(2 * start, 1e-30), longest_run);
    const bool is_last = 2 * end > longest_run;
    watcher.begin_window();
    while (run.end() < end && !run.stop_time()) {
      heed_interrupt(options);
      run.step(end);
      watcher.see();
    }
    calm_windows = watcher.is_calm() ? calm_windows + 1 : 0;
    if (calm_windows > 0 && is_last) return watcher.outcome();
    if (calm_windows >= calm_windows_needed && watcher.inputs_rest()) return watcher.outcome();
    if (run.stop_time()) break;
    watcher.refuse_oscillation(end - start);
    if (is_last || static_cast<double>(run.steps()) > most_steps) watcher.refuse_growth();
  }
  const std::size_t states = run.field().system().equations.states.size();
  return {std::vector<bool>(states), std::vector<bool>(states)};
}

}  // namespace clepsydra::fluid
