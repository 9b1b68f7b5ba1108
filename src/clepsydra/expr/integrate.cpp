#include "clepsydra/expr/integrate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/tools/minima.hpp>

#include "clepsydra/expr/bound.hpp"

namespace clepsydra {
namespace {

constexpr double tolerance = 1e-12;

double value_at(const Expr& expr, Scope scope, double time) {
  scope.time = time;
  return evaluate(expr, scope);
}

bool reads_amounts(const Expr& expr) {
  if (!expr.reads(reads_time)) return false;
  return expr->op == Op::amount || std::ranges::any_of(expr->args, reads_amounts);
}

// As a polynomial in the amounts; infinity for what is none.
double degree_in_amounts(const Expr& expr) {
  if (!expr.reads(reads_time)) return 0;
  const auto of = [&](std::size_t i) { return degree_in_amounts(expr->args[i]); };
  switch (expr->op) {
    case Op::amount: return 1;
    case Op::negate: return of(0);
    case Op::add:
    case Op::subtract: return std::max(of(0), of(1));
    case Op::multiply: return of(0) + of(1);
    case Op::divide: return of(1) == 0 ? of(0) : infinity;
    default: return infinity;
  }
}

// The size of its terms before they cancel.
double gross_size(const Expr& expr, const Scope& scope, double time) {
  const auto of = [&](std::size_t i) { return gross_size(expr->args[i], scope, time); };
  switch (expr->op) {
    case Op::negate: return of(0);
    case Op::add:
    case Op::subtract: return of(0) + of(1);
    case Op::multiply: return of(0) * of(1);
    case Op::divide: return of(0) / std::abs(value_at(expr->args[1], scope, time));
    default: return std::abs(value_at(expr, scope, time));
  }
}

struct Panel {
  double end = 0;
  double area = 0;
  Interval seen{infinity, -infinity};
};

double gauss(const Expr& expr, const Scope& scope, Interval times, Interval& seen) {
  const auto sample = [&](double time) {
    const double value = value_at(expr, scope, time);
    seen = {std::min(seen.low, value), std::max(seen.high, value)};
    return value;
  };
  return boost::math::quadrature::gauss<double, 7>::integrate(sample, times.low, times.high);
}

// Cuts time into panels on each of which the quadrature can be trusted.
class Panels {
 public:
  Panels(const Expr& expr, const Scope& scope, double first_width)
      : expr_(expr), scope_(scope), width_(first_width), is_exact_(degree_in_amounts(expr) <= 2) {}

  Panel next(double start, double end) {
    const double narrowest = std::max(std::abs(start), 1e-3) * 0x1p-44;
    for (width_ = std::max(width_, narrowest);; width_ /= 2) {
      Panel panel{.end = std::min(start + width_, end)};
      width_ = panel.end - start;
      const double middle = start + width_ / 2;
      const double rough = gauss(expr_, scope_, {start, panel.end}, panel.seen);
      panel.area =
          gauss(expr_, scope_, {start, middle}, panel.seen) + gauss(expr_, scope_, {middle, panel.end}, panel.seen);
      // Amounts are known only to a share of their own size, however small their difference is.
      const double gross = !is_exact_ && reads_amounts(expr_) ? gross_size(expr_, scope_, middle) : 0;
      const double allowed = tolerance * std::max(covered_ + std::abs(panel.area), std::max(1e-6, gross) * width_);
      const bool converged = std::abs(panel.area - rough) <= allowed;
      if (is_exact_ || width_ <= narrowest || std::isnan(panel.area) ||
          (converged && hides_nothing(start, panel, allowed, gross))) {
        covered_ += std::abs(panel.area);
        width_ *= 2;
        return panel;
      }
    }
  }

 private:
  // A pulse between the samples shows as a bound far outside what they saw. Halving the panel tells it from a loose
  // bound: looseness shrinks, and a pulse does not.
  bool hides_nothing(double start, const Panel& panel, double allowed, double gross) const {
    const auto excess = [&](Interval times) {
      const Interval range = bound(expr_, scope_, times);
      return std::max(range.high - panel.seen.high, panel.seen.low - range.low);
    };
    const double whole = excess({start, panel.end});
    if (whole * width_ <= allowed || whole <= 0.05 * (panel.seen.high - panel.seen.low)) return true;
    const double middle = start + width_ / 2;
    const double size = std::max(std::abs(panel.seen.low), std::abs(panel.seen.high));
    // The bounds of an amount stay loose however narrow the panel is, and the solver has seen to its pulses.
    if (whole <= 0.01 * gross) return true;
    return whole <= 0.1 * size && std::max(excess({start, middle}), excess({middle, panel.end})) <= 0.6 * whole;
  }

