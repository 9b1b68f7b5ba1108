#include <algorithm>

#include "clepsydra/model/compile.hpp"
#include "clepsydra/model/method.hpp"
#include "clepsydra/pictures.hpp"
#include "clepsydra/report/pictures/limits.hpp"
#include "clepsydra/report/pictures/trajectory.hpp"
#include "clepsydra/results/settings.hpp"

namespace clepsydra {
namespace {

constexpr std::array level_groups{&Results::places, &Results::links, &Results::measures};

void take_trajectory(Results& results, Results from) {
  results.times = std::move(from.times);
  for (const auto group : level_groups) {
    for (std::size_t i = 0; i < (results.*group).size(); ++i) {
      (results.*group)[i].mean = std::move((from.*group)[i].mean);
      (results.*group)[i].sd = std::move((from.*group)[i].sd);
    }
  }
}

// Where watching would move the numbers, or `out` would gain a file, the trajectory comes from a second batch, if the
// first one took less than `patience` seconds.
Results run_recording(const Model& model, const RunOptions& options, std::size_t steps, double patience) {
  const Net net = compile(model);
  const Settings plain = resolve(net, options);
  RunOptions watched = options;
  watched.every = pictures::implied_every(net, plain.until, steps);
  if (!plain.grid.empty() || !watched.every) return run(model, options);
  if (pictures::is_unmoved_by_watching(net, plain.method) && options.out.empty()) return run(model, watched);

  Results results = run(model, options);
  if (results.interrupted || results.seconds > patience) return results;
  watched.out.clear();
  try {
    Results second = run(model, watched);
    if (!second.interrupted) take_trajectory(results, std::move(second));
  } catch (const RunError& error) {
    if (std::isinf(patience)) results.warnings.push_back(std::string("there is no trajectory: ") + error.what());
  }
  return results;
}

}  // namespace

Results run_with_trajectory(const Model& model, const RunOptions& options) {
  return run_recording(model, options, 200, infinity);
}

namespace pictures {

Results run_for_sparklines(const Model& model, const RunOptions& options) {
  return run_recording(model, options, 40, 0.5);
}

std::optional<double> implied_every(const Net& net, double until, std::size_t steps) {
  const std::size_t levels = net.places.size() + net.links.size() + net.measures.size();
  while (steps * levels > limits::implied_trajectory) steps /= 2;
  if (steps < 2) return std::nullopt;
  return until / static_cast<double>(steps);
}

bool is_unmoved_by_watching(const Net& net, std::string_view method) {
  return traits_of(method).has_firings && std::ranges::none_of(net.transitions, &Net::Transition::continuous);
}

bool asks_for_trajectory(const Model& model, const RunOptions& options) {
  return options.every || static_cast<bool>(model.run.every);
}

Results without_trajectory(Results results) {
  results.times.clear();
  for (const auto group : level_groups) {
    for (LevelResult& level : results.*group) level.mean.clear(), level.sd.clear();
  }
  return results;
}

}  // namespace pictures
}  // namespace clepsydra
