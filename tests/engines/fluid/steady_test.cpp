// `steady` and `sensitivity` by the fluid.
#include "clepsydra/steady.hpp"

#include "clepsydra/sensitivity.hpp"
#include "engines/fluid/nets.hpp"

namespace clepsydra::testing {
namespace {

using std::exp;
using std::log;

SteadyState steady_of(const std::string& toml) { return steady(parse_model(toml), {.method = "fluid"}); }

std::string why_not_steady(const std::string& toml) {
  try {
    steady_of(toml);
  } catch (const RunError& error) {
    return error.what();
  }
  return "";
}

TEST(FluidSteady, EndemicStateIsAStableSpiralWithinTheConservedTotal) {
  const SteadyState state = steady_of(net_text("S = 990, I = 10, R = 0", R"(
    infect = { arcs = 'S + I -> 2 I', mass_action = 4e-4 }
    recover = { arcs = 'I -> R', mass_action = 0.1 }
    wane = { arcs = 'R -> S', mass_action = 0.02 })"));
  EXPECT_TRUE(is_near(state.results, "places.I.average", 125, 1e-12));
  EXPECT_TRUE(is_near(state.results, "transitions.wane.throughput", 12.5, 1e-12));
  EXPECT_EQ(state.stable, true);
  // On S and I the Jacobian has the trace -0.07 and the determinant 0.006.
  ASSERT_EQ(state.eigenvalues.size(), 2);
  EXPECT_NEAR(state.eigenvalues[0].real(), -0.035, 1e-12);
  EXPECT_NEAR(state.eigenvalues[0].imag(), std::sqrt(0.006 - 0.035 * 0.035), 1e-12);
}

TEST(FluidSteady, StartDecidesBetweenTwoStableStates) {
  for (const auto& [start, end] : {std::pair{"1.99", 1.0}, {"2.01", 3.0}, {"2", 2.0}}) {
    const SteadyState state = steady_of(
        net_text(std::string("x = ") + start, "go = { arcs = '-> x', flow = '-(x - 1) * (x - 2) * (x - 3)' }"));
    EXPECT_TRUE(is_near(state.results, "places.x.average", end, 1e-12));
    EXPECT_EQ(state.stable, end != 2);
    EXPECT_NEAR(state.eigenvalues.at(0).real(), end == 2 ? 1 : -2, 1e-9);
  }
}

TEST(FluidSteady, EpidemicEndsAtItsFinalSize) {
  const Results results = steady_of(net_text("S = 999, I = 1, R = 0", R"(
    infect = { arcs = 'S + I -> 2 I', mass_action = 2e-4 }
    recover = { arcs = 'I -> R', mass_action = 0.1 })"))
                              .results;
  EXPECT_TRUE(is_near(results, "places.S.average", 999 * exp(-results.at("places.R.average").mean / 500), 1e-7));
  EXPECT_LT(results.at("places.S.average").mean, 500);
}

TEST(FluidSteady, SlowProcessIsNotMistakenForRest) {
  const Results results = steady_of(net_text("A = 1, B = 0, C = 0", R"(
    there = { arcs = 'A -> B', mass_action = 1e3 }
    back = { arcs = 'B -> A', mass_action = 1e3 }
    leak = { arcs = 'B -> C', mass_action = 1e-7 })"))
                              .results;
  EXPECT_TRUE(is_near(results, "places.C.average", 1));
}

TEST(FluidSteady, WaitsForTheLastChangeInTime) {
  const Results results = steady_of(net_text("A = 1", R"(
    come = { arcs = '-> A', rate = 'if(t < 1e6, 1, 5)' }
    go = { arcs = 'A ->', mass_action = 1 })"))
                              .results;
  EXPECT_TRUE(is_near(results, "places.A.average", 5));
}

TEST(FluidSteady, QueueHasItsThroughputUtilisationAndLatency) {
  const SteadyState state = steady_of(net_text("queue = { type = 'job' }, done = 0", R"(
    come = { arcs = '-> queue', rate = 3 }
    serve = { arcs = 'queue -> done', uses = 'clerks', delay = 'erlang(k = 3, mean = 2)' })",
                                               "[types.job]\n[resources]\nclerks = 8"));
  EXPECT_TRUE(is_near(state.results, "resources.clerks.utilisation", 0.75));
  EXPECT_TRUE(is_near(state.results, "types.job.latency", 2));
  EXPECT_EQ(state.stable, true);
  EXPECT_FALSE(state.results.at("places.done.average").exists());
  EXPECT_TRUE(has_words(all_warnings(state.results), {"\"done\"", "grows"}));
}

TEST(FluidSteady, FullPlaceIsASteadyState) {
  const SteadyState state = steady_of(net_text("tank = { capacity = 10 }", R"(
    fill = { arcs = '-> tank', rate = 3 }
    drain = { arcs = 'tank ->', rate = 1 })"));
  EXPECT_TRUE(is_near(state.results, "places.tank.average", 10));
  EXPECT_TRUE(is_near(state.results, "transitions.fill.throughput", 1));
  EXPECT_EQ(state.stable, true);
}

std::string brusselator(const std::string& b) {
  return net_text("X = 1, Y = 1", R"(
    feed = { arcs = '-> X', rate = 1 }
    grow = { arcs = '2 X + Y -> 3 X', mass_action = 1 }
    turn = { arcs = 'X -> Y', mass_action = 'b' }
    leave = { arcs = 'X ->', mass_action = 1 })",
                  "[parameters]\nb = " + b);
}

TEST(FluidSteady, BrusselatorRestsBelowItsHopfPointAndOscillatesAbove) {
  EXPECT_NEAR(steady_of(brusselator("1.98")).eigenvalues.at(0).real(), -0.01, 1e-9);
  EXPECT_TRUE(has_words(why_not_steady(brusselator("2.05")), {"oscillates between"}));
}

TEST(FluidSteady, NeutralAndDrivenCyclesAreNoSteadyStates) {
  EXPECT_TRUE(has_words(why_not_steady(net_text("prey = 2, hunters = 1", R"(
    breed = { arcs = 'prey -> 2 prey', mass_action = 1 }
    hunt = { arcs = 'prey + hunters -> 2 hunters', mass_action = 1 }
    die = { arcs = 'hunters ->', mass_action = 1 })")),
                        {"oscillates"}));
  EXPECT_TRUE(has_words(why_not_steady(net_text("A = 0", R"(
    come = { arcs = '-> A', rate = 'if(t % 24 < 8, 5, 0)' }
    go = { arcs = 'A ->', mass_action = 1 })")),
                        {"\"A\"", "oscillates", "every 24"}));
}

TEST(FluidSteady, GrowthIsNamed) {
  for (const char* transitions :
       {"come = { arcs = '-> A', rate = 2 }\ngo = { arcs = 'A ->', rate = 1.999 }",
        "breed = { arcs = 'A -> 2 A', mass_action = 1 }", "come = { arcs = '-> A', rate = 2 }"})
    EXPECT_TRUE(has_words(why_not_steady(net_text("A = 1", transitions)), {"\"A\"", "grows without bound"}));
}

TEST(Steady, MarkovMethodSolvesTheChain) {
  const std::string toml =
      net_text("A = { capacity = 2 }", "come = { arcs = '-> A', rate = 1 }\ngo = { arcs = 'A ->', rate = 2 }");
  EXPECT_TRUE(is_near(steady(parse_model(toml), {.method = "markov"}).results, "places.A.average", 4.0 / 7));
  EXPECT_THROW(steady(parse_model(toml), {.method = "stochastic"}), ModelError);
}

class Slopes {
 public:
  Slopes(const std::string& toml, double until, const std::vector<std::string>& results = {}, const char* solver = "")
      : found_(sensitivity(parse_model(toml),
                           {.run = {.until = until, .method = "fluid", .solver = solver}, .results = results})) {}

  const Dependence& of(const std::string& result, const std::string& parameter) const {
    for (const Dependence& entry : found_.dependences) {
      if (entry.result == result && entry.parameter == parameter) return entry;
    }
    throw std::out_of_range(result);
  }

  ::testing::AssertionResult has(const std::string& result, const std::string& parameter, double expected) const {
    const double slope = of(result, parameter).derivative.mean;
    return ::testing::AssertionResult(std::abs(slope - expected) <= 5e-5 * std::abs(expected) + 1e-6)
           << result << " by " << parameter << " is " << slope << " and should be " << expected;
  }

  std::string tables() const { return to_tables(found_); }

 private:
  Sensitivities found_;
};

TEST(FluidSensitivity, DecayMatchesItsClosedFormWithEitherSolver) {
  const std::string toml =
      net_text("A = 'start'", "go = { arcs = 'A ->', mass_action = 'k' }",
               "[parameters]\nstart = 5\nlife = 4\nk = '1 / life'\n[measures]\nsquare = 'k * A^2'");
  const double left = 5 * exp(-2.5);
  for (const char* solver : {"tsit5", "rodas5p", "cvodes"}) {
    const Slopes slopes(toml, 10, {}, solver);
    EXPECT_TRUE(slopes.has("A", "k", -10 * left));
    EXPECT_TRUE(slopes.has("A", "life", 10 * left / 16));
    EXPECT_TRUE(slopes.has("A", "start", left / 5));
    EXPECT_TRUE(slopes.has("square", "k", -4 * left * left));
    EXPECT_NEAR(slopes.of("A", "k").elasticity.mean, -2.5, 1e-4);
  }
}

TEST(FluidSensitivity, TableIsRankedByElasticity) {
  const std::string table = Slopes(net_text("A = 0", "go = { arcs = '-> A', rate = 'weak * strong^-3 * middling^2' }",
                                            "[parameters]\nweak = 0.001\nstrong = 5\nmiddling = 2"),
                                   1)
                                .tables();
  EXPECT_LT(table.find("strong"), table.find("middling"));
  EXPECT_LT(table.find("middling"), table.find("weak"));
}

TEST(FluidSensitivity, FollowsASwitchThatMoves) {
  const Slopes slopes(net_text("A = 100, clock = 0, dose = 0", R"(
    decay = { arcs = 'A ->', mass_action = 'k' }
    tick = { arcs = '-> clock', rate = 1, guard = 'A > level' }
    give = { arcs = '-> dose', rate = 'if(t >= from, 3, 0)' })",
                               "[parameters]\nk = 0.5\nlevel = 10\nfrom = 2"),
                      10);
  EXPECT_TRUE(slopes.has("clock", "k", -log(10) / 0.25));
  EXPECT_TRUE(slopes.has("clock", "level", -0.2));
  EXPECT_TRUE(slopes.has("dose", "from", -3));
}

TEST(FluidSensitivity, FollowsAFlowHeldAtACapacityAndImmediates) {
  const Slopes slopes(net_text("tank = { capacity = 'room' }, out = 0, a = 0, b = 0", R"(
    fill = { arcs = '-> tank', rate = 'inflow' }
    drain = { arcs = 'tank -> out', mass_action = 0.1 }
    to_a = { arcs = 'out -> a', weight = 'w' }
    to_b = { arcs = 'out -> b' })",
                               "[parameters]\nroom = 10\ninflow = 2\nw = 3"),
                      20, {"places.tank.final", "places.tank.max", "places.a.final"});
  // It is full at t = 10 log 2, by when 20 log 2 - 10 has left.
  EXPECT_TRUE(slopes.has("places.tank.final", "room", 1));
  EXPECT_TRUE(slopes.has("places.tank.max", "room", 1));
  EXPECT_TRUE(slopes.has("places.tank.max", "inflow", 0));
  EXPECT_TRUE(slopes.has("places.a.final", "room", 0.75 * (2 - log(2))));
  EXPECT_TRUE(slopes.has("places.a.final", "w", (10 + 10 * log(2)) / 16));
}

TEST(FluidSensitivity, CoversAveragesFiringsAndTheTimeToStop) {
  const std::string toml = net_text("A = 8", "go = { arcs = 'A ->', mass_action = 'k' }", "[parameters]\nk = 2\n");
  const Slopes slopes(toml, 1, {"places.A.average", "transitions.go.firings"});
  EXPECT_TRUE(slopes.has("places.A.average", "k", 6 * exp(-2) - 2));
  EXPECT_TRUE(slopes.has("transitions.go.firings", "k", 8 * exp(-2)));
  EXPECT_TRUE(Slopes(toml + "[run]\nstop = 'A < 1'", 5, {"stopped.time"}).has("stopped.time", "k", -log(8) / 4));
}

TEST(FluidSensitivity, CoversSmoothPeaks) {
  const Slopes slopes(net_text("S = 990, I = 10", R"(
    infect = { arcs = 'S + I -> 2 I', mass_action = 0.001 }
    recover = { arcs = 'I ->', mass_action = 'g' })",
                               "[parameters]\ng = 0.25"),
                      100, {"places.I.max"});
  // The peak is 1000 - r (1 + log(990 / r)) with r = 1000 g.
  EXPECT_TRUE(slopes.has("places.I.max", "g", -1000 * log(990.0 / 250)));
}

TEST(FluidSensitivity, CoversPeaksAtKinksAndJumps) {
  const Slopes slopes(net_text("A = 0, B = 0", R"(
    fill = { arcs = '-> A', rate = 'r', guard = 't < end' }
    dump = { arcs = 'A -> B', guard = 't >= end' }
    decay = { arcs = 'B ->', mass_action = 1 })",
                               "[parameters]\nr = 2\nend = 5\n[measures]\nless = 'min(A, 6 - t)'"),
                      10, {"places.A.max", "places.B.max", "measures.less.max"});
  for (const char* peak : {"places.A.max", "places.B.max"}) {
    EXPECT_TRUE(slopes.has(peak, "end", 2));
    EXPECT_TRUE(slopes.has(peak, "r", 5));
  }
  EXPECT_TRUE(slopes.has("measures.less.max", "r", 6.0 / 9));  // of 6 r / (1 + r)
}

TEST(FluidSensitivity, FollowsTheMeanOfAnErlangDelay) {
  const Slopes slopes(
      net_text("A = 1", "go = { arcs = 'A ->', servers = 'infinite', delay = 'erlang(k = 3, mean = m)' }",
               "[parameters]\nm = 3"),
      2);
  // The density at t, times t / m.
  EXPECT_TRUE(slopes.has("A", "m", 2 * exp(-2) * 2 / 3));
}

}  // namespace
}  // namespace clepsydra::testing
