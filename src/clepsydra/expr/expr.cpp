#include "clepsydra/expr/expr.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/random/signature.hpp"

namespace clepsydra {
namespace {

std::uint8_t own_reads(Op op) {
  switch (op) {
    case Op::slot: return reads_slots;
    case Op::time:
    case Op::lag: return reads_time;
    case Op::amount: return reads_slots | reads_time;
    case Op::attribute:
    case Op::is_type:
    case Op::at:
    case Op::component_size:
    case Op::degree: return reads_tokens;
    case Op::draw:
    case Op::sequence:
    case Op::call: return reads_random;
    default: return 0;
  }
}

Expr as_condition(const Expr& expr) { return is_logical(expr->op) ? expr : make(Op::not_equal, {expr, 0.0}); }

// What a node reduces to when only some of its arguments are constant.
Expr shortcut(Op op, std::span<const Expr> args) {
  const auto is_true = [](const Expr& arg) { return arg.is_constant() && std::abs(arg->value) > 0; };
  switch (op) {
    case Op::add: return args[0].is(0) ? args[1] : args[1].is(0) ? args[0] : Expr();
    case Op::subtract: return args[1].is(0) ? args[0] : Expr();
    case Op::multiply: return args[0].is(1) ? args[1] : args[1].is(1) ? args[0] : Expr();
    case Op::divide:
    case Op::power:
    case Op::falling: return args[1].is(1) ? args[0] : Expr();
    case Op::min: return args[0].is(infinity) ? args[1] : args[1].is(infinity) ? args[0] : Expr();
    case Op::negate: return args[0]->op == Op::negate ? args[0]->args[0] : Expr();
    case Op::choose: return args[0].is(0) ? args[2] : is_true(args[0]) ? args[1] : Expr();
    case Op::logical_and:
      if (args[0].is(0) || args[1].is(0)) return 0.0;
      return is_true(args[0]) ? as_condition(args[1]) : is_true(args[1]) ? as_condition(args[0]) : Expr();
    case Op::logical_or:
      if (is_true(args[0]) || is_true(args[1])) return 1.0;
      return args[0].is(0) ? as_condition(args[1]) : args[1].is(0) ? as_condition(args[0]) : Expr();
    default: return {};
  }
}

Expr balanced(Op op, std::span<const Expr> terms, double when_empty) {
  if (terms.size() <= 1) return terms.empty() ? Expr(when_empty) : terms[0];
  const std::size_t half = (terms.size() + 1) / 2;
  return make(op, {balanced(op, terms.first(half), when_empty), balanced(op, terms.subspan(half), when_empty)});
}

std::vector<std::uint32_t> indices_read(const Expr& expr, Reads what) {
  std::vector<std::uint32_t> indices;
  if (!expr.reads(what)) return indices;
  for_each_node(expr, [&](const Node& node) {
    if ((own_reads(node.op) & what) != 0) indices.push_back(node.index);
  });
  std::sort(indices.begin(), indices.end());
  indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
  return indices;
}

}  // namespace

Expr::Expr(double constant) {
  // Most weights and initial counts are small whole numbers, so those share their nodes.
  constexpr std::size_t shared_numbers = 32;
  static const auto shared = [] {
    std::array<std::shared_ptr<const Node>, shared_numbers> nodes;
    for (std::size_t i = 0; i < nodes.size(); ++i)
      nodes[i] = std::make_shared<const Node>(Node{.value = static_cast<double>(i)});
    return nodes;
  }();
  const bool is_shared = constant >= 0 && constant < shared_numbers && constant == std::floor(constant);
  node_ =
      is_shared ? shared[static_cast<std::size_t>(constant)] : std::make_shared<const Node>(Node{.value = constant});
}

Expr::Expr(Node node) {
  node.reads = own_reads(node.op);
  node.depth = node.size = 1;
  for (const Expr& arg : node.args) {
    node.reads |= arg->reads;
    node.depth = std::max(node.depth, arg->depth + 1);
    node.size = std::min(node.size + arg->size, std::uint32_t{1} << 30);
  }
  node_ = std::make_shared<const Node>(std::move(node));
}

Expr slot_value(Slot slot) { return Expr(Node{.op = Op::slot, .index = slot}); }

Expr time_value() { return Expr(Node{.op = Op::time}); }

Expr token_value(std::uint32_t variable) { return Expr(Node{.op = Op::attribute, .index = variable}); }

Expr make(Node node) {
  const bool constant_args = std::all_of(node.args.begin(), node.args.end(), std::mem_fn(&Expr::is_constant));
  if (constant_args && own_reads(node.op) == 0) return evaluate_node(node, Scope{});
  if (Expr simpler = shortcut(node.op, node.args)) return simpler;
  if (node.op == Op::draw) {
    node.distribution = nullptr;
    if (constant_args) {
      std::vector<double> values(node.args.size());
      std::transform(node.args.begin(), node.args.end(), values.begin(), [](const Expr& arg) { return arg->value; });
      node.distribution = std::make_shared<const Distribution>(make_distribution(*node.signature, values));
    }
  }
  return Expr(std::move(node));
}

Expr make(Op op, std::vector<Expr> args) { return make(Node{.op = op, .args = std::move(args)}); }

Expr operator+(const Expr& a, const Expr& b) { return make(Op::add, {a, b}); }
Expr operator-(const Expr& a, const Expr& b) { return make(Op::subtract, {a, b}); }
Expr operator*(const Expr& a, const Expr& b) { return make(Op::multiply, {a, b}); }
Expr operator/(const Expr& a, const Expr& b) { return make(Op::divide, {a, b}); }
Expr operator-(const Expr& a) { return make(Op::negate, {a}); }

Expr sum_of(std::span<const Expr> terms) { return balanced(Op::add, terms, 0); }

Expr fold_of(Op op, std::span<const Expr> terms) { return balanced(op, terms, identity_of(op)); }

Expr all_of(std::span<const Expr> conditions) { return as_condition(balanced(Op::logical_and, conditions, 1)); }

std::vector<Expr> operands(const Expr& chain, Op op) {
  std::vector<Expr> found;
  for (std::vector<Expr> waiting{chain}; !waiting.empty();) {
    Expr next = std::move(waiting.back());
    waiting.pop_back();
    if (next && next->op == op) {
      waiting.insert(waiting.end(), next->args.rbegin(), next->args.rend());
    } else if (next) {
      found.push_back(std::move(next));
    }
  }
  return found;
}

void for_each_node(const Expr& expr, const std::function<void(const Node&)>& visit) {
  if (!expr) return;
  visit(*expr);
  for (const Expr& arg : expr->args) for_each_node(arg, visit);
}

std::vector<Slot> slots_read(const Expr& expr) { return indices_read(expr, reads_slots); }

std::vector<std::uint32_t> variables_read(const Expr& expr) { return indices_read(expr, reads_tokens); }

Expr rewrite(const Expr& expr, const std::function<Expr(const Expr&)>& replacement) {
  if (!expr) return expr;
  if (Expr replaced = replacement(expr)) return replaced;
  if (expr->args.empty()) return expr;
  Node node = *expr;
  bool changed = false;
  for (Expr& arg : node.args) {
    const Node* before = &*arg;
    arg = rewrite(arg, replacement);
    changed = changed || &*arg != before;
  }
  return changed ? make(std::move(node)) : expr;
}

bool same_tree(const Expr& a, const Expr& b) {
  if (a.reads(reads_random)) return false;
  if (&*a == &*b) return true;
  if (a.is_constant() && b.is_constant()) return a->value == b->value;
  return a->op == b->op && a->index == b->index && a->detail == b->detail && a->value == b->value &&
         a->records == b->records &&
         std::equal(a->args.begin(), a->args.end(), b->args.begin(), b->args.end(), same_tree);
}

std::size_t tree_hash(const Expr& expr) {
  constexpr std::size_t prime = 0x100000001b3;
  std::size_t hash =
      (static_cast<std::size_t>(expr->op) * prime + expr->index) * prime + std::hash<double>()(expr->value);
  for (const Expr& arg : expr->args) hash = std::rotl(hash, 5) * prime + tree_hash(arg);
  return hash;
}

}  // namespace clepsydra
