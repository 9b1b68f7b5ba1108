#include <fmt/format.h>

#include <cmath>

#include "clepsydra/engines/markov/iterative_solver.hpp"
#include "engines/markov/nets.hpp"

namespace clepsydra::testing {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;

auto is_about(double value, double share = 1e-11) {
  return ::testing::Field(&Estimate::mean, ::testing::DoubleNear(value, share * std::abs(value)));
}

Model queue_of(double arrivals, int room, const std::string& service, const std::string& more = "") {
  return net_of(
      fmt::format("queue = {{capacity = {}}}", room),
      fmt::format("arrive = {{arcs = '-> queue', rate = {}}}\nserve = {{arcs = 'queue ->', {}}}", arrivals, service),
      more);
}

// Of the geometric law on 0, ..., most.
double truncated_mean(double ratio, int most) {
  return ratio / (1 - ratio) - (most + 1) * std::pow(ratio, most + 1) / (1 - std::pow(ratio, most + 1));
}

TEST(LongRun, AFiniteQueueFollowsTheGeometricLaw) {
  const Results results = long_run_of(queue_of(0.9, 5, "rate = 1"));
  const double empty = 0.1 / (1 - std::pow(0.9, 6));
  EXPECT_EQ(results.states, 6);
  EXPECT_THAT(results.at("queue"), is_about(truncated_mean(0.9, 5)));
  EXPECT_THAT(results.at("queue.max"), is_about(5));
  EXPECT_THAT(results.at("serve"), is_about(1 - empty));
  EXPECT_THAT(results.at("serve.utilisation"), is_about(1 - empty));
  EXPECT_LT(*results.residual, 1e-14);
}

TEST(LongRun, ALongQueueDoesNotOverflow) {
  const Results low = long_run_of(queue_of(1, 50'000, "rate = 2"));
  EXPECT_THAT(low.at("queue"), is_about(1));
  EXPECT_NEAR(low.at("queue.final").sd, std::sqrt(2), 1e-10);
  EXPECT_THAT(long_run_of(queue_of(2, 50'000, "rate = 1")).at("queue"), is_about(49'999));
}

TEST(LongRun, AnActionWithThreeClerksMatchesErlangC) {
  const Results results = long_run_of(net_of("waiting = {type = 'job', capacity = 200}", R"toml(
      arrive = {arcs = "-> waiting", rate = 2}
      serve = {arcs = "waiting ->", uses = "clerks", delay = "exponential(mean = 1)"})toml",
                                             "types = {job = {}}\nresources = {clerks = 3}"));
  EXPECT_THAT(results.at("waiting.stay"), is_about(4.0 / 9));
  EXPECT_THAT(results.at("job"), is_about(1 + 4.0 / 9));
  EXPECT_THAT(results.at("job.inside"), is_about(2 + 8.0 / 9));
  EXPECT_THAT(results.at("clerks"), is_about(2.0 / 3));
  EXPECT_EQ(results.bottlenecks.at(0).name, "clerks");
}

// Two stations of rate 1 with room for one job between them: the states are 0, 1, 2 and blocked, all as likely.
TEST(LongRun, AnActionWaitsForRoomAfterItsService) {
  const Results results = long_run_of(net_of("between = {capacity = 1}", R"(
      first = {arcs = "-> between", uses = "a", rate = 1}
      second = {arcs = "between ->", uses = "b", rate = 1})",
                                             "resources = {a = 1, b = 1}"));
  EXPECT_EQ(results.states, 4);
  EXPECT_THAT(results.at("first"), is_about(0.75));
  EXPECT_THAT(results.at("a"), is_about(1));
}

TEST(LongRun, PhaseTypeServiceMatchesPollaczekKhinchine) {
  const std::vector<std::tuple<std::string, double, double>> delays{
      {"erlang(k = 4, mean = 1)", 1, 1.25},
      {"2 * erlang(k = 2, rate = 4)", 1, 1.5},
      {"hyperexponential(rates = [2, 0.5], weights = [3, 1])", 0.875, 2.375},
      {"phase_type(start = [1, 0], generator = [[-2, 1], [0, -1]])", 1, 2}};
  for (const auto& [delay, mean, square] : delays) {
    const double load = 0.5 * mean;
    EXPECT_THAT(long_run_of(queue_of(0.5, 200, "delay = '" + delay + "'")).at("queue"),
                is_about(load + 0.25 * square / (2 * (1 - load))))
        << delay;
  }
}

TEST(LongRun, LossAndSharingSystemsAreInsensitiveToTheirDelay) {
  const std::string service = "delay = 'erlang(k = 3, mean = 1)', servers = 'infinite'";
  const Results loss = long_run_of(queue_of(2, 3, service));
  EXPECT_THAT(loss.at("serve"), is_about(2 * (1 - 4.0 / 19)));
  EXPECT_EQ(loss.states, 20);
  EXPECT_THAT(long_run_of(queue_of(0.8, 6, service + ", speed = '1 / queue'")).at("queue"),
              is_about(truncated_mean(0.8, 6)));
}

// Each token leaves at the earlier of its Erlang delay and its own patience, after 1 - (2/3)^2 on average.
TEST(LongRun, ARivalTakesATokenWithItsClockAtRandom) {
  Model model = queue_of(1, 18, "delay = 'erlang(k = 2, rate = 2)', servers = 'infinite'");
  model.transitions.push_back({.name = "quit", .arcs = "queue ->", .mass_action = 1});
  EXPECT_THAT(long_run_of(model).at("queue"), is_about(5.0 / 9));
}

// The machine is up half of the time. A job that restarts gets through an up-time with the chance (2/3)^2.
TEST(LongRun, MemoryDecidesWhatABreakdownCosts) {
  const auto throughput = [](const std::string& memory) {
    return long_run_of(net_of("up = 1, down = 0", R"toml(fail = {arcs = "up -> down", rate = 1}
        mend = {arcs = "down -> up", rate = 1}
        work = {test = "up", delay = "erlang(k = 2, rate = 2)", memory = ")toml" +
                                                      memory + "\"}"))
        .at("work");
  };
  EXPECT_THAT(throughput("resume"), is_about(0.5));
  EXPECT_THAT(throughput("restart"), is_about(0.5 * (4.0 / 9) / (5.0 / 9)));
  EXPECT_THAT([&] { throughput("repeat"); }, fails_with<ModelError>("\"work\"", "repeat", "not Markovian"));
}

TEST(LongRun, AClockKeepsTheLawThatItWasDrawnFrom) {
  const Model model = net_of("job = 1, late = 0", R"toml(change = {arcs = "-> late", inhibit = "late", rate = 100}
      work = {arcs = "job ->", delay = "exponential(mean = 3 + 50 * late)"})toml",
                             "run = {stop = 'job == 0'}");
  EXPECT_THAT(long_run_of(model).at("stopped.time"), is_about(3));
}

// M^X/M/1: the mean count is load (E[X^2] / E[X] + 1) / (2 (1 - load)).
TEST(LongRun, DrawnBatchesMatchTheBulkQueue) {
  const Results results = long_run_of(net_of("queue = {capacity = 400}", R"toml(
      arrive = {arcs = "-> (1 + poisson(2)) queue", rate = 1}
      serve = {arcs = "queue ->", rate = 6})toml"));
  EXPECT_THAT(results.at("queue"), is_about(0.5 * (11.0 / 3 + 1)));
  EXPECT_THAT(results.warnings, Contains(HasSubstr("no largest value")));
}

TEST(Vanishing, LoopsPrioritiesAndWeightsShareTheFlow) {
  const Results results = long_run_of(net_of("idle = 0, a = 1, b = 0, x = 0, y = 0", R"(
      wake = {arcs = "idle -> a", rate = 1}
      spin = {arcs = "a -> a", weight = 4}
      ab = {arcs = "a -> b"}
      ax = {arcs = "a -> x"}
      ba = {arcs = "b -> a"}
      by = {arcs = "b -> y"}
      outranked = {arcs = "b -> x", priority = 0}
      weightless = {arcs = "a -> y", weight = 0, priority = 5}
      end_x = {arcs = "x -> idle", rate = 1}
      end_y = {arcs = "y -> idle", rate = 1})"));
  EXPECT_EQ(results.states, 3);
  EXPECT_THAT(results.at("x"), is_about(1.0 / 3));
  EXPECT_THAT(results.at("ab"), is_about(1.0 / 3));
  EXPECT_THAT(results.at("spin"), is_about(4.0 / 3));
  EXPECT_EQ(results.at("outranked").mean + results.at("weightless").mean + results.at("a.max").mean, 0);
}

TEST(Vanishing, ALoopWithNoWayOutIsNamed) {
  const Model model = net_of("s = 1, a = 0, b = 0", R"(go = {arcs = "s -> a", rate = 1}
      ping = {arcs = "a -> b"}
      pong = {arcs = "b -> a"})");
  EXPECT_THAT([&] { long_run_of(model); }, fails_with<RunError>("\"ping\" and \"pong\""));
}

// From k of n, a fair walk wins with the chance k / n, and then after (n^2 - k^2) / 3 steps.
TEST(Stop, AGamblerMayNeverReachIt) {
  const Results results = long_run_of(net_of("mine = 3, yours = 7", R"(
      win = {arcs = "yours -> mine", test = "mine", rate = 0.5}
      lose = {arcs = "mine -> yours", test = "yours", rate = 0.5})",
                                             "run = {stop = 'yours == 0'}"));
  EXPECT_THAT(results.at("stopped.share"), is_about(0.3));
  EXPECT_THAT(results.at("stopped.time"), is_about(91.0 / 3));
  EXPECT_THAT(results.at("mine"), is_about(3));
}

// The mean time of a queue with load 1/2 from empty to n is 2^(n+1) - n - 2.
TEST(Stop, ARareOverflowKeepsItsDigits) {
  EXPECT_THAT(long_run_of(queue_of(1, 300, "rate = 2", "run = {stop = 'queue == 200'}")).at("stopped.time"),
              is_about(0x1p201));
}

TEST(Stop, ByAHorizonGivesTheTruncatedExponential) {
  const Model model = net_of("alive = 1", "die = {arcs = 'alive ->', rate = 1}", "run = {stop = 'dead()'}");
  for (const double until : {1e-3, 2.0, 1e12}) {
    const Results results = solved_until(model, until);
    EXPECT_THAT(results.at("stopped.share"), is_about(-std::expm1(-until)));
    EXPECT_THAT(results.at("stopped.time"), is_about(1 - until / std::expm1(until), 1e-9));
    EXPECT_THAT(results.at("die"), is_about(-std::expm1(-until) / until));
  }
}

TEST(Transient, DecayIsBinomialAtEveryTime) {
  const Results results =
      solved_until(net_of("n = 50", "decay = {arcs = 'n ->', mass_action = 1}"), 2, {.warmup = 0.7, .every = 0.5});
  for (std::size_t i = 0; i < results.times.size(); ++i) {
    const double left = std::exp(-results.times[i]);
    EXPECT_NEAR(results.places[0].mean[i], 50 * left, 1e-11);
    EXPECT_NEAR(results.places[0].sd[i], std::sqrt(50 * left * (1 - left)), 1e-11);
  }
  EXPECT_EQ(results.at("n.final").sd, results.places[0].sd.back());
  EXPECT_THAT(results.at("decay.firings"), is_about(50 * (std::exp(-0.7) - std::exp(-2))));
  EXPECT_THAT(results.at("n"), is_about(50 * (std::exp(-0.7) - std::exp(-2)) / 1.3));
}

TEST(Transient, FiringsAtTimeZeroCountUnlessThereIsAWarmUp) {
  const Model model = net_of("a = 'binomial(n = 4, p = 0.25)', b = 0", "move = {arcs = 'a -> b'}");
  EXPECT_THAT(solved_until(model, 1).at("move.firings"), is_about(1));
  EXPECT_EQ(solved_until(model, 1, {.warmup = 0.5}).at("move.firings").mean, 0);
  EXPECT_NEAR(solved_until(model, 1, {.distributions = {"b"}}).places[1].distribution.at(0), std::pow(0.75, 4), 1e-14);
}

TEST(Transient, AStiffChainIsSolvedAtALongHorizon) {
  const Model model = net_of("a = 1, b = 0, alive = 1", R"(ab = {arcs = "a -> b", rate = 1e7}
      ba = {arcs = "b -> a", rate = 1e7}
      die = {arcs = "alive ->", rate = 1e-6})");
  EXPECT_THAT(solved_until(model, 1e6).at("alive.final"), is_about(std::exp(-1), 1e-10));
}

TEST(Transient, AChainThatHasSettledNeedsNoMoreSteps) {
  const Results results = solved_until(queue_of(1, 3000, "rate = 2"), 1e12);
  EXPECT_THAT(results.at("queue.final"), is_about(1));
  EXPECT_THAT(results.at("serve"), is_about(1));
}

// Queues that do not affect each other, so each has its own geometric law.
Model queues_apart(int count, int room, double load) {
  Model model;
  for (int i = 0; i < count; ++i) {
    const std::string queue = fmt::format("q{}", i);
    model.places.push_back({.name = queue, .capacity = room});
    model.transitions.push_back({.name = "in" + queue, .arcs = "-> " + queue, .rate = load * (1 + i)});
    model.transitions.push_back({.name = "out" + queue, .arcs = queue + " ->", .rate = 1 + i});
  }
  return model;
}

TEST(Solvers, IterationMatchesTheProductForm) {
  const Results results = long_run_of(queues_apart(5, 6, 0.7));
  EXPECT_EQ(results.engine, "gauss-seidel");
  for (const LevelResult& place : results.places) EXPECT_THAT(place.average, is_about(truncated_mean(0.7, 6), 1e-8));
}

TEST(Solvers, EliminationMatchesTheProductForm) {
  const Results results = long_run_of(queues_apart(2, 70, 0.97));
  EXPECT_EQ(results.engine, "elimination");
  EXPECT_THAT(results.at("q1"), is_about(truncated_mean(0.97, 70)));
}

TEST(Solvers, IterationSeesASwitchThatIsRarerThanItsTolerance) {
  Model model = queues_apart(5, 5, 0.7);
  model.places.push_back({.name = "on", .capacity = 1});
  model.transitions.push_back({.name = "rise", .arcs = "-> on", .rate = 1e-15});
  model.transitions.push_back({.name = "fall", .arcs = "on ->", .rate = 9e-15});
  const Results results = long_run_of(model);
  EXPECT_EQ(results.engine, "gauss-seidel");
  EXPECT_THAT(results.at("on"), is_about(0.1, 1e-8));
}

TEST(Solvers, IterationSettlesARingThatItSweepsBackwards) {
  constexpr semantics::StateId size = 12;
  markov::RateMatrix incoming;
  for (semantics::StateId state = 0; state < size; ++state) {
    incoming.add((state + 1) % size, 1.0 / (1 + (state + 1) % size));
    incoming.end_row();
  }
  markov::IterativeSolver solver(incoming, {});
  EXPECT_FALSE(solver.iterate(1));
  ASSERT_TRUE(solver.iterate(1000));
  EXPECT_NEAR(solver.take_shares()[4], 5.0 / 78, 1e-10);
}

TEST(Solvers, ATimeBeyondFloatingPointGivesNoNumber) {
  EXPECT_THAT([] { long_run_of(queue_of(1, 3000, "rate = 2", "run = {stop = 'queue == 2000'}")); },
              fails_with<RunError>("did not converge"));
}

TEST(Refusal, WhatIsNotMarkovianIsNamed) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"delay = 2", "fixed at 2"},
      {"delay = 'lognormal(mean = 1, sd = 1)'", "lognormal"},
      {"delay = 'gamma(shape = 1.5, rate = 1)'", "gamma"},
      {"rate = '1 + t'", "time t"},
      {"rate = 1, guard = 'j.size > 1'", "attribute"},
      {"rate = 1, set = {n = 'floor(uniform(0, 3))'}", "uniform"}};
  for (const auto& [keys, word] : cases) {
    const Model model = net_of("q = {type = 'job', tokens = 1}, n = 0", "serve = {arcs = 'j:q ->', " + keys + "}",
                               "types = {job = {attributes = {size = 1}}}");
    EXPECT_THAT([&] { solved_until(model, 1); }, fails_with<ModelError>("\"serve\"", word));
  }
  EXPECT_THAT([] { long_run_of(queue_of(1, 3, "rate = 'mu'", "parameters = {mu = 'uniform(1, 2)'}")); },
              fails_with<ModelError>("\"mu\""));
  EXPECT_THAT([] { long_run_of(queue_of(1, 3, "flow = 1")); }, fails_with<ModelError>("\"serve\"", "continuous"));
}

TEST(Refusal, ABadRateNamesItsMarking) {
  EXPECT_THAT([] { long_run_of(queue_of(1, 5, "rate = '2 - queue'")); }, fails_with<RunError>("negative", "queue = 3"));
}

TEST(Refusal, MaxStatesCountsTangibleStatesAndSuggestsSimulation) {
  Model model = queue_of(1, 99, "rate = 2");
  EXPECT_EQ(long_run_of(model, {.limits = {.states = 100}}).states, 100);
  EXPECT_THAT([&] { long_run_of(model, {.limits = {.states = 99}}); },
              fails_with<RunError>("--max-states", "\"queue\"", "simulation"));
  const std::atomic<bool> interrupt = true;
  EXPECT_THAT([&] { long_run_of(model, {.interrupt = &interrupt}); }, fails_with<RunError>("interrupted"));
}

}  // namespace
}  // namespace clepsydra::testing
