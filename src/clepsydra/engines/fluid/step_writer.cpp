#include "clepsydra/engines/fluid/step_writer.hpp"

#include "clepsydra/engines/fluid/system.hpp"

namespace clepsydra::fluid {

StepWriter::Value StepWriter::largest(std::span<const Value> values) {
  if (values.size() == 1) return values[0];
  const Value first = largest(values.first(values.size() / 2));
  return larger(first, largest(values.subspan(values.size() / 2)));
}

StepWriter::StepWriter(const System& system) : system_(system), layout_{system.equations.size()} {}

StepWriter::Values StepWriter::read(Vector vector) {
  Values values(layout_.components);
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = tape_.read_work(layout_.of(vector) + i);
  return values;
}

void StepWriter::write(std::size_t first_entry, const Values& values) {
  for (std::size_t i = 0; i < values.size(); ++i)
    tape_.write_work(first_entry + i, values[i] ? values[i] : tape_.constant(0));
}

// A replay of the system's tapes at this time and state. All else comes from the field.
TapeReplay StepWriter::replay_at(Value time, const Values& state) {
  const Equations& equations = system_.equations;
  TapeReplay replay(tape_);
  replay.set(equations.time, time);
  for (std::size_t i = 0; i < equations.states.size(); ++i) replay.set(equations.states[i].slot, state[i]);
  return replay;
}

StepWriter::Values StepWriter::slope_at(Value time, const Values& state) {
  TapeReplay replay = replay_at(time, state);
  replay.play(system_.flows.listing());
  return replay.play(system_.sums.listing());
}

StepWriter::Values StepWriter::measures_at(Value time, const Values& state) {
  TapeReplay replay = replay_at(time, state);
  replay.play(system_.readings.listing());
  Values measures(system_.net.measures.size());
  for (std::size_t i = 0; i < measures.size(); ++i) measures[i] = replay.value_of(system_.readings.result(i));
  return measures;
}

// Each formula here has the order of operations of its twin in Tsit5::check().
void StepWriter::write_end(const Values& before, const Guess& result, const Guess& rougher, const Values& errors) {
  write(layout_.of(Vector::after), result.state);
  write(layout_.of(Vector::last_slope), result.slope);
  const Values absolute = read(Vector::absolute);
  const Value relative = read(Number::relative);
  Values shares, sizes;
  for (std::size_t i = 0; i < errors.size(); ++i) {
    sizes.push_back(larger(magnitude(before[i]), magnitude(result.state[i])));
    shares.push_back(magnitude(errors[i]) / (absolute[i] + relative * sizes[i]));
  }
  const Value unless_finite = 0.0 * largest(sizes);
  tape_.write_work(layout_.of(Number::error), read(Number::length) * (largest(shares) + unless_finite));

  Values slope_distances, state_distances;
  for (std::size_t i = 0; i < system_.equations.states.size(); ++i) {
    const Value weight = tape_.constant(1) / (absolute[i] + relative * magnitude(result.state[i]));
    slope_distances.push_back(weight * magnitude(result.slope[i] - rougher.slope[i]));
    state_distances.push_back(weight * magnitude(result.state[i] - rougher.state[i]));
  }
  tape_.write_work(layout_.of(Number::slope_distance), largest(slope_distances));
  tape_.write_work(layout_.of(Number::state_distance), largest(state_distances));
}

}  // namespace clepsydra::fluid
