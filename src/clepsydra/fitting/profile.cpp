#include "clepsydra/fitting/profile.hpp"

#include <numeric>

namespace clepsydra::fitting {
namespace {

Geometry::Kind kind_of(Objective& objective, Point& best, std::size_t k) {
  const Axis& axis = objective.axes[k];
  const auto value_at = [&](double position) {
    Vector at = best.at;
    at[k] = axis.clamped(position);
    return objective.value(at);
  };
  const auto is_level = [&](double position) {
    return std::abs(value_at(position) - best.value) <= 30 * objective.resolution(best.value);
  };
  const double here = best.at[k];
  const bool level_below = is_level(here - 1), level_above = is_level(here + 1);
  if (level_below && level_above && is_level(0) && is_level(-3) && is_level(3)) return Geometry::Kind::silent;
  for (const double end : here < 0 ? std::array{axis.least, axis.most} : std::array{axis.most, axis.least}) {
    // An open end of a linear axis is too far to try.
    if (!(end == axis.least ? level_below : level_above) || std::abs(end) > 1e6 || !is_level(end)) continue;
    best.at[k] = end;
    return Geometry::Kind::at_bound;
  }
  constexpr double hair = 1e-6;
  return std::max(value_at(here - hair), value_at(here + hair)) >= impossible ? Geometry::Kind::at_edge
                                                                              : Geometry::Kind::regular;
}

// The directions with no curvature span a space. Parameters are linked where the projection onto it mixes them.
void find_confounded(const Matrix& projection, Geometry& geometry) {
  constexpr double least_part = 1e-4;
  for (std::size_t first = 0; first < projection.size(); ++first) {
    if (geometry.kinds[first] != Geometry::Kind::regular || projection[first][first] < least_part) continue;
    std::vector<std::size_t> set{first};
    geometry.kinds[first] = Geometry::Kind::confounded;
    for (std::size_t i = 0; i < set.size(); ++i) {
      for (std::size_t k = 0; k < projection.size(); ++k) {
        const bool is_linked = projection[k][k] >= least_part && std::abs(projection[set[i]][k]) >= least_part;
        if (geometry.kinds[k] == Geometry::Kind::regular && is_linked)
          geometry.kinds[k] = Geometry::Kind::confounded, set.push_back(k);
      }
    }
    std::ranges::sort(set);
    set.size() > 1 ? geometry.confounded.push_back(std::move(set))
                   : void(geometry.kinds[first] = Geometry::Kind::rough);
  }
}

// One side of one parameter's profile.
class Profile {
 public:
  Profile(Objective& objective, const Point& best, const Geometry& geometry, std::size_t k, double side, double rise)
      : objective_(objective), best_(best), geometry_(geometry), k_(k), side_(side), rise_(rise), inside_(best.at) {
    for (const Geometry::Kind kind : geometry.kinds)
      moves_.push_back(kind != Geometry::Kind::silent && moves_.size() != k);
  }

  double end() {
    constexpr double as_good_as_open = 12;  // a factor of 160,000
    const Axis& axis = objective_.axes[k_];
    const Geometry::Kind kind = geometry_.kinds[k_];
    const double room = side_ * ((side_ < 0 ? axis.least : axis.most) - best_.at[k_]);
    const double bound = side_ < 0 ? axis.low : axis.high;
    const double reach = axis.is_logarithmic && kind != Geometry::Kind::at_bound && (bound == 0 || bound == infinity)
                             ? std::min(room, as_good_as_open + std::max(-side_ * best_.at[k_], 0.0))
                             : room;
    if (room <= 0) return bound;
    double far = kind == Geometry::Kind::regular    ? std::min(std::sqrt(2 * rise_ * geometry_.inverse[k_][k_]), 2.0)
                 : kind == Geometry::Kind::at_bound ? std::max(std::abs(best_.at[k_]), 0.1)
                                                    : 0.01;
    far = std::min(far, reach);
    // With much data the objective is a quadratic, and one look confirms it.
    if (kind == Geometry::Kind::regular && objective_.may_guess_profiles()) {
      const double straight = height_of(objective_.value(guess(far)));
      if (std::abs(straight - 1) < 0.01) return value_at(far / straight);
    }
    double far_height = height(far);
    while (far_height < 1) {
      if (far == reach) return bound;
      far = std::min(far * std::clamp(1.05 / far_height, 1.1, 3.0), reach);
      far_height = height(far);
    }
    for (int tries = 0; tries < 40 && far - near_ > 1e-4 * std::min(far, 1.0); ++tries) {
      const double share = far_height > 4 ? 0.5 : (1 - near_height_) / (far_height - near_height_);
      const double middle = std::lerp(near_, far, std::clamp(share, 0.05, 0.95)), found = height(middle);
      if (std::abs(found - 1) < 0.001) return value_at(middle);
      if (found > 1) far = middle, far_height = found;
    }
    return value_at(far);
  }

