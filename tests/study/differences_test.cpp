#include "clepsydra/sensitivity.hpp"
#include "study/queues.hpp"

namespace clepsydra::testing {
namespace {

TEST(StochasticSensitivity, MatchesTheDerivativeOfADecay) {
  const Sensitivities found = sensitivity(decay_model(), {.run = {.until = 5, .runs = 2000}});
  ASSERT_EQ(found.dependences.size(), 4);
  EXPECT_EQ(found.dependences[0].result, "A");
  EXPECT_TRUE(covers(found.dependences[0].derivative, -5 * 50 * std::exp(-1), 0.02));
  EXPECT_TRUE(covers(found.dependences[0].elasticity, -1, 0.02));
  EXPECT_EQ(found.dependences[2].derivative.ci95, (std::array{0.0, 0.0}));  // A does not depend on k2, in any run
}

TEST(StochasticSensitivity, MatchesTheDerivativeOfErlangsWait) {
  const Sensitivities found = sensitivity(clerks_model(), {.run = {.until = 1500, .warmup = 100, .runs = 60},
                                                           .parameters = {"service"},
                                                           .results = {"waiting.stay"},
                                                           .step = 0.01});
  EXPECT_TRUE(covers(found.dependences[0].derivative, (erlang_wait(3, 2.1, 1.0001) - erlang_wait(3)) / 1e-4));
}

TEST(StochasticSensitivity, ShiftsEveryDrawOfAnUncertainParameter) {
  Model model = decay_model();
  model.set("k1", "uniform(0.1, 0.3)");
  const Sensitivities found = sensitivity(model, {.run = {.until = 5, .runs = 2000}, .parameters = {"k1"}});
  EXPECT_NEAR(found.dependences[0].parameter_value, 0.2, 0.003);
  EXPECT_TRUE(covers(found.dependences[0].derivative, -5 * 50 * (std::exp(-0.5) - std::exp(-1.5)), 0.02));
}

TEST(MarkovSensitivity, MatchesTheDerivativesOfTheQueueLength) {
  // The mean length is arrivals / (service - arrivals), and 8/15 with two desks.
  const Sensitivities found = sensitivity(room_model(), {.run = {.until = 300, .method = "markov"}});
  EXPECT_NEAR(found.dependences[0].derivative.mean, 2, 1e-5);
  EXPECT_NEAR(found.dependences[1].derivative.mean, -1, 1e-5);
  EXPECT_NEAR(found.dependences[3].derivative.mean, 8.0 / 15 - 1, 1e-7);
  EXPECT_EQ(found.dependences[3].between, (std::array{1.0, 2.0}));
}

TEST(MarkovSensitivity, StepsAThresholdByOneAndARateOfZeroUpwards) {
  const Model model = parse_model(R"toml(
    parameters = { limit = 4, leak = 0, never = "inf" }
    places = { tank = 0, drops = 1 }
    transitions.fill = { arcs = "-> tank", guard = "tank < limit", rate = 50 }
    transitions.drip = { arcs = "drops ->", rate = "leak" })toml");
  const Sensitivities found = sensitivity(model, {.run = {.until = 2, .method = "markov"}});
  EXPECT_NEAR(found.dependences[0].derivative.mean, 1, 1e-8);
  EXPECT_NEAR(found.dependences[3].derivative.mean, -2, 1e-3);
  EXPECT_FALSE(found.dependences[4].derivative.exists());
  EXPECT_TRUE(mentions(found.results.warnings, "no derivative by \"never\""));
}

}  // namespace
}  // namespace clepsydra::testing
