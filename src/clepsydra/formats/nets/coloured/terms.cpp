#include "clepsydra/formats/nets/coloured/terms.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "clepsydra/limits.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra::pnml {

using pugi::xml_node;

namespace {

struct Operator {
  std::string_view elements;  // as it is called for enumerations and ranges, for integers, and for partitions
  Op op;
  bool swapped = false;
};

constexpr std::array<Operator, 4> orderings{{{"lessthan lt ltp", Op::less},
                                             {"lessthanorequal leq", Op::less_equal},
                                             {"greaterthan gt gtp", Op::less, true},
                                             {"greaterthanorequal geq", Op::less_equal, true}}};

constexpr std::array<Operator, 7> chains{{{"and", Op::logical_and},
                                          {"or", Op::logical_or},
                                          {"addition", Op::add},
                                          {"subtraction", Op::subtract},
                                          {"mult", Op::multiply},
                                          {"div", Op::divide},
                                          {"mod", Op::modulo}}};

const Operator* find_operator(std::span<const Operator> operators, std::string_view kind) {
  const auto found = std::ranges::find_if(operators, [&](const Operator& own) { return is_among(kind, own.elements); });
  return found == operators.end() ? nullptr : &*found;
}

}  // namespace

Multiset TermReader::read_multiset(xml_node label, const ColourDomain& domain) {
  const Term term = term_in(label);
  Multiset tokens = multiset(term, domain, 0);
  if (!fits(tokens.domain, domain)) refuse(term, "this term has another sort than its place.");
  tokens.domain = domain;
  return tokens;
}

Expr TermReader::read_condition(xml_node label) { return scalar(term_in(label)); }

TermReader::Term TermReader::term_in(xml_node label) {
  const std::vector<xml_node> inside = elements_in(child(label, "structure"));
  if (inside.size() != 1) {
    file_.refuse(label, fmt::format("this <{}> needs a <structure> with one term. Its <text> is only a comment, in no "
                                    "fixed language.",
                                    local_name(label)));
  }
  return written_out({inside[0]});
}

// Follows a named operator to its definition, and a parameter of one to its argument.
TermReader::Term TermReader::written_out(Term term) {
  ++term.depth;
  ++terms_read_;
  if (term.depth > limits::expression_depth / 2 || terms_read_ > limits::expression_size)
    refuse(term, "this term is too large, or a named operator is defined in terms of itself.");
  if (term.kind() == "variable" && term.call != nullptr) {
    const std::vector<xml_node>& parameters = term.call->parameters;
    const auto found = std::ranges::find(parameters, sorts_.declaration(term.node, "refvariable"));
    if (found == parameters.end()) return term;
    const Term& argument = term.call->arguments[static_cast<std::size_t>(found - parameters.begin())];
    return {argument.node, argument.call, term.depth};
  }
  if (term.kind() != "useroperator") return term;
  const xml_node declaration = sorts_.declaration(term.node, "declaration");
  if (local_name(declaration) != "namedoperator") return term;
  const std::vector<xml_node> definition = elements_in(child(declaration, "def"));
  if (definition.size() != 1) file_.refuse(declaration, "this <namedoperator> needs a <def> with one term.");
  Call call{elements_in(child(declaration, "parameter"))};
  call.arguments = subterms(term, call.parameters.size());
  return written_out({definition[0], &calls_.emplace_back(std::move(call)), term.depth});
}

std::vector<TermReader::Term> TermReader::subterms(const Term& term) {
  std::vector<Term> found;
  for (const xml_node holder : elements_in(term.node)) {
    if (local_name(holder) != "subterm") continue;
    for (const xml_node inner : elements_in(holder)) found.push_back(written_out({inner, term.call, term.depth}));
  }
  if (found.empty() && term.kind() != "useroperator")
    refuse(term, fmt::format("this <{}> has no <subterm>.", term.kind()));
  return found;
}

std::vector<TermReader::Term> TermReader::subterms(const Term& term, std::size_t count) {
  std::vector<Term> found = subterms(term);
  if (found.size() != count)
    refuse(term, fmt::format("this <{}> has {} subterms, and takes {}.", term.kind(), found.size(), count));
  return found;
}

