// The flow of each kind of transition, and the switches between flows, against closed forms.
#include <numbers>

#include "engines/fluid/nets.hpp"

namespace clepsydra::testing {
namespace {

using std::exp;
using std::log;

TEST(FluidFlow, MassActionTakesWeightsAsPowers) {
  const Results results = solve_fluid(net_text("A = 4, B = 0", "go = { arcs = '3 A -> B', mass_action = 0.01 }"), 2);
  const double left = 4 / std::sqrt(1 + 6 * 0.01 * 16 * 2);
  EXPECT_TRUE(is_near(results, "places.A.final", left));
  EXPECT_TRUE(is_near(results, "transitions.go.firings", (4 - left) / 3));
}

TEST(FluidFlow, TestArcsCountInMassActionAndMoveNothing) {
  const Results results = solve_fluid(
      net_text("A = 5, E = 3, I = 1", "go = { arcs = 'A ->', test = '2 E', inhibit = '2 I', mass_action = 0.1 }"), 2);
  EXPECT_TRUE(is_near(results, "places.A.final", 5 * exp(-1.8)));
  EXPECT_EQ(results.at("places.E.final").mean, 3);
  EXPECT_EQ(results.at("places.I.final").mean, 1);
}

TEST(FluidFlow, RateThatReadsItsInputIsTakenAsWritten) {
  const Results results =
      solve_fluid(net_text("A = 0.5", "go = { arcs = 'A ->', rate = 'twice' }", "[measures]\ntwice = '2 * A'"), 1);
  EXPECT_TRUE(is_near(results, "places.A.final", 0.5 * exp(-2)));
  EXPECT_TRUE(is_near(results, "measures.twice.average", (1 - exp(-2)) / 2));
}

TEST(FluidFlow, OtherRatesAreLimitedByDegreeAndServers) {
  // 6 leave in a unit of time until the degree A / 2 is down to the 3 servers, at t = 4.
  const Results results = solve_fluid(net_text("A = 30", "go = { arcs = '2 A ->', rate = 1, servers = 3 }"), 6);
  EXPECT_TRUE(is_near(results, "places.A.final", 6 * exp(-2)));
  EXPECT_TRUE(is_near(results, "transitions.go.utilisation", (4 + 1 - exp(-2)) / 6));
}

TEST(FluidFlow, FreeFlowRunsBackwardsAndBelowZero) {
  const Results results = solve_fluid(net_text("A = 0, B = 3, x = 1, v = 0", R"(
    swap = { arcs = 'A -> B', flow = '2 * A - B' }
    move = { arcs = '-> x', flow = 'v' }
    pull = { arcs = '-> v', flow = '-x' })"),
                                      3);
  EXPECT_TRUE(is_near(results, "places.A.final", 1 - exp(-9)));
  EXPECT_TRUE(is_near(results, "transitions.swap.firings", exp(-9) - 1));
  EXPECT_TRUE(is_near(results, "places.x.final", std::cos(3)));
}

TEST(FluidFlow, DelayWithFiniteServersCountsByItsMean) {
  const Results results =
      solve_fluid(net_text("A = 100", "go = { arcs = 'A ->', delay = 'uniform(1, 3)', servers = 4 }"), 10);
  EXPECT_TRUE(is_near(results, "places.A.final", 80));
  EXPECT_TRUE(has_words(all_warnings(results), {"\"go\"", "only the mean"}));
}

Results one_cohort(const std::string& delay, double until, const std::string& more = "") {
  return solve_fluid(
      net_text("A = 1000", "go = { arcs = 'A ->', servers = 'infinite', delay = '" + delay + "' }\n" + more), until);
}

TEST(FluidFlow, PhaseTypeDelaysAreExactAndNeedNoWarning) {
  for (const auto& [delay, survival] : {
           std::pair{"exponential(mean = 4)", exp(-0.75)},
           {"erlang(k = 7, rate = 2)", erlang_survival(7, 6)},
           {"hyperexponential(rates = [1, 0.1], weights = [0.3, 0.7])", 0.3 * exp(-3) + 0.7 * exp(-0.3)},
           {"phase_type(start = [1, 0], generator = [[-1, 1], [0, -2]])", 2 * exp(-3) - exp(-6)},
       }) {
    const Results results = one_cohort(delay, 3);
    EXPECT_TRUE(is_near(results, "places.A.final", 1000 * survival)) << delay;
    EXPECT_EQ(all_warnings(results), "");
  }
}

TEST(FluidFlow, OtherDelaysKeepTheirMeanAndVariance) {
  // The area under a survival function is the mean, and under 2 t times it the mean square.
  for (const double sd : {1.3, 4.0, 9.0}) {
    const Results results =
        one_cohort("lognormal(mean = 5, sd = " + std::to_string(sd) + ")", 1000, "[measures]\nsquare = '2 * t * A'");
    EXPECT_TRUE(is_near(results, "places.A.average", 5));
    EXPECT_TRUE(is_near(results, "measures.square.average", 25 + sd * sd));
    EXPECT_TRUE(has_words(all_warnings(results), {"\"go\"", "fitted to its mean and variance"}));
  }
}

TEST(FluidFlow, RivalDrainsHiddenPhasesInProportion) {
  const Results results = one_cohort("erlang(k = 4, rate = 1)", 3, "die = { arcs = 'A ->', mass_action = 0.2 }");
  EXPECT_TRUE(is_near(results, "places.A.final", 1000 * exp(-0.6) * erlang_survival(4, 3)));
}

TEST(FluidFlow, SpeedSharesAProcessor) {
  const Results results = solve_fluid(
      net_text("A = 10",
               "go = { arcs = 'A ->', delay = 'exponential(mean = 2)', servers = 'infinite', speed = '1 / A' }"),
      30);
  EXPECT_TRUE(is_near(results, "places.A.final", 0));
  EXPECT_TRUE(is_near(results, "places.A.average", 100.0 / 30));
}

const std::string clinic = net_text("queue = { type = 'patient' }", R"(
  arrive = { arcs = '-> queue', rate = 'gap' }
  see = { arcs = 'queue ->', uses = 'doctors', delay = 'exponential(mean = 2)' })",
                                    "[resources]\ndoctors = 10\n[types.patient]\n[parameters]\n");

TEST(FluidFlow, ActionHoldsItsUnitsAndQueuesTheRest) {
  // 16 (1 - exp(-t / 2)) are in service until that is 10. Then 5 leave for each 8 that come.
  const double full = 2 * log(16.0 / 6);
  const Results results = solve_fluid(clinic + "gap = 8", 10);
  EXPECT_TRUE(is_near(results, "places.queue.final", 3 * (10 - full)));
  EXPECT_TRUE(is_near(results, "resources.doctors.utilisation", (16 * full - 20 + 10 * (10 - full)) / 100));
  EXPECT_TRUE(has_words(all_warnings(results), {"\"patient\"", "Little's law"}));
}

TEST(FluidFlow, LatencyFollowsFromLittlesLaw) {
  const Results results = solve_fluid(clinic + "gap = 3", 100, {.warmup = 50});
  EXPECT_TRUE(is_near(results, "types.patient.latency", 2));
  EXPECT_TRUE(is_near(results, "types.patient.throughput", 3));
  EXPECT_TRUE(is_near(results, "resources.doctors.utilisation", 0.6));
  EXPECT_EQ(all_warnings(results), "");
}

TEST(FluidFlow, FullOutputBlocksAnAction) {
  const Results results = solve_fluid(
      net_text("A = 100, B = { capacity = 5 }",
               "go = { arcs = 'A -> B', uses = 'hands', delay = 'exponential(rate = 1)' }", "[resources]\nhands = 2"),
      50);
  EXPECT_TRUE(is_near(results, "places.A.final", 93));
  EXPECT_TRUE(is_near(results, "places.B.final", 5));
}

TEST(FluidFlow, ImmediatesShareByWeightWithinTheHighestPriority) {
  const Results results = solve_fluid(net_text("in = 8, a = 0, b = 0, c = 0", R"(
    come = { arcs = '-> in', rate = 2 }
    to_a = { arcs = 'in -> a', weight = 3, priority = 2 }
    to_b = { arcs = 'in -> b', priority = 2 }
    to_c = { arcs = 'in -> c', weight = 100 })"),
                                      10);
  EXPECT_TRUE(is_near(results, "places.a.final", 21, 1e-9));
  EXPECT_TRUE(is_near(results, "places.b.final", 7, 1e-9));
  EXPECT_TRUE(is_near(results, "places.c.final", 0));
  EXPECT_EQ(results.at("places.in.max").mean, 0);
}

TEST(FluidFlow, LoopOfImmediatesIsSolved) {
  const Results results = solve_fluid(net_text("a = 0, b = 0, out = 0", R"(
    come = { arcs = '-> a', rate = 1 }
    on = { arcs = 'a -> b' }
    back = { arcs = 'b -> a', weight = 9 }
    leave = { arcs = 'b -> out' })"),
                                      5);
  EXPECT_TRUE(is_near(results, "places.out.final", 5));
  EXPECT_TRUE(is_near(results, "transitions.on.firings", 50));
}

TEST(FluidFlow, ImmediateJoinWaitsForTheScarcerInput) {
  const Results results = solve_fluid(net_text("a = 6, b = 0, both = 0", R"(
    make_a = { arcs = '-> a', rate = 1 }
    make_b = { arcs = '-> b', rate = 6 }
    join = { arcs = 'a + 2 b -> both' })"),
                                      10, {.every = 2});
  EXPECT_NEAR(results.places[2].mean[1], 6, 1e-6);
  EXPECT_TRUE(is_near(results, "places.both.final", 16));
  EXPECT_TRUE(is_near(results, "places.b.final", 28));
}

TEST(FluidFlow, ImmediateThatGathersTokensAgainstARivalIsAWarning) {
  const auto warnings = [](const std::string& inputs) {
    const std::string rivals = "one = { arcs = 'a ->' }\nmany = { arcs = '" + inputs + " ->' }";
    return all_warnings(solve_fluid(net_text("a = 1, b = 5", rivals), 1));
  };
  EXPECT_TRUE(has_words(warnings("2 a"), {"\"many\"", "--compare"}));
  EXPECT_EQ(warnings("a + b"), "");
}

TEST(FluidSwitch, NarrowPulsesAreFoundWhateverTheGrid) {
  for (const auto& [rate, dose] : {
           std::pair{"if(t >= 400 and t < 400.001, 5000, 0)", 5.0},
           {"piecewise(t, [700, 700.01], [0, 300, 0])", 3.0},
           {"interpolate(t, [500, 500.01, 500.02], [0, 100, 0])", 1.0},
           {"if(t % 100 > 99.999, 1000, 0)", 10.0},
           {"exp(-((t - 613) / 0.01)^2)", 0.01 * std::sqrt(std::numbers::pi)},
       }) {
    const std::string toml = net_text("dose = 0", std::string("give = { arcs = '-> dose', rate = '") + rate + "' }");
    const double found = solve_fluid(toml, 1000).at("places.dose.final").mean;
    EXPECT_NEAR(found, dose, 1e-5 * dose) << rate;
    EXPECT_EQ(solve_fluid(toml, 1000, {.every = 7}).at("places.dose.final").mean, found) << rate;
  }
}

TEST(FluidSwitch, GuardTurnsAtTheExactCrossing) {
  for (const char* solver : {"tsit5", "rodas5p", "cvodes"}) {
    const Results results = solve_fluid(net_text("A = 100, clock = 0", R"(
      decay = { arcs = 'A ->', mass_action = 1 }
      tick = { arcs = '-> clock', rate = 1, guard = 'A > 10' })"),
                                        50, {.solver = solver});
    EXPECT_TRUE(is_near(results, "places.clock.final", log(10))) << solver;
  }
}

TEST(FluidSwitch, BriefExcursionIsNotSteppedOver) {
  const Results results = solve_fluid(net_text("x = 0, v = 1, clock = 0", R"(
    move = { arcs = '-> x', flow = 'v' }
    pull = { arcs = '-> v', flow = '-x' }
    tick = { arcs = '-> clock', rate = 1, guard = 'x > 0.9999' })"),
                                      3, {.rtol = 1e-9});
  EXPECT_TRUE(is_near(results, "places.clock.final", 2 * std::acos(0.9999), 1e-4));
}

TEST(FluidSwitch, FlowHeldAtABoundaryDoesNotChatter) {
  // A solver that chattered could neither hold the level to rounding nor reach this horizon.
  for (const auto& [tank, condition] : {std::pair{"{ tokens = 2, capacity = 10 }", ""},
                                        {"2", ", inhibit = '10 tank'"},
                                        {"2", ", guard = 'tank < 10'"}}) {
    const Results results = solve_fluid(
        net_text(std::string("tank = ") + tank,
                 std::string("drain = { arcs = 'tank ->', rate = 1 }\nfill = { arcs = '-> tank', rate = 3") +
                     condition + " }"),
        1e9);
    EXPECT_TRUE(is_near(results, "places.tank.max", 10, 1e-12)) << condition;
    EXPECT_TRUE(is_near(results, "transitions.fill.firings", 1e9 + 8, 1e-12)) << condition;
  }
}

TEST(FluidSwitch, FullPlaceLetsGoWhenItsInflowFalls) {
  const Results results = solve_fluid(net_text("tank = { tokens = 10, capacity = 10 }", R"(
    fill = { arcs = '-> tank', rate = '4 - t' }
    drain = { arcs = 'tank ->', rate = 2 })"),
                                      4);
  EXPECT_TRUE(is_near(results, "places.tank.final", 8));
}

TEST(FluidSwitch, StopFreezesTheStateAtTheCrossing) {
  const Results results =
      solve_fluid(net_text("A = 100", "decay = { arcs = 'A ->', mass_action = 1 }", "[run]\nstop = 'A <= 25'"), 10);
  EXPECT_TRUE(is_near(results, "stopped.time", log(4)));
  EXPECT_TRUE(is_near(results, "places.A.average", (75 + 25 * (10 - log(4))) / 10));
}

TEST(FluidPeak, IsFoundBetweenSteps) {
  const Results results = solve_fluid(net_text("A = 1, B = 0", R"(
    first = { arcs = 'A -> B', mass_action = 1 }
    second = { arcs = 'B ->', mass_action = 1 })",
                                               "[measures]\nproduct = 'A * B'"),
                                      20);
  EXPECT_TRUE(is_near(results, "places.B.max", exp(-1)));
  EXPECT_TRUE(is_near(results, "measures.product.max", exp(-1) / 2));
}

