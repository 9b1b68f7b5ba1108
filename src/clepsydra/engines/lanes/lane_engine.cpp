#include "clepsydra/engines/lanes/lane_engine.hpp"

#include <hwy/aligned_allocator.h>

#include <bit>
#include <cstring>
#include <utility>

#include "clepsydra/engines/lanes/kernel.hpp"
#include "clepsydra/engines/lanes/lane.hpp"

namespace clepsydra {
namespace {

class LaneWorker final : public Worker, LaneAttendant {
 public:
  LaneWorker(const LaneBatch& batch, LaneKernel kernel, std::uint64_t most_runs, Observer* observer)
      : batch_(batch),
        kernel_(std::move(kernel)),
        thread_{{batch.network.time, batch.settings.until}, {batch.network.time, batch.settings.until}, observer},
        rows_(hwy::AllocateAligned<double>(batch.program.rows * kernel_.lanes)),
        values_(batch.network.slots()) {
    std::memset(rows_.get(), 0, batch.program.rows * kernel_.lanes * sizeof(double));
    lanes_.reserve(kernel_.lanes);
    for (std::size_t i = 0; i < kernel_.lanes; ++i) lanes_.emplace_back(batch, thread_, rows_.get() + i, kernel_.lanes);
    while (lanes_.size() > most_runs) lanes_.pop_back();
    attends_every_step = observer != nullptr || !batch.settings.distributions.empty();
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
    for (const Lane& lane : lanes_) done += lane.is_busy() ? lane.cells().time() / batch_.settings.until : 0;
    return done;
  }

 private:
  bool load_run(Lane& lane) {
    RunRecord* record = source_->begin_run();
    if (record == nullptr) return false;
    lane.start(*record);
    ++busy_;
    return true;
  }

  bool attend(std::uint64_t due) override {
    for (due = attends_every_step ? (std::uint64_t{1} << lanes_.size()) - 1 : due; due != 0; due &= due - 1) {
      Lane& lane = lanes_[std::countr_zero(due)];
      RunRecord* finished = lane.is_busy() ? lane.attend() : nullptr;
      if (finished == nullptr) continue;
      --busy_;
      source_->end_run(*finished);
      if (load_run(lane)) lane.skip_step();
    }
    return busy_ > 0;
  }

  void evaluate_by_lane(const LaneProgram::Instruction& instruction) override {
    for (const Lane& lane : lanes_) {
      if (!lane.is_busy()) continue;
      const LaneCells& cells = lane.cells();
      if (instruction.whole) {
        cells.read_slots(values_);
        cells[instruction.target] = evaluate(instruction.whole, {values_.data()});
      } else {
        cells[instruction.target] =
            apply(instruction.op, cells[instruction.a], is_unary(instruction.op) ? 0 : cells[instruction.b]);
      }
    }
  }

  const LaneBatch& batch_;
  LaneKernel kernel_;
  LaneThread thread_;
  RunSource* source_ = nullptr;
  hwy::AlignedFreeUniquePtr<double[]> rows_;
  std::vector<Lane> lanes_;
  std::size_t busy_ = 0;
  std::vector<double> values_;
};

class LaneEngine final : public Engine {
 public:
  LaneEngine(LanePlan plan, const Settings& settings, const Columns& columns)
      : batch_{settings, columns, plan.network, std::move(plan.program), ClockPlan(plan.network)},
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
  LaneBatch batch_;
  std::uint64_t runs_of_a_thread_;
  LaneKernel kernel_;
};

}  // namespace

std::unique_ptr<Engine> make_lane_engine(LanePlan plan, const Settings& settings, const Columns& columns) {
  return std::make_unique<LaneEngine>(std::move(plan), settings, columns);
}

}  // namespace clepsydra
