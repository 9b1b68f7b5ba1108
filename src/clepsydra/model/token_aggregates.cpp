#include "clepsydra/model/token_aggregates.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/limits.hpp"

namespace clepsydra {
namespace {

bool reads_variable(const Expr& expr, VariableId variable) {
  return std::ranges::binary_search(variables_read(expr), variable);
}

// Each variable becomes its position in `order`.
Expr renumbered(const Expr& term, const std::vector<VariableId>& order) {
  return rewrite(term, [&](const Expr& part) {
    if (!part->args.empty() || !part.reads(reads_tokens)) return Expr();
    Node node = *part;
    node.index = static_cast<VariableId>(std::ranges::find(order, node.index) - order.begin());
    return Expr(std::move(node));
  });
}

Op opposite_of(Op fold) { return fold == Op::min ? Op::max : fold == Op::max ? Op::min : fold; }

bool is_condition(const Expr& term) { return is_logical(term->op) || term->op == Op::is_type; }

}  // namespace

Expr TokenAggregates::fold(Op fold, const TokenRange& range, const Expr& term, const Context& context) {
  const std::vector<VariableId> variables = variables_read(term);
  const bool reads_others = std::ranges::any_of(variables, [&](VariableId id) { return id != range.variable; });
  const bool is_of_place = range.place != nowhere;
  if (is_of_place && fold == Op::add && term.is_constant()) return term * slot_value(range.place);
  if (reads_others || term.reads(reads_slots | reads_time)) {
    if (Expr simpler = take_out_common(fold, range, term, context)) return simpler;
  }
  const bool has_slot = is_of_place && !reads_others;
  const bool is_count = fold == Op::add && is_condition(term);
  if (has_slot && (is_count || !term.reads(reads_time))) return counted_pattern(fold, range, term, context);
  if (variables.size() >= limits::tokens_in_a_match)
    throw WordError(context.at,
                    fmt::format("its term reads more than the limit of {} tokens.", limits::tokens_in_a_match));
  if (!term.reads(reads_time) || context.is_read_once) return aggregate_node(fold, range, term);
  throw WordError(
      context.at,
      "this aggregate cannot be followed as time passes. Its term may add or multiply by `t`, as in "
      "t - j.entered, or be the condition of a `count` over a place. Any other must be in `delay` or `set`.");
}

// Empty when nothing can be taken out.
Expr TokenAggregates::take_out_common(Op op, const TokenRange& range, const Expr& term, const Context& context) {
  const auto is_common = [&](const Expr& part) { return !reads_variable(part, range.variable); };
  const auto of = [&](Op which, const Expr& part) { return fold(which, range, part, context); };
  if (is_common(term)) {
    const Expr count = of(Op::add, 1.0);
    return make(Op::choose, {make(Op::less, {0.0, count}), op == Op::add ? term * count : term, identity_of(op)});
  }
  if (term->op == Op::negate) return -of(opposite_of(op), term->args[0]);
  if (term->args.size() != 2) return {};

  const Expr& left = term->args[0];
  const Expr& right = term->args[1];
  const bool is_sum = term->op == Op::add || term->op == Op::subtract;
  if (is_sum && op == Op::add) return make(term->op, {of(op, left), of(op, right)});
  const bool keeps_order = is_sum || op == Op::add || (right.is_constant() && right->value > 0);
  const bool is_product = term->op == Op::multiply || term->op == Op::divide;
  if ((is_sum || is_product) && is_common(right) && keeps_order) return make(term->op, {of(op, left), right});
  if (!is_common(left)) return {};
  if (is_sum) return make(term->op, {left, of(term->op == Op::subtract ? opposite_of(op) : op, right)});
  const bool is_factor = term->op == Op::multiply && (op == Op::add || (left.is_constant() && left->value > 0));
  return is_factor ? left * of(op, right) : Expr();
}

Expr TokenAggregates::counted_pattern(Op fold, const TokenRange& range, const Expr& written, const Context& context) {
  const Expr term = renumbered(written, {range.variable});
  const std::size_t hash = tree_hash(term) + range.place;
  for (auto [entry, end] = patterns_by_hash_.equal_range(hash); entry != end; ++entry) {
    const Net::CountedPattern& known = net_.patterns[entry->second];
    const bool is_alike = known.fold == fold && known.rule.tests[0].place == range.place;
    if (is_alike && same_tree(known.term ? known.term : known.rule.guard, term)) return slot_value(known.count);
  }
  const Net::Place& place = net_.places[range.place];
  Net::CountedPattern pattern{.count = net_.slots++, .fold = fold};
  Net::Transition& rule = pattern.rule;
  rule.name = fmt::format("{} over {} in {}", context.at.text, place.name, context.reader.name);
  rule.position = context.reader.position;
  rule.timing = Timing::rate;
  rule.servers = Servers::per_match;
  rule.mass_action = true;
  rule.pace = 1.0;
  rule.priority = 1.0;
  rule.weight = 1.0;
  rule.variables = {{"", Net::Variable::Role::test, range.place, place.type}};
  rule.tests = {{range.place, 0, 1.0}};
  if (fold == Op::add && is_condition(term)) {
    rule.guard = term;
  } else {
    pattern.term = term;
  }
  patterns_by_hash_.emplace(hash, net_.patterns.size());
  net_.patterns.push_back(std::move(pattern));
  return slot_value(net_.patterns.back().count);
}

Expr TokenAggregates::aggregate_node(Op fold, const TokenRange& range, const Expr& term) {
  std::vector<VariableId> order;
  if (range.place == nowhere) order.push_back(range.centre);
  for (const VariableId variable : variables_read(term)) {
    if (variable != range.variable && variable != range.centre) order.push_back(variable);
  }
  Node node{.op = Op::aggregate, .detail = static_cast<std::uint32_t>(net_.aggregates.size())};
  for (const VariableId variable : order) node.args.push_back(token_value(variable));
  for (const Slot slot : slots_read(term)) node.args.push_back(slot_value(slot));
  if (range.place != nowhere) node.args.push_back(slot_value(range.place));

  const auto given_tokens = static_cast<std::uint32_t>(order.size());
  order.push_back(range.variable);
  net_.aggregates.push_back({fold, renumbered(term, order), given_tokens, range.place, range.link, range.is_backward});
  return Expr(std::move(node));
}

}  // namespace clepsydra
