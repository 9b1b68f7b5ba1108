#include "support/runs.hpp"

#include <sys/wait.h>

#include <cstdlib>

#include "support/files.hpp"

namespace clepsydra::testing {
namespace {

template <class Error>
std::string error_of(const std::string& toml, const RunOptions& options) {
  try {
    run_text(toml, options);
  } catch (const Error& error) {
    return error.what();
  }
  return {};
}

}  // namespace

Results run_text(const std::string& toml, const RunOptions& options) { return run(parse_model(toml), options); }

::testing::AssertionResult agrees(const Results& results, const std::string& path, double expected, double resolution) {
  const Estimate& estimate = results.at(path);
  const double error = results.runs > 1 ? estimate.half_width() / 1.96 : 0;
  const bool close = std::abs(estimate.mean - expected) <= 4.5 * error + 1e-7 * std::abs(expected);
  if (close && error <= resolution * std::abs(expected)) return ::testing::AssertionSuccess();
  return ::testing::AssertionFailure() << path << " is " << estimate.mean << " with standard error " << error << " ("
                                       << results.engine << "), " << (close ? "too noisy to show " : "and should be ")
                                       << expected;
}

std::string model_error(const std::string& toml, const RunOptions& options) {
  return error_of<ModelError>(toml, options);
}

std::string run_error(const std::string& toml, const RunOptions& options) { return error_of<RunError>(toml, options); }

Finished run_program(const std::string& arguments) {
  const ScratchFolder folder;
  const std::string scratch = folder.path().string();
  const int status = std::system(
      ("'" + program_path().string() + "' >'" + scratch + "/out' 2>'" + scratch + "/err' " + arguments).c_str());
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, folder.read("out"), folder.read("err")};
}

}  // namespace clepsydra::testing
