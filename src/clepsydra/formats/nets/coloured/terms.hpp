// The terms of a symmetric net in PNML, as colours, conditions and multisets.
#pragma once

#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "clepsydra/formats/nets/coloured/multiset.hpp"
#include "clepsydra/formats/nets/coloured/sorts.hpp"

namespace clepsydra::pnml {

// Reads one label of a node: its marking, its inscription or its condition.
class TermReader {
 public:
  // A null binding allows no variables.
  TermReader(const XmlFile& file, Sorts& sorts, Colours& colours, Binding* binding)
      : file_(file), sorts_(sorts), colours_(colours), binding_(binding) {}

  Multiset read_multiset(pugi::xml_node label, const ColourDomain& domain);
  Expr read_condition(pugi::xml_node label);

 private:
  struct Call;
  // An element, with the call of a named operator in whose definition it stands.
  struct Term {
    pugi::xml_node node;
    const Call* call = nullptr;
    int depth = 0;

    std::string_view kind() const { return local_name(node); }
  };
  struct Call {
    std::vector<pugi::xml_node> parameters;
    std::vector<Term> arguments;
  };
  using Tuple = std::vector<Colour>;

  [[noreturn]] void refuse(const Term& term, std::string_view message) const { file_.refuse(term.node, message); }
  Term term_in(pugi::xml_node label);
  Term written_out(Term term);
  std::vector<Term> subterms(const Term& term);
  std::vector<Term> subterms(const Term& term, std::size_t count);
  bool is_multiset(const Term& term);

  Tuple tuple(const Term& term);
  Tuple variable(const Term& term);
  Colour colour(const Term& term);
  Colour neighbour(const Term& term);
  Expr scalar(const Term& term);
  Expr operation(const Term& term);
  Expr comparison(const Term& term);
  Expr equality(const Term& term);
  Expr of_multisets(const Term& term);
  void align(const Term& term, Colour& left, Colour& right);

  // It stands for the classes of `domain` from `offset` on, as far as it has colours.
  Multiset multiset(const Term& term, const ColourDomain& domain, std::size_t offset);
  Multiset sum(const Term& term, std::span<const Term> parts, const ColourDomain& domain, std::size_t offset);
  std::optional<Multiset> colours_of_elements(std::span<const Term> parts, const ColourDomain& domain,
                                              std::size_t offset);
  Multiset single(const Term& term, const ColourDomain& domain, std::size_t offset);
  Colour as_colour(const Term& term, const Expr& value, const ColourClass* expected);

  const XmlFile& file_;
  Sorts& sorts_;
  Colours& colours_;
  Binding* binding_;
  std::deque<Call> calls_;
  int terms_read_ = 0;
};

}  // namespace clepsydra::pnml