TEST(FluidPeak, IsFoundRightAfterAJump) {
  const Results results = solve_fluid(net_text("A = 50, B = 0", R"(
    release = { arcs = 'A -> B', guard = 't >= 5' }
    decay = { arcs = 'B ->', mass_action = 1 })"),
                                      7);
  EXPECT_TRUE(is_near(results, "places.B.max", 50, 1e-9));
  EXPECT_TRUE(is_near(results, "places.B.final", 50 * exp(-2)));
}

std::string fluid_failure(const std::string& toml) { return run_error(toml, {.until = 10, .method = "fluid"}); }

TEST(FluidFailure, BlowUpGivesTheTimeAndThePlace) {
  EXPECT_TRUE(has_words(fluid_failure(net_text("calm = 1, A = 2", "go = { arcs = '2 A -> 3 A', mass_action = 0.4 }")),
                        {"t = 1.25", "\"A\"", "blows up"}));
}

TEST(FluidFailure, NanGivesTheTimeAndTheTransition) {
  EXPECT_TRUE(has_words(fluid_failure(net_text("A = 0", "go = { arcs = '-> A', rate = 'sqrt(3 - t)' }")),
                        {"t = 3", "\"go\"", "\"A\"", "NaN"}));
}

TEST(FluidFailure, VanishingStepGivesTheTimeAndThePlace) {
  EXPECT_TRUE(
      has_words(fluid_failure(net_text("A = 2", "go = { arcs = '-> A', flow = '-1 / A' }")), {"t = 2", "\"A\""}));
}

