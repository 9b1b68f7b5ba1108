#include "clepsydra/engines/fluid/tsit5.hpp"

#include "clepsydra/engines/fluid/pairs.hpp"

namespace clepsydra::fluid {

void Tsit5::start(Ode& ode, const Tolerance& tolerance, double time, std::span<const double> state, double span) {
  std::ranges::copy(state, at(Vector::after));
  ode.derivative(time, at(Vector::after), at(Vector::last_slope));
  control_.start(time, control_.next_length());
  if (control_.next_length() > 0) return;
  // The time in which the state changes by a hundredth (Hairer, Norsett and Wanner 1993, II.4).
  double size = 0, speed = 0;
  for (std::size_t i = 0; i < inputs_; ++i) {
    size = std::max(size, std::abs(state[i]) + tolerance.absolute[i] / tolerance.relative);
    speed = std::max(speed, std::abs(slope()[i]));
  }
  control_.start(time, 0.01 * (size < speed * span ? size / speed : span));
}

void Tsit5::resume(const tsit5::Control& control, const StepEnds& last) {
  control_ = control;
  for (std::size_t i = 0; i < layout_.components; ++i) {
    at(Vector::after)[i] = last.after[i * last.stride];
    at(Vector::last_slope)[i] = last.last_slope[i * last.stride];
  }
}

std::array<const double*, 7> Tsit5::slopes() const {
  std::array<const double*, 7> addresses{};
  for (std::size_t stage = 0; stage < addresses.size(); ++stage) addresses[stage] = &memory_[layout_.of_slope(stage)];
  return addresses;
}

// The last stage is the solution.
template <std::size_t Stage>
void Tsit5::take_stage(Ode& ode, double time, double length) {
  const auto k = slopes();
  const double* const before = at(Vector::before);
  double* const state = at(Stage == 6 ? Vector::after : Vector::stage);
  in_pairs(Stage == 6 ? layout_.components : inputs_, [&](auto read, auto write) {
    write(state, read(before) + length * weighted_sum<Stage>(tsit5::weights[Stage - 1], k, read));
  });
  ode.derivative(time, state, &memory_[layout_.of_slope(Stage)]);
}

void Tsit5::begin_step() {
  time_before_ = time();
  const double *const after = at(Vector::after), *const last_slope = at(Vector::last_slope);
  double *const before = at(Vector::before), *const first_slope = at(Vector::first_slope);
  in_pairs(layout_.components, [&](auto read, auto write) {
    write(before, read(after));
    write(first_slope, read(last_slope));
  });
}

tsit5::Findings Tsit5::attempt(Ode& ode, const Tolerance& tolerance, double end) {
  const double length = end - time();
  at(Number::time) = time(), at(Number::length) = length, at(Number::end_time) = end;
  if (ode.attempt_tsit5(memory_.data(), tolerance))
    return {at(Number::error), at(Number::slope_distance), at(Number::state_distance)};
  take_stage<1>(ode, time() + tsit5::nodes[0] * length, length);
  take_stage<2>(ode, time() + tsit5::nodes[1] * length, length);
  take_stage<3>(ode, time() + tsit5::nodes[2] * length, length);
  take_stage<4>(ode, time() + tsit5::nodes[3] * length, length);
  take_stage<5>(ode, end, length);
  take_stage<6>(ode, end, length);
  return check(tolerance, length);
}

tsit5::Findings Tsit5::check(const Tolerance& tolerance, double length) const {
  const auto k = slopes();
  const auto error_of = [&](auto read) { return weighted_sum<7>(tsit5::error_weights, k, read); };
  const double *const after = state().data(), *const stage = vector(Vector::stage).data();
  Pair slope_distance{}, state_distance{};
  in_pairs(inputs_, [&](auto read, auto /*write*/) {
    const Pair weight = 1 / (read(tolerance.absolute.data()) + tolerance.relative * magnitude(read(after)));
    slope_distance = larger(slope_distance, weight * magnitude(read(k[6]) - read(k[5])));
    state_distance = larger(state_distance, weight * magnitude(read(after) - read(stage)));
  });
  return {length * largest_error(tolerance, state_before(), state(), error_of),
          std::max(slope_distance[0], slope_distance[1]), std::max(state_distance[0], state_distance[1])};
}

double Tsit5::force_step(Ode& ode, const Tolerance& tolerance, double length) {
  begin_step();
  const double error = attempt(ode, tolerance, time() + length).error;
  control_.start(time() + length, length);
  return error;
}

bool Tsit5::step(Ode& ode, const Tolerance& tolerance, double limit) {
  begin_step();
  for (;;) {
    const double end = control_.aim(limit);
    const tsit5::Findings found = attempt(ode, tolerance, end);
    if (found.error <= 1) {
      control_.accept(end, end == limit, found);
      return true;
    }
    if (!control_.reject(end, found.error)) return false;
  }
}

void Tsit5::write(Piece& piece, std::size_t components) const {
  piece.reshape(time_before_, time(), components, 4);
  const double length = time() - time_before_;
  const auto k = slopes();
  const double* const before = state_before().data();
  const std::array powers{piece.power(0), piece.power(1), piece.power(2), piece.power(3), piece.power(4)};
  in_pairs(components, [&](auto read, auto write) {
    const Pair first = read(k[0]);
    const std::array later{read(k[1]) - first, read(k[2]) - first, read(k[3]) - first,
                           read(k[4]) - first, read(k[5]) - first, read(k[6]) - first};
    write(powers[0], read(before));
    write(powers[1], length * first);
    write(powers[2], length * weighted_sum<6>(tsit5::dense_weights[0], later, std::identity()));
    write(powers[3], length * weighted_sum<6>(tsit5::dense_weights[1], later, std::identity()));
    write(powers[4], length * weighted_sum<6>(tsit5::dense_weights[2], later, std::identity()));
  });
}

}  // namespace clepsydra::fluid
