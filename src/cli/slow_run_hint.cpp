#include "cli/slow_run_hint.hpp"

#include <fmt/format.h>

#include <chrono>

#include "clepsydra/engines/methods.hpp"
#include "clepsydra/model/compile.hpp"

namespace clepsydra::cli {
namespace {

bool could_leap(const Model& model) {
  try {
    require_runnable(compile_for(model, adaptive_method().name), adaptive_method());
    return true;
  } catch (const ModelError&) {
    return false;
  }
}

}  // namespace

void add_slow_run_hint(const Model& model, RunOptions& options) {
  if (!method_named(options.method.empty() ? model.run.method : Text(options.method), model.source.get()).has_firings)
    return;
  options.progress = [&model, bar = options.progress, start = std::chrono::steady_clock::now(), is_decided = false](
                         double done, double total) mutable {
    constexpr double seconds_to_watch = 3, long_batch = 120;
    // Runs that are quicker than this have too few firings to gain from leaps.
    constexpr double long_run = 0.01;
    const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    if (!is_decided && seconds > seconds_to_watch && seconds * total > long_batch * done && seconds > long_run * done) {
      is_decided = true;
      if (could_leap(model)) {
        fmt::print(stderr,
                   "{}note: these runs may take minutes. If the counts are large, --method {} takes far less, and is "
                   "nearly as right.\n",
                   bar ? "\r\x1b[K" : "", adaptive_method().name);
      }
    }
    if (bar) bar(done, total);
  };
}

}  // namespace clepsydra::cli
