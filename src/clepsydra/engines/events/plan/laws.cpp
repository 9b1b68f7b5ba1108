#include "clepsydra/engines/events/plan/laws.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "clepsydra/error.hpp"
#include "clepsydra/random/signature.hpp"
#include "clepsydra/semantics/possible_values.hpp"

namespace clepsydra::events {
namespace {

constexpr std::size_t most_laws = 256;

bool draws(const Expr& expr) { return expr.reads(reads_random); }

// The arguments of `if` or `piecewise` that say which of the others is taken.
std::span<const Expr> selectors_of(const Node& node) {
  if (node.op != Op::choose && node.op != Op::piecewise) return {};
  return std::span(node.args).first(node.op == Op::choose ? 1 : node.args.size() / 2);
}

class LawSplitter {
 public:
  explicit LawSplitter(const Net& net) : net_(net) {}

  Expr split(const Expr& expr) {
    if (expr.is_constant() && std::isnan(expr->value)) return expr;
    if (expr.is_constant() || expr->distribution) return ++laws_ <= most_laws ? expr : Expr();
    if (const std::span<const Expr> selectors = selectors_of(*expr); !selectors.empty())
      return split_by(*expr, [&](std::size_t branch) { return expr->args[branch]; });
    if (expr->op != Op::draw || std::ranges::any_of(expr->args, draws)) return {};

    const Node* choice = nullptr;
    const Node* attribute = nullptr;
    for_each_node(expr, [&](const Node& node) {
      if (choice == nullptr && !selectors_of(node).empty()) choice = &node;
      if (attribute == nullptr && node.op == Op::attribute) attribute = &node;
    });
    if (choice != nullptr) {
      return split_by(*choice, [&](std::size_t branch) {
        // Outside its range a table gives NaN, and so does a draw that reads it.
        const Expr& value = choice->args[branch];
        return value.is_constant() && std::isnan(value->value) ? value : taking(expr, *choice, branch);
      });
    }
    return attribute != nullptr ? split_by_value(expr, *attribute) : Expr();
  }

 private:
  // The choice, with each branch replaced by the laws of `branch_of(its position)`.
  template <class BranchOf>
  Expr split_by(Node choice, BranchOf branch_of) {
    const std::span<const Expr> selectors = selectors_of(choice);
    if (std::ranges::any_of(selectors, draws)) return {};
    for (std::size_t branch = selectors.size(); branch < choice.args.size(); ++branch) {
      choice.args[branch] = split(branch_of(branch));
      if (!choice.args[branch]) return {};
    }
    return Expr(std::move(choice));
  }

  // The expression, given that this choice, and any other on the same grounds, takes one branch.
  static Expr taking(const Expr& expr, const Node& choice, std::size_t branch) {
    return rewrite(expr, [&](const Expr& part) {
      const bool is_alike =
          part->op == choice.op && std::ranges::equal(selectors_of(*part), selectors_of(choice), same_tree);
      return is_alike ? part->args[branch] : Expr();
    });
  }

  Expr split_by_value(const Expr& draw, const Node& attribute) {
    const Expr read(attribute);
    const std::set<double> known = semantics::possible_values(net_, read, most_laws);
    if (known.empty()) return {};
    Node table{.op = Op::piecewise, .args = {read}};
    table.args.insert(table.args.end(), std::next(known.begin()), known.end());
    table.args.insert(table.args.end(), known.begin(), known.end());
    return split_by(table, [&](std::size_t branch) {
      return rewrite(draw, [&](const Expr& part) { return same_tree(part, read) ? table.args[branch] : Expr(); });
    });
  }

  const Net& net_;
  std::size_t laws_ = 0;
};

}  // namespace

std::optional<StandardForm> standard_form(const Node& draw) {
  const std::string_view family = draw.signature->name;
  const std::vector<Expr>& args = draw.args;
  if (std::ranges::any_of(args, draws)) return std::nullopt;
  if (family == "uniform") return StandardForm{Distribution::uniform(0, 1), args[0], args[1] - args[0]};
  if (family == "normal") return StandardForm{Distribution::normal(0, 1), args[0], args[1]};

  // In these the last argument is a scale, a mean or a rate, and any other is a shape.
  constexpr std::array<std::string_view, 6> scaled{"exponential", "gamma",       "erlang",
                                                   "weibull",     "loglogistic", "pareto"};
  if (std::ranges::count(scaled, family) == 0 || (args.size() == 2 && !args[0].is_constant())) return std::nullopt;
  std::vector<double> unit(args.size(), 1);
  if (args.size() == 2) unit[0] = args[0]->value;
  const bool is_rate = draw.signature->arguments.back().name == "rate";
  try {
    return StandardForm{make_distribution(*draw.signature, unit), 0.0, is_rate ? 1.0 / args.back() : args.back()};
  } catch (const ModelError&) {
    return std::nullopt;  // The run reports a bad shape, if it ever draws.
  }
}

Expr as_few_laws(const Net& net, const Expr& expr) {
  try {
    return LawSplitter(net).split(expr);
  } catch (const ModelError&) {
    return {};  // A branch with bad arguments is a fault only if a run takes it.
  }
}

bool can_be_redrawn(const Expr& delay) {
  bool has_a_state = false;
  for_each_node(delay, [&](const Node& node) { has_a_state |= node.op == Op::call || node.op == Op::sequence; });
  return draws(delay) && !has_a_state;
}

bool may_be_exact(const Expr& delay) {
  const Node& node = *delay;
  if (node.distribution) return node.distribution->is_discrete();
  if (node.op == Op::draw) {
    constexpr std::array<std::string_view, 6> discrete{"poisson",   "binomial", "geometric",
                                                       "bernoulli", "choice",   "empirical"};
    // The arguments of this draw vary, and those of these families may shrink it to one point.
    constexpr std::array<std::string_view, 3> shrinking{"uniform", "triangular", "normal"};
    const std::string_view family = node.signature->name;
    return std::ranges::count(discrete, family) + std::ranges::count(shrinking, family) > 0;
  }
  // In `0.1 + j.late * exponential(1)`, the density vanishes with the factor.
  const auto may_be_zero = [](const Expr& factor) { return !factor.is_constant() && may_be_exact(factor); };
  const auto may_add_no_density = [&](const Expr& term) {
    return may_be_exact(term) || (term->op == Op::multiply && std::ranges::any_of(term->args, may_be_zero));
  };
  if (node.op == Op::add || node.op == Op::subtract) return std::ranges::all_of(node.args, may_add_no_density);
  if (node.op == Op::multiply || node.op == Op::divide) return std::ranges::all_of(node.args, may_be_exact);
  if (delay.is_constant()) return !std::isnan(node.value);
  const std::size_t selectors = selectors_of(node).size();
  return selectors == 0 || std::ranges::any_of(std::span(node.args).subspan(selectors), may_be_exact);
}

}  // namespace clepsydra::events
