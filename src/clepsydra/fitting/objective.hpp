// What a fit minimises, as a function of one position for each free parameter.
#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <string>

#include "clepsydra/expr/expr.hpp"
#include "clepsydra/fitting/algebra.hpp"

namespace clepsydra::fitting {

// The scale on which one parameter is searched, such that a step of 1 is a large change. Position 0 is the first guess.
struct Axis {
  Axis(std::string its_name, Slot its_slot, double its_start, double its_low, double its_high, bool has_log_scale);

  double value(double position) const {
    return std::clamp(is_logarithmic ? guess * std::exp(position) : guess + unit * position, low, high);
  }
  double slope(double position) const { return is_logarithmic ? value(position) : unit; }
  double position(double of_value) const {
    const double within = std::clamp(of_value, low, high);
    return clamped(is_logarithmic ? std::log(within / guess) : (within - guess) / unit);
  }
  double clamped(double position) const { return std::clamp(position, least, most); }

  std::string name;
  Slot slot;
  double start, low, high;  // values
  bool is_logarithmic;
  double guess, unit = 1;
  double least, most;                         // positions; finite even where the bounds are not
  std::function<double(Random&)> draw_start;  // a value; without this, the starts are spread evenly
};

// Values from here up mean that the data could not have happened. They fall as the data come nearer to being possible.
inline constexpr double impossible = 1e100;

struct Slopes {
  Vector gradient;
  Matrix curvature;
};

// The shape of the objective about its minimum.
struct Geometry {
  enum class Kind : std::uint8_t {
    regular,
    silent,      // it has no effect
    confounded,  // others can make up for it
    at_bound,
    at_edge,  // a little further, the data are impossible
    rough,    // the objective has no curvature by it
  };
  std::vector<Kind> kinds;
  Matrix inverse;  // of the curvature, in the directions in which there is some
  std::size_t rank = 0;
  std::vector<std::vector<std::size_t>> confounded;
};

class Objective {
 public:
  explicit Objective(std::vector<Axis> its_axes) : axes(std::move(its_axes)) {}
  virtual ~Objective() = default;

  // Infinity where the model cannot be evaluated; `fault` then says why.
  virtual double value(const Vector& at) = 0;

  // By those parameters that move. Nothing where the objective is not smooth.
  virtual std::optional<Slopes> slopes(const Vector& at, double value_there, const std::vector<bool>& moves) = 0;

  // The same, with the curvature that says how well the parameters are known, where that is not the best for steps.
  virtual std::optional<Slopes> information(const Vector& at, double value_there, const std::vector<bool>& moves) {
    return slopes(at, value_there, moves);
  }

  // Whether a search that slopes have not settled is worth carrying on without them.
  virtual bool may_have_corners() const { return true; }

  // Whether the curvature of slopes() lacks a part that matters, which the search must then learn as it goes.
  virtual bool has_partial_curvature() const { return false; }

  // Whether a profile may be taken for a parabola when one point on the straight line from the minimum fits that.
  virtual bool may_guess_profiles() const { return true; }

  // It is asked after information().
  virtual bool can_afford_profiles() const { return true; }

  // What to tell the user of a parameter that fits best at its bound.
  virtual std::string advice_on_bounds(const Axis& axis) const;

  // The least change of a value that is more than numerical noise.
  virtual double resolution(double value) const = 0;

  // Below this, an eigenvalue of the curvature, scaled to a diagonal of ones, is numerical noise.
  virtual double least_eigenvalue() const = 0;

  // Heeds only this first share of the data. Returns false when it cannot.
  virtual bool heed(double /*share*/) { return false; }

  // Adapts the objective to a fit. Returns whether it has changed.
  virtual bool reweigh(const Vector& /*at*/) { return false; }

  // By parameter: how far the objective rises from its minimum to the ends of the 95% interval.
  virtual Vector rises(const Vector& at, const Geometry& geometry, std::vector<std::string>& warnings) = 0;

  const std::vector<Axis> axes;
  std::string fault;
};

}  // namespace clepsydra::fitting
