// One suite for the public bag under every sampler.
#include "clepsydra/clocks.hpp"

#include <gmock/gmock.h>

#include <array>
#include <cmath>
#include <string>

#include "support/fit.hpp"

namespace clepsydra {

void PrintTo(SamplerKind kind, std::ostream* out) { *out << sampler_name(kind); }

namespace testing {
namespace {

using enum SamplerKind;
using std::exp, std::log;

// Six clocks whose distributions and ages change after each firing, with their hazards worked out by hand.
class Workshop {
 public:
  static constexpr int size = 6;
  Clocks<int> clocks;

  Workshop(SamplerKind kind, std::uint64_t seed, bool ageing)
      : clocks(kind, Random(seed), Likelihood::on), world_(seed, 1), ageing_(ageing) {
    for (int key = 0; key < size; ++key) change(key);
  }

  double hazard_rate(int key, double time) const {
    const Weibull& clock = laws_[key];
    const double age = time - clock.start;
    return clock.scale == 0 || age < 0 ? 0 : clock.shape / clock.scale * std::pow(age / clock.scale, clock.shape - 1);
  }

  // Of all clocks together, from now to `time`.
  double hazard_until(double time) const {
    double sum = 0;
    for (const Weibull& clock : laws_) {
      const auto by = [&](double t) { return std::pow(std::max(t - clock.start, 0.0) / clock.scale, clock.shape); };
      if (clock.scale > 0) sum += by(time) - by(clocks.now());
    }
    return sum;
  }

  void fire(const Firing<int>& firing) {
    clocks.fire(firing);
    const auto other = static_cast<int>(world_.below(size));
    clocks.disable(other);
    laws_[other].scale = 0;
    change(firing.key);
    change(static_cast<int>(world_.below(size)));
  }

 private:
  struct Weibull {
    double shape = 1, scale = 0, start = 0;
  };

  void change(int key) {
    Weibull& clock = laws_[key];
    clock.shape = ageing_ ? std::array{0.7, 1.0, 2.0, 3.0}[world_.below(4)] : 1;
    clock.scale = 0.5 + (key + 1) * world_.uniform();
    if (clocks.is_enabled(key)) return clocks.enable(key, Distribution::weibull(clock.shape, clock.scale));
    clock.start = clocks.now() + std::array{-0.5, 0.0, 0.4}[world_.below(3)];
    clocks.enable(key, Distribution::weibull(clock.shape, clock.scale), clock.start);
  }

