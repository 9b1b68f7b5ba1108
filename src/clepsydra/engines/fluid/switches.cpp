#include "clepsydra/engines/fluid/switches.hpp"

#include <algorithm>

#include "clepsydra/expr/differentiate.hpp"

namespace clepsydra::fluid {
namespace {

Truth opposite(const Truth& truth) { return {truth.no, truth.yes}; }
Truth crisp(const Expr& condition) { return {condition, make(Op::logical_not, {condition})}; }

bool is_crisp(const Truth& truth) { return is_logical(truth.yes->op) || is_logical(truth.no->op); }

template <class Matches>
std::uint32_t find(const std::unordered_multimap<std::size_t, std::uint32_t>& known, std::size_t hash,
                   Matches matches) {
  for (auto [entry, end] = known.equal_range(hash); entry != end; ++entry) {
    if (matches(entry->second)) return entry->second;
  }
  return none;
}

}  // namespace

Expr weighted(const Expr& share, const Expr& value) {
  if (share.is(0) || value.is(0)) return 0.0;
  return value.is_constant() && std::isfinite(value->value) ? share * value
                                                            : make(Op::choose, {share, share * value, 0.0});
}

Truth both(const Truth& a, const Truth& b) { return {weighted(a.yes, b.yes), a.no + weighted(a.yes, b.no)}; }

Switchboard::Switchboard(const Net& net, Equations& equations) : equations_(equations), kinds_(equations.slots) {
  for (const std::uint32_t i : net.open_parameters) kinds_[net.parameters[i].slot] = Kind::parameter;
  for (const Equations::State& state : equations.states) note(state);
}

void Switchboard::note(const Equations::State& state) {
  kinds_.resize(equations_.slots);
  kinds_[state.slot] = state.is_stepped ? Kind::parameter : state.may_be_negative ? Kind::signed_amount : Kind::amount;
}

Expr Switchboard::with_history(const Expr& expr) {
  return rewrite(expr, [&](const Expr& part) {
    return !part.reads(reads_time) ? part : part->op == Op::lag ? earlier(part, 0.0) : Expr();
  });
}

Expr Switchboard::earlier(const Expr& expr, const Expr& lag) {
  return rewrite(expr, [&](const Expr& part) -> Expr {
    if (part->op == Op::lag) return earlier(part->args[0], lag + earlier(part->args[1], lag));
    if (part->op == Op::time) return part - lag;
    if (part->op != Op::slot || lag.is(0)) return {};
    const std::vector<Equations::State>& states = equations_.states;
    const auto state = std::ranges::find(states, part->index, &Equations::State::slot);
    return state == states.end() ? Expr() : lagged(state - states.begin(), literal(lag));
  });
}

Expr Switchboard::lagged(std::uint32_t state, const Expr& lag) {
  if (equations_.purpose == Purpose::derivatives) {
    throw ModelError(
        "this model reads the past with lag(), which is SBML's delay(), and the fluid has no derivatives of that. "
        "`sweep` shows how its results follow a parameter.");
  }
  std::vector<LaggedState>& all = equations_.lagged;
  auto known =
      std::ranges::find_if(all, [&](const LaggedState& it) { return it.state == state && same_tree(it.lag, lag); });
  if (known == all.end()) {
    const Slot first = equations_.slots;
    known = all.insert(known, {state, lag, !moves(lag), first, first + 1, first + 2});
    equations_.slots += 3;
    kinds_.resize(equations_.slots);
    kinds_[first] = equations_.states[state].may_be_negative ? Kind::signed_amount : Kind::amount;
  }
  return slot_value(known->value) + slot_value(known->slope) * (time_value() - lag - slot_value(known->time));
}

bool Switchboard::flows(const Expr& expr) const {
  return std::ranges::any_of(slots_read(expr), [&](Slot slot) { return kind(slot) >= Kind::amount; });
}

// A time that depends on a parameter has a derivative, which only a switch can give.
bool Switchboard::is_timetabled(const Expr& expr) const {
  const Kind least_to_move = equations_.purpose == Purpose::derivatives ? Kind::parameter : Kind::amount;
  return expr.reads(reads_time) &&
         std::ranges::none_of(slots_read(expr), [&](Slot slot) { return kind(slot) >= least_to_move; });
}

Expr Switchboard::scheduled(const Expr& value) {
  std::vector<Schedule>& all = equations_.schedules;
  const std::size_t hash = tree_hash(value);
  const std::uint32_t known = find(schedules_, hash, [&](std::uint32_t i) { return same_tree(all[i].value, value); });
  if (known != none) return slot_value(all[known].slot);
  schedules_.emplace(hash, all.size());
  all.push_back({value, equations_.slots++});
  return slot_value(all.back().slot);
}

// One switch serves every comparison of the same two things. The sign is -1 when it has them the other way round.
std::pair<std::uint32_t, int> Switchboard::switch_between(Expr left, Expr right) {
  std::vector<Switch>& all = equations_.switches;
  const std::size_t hash = tree_hash(left) + tree_hash(right);
  const auto is_between = [&](std::uint32_t i, const Expr& a, const Expr& b) {
    return same_tree(all[i].left, a) && same_tree(all[i].right, b);
  };
  const std::uint32_t known =
      find(switches_, hash, [&](std::uint32_t i) { return is_between(i, left, right) || is_between(i, right, left); });
  if (known != none) return {known, is_between(known, left, right) ? 1 : -1};
  const int sign = flows(left) ? 1 : -1;
  if (sign < 0) std::swap(left, right);
  switches_.emplace(hash, all.size());
  all.push_back({std::move(left), std::move(right), equations_.slots});
  equations_.slots += 4;
  return {all.size() - 1, sign};
}

namespace {

Truth read_switch(const Switch& boundary, int sign, Op op, bool is_literal) {
  if (is_literal) {
    const Expr side = slot_value(boundary.side);
    return crisp(sign > 0 ? make(op, {side, 0.0}) : make(op, {0.0, side}));
  }
  const Expr below = slot_value(boundary.weight(-sign)), at = slot_value(boundary.weight(0)),
             above = slot_value(boundary.weight(sign));
  if (op == Op::less) return {below, at + above};
  if (op == Op::less_equal) return {below + at, above};
  return op == Op::equal ? Truth{at, below + above} : Truth{below + above, at};
}

}  // namespace

Truth Switchboard::comparison(Op op, const Expr& a, const Expr& b, Context context, bool is_corner) {
  const Expr whole = make(op, {a, b});
  if (!moves(whole)) return crisp(whole);
  if (is_timetabled(whole)) return crisp(scheduled(whole));
  const Context inside{.is_literal = true};
  Expr left = lower(a, inside), right = lower(b, inside);
  // Sides that move only in steps need no watching.
  if (!moves(left) && !moves(right)) return crisp(make(op, {left, right}));
  const auto [index, sign] = switch_between(std::move(left), std::move(right));
  Switch& boundary = equations_.switches[index];
  boundary.is_corner = boundary.is_corner && is_corner;
  return read_switch(boundary, sign, op, context.is_literal || is_corner);
}

Truth Switchboard::truth(const Expr& condition, Context context) {
  if (!is_logical(condition->op)) return comparison(Op::not_equal, condition, 0.0, context);
  if (!moves(condition)) return crisp(condition);
  const std::vector<Expr>& args = condition->args;
  if (condition->op == Op::logical_not) return opposite(truth(args[0], context));
  if (condition->op < Op::logical_and) return comparison(condition->op, args[0], args[1], context);
  const Truth a = truth(args[0], context), b = truth(args[1], context);
  // This keeps a long chain small, since both() reads its first side twice.
  if (is_crisp(a) && is_crisp(b)) return crisp(make(condition->op, {a.yes, b.yes}));
  return condition->op == Op::logical_and ? both(a, b) : opposite(both(opposite(a), opposite(b)));
}

Expr Switchboard::branches(const Truth& condition, const Expr& then, const Expr& otherwise, Context context) {
  context.is_branch = true;
  const Expr a = lower(then, context), b = lower(otherwise, context);
  if (condition.no->op == Op::logical_not) return make(Op::choose, {condition.yes, a, b});
  return weighted(condition.yes, a) + weighted(condition.no, b);
}

Expr Switchboard::corner(const Expr& a, const Expr& b, const Expr& when_less, const Expr& otherwise, Context context) {
  const Expr is_less = comparison(Op::less, a, b, context, true).yes;
  return make(Op::choose, {is_less, lower(when_less, context), lower(otherwise, context)});
}

Expr Switchboard::floor_of(const Expr& x, Context context) {
  if (is_timetabled(x)) return scheduled(make(Op::floor, {x}));
  const Expr height = lower(x, {.is_literal = true});
  if (!moves(height)) return make(Op::floor, {height});
  std::vector<Stair>& all = equations_.stairs;
  std::vector<Switch>& switches = equations_.switches;
  const std::size_t hash = tree_hash(height);
  std::uint32_t index =
      find(stairs_, hash, [&](std::uint32_t i) { return same_tree(switches[all[i].lower].left, height); });
  if (index == none) {
    Stair stair{.level = equations_.slots++};
    for (const double offset : {0.0, 1.0}) {
      (offset == 0 ? stair.lower : stair.upper) = switches.size();
      switches.push_back({height, slot_value(stair.level) + offset, equations_.slots, false});
      equations_.slots += 4;
    }
    stairs_.emplace(hash, index = all.size());
    all.push_back(stair);
  }
  const auto is_below = [&](std::uint32_t i) { return read_switch(switches[i], 1, Op::less, context.is_literal); };
  return slot_value(all[index].level) - is_below(all[index].lower).yes + is_below(all[index].upper).no;
}

Expr Switchboard::table(const Expr& piecewise, Context context, bool is_corner) {
  if (piecewise->op != Op::piecewise) return lower(piecewise, context);
  std::vector<Expr> args = piecewise->args;
  const std::size_t edges = args.size() / 2 - 1;
  std::vector<Expr> rows = args;
  for (std::size_t i = 0; i <= edges; ++i) rows[1 + edges + i] = static_cast<double>(i);
  const Expr row = make(Op::piecewise, std::move(rows));
  context.is_branch = true;
  for (std::size_t i = 1 + edges; i < args.size(); ++i) args[i] = lower(args[i], context);
  if (!moves(row) || is_timetabled(row)) {
    args[0] = moves(row) ? scheduled(row) : row;
    for (std::size_t i = 1; i <= edges; ++i) args[i] = static_cast<double>(i);
    return make(Op::piecewise, std::move(args));
  }
  std::vector<Expr> terms;
  Expr reached = 1.0;
  for (std::size_t i = 0; i <= edges; ++i) {
    const Truth is_below = i < edges ? comparison(Op::less, args[0], args[1 + i], context, is_corner) : Truth();
    terms.push_back(weighted(weighted(reached, is_below.yes), args[1 + edges + i]));
    reached = is_below.no;
  }
  return sum_of(terms);
}

// The solver may stray a little below 0 where the true amount cannot, and a root of that must not be NaN.
Expr Switchboard::root(const Expr& part, Context context) {
  std::vector<Expr> args = part->args;
  const bool is_whole_power =
      part->op == Op::power && args[1].is_constant() && args[1]->value == std::floor(args[1]->value);
  if (is_whole_power || !moves(args[0])) return {};
  for (Expr& arg : args) arg = lower(arg, context);
  if (context.is_branch && (part->op == Op::sqrt || args[1].is_constant())) {
    args[0] = make(Op::max, {args[0], 0.0});
  } else {
    args[0] = rewrite(args[0], [&](const Expr& leaf) {
      return leaf->op == Op::slot && kind(leaf->index) == Kind::amount ? make(Op::max, {leaf, 0.0}) : Expr();
    });
  }
  return make(part->op, std::move(args));
}

Expr Switchboard::replacement(const Expr& part, Context context) {
  const Op op = part->op;
  const bool is_smooth = op <= Op::negate || (op >= Op::exp && op <= Op::divide);
  if (is_smooth) return {};
  if (!moves(part)) return part;
  if (is_logical(op)) return truth(part, context).yes;
  const Expr &a = part->args.front(), &b = part->args.back();
  switch (op) {
    case Op::choose: return branches(truth(a, context), part->args[1], b, context);
    case Op::abs: return corner(a, 0.0, -a, a, context);
    case Op::min: return corner(a, b, a, b, context);
    case Op::max: return corner(a, b, b, a, context);
    case Op::floor: return floor_of(a, context);
    case Op::ceil: return -floor_of(-a, context);
    case Op::round: return is_timetabled(a) ? scheduled(part) : floor_of(a + 0.5, context);
    case Op::modulo: return lower(a - b * make(Op::floor, {a / b}), context);
    case Op::piecewise: return table(part, context, false);
    case Op::interpolate: return table(as_piecewise(*part), context, true);
    case Op::sqrt:
    case Op::power: return root(part, context);
    default: return {};
  }
}

Expr Switchboard::lower(const Expr& expr, Context context) {
  return rewrite(expr, [&](const Expr& part) { return replacement(part, context); });
}

}  // namespace clepsydra::fluid
