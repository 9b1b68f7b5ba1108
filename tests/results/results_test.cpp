#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

#include "clepsydra/results/exact_sums.hpp"
#include "clepsydra/results/packing.hpp"
#include "clepsydra/results/sketch.hpp"
#include "clepsydra/study/warmup.hpp"
#include "support/fit.hpp"
#include "support/runs.hpp"

namespace clepsydra {
namespace {

using namespace testing;

const std::string single_server = R"(
  parameters.load = 0.5
  types.job = {}
  places.queue = { type = "job" }
  transitions.arrive = { arcs = "-> queue", rate = "load" }
  transitions.serve = { arcs = "queue ->", rate = 1 })";

Results run_queue(double load, const RunOptions& options, double start = 0) {
  Model model = parse_model(single_server);
  model.set("load", load);
  model.set("queue", start);
  return run(model, options);
}

bool warns(const Results& results, const std::string& words) {
  return std::ranges::any_of(results.warnings,
                             [&](const std::string& text) { return text.find(words) != std::string::npos; });
}

TEST(ExactSum, LosesNothingToCancellation) {
  ExactSum sum;
  for (const double value : {1e300, 0.1, 5e-324, -1e300, -0.1}) sum.add(value);
  EXPECT_EQ(sum.value(), 5e-324);
}

TEST(ExactMoments, KeepATinyVarianceAroundALargeMean) {
  ExactMoments moments;
  for (const double offset : {-0.25, 0., 0.25, not_a_number}) moments.add(-1e15 + offset);
  EXPECT_EQ(moments.rounded().count, 3);
  EXPECT_EQ(moments.rounded().mean, -1e15);
  EXPECT_EQ(moments.rounded().sd(), 0.25);
}

TEST(ExactMoments, DoNotDependOnOrderGroupingOrPacking) {
  Random random(3);
  std::vector<double> values;
  values.reserve(1000);
  for (int i = 0; i < 1000; ++i)
    values.push_back(i % 3 == 0 ? i : std::exp(40 * random.uniform() - 20) * (i % 2 - 0.5));
  ExactMoments whole;
  Moments welford;
  for (const double value : values) whole.add(value), welford.add(value);
  EXPECT_NEAR(whole.rounded().mean / welford.mean, 1, 1e-10);
  EXPECT_NEAR(whole.rounded().sd() / welford.sd(), 1, 1e-12);

  std::vector<ExactMoments> groups(37), received;
  std::ranges::reverse(values);
  for (const double value : values) groups[random.below(groups.size())].add(value);
  Packing sent;
  sent(groups);
  Packing(sent.bytes())(received);
  ExactMoments merged;
  for (const ExactMoments& group : received) merged.merge(group);
  EXPECT_EQ(merged.rounded().mean, whole.rounded().mean);
  EXPECT_EQ(merged.rounded().squares, whole.rounded().squares);
}

TEST(Sketch, QuantilesAreWithinHalfAPercentOverManyDecades) {
  Random random(4);
  std::vector<double> values(100, 0);
  while (values.size() < 10'000) values.push_back(std::exp(30 * random.uniform() - 15));
  std::array<Sketch, 2> halves;
  for (const double value : values) halves.at(random.below(2)).add(value);
  halves[0].merge(halves[1]);
  std::ranges::sort(values);
  for (const std::size_t rank : {50, 1250, 5000, 7500, 9375, 10'000})
    EXPECT_NEAR(halves[0].quantiles(std::array{static_cast<double>(rank) / 10'000})[0], values[rank - 1],
                0.005 * values[rank - 1]);
}

// In an M/M/1 queue the latency is exponential with rate 1 - load, and the count is geometric.
TEST(Results, QuantilesAndSharesOfASingleServerFollowTheory) {
  const Results results = run_queue(0.5, {.until = 20'000, .warmup = 100, .runs = 100, .distributions = {"queue"}});
  const Durations& latency = results.types[0].latency;
  for (const auto& [value, share] : {std::pair{latency.p50, 0.5}, {latency.p90, 0.9}, {latency.p99, 0.99}})
    EXPECT_NEAR(value / (-2 * std::log(1 - share)), 1, 0.025);
  EXPECT_NEAR(latency.histogram[0][1], 1 - std::exp(-latency.histogram[0][0] / 2), 0.003);
  for (int count = 0; count < 5; ++count)
    EXPECT_NEAR(results.places[0].distribution[count], std::pow(0.5, count + 1), 0.003);
  EXPECT_TRUE(results.warnings.empty());
}

TEST(Results, IntervalsCoverTheTruthNineteenTimesInTwenty) {
  constexpr int batches = 600;
  for (const auto& [runs, until] : {std::pair{10U, 300.}, {1U, 6000.}}) {
    int covered = 0;
    for (std::uint64_t seed = 1; seed <= batches; ++seed) {
      const auto [low, high] = run_queue(0.5, {.until = until, .warmup = 50, .runs = runs, .seed = seed, .threads = 1})
                                   .at("transitions.serve.utilisation")
                                   .ci95;
      covered += low <= 0.5 && 0.5 <= high ? 1 : 0;
    }
    EXPECT_TRUE(has_chance(covered, batches, 0.95)) << runs << " runs";
  }
}

TEST(Results, PrecisionAddsRunsUntilItIsMet) {
  RunOptions options{.until = 200, .precision = 0.02, .of = "queue"};
  const Results results = run_queue(0.5, options);
  EXPECT_LE(results.at("queue").half_width(), 0.02 * results.at("queue").mean);
  const Results fewer = run_queue(0.5, {.until = 200, .runs = results.runs - 1});
  EXPECT_GT(fewer.at("queue").half_width(), 0.02 * fewer.at("queue").mean);
  options.limits.runs = 150;
  EXPECT_TRUE(warns(run_queue(0.5, options), "--max-runs"));
}

TEST(Results, AnOverloadedQueueIsWarnedOf) {
  const Results results = run_queue(1.5, {.until = 1000, .runs = 20});
  EXPECT_TRUE(warns(results, "\"queue\" seems to grow without bound"));
  EXPECT_TRUE(warns(results, "latency of \"job\" is likely too low"));
}

TEST(Warmup, MserDropsTheTransientAndNoMore) {
  std::vector<double> series(100);
  for (std::size_t i = 0; i < series.size(); ++i) series[i] = i < 20 ? 50 : static_cast<double>(i % 2);
  EXPECT_EQ(mser_truncation(series), 20);
}

// A backlog of 500 drains at 1 - load, so it lasts until t = 1000, with a standard deviation of 77. The warm-up
// outlasts that by at least two of those, and is not twice as long.
TEST(Warmup, AutoRemovesTheBiasOfABacklog) {
  const Results results = run_queue(0.5, {.until = 10'000, .auto_warmup = true, .runs = 50}, 500);
  EXPECT_GT(results.warmup, 1000 + 2 * 77);
  EXPECT_LT(results.warmup, 2000);
  EXPECT_TRUE(agrees(results, "queue", 1));
}

}  // namespace
}  // namespace clepsydra
