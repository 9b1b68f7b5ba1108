#include "clepsydra/study/rare/splitter.hpp"

#include <fmt/format.h>

#include <numeric>

#include "clepsydra/error.hpp"

namespace clepsydra::rare {
namespace {

// Work is counted, not timed, so that the levels are the same on every machine. These set copying and starting a run
// against one step of it.
double work_to_copy(double bytes) { return 2 + bytes / 4000; }
double work_to_start(double bytes) { return 8 + bytes / 500; }

}  // namespace

Splitter::Splitter(const SplitNet& net)
    : net_(net), settings_(net.settings), simulation_(net.plan, net.programs, settings_, net.columns, nullptr) {
  set_levels({});
}

void Splitter::set_levels(std::vector<Level> levels) {
  levels_ = std::move(levels);
  weights_.assign(1, 1);
  for (const Level& level : levels_) weights_.push_back(weights_.back() / static_cast<double>(level.copies));
  while (checkpoints_.size() < levels_.size()) checkpoints_.emplace_back(simulation_.run());
  stages_.resize(levels_.size() + 1);
}

void Splitter::start(std::uint64_t seed, std::uint64_t number) {
  settings_.seed = seed;
  record_.run = number;
  simulation_.start(record_);
  splits_.clear();
  stage_ = 0;
  lowest_stage_ = 0;
  outcome_ = {};
  begin_copy();
  charge(work_to_start(events::Checkpoint::bytes_for(simulation_.run())));
}

std::uint64_t Splitter::firings() const {
  const auto& counts = simulation_.run().statistics.firings;
  return std::accumulate(counts.begin(), counts.end(), std::uint64_t{0});
}

bool Splitter::advance() {
  constexpr double work_in_a_slice = 4000;
  for (const double end = work_ + work_in_a_slice; work_ < end;) {
    const std::uint64_t steps_before = simulation_.split_steps();
    const Progress progress = simulation_.advance_within(band());
    charge(static_cast<double>(simulation_.split_steps() - steps_before));
    if (progress == Progress::going || (progress == Progress::left_band && follow_importance())) continue;
    if (progress == Progress::stopped) note_stop();
    if (progress == Progress::at_horizon) {
      outcome_.has_reached_horizon = true;
      outcome_.importance_at_end = last_importance_;
    }
    if (!take_next_copy()) return false;
  }
  return true;
}

events::Band Splitter::band() const {
  events::Band band{.importance = net_.importance_gauge};
  if (is_surveyed()) {
    // A survey wants to hear of every change.
    band.low = last_importance_;
    band.high = std::nextafter(last_importance_, infinity);
    return band;
  }
  if (stage_ > 0) band.low = levels_[stage_ - 1].threshold;
  if (stage_ < levels_.size()) band.high = levels_[stage_].threshold;
  return band;
}

void Splitter::charge(double work) {
  // Each step of a hybrid run takes one of the solver.
  constexpr double cost_of_flows = 20;
  if (net_.plan.course) work *= cost_of_flows;
  work_ += work;
  stages_[stage_].work += work;
}

// Moves by one stage at most, so a jump over several levels is split at each. Returns whether the copy goes on.
bool Splitter::follow_importance() {
  const double importance = simulation_.gauge(net_.importance_gauge);
  if (!(importance < infinity)) {
    throw RunError(fmt::format("{} is {} at t = {}. Give an --importance that is a number in every marking.",
                               settings_.options.importance.empty() ? "the nearness to --rare" : "--importance",
                               importance, simulation_.run().now));
  }
  if (is_surveyed()) {
    if (importance > last_importance_) note_rise(importance);
    survey_->has_fallen = survey_->has_fallen || importance < last_importance_;
    last_importance_ = importance;
  }
  if (stage_ < levels_.size() && importance >= levels_[stage_].threshold) {
    split();
  } else if (stage_ > 0 && importance < levels_[stage_ - 1].threshold) {
    if (stage_ == lowest_stage_) return false;
    --stage_;
  }
  return true;
}

void Splitter::note_rise(double importance) {
  survey_->crossings.add_rise(last_importance_, importance);
  if (levels_.empty() || importance <= peak_) return;
  if (peak_ == -infinity) survey_->peaks.emplace_back();
  peak_ = importance;
  survey_->peaks.back() = importance;
}

// The first copy is the run itself, whose draws are as good as new ones.
void Splitter::split() {
  if (stage_ == 0) peak_ = -infinity;
  ++stages_[stage_].rises;
  const std::uint64_t copies = levels_[stage_].copies;
  ++stage_;
  begin_copy();
  if (copies == 1) return;

  const double bytes = events::Checkpoint::bytes_for(simulation_.run());
  const std::uint64_t limit = settings_.options.limits.copy_megabytes;
  if (bytes * static_cast<double>(stage_) > static_cast<double>(limit) * 0x1p20) {
    throw RunError(fmt::format(
        "--rare keeps a copy of the run at each level, and {} of about {:.3g} MB pass the limit of {} MB for a thread. "
        "--max-copy-memory raises it.",
        stage_, bytes / 0x1p20, limit));
  }
  checkpoints_[stage_ - 1].save(simulation_.run());
  work_of_a_copy_ = work_to_copy(bytes);
  charge(work_of_a_copy_);
  splits_.push_back({.stage = stage_, .copies_left = copies - 1, .lowest_stage = lowest_stage_});
  lowest_stage_ = stage_;
}

void Splitter::begin_copy() {
  ++stages_[stage_].copies;
  last_importance_ = stage_ > 0 ? levels_[stage_ - 1].threshold : -infinity;
}

bool Splitter::take_next_copy() {
  if (splits_.empty()) return false;
  Split& split = splits_.back();
  stage_ = split.stage;
  lowest_stage_ = split.stage;
  --split.copies_left;
  if (split.copies_left == 0) {
    lowest_stage_ = split.lowest_stage;
    splits_.pop_back();
  }
  simulation_.go_on_from(checkpoints_[stage_ - 1]);
  begin_copy();
  charge(work_of_a_copy_);
  return true;
}

void Splitter::note_stop() {
  if (net_.condition_gauge && simulation_.gauge(*net_.condition_gauge) == 0) return;
  outcome_.weight += weights_[stage_];
  ++outcome_.hits;
  if (is_surveyed()) note_rise(infinity);
}

}  // namespace clepsydra::rare
