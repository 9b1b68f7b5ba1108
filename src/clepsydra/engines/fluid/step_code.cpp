#include "clepsydra/engines/fluid/step_code.hpp"

#include <set>

#include "clepsydra/engines/fluid/pairs.hpp"
#include "clepsydra/engines/fluid/system.hpp"
#include "clepsydra/expr/tape_replay.hpp"

namespace clepsydra::fluid {
namespace {

// Longer code no longer fits the processor's cache of decoded instructions, and loops are then as fast. Lanes pay for
// as long as the code fits its second cache.
constexpr std::size_t most_step_instructions = 4000, most_instructions_in_lanes = 40'000;
constexpr std::size_t instructions_for_a_component = 45;

// The weights of the stages in the dense output, halfway through the step.
constexpr std::array<double, 7> halfway_weights() {
  std::array<double, 7> sums{0.5};
  double power = 0.5;
  for (const auto& row : tsit5::dense_weights) {
    power *= 0.5;
    for (std::size_t stage = 1; stage < sums.size(); ++stage) {
      sums[stage] += power * row[stage - 1];
      sums[0] -= power * row[stage - 1];
    }
  }
  return sums;
}

// Each formula here has the order of operations of its twin in tsit5.cpp.
class StepWriter {
 public:
  explicit StepWriter(const System& system)
      : system_(system),
        states_(system.equations.states.size()),
        layout_{system.equations.size()},
        before_(read(tsit5::Vector::before)),
        length_(read(tsit5::Number::length)) {
    slopes_[0] = read(tsit5::Vector::first_slope);
  }

  Listing write(std::size_t measures) {
    const Value time = read(tsit5::Number::time), end = read(tsit5::Number::end_time);
    write_stage<1>(time + tsit5::nodes[0] * length_, states_);
    write_stage<2>(time + tsit5::nodes[1] * length_, states_);
    write_stage<3>(time + tsit5::nodes[2] * length_, states_);
    write_stage<4>(time + tsit5::nodes[3] * length_, states_);
    const Values stage = write_stage<5>(end, states_);
    const Values after = write_stage<6>(end, layout_.components);
    for (std::size_t i = 0; i < after.size(); ++i) writer_.write_work(layout_.of(tsit5::Vector::after) + i, after[i]);
    write_checks(stage, after);
    if (measures > 0) {
      write_measures(measures, 0, time + 0.5 * length_, advanced<7>(halfway_weights(), states_));
      write_measures(measures, 1, end, after);
    }
    return writer_.finish();
  }

 private:
  using Value = TapeWriter::Value;
  using Values = std::vector<Value>;

  Value read(tsit5::Number number) { return writer_.read_work(layout_.of(number)); }

  Values read(tsit5::Vector vector) {
    Values values(layout_.components);
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = writer_.read_work(layout_.of(vector) + i);
    return values;
  }

  template <std::size_t Stages, class Weights>
  Values advanced(const Weights& weights, std::size_t count) {
    Values state(count);
    for (std::size_t i = 0; i < count; ++i) {
      const auto own = [i](const Values& slopes) { return slopes[i]; };
      state[i] = before_[i] + length_ * weighted_sum<Stages>(weights, slopes_, own);
    }
    return state;
  }

  // A replay of the system's tapes at this time and state. All else comes from the field.
  TapeReplay replay_at(Value time, const Values& state) {
    TapeReplay replay(writer_);
    replay.set(system_.equations.time, time);
    for (std::size_t i = 0; i < states_; ++i) replay.set(system_.equations.states[i].slot, state[i]);
    return replay;
  }

  void write_measures(std::size_t measures, std::size_t sample, Value time, const Values& state) {
    TapeReplay replay = replay_at(time, state);
    replay.play(system_.readings.listing());
    for (std::size_t i = 0; i < measures; ++i)
      writer_.write_work(layout_.of_measure(i) + sample, replay.value_of(system_.readings.result(i)));
  }

