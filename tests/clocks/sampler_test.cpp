// The samplers as the engine drives them, and the two trees under them.
#include "clepsydra/clocks/sampler.hpp"

#include <gtest/gtest.h>

#include <numeric>
#include <set>
#include <tuple>

#include "support/fit.hpp"

namespace clepsydra::testing {
namespace {

TEST(DeadlineHeap, AgreesWithASortedSetAsItGrows) {
  using Entry = std::tuple<double, std::uint64_t, ClockId>;
  DeadlineHeap heap;
  std::set<Entry> sorted;
  std::vector<Entry> entries;
  Random random(3);
  for (int step = 0; step < 20'000; ++step) {
    if (step % 300 == 0) {
      entries.emplace_back();
      heap.grow(entries.size());
    }
    const auto id = static_cast<ClockId>(random.below(entries.size()));
    sorted.erase({std::get<0>(entries[id]), std::get<1>(entries[id]), id});
    constexpr std::array times = {-2.5, -1e-300, -0.0, 0.0, 1e-300, 1.0, 1e300, Ring::never};
    const double time = times[random.below(times.size())];
    const std::uint64_t rank = random.below(3);
    if (random.below(4) == 0) {
      heap.remove(id);
    } else {
      heap.set(id, time, rank);
      if (time < Ring::never) sorted.insert(entries[id] = {time, rank, id});
    }
    ASSERT_EQ(heap.top().time, sorted.empty() ? Ring::never : std::get<0>(*sorted.begin()));
    ASSERT_TRUE(sorted.empty() || heap.top().clock == std::get<2>(*sorted.begin()));
  }
  heap.reset(5);
  EXPECT_EQ(heap.top().time, Ring::never);
}

TEST(SumTree, PicksByRunningSumAndNeverAZeroWeight) {
  SumTree tree;
  tree.reset(3);
  tree.set(1, 2);
  tree.grow(11);
  tree.set(4, 1);
  tree.set(9, 0.5);
  EXPECT_EQ(tree.total(), 3.5);
  for (const auto& [x, id] : {std::pair{0.0, 1U}, {1.99, 1}, {2, 4}, {2.99, 4}, {3, 9}, {3.5, 9}})
    EXPECT_EQ(tree.pick(x), id) << x;
}

TEST(SumTree, AHugeWeightLeavesNoTrace) {
  SumTree tree;
  tree.reset(4);
  tree.set(0, 1e-300);
  tree.set(3, 1e300);
  tree.set(3, 0);
  EXPECT_EQ(tree.total(), 1e-300);
}

class EverySampler : public ::testing::TestWithParam<std::string_view> {
 protected:
  Sampler sampler{sampler_named(GetParam())};
  Random random{5};
};

INSTANTIATE_TEST_SUITE_P(Sampler, EverySampler,
                         ::testing::Values("first-reaction", "first-to-fire", "next-reaction", "direct",
                                           "composition-rejection", "mixed"));

// Rates change at firings and at ticks, where the answer of next() is dropped. The total hazard between firings must be
// a unit exponential, and the fired clock's place in the running sum of rates must be uniform.
void expect_exact_with_changing_rates(Sampler& sampler, Random& random, ClockId active, ClockId stride, int firings) {
  Random world(9);
  std::vector<double> rates(active), hazards, places;
  double now = 0, hazard = 0;
  const auto change = [&](ClockId i) {
    rates[i] = world.below(5) == 0 ? 0 : std::exp(3 * world.uniform()) * (1 + i % 3);
    sampler.grow(std::size_t{i} * stride + 1);
    sampler.set_rate(i * stride, rates[i], now, random);
  };
  for (ClockId i = 0; i < active; ++i) change(i);
  const double tick = 0.2 / active;
  for (double next_tick = tick; std::ssize(hazards) < firings; change(world.below(active))) {
    const double total = std::accumulate(rates.begin(), rates.end(), 0.0);
    const Ring ring = sampler.next(now, random);
    hazard += total * (std::min(ring.time, next_tick) - now);
    now = std::min(ring.time, next_tick);
    if (now == next_tick) {
      next_tick += tick;
      continue;
    }
    const ClockId i = ring.clock / stride;
    ASSERT_TRUE(ring.clock % stride == 0 && rates[i] > 0);
    hazards.push_back(std::exchange(hazard, 0));
    places.push_back(std::accumulate(rates.begin(), rates.begin() + i, rates[i] * world.uniform()) / total);
    sampler.fire(ring.clock);
    change(i);
  }
  EXPECT_TRUE(follows(hazards, unit_exponential));
  EXPECT_TRUE(follows(places, [](double x) { return x; }));
}

TEST_P(EverySampler, IsExactAmongFewClocks) { expect_exact_with_changing_rates(sampler, random, 5, 1, 100'000); }

TEST_P(EverySampler, IsExactAmongManyClocks) {
  // The wide stride brings in the paths that look ahead. First reaction has none, and scans every id.
  const ClockId stride = sampler.kind() == SamplerKind::first_reaction ? 1 : 101;
  expect_exact_with_changing_rates(sampler, random, 400, stride, 30'000);
}

TEST_P(EverySampler, ExtremeRatesKeepTheirShares) {
  // At the time 1, the waits of the fast clocks are too short to add.
  for (const auto& [scale, start] : {std::pair{1e-300, 0.0}, {1e300, 0}, {1e300, 1}, {1e20, 1}}) {
    sampler.reset(3);
    const std::array rates = {scale, 3 * scale, scale > 1 ? 1e-300 : 0};
    double now = start;
    for (ClockId id = 0; id < 3; ++id) sampler.set_rate(id, rates[id], now, random);
    constexpr int firings = 20'000;
    int first = 0;
    for (int i = 0; i < firings; ++i) {
      const Ring ring = sampler.next(now, random);
      ASSERT_LT(ring.clock, 2);
      first += ring.clock == 0 ? 1 : 0;
      now = ring.time;
      sampler.fire(ring.clock);
      sampler.set_rate(ring.clock, rates[ring.clock], now, random);
    }
    EXPECT_TRUE(has_chance(first, firings, 0.25)) << scale;
    EXPECT_NEAR((now - start) * 4 * scale / firings, start == 0 ? 1 : 0, 4 / std::sqrt(firings)) << scale;
  }
}

TEST_P(EverySampler, ASlowedClockOwesNothingToItsFastPast) {
  std::vector<double> waits;
  for (int i = 0; i < 5000; ++i) {
    sampler.reset(1);
    sampler.set_rate(0, 1e300, 1, random);
    sampler.set_rate(0, 1e-300, 1, random);
    waits.push_back(sampler.next(1, random).time * 1e-300);
  }
  EXPECT_TRUE(follows(waits, unit_exponential));
}

TEST_P(EverySampler, AClockChangesBetweenRateAndDeadline) {
  sampler.reset(3);
  EXPECT_EQ(sampler.next(0, random).time, Ring::never);
  sampler.set_rate(0, 1e9, 0, random);
  sampler.set_deadline(0, Ring::never, 0);
  EXPECT_EQ(sampler.next(0, random).time, Ring::never);
  if (!takes_deadlines(sampler.kind())) {
    EXPECT_THROW(sampler.set_deadline(0, 1, 0), ModelError);
    return;
  }
  sampler.set_deadline(0, 2, 7);
  sampler.set_deadline(1, 2, 3);
  sampler.set_deadline(2, 1, 0);
  sampler.set_rate(2, 1e-30, 0, random);
  EXPECT_EQ(sampler.next(0, random).clock, 1);
  sampler.fire(1);
  sampler.disable(1, 2);
  sampler.disable(1, 2);
  EXPECT_EQ(sampler.next(2, random).clock, 0);
  EXPECT_EQ(sampler.next(2, random).time, 2);
}

TEST_P(EverySampler, ResetLeavesNoTrace) {
  const auto path = [](Sampler& used, std::uint64_t seed) {
    Random stream(seed);
    used.reset(40'000);
    for (ClockId id = 0; id < 20; ++id) used.set_rate(id, std::exp(stream.normal()), 0, stream);
    std::vector<double> times = {0};
    for (int i = 0; i < 301; ++i) {
      const Ring ring = used.next(times.back(), stream);
      times.push_back(ring.time);
      used.fire(ring.clock);
      used.set_rate(ring.clock, std::exp(stream.normal() + ring.clock / 20.0), ring.time, stream);
    }
    return times;
  };
  Sampler fresh(sampler.kind());
  path(sampler, 1);
  EXPECT_EQ(path(sampler, 2), path(fresh, 2));
}

TEST(Sampler, IsFoundByName) {
  EXPECT_EQ(sampler_name(sampler_named("composition_rejection")), "composition-rejection");
  EXPECT_EQ(sampler_named("heap"), SamplerKind::first_to_fire);
  EXPECT_EQ(sampler_named("mix"), SamplerKind::mixed);
  try {
    sampler_named("drect");
    ADD_FAILURE();
  } catch (const ModelError& error) {
    EXPECT_STREQ(error.what(), "there is no sampler \"drect\". Did you mean \"direct\"?");
  }
}

}  // namespace
}  // namespace clepsydra::testing
