// The SBML file of a PEtab problem, open to changes.
//
// PEtab's tables speak of SBML's ids, such as a species' concentration, and what they override may feed other initial
// assignments. So the changes are made in SBML itself, and the one reader of SBML then says what they mean.
#pragma once

#include <map>
#include <span>
#include <string>

#include "clepsydra/formats/xml.hpp"

namespace clepsydra::petab {

class SbmlDocument {
 public:
  explicit SbmlDocument(std::shared_ptr<const Source> source);

  // A formula can read a compartment, a species, a global parameter or a reaction.
  bool has(std::string_view id) const { return elements_.contains(id); }
  std::vector<std::string_view> ids() const;

  // Why a table cannot give this id a value, or nothing if it can.
  std::string obstacle_to_setting(const std::string& id) const;
  bool has_value(const std::string& id) const;

  // Each species whose id stands for a concentration, with its compartment.
  std::vector<std::pair<std::string, std::string>> concentrations() const;

  // These add a parameter, and return its id, which is `wish` unless that is taken. A probe always equals `id`.
  std::string add_parameter(const std::string& wish, double value);
  std::string add_probe(const std::string& id);

  // These replace the initial value of an id: by a number, by another id, or by that one of `sources` whose position
  // the parameter `selector` gives. Where it gives none of them, the id keeps the value that it has in the file.
  void set_value(const std::string& id, double value);
  void start_from(const std::string& id, const std::string& source);
  void start_from_one_of(const std::string& id, std::span<const std::string> sources, const std::string& selector);

  Model to_model() const;

 private:
  void keep_lines(pugi::xml_node element, std::uint32_t& line);
  void require_initial_assignments();
  pugi::xml_node list(std::string_view name);
  pugi::xml_node add_to_list(std::string_view list_name, std::string_view name, Attributes attributes);
  pugi::xml_node new_initial_math(const std::string& id);
  void remove_initial_assignment(const std::string& id);
  void append_written_value(const std::string& id, pugi::xml_node parent) const;
  bool is_concentration(pugi::xml_node species) const;

  using Elements = std::map<std::string, pugi::xml_node, std::less<>>;
  XmlFile file_;
  pugi::xml_node model_;
  std::string prefix_;  // of the names of SBML's elements, such as "sbml:"; most files have none
  Elements elements_, initial_assignments_, assignment_rules_;
};

}  // namespace clepsydra::petab
