#include "clepsydra/engines/counts/timetable.hpp"

namespace clepsydra::counts {

void Timetable::start(Turn& turn, const double* values) {
  if (!known_.empty()) {
    turn = known_[0];
    return;
  }
  const std::size_t switches = slots_.switches().size();
  turn = {.values = std::vector<double>(switches), .ends = std::vector<double>(switches)};
  come_to(turn, 0, values);
}

void Timetable::advance(Turn& turn, const double* values) {
  if (++turn.number < known_.size()) {
    turn = known_[turn.number];
    return;
  }
  turn.moment = turn.ends_just_after() ? Moment::just_after : Moment::at_instant;
  come_to(turn, turn.end, values);
}

void Timetable::come_to(Turn& turn, double time, const double* values) {
  constexpr std::size_t most_known = 4096;
  const Scope scope{.values = values, .time = time};
  turn.time = time;
  turn.end = infinity;
  for (std::size_t i = 0; i < turn.values.size(); ++i) {
    if (turn.ends[i] <= time * (1 + instant_width)) {
      const Expr& value = slots_.switches()[i].value;
      turn.values[i] = evaluate_at(value, scope, turn.moment);
      turn.ends[i] = next_turn(value, scope, turn.moment, horizon_);
    }
    turn.end = std::min(turn.end, turn.ends[i]);
  }
  if (is_common_ && turn.number == known_.size() && turn.number < most_known) known_.push_back(turn);
}

}  // namespace clepsydra::counts
