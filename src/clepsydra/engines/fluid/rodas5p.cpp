#include "clepsydra/engines/fluid/rodas5p.hpp"

#include <utility>

#include "clepsydra/engines/fluid/pairs.hpp"

namespace clepsydra::fluid {
namespace {

// The coefficients, in the form of Hairer and Wanner (1996, IV.7), which needs no products with the Jacobian.
namespace rodas {

using Row = std::array<double, 8>;

constexpr double gamma = 0.21193756319429014;
constexpr Row nodes{0, 0.6358126895828704, 0.4095798393397535, 0.9769306725060716, 0.4288403609558664, 1, 1, 1};
constexpr Row drift_weights{gamma, -0.42387512638858027, -0.3384627126235924, 1.8046452872882734, 2.325825639765069};

// The last two stages start where the one before has ended, and the solution is where the last one ends.
constexpr Row sixth{
    -7.502846399306121, 2.561846144803919, -11.627539656261098, -0.18268767659942256, 0.030198172008377946, 1, 1, 1};
constexpr std::array<Row, 8> state_weights{{
    {},
    {3},
    {2.849394379747939, 0.45842242204463923},
    {-6.954028509809101, 2.489845061869568, -10.358996098473584},
    {2.8029986275628964, 0.5072464736228206, -0.3988312541770524, -0.04721187230404641},
    sixth,
    sixth,
    sixth,
}};

constexpr std::array<Row, 8> stage_weights{{
    {},
    {-14.155112264123755},
    {-17.97296035885952, -2.859693295451294},
    {147.12150275711716, -1.41221402718213, 71.68940251302358},
    {165.43517024871676, -0.4592823456491126, 42.90938336958603, -5.961986721573306},
    {24.854864614690072, -3.0009227002832186, 47.4931110020768, 5.5814197821558125, -0.6610691825249471},
    {30.91273214028599, -3.1208243349937974, 77.79954646070892, 34.28646028294783, -19.097331116725623,
     -28.087943162872662},
    {37.80277123390563, -3.2571969029072276, 112.26918849496327, 66.9347231244047, -40.06618937091002,
     -54.66780262877968, -9.48861652309627},
}};

constexpr std::array<Row, 3> bend_weights{{
    {25.948786856663858, -2.5579724845846235, 10.433815404888879, -2.3679251022685204, 0.524948541321073,
     1.1241088310450404, 0.4272876194431874, -0.17202221070155493},
    {-9.91568850695171, -0.9689944594115154, 3.0438037242978453, -24.495224566215796, 20.176138334709044,
     15.98066361424651, -6.789040303419874, -6.710236069923372},
    {11.419903575922262, 2.8879645146136994, 72.92137995996029, 80.12511834622643, -52.072871366152654,
     -59.78993625266729, -0.15582684282751913, 4.883087185713722},
}};

constexpr double safety = 0.85, most_growth = 6, most_shrinking = 0.2;

}  // namespace rodas
}  // namespace

void Rodas5p::start(Ode& ode, double time, std::span<const double> state, double first_length) {
  time_ = time;
  length_ = first_length;
  state_.assign(state.begin(), state.end());
  for (auto* values :
       {&before_, &stage_, &slope_, &slope_before_, &first_derivative_, &last_derivative_, &drift_, &residual_})
    values->resize(state.size());
  for (std::vector<double>& stage : k_) stage.resize(state.size());
  for (std::vector<double>& bend : bends_) bend.resize(state.size());
  ode.derivative(time, state_.data(), last_derivative_.data());
}

template <std::size_t Stage>
void Rodas5p::solve_stage(Ode& ode, double length, double end) {
  const auto k = addresses_of(k_);
  double* const own = k_[Stage].data();
  const double implicit_length = rodas::gamma * length;
  if constexpr (Stage == 0) {
    const double* const derivative = first_derivative_.data();
    in_pairs(state_.size(), [&](auto read, auto write) { write(own, implicit_length * read(derivative)); });
  } else {
    const double* const before = before_.data();
    double* const stage = stage_.data();
    in_pairs(inputs_, [&](auto read, auto write) {
      write(stage, read(before) + weighted_sum<Stage>(rodas::state_weights[Stage], k, read));
    });
    ode.derivative(rodas::nodes[Stage] == 1 ? end : time_ + rodas::nodes[Stage] * length, stage, own);
    in_pairs(state_.size(), [&](auto read, auto write) {
      const Pair earlier = weighted_sum<Stage>(rodas::stage_weights[Stage], k, read);
      write(own, implicit_length * read(own) + rodas::gamma * earlier);
    });
  }
  if (reads_time_ && rodas::drift_weights[Stage] != 0) {
    const double weight = rodas::drift_weights[Stage] * implicit_length * length;
    in_pairs(state_.size(), [&](auto read, auto write) { write(own, read(own) + weight * read(drift_.data())); });
  }
  ode.solve(own);
}

double Rodas5p::scaled(const std::vector<double>& error, const Tolerance& tolerance, std::size_t components) const {
  const std::span after = std::span(state_).first(components);
  return largest_error(tolerance, before_, after, [&](auto read) { return read(error.data()); });
}

double Rodas5p::attempt(Ode& ode, const Tolerance& tolerance, double length, double end) {
  if (!ode.factor(rodas::gamma * length)) return not_a_number;
  [&]<std::size_t... Stage>(std::index_sequence<Stage...> /*all*/) { (solve_stage<Stage>(ode, length, end), ...); }
  (std::make_index_sequence<stages>());
  const auto k = addresses_of(k_);
  in_pairs(state_.size(), [&](auto read, auto write) {
    write(state_.data(), read(before_.data()) + weighted_sum<stages>(rodas::sixth, k, read));
  });
  const double error = scaled(k_.back(), tolerance, state_.size());
  if (!(error <= 1)) return error;
  ode.derivative(end, state_.data(), last_derivative_.data());
  const auto is_finite = [](double value) { return std::isfinite(value); };
  if (!std::ranges::all_of(last_derivative_, is_finite)) return not_a_number;
  return apply(Op::max, error, error_halfway(ode, tolerance, length));
}

// A fast component is right at the end of a step of any length, and may still be far off within it. The equations'
// residual halfway shows that, once the matrix has turned it into an amount.
double Rodas5p::error_halfway(Ode& ode, const Tolerance& tolerance, double length) {
  write_bends(0, inputs_);
  const std::array bends{bends_[0].data(), bends_[1].data(), bends_[2].data()};
  const double *const before = before_.data(), *const after = state_.data();
  double *const halfway = stage_.data(), *const first_slope = slope_before_.data(), *const last_slope = slope_.data();
  const double per_length = 1 / length;
  in_pairs(inputs_, [&](auto read, auto write) {
    const Pair first = read(bends[0]), second = read(bends[1]), third = read(bends[2]);
    const Pair rise = read(after) - read(before);
    write(halfway, read(before) + 0.5 * rise + 0.25 * (first + 0.5 * (second + 0.5 * third)));
    write(first_slope, per_length * (rise + first));
    write(last_slope, per_length * (rise - first - second - third));
  });
  double* const residual = residual_.data();
  ode.derivative(time_ + 0.5 * length, halfway, residual);
  in_pairs(inputs_, [&](auto read, auto write) {
    const Pair slope_by_share = read(after) - read(before) + 0.25 * (read(bends[1]) + read(bends[2]));
    write(residual, rodas::gamma * (length * read(residual) - slope_by_share));
  });
  ode.solve(residual);
  return scaled(residual_, tolerance, inputs_);
}

void Rodas5p::write_bends(std::size_t first, std::size_t end) const {
  auto k = addresses_of(k_);
  for (const double*& stage : k) stage += first;
  const std::array bends{bends_[0].data() + first, bends_[1].data() + first, bends_[2].data() + first};
  in_pairs(end - first, [&](auto read, auto write) {
    const std::array sums{weighted_sum<stages>(rodas::bend_weights[0], k, read),
                          weighted_sum<stages>(rodas::bend_weights[1], k, read),
                          weighted_sum<stages>(rodas::bend_weights[2], k, read)};
    for (std::size_t i = 0; i < sums.size(); ++i) write(bends[i], sums[i]);
  });
}

bool Rodas5p::step(Ode& ode, const Tolerance& tolerance, double limit) {
  time_before_ = time_;
  state_.swap(before_);
  first_derivative_.swap(last_derivative_);
  ode.update_jacobian(time_, before_.data());
  reads_time_ = ode.drift(drift_.data());
  const double least = least_step(time_);
  for (bool is_first = true;; is_first = false) {
    length_ = std::max(length_, least);
    const double end = end_of_attempt(time_, length_, limit);
    const double length = end - time_;
    const bool is_cut = end == limit;
    const double error = attempt(ode, tolerance, length, end);
    const double factor = std::isnan(error) ? 0 : rodas::safety * std::pow(error, -0.2);
    if (error <= 1) {
      length_ = std::max(length * std::min(factor, is_first ? rodas::most_growth : 1), is_cut ? length_ : 0);
      time_ = end;
      return true;
    }
    if (std::min(length, length_) <= least) return false;
    length_ = length * std::max(factor, rodas::most_shrinking);
  }
}

void Rodas5p::write(Piece& piece, std::size_t components) const {
  if (components > inputs_) write_bends(inputs_, components);
  piece.reshape(time_before_, time_, components, 4);
  const std::array powers{piece.power(0), piece.power(1), piece.power(2), piece.power(3), piece.power(4)};
  const auto bends = addresses_of(bends_);
  const double *const before = before_.data(), *const after = state_.data();
  in_pairs(components, [&](auto read, auto write) {
    write(powers[0], read(before));
    write(powers[1], read(after) - read(before) + read(bends[0]));
    write(powers[2], read(bends[1]) - read(bends[0]));
    write(powers[3], read(bends[2]) - read(bends[1]));
    write(powers[4], -read(bends[2]));
  });
}

}  // namespace clepsydra::fluid