  Random world_;
  bool ageing_;
  std::array<Weibull, size> laws_{};
};

std::vector<Firing<int>> drain(Clocks<int>& clocks) {
  std::vector<Firing<int>> path;
  while (const auto firing = clocks.next()) clocks.fire(path.emplace_back(*firing));
  return path;
}

class AnySampler : public ::testing::TestWithParam<SamplerKind> {
 protected:
  const bool ageing = takes_deadlines(GetParam());
  Clocks<int> clocks{GetParam(), Random(2), Likelihood::on};
};
class AgeingSampler : public AnySampler {};

INSTANTIATE_TEST_SUITE_P(Clocks, AnySampler,
                         ::testing::Values(first_reaction, first_to_fire, next_reaction, direct, composition_rejection,
                                           mixed));
INSTANTIATE_TEST_SUITE_P(Clocks, AgeingSampler, ::testing::Values(first_reaction, first_to_fire, next_reaction, mixed));

// By the Doob-Meyer decomposition, the total hazard from one firing to the next is a unit exponential; and the clock
// that fires is picked in proportion to the hazard rates at that instant.
TEST_P(AnySampler, WhenAndWhichFollowTheHazards) {
  Workshop shop(GetParam(), 1, ageing);
  Random spread(4);
  std::vector<double> hazards, places;
  double log_likelihood = 0;
  for (int i = 0; i < 40'000; ++i) {
    const auto [key, time] = shop.clocks.next().value();
    double before = 0, total = 0;
    for (int other = 0; other < Workshop::size; ++other) {
      if (other == key) before = total;
      total += shop.hazard_rate(other, time);
    }
    hazards.push_back(shop.hazard_until(time));
    places.push_back((before + shop.hazard_rate(key, time) * spread.uniform()) / total);
    log_likelihood += log(shop.hazard_rate(key, time)) - hazards.back();
    shop.fire({key, time});
  }
  EXPECT_TRUE(follows(hazards, unit_exponential));
  EXPECT_TRUE(follows(places, [](double x) { return x; }));
  EXPECT_NEAR(shop.clocks.log_likelihood(), log_likelihood, 0.01);
}

// First reaction meets itself, on other seeds, as the control.
TEST_P(AnySampler, TheFifthFiringMatchesFirstReaction) {
  constexpr int runs = 6000;
  const auto fifth_firings = [&](SamplerKind kind, std::uint64_t first_seed) {
    std::array<std::array<double, 2>, Workshop::size> counts{};  // by key, early and late
    for (int run = 0; run < runs; ++run) {
      Workshop shop(kind, first_seed + run, ageing);
      for (int i = 0; i < 4; ++i) shop.fire(*shop.clocks.next());
      ++counts[shop.clocks.next()->key][shop.clocks.next()->time < 1.5 ? 0 : 1];
    }
    return counts;
  };
  const auto own = fifth_firings(GetParam(), 0), reference = fifth_firings(first_reaction, runs);
  double chi_square = 0;
  for (int key = 0; key < Workshop::size; ++key) {
    for (const int late : {0, 1}) {
      chi_square += std::pow(own[key][late] - reference[key][late], 2) / (own[key][late] + reference[key][late]);
    }
  }
  EXPECT_LT(chi_square, 37.4);  // the 99.99% point with 11 degrees of freedom
}

TEST_P(AnySampler, NextStandsUntilSomethingChanges) {
  EXPECT_FALSE(clocks.next());
  clocks.enable(1, Distribution::exponential(1));
  clocks.enable(2, Distribution::exponential(0));
  const Firing<int> firing = clocks.next().value();
  clocks.disable(3);
  clocks.advance(firing.time / 2);
  EXPECT_EQ(clocks.next(), firing);
  clocks.fire(firing);
  EXPECT_FALSE(clocks.next());
  EXPECT_EQ(clocks.size(), 1);
  EXPECT_EQ(clocks.now(), firing.time);
}

TEST_P(AnySampler, ACopyHasTheSameFutureUntilReseeded) {
  clocks.enable(0, ageing ? Distribution::weibull(2, 1) : Distribution::exponential(1), -1);
  clocks.next();
  std::vector<double> hazards;
  for (int seed = 0; seed < 5000; ++seed) {
    Clocks<int> branch = clocks;
    branch.reseed(Random(seed));
    const double time = branch.next()->time;
    hazards.push_back(ageing ? std::pow(time + 1, 2) - 1 : time);
  }
  EXPECT_TRUE(follows(hazards, unit_exponential));

  for (int key = 1; key < 200; ++key) clocks.enable(key, Distribution::exponential(key), key % 3);
  Clocks<int> copy;
  copy = clocks;
  const auto path = drain(clocks);
  EXPECT_EQ(path.size(), 200);
  EXPECT_EQ(drain(copy), path);
}

TEST_P(AnySampler, ResetGivesANewBag) {
  Workshop used(GetParam(), 1, ageing);
  for (int i = 0; i < 50; ++i) used.fire(*used.clocks.next());
  used.clocks.reset(Random(2), -3);
  clocks.reset(Random(2), -3);
  for (Clocks<int>* bag : {&used.clocks, &clocks}) {
    for (int key = 0; key < 5; ++key) bag->enable(key, Distribution::exponential(key + 1));
  }
  EXPECT_EQ(drain(used.clocks), drain(clocks));
  EXPECT_EQ(used.clocks.log_likelihood(), clocks.log_likelihood());
}

TEST_P(AnySampler, AfterAnImposedPathClocksRunOnFromTheirAges) {
  std::vector<double> hazards;
  for (int run = 0; run < 5000; ++run) {
    clocks.reset(Random(1, run));
    clocks.enable(0, Distribution::exponential(1));
    clocks.enable(1, Distribution::weibull(ageing ? 2 : 1, 1));
    clocks.fire(0, 1);
    hazards.push_back(std::pow(clocks.next()->time, ageing ? 2 : 1) - 1);
  }
  EXPECT_TRUE(follows(hazards, unit_exponential));
}

TEST_P(AnySampler, ExponentialLikelihoodIsRatesLessExposure) {
  clocks.enable(0, Distribution::exponential(2), -7);
  clocks.enable(1, Distribution::exponential(3));
  clocks.enable(2, Distribution::exponential(5), 3);
  clocks.fire(0, 1.5);
  clocks.disable(1);
  clocks.advance(4);
  EXPECT_NEAR(clocks.log_likelihood(), log(2) - 2 * 1.5 - 3 * 1.5 - 5 * 1, 1e-12);
}

TEST_P(AgeingSampler, LikelihoodIsDensitiesTimesCensoredSurvivals) {
  clocks.enable(0, Distribution::uniform(0, 4), -1);  // fires at age 2, given age 1
  clocks.enable(1, Distribution::pareto(2, 0.5));     // disabled at age 1
  clocks.enable(2, Distribution::erlang(2, 1));       // still running at age 3
  clocks.enable(3, Distribution::normal(0, 1));       // cut at 0, and fires at age 2
  clocks.fire(0, 1);
  clocks.disable(1);
  clocks.fire(3, 2);
  clocks.advance(3);
  EXPECT_NEAR(clocks.log_likelihood(), log(1.0 / 3 * 0.25 * 4 * exp(-3) * std::sqrt(2 / M_PI) * exp(-2)), 1e-12);
  clocks.enable(4, Distribution::fixed(1));
  clocks.advance(5);
  EXPECT_EQ(clocks.log_likelihood(), -INFINITY);
}

TEST_P(AgeingSampler, TiesRingInTheOrderOfStarting) {
  clocks.advance(0.1);
  for (const int key : {5, 3, 9}) clocks.enable(key, Distribution::fixed(0.2));
  clocks.enable(7, Distribution::fixed(1), -4);  // overdue
  const double tie = 0.1 + 0.2;
  EXPECT_EQ(drain(clocks), (std::vector<Firing<int>>{{7, 0.1}, {5, tie}, {3, tie}, {9, tie}}));
  EXPECT_EQ(clocks.log_likelihood(), 0);
  clocks.reset(Random(), 0.1);
  clocks.enable(0, Distribution::fixed(0.2));
  clocks.fire(0, 0.3);
  EXPECT_EQ(clocks.log_likelihood(), 0);
}

TEST_P(AgeingSampler, ADiscreteClockHasOneTurnAtATie) {
  constexpr int runs = 4000;
  int before = 0, after = 0;
  for (int run = 0; run < runs; ++run) {
    clocks.reset(Random(1, run), 0.1);
    clocks.enable(0, Distribution::geometric(0.5));
    clocks.enable(1, Distribution::fixed(1));
    clocks.enable(2, Distribution::geometric(0.25));
    int rung = 0;
    for (auto firing = clocks.next(); firing && firing->time < 1.5; firing = clocks.next()) {
      clocks.fire(*firing);
      before += firing->key == 0 ? 1 : 0;
      rung += firing->key == 2 ? 1 : 0;
    }
    after += rung;
    clocks.advance(1.5);
    ASSERT_NEAR(clocks.log_likelihood(), log(0.5 * (rung == 1 ? 0.25 : 0.75)), 1e-12);
  }
  EXPECT_TRUE(has_chance(before, runs, 0.5));
  EXPECT_TRUE(has_chance(after, runs, 0.25));
}

TEST(Clocks, NextReactionSpendsOneDrawThroughEveryChange) {
  Clocks<std::string> clocks(next_reaction, Random(8));
  clocks.enable("a", Distribution::exponential(1));
  const double draw = clocks.next()->time;
  clocks.advance(draw / 2);
  clocks.enable("a", Distribution::weibull(2, 1), clocks.now());
  clocks.advance(clocks.now() + std::sqrt(draw / 4));
  clocks.disable("a");
  clocks.advance(100);
  clocks.enable("a", Distribution::exponential(5));
  EXPECT_NEAR(clocks.next()->time, 100 + draw / 4 / 5, 1e-12);
}

TEST(Clocks, WrongCallsAreRefusedByName) {
  using ::testing::HasSubstr, ::testing::ThrowsMessage;
  Clocks<int> clocks(direct);
  EXPECT_THAT([&] { clocks.enable(0, Distribution::weibull(2, 1)); },
              ThrowsMessage<ModelError>(HasSubstr("\"direct\" takes only exponential clocks, not \"weibull\"")));
  EXPECT_FALSE(clocks.is_enabled(0));
  EXPECT_THROW(clocks.fire(0, 1), ModelError);
  EXPECT_THROW(clocks.advance(-1), ModelError);
  EXPECT_THROW(clocks.enable(0, Distribution::exponential(1), NAN), ModelError);
  EXPECT_THROW(clocks.log_likelihood(), ModelError);
  EXPECT_THROW(Clocks<int>().enable(0, Distribution::uniform(-1, 1)), ModelError);
  EXPECT_THROW(Clocks<int>().enable(0, Distribution::choice({2, -1})), ModelError);
}

TEST(Clocks, ACustomDelayNeedsOnlyItsDraw) {
  struct Always : CustomDistribution {
    double value;
    explicit Always(double delay) : value(delay) {}
    double sample(Random& /*random*/) const override { return value; }
  };
  Clocks<int> clocks;
  clocks.enable(0, Distribution::custom(std::make_shared<Always>(2)), 1);
  EXPECT_THROW(clocks.enable(1, Distribution::custom(std::make_shared<Always>(-2))), RunError);
  EXPECT_EQ(drain(clocks), (std::vector<Firing<int>>{{0, 3}}));
}

}  // namespace
}  // namespace testing
}  // namespace clepsydra
