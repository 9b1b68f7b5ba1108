#include "clepsydra/formats/export/mathml_writer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "clepsydra/formats/expression_text.hpp"
#include "clepsydra/formats/xml.hpp"

namespace clepsydra {
namespace {

using pugi::xml_node;

constexpr std::array<std::pair<Op, const char*>, 30> operators{{
    {Op::negate, "minus"},    {Op::logical_not, "not"}, {Op::abs, "abs"},
    {Op::floor, "floor"},     {Op::ceil, "ceiling"},    {Op::sqrt, "root"},
    {Op::exp, "exp"},         {Op::log, "ln"},          {Op::log10, "log"},
    {Op::sin, "sin"},         {Op::cos, "cos"},         {Op::tan, "tan"},
    {Op::tanh, "tanh"},       {Op::add, "plus"},        {Op::subtract, "minus"},
    {Op::multiply, "times"},  {Op::divide, "divide"},   {Op::power, "power"},
    {Op::min, "min"},         {Op::max, "max"},         {Op::less, "lt"},
    {Op::less_equal, "leq"},  {Op::equal, "eq"},        {Op::not_equal, "neq"},
    {Op::logical_and, "and"}, {Op::logical_or, "or"},   {Op::asin, "arcsin"},
    {Op::acos, "arccos"},     {Op::atan, "arctan"},     {Op::factorial, "factorial"},
}};

Expr choose(const Expr& condition, const Expr& a, const Expr& b) { return unfolded(Op::choose, {condition, a, b}); }
Expr below(const Expr& a, const Expr& b) { return unfolded(Op::less, {a, b}); }

// The operations that MathML lacks, in terms of those that it has.
Expr lowered(const Expr& expr) {
  const std::vector<Expr>& args = expr->args;
  const std::size_t points = args.empty() ? 0 : (args.size() - 1) / 2;
  switch (expr->op) {
    case Op::modulo: return args[0] - args[1] * make(Op::floor, {args[0] / args[1]});
    case Op::round:
      return choose(below(args[0], 0.0), make(Op::ceil, {args[0] - 0.5}), make(Op::floor, {args[0] + 0.5}));
    case Op::piecewise:
    case Op::interpolate: {
      const auto value = [&](std::size_t i) { return args[1 + points + i]; };
      const auto line_to = [&](std::size_t i) {
        return value(i - 1) + (value(i) - value(i - 1)) * (args[0] - args[i]) / (args[1 + i] - args[i]);
      };
      Expr result = args.back();
      for (std::size_t i = points; i-- > 0;)
        result =
            choose(below(args[0], args[1 + i]), expr->op == Op::piecewise || i == 0 ? value(i) : line_to(i), result);
      return result;
    }
    default: return expr;
  }
}

void add_number(xml_node parent, double value) {
  if (std::isnan(value) || value == infinity) {
    parent.append_child(value == infinity ? "infinity" : "notanumber");
  } else if (value == -infinity) {
    xml_node apply = parent.append_child("apply");
    apply.append_child("minus");
    apply.append_child("infinity");
  } else {
    parent.append_child("cn").text() = fmt::format("{}", value).c_str();
  }
}

// SBML keeps truth and numbers apart.
void add(xml_node parent, const Expr& written, bool as_condition, std::span<const std::string> ids) {
  Expr expr = lowered(written);
  if (as_condition != is_logical(expr->op))
    expr = as_condition ? unfolded(Op::not_equal, {expr, 0.0}) : choose(expr, 1.0, 0.0);
  if (expr.is_constant()) {
    add_number(parent, expr->value);
  } else if (expr->op == Op::slot) {
    parent.append_child("ci").text() = ids[expr->index].c_str();
  } else if (expr->op == Op::time) {
    add_element(parent, "csymbol", {{"encoding", "text"}, {"definitionURL", "http://www.sbml.org/sbml/symbols/time"}})
        .text() = "t";
  } else if (expr->op == Op::lag) {
    const xml_node apply = parent.append_child("apply");
    add_element(apply, "csymbol", {{"encoding", "text"}, {"definitionURL", "http://www.sbml.org/sbml/symbols/delay"}})
        .text() = "delay";
    for (const Expr& arg : expr->args) add(apply, arg, false, ids);
  } else if (expr->op == Op::choose) {
    xml_node pieces = parent.append_child("piecewise");
    for (; expr->op == Op::choose; expr = Expr(expr->args[2])) {
      const xml_node piece = pieces.append_child("piece");
      add(piece, expr->args[1], false, ids);
      add(piece, expr->args[0], true, ids);
    }
    add(pieces.append_child("otherwise"), expr, false, ids);
  } else {
    xml_node apply = parent.append_child("apply");
    apply.append_child(std::ranges::find(operators, expr->op, &std::pair<Op, const char*>::first)->second);
    const bool of_conditions = expr->op == Op::logical_not || expr->op == Op::logical_and || expr->op == Op::logical_or;
    for (const Expr& arg : expr->args) add(apply, arg, of_conditions, ids);
  }
}

}  // namespace

bool has_mathml(const Expr& expr, std::span<const std::string> ids) {
  bool known = expr && !expr.reads(reads_tokens | reads_random);
  for_each_node(multiplied_out(expr), [&](const Node& node) {
    known =
        known && node.op != Op::falling && node.op != Op::linked && (node.op != Op::slot || !ids[node.index].empty());
  });
  return known;
}

void add_mathml(xml_node parent, const Expr& expr, std::span<const std::string> ids) {
  const bool is_trigger = std::string_view(parent.name()) == "trigger";
  add(add_element(parent, "math", {{"xmlns", "http://www.w3.org/1998/Math/MathML"}}), multiplied_out(expr), is_trigger,
      ids);
}

}  // namespace clepsydra
