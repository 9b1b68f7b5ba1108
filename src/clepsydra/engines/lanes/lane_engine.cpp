#include "clepsydra/engines/lanes/lane_engine.hpp"

#include <fmt/core.h>
#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "clepsydra/engines/lanes/kernel.hpp"
#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/results/distributions.hpp"
#include "clepsydra/results/failure.hpp"
#include "clepsydra/results/recorder.hpp"
#include "clepsydra/semantics/enabling.hpp"

namespace clepsydra {
namespace {

struct Batch {
  const Net& net;
  const Settings& settings;
  const Columns& columns;
  LaneProgram program;
};

// One lane's view of the rows, and the run that is in it.
class Lane final : public Readout {
 public:
  Lane(const Batch& batch, double* first_cell, std::size_t stride)
      : batch_(batch),
        program_(batch.program),
        cells_(first_cell),
        stride_(stride),
        recorder_(batch.net, batch.settings, batch.columns) {
    cell(program_.next_look) = infinity;
  }

  double& cell(Row row) const { return cells_[row * stride_]; }
  bool is_busy() const { return record_ != nullptr; }
  double time() const { return cell(program_.time); }

  void start(RunRecord& record, std::span<double> values) {
    record_ = &record;
    recorder_.start(record);
    draw_initial_values(batch_.net, batch_.settings.seed, record.run, values);
    check_initial_counts(batch_.net, record.run, values);
    for (Row row = 0; row < program_.end_sums; ++row) cell(row) = row < values.size() ? values[row] : 0;
    for (const auto& [row, value] : program_.constants) cell(row) = value;
    for (const LaneProgram::Total& total : program_.totals) cell(total.row) = sum_of(total.first_member, total.members);
    forget_peaks();
    const Random random(batch_.settings.seed, record.run);
    for (Row i = 0; i < 4; ++i) cell(program_.random + i) = std::bit_cast<double>(random.state().at(i));
    cell(program_.next_look) = recorder_.next_time();
    slice_start_ = 0;
    steps_at_this_instant_ = 0;
  }

  // Records what lies before the chosen firing. Returns the record if the run ends there.
  RunRecord* look() {
    const double stop = program_.stop == no_row ? 0 : cell(program_.stop);
    if (std::isnan(stop)) fail_run("the condition", "stop", time(), record_->run, "it is not a number (NaN)");
    stop != 0 ? recorder_.note_stop(time()) : check_rates();
    const double next_firing = stop != 0 ? infinity : time() + cell(program_.wait);
    for (std::size_t i = 0; i < batch_.settings.distributions.size(); ++i) {
      const double duration = std::min(next_firing, batch_.settings.until) - std::max(time(), batch_.settings.warmup);
      const std::size_t level = batch_.settings.distributions[i];
      add_time_at_value(batch_.net, level, record_->time_at_count[i], value_of(program_.levels[level]), duration);
    }
    recorder_.look_before(next_firing, *this);
    cell(program_.next_look) = recorder_.next_time();
    if (recorder_.next_time() < infinity) return nullptr;
    check_counts();
    for (Row position = 0; position < program_.rates.size(); ++position)
      record_->events += static_cast<std::uint64_t>(firings(position));
    return std::exchange(record_, nullptr);
  }

  // Makes the step under way do nothing to the run that has just been loaded.
  void skip_step() const {
    cell(program_.wait) = 0;
    cell(program_.word) = std::bit_cast<double>(program_.words[0].by_position.back());
    for (const LaneProgram::Level& level : program_.computed_levels)
      cell(level.value) = std::numeric_limits<double>::lowest();
  }

  TransitionId chosen() const {
    return program_.rates[std::bit_cast<std::uint64_t>(cell(program_.word)) >> LaneProgram::position_shift].transition;
  }

  void end_slice() {
    check_counts();
    steps_at_this_instant_ = time() == slice_start_ ? steps_at_this_instant_ + LaneProgram::steps_in_a_slice : 0;
    slice_start_ = time();
    const std::uint64_t limit = batch_.settings.options.limits.instant_firings;
    if (steps_at_this_instant_ <= limit + LaneProgram::steps_in_a_slice) return;
    std::vector<std::string_view> names;
    for (Row position = 0; position < program_.rates.size(); ++position) {
      if (rate(position) > 1e-9 * total_rate()) names.emplace_back(name_at(position));
    }
    fail_endless_instant(names, time(), record_->run, limit);
  }

 private:
  const std::string& name_at(Row position) const {
    return batch_.net.transitions[program_.rates[position].transition].name;
  }
  double running_sum(Row position) const { return cell(program_.first_cumulative + position); }
  double rate(Row position) const { return running_sum(position) - (position == 0 ? 0 : running_sum(position - 1)); }
  double total_rate() const { return running_sum(static_cast<Row>(program_.rates.size() - 1)); }

