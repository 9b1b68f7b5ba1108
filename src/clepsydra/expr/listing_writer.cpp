#include "clepsydra/expr/listing_writer.hpp"

#include <algorithm>
#include <bit>

namespace clepsydra {
namespace {

constexpr std::uint32_t least_size_to_remember = 8;
constexpr double highest_multiplied_power = 16;

// Hill functions are full of small whole powers, for which a few products are ten times as fast as `pow`.
bool is_small_whole_number(const Expr& exponent) {
  return exponent.is_constant() && exponent->value == std::floor(exponent->value) && exponent->value != 0 &&
         std::abs(exponent->value) <= highest_multiplied_power;
}

}  // namespace

std::size_t ListingWriter::KeyHash::operator()(const Key& key) const {
  std::size_t hash = 0;
  for (const Slot part : key) hash = hash * 0x100000001b3 + part;
  return hash;
}

ListingWriter::ListingWriter(Slot time, std::vector<bool> varies, Slot first_register)
    : listing_{.time = time, .end = first_register}, varies_(std::move(varies)) {
  varies_.resize(first_register, true);
}

ListingWriter::Value ListingWriter::write(const Expr& expr) {
  if (expr->op == Op::slot) return slot(expr->index);
  if (expr->op == Op::time) return slot(listing_.time);
  if (expr->op == Op::constant) return constant(expr->value);
  if (expr->size < least_size_to_remember) return write_operation(expr);
  if (const auto found = by_node_.find(&*expr); found != by_node_.end()) return found->second;
  const Value value = write_operation(expr);
  return by_node_[&*expr] = value;
}

ListingWriter::Value ListingWriter::write_operation(const Expr& expr) {
  if (expr->op > Op::choose) {
    const auto varies = [&](Slot index) -> bool { return varies_[index]; };
    listing_.tables.push_back(expr);
    return emit({.kind = Listing::Kind::table, .a = static_cast<Slot>(listing_.tables.size() - 1)},
                expr.reads(reads_time) || std::ranges::any_of(slots_read(expr), varies));
  }
  const std::vector<Expr>& args = expr->args;
  const Value a = write(args[0]);
  if (expr->op == Op::negate) return once(Op::multiply, a, constant(-1), a);
  if (expr->op == Op::power && is_small_whole_number(args[1])) return write_power(a, args[1]->value);
  const Value b = args.size() > 1 ? write(args[1]) : a;
  const Value c = args.size() > 2 ? write(args[2]) : a;
  return once(expr->op, a, b, c);
}

ListingWriter::Value ListingWriter::write_power(Value base, double exponent) {
  if (exponent == 1) return base;
  if (exponent < 0) {
    const Value one = constant(1);
    return once(Op::divide, one, write_power(base, -exponent), one);
  }
  const bool is_even = std::fmod(exponent, 2) == 0;
  const Value lower = write_power(base, is_even ? exponent / 2 : exponent - 1);
  return once(Op::multiply, lower, is_even ? lower : base, lower);
}

ListingWriter::Value ListingWriter::once(Op op, Value a, Value b, Value c) {
  const auto [entry, is_new] = by_content_.try_emplace({static_cast<Slot>(op), b.slot, c.slot, a.slot});
  if (is_new) {
    entry->second =
        emit({.op = op, .a = a.slot, .b = b.slot, .c = c.slot}, varies_[a.slot] || varies_[b.slot] || varies_[c.slot]);
  }
  return entry->second;
}

ListingWriter::Value ListingWriter::constant(double value) {
  const auto [entry, is_new] = by_value_.try_emplace(std::bit_cast<std::uint64_t>(value), listing_.end);
  if (is_new) listing_.constants.emplace_back(new_register(false), value);
  return slot(entry->second);
}

ListingWriter::Value ListingWriter::apply(Op op, Value a, Value b) {
  return emit({.op = op, .a = a.slot, .b = b.slot, .c = a.slot}, varies_[a.slot] || varies_[b.slot]);
}

ListingWriter::Value ListingWriter::add_weighted(Value sum, double weight, Value term) {
  if (!sum) return weight * term;
  return weight == -1 ? sum - term : sum + weight * term;
}

ListingWriter::Value ListingWriter::read_work(std::size_t index) {
  return emit({.kind = Listing::Kind::read_work, .a = static_cast<Slot>(index)}, true);
}

ListingWriter::Value ListingWriter::read_given(std::size_t index) {
  return emit({.kind = Listing::Kind::read_given, .a = static_cast<Slot>(index)}, true);
}

void ListingWriter::write_work(std::size_t index, Value value) {
  listing_.varying.push_back({.kind = Listing::Kind::write_work, .out = static_cast<Slot>(index), .a = value.slot});
}

ListingWriter::Value ListingWriter::emit(Listing::Instruction step, bool varies) {
  step.out = new_register(varies);
  (varies ? listing_.varying : listing_.fixed).push_back(step);
  return slot(step.out);
}

Slot ListingWriter::new_register(bool varies) {
  varies_.push_back(varies);
  return listing_.end++;
}

}  // namespace clepsydra
