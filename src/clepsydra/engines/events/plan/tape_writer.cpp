#include "clepsydra/engines/events/plan/tape_writer.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "clepsydra/engines/events/plan/laws.hpp"
#include "clepsydra/engines/events/plan/tabulation.hpp"
#include "clepsydra/engines/events/runtime/instructions.hpp"
#include "clepsydra/expr/instant.hpp"

namespace clepsydra::events {
namespace {

// Without optimisation, each instruction of a calculation takes a frame of the stack.
constexpr std::uint32_t most_in_line = 2000;
// More would not stay in the cache.
constexpr std::size_t most_tables = 256;

// The tape works out both sides of a choice. That is harmless unless a side can fail, or keeps a state.
bool is_harmless(const Expr& expr) {
  bool harmless = true;
  for_each_node(expr, [&](const Node& node) {
    if (node.op == Op::sequence || node.op == Op::call || (node.op == Op::draw && !node.distribution)) harmless = false;
  });
  return harmless;
}

// As `t - job.entered` is.
bool is_elapsed_time(const Node& node) {
  if (node.op != Op::subtract || node.args[0]->op != Op::time || node.args[1]->op != Op::attribute) return false;
  return node.args[1]->detail == born_column || node.args[1]->detail == entered_column;
}

// Whether it keeps its value until the time brings one of its dated steps to a boundary, as `floor(hour())` does.
bool can_be_held(const Expr& expr) {
  if (expr->reads != reads_time || !(is_stepwise(expr->op) || expr->op == Op::piecewise)) return false;
  bool can = true;
  for_each_node(expr, [&](const Node& node) {
    if (!has_boundary(node.op)) return;
    if (!widest_margin(node, 0) || (node.op == Op::piecewise && !has_constant_rest(node))) can = false;
  });
  return can;
}

std::uint64_t stream_of(const Net& net, RuleId rule, std::string_view key) {
  return Random::stream_named(net.transitions[rule].name) + 3 * Random::stream_named(key);
}

}  // namespace

Quantity TapeWriter::write(const Expr& expr, FormulaOwner owner, std::string_view key) {
  if (!expr) return {};
  owner_ = owner;
  if (expr.reads(reads_random)) next_stream_ = stream_of(net_, owner.rule, key);
  const auto first = static_cast<std::uint32_t>(tape_.code.size());
  const Slot result = write_part(expr);
  const auto end = static_cast<std::uint32_t>(tape_.code.size());
  for (std::uint32_t i = first; i < end; ++i) {
    Instruction& instruction = tape_.code[i];
    const bool skips = instruction.kind == Instruction::Kind::look_up || instruction.kind == Instruction::Kind::hold;
    const std::uint32_t skipped = skips ? instruction.b : 0;
    instruction.handler = handler_of(instruction, i + skipped + 1 == end);
  }
  return {expr, {first, end, result}};
}

Quantity TapeWriter::write_smooth(const Expr& expr, FormulaOwner owner) {
  minds_boundaries_ = false;
  Quantity written = write(expr, owner);
  minds_boundaries_ = true;
  return written;
}

LotId TapeWriter::add_lot(const Distribution& law, RuleId rule, std::string_view key) {
  next_stream_ = stream_of(net_, rule, key);
  return next_lot(law);
}

LotId TapeWriter::next_lot(const Distribution& law) {
  const auto id = next_id<LotId>(tape_.lots);
  tape_.lots.push_back({law, next_stream_++});
  return id;
}

Slot TapeWriter::constant(double value) {
  const auto [entry, is_new] = constants_.try_emplace(std::bit_cast<std::uint64_t>(value));
  if (is_new) entry->second = tape_.add_register(value);
  return entry->second;
}

Slot TapeWriter::emit(Instruction instruction) {
  instruction.out = tape_.add_register();
  tape_.code.push_back(instruction);
  return instruction.out;
}

Slot TapeWriter::write_part(const Expr& expr) {
  const bool may_tabulate = !is_behind_table_ && tape_.tables.size() < most_tables;
  std::optional<AttributeTable> table = may_tabulate ? tabulate(net_, expr) : std::nullopt;
  if (!table || dates_.are_read_by(expr)) return write_computation(expr);

  const std::size_t look = tape_.code.size();
  tape_.code.push_back({.kind = Instruction::Kind::look_up,
                        .a = static_cast<std::uint32_t>(tape_.tables.size()),
                        .c = static_cast<std::uint32_t>(table->keys.size())});
  tape_.tables.push_back(std::move(*table));
  is_behind_table_ = true;
  const Slot result = write_computation(expr);
  is_behind_table_ = false;
  let_stand_for_rest(look, result);
  return result;
}

// The instruction at this position may give `result` in place of all that have been written since.
void TapeWriter::let_stand_for_rest(std::size_t position, Slot result) {
  Instruction& shortcut = tape_.code[position];
  shortcut.out = result;
  shortcut.b = static_cast<std::uint32_t>(tape_.code.size() - position - 1);
}

Slot TapeWriter::write_computation(const Expr& expr) {
  const Node& node = *expr;
  switch (node.op) {
    case Op::constant: return constant(node.value);
    case Op::slot: return node.index;
    case Op::time: return emit({.kind = Instruction::Kind::time});
    case Op::attribute: return emit({.kind = Instruction::Kind::attribute, .a = node.index, .b = node.detail});
    case Op::is_type: return emit({.kind = Instruction::Kind::is_type, .a = node.index, .b = node.detail});
    case Op::draw: return write_draw(expr);
    default: break;
  }
  const bool is_table = node.op == Op::piecewise || node.op == Op::interpolate;
  const bool skips_a_side =
      is_table || node.op == Op::choose || node.op == Op::logical_and || node.op == Op::logical_or;
  if (skips_a_side && expr.reads(reads_random)) {
    if (const Expr laws = as_few_laws(net_, expr)) return write_laws(laws);
    if (!is_harmless(expr)) return write_tree(expr);
  }
  if (expr->size > most_in_line) return write_tree(expr);
  if (is_table && !has_constant_rest(node)) return write_tree(expr);
  if (minds_boundaries_ && has_boundary(node.op)) {
    // The rule covers the whole of a step that reads a date, with any other attribute in it.
    const bool is_dated = is_within_dated_step_ ? expr.reads(reads_time | reads_tokens) : dates_.are_read_by(expr);
    if (is_dated) return held_until_ == no_slot && can_be_held(expr) ? write_held_step(expr) : write_dated_step(expr);
  }
  if (is_elapsed_time(node))
    return emit({.kind = Instruction::Kind::elapsed, .a = node.args[1]->index, .b = node.args[1]->detail});
  if (is_table) return emit(table_instruction(node));
  if (is_unary(node.op) || is_binary(node.op) || node.op == Op::choose) return emit(operation_instruction(node));
  return write_tree(expr);
}

Slot TapeWriter::write_dated_step(const Expr& expr) {
  // Near a boundary the step is worked out twice, which must give the same operands.
  const bool can_repeat = !expr.reads(reads_random) && is_harmless(expr);
  std::optional<Margin> margin = can_repeat ? widest_margin(*expr, backlog_age_) : std::nullopt;
  if (!margin) return write_tree(expr);

  const bool was_within = std::exchange(is_within_dated_step_, true);
  Instruction instruction = expr->op == Op::piecewise ? table_instruction(*expr) : operation_instruction(*expr);
  is_within_dated_step_ = was_within;
  // Operands that are themselves steps, as those of `and` mostly are, have been decided already.
  if (margin->share == 0) return emit(instruction);

  instruction.kind = Instruction::Kind::dated_step;
  instruction.op = expr->op;
  instruction.c = static_cast<std::uint32_t>(tape_.sites.size());
  tape_.sites.push_back({.expr = expr, .owner = owner_, .margin = std::move(*margin), .held_until = held_until_});
  return emit(instruction);
}

Slot TapeWriter::write_held_step(const Expr& expr) {
  const Slot held_from = tape_.add_register();
  held_until_ = tape_.add_register();
  const std::size_t hold = tape_.code.size();
  tape_.code.push_back({.kind = Instruction::Kind::hold, .a = held_from, .c = held_until_});
  const Slot result = write_dated_step(expr);
  held_until_ = no_slot;
  let_stand_for_rest(hold, result);
  return result;
}

// These two write the operands, and leave the instruction itself to be emitted.
Instruction TapeWriter::operation_instruction(const Node& node) {
  Instruction instruction{.kind = node.op == Op::choose ? Instruction::Kind::choose : Instruction::Kind::operation,
                          .op = node.op};
  instruction.a = write_part(node.args[0]);
  instruction.b = node.args.size() > 1 ? write_part(node.args[1]) : instruction.a;
  instruction.c = node.args.size() > 2 ? write_part(node.args[2]) : instruction.a;
  return instruction;
}

Instruction TapeWriter::table_instruction(const Node& node) {
  const std::span<const Expr> entries = std::span(node.args).subspan(1);
  Instruction instruction{.kind =
                              node.op == Op::piecewise ? Instruction::Kind::piecewise : Instruction::Kind::interpolate};
  instruction.a = write_part(node.args[0]);
  instruction.b = static_cast<Slot>(tape_.initial_values.size());
  instruction.c = static_cast<std::uint32_t>(entries.size() / 2);
  for (const Expr& entry : entries) tape_.add_register(entry->value);
  return instruction;
}

Slot TapeWriter::write_draw(const Expr& expr) {
  const std::optional<StandardForm> form = expr->distribution ? std::nullopt : standard_form(*expr);
  if (form) {
    Instruction instruction{.kind = Instruction::Kind::scaled_draw};
    instruction.a = write_part(form->location);
    instruction.b = write_part(form->scale);
    instruction.c = static_cast<std::uint32_t>(tape_.sites.size());
    tape_.sites.push_back({expr, owner_, next_lot(form->law)});
    return emit(instruction);
  }
  const Expr laws = as_few_laws(net_, expr);
  return laws ? write_laws(laws) : write_tree(expr);
}

Slot TapeWriter::write_laws(const Expr& laws) {
  if (laws->distribution) return emit({.kind = Instruction::Kind::draw, .a = next_lot(*laws->distribution)});
  return emit({.kind = Instruction::Kind::chosen_draw, .a = write_part(lot_numbers(laws))});
}

// Gives each law a lot. The result makes the same choices, and its value is the number of a lot.
Expr TapeWriter::lot_numbers(const Expr& laws) {
  if (laws.is_constant() && std::isnan(laws->value)) return laws;
  if (laws.is_constant()) return static_cast<double>(next_lot(Distribution::fixed(laws->value)));
  if (laws->distribution) return static_cast<double>(next_lot(*laws->distribution));
  Node choice = *laws;
  const std::size_t selectors = choice.op == Op::choose ? 1 : choice.args.size() / 2;
  for (Expr& branch : std::span(choice.args).subspan(selectors)) branch = lot_numbers(branch);
  return Expr(std::move(choice));
}

Slot TapeWriter::write_tree(const Expr& expr) {
  tape_.sites.push_back({expr, owner_});
  return emit({.kind = Instruction::Kind::tree, .c = static_cast<std::uint32_t>(tape_.sites.size() - 1)});
}

}  // namespace clepsydra::events
