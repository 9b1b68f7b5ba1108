#include "clepsydra/fitting/search.hpp"

#include <nlopt.h>

#include <exception>
#include <memory>
#include <numeric>

#include "clepsydra/fitting/secant.hpp"

namespace clepsydra::fitting {
namespace {

constexpr double longest_step = 2;

// Modes that curve downwards are taken as if they curved upwards, so the step always goes downhill.
Vector damped_step(const std::vector<Mode>& modes, const Vector& gradient, double damping) {
  Vector step(gradient.size());
  for (const Mode& mode : modes) {
    const double length = -dot(mode.direction, gradient) / (std::abs(mode.value) + damping);
    for (std::size_t k = 0; k < step.size(); ++k) step[k] += length * mode.direction[k];
  }
  return step;
}

double longest(const Vector& step) {
  return std::abs(std::ranges::max(step, {}, [](double x) { return std::abs(x); }));
}

// Where a damped step leads, within the bounds. A parameter that would cross its bound stops there, and the others take
// the step that is best after that. `damping` rises until the step is not too long.
Vector after_step(const Objective& objective, const Vector& at, const Slopes& slopes, std::vector<bool> loose,
                  std::vector<Mode> modes, double& damping, double scale) {
  constexpr int most_rounds = 4;
  Vector gradient = slopes.gradient, step(at.size());
  for (int round = 0; round < most_rounds; ++round) {
    Vector wanted = damped_step(modes, gradient, damping * scale);
    while (longest(wanted) > longest_step) {
      damping *= 2;
      wanted = damped_step(modes, gradient, damping * scale);
    }
    bool has_stopped_one = false;
    for (std::size_t k = 0; k < at.size(); ++k) {
      if (!loose[k]) continue;
      const double allowed = objective.axes[k].clamped(at[k] + wanted[k]);
      step[k] = wanted[k];
      if (allowed == at[k] + wanted[k]) continue;
      loose[k] = false;
      has_stopped_one = true;
      for (std::size_t j = 0; j < at.size(); ++j) gradient[j] += slopes.curvature[j][k] * (allowed - at[k]);
    }
    if (!has_stopped_one) break;
    modes = modes_of(slopes.curvature, loose);
  }
  for (std::size_t k = 0; k < at.size(); ++k) step[k] = objective.axes[k].clamped(at[k] + step[k]);
  return step;
}

// Levenberg (1944) and Marquardt (1963). A parameter that presses against its bound stands still.
void newton(Objective& objective, Point& point, const std::vector<bool>& moves, double enough) {
  constexpr int most_tries = 12;
  const int most_steps = enough > 0 ? 25 : 150;
  constexpr double least_damping = 1e-13, noise_factor = 1e4, plain_gain = 100;
  point.is_settled = false;
  double damping = 1e-4;
  SecantCorrection secant;
  for (int steps = 0; steps < most_steps && point.value < impossible; ++steps) {
    std::optional<Slopes> slopes = objective.slopes(point.at, point.value, moves);
    if (!slopes) return;
    if (objective.has_partial_curvature()) slopes = secant.corrected(point.at, point.value, std::move(*slopes));
    std::vector<bool> loose = moves;
    double scale = 0;
    for (std::size_t k = 0; k < loose.size(); ++k) {
      const Axis& axis = objective.axes[k];
      if (point.at[k] == (slopes->gradient[k] > 0 ? axis.least : axis.most)) loose[k] = false;
      if (loose[k]) scale = std::max({scale, std::abs(slopes->curvature[k][k]), 1e-3 * std::abs(slopes->gradient[k])});
    }
    const std::vector<Mode> modes = modes_of(slopes->curvature, loose);
    const double noise = objective.resolution(point.value), small = std::max(enough, noise);
    const double left =
        scale == 0 ? 0 : -dot(slopes->gradient, damped_step(modes, slopes->gradient, least_damping * scale)) / 2;
    point.is_settled = left <= small;
    if (point.is_settled) return;

    // Much of what is left may lie beyond a bound, or far out on a plateau.
    double boldest = least_damping;
    const Vector furthest = after_step(objective, point.at, *slopes, loose, modes, boldest, scale);
    const double within_reach = std::min(left, std::abs(expected_gain(*slopes, point.at, furthest)));

    bool has_moved = false;
    for (int tries = 0; tries < most_tries && !has_moved; ++tries) {
      Vector next = after_step(objective, point.at, *slopes, loose, modes, damping, scale);
      const double value = objective.value(next);
      // A step that should have gained clearly, and did not, was too long. It was not lost in the noise.
      const bool is_tiny = std::abs(expected_gain(*slopes, point.at, next)) <= plain_gain * noise;
      has_moved = value < point.value;
      if (has_moved) point = {std::move(next), value};
      point.is_settled = !has_moved && (within_reach <= small || (is_tiny && within_reach <= noise_factor * noise));
      if (point.is_settled) return;
      damping = std::max(has_moved ? damping / 10 : std::max(damping, 1e-8) * 8, least_damping);
    }
    if (!has_moved) return;
  }
}

struct Simplex {
  static double value(unsigned size, const double* at, double* /*gradient*/, void* self) {
    Simplex& simplex = *static_cast<Simplex*>(self);
    try {
      Vector position(at, at + size);
      const double found = simplex.objective.value(position);
      if (found < simplex.best.value) simplex.best = {std::move(position), found};
      return std::min(found, 1e300);
    } catch (...) {
      simplex.error = std::current_exception();
      nlopt_force_stop(simplex.optimiser);
      return 0;
    }
  }

