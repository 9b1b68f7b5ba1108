// Running a model that a test writes out, and comparing its estimates with theory.
#pragma once

#include <gtest/gtest.h>

#include <string>

#include "clepsydra/run.hpp"

namespace clepsydra::testing {

Results run_text(const std::string& toml, const RunOptions& options = {});

// Whether an estimate is within 4.5 standard errors of `expected`, and that error is below `resolution` times it, so
// that a wrong answer would show.
::testing::AssertionResult agrees(const Results& results, const std::string& path, double expected,
                                  double resolution = 0.02);

// The message of the ModelError or RunError that the model ends with; empty when there is none of that kind.
std::string model_error(const std::string& toml, const RunOptions& options = {.until = 1});
std::string run_error(const std::string& toml, const RunOptions& options = {.until = 100});

struct Finished {
  int status = 0;
  std::string output, errors;
};

// Runs build/clepsydra. The arguments go through a shell.
Finished run_program(const std::string& arguments);

}  // namespace clepsydra::testing
