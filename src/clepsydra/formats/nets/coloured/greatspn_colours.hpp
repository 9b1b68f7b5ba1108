// The colour classes, domains, variables and coloured constants that a net of GreatSPN declares.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "clepsydra/formats/nets/coloured/multiset.hpp"
#include "clepsydra/formats/nets/foreign_formula.hpp"
#include "clepsydra/formats/xml.hpp"

namespace clepsydra {

class GreatSpnColours {
 public:
  // A static subclass: a list such as `{a, b} is fast`, or a range such as `c{1..N}`.
  struct Subclass {
    std::string name;
    std::vector<std::string> listed;
    std::string prefix;
    Expr from, to;     // the numbers after the prefix
    Expr first, last;  // the values of its colours in the model's set
  };
  struct Class {
    std::string name;
    const ColourClass* colours = nullptr;
    bool is_circular = false;
    std::vector<Subclass> subclasses;
  };
  struct Constant {
    ColourDomain domain;
    Text text;
    std::optional<Multiset> value;  // once it has been read
  };

  GreatSpnColours(const ForeignFormulas& formulas, Colours& colours) : formulas_(formulas), colours_(colours) {}

  // Call this once the plain constants are declared, since a range may read them.
  void read(const XmlFile& file, pugi::xml_node nodes);
  void add_constant(const std::string& name, Constant constant) { constants_.emplace(name, std::move(constant)); }

  const ForeignFormulas& formulas() const { return formulas_; }
  Colours& colours() { return colours_; }
  // That of a class or a product. Refuses any other name.
  const ColourDomain& domain(const Text& name) const;
  ColourDomain domain_of_place(const Place& place) const;
  const Class& declaration_of(const ColourClass& colour_class) const;

  // Each of these is empty or null if nothing has the name.
  std::optional<std::size_t> find_variable(std::string_view name) const;
  Constant* find_constant(std::string_view name);
  // In the class that is expected, or with none in the first that has it.
  std::optional<Colour> find_colour(std::string_view name, const ColourClass* expected);
  // The class of a variable, a colour or a subclass, or the class of that name.
  const ColourClass* find_class_with(std::string_view name);

 private:
  void add_class(const Text& name, const Text& definition);
  void add_product(const Text& name, const Text& definition);
  void add_set(const Text& name, Class& declared);
  Expr colour_in(const Class& declared, std::string_view name);

  const ForeignFormulas& formulas_;
  Colours& colours_;
  std::deque<Class> classes_;
  std::map<std::string, ColourDomain, std::less<>> domains_;
  std::map<std::string, ColourDomain, std::less<>> domains_of_places_;  // by the place's name in the model
  std::map<std::string, std::size_t, std::less<>> variables_;
  std::map<std::string, Constant, std::less<>> constants_;
};

}  // namespace clepsydra
