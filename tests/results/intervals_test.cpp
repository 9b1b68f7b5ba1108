// A 95% interval covers the truth, or the run says why it may not. A sound run gives no warning.
#include "clepsydra/results/intervals.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "clepsydra/parts.hpp"
#include "clepsydra/sweep.hpp"
#include "support/fit.hpp"
#include "support/runs.hpp"

namespace clepsydra::testing {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Not;

// An M/M/1 queue holds load / (1 - load) on average, and a job takes 1 / (1 - load).
Model queue_at(double load, const std::string& more = "") {
  Model model = parse_model(R"(
    parameters.load = 0.5
    types.job = {}
    places.q = { type = "job" }
    transitions.come = { arcs = "-> q", rate = "load" }
    transitions.serve = { arcs = "q ->", rate = 1 }
  )" + more);
  model.set("load", load);
  return model;
}

// The same queue at load 0.9 with counts alone, which runs many times as fast.
Model counted_queue(int backlog) {
  return parse_model("places.q = " + std::to_string(backlog) + R"(
    transitions.come = { arcs = "-> q", rate = 0.9 }
    transitions.serve = { arcs = "q ->", rate = 1 })");
}

// It is down for 1/1001 of the time, in spells of 10.
Model machine() {
  return parse_model(R"(
    places = { up = 1, down = 0 }
    transitions.fail = { arcs = "up -> down", rate = 1e-4 }
    transitions.mend = { arcs = "down -> up", rate = 0.1 })");
}

constexpr int seeds = 150;

struct Tally {
  int silent_misses = 0;
  int warned = 0;
};

Tally over_seeds(const Model& model, RunOptions options, const std::string& path, double truth) {
  Tally tally;
  options.threads = 1;
  for (int seed = 1; seed <= seeds; ++seed) {
    options.seed = seed;
    const Results results = run(model, options);
    const auto [low, high] = results.at(path).ci95;
    if (!results.warnings.empty()) {
      ++tally.warned;
    } else if (truth < low || truth > high) {
      ++tally.silent_misses;
    }
  }
  return tally;
}

// This is 5% of the seeds and four standard errors of that count.
const double one_in_twenty = 0.05 * seeds + 4 * std::sqrt(0.05 * 0.95 * seeds);

TEST(Coverage, OneShortRunOfABusyQueueWarns) {
  const Tally tally = over_seeds(queue_at(0.9), {.until = 2000, .warmup = 500, .runs = 1}, "q", 9);
  EXPECT_LE(tally.silent_misses, one_in_twenty);
  EXPECT_GE(tally.warned, seeds - one_in_twenty);
}

TEST(Coverage, OneLongRunCoversWithNoWarning) {
  for (const auto& [path, truth] : {std::pair{"q", 1.0}, {"job", 2.0}}) {
    const Tally tally = over_seeds(queue_at(0.5), {.until = 30'000, .warmup = 100, .runs = 1}, path, truth);
    EXPECT_LE(tally.silent_misses, one_in_twenty) << path;
    EXPECT_LE(tally.warned, one_in_twenty) << path;
  }
}

TEST(Coverage, AStartThatHasNotWornOffIsWarnedOf) {
  const Model busy = queue_at(0.9);
  EXPECT_LE(over_seeds(busy, {.until = 1000, .auto_warmup = true, .runs = 100}, "q", 9).silent_misses, one_in_twenty);
  EXPECT_LE(over_seeds(busy, {.until = 1000, .warmup = 50, .runs = 200}, "q", 9).silent_misses, one_in_twenty);
}

// The start biases this mean by three quarters of the half-width, so that a third of the intervals miss.
TEST(Coverage, AWarmUpShorterThanTheMemoryIsWarnedOf) {
  const Tally tally = over_seeds(counted_queue(0), {.until = 1000, .warmup = 50, .runs = 100}, "q", 9);
  EXPECT_LE(tally.silent_misses, 0.05 * seeds);
  EXPECT_GE(tally.warned, seeds - one_in_twenty);
}

// A backlog of 500 takes 5,000 to work off, with a standard deviation of 975, so some of 100 runs take over 7,000.
TEST(Coverage, AnAutomaticWarmUpOutlastsTheSlowestRuns) {
  const Tally tally = over_seeds(counted_queue(500), {.until = 24'000, .auto_warmup = true, .runs = 100}, "q", 9);
  EXPECT_LE(tally.silent_misses, one_in_twenty);
  EXPECT_LE(tally.warned, one_in_twenty);
}

TEST(Coverage, ManyRunsWithAnAutomaticWarmUpCoverWithNoWarning) {
  const Tally tally = over_seeds(queue_at(0.5), {.until = 2000, .auto_warmup = true, .runs = 30}, "job", 2);
  EXPECT_LE(tally.silent_misses, one_in_twenty);
  EXPECT_LE(tally.warned, one_in_twenty);
}

TEST(Coverage, ARareStateIsCoveredOrWarnedOf) {
  const Model model = queue_at(0.5, "measures.long = 'q >= 12'");
  const RunOptions options{.until = 600, .warmup = 100, .runs = 20};
  EXPECT_LE(over_seeds(model, options, "long", std::pow(0.5, 12)).silent_misses, one_in_twenty);
}

TEST(Coverage, RareOutagesAreCoveredOrWarnedOf) {
  for (const std::uint64_t runs : {1, 10, 50, 300}) {
    const RunOptions options{.until = 1100, .warmup = 100, .runs = runs};
    EXPECT_LE(over_seeds(machine(), options, "up", 1000.0 / 1001).silent_misses, one_in_twenty) << runs;
    EXPECT_LE(over_seeds(machine(), options, "down", 1.0 / 1001).silent_misses, one_in_twenty) << runs;
  }
}

// About 45 outages of exponential length are as uncertain as 22 equal ones, whose count is skewed to the right.
TEST(Intervals, SomeDozensOfSpellsGiveALopsidedIntervalAndNoWarning) {
  const Results results = run(machine(), {.until = 1100, .warmup = 100, .runs = 450});
  const Estimate& down = results.at("down");
  EXPECT_GT(down.ci95[1] - down.mean, 1.2 * (down.mean - down.ci95[0]));
  EXPECT_THAT(results.warnings, IsEmpty());
}

// With no hits the upper end solves (1 - p)^n = 0.025, and with one hit the lower end solves (1 - p)^n = 0.975.
TEST(BinomialInterval, LeavesTwoAndAHalfPercentInEachTail) {
  EXPECT_EQ(binomial_interval(0, 100)[0], 0);
  EXPECT_NEAR(binomial_interval(0, 100)[1], 1 - std::pow(0.025, 0.01), 1e-12);
  EXPECT_NEAR(binomial_interval(1, 100)[0], 1 - std::pow(0.975, 0.01), 1e-12);
  EXPECT_EQ(binomial_interval(100, 100)[1], 1);
}

TEST(Precision, StopsEarlyOnAResultThatIsAlwaysZero) {
  const Results results =
      run(queue_at(0.5, "measures.negative = 'q < 0'"), {.until = 1, .precision = 0.1, .of = "negative"});
  EXPECT_EQ(results.runs, 10'000);
  EXPECT_THAT(results.warnings, Contains(HasSubstr("\"negative\" was 0 in all 10000 runs")));
}

TEST(Precision, GoesOnForAResultThatIsOnlyRare) {
  const Results results = run(machine(), {.until = 20, .precision = 0.2, .of = "fail.firings"});
  EXPECT_LE(results.at("fail.firings").half_width(), 0.2 * results.at("fail.firings").mean);
  EXPECT_TRUE(agrees(results, "fail.firings", 20 * 1e-4, 0.15));
}

// Half of the runs have one job that takes 1, and half have three that take 3 each. The mean over jobs is 2.5, and the
// mean of the runs' means is 2.
const std::string uneven_runs = R"~(
  parameters.pace = 1
  parameters.jobs = "1 + 2 * bernoulli(0.5)"
  types.job = {}
  places.q = { type = "job", tokens = "jobs" }
  transitions.serve = { arcs = "q ->", delay = "jobs * pace", servers = "infinite" })~";

TEST(PooledMeans, ALatencyAndAStayAreMeansOverAllTokens) {
  const Results results = run_text(uneven_runs, {.until = 10, .runs = 4000});
  EXPECT_TRUE(agrees(results, "job", 2.5));
  EXPECT_TRUE(agrees(results, "q.stay", 2.5));
  // A run's total less 2.5 times its jobs is 1.5 or -1.5, and a run has two jobs on average.
  EXPECT_NEAR(results.at("job").sd, 0.75, 0.06);
}

// One unit is busy throughout, of one or three on offer. That is 1 in 2 of all unit-time, and 2/3 in the mean run.
TEST(PooledMeans, AUtilisationIsTheShareOfAllTimeOnOffer) {
  const Results results = run_text(R"~(
    parameters.staff = "1 + 2 * bernoulli(0.5)"
    resources.clerks = "staff"
    places.q = 1
    transitions.serve = { arcs = "q -> q", delay = 1, uses = "clerks" })~",
                                   {.until = 10, .runs = 4000});
  EXPECT_TRUE(agrees(results, "clerks", 0.5));
}

TEST(PooledMeans, AChangeInASweepIsTheDifferenceOfThePooledMeans) {
  const Sweep found = sweep(parse_model(uneven_runs), {.run = {.until = 10, .runs = 400}, .vary = {{"pace", {1, 2}}}});
  const Estimate& first = found.scenarios[0].result.at("job");
  const Estimate& change = found.scenarios[1].change.at("job");
  // Each latency doubles, so the change is the first scenario over again.
  EXPECT_NEAR(change.mean, first.mean, 1e-12);
  EXPECT_NEAR(change.half_width(), first.half_width(), 1e-12);
  EXPECT_THAT(found.scenarios[0].change.at("job").ci95, ElementsAre(0, 0));
}

TEST(PooledMeans, PartsOfOneRunEachMergeToTheWholeBatch) {
  const Model model = queue_at(0.5);
  const RunOptions options{.until = 50, .warmup = 5, .runs = 12};
  std::vector<std::string> parts;
  for (const RunOptions& part : split_runs(model, options, 12)) parts.push_back(run_part(model, part));
  const Results whole = run(model, options);
  const Results merged = merge_parts(model, parts);
  EXPECT_EQ(merged.at("job").mean, whole.at("job").mean);
  EXPECT_EQ(merged.at("job").ci95, whole.at("job").ci95);
  EXPECT_EQ(merged.warnings, whole.warnings);
}

TEST(Intervals, ARunWithNoChanceInItHasNoSamplingError) {
  const std::string clockwork = R"(
    types.job = {}
    places.q = { type = "job" }
    transitions.come = { arcs = "-> q", delay = 1 }
    transitions.serve = { arcs = "q ->", delay = 0.3 })";
  for (const std::uint64_t runs : {1, 3, 10}) {
    const Results results = run_text(clockwork, {.until = 33, .runs = runs});
    EXPECT_EQ(results.at("q").half_width(), 0);
    EXPECT_EQ(results.at("q.final").half_width(), 0);
    EXPECT_THAT(to_tables(results), Not(HasSubstr("±")));
    EXPECT_THAT(results.warnings, IsEmpty());
  }
  const Sweep found = sweep(parse_model(clockwork), {.run = {.until = 33, .runs = 1}, .vary = {{"q", {0, 1}}}});
  EXPECT_THAT(to_tables(found), Not(HasSubstr("±")));
}

TEST(Intervals, AFewRunsOfANetWithChanceAreTooFewEvenIfTheyAgree) {
  const Results results = run(machine(), {.until = 0.001, .runs = 3});
  EXPECT_THAT(results.warnings, Contains(HasSubstr("3 runs are too few")));
}

// The count of a choice between two ways is binomial, with a standard deviation of the root of n / 4.
TEST(Intervals, AFreeChoiceIsChanceThoughEveryDelayIsFixed) {
  const Results results = run_text(R"(
    places = { fork = 0 }
    transitions.come = { arcs = "-> fork", delay = 1 }
    transitions.left = { arcs = "fork ->" }
    transitions.right = { arcs = "fork ->" })",
                                   {.until = 6400, .runs = 1});
  EXPECT_NEAR(results.at("left.firings").half_width(), 2.09 * 40, 60);
}

TEST(Intervals, APlaceThatOnlyCollectsHasNoneInASingleRun) {
  const Results results = run_text(R"(
    places.done = 0
    transitions.come = { arcs = "-> done", rate = 1 })",
                                   {.until = 10'000, .runs = 1});
  EXPECT_TRUE(std::isnan(results.at("done").half_width()));
  EXPECT_GT(results.at("come").half_width(), 0);
}

}  // namespace
}  // namespace clepsydra::testing
