// Multisets of colours, which are the markings and arc inscriptions of a coloured net, and how a model says them.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/formats/nets/coloured/colours.hpp"

namespace clepsydra {

struct Multiset {
  // So many tokens of one tuple. Where a colour is null, the term stands for one such tuple for each colour of that
  // class, and the weight may tell them apart by Colours::index of that position.
  struct Term {
    std::vector<Expr> colours;
    Expr weight = 1.0;
  };

  ColourDomain domain;
  std::vector<Term> terms;

  // Their domains must be the same.
  void add(const Multiset& other) { terms.insert(terms.end(), other.terms.begin(), other.terms.end()); }
  void scale(const Expr& factor);
};

// Arithmetic on the multisets of one inscription, which is where a fault is reported.
class MultisetAlgebra {
 public:
  // The multisets may be one part of a tuple, which begins at the position `offset` of the place's domain.
  MultisetAlgebra(Colours& colours, Position position, std::size_t offset = 0)
      : colours_(colours), position_(position), offset_(offset) {}

  // No colour has fewer than none.
  Multiset difference(const Multiset& left, const Multiset& right);
  // Each tuple of the left joined to each of the right.
  Multiset product(const Multiset& left, const Multiset& right) const;
  Expr size(const Multiset& tokens);
  // How often it holds one tuple.
  Expr count_of(const Multiset& tokens, const std::vector<Expr>& tuple);
  Expr contains(const Multiset& whole, const Multiset& part);

  // The same multiset as one term, so that no tuple is in it twice.
  Multiset::Term merged(const Multiset& tokens) { return over(shared_colours(tokens), tokens); }
  // The same as one term with these colours, each of which is null or is shared by all the terms.
  Multiset::Term over(const std::vector<Expr>& shape, const Multiset& tokens);
  // The term's colours, with an index for each that is null.
  std::vector<Expr> tuple_of(const Multiset::Term& term);
  // Such as "i in seat, j in seat", for the colours that are null.
  std::string ranges_of(const Multiset::Term& term, const ColourDomain& domain);
  // Whether a condition holds for each tuple of the term.
  Expr for_all(const Multiset::Term& term, const ColourDomain& domain, const Expr& condition);
  void require_few(std::size_t terms) const;

 private:
  std::vector<Expr> shared_colours(const Multiset& tokens) const;
  Expr aggregate(std::string_view function, const std::string& ranges, const Expr& term);

  Colours& colours_;
  Position position_;
  std::size_t offset_;
};

// Makes the model's place at this position a family that starts with these tokens.
void mark_place(Colours& colours, std::size_t place, const Multiset& tokens);

struct ColouredArc {
  std::string from, to;
  ArcKind kind = ArcKind::normal;
  Position position;
};

// An inhibitor may become a condition of the binding.
void add_coloured_arc(Colours& colours, const ColouredArc& arc, const Multiset& tokens, Binding& binding);

}  // namespace clepsydra