  template <std::size_t Stage>
  Values write_stage(Value time, std::size_t count) {
    Values state = advanced<Stage>(tsit5::weights[Stage - 1], count);
    TapeReplay replay = replay_at(time, state);
    replay.play(system_.flows.listing());
    slopes_[Stage] = replay.play(system_.sums.listing());
    for (std::size_t i = 0; i < layout_.components; ++i)
      writer_.write_work(layout_.of_slope(Stage) + i, slopes_[Stage][i]);
    return state;
  }

  void write_checks(const Values& stage, const Values& after) {
    const Values absolute = read(tsit5::Vector::absolute);
    const Value relative = read(tsit5::Number::relative);
    Values errors, sizes;
    for (std::size_t i = 0; i < after.size(); ++i) {
      const auto own = [i](const Values& slopes) { return slopes[i]; };
      const Value error = magnitude(weighted_sum<7>(tsit5::error_weights, slopes_, own));
      sizes.push_back(larger(magnitude(before_[i]), magnitude(after[i])));
      errors.push_back(error / (absolute[i] + relative * sizes[i]));
    }
    const Value unless_finite = 0.0 * largest(sizes);
    writer_.write_work(layout_.of(tsit5::Number::error), length_ * (largest(errors) + unless_finite));

    Values slope_distances, state_distances;
    for (std::size_t i = 0; i < states_; ++i) {
      const Value weight = writer_.constant(1) / (absolute[i] + relative * magnitude(after[i]));
      slope_distances.push_back(weight * magnitude(slopes_[6][i] - slopes_[5][i]));
      state_distances.push_back(weight * magnitude(after[i] - stage[i]));
    }
    writer_.write_work(layout_.of(tsit5::Number::slope_distance), largest(slope_distances));
    writer_.write_work(layout_.of(tsit5::Number::state_distance), largest(state_distances));
  }

  // By halves, so that the processor need not wait for one comparison after another.
  static Value largest(std::span<const Value> values) {
    if (values.size() == 1) return values[0];
    const Value first = largest(values.first(values.size() / 2));
    return larger(first, largest(values.subspan(values.size() / 2)));
  }

  const System& system_;
  std::size_t states_;
  tsit5::Layout layout_;
  TapeWriter writer_;
  Values before_;
  Value length_;
  std::array<Values, 7> slopes_;
};

}  // namespace

bool StepCode::suits(const System& system, std::size_t lanes) {
  const Equations& equations = system.equations;
  if (equations.states.empty() || !equations.lagged.empty() || !system.flows.listing().tables.empty()) return false;
  const std::size_t for_a_stage = system.flows.listing().varying.size() + system.sums.listing().varying.size();
  const std::size_t instructions = 6 * for_a_stage + instructions_for_a_component * equations.size();
  if (lanes == 1) return instructions <= most_step_instructions;
  return instructions <= most_instructions_in_lanes && system.readings.listing().tables.empty();
}

std::unique_ptr<const StepCode> StepCode::of(const System& system, std::size_t lanes) {
  if (!suits(system, lanes)) return nullptr;
  auto step = std::make_unique<StepCode>();
  step->lanes_ = lanes;
  step->listing_ = StepWriter(system).write(lanes == 1 ? 0 : system.net.measures.size());
  step->code_ = MachineCode::compile(step->listing_, lanes);
  if (!step->code_) return nullptr;
  step->entry_ = step->code_->entry();
  std::set<Slot> slots;
  for (const Listing::Instruction& instruction : step->listing_.varying) {
    if (instruction.kind == Listing::Kind::read_given) slots.insert(instruction.a);
  }
  step->slots_read_.assign(slots.begin(), slots.end());
  return step;
}

LaneArray StepCode::new_registers() const {
  LaneArray registers(listing_.end * lanes_);
  for (const auto& [slot, value] : listing_.constants) std::fill_n(&registers[slot * lanes_], lanes_, value);
  return registers;
}

}  // namespace clepsydra::fluid
