// Queues whose answers are known, for the tests of sweeps, sensitivities and searches.
#pragma once

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <string>

#include "clepsydra/model.hpp"
#include "clepsydra/results.hpp"

namespace clepsydra::testing {

// M/M/c, whose customers are tokens.
inline Model clerks_model() {
  return parse_model(R"toml(
    parameters = { arrivals = 2.1, service = 1 }
    types.job = {}
    resources.clerks = 3
    places.waiting = { type = "job" }
    transitions.arrive = { arcs = "-> waiting", rate = "arrivals" }
    transitions.serve = { arcs = "waiting ->", uses = "clerks", delay = "exponential(rate = service)" })toml");
}

// Its mean wait, by Erlang's C formula.
inline double erlang_wait(int clerks, double arrivals = 2.1, double service = 1) {
  const double load = arrivals / service;
  double blocked = 1;
  for (int k = 1; k <= clerks; ++k) blocked = load * blocked / (k + load * blocked);
  return blocked / (1 - load / clerks * (1 - blocked)) / (clerks * service - arrivals);
}

// M/M/c/K, with counts alone.
inline Model room_model() {
  return parse_model(R"toml(
    parameters = { arrivals = 1, service = 2, room = 60, desks = 1 }
    places.queue = { capacity = "room" }
    transitions.arrive = { arcs = "-> queue", rate = "arrivals" }
    transitions.serve = { arcs = "queue ->", rate = "service", servers = "desks" })toml");
}

// A -> B -> nothing. A(t) = A(0) exp(-k1 t).
inline Model decay_model() {
  return parse_model(R"toml(
    parameters = { k1 = 0.2, k2 = 0.1 }
    places = { A = 50, B = 0 }
    transitions.first = { arcs = "A -> B", mass_action = "k1" }
    transitions.second = { arcs = "B ->", mass_action = "k2" })toml");
}

// Within 4.5 standard errors, where one standard error is below `resolution` of the expected value.
inline ::testing::AssertionResult covers(const Estimate& estimate, double expected, double resolution = 0.04) {
  const double error = estimate.half_width() / 2;
  if (std::abs(estimate.mean - expected) <= 4.5 * error && error <= resolution * std::abs(expected))
    return ::testing::AssertionSuccess();
  return ::testing::AssertionFailure() << estimate.mean << " with standard error " << error << ", not " << expected;
}

template <class Error>
::testing::AssertionResult fails_saying(const std::function<void()>& call, const std::string& words) {
  try {
    call();
  } catch (const Error& error) {
    if (std::string(error.what()).find(words) != std::string::npos) return ::testing::AssertionSuccess();
    return ::testing::AssertionFailure() << error.what();
  }
  return ::testing::AssertionFailure() << "it did not fail";
}

inline bool mentions(const std::vector<std::string>& warnings, const std::string& words) {
  for (const std::string& warning : warnings) {
    if (warning.find(words) != std::string::npos) return true;
  }
  return false;
}

}  // namespace clepsydra::testing