bool TermReader::is_multiset(const Term& term) {
  if (term.kind() != "tuple") return is_among(term.kind(), "add subtract numberof scalarproduct all empty");
  return std::ranges::any_of(subterms(term), [&](const Term& part) { return is_multiset(part); });
}

TermReader::Tuple TermReader::tuple(const Term& term) {
  const std::string_view kind = term.kind();
  if (kind == "dotconstant") return {};
  if (kind == "variable") return variable(term);
  if (kind == "useroperator") {
    const xml_node declaration = sorts_.declaration(term.node, "declaration");
    if (!is_among(local_name(declaration), "feconstant partitionelement"))
      refuse(term, fmt::format("an operator that is declared as <{}> is not supported.", local_name(declaration)));
    return {sorts_.constant(declaration)};
  }
  if (kind == "successor" || kind == "predecessor") return {neighbour(term)};
  if (kind == "partitionelementof") {
    const xml_node partition = sorts_.declaration(term.node, "refpartition");
    const Colour member = colour(subterms(term, 1)[0]);
    if (!fits(member.colour_class, &sorts_.divided_by(partition))) refuse(term, "this partition divides another sort.");
    return {sorts_.element_with(member.value, partition)};
  }
  if (kind != "tuple") return {{nullptr, colours_.checked(operation(term), file_.position(term.node))}};
  Tuple whole;
  for (const Term& part : subterms(term)) {
    const Tuple colours = tuple(part);
    whole.insert(whole.end(), colours.begin(), colours.end());
  }
  return whole;
}

TermReader::Tuple TermReader::variable(const Term& term) {
  const std::vector<std::size_t>& numbers = sorts_.variables(sorts_.declaration(term.node, "refvariable"));
  if (binding_ == nullptr) refuse(term, "an initial marking cannot read a variable.");
  Tuple colours;
  for (const std::size_t number : numbers) colours.push_back(colours_.variable(number, *binding_));
  return colours;
}

Colour TermReader::colour(const Term& term) {
  const Tuple colours = tuple(term);
  if (colours.size() != 1) refuse(term, "one colour is needed here, and this is a dot or a tuple.");
  return colours[0];
}

Expr TermReader::scalar(const Term& term) { return colour(term).value; }

Colour TermReader::neighbour(const Term& term) {
  const Term inner = subterms(term, 1)[0];
  Colour from = colour(inner);
  if (inner.kind() == "finiteintrangeconstant" && !child(inner.node, "finiteintrange").empty())
    from.colour_class = sorts_.domain_of(child(inner.node, "finiteintrange"))[0];
  if (from.colour_class == nullptr) refuse(term, fmt::format("<{}> needs a colour of an enumeration.", term.kind()));
  if (!sorts_.is_cyclic(*from.colour_class)) {
    colours_.net().warn(
        fmt::format("The sort \"{}\" is not cyclic, but a successor or predecessor is taken in it. Its "
                    "first colour is taken to follow its last.",
                    from.colour_class->name));
  }
  const Expr next = from.colour_class->round_from(from.value, term.kind() == "successor" ? 1 : -1);
  return {from.colour_class, colours_.checked(next, file_.position(term.node))};
}

