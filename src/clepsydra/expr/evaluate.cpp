#include "clepsydra/expr/evaluate.hpp"

#include <algorithm>

#include "clepsydra/random/signature.hpp"

namespace clepsydra {
namespace {

double piecewise(const Node& node, const Scope& scope) {
  const double x = evaluate(node.args[0], scope);
  if (std::isnan(x)) return x;
  const std::size_t edges = node.args.size() / 2 - 1;
  return evaluate(node.args[1 + edges + table_row(node, edges, x, scope)], scope);
}

double draw_with_arguments(const Node& node, const Scope& scope) {
  // A stack, because an argument may itself draw.
  thread_local std::vector<double> arguments;
  struct Frame {
    std::size_t start = arguments.size();
    ~Frame() { arguments.erase(arguments.begin() + static_cast<std::ptrdiff_t>(start), arguments.end()); }
  } frame;
  for (const Expr& arg : node.args) {
    const double value = evaluate(arg, scope);
    arguments.push_back(value);
  }
  return draw(*node.signature, std::span(arguments).subspan(frame.start), *scope.random);
}

}  // namespace

std::size_t table_row(const Node& table, std::size_t edges, double x, const Scope& scope) {
  const auto first = table.args.begin() + 1;
  const auto reached = [&](const Expr& edge) { return evaluate(edge, scope) <= x; };
  return std::partition_point(first, first + static_cast<std::ptrdiff_t>(edges), reached) - first;
}

double interpolate_at(const Node& node, double x, const Scope& scope) {
  if (std::isnan(x)) return x;
  const std::size_t points = node.args.size() / 2;
  const std::size_t row = table_row(node, points, x, scope);
  const auto y_at = [&](std::size_t i) { return evaluate(node.args[1 + points + i], scope); };
  if (row == 0 || row == points) return y_at(row == 0 ? 0 : points - 1);
  const double left = evaluate(node.args[row], scope);
  const double share = (x - left) / (evaluate(node.args[row + 1], scope) - left);
  const double from = y_at(row - 1);
  return from + share * (y_at(row) - from);
}

double evaluate_node(const Node& node, const Scope& scope) {
  const auto arg = [&](std::size_t i) { return evaluate(node.args[i], scope); };
  // Left before right, since either may draw.
  const auto binary = [&](Op op) {
    const double a = arg(0);
    return apply(op, a, arg(1));
  };
  switch (node.op) {
    case Op::constant: return node.value;
    case Op::slot: return scope.values[node.index];
    case Op::time: return scope.time;
    case Op::amount: return scope.surroundings->amount(node.index, scope.time);
    case Op::attribute:
    case Op::is_type:
    case Op::degree:
    case Op::at:
    case Op::component_size:
    case Op::connected:
    case Op::link_attribute:
    case Op::linked: return scope.surroundings->ask_tokens(node, scope.binding);
    case Op::aggregate: return scope.surroundings->aggregate(node, scope);
    case Op::add: {
      const double a = arg(0);
      return a + arg(1);
    }
    case Op::multiply: {
      const double a = arg(0);
      return a * arg(1);
    }
    case Op::logical_and:
    case Op::logical_or: {
      const double a = arg(0);
      const bool settled = node.op == Op::logical_and ? a == 0 : std::abs(a) > 0;
      return apply(node.op, a, settled ? a : arg(1));
    }
    case Op::choose: {
      const double condition = arg(0);
      return std::isnan(condition) ? condition : arg(condition != 0 ? 1 : 2);
    }
    case Op::piecewise: return piecewise(node, scope);
    case Op::interpolate: return interpolate_at(node, arg(0), scope);
    case Op::record: {
      const auto row = static_cast<std::size_t>(arg(0));
      return row < node.records->size() ? (*node.records)[row] : not_a_number;
    }
    case Op::lag: {
      // Only the fluid keeps a history, and it replaces these nodes. Without one, every count has always been as it is.
      Scope then = scope;
      then.time -= arg(1);
      return evaluate(node.args[0], then);
    }
    case Op::draw:
      return node.distribution ? node.distribution->sample(*scope.random) : draw_with_arguments(node, scope);
    case Op::sequence: return arg(scope.surroundings->take_turn(node.index) % node.args.size());
    case Op::call: return scope.surroundings->call(*node.function, scope);
    default: return is_unary(node.op) ? apply(node.op, arg(0)) : binary(node.op);
  }
}

}  // namespace clepsydra
