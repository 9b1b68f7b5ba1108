#include "clepsydra/formats/sbml/system.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra::sbml {
namespace {

std::string subject(const Element& element) {
  return element.id.empty() ? std::string(element.kind) : fmt::format("{} \"{}\"", element.kind, element.id);
}

const Expr& definition(const Quantity& quantity) { return quantity.rule ? quantity.rule : quantity.initial; }

// Each quantity after those that its definition reads.
std::vector<Slot> in_order_of_need(const System& system) {
  const std::vector<Quantity>& quantities = system.quantities;
  std::vector<std::vector<Slot>> readers(quantities.size());
  std::vector<std::size_t> missing(quantities.size());
  std::vector<Slot> order;
  for (Slot slot = 0; slot < quantities.size(); ++slot) {
    for (const Slot read : slots_read(definition(quantities[slot]))) readers[read].push_back(slot), ++missing[slot];
    if (missing[slot] == 0) order.push_back(slot);
  }
  for (std::size_t done = 0; done < order.size(); ++done) {
    for (const Slot reader : readers[order[done]]) {
      if (--missing[reader] == 0) order.push_back(reader);
    }
  }
  for (Slot slot = 0; slot < quantities.size(); ++slot) {
    if (missing[slot] > 0) system.refuse(quantities[slot], "its value depends on rules that form a cycle.");
  }
  return order;
}

}  // namespace

void System::resolve() {
  start_values.assign(quantities.size(), not_a_number);
  for (const Slot slot : in_order_of_need(*this)) {
    Quantity& quantity = quantities[slot];
    const Expr& value = definition(quantity);
    const auto starts_with_time = [&](Slot read) { return quantities[read].starts_with_time; };
    quantity.starts_with_time = value.reads(reads_time) || std::ranges::any_of(slots_read(value), starts_with_time);
    const auto has_prehistory = [&](Slot read) { return quantities[read].has_prehistory; };
    quantity.has_prehistory =
        quantity.rate_of ||
        (quantity.rule ? std::ranges::any_of(slots_read(value), has_prehistory) : quantity.starts_with_time);
    if (value) start_values[slot] = start_value(value.reads(reads_time) ? at_start(value) : value);
    quantity.written_out = quantity.rule ? within_limits(quantity, written_out(value)) : slot_value(slot);
    quantity.start = quantity.rule || quantity.is_place() ? within_limits(quantity, at_start(value)) : slot_value(slot);
  }
}

Expr System::written_out(const Expr& expr) const {
  return rewrite(expr,
                 [&](const Expr& part) { return part->op == Op::slot ? quantities[part->index].written_out : Expr(); });
}

Expr System::at_start(const Expr& expr) const {
  return rewrite(expr, [&](const Expr& part) {
    if (part->op == Op::lag) return before_start(part, 0.0);
    return part->op == Op::slot ? quantities[part->index].start : part->op == Op::time ? Expr(0.0) : Expr();
  });
}

Expr System::before_start(const Expr& expr, const Expr& time) const {
  return rewrite(expr, [&](const Expr& part) -> Expr {
    if (part->op == Op::time) return time;
    if (part->op == Op::lag) return before_start(part->args[0], time - before_start(part->args[1], time));
    if (part->op != Op::slot) return {};
    const Quantity& quantity = quantities[part->index];
    // Until time 0 nothing flows.
    if (quantity.rate_of) return make(Op::choose, {make(Op::less, {time, 0.0}), 0.0, quantity.start});
    if (!quantity.starts_with_time && !quantity.has_prehistory) return quantity.start;
    return within_limits(quantity, before_start(definition(quantity), time));
  });
}

void System::add_prehistory() {
  const auto has_prehistory = [&](const Expr& expr) {
    return std::ranges::any_of(slots_read(expr), [&](Slot slot) { return quantities[slot].has_prehistory; });
  };
  const std::function<Expr(const Expr&)> extended = [&](const Expr& part) -> Expr {
    if (part->op != Op::lag || !has_prehistory(part->args[0])) return {};
    const Expr then = time_value() - rewrite(part->args[1], extended);
    const Expr since_start = make(Op::lag, {rewrite(part->args[0], extended), rewrite(part->args[1], extended)});
    return make(Op::choose, {make(Op::less, {then, 0.0}), before_start(part->args[0], then), since_start});
  };
  if (std::ranges::none_of(quantities, &Quantity::has_prehistory)) return;
  // The formulas are changed only once all have been worked out, since each reads the others.
  std::vector<Expr> changed;
  for_each_formula([&](Expr& formula) { changed.push_back(rewrite(formula, extended)); });
  auto next = changed.begin();
  for_each_formula([&](Expr& formula) { formula = *next++; });
  resolve();
}

void System::for_each_formula(const std::function<void(Expr&)>& visit) {
  for (Quantity& quantity : quantities) {
    for (Expr* formula : {&quantity.initial, &quantity.rule, &quantity.rate, &quantity.balance}) visit(*formula);
  }
  for (Reaction& reaction : reactions) {
    visit(reaction.law);
    for (auto* side : {&reaction.reactants, &reaction.products}) {
      for (Participant& participant : *side) visit(participant.weight);
    }
  }
  for (Event& event : events) {
    for (Expr* formula : {&event.trigger, &event.delay, &event.priority}) visit(*formula);
    for (Event::Assignment& assignment : event.assignments) visit(assignment.value);
  }
  for (Expr& constraint : constraints) visit(constraint);
}

double System::start_value(const Expr& expr) const { return evaluate(expr, {.values = start_values.data()}); }

bool System::is_fixed(const Expr& expr) const {
  const Expr whole = written_out(expr);
  return !whole.reads(reads_time) &&
         std::ranges::none_of(slots_read(whole), [&](Slot slot) { return quantities[slot].is_place(); });
}

Expr System::within_limits(const Element& owner, Expr expr) const {
  if (expr && (expr->depth > limits::expression_depth || expr->size > limits::expression_size)) {
    refuse(owner, fmt::format("its formula, written out in full, passes the limit of {} operations or {} levels.",
                              limits::expression_size, limits::expression_depth));
  }
  return expr;
}

void System::refuse(const Element& element, std::string_view message) const {
  clepsydra::refuse(source.get(), element.position, fmt::format("{}: {}", subject(element), message));
}

std::string remark(const Element& element, std::string_view message) {
  return fmt::format("{} (line {}): {}", subject(element), element.position.line, message);
}

}  // namespace clepsydra::sbml
