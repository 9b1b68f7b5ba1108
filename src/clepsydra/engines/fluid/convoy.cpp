#include "clepsydra/engines/fluid/convoy.hpp"

namespace clepsydra::fluid {
namespace {

// Switches, pulses and held resources are looked at in every step, so none would be quiet.
bool has_quiet_steps(const System& system) {
  return system.equations.switches.empty() && system.pulses.empty() && system.net.resources.empty();
}

}  // namespace

Convoy::Convoy(std::shared_ptr<const System> system, const Settings& settings, const Columns& columns)
    : system_(std::move(system)),
      settings_(settings),
      columns_(columns),
      capacity_(has_quiet_steps(*system_) && StepCode::suits(*system_, lanes) ? lanes : 1),
      layout_{system_->equations.size()} {}

void Convoy::add(RunRecord& record, std::span<const double> values) {
  if (runs_.size() == recordings_.size()) recordings_.emplace_back(system_, settings_, columns_);
  recordings_[runs_.size()].begin(record, values);
  runs_.push_back({.is_done = false});
}

void Convoy::clear() { runs_.clear(); }

bool Convoy::advance() {
  if (runs_.size() < 2 || !prepare_lanes()) return advance_alone();
  for (std::size_t work = 0; work <= work_in_a_slice; work += work_of_a_step(*system_, 0)) {
    bool any_is_in_lane = false, all_are_done = true;
    for (std::size_t lane = 0; lane < runs_.size(); ++lane) {
      Lane& run = runs_[lane];
      if (!run.is_done && !run.leg) {
        run.is_done = recordings_[lane].take_step();
        if (!run.is_done) join(lane);
      }
      any_is_in_lane = any_is_in_lane || run.leg;
      all_are_done = all_are_done && run.is_done;
    }
    if (all_are_done) return true;
    if (any_is_in_lane) step_together();
  }
  return false;
}

bool Convoy::advance_alone() {
  for (std::size_t lane = 0; lane < runs_.size(); ++lane) {
    if (!runs_[lane].is_done && !recordings_[lane].advance()) return false;
    runs_[lane].is_done = true;
  }
  return true;
}

bool Convoy::prepare_lanes() {
  if (code_ != nullptr) return true;
  code_ = system_->step_code_in_lanes();
  if (code_ == nullptr) return false;
  memory_.resize(layout_.of_measure(system_->net.measures.size() + 1) * lanes);
  registers_ = code_->new_registers();
  values_.resize(system_->registers * lanes);
  return true;
}

void Convoy::join(std::size_t lane) {
  Integrator& integrator = recordings_[lane].integrator();
  if (&integrator.field().system() != system_.get()) return;
  runs_[lane].leg = recordings_[lane].leg_ahead();
  if (!runs_[lane].leg) return;
  const StepEnds last = integrator.ends();
  for (std::size_t i = 0; i < layout_.components; ++i) {
    *at(layout_.of(tsit5::Vector::after) + i, lane) = last.after[i];
    *at(layout_.of(tsit5::Vector::last_slope) + i, lane) = last.last_slope[i];
    *at(layout_.of(tsit5::Vector::absolute) + i, lane) = integrator.tolerance().absolute[i];
  }
  *at(layout_.of(tsit5::Number::relative), lane) = integrator.tolerance().relative;
  const double* const values = integrator.field().values();
  for (const Slot slot : code_->slots_read()) values_[slot * lanes + lane] = values[slot];
}

void Convoy::leave(std::size_t lane) {
  stay_behind(lane);
  std::optional<Integrator::Leg>& leg = runs_[lane].leg;
  recordings_[lane].integrator().resume(*leg, ends_of(lane));
  leg.reset();
}

// A lane without a run takes a step of no length.
void Convoy::step_together() {
  const std::size_t count = layout_.components * lanes;
  std::copy_n(at(layout_.of(tsit5::Vector::after), 0), count, at(layout_.of(tsit5::Vector::before), 0));
  std::copy_n(at(layout_.of(tsit5::Vector::last_slope), 0), count, at(layout_.of(tsit5::Vector::first_slope), 0));
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    const Integrator::Leg* const leg = lane < runs_.size() && runs_[lane].leg ? &*runs_[lane].leg : nullptr;
    const double time = leg != nullptr ? leg->control.time() : 0;
    const double end = leg != nullptr ? leg->control.aim(leg->limit) : 0;
    *at(layout_.of(tsit5::Number::time), lane) = time;
    *at(layout_.of(tsit5::Number::end_time), lane) = end;
    *at(layout_.of(tsit5::Number::length), lane) = end - time;
  }
  code_->run(registers_.data(), memory_.data(), values_.data());
  for (std::size_t lane = 0; lane < runs_.size(); ++lane) {
    if (runs_[lane].leg) judge_step(lane);
  }
}

void Convoy::judge_step(std::size_t lane) {
  Integrator::Leg& leg = *runs_[lane].leg;
  const auto number = [&](tsit5::Number which) { return *at(layout_.of(which), lane); };
  const double end = number(tsit5::Number::end_time);
  const tsit5::Findings found{number(tsit5::Number::error), number(tsit5::Number::slope_distance),
                              number(tsit5::Number::state_distance)};
  if (!(found.error <= 1)) return leg.control.reject(end, found.error) ? stay_behind(lane) : leave(lane);
  if (end == leg.limit || leg.steps == leg.most_steps) return leave(lane);
  tsit5::Control next = leg.control;
  next.accept(end, false, found);
  if (next.seems_stiff() || !recordings_[lane].passes_quietly(ends_of(lane), end, at(layout_.of_measure(0), lane)))
    return leave(lane);
  leg.control = next;
  ++leg.steps;
}

// Undoes the attempt in one lane.
void Convoy::stay_behind(std::size_t lane) {
  for (std::size_t i = 0; i < layout_.components; ++i) {
    *at(layout_.of(tsit5::Vector::after) + i, lane) = *at(layout_.of(tsit5::Vector::before) + i, lane);
    *at(layout_.of(tsit5::Vector::last_slope) + i, lane) = *at(layout_.of(tsit5::Vector::first_slope) + i, lane);
  }
}

StepEnds Convoy::ends_of(std::size_t lane) {
  return {.length = *at(layout_.of(tsit5::Number::length), lane),
          .before = at(layout_.of(tsit5::Vector::before), lane),
          .after = at(layout_.of(tsit5::Vector::after), lane),
          .first_slope = at(layout_.of(tsit5::Vector::first_slope), lane),
          .last_slope = at(layout_.of(tsit5::Vector::last_slope), lane),
          .stride = lanes};
}

}  // namespace clepsydra::fluid
