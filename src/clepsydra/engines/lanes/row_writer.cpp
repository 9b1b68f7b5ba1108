#include "clepsydra/engines/lanes/row_writer.hpp"

#include <algorithm>

namespace clepsydra {

RowWriter::RowWriter(const counts::Network& network, LaneProgram& program) : network_(network), program_(program) {
  program_.rows = network.slots();
  for (const Net::Family& family : network.net->families) {
    if (family.kind == Net::Family::Kind::place && family.size > 1) families_.push_back(&family);
  }
}

const Net::Family* RowWriter::family_with_total(std::uint32_t measure) const {
  const auto found = std::ranges::find(families_, measure, &Net::Family::total);
  return found != families_.end() ? *found : nullptr;
}

// Is no_row for anything but the total of a family.
Row RowWriter::row_of_total(const Expr& expr) {
  for (const Net::Family* family : families_) {
    const Expr& total = network_.measures[family->total];
    if (total->size != expr->size || !same_tree(total, expr)) continue;
    const auto known = std::ranges::find(program_.totals, family->first, &LaneProgram::Total::first_member);
    if (known != program_.totals.end()) return known->row;
    program_.totals.push_back({new_rows(1), family->first, family->size});
    return program_.totals.back().row;
  }
  return no_row;
}

// Truths that are surely 0 or 1 can be multiplied. It is empty where that is no gain.
Expr RowWriter::as_arithmetic(const Expr& expr) const {
  const auto is_truth = [&](const Expr& arg) { return is_logical(arg->op) && network_.time.is_finite(arg); };
  if (expr->op == Op::logical_and && std::ranges::all_of(expr->args, is_truth)) return expr->args[0] * expr->args[1];
  return counts::unrolled(expr);
}

Row RowWriter::row_of(const Expr& expr) {
  if (expr->op == Op::slot) return expr->index;
  if (const Row total = row_of_total(expr); total != no_row) return total;
  if (const Expr simpler = as_arithmetic(expr)) return row_of(simpler);
  const std::size_t hash = tree_hash(expr);
  for (const Computed& known : computed_) {
    if (known.hash == hash && same_tree(known.expr, expr)) return known.row;
  }
  const bool has_quick_form = is_logical(expr->op) || expr->op == Op::choose;
  const auto deciders = std::span(expr->args).first(expr->op == Op::choose ? 1 : expr->args.size());
  const auto is_finite = [&](const Expr& arg) { return network_.time.is_finite(arg); };
  LaneProgram::Instruction instruction{.op = expr->op,
                                       .meets_no_nan = has_quick_form && std::ranges::all_of(deciders, is_finite)};
  if (expr->op == Op::piecewise || expr->op == Op::interpolate) {
    instruction.whole = expr;
  } else {
    const std::array<Row*, 3> operands{&instruction.a, &instruction.b, &instruction.c};
    for (std::size_t i = 0; i < expr->args.size(); ++i) *operands.at(i) = row_of(expr->args[i]);
  }
  instruction.target = new_rows(1);
  if (expr.is_constant()) {
    program_.constants.emplace_back(instruction.target, expr->value);
  } else {
    program_.instructions.push_back(instruction);
  }
  computed_.push_back({hash, expr, instruction.target});
  return instruction.target;
}

Row RowWriter::level_row_of(const Expr& expr) {
  const bool is_switch = expr->op == Op::slot && network_.time.has(expr->index);
  return row_of(is_switch ? Expr(Node{.op = Op::add, .args = {expr, 0.0}}) : expr);
}

}  // namespace clepsydra