  double firings(Row position) const {
    const auto bytes =
        std::bit_cast<std::uint64_t>(cell(program_.first_firing_bytes + position / LaneProgram::firings_in_a_row));
    return cell(program_.first_firings + position) +
           static_cast<double>((bytes >> (position % LaneProgram::firings_in_a_row * 8)) & 255);
  }

  void check_rates() const {
    for (const auto& [row, transition] : program_.checked) {
      if (cell(row) >= 0) continue;
      fail_run("transition", batch_.net.transitions[transition].name, time(), record_->run,
               cell(row) < 0 ? fmt::format("its rate is negative ({:.6g})", cell(row))
                             : "its rate or guard is not a number (NaN)");
    }
    for (Row position = 0; total_rate() == infinity; ++position) {
      if (running_sum(position) == infinity)
        fail_run("transition", name_at(position), time(), record_->run, "its rate is infinite");
    }
  }

  // Weights are small beside the limit, so a look after each slice is soon enough.
  void check_counts() const {
    for (std::uint32_t place = 0; place < batch_.net.places.size(); ++place) {
      if (cell(place) < limits::count || batch_.net.places[place].continuous) continue;
      for (Row position = 0; position < program_.rates.size(); ++position) {
        const Net::Transition& filler = batch_.net.transitions[program_.rates[position].transition];
        if (firings(position) == 0 ||
            weight_on(filler.outputs, PlaceId{place})->value <= weight_on(filler.inputs, PlaceId{place})->value)
          continue;
        fail_run("transition", filler.name, time(), record_->run, overflow_of(batch_.net.places[place].name));
      }
    }
  }

  double sum_of(Row first, Row places) const {
    double sum = 0;
    for (Row place = first; place < first + places; ++place) sum += cell(place);
    return sum;
  }

  double value_of(const LaneProgram::Level& level) const {
    return level.members > 0 ? sum_of(level.first_member, level.members) : cell(level.value);
  }

  void forget_peaks() const {
    for (const LaneProgram::Level& level : program_.levels) cell(level.peak) = value_of(level);
    for (const LaneProgram::Level& level : program_.computed_levels) {
      if (level.peak != no_row) cell(level.peak) = -infinity;
    }
  }

  double area(const LaneProgram::Level& level, double until) const {
    if (level.members > 0) {
      double sum = 0;
      for (Row i = 0; i < level.members; ++i) sum += area(program_.levels[level.first_member + i], until);
      return sum;
    }
    if (level.area == no_row) return cell(level.value) * until;
    return cell(level.area) + (until > time() ? cell(level.value) * (until - time()) : 0);
  }

  double area(const LaneProgram::Supply& supply, double until) const {
    const bool holds = cell(supply.count[0]) >= supply.least[0] && cell(supply.count[1]) >= supply.least[1];
    return cell(supply.area) + (holds ? std::max(until - time(), 0.0) : 0);
  }

  void read_levels(double /*time*/, std::span<double> levels) override {
    for (std::size_t i = 0; i < levels.size(); ++i) levels[i] = value_of(program_.levels[i]);
  }

  void read_peaks(double /*time*/, std::span<double> peaks) override {
    for (std::size_t i = 0; i < peaks.size(); ++i)
      peaks[i] = std::max(cell(program_.levels[i].peak), value_of(program_.levels[i]));
  }

  void read_place_areas(double until, Totals& totals) override {
    for (std::size_t i = 0; i < batch_.net.places.size(); ++i) totals.area[i] = area(program_.levels[i], until);
  }

  void read_totals(double until, Totals& totals) override {
    for (std::size_t i = 0; i < totals.area.size(); ++i) totals.area[i] = area(program_.levels[i], until);
    for (Row position = 0; position < program_.rates.size(); ++position) {
      const TransitionId id = program_.rates[position].transition;
      totals.firings[id] = firings(position);
      if (program_.servers[id].value == no_row) continue;
      const std::uint32_t supply = program_.supply_of[id];
      totals.busy_time[id] = supply == no_row ? area(program_.busy[id], until) : area(program_.supplies[supply], until);
      totals.server_time[id] = area(program_.servers[id], until);
    }
  }

  void end_warmup(double /*time*/) override {
    forget_peaks();
    // Such as a ratio that began as 0 / 0.
    for (const LaneProgram::Level& level : program_.computed_levels) {
      if (level.area != no_row && !std::isfinite(cell(level.area))) cell(level.area) = 0;
    }
  }

