#include "clepsydra/engines/fluid/tsit5.hpp"

#include "clepsydra/engines/fluid/pairs.hpp"
#include "clepsydra/engines/fluid/tsit5_tableau.hpp"

namespace clepsydra::fluid {

std::array<const double*, 7> Tsit5::slopes() const {
  std::array<const double*, 7> addresses{};
  for (std::size_t stage = 0; stage < addresses.size(); ++stage)
    addresses[stage] = memory() + of_slope(layout(), stage);
  return addresses;
}

// The last stage is the solution. Integrals need no other.
template <std::size_t Stage>
void Tsit5::take_stage(Ode& ode, double time, double length) {
  const auto k = slopes();
  const double* const before = at(Vector::before);
  double* const state = Stage == 6 ? at(Vector::after) : memory() + layout().of_own(stage_vector);
  in_pairs(Stage == 6 ? layout().components : inputs(), [&](auto read, auto write) {
    write(state, read(before) + length * weighted_sum<Stage>(tsit5::weights[Stage - 1], k, read));
  });
  ode.derivative(time, state, memory() + of_slope(layout(), Stage));
}

void Tsit5::attempt(Ode& ode, const Tolerance& tolerance) {
  if (ode.attempt_tsit5(memory())) return;
  const double length = at(Number::length);
  const double end = at(Number::end_time);
  take_stage<1>(ode, time() + tsit5::nodes[0] * length, length);
  take_stage<2>(ode, time() + tsit5::nodes[1] * length, length);
  take_stage<3>(ode, time() + tsit5::nodes[2] * length, length);
  take_stage<4>(ode, time() + tsit5::nodes[3] * length, length);
  take_stage<5>(ode, end, length);
  take_stage<6>(ode, end, length);
  check(tolerance, length);
}

void Tsit5::check(const Tolerance& tolerance, double length) {
  const auto k = slopes();
  const auto error_of = [&](auto read) { return weighted_sum<7>(tsit5::error_weights, k, read); };
  const double *const after = state().data(), *const stage = memory() + layout().of_own(stage_vector);
  Pair slope_distance{}, state_distance{};
  in_pairs(inputs(), [&](auto read, auto /*write*/) {
    const Pair weight = 1 / (read(tolerance.absolute.data()) + tolerance.relative * magnitude(read(after)));
    slope_distance = larger(slope_distance, weight * magnitude(read(k[6]) - read(k[5])));
    state_distance = larger(state_distance, weight * magnitude(read(after) - read(stage)));
  });
  at(Number::error) = length * largest_error(tolerance, state_before(), state(), error_of);
  at(Number::slope_distance) = std::max(slope_distance[0], slope_distance[1]);
  at(Number::state_distance) = std::max(state_distance[0], state_distance[1]);
}

void Tsit5::write(Piece& piece, std::size_t components) const {
  piece.reshape(time_before(), time(), components, 4);
  const double length = time() - time_before();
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
