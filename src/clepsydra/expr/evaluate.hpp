#pragma once

#include <cstdint>

#include "clepsydra/expr/expr.hpp"

namespace clepsydra {

struct Scope;

struct Interval {
  double low = 0;
  double high = 0;
};

// What an expression can ask of a run beyond its slots. The defaults give NaN.
class Surroundings {
 public:
  // The answer to a node that asks_tokens(), other than an aggregate.
  virtual double ask_tokens(const Node& /*question*/, const std::uint32_t* /*binding*/) const { return not_a_number; }
  virtual double aggregate(const Node& /*node*/, const Scope& /*scope*/) const { return not_a_number; }
  virtual double amount(Slot /*slot*/, double /*time*/) const { return not_a_number; }
  virtual Interval amount_between(Slot /*slot*/, Interval /*times*/) const { return {-infinity, infinity}; }
  // How often this `sequence` was drawn from before.
  virtual std::uint64_t take_turn(std::uint32_t /*sequence*/) { return 0; }
  virtual double call(const Formula::Function& /*function*/, const Scope& /*scope*/) { return not_a_number; }

 protected:
  ~Surroundings() = default;
};

// A member may be null when the expression does not read it.
struct Scope {
  const double* values = nullptr;  // by slot
  double time = 0;
  const std::uint32_t* binding = nullptr;  // the token of each variable
  Random* random = nullptr;
  Surroundings* surroundings = nullptr;
};

// A distribution that is given a bad argument throws ModelError.
double evaluate_node(const Node& node, const Scope& scope);

inline double evaluate(const Expr& expr, const Scope& scope) {
  const Node& node = *expr;
  if (node.op == Op::constant) return node.value;
  return node.op == Op::slot ? scope.values[node.index] : evaluate_node(node, scope);
}

// How many of a table's first `edges` entries are at or below x.
std::size_t table_row(const Node& table, std::size_t edges, double x, const Scope& scope);
double interpolate_at(const Node& node, double x, const Scope& scope);

}  // namespace clepsydra
