#include "clepsydra/study/rare/repetitions.hpp"

#include <algorithm>

#include "clepsydra/results/intervals.hpp"
#include "clepsydra/results/moments.hpp"

namespace clepsydra::rare {
namespace {

enum : std::uint8_t { chance_column, hits_column, column_count };

class SplittingWorker final : public Worker {
 public:
  SplittingWorker(const SplitNet& net, const Design& design)
      : splitter_(net), batch_seed_(net.settings.seed), starts_(design.starts) {
    splitter_.set_levels(design.levels);
  }

  bool advance(RunSource& source) override {
    if (record_ == nullptr) {
      record_ = source.begin_run();
      if (record_ == nullptr) return false;
      begin_repetition();
    }
    constexpr double work_in_a_slice = 4000;
    for (const double end = splitter_.work() + work_in_a_slice; splitter_.work() < end;) {
      if (splitter_.advance()) continue;
      take_outcome();
      if (finished_ == starts_) {
        record_->row[chance_column] /= static_cast<double>(starts_);
        source.end_run(*std::exchange(record_, nullptr));
        break;
      }
      splitter_.start(seed_, finished_);
    }
    return true;
  }

  double progress() const override {
    return record_ == nullptr ? 0 : static_cast<double>(finished_) / static_cast<double>(starts_);
  }

 private:
  void begin_repetition() {
    record_->row.assign(column_count, 0);
    record_->events = 0;
    record_->warnings.clear();
    seed_ = Random(batch_seed_, record_->run, Random::stream_named("repetition"))();
    finished_ = 0;
    splitter_.start(seed_, 0);
  }

  void take_outcome() {
    ++finished_;
    record_->row[chance_column] += splitter_.outcome().weight;
    record_->row[hits_column] += static_cast<double>(splitter_.outcome().hits);
    record_->events += splitter_.firings();
    if (record_->warnings.empty()) record_->warnings = splitter_.warnings();
  }

  Splitter splitter_;
  std::uint64_t batch_seed_, starts_;
  RunRecord* record_ = nullptr;
  std::uint64_t seed_ = 0, finished_ = 0;  // of the repetition in hand
};

class SplittingEngine final : public Engine {
 public:
  SplittingEngine(const SplitNet& net, const Design& design) : net_(net), design_(design) {}

  std::string name() const override { return "splitting/" + net_.plan.name(); }
  std::vector<std::string> warnings() const override { return net_.plan.warnings(); }
  std::unique_ptr<Worker> make_worker(Observer* /*observer*/) const override {
    return std::make_unique<SplittingWorker>(net_, design_);
  }

 private:
  const SplitNet& net_;
  const Design& design_;
};

// In units of the largest, since the squares of the chances themselves may be too small for a double.
struct ScaledMoments {
  double unit = 0;
  Moments moments;
};

ScaledMoments moments_of(std::span<const Repetition> repetitions) {
  ScaledMoments sums;
  for (const Repetition& repetition : repetitions) sums.unit = std::max(sums.unit, repetition.chance);
  for (const Repetition& repetition : repetitions) sums.moments.add(sums.unit > 0 ? repetition.chance / sums.unit : 0);
  return sums;
}

}  // namespace

std::unique_ptr<Engine> make_splitting_engine(const SplitNet& net, const Design& design) {
  return std::make_unique<SplittingEngine>(net, design);
}

Repetition repetition_of(const RunRecord& record) {
  return {record.run, record.row[chance_column], static_cast<std::uint64_t>(record.row[hits_column]), record.events};
}

Estimate chance_from(std::span<const Repetition> repetitions, const Design& design) {
  const auto [unit, moments] = moments_of(repetitions);
  Estimate chance{.mean = moments.mean * unit, .sd = moments.sd() * unit};
  if (design.levels.empty()) {
    // With no levels these were plain runs.
    double hits = 0;
    for (const Repetition& repetition : repetitions) hits += static_cast<double>(repetition.hits);
    const double runs = moments.count * static_cast<double>(design.starts);
    chance.mean = hits / runs;
    chance.ci95 = binomial_interval(hits, runs);
  } else if (moments.count > 1 && unit > 0) {
    // The estimates lean to the right, so Student's interval is taken for the log of their mean.
    const double factor = std::exp(moments.estimate().half_width() / moments.mean);
    chance.ci95 = {chance.mean / factor, std::max(std::min(chance.mean * factor, 1.0), chance.mean)};
  }
  return chance;
}

double effective_number(std::span<const Repetition> repetitions) {
  const Moments moments = moments_of(repetitions).moments;
  const double total = moments.count * moments.mean;
  return total > 0 ? total * total / (moments.squares + total * moments.mean) : 0;
}

}  // namespace clepsydra::rare
