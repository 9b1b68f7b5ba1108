// GreatSPN gives a general transition the density of its delay, as a formula of x. We take a sum of terms that are
// each a multiple of a law that we have, and draw from their mixture.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "clepsydra/formats/nets/coloured/greatspn_formula.hpp"
#include "clepsydra/formats/nets/pnpro.hpp"

namespace clepsydra::pnpro {
namespace {

struct Law {
  std::string_view function;
  std::array<std::string_view, 2> roles;
  std::string_view ours;
};

// R is 1 between its ends, and all the others have a total of 1.
constexpr std::array<Law, 8> laws{{
    {"I", {"delay"}, "{0}"},
    {"DiracDelta", {"delay"}, "{0}"},
    {"Uniform", {"min", "max"}, "uniform({0}, {1})"},
    {"R", {"min", "max"}, "uniform({0}, {1})"},
    {"Triangular", {"min", "max"}, "triangular({0}, ({0} + {1}) / 2, {1})"},
    {"Erlang", {"rate", "phases"}, "erlang(k = {1}, rate = {0})"},
    {"TruncatedExp", {"rate", "max"}, "min(exponential(rate = {0}), {1})"},
    {"Pareto", {"scale", "shape"}, "pareto(shape = {1}, scale = {0})"},
}};

const Law* law_named(std::string_view function) {
  const auto* found = std::ranges::find(laws, function, &Law::function);
  return found == laws.end() ? nullptr : found;
}

// One law of a mixture.
struct Component {
  const Law* law = nullptr;
  std::vector<Expr> arguments;
  Expr share = 1.0;
};

// With its arithmetic on numbers done.
Expr worked_out(const Expr& expr) {
  if (expr->args.empty()) return expr;
  std::vector<Expr> args(expr->args.size());
  std::ranges::transform(expr->args, args.begin(), worked_out);
  const bool is_number = std::ranges::all_of(args, &Expr::is_constant);
  return is_number ? make(expr->op, std::move(args)) : unfolded(expr->op, std::move(args));
}

class DensityParser final : public GreatSpnParser {
 public:
  DensityParser(GreatSpnColours& declared, Binding& binding, std::string_view text)
      : GreatSpnParser(declared, &binding, text, ForeignFormulas::Wanted::real),
        colours_(declared.colours()),
        x_(colours_.phrase("x")),
        x_is_constant_(declared.formulas().is_constant("x")) {}

  // Empty if some term is not a multiple of a law. A plain number is a fixed delay.
  std::vector<Component> read_mixture() {
    const Expr density = read();
    if (!varies(density)) return {{law_named("I"), {density}}};
    std::vector<Component> mixture;
    for (const Expr& term : operands(density, Op::add)) {
      mixture.push_back(component_of(term));
      const Component& added = mixture.back();
      const auto is_varying = [&](const Expr& argument) { return varies(argument); };
      if (added.law == nullptr || std::ranges::any_of(added.arguments, is_varying)) return {};
    }
    return mixture;
  }

 private:
  // A product, as the factors that vary with x and a coefficient that does not.
  struct Product {
    Expr coefficient = 1.0;
    std::vector<Expr> factors;
  };

  Expr own_operand() override {
    if (!x_is_constant_ && words().accept("x")) return x_;
    Lexer ahead = words();
    const Word name = ahead.take();
    const Law* law = law_named(name.text);
    if (law == nullptr || !ahead.accept("[")) return GreatSpnParser::own_operand();
    words() = ahead;
    Component call{law, list_until("]")};
    if (call.arguments.size() != (law->roles[1].empty() ? 1U : 2U))
      throw WordError(name, fmt::format("{} does not take {} arguments.", name.text, call.arguments.size()));
    Expr mark = colours_.phrase(std::string(name.text));
    calls_.emplace(mark->index, std::move(call));
    return mark;
  }

  bool is_x(const Expr& expr) const { return expr->op == Op::slot && expr->index == x_->index; }
  bool is_call(const Expr& expr) const { return expr->op == Op::slot && calls_.contains(expr->index); }
  bool varies(const Expr& expr) const {
    return is_x(expr) || is_call(expr) || std::ranges::any_of(expr->args, [&](const Expr& arg) { return varies(arg); });
  }

  void multiply(Product& product, const Expr& expr) const {
    if (!varies(expr)) {
      product.coefficient = times(product.coefficient, expr);
    } else if (expr->op == Op::multiply) {
      for (const Expr& factor : expr->args) multiply(product, factor);
    } else if (expr->op == Op::divide && !varies(expr->args[1])) {
      multiply(product, expr->args[0]);
      product.coefficient = unfolded(Op::divide, {product.coefficient, expr->args[1]});
    } else if (expr->op == Op::negate) {
      multiply(product, expr->args[0]);
      product.coefficient = unfolded(Op::negate, {product.coefficient});
    } else {
      product.factors.push_back(expr);
    }
  }