  const Expr& expr_;
  const Scope& scope_;
  double width_;
  // Within a step an amount is a polynomial of degree 5 at most, and the quadrature is exact up to degree 13.
  bool is_exact_;
  double covered_ = 0;
};

// Newton's method, kept inside a bracket.
double solve_in_panel(const Expr& speed, const Scope& scope, double start, const Panel& panel, double work) {
  Interval bracket{start, panel.end};
  double time = start + (panel.end - start) * work / panel.area;
  for (int i = 0; i < 80; ++i) {
    Interval seen;
    const double middle = (start + time) / 2;
    const double excess = gauss(speed, scope, {start, middle}, seen) + gauss(speed, scope, {middle, time}, seen) - work;
    if (std::abs(excess) <= 1e-15 * work) break;
    (excess < 0 ? bracket.low : bracket.high) = time;
    const double newton = time - excess / value_at(speed, scope, time);
    if (newton == time) break;
    time = newton > bracket.low && newton < bracket.high ? newton : (bracket.low + bracket.high) / 2;
  }
  return time;
}

// The bounds of amounts that flow are loose, and those of a sum that is conserved never close. But a panel's samples
// resolve the curve, so a peak can only be near the highest of them.
double peak_by_panels(const Expr& expr, const Scope& scope, double end, double known) {
  constexpr int sections = 4;
  Panels panels(expr, scope, end - scope.time);
  for (double start = scope.time; start < end;) {
    const Panel panel = panels.next(start, end);
    if (std::isnan(panel.area)) break;
    const auto depth = [&](double share) { return -value_at(expr, scope, std::lerp(start, panel.end, share)); };
    const double at_ends = std::max(-depth(0), -depth(1));
    const bool bulges = panel.seen.high > at_ends + 1e-9 * std::abs(at_ends);
    known = std::max({known, at_ends, panel.seen.high});
    if (bulges && panel.seen.high + 0.1 * (panel.seen.high - panel.seen.low) > known) {
      for (int k = 0; k < sections; ++k) {
        std::uintmax_t tries = 30;
        const auto found =
            boost::math::tools::brent_find_minima(depth, 1.0 * k / sections, (k + 1.0) / sections, 16, tries);
        known = std::max(known, -found.second);
      }
    }
    start = panel.end;
  }
  return known;
}

}  // namespace

double integrate(const Expr& expr, const Scope& scope, double end) {
  Panels panels(expr, scope, end - scope.time);
  double area = 0;
  for (double time = scope.time; time < end && !std::isnan(area);) {
    const Panel panel = panels.next(time, end);
    area += panel.area;
    time = panel.end;
  }
  return area;
}

double time_to_cover(const Expr& speed, const Scope& scope, double work, double horizon) {
  if (work <= 0) return scope.time;
  const double guess = 2 * work / evaluate(speed, scope);
  Panels panels(speed, scope, guess > 0 && guess < infinity ? guess : 1);
  for (double time = scope.time; time < horizon && work < infinity;) {
    const Panel panel = panels.next(time, horizon);
    const double end = panel.area >= work ? solve_in_panel(speed, scope, time, panel, work) : panel.end;
    if (std::isnan(panel.area)) throw RunError(fmt::format("its speed is not a number (NaN) before t = {:.6g}", end));
    if (panel.seen.low < 0 && (end == panel.end || value_at(speed, scope, end) < 0)) {
      // The clock may still run out before the speed turns.
      Scope from = scope;
      from.time = time;
      const double turn = evaluate(speed, from) < 0 ? time : next_change(make(Op::less, {speed, 0.0}), from, end);
      if (integrate(speed, from, std::min(turn, end)) < work)
        throw RunError(fmt::format("its speed turns negative at t = {:.6g}", turn));
      return time_to_cover(speed, from, work, std::nextafter(turn, 0.0));
    }
    if (panel.area >= work) return end;
    work -= panel.area;
    time = end;
  }
  return infinity;
}

double peak(const Expr& expr, const Scope& scope, double end, double known) {
  // Branch and bound, depth first. The budget ends the search where a loose bound would never close.
  std::array<Interval, 64> waiting{{{scope.time, end}}};
  std::size_t count = 1;
  known = std::max({known, evaluate(expr, scope), value_at(expr, scope, end)});
  if (reads_amounts(expr)) {
    const bool may_be_higher = bound(expr, scope, waiting[0]).high > known + 1e-7 * std::abs(known);
    return may_be_higher ? peak_by_panels(expr, scope, end, known) : known;
  }
  for (int budget = 20'000; count > 0 && budget > 0; --budget) {
    const Interval times = waiting[--count];
    if (!(bound(expr, scope, times).high > known + 1e-7 * std::abs(known))) continue;
    const double middle = times.low + (times.high - times.low) / 2;
    known = std::max(known, value_at(expr, scope, middle));
    if (count + 2 > waiting.size() || middle <= times.low || middle >= times.high) continue;
    const bool rises = bound(expr, scope, {times.low, middle}).high < bound(expr, scope, {middle, times.high}).high;
    waiting[count + (rises ? 0 : 1)] = {times.low, middle};
    waiting[count + (rises ? 1 : 0)] = {middle, times.high};
    count += 2;
  }
  return known;
}

}  // namespace clepsydra