  Objective& objective;
  Point& best;
  nlopt_opt optimiser;
  std::exception_ptr error;
};

// For corners, steps and edges, where slopes say little. It starts afresh until that gains nothing.
void simplex(Objective& objective, Point& point, const std::vector<bool>& moves, double enough) {
  constexpr int evaluations_by_parameter = 150;
  const int most_rounds = enough > 0 && point.value < impossible ? 1 : 6;
  const auto size = static_cast<unsigned>(moves.size());
  Vector least(size), most(size);
  for (unsigned k = 0; k < size; ++k) {
    least[k] = moves[k] ? objective.axes[k].least : point.at[k];
    most[k] = moves[k] ? objective.axes[k].most : point.at[k];
  }
  for (int round = 0; round < most_rounds; ++round) {
    const std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)> optimiser(
        nlopt_create(round % 2 == 0 ? NLOPT_LN_NELDERMEAD : NLOPT_LN_SBPLX, size), nlopt_destroy);
    const double before = point.value;
    Simplex state{objective, point, optimiser.get()};
    nlopt_set_min_objective(optimiser.get(), Simplex::value, &state);
    nlopt_set_lower_bounds(optimiser.get(), least.data());
    nlopt_set_upper_bounds(optimiser.get(), most.data());
    nlopt_set_initial_step1(optimiser.get(), round == 0 ? 0.3 : 0.02);
    nlopt_set_xtol_abs1(optimiser.get(), enough > 0 && before < impossible ? 1e-7 : 1e-13);
    nlopt_set_maxeval(optimiser.get(), evaluations_by_parameter * static_cast<int>(std::ranges::count(moves, true)));
    Vector at = point.at;
    double ignored = 0;
    nlopt_optimize(optimiser.get(), at.data(), &ignored);
    if (state.error) std::rethrow_exception(state.error);
    point.is_settled = !(before - point.value > std::max(enough, 1e3 * objective.resolution(point.value)));
    if (point.is_settled && round > 0) return;
  }
}

// The best of a Latin hypercube over the bounds, or over a factor of 50 each way where they are open.
std::vector<Point> scattered(Objective& objective, std::uint64_t count, std::uint64_t seed) {
  constexpr double reach = 4;
  constexpr std::uint64_t tried_for_each = 4;
  std::vector<Point> points(count * tried_for_each);
  Random random(seed, 0, Random::stream_named("starts"));
  for (const Axis& axis : objective.axes) {
    const bool is_closed = std::isfinite(axis.high - axis.low);
    const double to = is_closed ? axis.most : std::min(reach, axis.most);
    const double from = is_closed && axis.low != 0 ? axis.least : std::max(-reach, axis.least);
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (axis.draw_start) {
        points[i].at.push_back(axis.position(axis.draw_start(random)));
        continue;
      }
      points[i].at.push_back(
          std::lerp(from, to, (static_cast<double>(i) + random.uniform()) / static_cast<double>(points.size())));
      std::swap(points[i].at.back(), points[random.below(i + 1)].at.back());
    }
  }
  for (Point& point : points) point.value = objective.value(point.at);
  std::ranges::stable_sort(points, {}, &Point::value);
  points.resize(count);
  return points;
}

// A course that swings has many false minima over a long horizon, and few over a short one.
Vector by_lengthening(Objective& objective, Vector at, const std::vector<bool>& all) {
  for (const double share : {0.08, 0.16, 0.3, 0.55}) {
    if (!objective.heed(share)) continue;
    Point part{at, objective.value(at)};
    newton(objective, part, all, 1e-3 * part.value);
    at = std::move(part.at);
  }
  objective.heed(1);
  return at;
}

}  // namespace

bool is_as_good(const Objective& objective, double value, double best) {
  return value <= best + 1e4 * objective.resolution(best);
}

Point descend(Objective& objective, Vector from, const std::vector<bool>& moves, double enough) {
  const double value = objective.value(from);
  Point point{std::move(from), value, true};
  if (std::ranges::count(moves, true) == 0) return point;
  newton(objective, point, moves, enough);
  const bool has_corners =
      !point.is_settled && point.value < infinity && objective.may_have_corners() &&
      (enough == 0 || point.value >= impossible || !objective.slopes(point.at, point.value, moves));
  if (has_corners) simplex(objective, point, moves, enough);
  return point;
}

std::vector<Point> search(Objective& objective, std::uint64_t starts, std::uint64_t seed) {
  const std::vector<bool> all(objective.axes.size(), true);
  std::vector<Point> ends = scattered(objective, starts - 1, seed);
  ends.insert(ends.begin(), {Vector(all.size())});
  std::size_t best = 0;
  for (std::size_t i = 0; i < ends.size(); ++i) {
    Point& end = ends[i];
    if (i % 2 == 1 && objective.heed(1)) end.at = by_lengthening(objective, i == 1 ? Vector(all.size()) : end.at, all);
    end.value = objective.value(end.at);
    newton(objective, end, all, 0);
    // The slow method is kept for the starts that show promise.
    const bool is_promising = i == 0 || !is_as_good(objective, ends[best].value, end.value);
    if (!end.is_settled && is_promising && end.value < infinity && objective.may_have_corners())
      simplex(objective, end, all, 0);
    if (!is_as_good(objective, ends[best].value, end.value)) best = i;
  }
  std::swap(ends[0], ends[best]);
  for (int rounds = 0; rounds < 8 && ends[0].value < impossible && objective.reweigh(ends[0].at); ++rounds) {
    for (Point& end : ends) end.value = objective.value(end.at);
    ends[0] = descend(objective, ends[0].at, all);
  }
  return ends;
}

}  // namespace clepsydra::fitting