  Component component_of(const Expr& term) const {
    Product product;
    multiply(product, term);
    if (product.factors.size() != 1 || !is_call(product.factors[0])) return erlang_of(product);
    Component call = calls_.at(product.factors[0]->index);
    const bool is_rectangle = call.law->function == "R";
    const Expr area = is_rectangle ? unfolded(Op::subtract, {call.arguments[1], call.arguments[0]}) : Expr(1.0);
    call.share = worked_out(times(product.coefficient, area));
    return call;
  }

  // c x^n exp(-r x) is the density of n + 1 phases of rate r, times c n! / r^(n + 1).
  Component erlang_of(const Product& product) const {
    double power = 0;
    Expr rate;
    for (const Expr& factor : product.factors) {
      if (is_x(factor)) {
        power += 1;
      } else if (factor->op == Op::power && is_x(factor->args[0]) && factor->args[1].is_constant()) {
        power += factor->args[1]->value;
      } else if (factor->op == Op::exp && !rate) {
        Product exponent;
        multiply(exponent, factor->args[0]);
        if (exponent.factors.size() != 1 || !is_x(exponent.factors[0])) return {};
        const Expr& slope = exponent.coefficient;
        rate = worked_out(slope->op == Op::negate ? slope->args[0] : unfolded(Op::negate, {slope}));
      } else {
        return {};
      }
    }
    if (!rate || power != std::floor(power)) return {};
    const Expr scale = power == 0 ? rate : unfolded(Op::power, {rate, power + 1});
    const Expr share = unfolded(Op::divide, {times(product.coefficient, std::tgamma(power + 1)), scale});
    const bool cancels = colours_.text(share->args[0]) == colours_.text(scale);
    return {law_named("Erlang"), {rate, power + 1}, cancels ? Expr(1.0) : worked_out(share)};
  }

  Colours& colours_;
  Expr x_;
  bool x_is_constant_;
  std::map<std::uint32_t, Component> calls_;  // by the slot that stands for each in the formula
};

void check_total(NetBuilder& net, const Transition& transition, const std::vector<Component>& mixture) {
  constexpr double rounding = 1e-3;
  Expr total = 0.0;
  for (const Component& component : mixture) total = total + component.share;
  if (!total.is_constant()) {
    net.warn(fmt::format("The total of the density of transition \"{}\" depends on constants. It is scaled to be 1.",
                         transition.name.text));
  } else if (!(std::abs(total->value - 1) <= rounding)) {
    net.refuse(transition.name.position,
               fmt::format("transition \"{}\": this density has a total of {:.6g}. Scale it to 1.",
                           transition.name.text, total->value));
  }
}

}  // namespace

Formula delay_with_density(GreatSpnColours& declared, Binding& binding, const Transition& transition,
                           const Text& density) try {
  Colours& colours = declared.colours();
  NetBuilder& net = colours.net();
  std::vector<Component> mixture;
  if (!density.text.starts_with("FN:")) mixture = DensityParser(declared, binding, density.text).read_mixture();
  const auto is_negative = [](const Component& part) { return part.share.is_constant() && part.share->value < 0; };
  if (mixture.empty() || std::ranges::any_of(mixture, is_negative)) {
    net.refuse(density.position,
               fmt::format("transition \"{}\": this density is not supported. Use I, R, Uniform, Triangular, Erlang, "
                           "TruncatedExp, Pareto or Pow[x, n] * Exp[-rate * x], or a weighted sum of those.",
                           transition.name.text));
  }
  check_total(net, transition, mixture);

  std::string draws, shares;
  for (const auto& [law, arguments, share] : mixture) {
    std::array<std::string, 2> values;
    for (std::size_t i = 0; i < arguments.size(); ++i) {
      const Formula value = colours.text(arguments[i]);
      values.at(i) = mixture.size() == 1 ? net.as_parameter(transition, law->roles.at(i), value).text : value.text;
    }
    const std::string_view comma = draws.empty() ? "" : ", ";
    draws += fmt::format("{}{}", comma, fmt::format(fmt::runtime(law->ours), values[0], values[1]));
    shares += fmt::format("{}{}", comma, colours.text(share));
  }
  return {mixture.size() == 1 ? draws : fmt::format("choice([{}], [{}])", draws, shares), density.position};
} catch (const WordError& error) {
  declared.formulas().refuse(density.text, density.position, error);
}

}  // namespace clepsydra::pnpro
