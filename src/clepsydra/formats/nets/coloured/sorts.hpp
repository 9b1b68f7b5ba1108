// The declarations of a symmetric net in PNML: its sorts, constants, partitions, variables and named operators.
#pragma once

#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include "clepsydra/formats/nets/coloured/colours.hpp"
#include "clepsydra/formats/nets/pnml.hpp"

namespace clepsydra::pnml {

// Without any text between them.
std::vector<pugi::xml_node> elements_in(pugi::xml_node node);

// Two sorts of the same numbers are one. A null class, which is that of a plain number or truth, fits any.
bool fits(const ColourClass* a, const ColourClass* b);
bool fits(const ColourDomain& a, const ColourDomain& b);

class Sorts {
 public:
  Sorts(const XmlFile& file, const Elements& elements, Colours& colours);

  // The classes of a sort, with products of products flattened. A dot has none.
  ColourDomain domain_of(pugi::xml_node sort) { return domain_of(sort, {}, 0); }
  // The declaration whose id an attribute holds.
  pugi::xml_node declaration(pugi::xml_node reference, const char* attribute) const;

  // Of a <feconstant> or a <partitionelement>.
  Colour constant(pugi::xml_node declaration);
  // One of a product sort is a variable for each class.
  const std::vector<std::size_t>& variables(pugi::xml_node declaration) const;
  // Whether a class wraps round by its declaration.
  bool is_cyclic(const ColourClass& colour_class) const { return cyclic_.contains(&colour_class); }

  // The class that a <partition> divides.
  const ColourClass& divided_by(pugi::xml_node partition);
  // Whether a colour of that class is in one of these elements of the partition.
  Expr is_in(const Expr& colour, const std::set<pugi::xml_node>& elements);
  // The element of a <partition> that has the colour.
  Colour element_with(const Expr& colour, pugi::xml_node partition);
  // The <partition> whose elements are this class, if there is one.
  pugi::xml_node partition_of(const ColourClass* elements) const;

 private:
  void declare(pugi::xml_node node);
  ColourDomain domain_of(pugi::xml_node sort, const std::string& name, int depth);
  ColourDomain new_domain(pugi::xml_node sort, const std::string& name, int depth);
  const ColourClass& add_enumeration(pugi::xml_node sort, const Text& name, std::string_view member);
  double end_of_range(pugi::xml_node range, const char* end) const;
  std::set<std::size_t> positions_in(pugi::xml_node element);
  void add_variable(pugi::xml_node declaration);

  const XmlFile& file_;
  Colours& colours_;
  std::unordered_map<std::string, pugi::xml_node> declared_;
  std::map<pugi::xml_node, ColourDomain> domains_;
  std::map<pugi::xml_node, std::size_t> positions_;  // of each constant in its class
  std::map<pugi::xml_node, std::vector<std::size_t>> variables_;
  std::map<const ColourClass*, pugi::xml_node> partitions_;
  std::set<const ColourClass*> cyclic_;
  const ColourClass* truths_ = nullptr;
};

}  // namespace clepsydra::pnml