// A number or a truth.
Expr TermReader::operation(const Term& term) {
  const std::string_view kind = term.kind();
  const std::string_view value = trimmed(term.node.attribute("value").value());
  if (kind == "numberconstant" || kind == "finiteintrangeconstant") {
    const double number = number_in_text(value);
    if (number != std::floor(number) || !(std::abs(number) < limits::count))
      refuse(term, "its `value` must be a whole number.");
    return number;
  }
  if (kind == "booleanconstant") {
    if (!is_among(value, "true false 1 0")) refuse(term, "its `value` must be true or false.");
    return value == "true" || value == "1" ? 1.0 : 0.0;
  }
  if (kind == "not") return negated(scalar(subterms(term, 1)[0]));
  if (kind == "imply") {
    const std::vector<Term> sides = subterms(term, 2);
    const Expr premise = scalar(sides[0]);
    return either(negated(premise), scalar(sides[1]));
  }
  if (kind == "equality") return equality(term);
  if (kind == "inequality") return negated(equality(term));
  if (find_operator(orderings, kind) != nullptr) return comparison(term);
  if (is_among(kind, "cardinality cardinalityof contains")) return of_multisets(term);
  if (is_multiset(term)) refuse(term, fmt::format("<{}> gives a multiset, and one value is needed here.", kind));

  const Operator* chain = find_operator(chains, kind);
  if (chain == nullptr)
    refuse(term, fmt::format("the operator <{}> is not supported. It is not one of a symmetric net.", kind));
  Expr result;
  for (const Term& part : subterms(term)) {
    const Expr next = scalar(part);
    if (!result) {
      result = next;
      continue;
    }
    result = colours_.checked(unfolded(chain->op, {result, next}), file_.position(term.node));
    if (chain->op == Op::divide) result = unfolded(Op::floor, {result});
  }
  return result;
}

// A colour that is compared with an element of a partition stands for the element that has it.
void TermReader::align(const Term& term, Colour& left, Colour& right) {
  const auto lift = [&](Colour& member, const Colour& element) {
    const xml_node partition = sorts_.partition_of(element.colour_class);
    if (!partition.empty() && &sorts_.divided_by(partition) == member.colour_class)
      member = sorts_.element_with(member.value, partition);
  };
  lift(left, right);
  lift(right, left);
  if (fits(left.colour_class, right.colour_class)) return;
  refuse(term, fmt::format("this compares a colour of \"{}\" with one of \"{}\".", left.colour_class->name,
                           right.colour_class->name));
}

Expr TermReader::comparison(const Term& term) {
  const std::vector<Term> sides = subterms(term, 2);
  Colour left = colour(sides[0]), right = colour(sides[1]);
  align(term, left, right);
  const Operator& ordering = *find_operator(orderings, term.kind());
  if (ordering.swapped) std::swap(left, right);
  return unfolded(ordering.op, {left.value, right.value});
}

Expr TermReader::equality(const Term& term) {
  const std::vector<Term> sides = subterms(term, 2);
  if (is_multiset(sides[0]) || is_multiset(sides[1])) return of_multisets(term);
  Tuple left = tuple(sides[0]), right = tuple(sides[1]);
  if (left.size() != right.size()) refuse(term, "this compares tuples of different lengths.");
  Expr all_equal = 1.0;
  for (std::size_t i = 0; i < left.size(); ++i) {
    align(term, left[i], right[i]);
    all_equal = both(all_equal, equals(left[i].value, right[i].value));
  }
  return all_equal;
}

// A count or a comparison of multisets. Two that are compared are equal when each contains the other.
Expr TermReader::of_multisets(const Term& term) {
  MultisetAlgebra algebra(colours_, file_.position(term.node));
  const std::vector<Term> sides = subterms(term, term.kind() == "cardinality" ? 1 : 2);
  Multiset left = multiset(sides[0], {}, 0);
  if (term.kind() == "cardinality") return algebra.size(left);
  const Multiset right = multiset(sides[1], left.domain, 0);
  if (!fits(left.domain, right.domain)) refuse(term, "its subterms have different sorts.");
  if (term.kind() == "contains") return algebra.contains(left, right);
  if (term.kind() != "cardinalityof") return both(algebra.contains(left, right), algebra.contains(right, left));
  std::vector<Expr> counted;
  for (const Colour& part : tuple(sides[1])) counted.push_back(part.value);
  return algebra.count_of(left, counted);
}

