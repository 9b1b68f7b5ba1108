// GreatSPN's formulas with their colours: guards such as `x in fast`, and multisets such as `2<x++, All> - <x, y>`.
// The grammar is the editor's ExprLang.g4, and the meaning is that of its FormulaEvaluator.
#pragma once

#include <string>

#include "clepsydra/formats/nets/coloured/greatspn_colours.hpp"

namespace clepsydra {

// A null binding allows no variables. Both refuse a fault at the text's position.
Expr read_greatspn_formula(GreatSpnColours& declared, Binding* binding, const Text& text,
                           ForeignFormulas::Wanted wanted);
Multiset read_greatspn_multiset(GreatSpnColours& declared, Binding* binding, const Text& text,
                                const ColourDomain& domain);

class GreatSpnParser : public ForeignFormulas::Parser {
 public:
  GreatSpnParser(GreatSpnColours& declared, Binding* binding, std::string_view text, ForeignFormulas::Wanted wanted,
                 Position position = {})
      : Parser(declared.formulas(), declared.colours().names(), text, wanted),
        declared_(declared),
        colours_(declared.colours()),
        binding_(binding),
        position_(position) {}

  // The whole text.
  Multiset read_multiset(const ColourDomain& domain);

 protected:
  Expr own_operand() override;

 private:
  // Only the whole of a sum is kept from being negative.
  struct SignedSum {
    Multiset added, taken;
  };

  bool begins_colour(const Word& word);
  bool begins_inner_sum();
  const Place* coloured_place(const Word& name);
  const ColourClass* class_in_comparison();
  const ColourClass* class_of_element();

  Colour colour(const ColourClass* expected);
  Colour bare_colour(const ColourClass* expected);
  Colour filtered_colour();
  Expr colour_condition();
  Expr membership(const Colour& member);
  Expr cardinality();

  Multiset multiset(const ColourDomain& domain);
  SignedSum signed_sum(const ColourDomain& domain);
  Multiset summand(const ColourDomain& domain);
  Multiset named_constant();
  Multiset weighted_tuple(const ColourDomain& domain);
  void read_element(const ColourClass& colour_class, Multiset::Term& term);

  GreatSpnColours& declared_;
  Colours& colours_;
  Binding* binding_;
  Position position_;
  std::vector<Colour> filtered_;  // the tuple that `@` reads, while its filter is being read
  int nesting_ = 0;
};

}  // namespace clepsydra
