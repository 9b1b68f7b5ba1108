// Each condition here is a number that is above 0 where it holds. The least of several is then their `and`, and the
// largest their `or`. Each has a twin in peaks.cpp or search.cpp, which gives its reason.
#include "clepsydra/engines/fluid/step_alarm.hpp"

#include "clepsydra/engines/fluid/peaks.hpp"
#include "clepsydra/engines/fluid/system.hpp"

namespace clepsydra::fluid {
namespace {

class AlarmWriter {
 public:
  AlarmWriter(StepWriter& writer, const WrittenStep& step)
      : writer_(writer),
        step_(step),
        length_(writer.read(StepLayout::Number::length)),
        share_within_error_(Peaks::share_of_tolerance * writer.read(StepLayout::Number::relative)) {}

  void write() {
    const System& system = writer_.system();
    for (const Equations::OneWay& flow : system.equations.one_way) {
      const std::size_t firings = system.equations.component(flow.firings);
      alarms_.push_back(step_.start.state[firings] - step_.end.state[firings]);
    }
    for (std::size_t place = 0; place < system.net.places.size(); ++place) watch_place(place);
    if (!system.net.measures.empty()) watch_measures(system.net.places.size());
    const Value alarm = alarms_.empty() ? 0.0 * length_ : StepWriter::largest(alarms_);
    writer_.write(writer_.layout().of(StepLayout::Number::alarm), {alarm});
  }

 private:
  using Value = StepWriter::Value;
  using Values = StepWriter::Values;

  // The step may yet be undone, so what is kept leaves its end out.
  Value highest_with(std::size_t level, Value first, Value last) {
    const std::size_t entry = writer_.layout().of_highest(level);
    const Value so_far = larger(writer_.tape().read_work(entry), first);
    writer_.write(entry, {so_far});
    return larger(so_far, last);
  }

  Value clearly_above(Value level) const { return level + share_within_error_ * magnitude(level); }

  void watch_place(std::size_t place) {
    const Value before = step_.start.state[place], after = step_.end.state[place];
    const Value first = step_.start.slope[place], last = step_.end.slope[place];
    const Value level = clearly_above(highest_with(place, before, after));
    const Value fall = before - after;
    const Value first_speed = magnitude(first), last_speed = magnitude(last);
    const Value is_steep = larger(first_speed, last_speed) * length_ - 3.0 * magnitude(fall);
    const Value may_turn = larger(larger(first * fall, last * fall), is_steep);
    const Value may_reach = larger(before, after) + length_ * (first_speed + last_speed) - level;
    alarms_.push_back(may_turn.with(Op::min, may_reach));
  }

  void watch_measures(std::size_t first_level) {
    const Value time = writer_.read(StepLayout::Number::time);
    std::vector<Values> samples{writer_.measures_at(time, step_.start.state)};
    for (std::size_t sample = 1; sample < step_.samples_of_a_measure; ++sample) {
      const double share = static_cast<double>(sample) / static_cast<double>(step_.samples_of_a_measure);
      samples.push_back(writer_.measures_at(time + share * length_, step_.states_at(share)));
    }
    samples.push_back(writer_.measures_at(writer_.read(StepLayout::Number::end_time), step_.end.state));

    for (std::size_t i = 0; i < samples[0].size(); ++i) {
      const Value highest = highest_with(first_level + i, samples.front()[i], samples.back()[i]);
      const Value level = clearly_above(highest);
      for (std::size_t middle = 1; middle < samples.size(); middle += 2) {
        alarms_.push_back(may_exceed(samples[middle - 1][i], samples[middle][i], samples[middle + 1][i], level));
        if (middle > 1) alarms_.push_back(samples[middle - 1][i] - level);
      }
    }
  }

  // The twin's second test is multiplied by twice the bend, which is above 0 where the first holds.
  static Value may_exceed(Value first, Value middle, Value last, Value level) {
    const Value bend = 2.0 * middle - first - last;
    const Value rise = 0.5 * magnitude(last - first);
    const Value is_near = 1.5 * bend - rise;
    const Value is_high = 2.0 * bend * (middle - level) + rise * rise + bend * bend;
    return is_near.with(Op::min, is_high);
  }

  StepWriter& writer_;
  const WrittenStep& step_;
  Value length_, share_within_error_;
  Values alarms_;
};

}  // namespace

void write_alarm(StepWriter& writer, const WrittenStep& step) { AlarmWriter(writer, step).write(); }

}  // namespace clepsydra::fluid
