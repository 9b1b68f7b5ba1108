#include "clepsydra/engines/fluid/convoy.hpp"

namespace clepsydra::fluid {

Convoy::Convoy(std::shared_ptr<const System> system, const Settings& settings, const Columns& columns)
    : system_(std::move(system)),
      settings_(settings),
      columns_(columns),
      capacity_(system_->explicit_steps.suits_lanes() ? lanes : 1),
      layout_{system_->equations.size()} {}

void Convoy::add(RunRecord& record, std::span<const double> values) {
  if (run_count_ == recordings_.size()) recordings_.emplace_back(system_, settings_, columns_);
  recordings_[run_count_].begin(record, values);
  runs_[run_count_].is_done = false;
  ++run_count_;
}

void Convoy::clear() {
  runs_.fill({});
  run_count_ = 0;
  runs_started_ = 0;
}

bool Convoy::advance() {
  if (run_count_ < 2 || !prepare_lanes()) return advance_alone();
  for (; runs_started_ < run_count_; ++runs_started_) {
    recordings_[runs_started_].integrator().start_first_solver(settings_.until);
    join(runs_started_);
  }

  const std::size_t steps_in_a_slice = work_in_a_slice / work_of_a_step(*system_, 0) + 1;
  for (std::size_t steps = 0; steps < steps_in_a_slice;) {
    bool any_is_in_lane = false, any_is_alone = false;
    for (std::size_t lane = 0; lane < run_count_; ++lane) {
      Lane& run = runs_[lane];
      if (!run.is_done && !run.leg) {
        run.is_done = recordings_[lane].take_step();
        if (!run.is_done) join(lane);
      }
      any_is_in_lane = any_is_in_lane || run.leg;
      any_is_alone = any_is_alone || (!run.is_done && !run.leg);
    }
    if (!any_is_in_lane && !any_is_alone) return true;
    // A run that is alone gets a step for each one in the lanes, so that it does not fall behind.
    const std::size_t most_steps = any_is_alone ? 1 : steps_in_a_slice - steps;
    steps += any_is_in_lane ? step_together(most_steps) : 1;
  }
  return false;
}

bool Convoy::advance_alone() {
  for (std::size_t lane = 0; lane < run_count_; ++lane) {
    if (!runs_[lane].is_done && !recordings_[lane].advance()) return false;
    runs_[lane].is_done = true;
  }
  return true;
}

bool Convoy::prepare_lanes() {
  if (code_ != nullptr) return true;
  code_ = system_->explicit_steps.in_lanes();
  if (code_ == nullptr) return false;
  memory_.resize(layout_.of_highest(columns_.max.size + 1) * lanes);
  numbers_ = at(layout_.of(Number{}), 0);
  registers_ = code_->new_registers();
  values_.resize(system_->registers * lanes);
  return true;
}

void Convoy::join(std::size_t lane) {
  Recording& recording = recordings_[lane];
  Integrator& integrator = recording.integrator();
  if (&integrator.field().system() != system_.get()) return;
  Lane& run = runs_[lane];
  run.leg = recording.leg_ahead();
  if (!run.leg) return;
  run.quiet_until = recording.next_recorded_time();

  const auto spread = [&](const double* numbers, std::size_t count, double* first) {
    for (std::size_t i = 0; i < count; ++i) first[i * lanes] = numbers[i];
  };
  const StepEnds last = integrator.ends();
  spread(last.after, layout_.components, at(Vector::after, lane));
  spread(last.last_slope, layout_.components, at(Vector::last_slope, lane));
  spread(integrator.tolerance().absolute.data(), layout_.components, at(Vector::absolute, lane));
  const std::vector<double>& highest = recording.peaks().values();
  spread(highest.data(), highest.size(), at(layout_.of_highest(0), lane));
  at(Number::relative, lane) = integrator.tolerance().relative;
  const double* const values = integrator.field().values();
  for (const Slot slot : code_->slots_read()) values_[slot * lanes + lane] = values[slot];
}

// The run goes on from before the attempt that has just been made.
void Convoy::leave(std::size_t lane) {
  Recording& recording = recordings_[lane];
  std::optional<Integrator::Leg>& leg = runs_[lane].leg;
  recording.integrator().resume(*leg, {at(Vector::before, lane), at(Vector::first_slope, lane), lanes});
  recording.peaks().take_over(at(layout_.of_highest(0), lane), lanes);
  leg.reset();
}

// Goes on until a run leaves its lane, and returns how many steps that took.
std::size_t Convoy::step_together(std::size_t most_steps) {
  const std::size_t count = layout_.components * lanes;
  std::size_t steps = 0;
  for (bool all_stay = true; all_stay && steps < most_steps; ++steps) {
    std::copy_n(at(Vector::after, 0), count, at(Vector::before, 0));
    std::copy_n(at(Vector::last_slope, 0), count, at(Vector::first_slope, 0));
    aim();
    code_->run(registers_.data(), memory_.data(), values_.data());
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      if (!runs_[lane].leg || conclude_attempt(lane)) continue;
      leave(lane);
      all_stay = false;
    }
  }
  return steps;
}

// A lane without a run takes a step of no length.
void Convoy::aim() {
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    const std::optional<Integrator::Leg>& leg = runs_[lane].leg;
    const double time = leg ? leg->control.time() : 0;
    const double end = leg ? leg->control.aim(leg->limit) : 0;
    at(Number::time, lane) = time;
    at(Number::end_time, lane) = end;
    at(Number::length, lane) = end - time;
  }
}

// Accepts the attempt, or undoes it for a shorter one. Returns false where the run must leave its lane and take the
// step alone.
inline bool Convoy::conclude_attempt(std::size_t lane) {
  Integrator::Leg& leg = *runs_[lane].leg;
  const double end = at(Number::end_time, lane);
  const StepFindings found{at(Number::error, lane), at(Number::slope_distance, lane), at(Number::state_distance, lane)};
  if (!(found.error <= 1)) [[unlikely]] {
    stay_behind(lane);
    return leg.control.reject(end, found.error);
  }
  const bool ends_leg = end == leg.limit || leg.steps == leg.most_steps || leg.control.is_nearly_stiff();
  if (ends_leg || end > runs_[lane].quiet_until || !(at(Number::alarm, lane) <= 0)) return false;
  leg.control.accept(end, false, found);
  ++leg.steps;
  return true;
}

// Undoes the attempt in one lane.
void Convoy::stay_behind(std::size_t lane) {
  for (std::size_t i = 0; i < layout_.components * lanes; i += lanes) {
    at(Vector::after, lane)[i] = at(Vector::before, lane)[i];
    at(Vector::last_slope, lane)[i] = at(Vector::first_slope, lane)[i];
  }
}

}  // namespace clepsydra::fluid