 private:
  double value_at(double distance) const { return objective_.axes[k_].value(best_.at[k_] + side_ * distance); }

  // It is 1 at the end of the interval, and about in proportion to the distance.
  double height_of(double value) const { return std::sqrt(std::max(value - best_.value, 0.0) / rise_); }

  // The others follow as they have so far, or as the curvature says.
  Vector guess(double distance) const {
    Vector at = inside_;
    for (std::size_t i = 0; i < at.size(); ++i) {
      if (geometry_.kinds[k_] == Geometry::Kind::regular) {
        at[i] += (distance - near_) * (near_ > 0 ? (inside_[i] - best_.at[i]) / near_
                                                 : side_ * geometry_.inverse[i][k_] / geometry_.inverse[k_][k_]);
      }
      at[i] = objective_.axes[i].clamped(i == k_ ? best_.at[i] + side_ * distance : at[i]);
    }
    return at;
  }

  double height(double distance) {
    Vector from = guess(distance), plain = inside_;
    plain[k_] = from[k_];
    if (plain != from && objective_.value(plain) < objective_.value(from)) from = plain;
    Point point = descend(objective_, std::move(from), moves_, 3e-4 * rise_);
    const double found = height_of(point.value);
    if (found < 1) near_ = distance, near_height_ = found, inside_ = std::move(point.at);
    return found;
  }

  Objective& objective_;
  const Point& best_;
  const Geometry& geometry_;
  std::size_t k_;
  double side_, rise_;
  std::vector<bool> moves_;
  Vector inside_;  // the furthest point that is known to be within the interval
  double near_ = 0, near_height_ = 0;
};

}  // namespace

Geometry examine(Objective& objective, Point& best) {
  const std::size_t size = best.at.size();
  Geometry geometry{.inverse = zeros(size, size)};
  std::vector<bool> curves(size);
  for (std::size_t k = 0; k < size; ++k) {
    geometry.kinds.push_back(kind_of(objective, best, k));
    curves[k] = geometry.kinds[k] == Geometry::Kind::regular;
  }
  best.value = objective.value(best.at);
  const std::optional<Slopes> slopes = objective.information(best.at, best.value, curves);
  Vector scales(size);
  for (std::size_t k = 0; k < size; ++k) {
    const bool bends = slopes && slopes->curvature[k][k] > 0;
    if (curves[k] && !bends) curves[k] = false, geometry.kinds[k] = Geometry::Kind::rough;
    if (curves[k]) scales[k] = 1 / std::sqrt(slopes->curvature[k][k]);
  }
  if (!slopes) return geometry;

  Matrix scaled = slopes->curvature, projection = zeros(size, size);
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) scaled[i][j] *= scales[i] * scales[j];
  }
  for (const auto& [value, direction] : modes_of(scaled, curves)) {
    const bool is_flat = value < objective.least_eigenvalue();
    geometry.rank += is_flat ? 0 : 1;
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; j < size; ++j) {
        const double part = direction[i] * direction[j];
        is_flat ? projection[i][j] += part : geometry.inverse[i][j] += part * scales[i] * scales[j] / value;
      }
    }
  }
  find_confounded(projection, geometry);
  return geometry;
}

std::array<double, 2> interval_by_curvature(const Axis& axis, const Point& best, const Geometry& geometry,
                                            std::size_t k, double rise) {
  if (geometry.kinds[k] != Geometry::Kind::regular) return {axis.low, axis.high};
  const double reach = std::sqrt(2 * rise * geometry.inverse[k][k]);
  return {axis.value(best.at[k] - reach), axis.value(best.at[k] + reach)};
}

std::array<double, 2> interval_of(Objective& objective, const Point& best, const Geometry& geometry, std::size_t k,
                                  double rise) {
  return {Profile(objective, best, geometry, k, -1, rise).end(), Profile(objective, best, geometry, k, 1, rise).end()};
}

}  // namespace clepsydra::fitting
