// Times the fluid on models that are already loaded, and prints a line of JSON for each.
// usage: fluid_solves UNTIL POINTS RTOL ATOL FILE...
#include <iostream>
#include <nlohmann/json.hpp>

#include "clepsydra/engines/fluid/scenarios.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/study/batch.hpp"

namespace clepsydra {
namespace {

// The least CPU time of one solve, over turns that last a few milliseconds each.
double seconds_per_solve(FluidScenarios& fluid) {
  constexpr int turns = 5;
  constexpr double seconds_in_a_turn = 0.004;
  double least = infinity;
  for (int turn = 0; turn < turns; ++turn) {
    const double start = cpu_seconds();
    std::uint64_t solves = 0;
    // Reading the clock is a call to the system, which would count beside a short solve.
    while (cpu_seconds() - start < seconds_in_a_turn) {
      const std::uint64_t goal = solves + solves / 2 + 1;
      for (; solves < goal; ++solves) fluid.solve();
    }
    least = std::min(least, (cpu_seconds() - start) / static_cast<double>(solves));
  }
  return least;
}

nlohmann::json measure(const std::string& file, const RunOptions& options) {
  const Net net = compile_for(load_model(file), options.method);
  const Settings settings = resolve(net, options);
  const Columns columns(net, settings.grid.size());
  const double start = cpu_seconds();
  FluidScenarios fluid(net, settings, columns, {}, FluidScenarios::Derivatives::none);
  const std::vector<double> row = fluid.solve().row;
  nlohmann::json found{{"first", cpu_seconds() - start}, {"engine", fluid.engine_name()}};
  found["solve"] = seconds_per_solve(fluid);
  const std::size_t levels = columns.final.size;
  for (std::size_t level = 0; level < levels; ++level) {
    const std::size_t places = net.places.size();
    const std::string& name = level < places ? net.places[level].name : net.measures[level - places].name;
    for (std::size_t point = 0; point < settings.grid.size(); ++point)
      found["course"][name].push_back(row[columns.trajectory[point * levels + level]]);
  }
  return found;
}

int measure_all(const std::vector<std::string>& arguments) {
  constexpr std::size_t first_file = 4;
  if (arguments.size() <= first_file) {
    std::cerr << "usage: fluid_solves UNTIL POINTS RTOL ATOL FILE...\n";
    return 2;
  }
  const double until = std::stod(arguments[0]);
  const RunOptions options{.until = until,
                           .every = until / (std::stod(arguments[1]) - 1),
                           .method = "fluid",
                           .rtol = std::stod(arguments[2]),
                           .atol = std::stod(arguments[3])};
  for (const std::string& file : std::span(arguments).subspan(first_file)) {
    try {
      std::cout << measure(file, options) << '\n';
    } catch (const std::runtime_error& error) {
      std::cout << nlohmann::json{{"course", nullptr}, {"error", error.what()}} << '\n';
    }
  }
  return 0;
}

}  // namespace
}  // namespace clepsydra

int main(int count, char** arguments) try {
  return clepsydra::measure_all({arguments + 1, arguments + count});
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
