#include "clepsydra/engines/events/runtime/instructions.hpp"

#include <algorithm>

#include "clepsydra/engines/events/runtime/evaluation.hpp"

namespace clepsydra::events {
namespace {

[[gnu::noinline]] double walk_tree(Run& run, const TreeSite& site, const TokenId* binding) {
  const auto [rule, type, is_delay] = site.owner;
  TreeContext context(run, type == no_type ? rule : no_rule);
  if (!site.expr.reads(reads_random))
    return evaluate_at(site.expr, context.scope(binding), run.timeline.moment(run.now));
  Random& random = is_delay ? run.draws.for_clocks(rule) : run.draws.for_firings(rule);
  try {
    return evaluate_at(site.expr, context.scope(binding, &random), run.timeline.moment(run.now));
  } catch (const ModelError& bad_argument) {
    if (type != no_type) fail(run, "type", run.net().types[type].name, bad_argument.what());
    fail(run, rule, bad_argument.what());
  }
}

// How many of the rising edges are at or below x.
std::size_t edges_reached(const double* edges, std::size_t count, double x) {
  constexpr std::size_t most_to_count = 16;
  if (count > most_to_count) return std::upper_bound(edges, edges + count, x) - edges;
  std::size_t reached = 0;
  for (std::size_t i = 0; i < count; ++i) reached += edges[i] <= x ? 1 : 0;
  return reached;
}

double step_at(double x, const double* table, std::size_t edges) {
  return std::isnan(x) ? x : table[edges + edges_reached(table, edges, x)];
}

double line_at(double x, const double* xs, std::size_t points) {
  if (std::isnan(x)) return x;
  const double* ys = xs + points;
  const std::size_t row = edges_reached(xs, points, x);
  if (row == 0) return ys[0];
  if (row == points) return ys[points - 1];
  const double share = (x - xs[row - 1]) / (xs[row] - xs[row - 1]);
  return ys[row - 1] + share * (ys[row] - ys[row - 1]);
}

// What an instruction works with.
struct Operands {
  const Instruction& at;
  double* values;
  Run& run;
  const TokenId* binding;

