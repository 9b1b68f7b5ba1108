#include <algorithm>

#include "clepsydra/engines/methods.hpp"
#include "clepsydra/report/animation/recording.hpp"
#include "clepsydra/report/pictures/limits.hpp"

namespace clepsydra::animation {
namespace {

// Hands out one run, and keeps its record where it can be read while the run goes on.
struct FirstRun final : RunSource {
  explicit FirstRun(const Settings& settings) : record{.run = settings.options.first_run} {}

  RunRecord* begin_run() override { return std::exchange(has_begun, true) ? nullptr : &record; }
  void end_run(RunRecord& /*record*/) override {}

  RunRecord record;
  bool has_begun = false;
};

class FiringObserver final : public Observer {
 public:
  FiringObserver(const Stage& stage, const Stretch& stretch)
      : stage_(stage), start_(stretch.start), writer_(stage, true, stretch.most_bytes) {}

  void run_began(std::uint64_t /*run*/, std::span<const double> counts) override {
    counts_.assign(counts.begin(), counts.end());
    for (const auto& [place, node] : stage_.places) writer_.nodes[node].count += counts[place];
  }

  void count_changed(PlaceId place, double time, double count) override {
    if (time > start_) begin();
    const double change = count - std::exchange(counts_[place], count);
    if (const NodeId node = stage_.node_of_place[place]; node != off_stage) writer_.nodes[node].count += change;
  }

  void fired(TransitionId transition, double time) override {
    if (has_enough()) return;
    if (time > start_) begin();
    if (const NodeId node = stage_.node_of_transition[transition]; node != off_stage) ++writer_.nodes[node].firings;
    if (!has_begun_) return;
    work_ += writer_.nodes.size();
    writer_.add_plain_trips(transition, true, true);
    writer_.write(time, false);
  }

  bool has_enough() const { return writer_.is_full() || work_ > limits::replay_work; }

  Animation finish() && {
    begin();
    const bool was_cut_short = has_enough();
    Animation animation = std::move(writer_).finish();
    animation.was_cut_short = was_cut_short;
    return animation;
  }

 private:
  // The first frame is written just before the first change that comes after the start.
  void begin() {
    if (!std::exchange(has_begun_, true)) writer_.write(start_, true);
  }

  const Stage& stage_;
  double start_;
  FrameWriter writer_;
  std::vector<double> counts_;
  bool has_begun_ = false;
  std::size_t work_ = 0;
};

// A period of the record tells what fired in it, and how much of each resource was on offer and in use on average.
void read_period(const Stage& stage, const Columns& columns, const RunRecord& record, std::size_t period, double length,
                 FrameWriter& writer) {
  const std::vector<double>& row = record.periods[period];
  for (const auto& [id, node] : stage.transitions) writer.nodes[node].firings += row[columns.firings[id]];
  for (const auto& [id, node] : stage.resources) {
    const std::size_t column = columns.resource_utilisation[id];
    const double units = record.period_weights[period][column - columns.weighted.first] / length;
    writer.nodes[node].limit += units;
    writer.nodes[node].count += units > 0 ? units * row[column] : 0;
  }
}

}  // namespace

Animation record_firings(const Stage& stage, const Settings& settings, const Stretch& stretch) {
  const Columns columns(stage.net, settings.grid.size());
  FiringObserver observer(stage, stretch);
  const std::unique_ptr<Engine> engine = make_engine(stage.net, settings, columns);
  const std::unique_ptr<Worker> worker = engine->make_worker(&observer);
  FirstRun source(settings);
  while (!observer.has_enough() && worker->advance(source)) {
  }
  return std::move(observer).finish();
}

Animation record_samples(const Stage& stage, Settings settings, const Stretch& stretch) {
  // The horizon stays as it was, since an engine may plan by it. The run is given up when the stretch is over.
  settings.runs = 1;
  settings.warmup = 0;
  settings.periods = ticks * static_cast<std::uint32_t>(std::lround(settings.until / stretch.length));
  settings.grid.clear();
  for (std::uint32_t tick = 0; tick <= ticks; ++tick)
    settings.grid.push_back(std::min(settings.until * tick / settings.periods, settings.until));
  settings.every = settings.grid[1];

  const Columns columns(stage.net, settings.grid.size());
  const std::unique_ptr<Engine> engine = make_engine(stage.net, settings, columns);
  const std::unique_ptr<Worker> worker = engine->make_worker(nullptr);
  FirstRun source(settings);
  const RunRecord& record = source.record;
  const auto has_stretch = [&] { return record.periods.size() >= ticks && !record.periods[ticks - 1].empty(); };
  while (!has_stretch() && worker->advance(source)) {
  }
  if (!has_stretch()) throw RunError("its run gave no samples.");

  FrameWriter writer(stage, false, stretch.most_bytes);
  for (std::uint32_t tick = 0; tick <= ticks && !writer.is_full(); ++tick) {
    for (const auto& [place, node] : stage.places) writer.nodes[node].count = 0;
    for (const auto& [resource, node] : stage.resources) writer.nodes[node] = {};
    for (const auto& [place, node] : stage.places)
      writer.nodes[node].count += record.row[columns.trajectory[tick * columns.final.size + place]];
    read_period(stage, columns, record, std::max(tick, 1U) - 1, settings.every, writer);
    writer.write(settings.grid[tick], true);
  }
  return std::move(writer).finish();
}

Animation record_trajectory(const Stage& stage, const Results& results, std::size_t most_bytes) {
  FrameWriter writer(stage, false, most_bytes);
  const std::size_t stride = (results.times.size() + 2 * ticks - 1) / (2 * std::size_t{ticks});
  for (std::size_t point = 0; point < results.times.size() && !writer.is_full(); point += stride) {
    writer.clear_nodes();
    for (const auto& [place, node] : stage.places) writer.nodes[node].count += results.places[place].mean.at(point);
    writer.write(results.times[point], true);
  }
  return std::move(writer).finish();
}

}  // namespace clepsydra::animation
