#include "clepsydra/engines/fluid/tsit5.hpp"

#include <bit>
#include <utility>

#include "clepsydra/engines/fluid/pairs.hpp"

namespace clepsydra::fluid {
namespace {

constexpr std::array<double, 4> nodes{0.161, 0.327, 0.9, 0.9800255409045097};

// The last row gives the solution, whose slope is the first stage of the next step.
constexpr std::array<std::array<double, 6>, 6> weights{{
    {0.161},
    {-0.008480655492356989, 0.335480655492357},
    {2.8971530571054935, -6.359448489975075, 4.3622954328695815},
    {5.325864828439257, -11.748883564062828, 7.4955393428898365, -0.09249506636175525},
    {5.86145544294642, -12.92096931784711, 8.159367898576159, -0.071584973281401, -0.028269050394068383},
    {0.09646076681806523, 0.01, 0.4798896504144996, 1.379008574103742, -3.290069515436081, 2.324710524099774},
}};

constexpr std::array<double, 7> error_weights{-0.00178001105222577714, -0.0008164344596567469, 0.007880878010261995,
                                              -0.1447110071732629,     0.5823571654525552,     -0.45808210592918697,
                                              0.015151515151515152};

// For the powers 2, 3 and 4, the weights of stages 2 to 7 less stage 1.
constexpr std::array<std::array<double, 6>, 3> dense_weights{{
    {0.1317, 3.9302962368947516, -12.411077166933676, 37.50931341651104, -27.896526289197286, 1.5},
    {-0.2234, -5.941033872131505, 30.33818863028232, -88.1789048947664, 65.09189467479366, -4},
    {0.1017, 2.490627285651253, -16.548102889244902, 47.37952196281928, -34.87065786149661, 2.5},
}};

// The PI controller of Gustafsson (1991).
constexpr double safety = 0.9, error_gain = 0.17, memory_gain = 0.04, most_growth = 10, most_shrinking = 0.2;
constexpr double log_least_error = -13;

// Logarithms and powers to the base 2, read off the bits of a double. They are within 3%, which is enough for the
// length of a step, and in a small net the exact ones would cost a tenth of that step.
constexpr double exponent_bias = 1023 - 0.043;
double rough_log(double x) { return static_cast<double>(std::bit_cast<std::int64_t>(x)) * 0x1p-52 - exponent_bias; }
double rough_power(double x) { return std::bit_cast<double>(static_cast<std::int64_t>((x + exponent_bias) * 0x1p52)); }

// The stable region ends at about -3.5 on the real axis. A step of this many time constants is too long to follow a
// mode that still matters, so that mode has died away and only holds the step back.
constexpr double edge_of_stability = 1.5;

}  // namespace

Tsit5::Tsit5(std::size_t size, std::size_t inputs) : inputs_(inputs), state_(size), before_(size), stage_(size) {
  for (std::vector<double>& slope : k_) slope.resize(size);
}

void Tsit5::reset() { length_ = 0, stiff_steps_ = easy_steps_ = 0; }

void Tsit5::start(Ode& ode, const Tolerance& tolerance, double time, std::span<const double> state, double span) {
  time_ = time;
  std::ranges::copy(state, state_.begin());
  ode.derivative(time, state_.data(), k_[6].data());
  log_last_error_ = log_least_error;
  if (length_ > 0) return;
  // The time in which the state changes by a hundredth (Hairer, Norsett and Wanner 1993, II.4).
  double size = 0, speed = 0;
  for (std::size_t i = 0; i < inputs_; ++i) {
    size = std::max(size, std::abs(state_[i]) + tolerance.absolute[i] / tolerance.relative);
    speed = std::max(speed, std::abs(k_[6][i]));
  }
  length_ = 0.01 * (size < speed * span ? size / speed : span);
}

template <std::size_t Stages>
void Tsit5::combine(double length, std::size_t count, double* out) const {
  const auto k = addresses_of(k_);
  const double* const before = before_.data();
  in_pairs(count, [&](auto read, auto write) {
    write(out, read(before) + length * weighted_sum<Stages>(weights[Stages - 1], k, read));
  });
}

void Tsit5::begin_step() {
  time_before_ = time_;
  state_.swap(before_);
  k_[0].swap(k_[6]);
}

double Tsit5::attempt(Ode& ode, const Tolerance& tolerance, double length, double end) {
  double* const stage = stage_.data();
  combine<1>(length, inputs_, stage);
  ode.derivative(time_ + nodes[0] * length, stage, k_[1].data());
  combine<2>(length, inputs_, stage);
  ode.derivative(time_ + nodes[1] * length, stage, k_[2].data());
  combine<3>(length, inputs_, stage);
  ode.derivative(time_ + nodes[2] * length, stage, k_[3].data());
  combine<4>(length, inputs_, stage);
  ode.derivative(time_ + nodes[3] * length, stage, k_[4].data());
  combine<5>(length, inputs_, stage);
  ode.derivative(end, stage, k_[5].data());
  combine<6>(length, state_.size(), state_.data());
  ode.derivative(end, state_.data(), k_[6].data());

  const auto k = addresses_of(k_);
  const auto error_of = [&](auto read) { return weighted_sum<7>(error_weights, k, read); };
  return length * largest_error(tolerance, before_, state_, error_of);
}

double Tsit5::force_step(Ode& ode, const Tolerance& tolerance, double length) {
  begin_step();
  const double error = attempt(ode, tolerance, length, time_ + length);
  time_ += length;
  return error;
}

bool Tsit5::step(Ode& ode, const Tolerance& tolerance, double limit) {
  begin_step();
  const double least = least_step(time_);
  for (double growth = most_growth;; growth = 1) {
    length_ = std::max(length_, least);
    const bool is_cut = time_ + 1.01 * length_ >= limit;
    const double end = is_cut ? limit : time_ + length_, length = end - time_;
    const double error = attempt(ode, tolerance, length, end);
    if (error <= 1) {
      const double log_error = rough_log(std::max(error, 1e-20));
      const double factor = safety * rough_power(memory_gain * log_last_error_ - error_gain * log_error);
      length_ = std::max(length * std::min(factor, growth), is_cut ? length_ : 0);
      log_last_error_ = std::max(log_error, log_least_error);
      time_ = end;
      if (!is_cut) watch_stiffness(tolerance, length);
      return true;
    }
    if (std::min(length, length_) <= least) return false;
    length_ = length * (std::isnan(error) ? most_shrinking : std::max(most_shrinking, safety * std::pow(error, -0.2)));
  }
}

// The last two stages are at one time, so their slopes and states differ by about the largest eigenvalue (Hairer and
// Wanner 1996, IV.2).
void Tsit5::watch_stiffness(const Tolerance& tolerance, double length) {
  double slopes = 0, states = 0;
  for (std::size_t i = 0; i < inputs_; ++i) {
    const double weight = 1 / (tolerance.absolute[i] + tolerance.relative * std::abs(state_[i]));
    slopes = std::max(slopes, weight * std::abs(k_[6][i] - k_[5][i]));
    states = std::max(states, weight * std::abs(state_[i] - stage_[i]));
  }
  if (length * slopes > edge_of_stability * states) {
    ++stiff_steps_, easy_steps_ = 0;
  } else if (++easy_steps_ >= 6) {
    stiff_steps_ = 0;
  }
}

void Tsit5::write(Piece& piece) const {
  piece.reshape(time_before_, time_, state_.size(), 4);
  const double length = time_ - time_before_;
  const auto k = addresses_of(k_);
  const std::array powers{piece.power(0), piece.power(1), piece.power(2), piece.power(3), piece.power(4)};
  in_pairs(state_.size(), [&](auto read, auto write) {
    const Pair first = read(k[0]);
    const auto sum = [&](const std::array<double, 6>& row) {
      const auto less_first = [&](const double* slope) { return read(slope) - first; };
      return weighted_sum<6>(row, &k[1], less_first);
    };
    write(powers[0], read(before_.data()));
    write(powers[1], length * first);
    for (std::size_t power = 2; power <= 4; ++power) write(powers[power], length * sum(dense_weights[power - 2]));
  });
}

}  // namespace clepsydra::fluid
