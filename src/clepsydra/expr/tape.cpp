#include "clepsydra/expr/tape.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <unordered_map>

namespace clepsydra {

class Tape::Writer {
 public:
  Writer(Tape& tape, const std::vector<bool>& varies) : tape_(tape), varies_(varies) { varies_.resize(tape.end_); }

  Slot write(const Expr& expr) {
    if (expr->op == Op::slot) return expr->index;
    if (expr->op == Op::time) return tape_.time_;
    if (expr->op == Op::constant) return write_constant(expr->value);
    if (expr->size < least_to_remember) return write_operation(expr);
    if (const auto found = by_node_.find(&*expr); found != by_node_.end()) return found->second;
    const Slot out = write_operation(expr);
    return by_node_[&*expr] = out;
  }

 private:
  static constexpr std::uint32_t least_to_remember = 8;

  using Key = std::array<Slot, 4>;
  struct KeyHash {
    std::size_t operator()(const Key& key) const {
      std::size_t hash = 0;
      for (const Slot part : key) hash = hash * 0x100000001b3 + part;
      return hash;
    }
  };

  Slot new_register(bool varies) {
    varies_.push_back(varies);
    return tape_.end_++;
  }

  Slot write_constant(double value) {
    const auto [entry, is_new] = by_value_.try_emplace(std::bit_cast<std::uint64_t>(value), tape_.end_);
    if (is_new) tape_.constants_.emplace_back(new_register(false), value);
    return entry->second;
  }

  Slot emit(Instruction step, bool varies) {
    step.out = new_register(varies);
    (varies ? tape_.varying_ : tape_.fixed_).push_back(step);
    return step.out;
  }

  Slot write_operation(const Expr& expr) {
    const auto varies = [&](Slot slot) -> bool { return varies_[slot]; };
    if (expr->op > Op::choose) {
      tape_.tables_.push_back(expr);
      return emit({.op = expr->op, .a = static_cast<Slot>(tape_.tables_.size() - 1)},
                  expr.reads(reads_time) || std::ranges::any_of(slots_read(expr), varies));
    }
    const std::vector<Expr>& args = expr->args;
    const Slot a = write(args[0]), b = args.size() > 1 ? write(args[1]) : a, c = args.size() > 2 ? write(args[2]) : a;
    const auto [entry, is_new] = by_content_.try_emplace({static_cast<Slot>(expr->op), b, c, a}, tape_.end_);
    if (is_new) emit({.op = expr->op, .a = a, .b = b, .c = c}, varies(a) || varies(b) || varies(c));
    return entry->second;
  }

  Tape& tape_;
  std::vector<bool> varies_;
  std::unordered_map<const Node*, Slot> by_node_;
  std::unordered_map<std::uint64_t, Slot> by_value_;
  std::unordered_map<Key, Slot, KeyHash> by_content_;
};

Tape::Tape(std::span<const Expr> exprs, Slot time, const std::vector<bool>& varies, Slot first_register)
    : time_(time), end_(first_register) {
  Writer writer(*this, varies);
  results_.reserve(exprs.size());
  for (const Expr& expr : exprs) results_.push_back(writer.write(expr));
}

void Tape::prepare(double* values) const {
  for (const auto& [slot, value] : constants_) values[slot] = value;
  execute(fixed_, values);
}

// Tests of the commonest operations are quicker than a jump through a table.
void Tape::execute(const std::vector<Instruction>& code, double* values) const {
  for (const Instruction& step : code) {
    double result = 0;
    if (step.op == Op::multiply) {
      result = values[step.a] * values[step.b];
    } else if (step.op == Op::add) {
      result = values[step.a] + values[step.b];
    } else if (step.op == Op::divide) {
      result = values[step.a] / values[step.b];
    } else if (step.op == Op::subtract) {
      result = values[step.a] - values[step.b];
    } else {
      result = value_of(step, values);
    }
    values[step.out] = result;
  }
}

double Tape::value_of(const Instruction& step, const double* values) const {
  if (step.op > Op::choose) return evaluate(tables_[step.a], {.values = values, .time = values[time_]});
  const double a = values[step.a], b = values[step.b];
  if (step.op == Op::choose) return std::isnan(a) ? a : a != 0 ? b : values[step.c];
  return apply(step.op, a, b);
}

}  // namespace clepsydra
