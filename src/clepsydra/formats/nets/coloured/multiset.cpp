#include "clepsydra/formats/nets/coloured/multiset.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/expr/lexer.hpp"
#include "clepsydra/limits.hpp"

namespace clepsydra {

using Term = Multiset::Term;

void Multiset::scale(const Expr& factor) {
  for (Term& term : terms) term.weight = times(factor, term.weight);
}

void MultisetAlgebra::require_few(std::size_t terms) const {
  if (terms > limits::members)
    colours_.net().refuse(position_,
                          fmt::format("this multiset has more terms than the limit of {}.", limits::members));
}

std::vector<Expr> MultisetAlgebra::shared_colours(const Multiset& tokens) const {
  std::vector<Expr> shared(tokens.domain.size());
  for (std::size_t i = 0; i < shared.size() && !tokens.terms.empty(); ++i) {
    const std::string first = colours_.text(tokens.terms[0].colours[i]);
    const auto agrees = [&](const Term& term) { return colours_.text(term.colours[i]) == first; };
    if (std::ranges::all_of(tokens.terms, agrees)) shared[i] = tokens.terms[0].colours[i];
  }
  return shared;
}

Term MultisetAlgebra::over(const std::vector<Expr>& shape, const Multiset& tokens) {
  Expr total = 0.0;
  for (const Term& term : tokens.terms) {
    Expr is_its_tuple = 1.0;
    for (std::size_t i = 0; i < shape.size(); ++i) {
      if (!shape[i] && term.colours[i])
        is_its_tuple = both(is_its_tuple, equals(colours_.index(offset_ + i), term.colours[i]));
    }
    total = colours_.checked(plus(total, times(term.weight, is_its_tuple)), position_);
  }
  return {shape, total};
}

Multiset MultisetAlgebra::difference(const Multiset& left, const Multiset& right) {
  if (right.terms.empty()) return left;
  Multiset all = left;
  all.add(right);
  const std::vector<Expr> shape = shared_colours(all);
  const Expr had = over(shape, left).weight, taken = over(shape, right).weight;
  const bool is_set = (had.is(1) || is_condition(had)) && is_condition(taken);
  const Expr rest = is_set ? both(had, negated(taken)) : unfolded(Op::max, {0.0, minus(had, taken)});
  return {left.domain, {{shape, rest}}};
}

Multiset MultisetAlgebra::product(const Multiset& left, const Multiset& right) const {
  require_few(left.terms.size() * right.terms.size());
  Multiset result{left.domain};
  result.domain.insert(result.domain.end(), right.domain.begin(), right.domain.end());
  for (const Term& first : left.terms) {
    for (const Term& second : right.terms) {
      Term joined{first.colours, colours_.checked(times(first.weight, second.weight), position_)};
      joined.colours.insert(joined.colours.end(), second.colours.begin(), second.colours.end());
      result.terms.push_back(std::move(joined));
    }
  }
  return result;
}

std::vector<Expr> MultisetAlgebra::tuple_of(const Term& term) {
  std::vector<Expr> tuple = term.colours;
  for (std::size_t i = 0; i < tuple.size(); ++i) {
    if (!tuple[i]) tuple[i] = colours_.index(offset_ + i);
  }
  return tuple;
}

std::string MultisetAlgebra::ranges_of(const Term& term, const ColourDomain& domain) {
  std::string ranges;
  for (std::size_t i = 0; i < domain.size(); ++i) {
    if (term.colours[i]) continue;
    ranges += fmt::format("{}{} in {}", ranges.empty() ? "" : ", ", colours_.text(colours_.index(offset_ + i)),
                          spelled(domain[i]->name));
  }
  return ranges;
}

Expr MultisetAlgebra::aggregate(std::string_view function, const std::string& ranges, const Expr& term) {
  if (ranges.empty()) return term;
  return colours_.phrase(fmt::format("{}({}, {})", function, ranges, colours_.text(term)),
                         colours_.reads_marking(term));
}

Expr MultisetAlgebra::for_all(const Term& term, const ColourDomain& domain, const Expr& condition) {
  const std::string ranges = ranges_of(term, domain);
  return ranges.empty() ? condition : equals(aggregate("count", ranges, negated(condition)), 0.0);
}

Expr MultisetAlgebra::size(const Multiset& tokens) {
  Expr total = 0.0;
  for (const Term& term : tokens.terms)
    total = colours_.checked(plus(total, aggregate("sum", ranges_of(term, tokens.domain), term.weight)), position_);
  return total;
}

Expr MultisetAlgebra::count_of(const Multiset& tokens, const std::vector<Expr>& tuple) {
  Multiset matching = tokens;
  for (Term& term : matching.terms) {
    const std::vector<Expr> own = tuple_of(term);
    for (std::size_t i = 0; i < own.size(); ++i) term.weight = times(term.weight, equals(own[i], tuple[i]));
  }
  return size(matching);
}

Expr MultisetAlgebra::contains(const Multiset& whole, const Multiset& part) {
  return equals(size(difference(part, whole)), 0.0);
}

namespace {

// The count of each member that a marking lists, by its indices and in the marking's order.
using Listing = std::vector<std::pair<std::string, Expr>>;

// Empty unless all the colours are constants.
Listing listing_of(const Colours& colours, const Multiset& tokens, Position position) {
  Listing listing;
  std::unordered_map<std::string, std::size_t> positions;
  for (const Term& term : tokens.terms) {
    std::string indices;
    for (const Expr& colour : term.colours) {
      const std::optional<std::string> text = colour ? colours.constant_text(colour) : std::nullopt;
      if (!text) return {};
      indices += (indices.empty() ? "" : ",") + *text;
    }
    const auto [known, is_new] = positions.emplace(indices, listing.size());
    if (is_new) listing.emplace_back(indices, 0.0);
    Expr& count = listing[known->second].second;
    count = colours.checked(plus(count, term.weight), position);
  }
  return listing;
}

bool fills_evenly(const Listing& listing, const ColourDomain& domain) {
  Expr size = 1.0;
  for (const ColourClass* colour_class : domain) size = times(size, colour_class->size());
  const auto is_like_first = [&](const auto& entry) {
    return entry.second.is_constant() && listing[0].second.is(entry.second->value);
  };
  return size.is(static_cast<double>(listing.size())) && std::ranges::all_of(listing, is_like_first);
}

// It forbids the colours of its multiset only, each from its whole count there. In `inhibit` a weight of 0 always
// forbids, and two terms for one member do not add up, so all but the plainest go to the guard.
void add_inhibitor(Colours& colours, const ColouredArc& arc, const Multiset& tokens, Binding& binding) {
  NetBuilder& net = colours.net();
  MultisetAlgebra algebra(colours, arc.position);
  const Term term = algebra.merged(tokens);
  const std::vector<Expr> tuple = algebra.tuple_of(term);
  if (term.weight.is(0)) return;
  if (term.weight.is_constant()) {
    const WeightedName written{colours.text(term.weight), "", colours.list_text(tuple),
                               algebra.ranges_of(term, tokens.domain)};
    return net.add_term(arc.from, arc.to, arc.kind, written, arc.position);
  }
  const Place& place = net.model().places[net.ends_of(arc.from, arc.to, arc.position).place];
  const Expr count = colours.count_in(place, tuple);
  const Expr allows = is_condition(term.weight)
                          ? either(negated(term.weight), equals(count, 0.0))
                          : either(equals(term.weight, 0.0), unfolded(Op::less, {count, term.weight}));
  binding.conditions.push_back(algebra.for_all(term, tokens.domain, allows));
}

}  // namespace

void mark_place(Colours& colours, std::size_t place, const Multiset& tokens) {
  Place& family = colours.net().model().places[place];
  const Position position = family.name.position;
  MultisetAlgebra algebra(colours, position);
  const Term every{std::vector<Expr>(tokens.domain.size())};
  family.each = {algebra.ranges_of(every, tokens.domain), position};

  const Listing listing = tokens.domain.empty() ? Listing() : listing_of(colours, tokens, position);
  if (listing.empty()) {
    family.tokens = {colours.text(algebra.over(every.colours, tokens).weight), position};
  } else if (fills_evenly(listing, tokens.domain)) {
    family.tokens = {colours.text(listing[0].second), position};
  } else {
    for (const auto& [indices, count] : listing) {
      const Text name(fmt::format("{}[{}]", family.name.text, indices), position);
      colours.net().add_member(place, {.name = name, .tokens = {colours.text(count), position}});
    }
  }
}

void add_coloured_arc(Colours& colours, const ColouredArc& arc, const Multiset& tokens, Binding& binding) {
  if (arc.kind == ArcKind::inhibitor) return add_inhibitor(colours, arc, tokens, binding);
  if (arc.kind != ArcKind::normal && !tokens.domain.empty()) {
    colours.net().refuse(
        arc.position, "test and reset arcs on a coloured place are not supported. For a test, draw an arc each way.");
  }
  MultisetAlgebra algebra(colours, arc.position);
  const std::vector<Term> terms = tokens.domain.empty() ? std::vector{algebra.merged(tokens)} : tokens.terms;
  for (const Term& term : terms) {
    const WeightedName written{colours.text(term.weight), "", colours.list_text(algebra.tuple_of(term)),
                               algebra.ranges_of(term, tokens.domain)};
    colours.net().add_term(arc.from, arc.to, arc.kind, written, arc.position);
  }
}

}  // namespace clepsydra
