// Takes the jumps and corners out of expressions, and makes them switches and schedules.
#pragma once

#include <unordered_map>

#include "clepsydra/engines/fluid/equations.hpp"

namespace clepsydra::fluid {

// How far a condition holds, and how far it does not. They add up to 1, but either may be too small to get from the
// other by subtraction.
struct Truth {
  Expr yes = 1.0, no = 0.0;
};

Truth both(const Truth& a, const Truth& b);

// share * value, and 0 when the share is 0 even if the value is not a number.
Expr weighted(const Expr& share, const Expr& value);

class Switchboard {
 public:
  // It adds to the equations. All states that expressions can name must be there already.
  Switchboard(const Net& net, Equations& equations);

  // Tells it of a state that was added later.
  void note(const Equations::State& state);

  // With each `lag` written in terms of lagged states.
  Expr with_history(const Expr& expr);

  // For a flow. At a boundary it is a mix of the values on either side.
  Expr mixed(const Expr& expr) { return lower(with_history(expr), {}); }
  Truth truth(const Expr& condition) { return truth(with_history(condition), {}); }

  // For a measure. At a boundary it has the value that is written for there.
  Expr literal(const Expr& expr) { return lower(with_history(expr), {.is_literal = true}); }

 private:
  struct Context {
    bool is_literal = false;
    bool is_branch = false;  // may be evaluated a little past the point where its condition ends
  };

  Expr lower(const Expr& expr, Context context);
  Expr replacement(const Expr& part, Context context);
  Truth truth(const Expr& condition, Context context);
  Truth comparison(Op op, const Expr& a, const Expr& b, Context context, bool is_corner = false);
  Expr branches(const Truth& condition, const Expr& then, const Expr& otherwise, Context context);
  Expr corner(const Expr& a, const Expr& b, const Expr& when_less, const Expr& otherwise, Context context);
  Expr floor_of(const Expr& x, Context context);
  Expr table(const Expr& piecewise, Context context, bool is_corner);
  Expr root(const Expr& part, Context context);
  Expr earlier(const Expr& expr, const Expr& lag);
  Expr lagged(std::uint32_t state, const Expr& lag);
  Expr scheduled(const Expr& value);
  std::pair<std::uint32_t, int> switch_between(Expr left, Expr right);
  bool flows(const Expr& expr) const;
  bool moves(const Expr& expr) const { return expr.reads(reads_time) || flows(expr); }
  bool is_timetabled(const Expr& expr) const;

  // A state that only jumps counts as a parameter: it holds still during a step, and has derivatives.
  enum class Kind : std::uint8_t { fixed, parameter, amount, signed_amount };
  Kind kind(Slot slot) const { return slot < kinds_.size() ? kinds_[slot] : Kind::fixed; }

  Equations& equations_;
  std::vector<Kind> kinds_;
  std::unordered_multimap<std::size_t, std::uint32_t> switches_, stairs_, schedules_;  // by hash
};

}  // namespace clepsydra::fluid