  const Batch& batch_;
  const LaneProgram& program_;
  double* cells_;
  std::size_t stride_;
  Recorder recorder_;
  RunRecord* record_ = nullptr;
  double slice_start_ = 0;
  std::uint64_t steps_at_this_instant_ = 0;
};

class LaneWorker final : public Worker, LaneAttendant {
 public:
  LaneWorker(const Batch& batch, LaneKernel kernel, std::uint64_t most_runs, Observer* observer)
      : batch_(batch),
        kernel_(std::move(kernel)),
        observer_(observer),
        rows_(hwy::AllocateAligned<double>(batch.program.rows * kernel_.lanes)),
        values_(batch.net.slots) {
    std::memset(rows_.get(), 0, batch.program.rows * kernel_.lanes * sizeof(double));
    lanes_.reserve(kernel_.lanes);
    for (std::size_t i = 0; i < kernel_.lanes; ++i) lanes_.emplace_back(batch, rows_.get() + i, kernel_.lanes);
    while (lanes_.size() > most_runs) lanes_.pop_back();
    attends_every_step = observer != nullptr || !batch.settings.distributions.empty();
    for (std::size_t i = 0; observer != nullptr && i < batch.net.transitions.size(); ++i)
      arcs_.push_back(arcs_by_place(batch.net.transitions[i]));
  }

  bool advance(RunSource& source) override {
    source_ = &source;
    for (Lane& lane : lanes_) {
      if (!lane.is_busy() && !load_run(lane)) break;
    }
    if (busy_ == 0) return false;
    kernel_.take_steps(batch_.program, rows_.get(), *this);
    for (Lane& lane : lanes_) {
      if (lane.is_busy()) lane.end_slice();
    }
    return true;
  }

  double progress() const override {
    double done = 0;
    for (const Lane& lane : lanes_) done += lane.is_busy() ? lane.time() / batch_.settings.until : 0;
    return done;
  }

 private:
  bool load_run(Lane& lane) {
    RunRecord* record = source_->begin_run();
    if (record == nullptr) return false;
    lane.start(*record, values_);
    ++busy_;
    if (observer_ != nullptr) observer_->run_began(record->run, std::span(values_).first(batch_.net.places.size()));
    return true;
  }

  bool attend(std::uint64_t due) override {
    for (due = attends_every_step ? (std::uint64_t{1} << lanes_.size()) - 1 : due; due != 0; due &= due - 1) {
      Lane& lane = lanes_[std::countr_zero(due)];
      if (!lane.is_busy()) continue;
      RunRecord* finished = lane.look();
      if (finished == nullptr) {
        if (observer_ != nullptr) report_firing(lane);
        continue;
      }
      --busy_;
      source_->end_run(*finished);
      if (load_run(lane)) lane.skip_step();
    }
    return busy_ > 0;
  }

  void report_firing(const Lane& lane) const {
    const double time = lane.time() + lane.cell(batch_.program.wait);
    for (const PlaceArcs& arcs : arcs_[lane.chosen()]) {
      observer_->count_changed(arcs.place, time, lane.cell(arcs.place) + arcs.output->value - arcs.input->value);
    }
    observer_->fired(lane.chosen(), time);
  }

  void evaluate_by_lane(const LaneProgram::Instruction& instruction) override {
    for (const Lane& lane : lanes_) {
      if (!lane.is_busy()) continue;
      for (Slot slot = 0; instruction.whole && slot < values_.size(); ++slot) values_[slot] = lane.cell(slot);
      lane.cell(instruction.target) = instruction.whole
                                          ? evaluate(instruction.whole, {values_.data()})
                                          : apply(instruction.op, lane.cell(instruction.a),
                                                  is_unary(instruction.op) ? 0 : lane.cell(instruction.b));
    }
  }

  const Batch& batch_;
  LaneKernel kernel_;
  Observer* observer_;
  RunSource* source_ = nullptr;
  hwy::AlignedFreeUniquePtr<double[]> rows_;
  std::vector<Lane> lanes_;
  std::size_t busy_ = 0;
  std::vector<double> values_;
  std::vector<std::vector<PlaceArcs>> arcs_;
};

class LaneEngine final : public Engine {
 public:
  LaneEngine(const Net& net, const Settings& settings, const Columns& columns)
      : batch_{net, settings, columns, make_lane_program(net)},
        runs_of_a_thread_(settings.options.precision ? ~std::uint64_t{0}
                                                     : (settings.runs + settings.threads - 1) / settings.threads),
        kernel_(choose_lane_kernel(settings.options.vectors, runs_of_a_thread_)) {}

  std::string name() const override { return "lanes/" + kernel_.instruction_set; }

  std::unique_ptr<Worker> make_worker(Observer* observer) const override {
    if (observer != nullptr)
      return std::make_unique<LaneWorker>(batch_, choose_lane_kernel(batch_.settings.options.vectors, 1), 1, observer);
    return std::make_unique<LaneWorker>(batch_, kernel_, runs_of_a_thread_, nullptr);
  }

 private:
  Batch batch_;
  std::uint64_t runs_of_a_thread_;
  LaneKernel kernel_;
};

}  // namespace

std::unique_ptr<Engine> make_lane_engine(const Net& net, const Settings& settings, const Columns& columns) {
  return std::make_unique<LaneEngine>(net, settings, columns);
}

}  // namespace clepsydra
