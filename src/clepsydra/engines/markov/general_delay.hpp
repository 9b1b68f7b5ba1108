// A delay that is not made of exponential phases, and the clocks that run it.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "clepsydra/semantics/token_game.hpp"

namespace clepsydra::markov {

// The law of a delay, as it was drawn in one marking.
class GeneralDelay {
 public:
  // What keeps the law of this formula from being known; empty when nothing does.
  static std::string fault_of(const Expr& delay);

  // `kind` says what it is, for messages. The game must outlive this.
  GeneralDelay(const semantics::TokenGame& game, TransitionId transition, Expr delay, std::string kind,
               const double* values);

  // Times in rising order, with chances that add up to 1. A discrete law gives its own values. Any other gives the
  // nodes of a quadrature that can follow a chain of so many states, none of which is left faster than `rate`.
  std::vector<semantics::Outcome> nodes(double rate, double states) const;

  const std::string& kind() const { return kind_; }
  [[noreturn]] void fail(std::string_view message) const;

 private:
  void add_nodes(const Expr& delay, double chance, double rate, double states,
                 std::vector<semantics::Outcome>& nodes) const;

  const semantics::TokenGame& game_;
  TransitionId transition_;
  Expr delay_;
  std::string kind_;
  std::vector<double> values_;
};

// A clock of a general delay, as an item of the list that holds a transition's phases. Its age is no part of a state.
struct GeneralClock {
  // A fresh clock has yet to run, and one that is due is about to ring.
  enum class Stage : std::uint8_t { fresh, started, due };

  static constexpr std::uint32_t flag = 1U << 31;
  static constexpr std::uint32_t most_laws = 1U << 22;
  static constexpr std::uint32_t deepest = 63;

  std::uint32_t law = 0;    // among those of its transition
  std::uint32_t depth = 0;  // how many others stood paused when it started
  Stage stage = Stage::fresh;

  std::uint32_t item() const { return flag | law << 8 | depth << 2 | static_cast<std::uint32_t>(stage); }
  static std::optional<GeneralClock> of(std::uint32_t item) {
    if ((item & flag) == 0) return std::nullopt;
    return GeneralClock{(item & ~flag) >> 8, item >> 2 & deepest, static_cast<Stage>(item & 3)};
  }
};

// What the general clocks do in one state of a chain.
struct ClockState {
  // `starting` and `ringing` are markers: states that take no time, and show where a clock's run begins and ends. The
  // one jump of a starting state leads to a running state, and each running state has a jump to its ringing one.
  enum class Role : std::uint8_t { idle, starting, running, ringing };

  Role role = Role::idle;
  std::uint8_t depth = 0;               // the clocks that have an age, which one that starts or rings has not
  const GeneralDelay* delay = nullptr;  // of the clock that runs
  double speed = 0;
};

}  // namespace clepsydra::markov
