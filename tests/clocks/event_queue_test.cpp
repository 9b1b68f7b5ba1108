// The event queue against a sorted set, in its array and in its heap.
#include "clepsydra/clocks/event_queue.hpp"

#include <gtest/gtest.h>

#include <map>
#include <set>
#include <tuple>

#include "clepsydra/random.hpp"

namespace clepsydra {
namespace {

void expect_order_of_a_set(std::uint32_t clocks) {
  using Entry = std::tuple<double, double, std::uint64_t, ClockId>;  // time, minus the priority, order, clock
  std::set<Entry> expected;
  std::map<ClockId, Entry> running;
  EventQueue queue;
  queue.reset(clocks);
  Random random(clocks);
  double now = 0;
  for (std::uint64_t step = 0; step < 20'000; ++step) {
    const auto id = static_cast<ClockId>(random.below(clocks));
    ASSERT_EQ(queue.contains(id), running.contains(id));
    if (!running.contains(id)) {
      // Whole times and few priorities make ties common.
      // Some differ only in the last bits, which the array does not sort by.
      const double time =
          (now + static_cast<double>(random.below(12))) * (1 + 1e-13 * static_cast<double>(random.below(3)));
      const auto priority = static_cast<double>(random.below(3));
      queue.set_rank(id, {priority, step});
      queue.insert(id, time);
      running[id] = {time, -priority, step, id};
      expected.insert(running[id]);
    } else if (random.below(4) == 0) {
      queue.erase(id);
      expected.erase(running[id]);
      running.erase(id);
    } else {
      const Ring ring = queue.top();
      ASSERT_EQ(ring.time, std::get<0>(*expected.begin()));
      ASSERT_EQ(ring.clock, std::get<3>(*expected.begin()));
      queue.pop(ring.clock);
      expected.erase(expected.begin());
      running.erase(ring.clock);
      now = ring.time;
    }
  }
}

TEST(EventQueue, RingsByTimeAndThenByRank) {
  for (const std::uint32_t clocks : {1, 3, 7, 12, 40, 90, 250, 1000, 70000}) {
    SCOPED_TRACE(clocks);
    expect_order_of_a_set(clocks);
  }
}

TEST(EventQueue, GatheringLetsRanksDecideAmongRoundedTimes) {
  EventQueue queue;
  queue.reset(3);
  queue.set_rank(1, {.priority = 5});
  queue.insert(0, 0.3);
  queue.insert(1, 0.1 + 0.2);
  queue.insert(2, 0.4);
  EXPECT_EQ(queue.top().clock, 0);
  queue.gather(0.3, 0.3000001);
  EXPECT_EQ(queue.top().clock, 1);
  EXPECT_EQ(queue.top().time, 0.3);
}

}  // namespace
}  // namespace clepsydra