Multiset TermReader::multiset(const Term& term, const ColourDomain& domain, std::size_t offset) {
  const std::string_view kind = term.kind();
  MultisetAlgebra algebra(colours_, file_.position(term.node), offset);
  if (kind == "all" || kind == "empty") {
    Multiset whole{sorts_.domain_of(term.node)};
    if (kind == "all") whole.terms.push_back({std::vector<Expr>(whole.domain.size())});
    return whole;
  }
  if (!is_among(kind, "add subtract numberof scalarproduct tuple")) return single(term, domain, offset);

  const std::vector<Term> parts = subterms(term);
  // The contest's files put multisets in tuples, for all the ways to take one colour from each.
  if (kind == "tuple") {
    Multiset product{{}, {Multiset::Term()}};
    for (const Term& part : parts)
      product = algebra.product(product, multiset(part, domain, offset + product.domain.size()));
    return product;
  }
  if (kind == "add" || parts.size() == 1) return sum(term, parts, domain, offset);
  Multiset rest = sum(term, std::span(parts).subspan(1), domain, offset);
  if (kind == "subtract") {
    const Multiset first = multiset(parts[0], domain, offset);
    if (!fits(first.domain, rest.domain)) refuse(term, "its subterms have different sorts.");
    return algebra.difference(first, rest);
  }
  const Expr factor = scalar(parts[0]);
  if (factor.is_constant() && factor->value < 0)
    refuse(parts[0], "a multiset cannot hold a negative number of tokens.");
  rest.scale(factor);
  return rest;
}

Multiset TermReader::sum(const Term& term, std::span<const Term> parts, const ColourDomain& domain,
                         std::size_t offset) {
  if (const std::optional<Multiset> many = colours_of_elements(parts, domain, offset)) return *many;
  Multiset total = multiset(parts[0], domain, offset);
  for (const Term& part : parts.subspan(1)) {
    const Multiset next = multiset(part, domain, offset);
    if (!fits(total.domain, next.domain)) refuse(term, "its subterms have different sorts.");
    total.add(next);
    MultisetAlgebra(colours_, file_.position(term.node)).require_few(total.terms.size());
  }
  return total;
}

// Where the place has the sort that a partition divides, elements of it stand for their colours. Different ones make
// one term together, which keeps the formula short. Empty for any other terms.
std::optional<Multiset> TermReader::colours_of_elements(std::span<const Term> parts, const ColourDomain& domain,
                                                        std::size_t offset) {
  std::set<xml_node> elements;
  for (const Term& part : parts) {
    if (part.kind() != "useroperator" || offset >= domain.size()) return std::nullopt;
    const xml_node named = sorts_.declaration(part.node, "declaration");
    if (local_name(named) != "partitionelement" || &sorts_.divided_by(named.parent()) != domain[offset])
      return std::nullopt;
    const bool is_of_another_partition = !elements.empty() && elements.begin()->parent() != named.parent();
    if (is_of_another_partition || !elements.insert(named).second) return std::nullopt;
  }
  const Multiset::Term each{{Expr()}, sorts_.is_in(colours_.index(offset), elements)};
  return Multiset{{domain[offset]}, {each}};
}

Multiset TermReader::single(const Term& term, const ColourDomain& domain, std::size_t offset) {
  if (const std::optional<Multiset> many = colours_of_elements({&term, 1}, domain, offset)) return *many;
  const auto expected = [&](std::size_t position) { return position < domain.size() ? domain[position] : nullptr; };
  Multiset one{{}, {Multiset::Term()}};
  for (Colour part : tuple(term)) {
    if (part.colour_class == nullptr) part = as_colour(term, part.value, expected(offset + one.domain.size()));
    one.domain.push_back(part.colour_class);
    one.terms[0].colours.push_back(part.value);
  }
  return one;
}

// A number or a truth as a colour of the class that is expected, or else of the one that the term itself implies.
Colour TermReader::as_colour(const Term& term, const Expr& value, const ColourClass* expected) {
  const xml_node range = child(term.node, "finiteintrange");
  if (expected == nullptr && !range.empty()) expected = sorts_.domain_of(range)[0];
  if (expected == nullptr) refuse(term, "this value stands where no colour of a known sort does.");
  if (!value.is_constant()) return {expected, value};
  if (value->value < expected->first->value || value->value > expected->last->value)
    refuse(term, fmt::format("{} is no colour of the sort \"{}\".", value->value, expected->name));
  return {expected, colours_.constant(*expected, static_cast<std::size_t>(value->value - expected->first->value))};
}

}  // namespace clepsydra::pnml
