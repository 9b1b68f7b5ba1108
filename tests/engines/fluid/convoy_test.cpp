#include "clepsydra/engines/fluid/scenarios.hpp"
#include "clepsydra/study/entries.hpp"
#include "engines/fluid/nets.hpp"

namespace clepsydra::testing {
namespace {

// The scenarios take their steps in lanes. Each is then solved by a new solver, which has compiled nothing yet.
void expect_the_results_of_single_runs(const std::string& toml, const RunOptions& options, double most_k) {
  const std::vector<std::string> open{"k"};
  const Net net = compile_open(parse_model(toml), open);
  const Settings settings = resolve(net, options);
  const Columns columns(net, settings.grid.size());
  FluidScenarios together(net, settings, columns, open, FluidScenarios::Derivatives::none);
  ASSERT_GT(together.most_together(), 1);
  for (int group = 0; group < 10; ++group) {
    std::vector<std::vector<double>> scenarios(group == 0 ? 3 : together.most_together());
    for (std::size_t i = 0; i < scenarios.size(); ++i)
      scenarios[i] = {most_k / (1 + group + 7 * static_cast<double>(i))};
    const auto solutions = together.solve_together(scenarios);
    for (std::size_t i = 0; i < scenarios.size(); ++i) {
      FluidScenarios alone(net, settings, columns, open, FluidScenarios::Derivatives::none);
      const std::vector<double>& expected = alone.solve(scenarios[i]).row;
      EXPECT_EQ(solutions[i].engine_name, alone.engine_name());
      for (std::size_t column = 0; column < expected.size(); ++column) {
        if (std::isnan(expected[column])) continue;
        ASSERT_EQ(solutions[i].record.row[column], expected[column]) << "k = " << scenarios[i][0];
      }
    }
  }
}

TEST(FluidLanes, EpidemicWithMeasuresALockdownAndATrajectory) {
  const std::string toml = net_text("S = 9990, I = 10, R = 0", R"(
    infect = { arcs = 'S + I -> 2 I', rate = 'if(t < 40, k, k / 2) * S * I / 10000' }
    recover = { arcs = 'I -> R', mass_action = 0.1 })",
                                    "[parameters]\nk = 1\n[measures]\nrisk = 'S * I'\nworry = 'log(1 + I)'");
  expect_the_results_of_single_runs(toml, {.until = 250, .warmup = 20, .every = 50, .method = "fluid"}, 5);
}

TEST(FluidLanes, OscillatorOfManyPeaks) {
  const std::string toml = net_text("prey = 50, hunters = 100", R"(
    breed = { arcs = 'prey -> 2 prey', mass_action = 'k' }
    hunt = { arcs = 'prey + hunters -> 2 hunters', mass_action = 0.005 }
    die = { arcs = 'hunters ->', mass_action = 0.6 })",
                                    "[parameters]\nk = 1");
  expect_the_results_of_single_runs(toml, {.until = 300, .method = "fluid"}, 4);
}

// The root keeps the Taylor method out, so these are Tsit5's steps.
TEST(FluidLanes, TanksThatDrainByTheRootOfTheirLevel) {
  const std::string toml = net_text("upper = 100, lower = 1", R"(
    fill = { arcs = '-> upper', flow = 1 }
    pour = { arcs = 'upper -> lower', flow = 'k * sqrt(upper)' }
    drain = { arcs = 'lower ->', flow = '0.5 * sqrt(lower)' })",
                                    "[parameters]\nk = 1\n[measures]\nhead = 'upper * lower'");
  expect_the_results_of_single_runs(toml, {.until = 400, .every = 100, .method = "fluid"}, 2);
}

TEST(FluidLanes, SomeScenariosTurnStiff) {
  const std::string toml = net_text("A = 1, B = 0, C = 0", R"(
    slow = { arcs = 'A -> B', mass_action = 0.04 }
    fast = { arcs = 'B -> C', mass_action = 'k' })",
                                    "[parameters]\nk = 1");
  expect_the_results_of_single_runs(toml, {.until = 100, .method = "fluid"}, 60);
}

}  // namespace
}  // namespace clepsydra::testing
