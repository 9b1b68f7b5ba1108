#include <numbers>

#include "engines/fluid/nets.hpp"

namespace clepsydra::testing {
namespace {

Results solve_by_taylor(const std::string& toml, double until, RunOptions options = {}) {
  options.solver = "taylor";
  return solve_fluid(toml, until, options);
}

std::string growing_at(const std::string& start, const std::string& flow, const std::string& rest = "") {
  return net_text("x = " + start, "grow = { arcs = '-> x', flow = '" + flow + "' }", rest);
}

// A wrong term of a series would leave an error far above this tolerance, or else very short steps.
TEST(Taylor, SeriesOfEachOperationGivesItsClosedFormBetweenTheStepsToo) {
  struct Case {
    const char *start, *flow;
    double (*exact)(double);
  };
  for (const auto& [start, flow, exact] :
       std::initializer_list<Case>{{"1", "1 / x", [](double t) { return std::sqrt(1 + 2 * t); }},
                                   {"1", "x / (1 + t)^2", [](double t) { return std::exp(t / (1 + t)); }},
                                   {"1", "x * (3 - x) / 3", [](double t) { return 3 / (1 + 2 * std::exp(-t)); }},
                                   {"1", "x * exp(-t)", [](double t) { return std::exp(1 - std::exp(-t)); }},
                                   {"1", "x * cos(t)", [](double t) { return std::exp(std::sin(t)); }},
                                   {"0", "sin(t^2 / 9) * t", [](double t) { return 4.5 * (1 - std::cos(t * t / 9)); }},
                                   {"0", "1 + sin(2 * t)", [](double t) { return t + std::sin(t) * std::sin(t); }}}) {
    const Results results = solve_by_taylor(growing_at(start, flow), 5, {.every = 0.07, .rtol = 1e-12, .atol = 1e-14});
    EXPECT_EQ(results.engine, "taylor") << flow;
    for (std::size_t i = 0; i < results.times.size(); ++i)
      ASSERT_NEAR(results.places[0].mean[i], exact(results.times[i]), 1e-11) << flow;
  }
}

// Every term that is kept is 0 at the start.
TEST(Taylor, SolutionThatStartsBeyondTheOrderIsNotMissed) {
  const std::string toml = net_text("clock = 0, x = 0", R"(
    tick = { arcs = '-> clock', flow = 1 }
    grow = { arcs = '-> x', flow = '16 * clock^15' })");
  EXPECT_TRUE(is_near(solve_by_taylor(toml, 200), "places.x.final", std::pow(200, 16), 1e-6));
}

// The point goes round a circle, so the measure is cos(4t + 0.8) times a slowly rising height.
TEST(Taylor, PeakOfAMeasureThatSwingsFasterThanThePlacesIsFound) {
  const std::string toml = net_text("x = '2 + cos(0.2)', y = '2 + sin(0.2)'", R"(
    left = { arcs = '-> x', flow = '2 - y', reversible = true }
    up = { arcs = '-> y', flow = 'x - 2', reversible = true })",
                                    "[measures]\nripple = '(1 + t / 1000) * (8 * (x - 2)^4 - 8 * (x - 2)^2 + 1)'");
  for (const int quarters : {20, 57, 200, 333}) {
    const double last_peak = quarters * std::numbers::pi / 2 - 0.2;
    const Results results = solve_by_taylor(toml, last_peak + 1);
    EXPECT_TRUE(is_near(results, "measures.ripple.max", 1 + last_peak / 1000, 2e-4));
  }
}

// The exponential overflows. One over it is 0 all the same, but the terms of its series are not numbers.
TEST(Taylor, SeriesThatIsNotFiniteLeavesTheRunToTsit5) {
  const std::string toml = growing_at("1", "1 + 1 / (1 + exp(1000 * (1 + t)))");
  const Results results = solve_by_taylor(toml, 2);
  EXPECT_EQ(results.engine, "taylor+tsit5");
  EXPECT_TRUE(is_near(results, "places.x.final", 3));
}

// The integral of the bell over the falling level is its area over the level's speed, but for terms of the second
// order.
TEST(Taylor, NetWithAPulseInAnAmountIsLeftToTsit5) {
  const std::string toml = net_text("heat = 100, made = 0", R"(
    cool = { arcs = 'heat ->', mass_action = 0.05 }
    make = { arcs = '-> made', flow = 'exp(-((heat - 37) / 2)^2)' })");
  const Results results = solve_fluid(toml, 100);
  EXPECT_EQ(results.engine, "tsit5");
  EXPECT_TRUE(is_near(results, "places.made.final", 2 * std::sqrt(std::numbers::pi) / (0.05 * 37), 0.002));
}

TEST(Taylor, FlowWithABranchPointOrAThresholdIsLeftToTsit5AndRefusedByName) {
  for (const char* flow : {"sqrt(x)", "min(x, 3)", "1 / (1 + x^4)"}) {
    const std::string toml = growing_at("1", flow);
    EXPECT_EQ(solve_fluid(toml, 2).engine, "tsit5");
    EXPECT_TRUE(has_words(model_error(toml, {.until = 2, .method = "fluid", .solver = "taylor"}), {"--solver taylor"}));
  }
}

}  // namespace
}  // namespace clepsydra::testing