TEST(FluidFailure, NegativeRatePointsToFlow) {
  EXPECT_TRUE(has_words(fluid_failure(net_text("A = 50", "go = { arcs = '-> A', rate = '2 - t' }")),
                        {"\"go\"", "negative", "`flow`"}));
}

TEST(FluidFailure, EndlessImmediatesAreNamed) {
  EXPECT_TRUE(has_words(fluid_failure(net_text("a = 1, b = 0", "on = { arcs = 'a -> b' }\nback = { arcs = 'b -> a' }")),
                        {"\"on\"", "\"back\""}));
}

TEST(FluidFailure, WhatHasNoFluidMeaningIsRefusedByName) {
  for (const char* transition : {"arcs = 'j:A ->', rate = 1, guard = 'j.size > 1'", "arcs = 'j:A ->', delay = 'j.size'",
                                 "arcs = 'A ->', rate = 1, set = { B = 0 }"}) {
    const std::string toml =
        net_text("A = { type = 'job', tokens = 3 }, B = 1", std::string("go = { ") + transition + " }",
                 "[types.job]\nattributes = { size = 2 }");
    EXPECT_TRUE(has_words(model_error(toml, {.until = 1, .method = "fluid"}), {"\"go\"", "--method stochastic"}));
  }
}

}  // namespace
}  // namespace clepsydra::testing
