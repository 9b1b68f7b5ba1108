// Short ways to write and solve a net.
#pragma once

#include <cmath>
#include <string>

#include "support/runs.hpp"

namespace clepsydra::testing {

// The contents of three tables, and any others after them.
inline std::string net_text(const std::string& places, const std::string& transitions, const std::string& rest = "") {
  return "places = { " + places + " }\n[transitions]\n" + transitions + "\n" + rest + "\n";
}

// The line of the transition that moves tokens from the place before this one in a chain, each at the rate 1.
inline std::string chain_step(int to) {
  const std::string place = "p" + std::to_string(to);
  return place + " = { mass_action = 1, arcs = 'p" + std::to_string(to - 1) + " -> " + place + "' }\n";
}

inline Results solve_fluid(const std::string& toml, double until, RunOptions options = {}) {
  options.until = until, options.method = "fluid";
  return run_text(toml, options);
}

inline ::testing::AssertionResult is_near(const Results& results, const std::string& path, double expected,
                                          double tolerance = 2e-5) {
  const double found = results.at(path).mean;
  return ::testing::AssertionResult(std::abs(found - expected) <= tolerance * std::abs(expected) + 1e-8)
         << path << " is " << found << " and should be " << expected;
}

inline ::testing::AssertionResult has_words(const std::string& text, std::initializer_list<const char*> words) {
  for (const char* word : words) {
    if (text.find(word) == std::string::npos) return ::testing::AssertionFailure() << "no " << word << " in: " << text;
  }
  return ::testing::AssertionSuccess();
}

inline std::string all_warnings(const Results& results) {
  std::string text;
  for (const std::string& warning : results.warnings) text += warning + "\n";
  return text;
}

// The chance that more than x has to pass for k events at the rate 1.
inline double erlang_survival(int k, double x) {
  double sum = 0, term = 1;
  for (int i = 0; i < k; ++i, term *= x / i) sum += term;
  return sum * std::exp(-x);
}

}  // namespace clepsydra::testing
