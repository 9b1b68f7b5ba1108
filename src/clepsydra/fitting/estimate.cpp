#include "clepsydra/fitting/estimate.hpp"

#include <fmt/format.h>

#include "clepsydra/fitting/profile.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/rounding.hpp"

namespace clepsydra::fitting {
namespace {

class Estimation {
 public:
  Estimation(Objective& objective, std::vector<Point> ends, Fit& found)
      : objective_(objective), axes_(objective.axes), ends_(std::move(ends)), best_(ends_[0]), found_(found) {
    rows_.reserve(axes_.size());
    for (const Axis& axis : axes_)
      rows_.push_back(std::ranges::find(found.parameters, axis.name, &FittedParameter::name) -
                      found.parameters.begin());
  }

  Point finish() {
    const auto at_best = static_cast<std::uint64_t>(
        std::ranges::count_if(ends_, [&](const Point& end) { return is_as_good(objective_, end.value, best_.value); }));
    if (found_.starts == 0 || at_best * found_.starts < found_.starts_at_best * ends_.size())
      found_.starts = ends_.size(), found_.starts_at_best = at_best;
    const Geometry geometry = examine(objective_, best_);
    const Vector rises = objective_.rises(best_.at, geometry, found_.warnings);
    choose_intervals();
    for (std::size_t k = 0; k < axes_.size(); ++k) describe(k, geometry, rises[k]);
    for (const std::vector<std::size_t>& set : geometry.confounded) {
      std::vector<std::string>& names = found_.confounded.emplace_back();
      for (const std::size_t k : set) names.push_back(axes_[k].name);
      warn(
          fmt::format("the data cannot tell {} apart: a change in one can be made up by the rest, so the values shown "
                      "are one choice of many. Fix one of them, or observe more.",
                      quoted_list(std::vector<std::string_view>(names.begin(), names.end()), "and")));
    }
    correlate(geometry);
    if (found_.intervals != "none") mention_rival(std::ranges::min(rises));
    if (!best_.is_settled) warn("the search had not settled when it ended. Give nearer starting values with --set.");
    return best_;
  }

 private:
  FittedParameter& parameter(std::size_t k) { return found_.parameters[rows_[k]]; }
  void warn(std::string text) { found_.warnings.push_back(std::move(text)); }

  void choose_intervals() {
    if (!found_.intervals.empty()) return;
    found_.intervals = objective_.can_afford_profiles() ? "profile" : "curvature";
    if (found_.intervals == "profile") return;
    warn(
        "profiles of so large a problem would take long, so the intervals come from the curvature at the optimum. They "
        "are rough where they are wide. --intervals profile follows the likelihood itself.");
  }

  std::array<double, 2> interval(std::size_t k, const Geometry& geometry, double rise) {
    if (found_.intervals == "profile") return interval_of(objective_, best_, geometry, k, rise);
    if (found_.intervals == "curvature") return interval_by_curvature(axes_[k], best_, geometry, k, rise);
    return {absent, absent};
  }

  void describe(std::size_t k, const Geometry& geometry, double rise) {
    const Axis& axis = axes_[k];
    const Geometry::Kind kind = geometry.kinds[k];
    FittedParameter& fitted = parameter(k);
    fitted.value =
        kind == Geometry::Kind::silent ? std::clamp(axis.start, axis.low, axis.high) : axis.value(best_.at[k]);
    fitted.identified = kind != Geometry::Kind::silent && kind != Geometry::Kind::confounded;
    fitted.ci95 = {axis.low, axis.high};
    if (kind == Geometry::Kind::silent)
      warn(fmt::format("\"{}\" has no effect on what was observed, so it keeps its value.", axis.name));
    if (!fitted.identified) return;
    if (rise < infinity) fitted.ci95 = interval(k, geometry, rise);
    if (kind != Geometry::Kind::at_bound) {
      if (rise < infinity && (fitted.ci95[0] == axis.low || fitted.ci95[1] == axis.high))
        warn(fmt::format("the data say little about \"{}\": its interval reaches a bound.", axis.name));
      return;
    }
    fitted.at_bound = true;
    const double bound = best_.at[k] == axis.least ? axis.low : axis.high;
    if (std::isfinite(bound)) fitted.value = bound;
    warn(std::isfinite(bound)
             ? fmt::format("\"{}\" fits best at its bound, {}. {}", axis.name, rounded(bound),
                           objective_.advice_on_bounds(axis))
             : fmt::format("\"{}\" fits better the further it goes, so only its interval means anything.", axis.name));
  }

  void correlate(const Geometry& geometry) {
    constexpr double hardly_apart = 0.995;
    const Matrix& inverse = geometry.inverse;
    for (std::size_t i = 0; i < axes_.size(); ++i) {
      for (std::size_t j = 0; j < axes_.size(); ++j) {
        const bool exists =
            geometry.kinds[i] == Geometry::Kind::regular && geometry.kinds[j] == Geometry::Kind::regular;
        const double correlation = exists ? inverse[i][j] / std::sqrt(inverse[i][i] * inverse[j][j]) : absent;
        found_.correlations[rows_[i]][rows_[j]] = correlation;
        if (i < j && std::abs(correlation) > hardly_apart && is_vague(i) && is_vague(j)) {
          warn(
              fmt::format("the data can hardly tell \"{}\" and \"{}\" apart: their estimates have a correlation of {}.",
                          axes_[i].name, axes_[j].name, rounded(correlation)));
        }
      }
    }
  }

  bool is_vague(std::size_t k) {
    const FittedParameter& fitted = parameter(k);
    return fitted.ci95[1] - fitted.ci95[0] > 0.2 * std::abs(fitted.value);
  }

  // As when two stages in a row can swap their rates.
  void mention_rival(double rise) {
    for (const Point& end : ends_) {
      if (!(end.value - best_.value < rise / 2)) continue;
      std::string others;
      for (std::size_t k = 0; k < axes_.size(); ++k) {
        const auto [low, high] = parameter(k).ci95;
        const double value = axes_[k].value(end.at[k]), margin = 1e-3 * std::abs(value);
        if (value >= low - margin && value <= high + margin) continue;
        others += fmt::format("{}{} = {}", others.empty() ? "" : ", ", axes_[k].name, rounded(value));
        if (is_as_good(objective_, end.value, best_.value)) parameter(k).identified = false;
      }
      if (others.empty()) continue;
      return warn(fmt::format(
          "the data cannot tell this answer from another, outside the intervals: {}. Give bounds that rule one out.",
          others));
    }
  }

  Objective& objective_;
  const std::vector<Axis>& axes_;
  std::vector<Point> ends_;
  Point best_;
  Fit& found_;
  std::vector<std::size_t> rows_;  // of each axis, among found_.parameters
};

}  // namespace

Point estimate(Objective& objective, std::uint64_t starts, Fit& found) {
  std::vector<Point> ends = search(objective, starts, found.seed);
  if (ends[0].value == infinity) {
    objective.value(Vector(objective.axes.size()));
    throw RunError(
        fmt::format("the model failed at every start of the search. At its own values: {}", objective.fault));
  }
  if (ends[0].value >= impossible) return ends[0];
  return Estimation(objective, std::move(ends), found).finish();
}

}  // namespace clepsydra::fitting