  double a() const { return values[at.a]; }
  double b() const { return values[at.b]; }
  TokenId token() const { return binding[at.a]; }
  const TreeSite& site() const { return run.plan->tape.sites[at.c]; }
};

template <Op op>
double operation(Operands of) {
  return apply(op, of.a(), of.b());
}

double any_operation(Operands of) { return apply(of.at.op, of.a(), of.b()); }

double choose(Operands of) {
  // Picking the register and not the value keeps this coin toss from becoming a branch.
  const Slot side = of.at.c + (of.at.b - of.at.c) * static_cast<std::uint32_t>(of.a() != 0);
  return std::isnan(of.a()) ? of.a() : of.values[side];
}

double time_now(Operands of) { return of.run.now; }
double own_attribute(Operands of) { return of.run.graph.tokens.own_attribute(of.token(), of.at.b); }
double any_attribute(Operands of) { return of.run.graph.tokens.attribute(of.token(), of.at.b); }
template <double Token::*since>
double elapsed(Operands of) {
  return of.run.now - of.run.graph.tokens[of.token()].*since;
}
double is_type(Operands of) { return of.run.net().is_a(of.run.graph.tokens[of.token()].type, TypeId{of.at.b}) ? 1 : 0; }
double piecewise(Operands of) { return step_at(of.a(), of.values + of.at.b, of.at.c); }
double interpolate(Operands of) { return line_at(of.a(), of.values + of.at.b, of.at.c); }
double fixed_draw(Operands of) { return of.run.draws.next(LotId{of.at.a}); }
double chosen_draw(Operands of) {
  return std::isnan(of.a()) ? of.a() : of.run.draws.next(LotId{static_cast<std::uint32_t>(of.a())});
}
double tree(Operands of) { return walk_tree(of.run, of.site(), of.binding); }

double scaled_draw(Operands of) {
  if (!(of.b() > 0 && std::isfinite(of.a() + of.b()))) [[unlikely]]
    return tree(of);
  return of.a() + of.b() * of.run.draws.next(of.site().lot);
}

// How far the first operand of a dated step would have to fall, and to rise, to be on a boundary.
struct Leeway {
  double down = 0;
  double up = 0;
};

// Whether plain arithmetic decides a dated step. Sides that are exactly equal are so by either rule, except in the
// moment just after an instant.
bool is_clear(Leeway leeway, Operands of) {
  const TreeSite& site = of.site();
  const Margin& margin = site.margin;
  double magnitude = std::abs(of.run.now);
  for (const auto& [variable, column] : margin.attributes)
    magnitude += std::abs(of.run.graph.tokens.attribute(of.binding[variable], column));
  for (const Slot slot : margin.slots) magnitude += std::abs(of.values[slot]);
  const double width = margin.fixed + margin.share * magnitude;
  const bool is_outside = leeway.down > width && leeway.up > width;

  if (site.held_until != no_slot) {
    // The margin widens as time passes, but by far less than the rest of the way.
    constexpr double safe_share = 0.999;
    const double way = margin.only_rises ? leeway.up : std::min(leeway.down, leeway.up);
    const double time_left = is_outside ? safe_share * (way - width) * margin.time_per_distance : 0;
    double& held_until = of.values[site.held_until];
    held_until = std::min(held_until, of.run.now + time_left);
  }
  if (is_outside) [[likely]]
    return true;
  return leeway.down == 0 && leeway.up > width && of.run.timeline.moment(of.run.now) == Moment::at_instant;
}

// Which way the sides would meet does not matter enough to branch on it.
Leeway leeway_between(double a, double b) {
  return {.down = std::abs(a - b), .up = a == b ? infinity : std::abs(a - b)};
}

template <Op op>
double dated_comparison(Operands of) {
  return is_clear(leeway_between(of.a(), of.b()), of) ? apply(op, of.a(), of.b()) : tree(of);
}

double dated_logic(Operands of) {
  const bool is_plain = is_clear(leeway_between(of.a(), 0), of) && is_clear(leeway_between(of.b(), 0), of);
  return is_plain ? any_operation(of) : tree(of);
}

template <Op op>
double dated_rounding(Operands of) {
  const double shifted = op == Op::round ? of.a() + 0.5 : of.a();
  const double fraction = shifted - std::floor(shifted);
  // Adding the half may itself round to a whole number.
  const bool is_plain = is_clear({.down = fraction, .up = 1 - fraction}, of) && (op != Op::round || fraction > 0);
  return is_plain ? apply(op, of.a()) : tree(of);
}

double dated_modulo(Operands of) {
  const double rest = apply(Op::modulo, of.a(), of.b());
  return is_clear({.down = rest, .up = of.b() - rest}, of) ? rest : tree(of);
}

double dated_piecewise(Operands of) {
  const double* edges = of.values + of.at.b;
  const std::size_t count = of.site().expr->args.size() / 2 - 1;
  const std::size_t row = edges_reached(edges, count, of.a());
  const double below = row > 0 ? edges[row - 1] : -infinity;
  const double above = row < count ? edges[row] : infinity;
  return is_clear({.down = of.a() - below, .up = above - of.a()}, of) ? edges[count + row] : tree(of);
}

template <double (*compute)(Operands), bool is_last>
[[gnu::flatten]] double threaded(const Instruction* instruction, double* values, Run& run, const TokenId* binding) {
  const double result = compute({*instruction, values, run, binding});
  values[instruction->out] = result;
  if constexpr (is_last) return result;
  return instruction[1].handler(instruction + 1, values, run, binding);
}

// Any value outside the table is left to the instructions that follow.
template <std::size_t keys, bool is_last>
double look_up(const Instruction* instruction, double* values, Run& run, const TokenId* binding) {
  const AttributeTable& table = run.plan->tape.tables[instruction->a];
  std::size_t cell = 0;
  for (std::size_t i = 0; i < keys; ++i) {
    const double value = run.graph.tokens.own_attribute(binding[table.keys[i].variable], table.keys[i].column);
    const bool is_inside = value >= 0 && value < AttributeTable::side;
    const int whole = is_inside ? static_cast<int>(value) : -1;
    if (!is_inside || whole != value) [[unlikely]]
      return instruction[1].handler(instruction + 1, values, run, binding);
    cell = cell * AttributeTable::side + static_cast<std::size_t>(whole);
  }
  const double result = table.values[cell];
  values[instruction->out] = result;
  if constexpr (is_last) return result;
  const Instruction* next = instruction + instruction->b + 1;
  return next->handler(next, values, run, binding);
}

// The dated steps that follow say how long their answer holds, by bringing its end forward from infinity. It has a
// start too, since the tokens of a backlog are made at their times of birth, in any order.
template <bool is_last>
double hold(const Instruction* instruction, double* values, Run& run, const TokenId* binding) {
  if (run.now < values[instruction->a] || run.now >= values[instruction->c]) {
    values[instruction->a] = run.now;
    values[instruction->c] = infinity;
    return instruction[1].handler(instruction + 1, values, run, binding);
  }
  if constexpr (is_last) return values[instruction->out];
  const Instruction* next = instruction + instruction->b + 1;
  return next->handler(next, values, run, binding);
}

template <bool is_last>
Instruction::Handler handler_of_operation(Op op) {
  switch (op) {
    case Op::negate: return threaded<operation<Op::negate>, is_last>;
    case Op::add: return threaded<operation<Op::add>, is_last>;
    case Op::subtract: return threaded<operation<Op::subtract>, is_last>;
    case Op::multiply: return threaded<operation<Op::multiply>, is_last>;
    case Op::divide: return threaded<operation<Op::divide>, is_last>;
    case Op::min: return threaded<operation<Op::min>, is_last>;
    case Op::max: return threaded<operation<Op::max>, is_last>;
    case Op::less: return threaded<operation<Op::less>, is_last>;
    case Op::less_equal: return threaded<operation<Op::less_equal>, is_last>;
    case Op::equal: return threaded<operation<Op::equal>, is_last>;
    case Op::not_equal: return threaded<operation<Op::not_equal>, is_last>;
    case Op::logical_not: return threaded<operation<Op::logical_not>, is_last>;
    case Op::logical_and: return threaded<operation<Op::logical_and>, is_last>;
    case Op::logical_or: return threaded<operation<Op::logical_or>, is_last>;
    case Op::floor: return threaded<operation<Op::floor>, is_last>;
    case Op::modulo: return threaded<operation<Op::modulo>, is_last>;
    default: return threaded<any_operation, is_last>;
  }
}

template <bool is_last>
Instruction::Handler handler_of_dated_step(Op op) {
  switch (op) {
    case Op::less: return threaded<dated_comparison<Op::less>, is_last>;
    case Op::less_equal: return threaded<dated_comparison<Op::less_equal>, is_last>;
    case Op::equal: return threaded<dated_comparison<Op::equal>, is_last>;
    case Op::not_equal: return threaded<dated_comparison<Op::not_equal>, is_last>;
    case Op::floor: return threaded<dated_rounding<Op::floor>, is_last>;
    case Op::ceil: return threaded<dated_rounding<Op::ceil>, is_last>;
    case Op::round: return threaded<dated_rounding<Op::round>, is_last>;
    case Op::modulo: return threaded<dated_modulo, is_last>;
    case Op::piecewise: return threaded<dated_piecewise, is_last>;
    default: return threaded<dated_logic, is_last>;
  }
}

template <bool is_last>
Instruction::Handler handler_of_kind(const Instruction& instruction) {
  using Kind = Instruction::Kind;
  switch (instruction.kind) {
    case Kind::operation: return handler_of_operation<is_last>(instruction.op);
    case Kind::choose: return threaded<choose, is_last>;
    case Kind::time: return threaded<time_now, is_last>;
    case Kind::attribute:
      return instruction.b >= first_own_column ? threaded<own_attribute, is_last> : threaded<any_attribute, is_last>;
    case Kind::elapsed:
      return instruction.b == born_column ? threaded<elapsed<&Token::born>, is_last>
                                          : threaded<elapsed<&Token::entered>, is_last>;
    case Kind::is_type: return threaded<is_type, is_last>;
    case Kind::piecewise: return threaded<piecewise, is_last>;
    case Kind::interpolate: return threaded<interpolate, is_last>;
    case Kind::dated_step: return handler_of_dated_step<is_last>(instruction.op);
    case Kind::draw: return threaded<fixed_draw, is_last>;
    case Kind::chosen_draw: return threaded<chosen_draw, is_last>;
    case Kind::scaled_draw: return threaded<scaled_draw, is_last>;
    case Kind::look_up: return instruction.c == 1 ? look_up<1, is_last> : look_up<2, is_last>;
    case Kind::hold: return hold<is_last>;
    case Kind::tree: break;
  }
  return threaded<tree, is_last>;
}

}  // namespace

Instruction::Handler handler_of(const Instruction& instruction, bool is_last) {
  return is_last ? handler_of_kind<true>(instruction) : handler_of_kind<false>(instruction);
}

}  // namespace clepsydra::events
