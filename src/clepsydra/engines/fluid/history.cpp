#include "clepsydra/engines/fluid/history.hpp"

#include "clepsydra/expr/instant.hpp"

namespace clepsydra::fluid {

void History::begin(std::span<const double> state) {
  pieces_.clear();
  breaks_.clear();
  windows_.assign(equations_->lagged.size(), {-infinity, infinity});
  add_break(0, state);
  first_ = last_;
}

void History::add(const Piece& piece, double end) {
  const std::vector<LaggedState>& lagged = equations_->lagged;
  if (pieces_.empty() || pieces_.back().start < piece.start) pieces_.emplace_back();
  Piece& kept = pieces_.back();
  kept.reshape(piece.start, piece.start, lagged.size(), piece.degree);
  kept.width = piece.width;
  for (std::size_t i = 0; i < lagged.size(); ++i) {
    for (std::size_t k = 0; k <= piece.degree; ++k)
      kept.power(k)[i] = piece.coefficients[k * piece.size + lagged[i].state];
    last_[i] = kept.at(i, end);
  }
  end_ = end;
}

void History::add_break(double time, std::span<const double> state) {
  last_.clear();
  for (const LaggedState& lagged : equations_->lagged) last_.push_back(state[lagged.state]);
  end_ = time;
  if (breaks_.empty() || breaks_.back() < time) breaks_.push_back(time);
}

double History::pass_breaks(double time, const double* values) {
  double next = infinity;
  for (std::size_t i = 0; i < windows_.size(); ++i) {
    if (!equations_->lagged[i].is_fixed) continue;
    const double lag = evaluate(equations_->lagged[i].lag, {.values = values});
    const auto is_met = [&](double at) { return at + lag <= time || is_same_instant(at + lag, time); };
    const auto ahead = std::ranges::partition_point(breaks_, is_met);
    windows_[i].low = ahead == breaks_.begin() ? -infinity : *(ahead - 1);
    windows_[i].high = ahead == breaks_.end() ? infinity : std::nextafter(*ahead, -infinity);
    if (ahead != breaks_.end() && !std::isnan(lag)) next = std::min(next, tidied_time(*ahead + lag));
  }
  return next;
}

double History::reach(double time, const double* values) const {
  // A shorter lag reads a straight line across the step, whose error goes with the square of this.
  const double shortest = 1e-4 * std::max(time, 1e-2);
  double length = infinity;
  for (const LaggedState& lagged : equations_->lagged) {
    const double lag = evaluate(lagged.lag, {.values = values, .time = time});
    if (lag != 0 || !lagged.is_fixed) length = std::min(length, std::max(lag, shortest));
  }
  return time + length;
}

History::Point History::at(std::size_t lagged, double time) const {
  if (time < 0) return {first_[lagged]};
  const auto after = std::ranges::upper_bound(pieces_, time, {}, &Piece::start);
  const Piece& piece = *(after - 1);
  const double share = (time - piece.start) / piece.width;
  Point point;
  for (std::size_t k = piece.degree + 1; k-- > 0;) {
    point.slope = point.slope * share + point.value;
    point.value = point.value * share + piece.coefficients[k * piece.size + lagged];
  }
  point.slope /= piece.width;
  return point;
}

void History::load(double time, double* values) const {
  for (std::size_t i = 0; i < windows_.size(); ++i) {
    const LaggedState& lagged = equations_->lagged[i];
    const double lag = evaluate(lagged.lag, {.values = values, .time = time});
    const double present = values[equations_->states[lagged.state].slot];
    const double then = std::clamp(time - lag, windows_[i].low, windows_[i].high);
    Point point{present};
    if (!(lag >= 0)) {
      point.value = not_a_number;
    } else if (lag > 0 && then < end_) {
      point = at(i, then);
    } else if (lag > 0 && time > end_) {
      point.slope = (present - last_[i]) / (time - end_);
      point.value = last_[i] + point.slope * (then - end_);
    }
    values[lagged.value] = point.value;
    values[lagged.slope] = point.slope;
    values[lagged.time] = time - lag;
  }
}

}  // namespace clepsydra::fluid
