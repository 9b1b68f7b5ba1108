#include "clepsydra/formats/nets/coloured/greatspn_formula.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/limits.hpp"

namespace clepsydra {
namespace {

using Wanted = ForeignFormulas::Wanted;
using Subclass = GreatSpnColours::Subclass;

// Our lexer would find an arrow in `<x-->`.
std::string with_arrows_parted(std::string text) {
  for (std::size_t at = text.find("-->"); at != std::string::npos; at = text.find("-->", at)) text.insert(at + 2, " ");
  return text;
}

// Takes two words, if both come next.
bool accept_pair(Lexer& words, std::string_view first, std::string_view second) {
  Lexer ahead = words;
  if (!ahead.accept(first) || !ahead.accept(second)) return false;
  words = ahead;
  return true;
}

bool is_sign(const Word& word) { return word.is("+") || word.is("-"); }

Expr is_in(Colours& colours, const Colour& colour, const Subclass& part) {
  const ColourClass& own = *colour.colour_class;
  const auto by_label = [&](const Expr& end) {
    return own.labels.empty() ? end : colours.constant(own, static_cast<std::size_t>(end->value));
  };
  return own.is_within(colour.value, by_label(part.first), by_label(part.last));
}

}  // namespace

Expr read_greatspn_formula(GreatSpnColours& declared, Binding* binding, const Text& text, Wanted wanted) try {
  const std::string parted = with_arrows_parted(text.text);
  return GreatSpnParser(declared, binding, parted, wanted, text.position).read();
} catch (const WordError& error) {
  declared.formulas().refuse(text.text, text.position, error);
}

Multiset read_greatspn_multiset(GreatSpnColours& declared, Binding* binding, const Text& text,
                                const ColourDomain& domain) try {
  const std::string parted = with_arrows_parted(text.text);
  return GreatSpnParser(declared, binding, parted, Wanted::whole, text.position).read_multiset(domain);
} catch (const WordError& error) {
  declared.formulas().refuse(text.text, text.position, error);
}

Expr GreatSpnParser::own_operand() {
  if (words().accept("#")) return colours_.count_in(place());
  if (accept_pair(words(), "Card", "[")) return cardinality();
  if (accept_pair(words(), "CN", "[")) {
    const Colour numbered = colour(nullptr);
    words().expect("]");
    return plus(minus(numbered.value, numbered.colour_class->first), 1.0);
  }
  if (declared_.find_constant(words().peek().text) != nullptr)
    throw WordError(words().peek(),
                    fmt::format("\"{}\" is a multiset, and a number is needed here.", words().peek().text));
  return begins_colour(words().peek()) ? colour_condition() : Expr();
}

bool GreatSpnParser::begins_colour(const Word& word) {
  if (word.is("@")) return true;
  if (word.kind != Word::Kind::name || declared_.formulas().is_constant(word.text)) return false;
  return declared_.find_variable(word.text) || declared_.find_colour(word.text, nullptr);
}

Colour GreatSpnParser::bare_colour(const ColourClass* expected) {
  if (words().accept("@")) return filtered_colour();
  const Word name = words().expect_name("a colour or a variable");
  if (const std::optional<std::size_t> variable = declared_.find_variable(name.text)) {
    if (binding_ == nullptr)
      throw WordError(name,
                      fmt::format("the variable \"{}\" has a colour only in a transition or its arcs.", name.text));
    return colours_.variable(*variable, *binding_);
  }
  if (const std::optional<Colour> constant = declared_.find_colour(name.text, expected)) return *constant;
  const std::string where =
      expected == nullptr ? "" : fmt::format(" in the class \"{}\"", declared_.declaration_of(*expected).name);
  throw WordError(name, fmt::format("there is no variable or colour \"{}\"{}.", name.text, where));
}

// `@[1]` is the second colour of the tuple, and `@C[1]` is the second of the class C.
Colour GreatSpnParser::filtered_colour() {
  const Word start = words().peek();
  const std::string_view class_name = start.kind == Word::Kind::name && !start.is("in") ? words().take().text : "";
  double passed = 0;
  if (words().accept("[")) {
    if (words().peek().kind != Word::Kind::number) words().unexpected("a position in the tuple");
    passed = words().take().number;
    words().expect("]");
  }
  for (const Colour& candidate : filtered_) {
    if (!class_name.empty() && declared_.declaration_of(*candidate.colour_class).name != class_name) continue;
    if (passed == 0) return candidate;
    passed -= 1;
  }
  throw WordError(start, "\"@\" must name a colour of the tuple that it follows, as in <x, All>[@[1] != x].");
}

Colour GreatSpnParser::colour(const ColourClass* expected) {
  const Word start = words().peek();
  Colour found = bare_colour(expected);
  const ColourClass& own = *found.colour_class;
  if (expected != nullptr && expected != &own) {
    throw WordError(start, fmt::format("\"{}\" is of the class \"{}\", and one of \"{}\" is needed here.", start.text,
                                       declared_.declaration_of(own).name, declared_.declaration_of(*expected).name));
  }
  double steps = 0;
  while (true) {
    if (accept_pair(words(), "+", "+")) {
      steps += 1;
    } else if (accept_pair(words(), "-", "-")) {
      steps -= 1;
    } else {
      break;
    }
  }
  if (steps == 0) return found;
  if (declared_.declaration_of(own).is_circular) return {&own, own.round_from(found.value, steps)};

  // GreatSPN drops a binding that steps off the end of a class that is not circular.
  found.value = plus(found.value, steps);
  const Expr stays = steps > 0 ? unfolded(Op::less_equal, {found.value, own.last})
                               : unfolded(Op::less_equal, {own.first, found.value});
  if (binding_ != nullptr) binding_->conditions.push_back(stays);
  return found;
}

// Two classes may have a colour of one name, so a constant takes the class of the variable that it is compared with.
const ColourClass* GreatSpnParser::class_in_comparison() {
  Lexer ahead = words();
  const Word left = ahead.take();
  if (left.is("@") || declared_.find_variable(left.text)) return nullptr;
  while (is_sign(ahead.peek())) ahead.take();
  ahead.take();
  const std::optional<std::size_t> right = declared_.find_variable(ahead.peek().text);
  return right ? &colours_.class_of(*right) : nullptr;
}

Expr GreatSpnParser::colour_condition() {
  const Colour left = colour(class_in_comparison());
  if (words().accept("in")) return membership(left);
  if (accept_pair(words(), "!", "in")) return negated(membership(left));
  const auto right = [&] { return colour(left.colour_class).value; };
  if (words().accept("==")) return equals(left.value, right());
  if (words().accept("!=")) return negated(equals(left.value, right()));
  if (words().accept("<")) return unfolded(Op::less, {left.value, right()});
  if (words().accept("<=")) return unfolded(Op::less_equal, {left.value, right()});
  if (words().accept(">")) return unfolded(Op::less, {right(), left.value});
  if (words().accept(">=")) return unfolded(Op::less_equal, {right(), left.value});
  words().unexpected("a comparison or \"in\" after a colour");
}

// Reads a set of colours, and gives the condition that it has this member.
Expr GreatSpnParser::membership(const Colour& member) {
  const GreatSpnColours::Class& declared = declared_.declaration_of(*member.colour_class);
  if (words().accept("All") || words().accept(declared.name)) return 1.0;
  if (accept_pair(words(), "Subclass", "[")) {
    const Colour other = colour(member.colour_class);
    words().expect("]");
    Expr shares_one = 0.0;
    for (const Subclass& part : declared.subclasses)
      shares_one = either(shares_one, both(is_in(colours_, other, part), is_in(colours_, member, part)));
    return shares_one;
  }
  for (const Subclass& part : declared.subclasses) {
    if (!part.name.empty() && words().accept(part.name)) return is_in(colours_, member, part);
  }
  return equals(member.value, colour(member.colour_class).value);
}

// The class of the element of a tuple that comes next, where no place says which it is.
const ColourClass* GreatSpnParser::class_of_element() {
  const auto ends = [](const Word& word) { return word.kind == Word::Kind::end || word.is(",") || word.is(">"); };
  for (Lexer ahead = words(); !ends(ahead.peek()); ahead.take()) {
    if (const ColourClass* found = declared_.find_class_with(ahead.peek().text)) return found;
  }
  throw WordError(words().peek(), "nothing here says which colour class is meant. Write its name in place of All.");
}

Expr GreatSpnParser::cardinality() {
  const Lexer start = words();
  if (words().accept("#")) {
    const Place& whole = place();
    if (words().accept("]")) return colours_.count_in(whole);
    words() = start;
  }
  // The sum has indices of its own, which would hide those of a filter round it.
  std::vector<Colour> outer = std::exchange(filtered_, {});
  const Multiset counted = multiset({});
  filtered_ = std::move(outer);
  words().expect("]");
  return MultisetAlgebra(colours_, position_).size(counted);
}

Multiset GreatSpnParser::read_multiset(const ColourDomain& domain) {
  Multiset whole = multiset(domain);
  expect_end();
  return whole;
}

// With an empty domain, the first term decides it.
Multiset GreatSpnParser::multiset(const ColourDomain& domain) {
  const SignedSum sum = signed_sum(domain);
  return MultisetAlgebra(colours_, position_).difference(sum.added, sum.taken);
}

GreatSpnParser::SignedSum GreatSpnParser::signed_sum(const ColourDomain& domain) {
  require_shallow(++nesting_, limits::expression_nesting);
  SignedSum sum{{domain}, {domain}};
  for (bool is_taken = false;; is_taken = words().take().is("-")) {
    SignedSum part;
    if (begins_inner_sum()) {
      words().take();
      part = signed_sum(sum.added.domain);
      words().expect(")");
    } else {
      part.added = summand(sum.added.domain);
    }
    sum.added.domain = part.added.domain;
    sum.taken.domain = part.added.domain;
    sum.added.add(is_taken ? part.taken : part.added);
    sum.taken.add(is_taken ? part.added : part.taken);
    MultisetAlgebra(colours_, position_).require_few(sum.added.terms.size() + sum.taken.terms.size());
    if (!is_sign(words().peek())) break;
  }
  --nesting_;
  return sum;
}

// Whether a bracket comes next that holds a multiset, and not a weight.
bool GreatSpnParser::begins_inner_sum() {
  Lexer ahead = words();
  if (!ahead.accept("(")) return false;
  int round = 1, square = 0;
  while (round > 0 && ahead.peek().kind != Word::Kind::end && !ahead.peek().is("when")) {
    const Word word = ahead.take();
    if (word.is("(")) ++round;
    if (word.is(")")) --round;
    if (word.is("[")) ++square;
    if (word.is("]")) --square;
    if (square > 0) continue;
    if (word.is("<") || declared_.find_constant(word.text) != nullptr) return true;
    if (word.is("#") && coloured_place(ahead.peek()) != nullptr) return true;
  }
  return false;
}

const Place* GreatSpnParser::coloured_place(const Word& name) {
  const Place* found = colours_.net().find_place(std::string(name.text));
  return found == nullptr || declared_.domain_of_place(*found).empty() ? nullptr : found;
}

Multiset GreatSpnParser::summand(const ColourDomain& domain) {
  Lexer ahead = words();
  const Word start = ahead.take();
  Multiset found;
  if (const Place* source = start.is("#") ? coloured_place(ahead.take()) : nullptr) {
    words() = ahead;
    found.domain = declared_.domain_of_place(*source);
    Multiset::Term every{std::vector<Expr>(found.domain.size())};
    every.weight = colours_.count_in(*source, MultisetAlgebra(colours_, position_).tuple_of(every));
    found.terms.push_back(every);
  } else if (declared_.find_constant(start.text) != nullptr) {
    found = named_constant();
  } else {
    found = weighted_tuple(domain);
  }
  if (!domain.empty() && found.domain != domain)
    throw WordError(start, "this term has other colour classes than its place.");
  return found;
}

Multiset GreatSpnParser::named_constant() {
  const Word name = words().take();
  GreatSpnColours::Constant& constant = *declared_.find_constant(name.text);
  if (constant.value) return *constant.value;
  if (!constant.text) throw WordError(name, fmt::format("the file gives \"{}\" no value.", name.text));
  if (nesting_ >= limits::expression_nesting)
    throw WordError(name, fmt::format("\"{}\" is defined in terms of itself.", name.text));
  const std::string parted = with_arrows_parted(constant.text.text);
  GreatSpnParser inner(declared_, nullptr, parted, Wanted::whole, constant.text.position);
  inner.nesting_ = nesting_;
  try {
    return constant.value.emplace(inner.read_multiset(constant.domain));
  } catch (const WordError& error) {
    declared_.formulas().refuse(constant.text.text, constant.text.position, error);
  }
}

// `weight [guard] <element, ...> [filter]`, of which only the tuple must be there.
Multiset GreatSpnParser::weighted_tuple(const ColourDomain& domain) {
  Multiset::Term term;
  if (!words().peek().is("[") && !words().peek().is("<")) term.weight = arithmetic();
  const Expr guard = words().accept("[") ? followed_by("]") : Expr(1.0);
  const std::size_t conditions_before = binding_ == nullptr ? 0 : binding_->conditions.size();

  const Word start = words().peek();
  if (!words().accept("<")) words().unexpected("a tuple of colours, such as <x>,");
  const auto refuse_length = [&] {
    throw WordError(start,
                    fmt::format("a tuple here must have as many colours as its place, which has {}.", domain.size()));
  };
  ColourDomain own;
  do {
    if (!domain.empty() && own.size() == domain.size()) refuse_length();
    own.push_back(domain.empty() ? class_of_element() : domain[own.size()]);
    read_element(*own.back(), term);
  } while (words().accept(","));
  words().expect(">");
  if (own.size() < domain.size()) refuse_length();

  if (words().accept("[")) {
    const std::vector<Expr> tuple = MultisetAlgebra(colours_, position_).tuple_of(term);
    for (std::size_t i = 0; i < own.size(); ++i) filtered_.push_back({own[i], tuple[i]});
    term.weight = times(term.weight, followed_by("]"));
    filtered_.clear();
  }
  // A term whose guard fails is not evaluated, so it asks nothing of the binding.
  for (std::size_t i = conditions_before; binding_ != nullptr && i < binding_->conditions.size(); ++i)
    binding_->conditions[i] = either(negated(guard), binding_->conditions[i]);
  term.weight = times(term.weight, guard);
  return {own, {term}};
}

// An element is a set, so `x + y` has a colour once even if the two are the same.
void GreatSpnParser::read_element(const ColourClass& colour_class, Multiset::Term& term) {
  const Colour index{&colour_class, colours_.index(term.colours.size())};
  Expr has_it = membership(index);
  while (is_sign(words().peek())) {
    const bool is_added = words().take().is("+");
    const Expr in_next = membership(index);
    has_it = colours_.checked(is_added ? either(has_it, in_next) : both(has_it, negated(in_next)), position_);
  }
  const bool is_one_colour = has_it->op == Op::equal && &*has_it->args[0] == &*index.value;
  term.colours.push_back(is_one_colour ? has_it->args[1] : Expr());
  if (!is_one_colour) term.weight = times(term.weight, has_it);
}

}  // namespace clepsydra
