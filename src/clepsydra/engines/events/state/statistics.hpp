// What a run adds up beside the integrals of its slots. Nothing here has any effect on the run.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "clepsydra/clocks/large_vector.hpp"
#include "clepsydra/results/sketch.hpp"

namespace clepsydra::events {

// Time spent by tokens, in one place or over their lives, or the values of a tally.
class Durations {
 public:
  void reset() {
    forget_sketch();
    count_ = 0;
    sum_ = 0;
  }

  void add(double duration) {
    // Many tokens do not wait at all.
    if (duration == 0) {
      ++zeros_;
      return;
    }
    ++count_;
    sum_ += duration;
    sketch_.add(duration);
  }

  double count() const { return static_cast<double>(count_ + zeros_); }
  double sum() const { return sum_; }

  // The count and the sum go on, since the recorder takes differences of them.
  void forget_sketch() {
    count_ += std::exchange(zeros_, 0);
    sketch_.clear();
  }

  void give_sketch(Sketch& taker) {
    sketch_.add_zeros(zeros_);
    std::swap(sketch_, taker);
  }

 private:
  std::uint64_t zeros_ = 0;  // that the sketch has yet to be given
  std::uint64_t count_ = 0;  // of all the others
  double sum_ = 0;
  Sketch sketch_;
};

struct GaugeLevel {
  double value = 0;
  double area = 0;
  double since = 0;
  double peak = -infinity;

  void set(double next, double now) {
    // A value that is not a number for no time at all must not spoil the area.
    if (now > since) area += value * (now - since);
    since = now;
    value = next;
    peak = std::max(peak, next);
  }
};

struct Statistics {
  void reset(std::size_t rules, std::size_t gauge_count, std::size_t bin_count) {
    firings.assign(rules, 0);
    starts.assign(rules, 0);
    losses.assign(rules, 0);
    gauges.assign(gauge_count, {});
    bins.resize(bin_count);
    for (Durations& bin : bins) bin.reset();
  }

  LargeVector<std::uint64_t> firings, starts, losses;  // by rule; only an action has starts
  std::vector<GaugeLevel> gauges;
  std::vector<Durations> bins;  // see results/series.hpp
};

}  // namespace clepsydra::events
