#include "clepsydra/formats/petab/sbml_document.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <sstream>

#include "clepsydra/text/message.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra::petab {
namespace {

pugi::xml_node child_named(pugi::xml_node parent, std::string_view name) {
  return parent.find_child([&](pugi::xml_node child) { return local_name(child) == name; });
}

pugi::xml_node add_math(pugi::xml_node parent) {
  return add_element(parent, "math", {{"xmlns", "http://www.w3.org/1998/Math/MathML"}});
}

// `kind` is "ci" for an id, or "cn" for a number.
void add_leaf(pugi::xml_node parent, const char* kind, const std::string& text) {
  parent.append_child(kind).text() = text.c_str();
}

pugi::xml_node add_operation(pugi::xml_node parent, const char* operation) {
  pugi::xml_node call = parent.append_child("apply");
  call.append_child(operation);
  return call;
}

pugi::xml_attribute value_attribute(pugi::xml_node element) {
  return element.find_attribute(
      [](pugi::xml_attribute it) { return is_among(it.name(), "value size initialAmount initialConcentration"); });
}

}  // namespace

SbmlDocument::SbmlDocument(std::shared_ptr<const Source> source)
    : file_(std::move(source)), model_(child_named(file_.root(), "model")) {
  if (local_name(file_.root()) != "sbml" || model_.empty()) file_.refuse(file_.root(), "this holds no SBML model.");
  prefix_ = model_.name();
  prefix_.resize(prefix_.size() - local_name(model_).size());
  require_initial_assignments();
  for (const pugi::xml_node parts : model_.children()) {
    for (const pugi::xml_node part : parts.children()) {
      const std::string_view kind = local_name(part);
      if (is_among(kind, "compartment species parameter reaction"))
        elements_.emplace(part.attribute("id").value(), part);
      if (kind == "initialAssignment") initial_assignments_.emplace(part.attribute("symbol").value(), part);
      if (kind == "assignmentRule") assignment_rules_.emplace(part.attribute("variable").value(), part);
    }
  }
  std::uint32_t line = file_.position(file_.root()).line;
  keep_lines(file_.root(), line);
}

// They came with Level 2 Version 2, which takes a model of Version 1 as it is.
void SbmlDocument::require_initial_assignments() {
  pugi::xml_node root = file_.root();
  const int level = root.attribute("level").as_int();
  if (level == 1) file_.refuse(root, "SBML Level 1 is not supported in a PEtab problem. Convert it to Level 2 or 3.");
  if (level != 2 || root.attribute("version").as_int() != 1) return;
  root.attribute("version") = 2;
  for (pugi::xml_attribute attribute : root.attributes()) {
    if (std::string_view(attribute.value()) == "http://www.sbml.org/sbml/level2")
      attribute = "http://www.sbml.org/sbml/level2/version2";
  }
}

// Puts each element back on its own line, so that a message about the changed text is true of the user's file.
void SbmlDocument::keep_lines(pugi::xml_node element, std::uint32_t& line) {
  for (const pugi::xml_node child : element.children()) {
    if (child.type() != pugi::node_element) {
      line += std::ranges::count(std::string_view(child.value()), '\n');
      continue;
    }
    if (const std::uint32_t own = file_.position(child).line; own > line) {
      element.insert_child_before(pugi::node_pcdata, child).set_value(std::string(own - line, '\n').c_str());
      line = own;
    }
    keep_lines(child, line);
  }
}

std::vector<std::string_view> SbmlDocument::ids() const {
  std::vector<std::string_view> all;
  all.reserve(elements_.size());
  for (const auto& entry : elements_) all.emplace_back(entry.first);
  return all;
}

std::string SbmlDocument::obstacle_to_setting(const std::string& id) const {
  if (!has(id)) {
    return fmt::format("the model has no global parameter, species or compartment \"{}\".{}", id,
                       did_you_mean(id, ids()));
  }
  if (local_name(elements_.at(id)) == "reaction")
    return fmt::format("\"{}\" is a reaction, and its rate cannot be given a value.", id);
  if (assignment_rules_.contains(id))
    return fmt::format("an assignment rule of the model gives \"{}\" its value, so a table cannot.", id);
  return "";
}

bool SbmlDocument::has_value(const std::string& id) const {
  return initial_assignments_.contains(id) || !value_attribute(elements_.at(id)).empty();
}

bool SbmlDocument::is_concentration(pugi::xml_node species) const {
  if (local_name(species) != "species" || species.attribute("hasOnlySubstanceUnits").as_bool()) return false;
  const auto compartment = elements_.find(species.attribute("compartment").value());
  return compartment != elements_.end() && compartment->second.attribute("spatialDimensions").as_double(3) != 0;
}

std::vector<std::pair<std::string, std::string>> SbmlDocument::concentrations() const {
  std::vector<std::pair<std::string, std::string>> found;
  for (const auto& [id, element] : elements_) {
    if (is_concentration(element)) found.emplace_back(id, element.attribute("compartment").value());
  }
  return found;
}

// A list that is missing is made, at its place in the order that SBML prescribes.
pugi::xml_node SbmlDocument::list(std::string_view name) {
  constexpr std::array<std::string_view, 6> order{"listOfParameters",  "listOfInitialAssignments", "listOfRules",
                                                  "listOfConstraints", "listOfReactions",          "listOfEvents"};
  if (const pugi::xml_node known = child_named(model_, name)) return known;
  const std::string spelling = prefix_ + std::string(name);
  for (const std::string_view later : std::span(std::ranges::find(order, name), order.end())) {
    if (const pugi::xml_node next = child_named(model_, later))
      return model_.insert_child_before(spelling.c_str(), next);
  }
  return model_.append_child(spelling.c_str());
}

pugi::xml_node SbmlDocument::add_to_list(std::string_view list_name, std::string_view name, Attributes attributes) {
  return add_element(list(list_name), (prefix_ + std::string(name)).c_str(), attributes);
}

std::string SbmlDocument::add_parameter(const std::string& wish, double value) {
  std::string id = wish;
  while (has(id)) id += '_';
  elements_[id] = add_to_list("listOfParameters", "parameter",
                              {{"id", id}, {"value", fmt::format("{}", value)}, {"constant", "true"}});
  return id;
}

std::string SbmlDocument::add_probe(const std::string& id) {
  std::string probe = add_parameter(id + "__observed", 0);
  elements_[probe].attribute("constant") = "false";
  add_leaf(add_math(add_to_list("listOfRules", "assignmentRule", {{"variable", probe}})), "ci", id);
  return probe;
}

void SbmlDocument::remove_initial_assignment(const std::string& id) {
  const auto found = initial_assignments_.find(id);
  if (found == initial_assignments_.end()) return;
  // Its line breaks stay behind.
  std::ostringstream text;
  found->second.print(text, "", pugi::format_raw);
  const std::string breaks(std::ranges::count(text.str(), '\n'), '\n');
  pugi::xml_node parent = found->second.parent();
  parent.insert_child_before(pugi::node_pcdata, found->second).set_value(breaks.c_str());
  parent.remove_child(found->second);
  initial_assignments_.erase(found);
}

void SbmlDocument::set_value(const std::string& id, double value) {
  remove_initial_assignment(id);
  pugi::xml_node element = elements_.at(id);
  element.remove_attribute(value_attribute(element));
  const char* name = "value";
  if (local_name(element) == "compartment") name = "size";
  if (local_name(element) == "species") name = is_concentration(element) ? "initialConcentration" : "initialAmount";
  add_attributes(element, {{name, fmt::format("{}", value)}});
}

void SbmlDocument::start_from(const std::string& id, const std::string& source) {
  remove_initial_assignment(id);
  add_leaf(new_initial_math(id), "ci", source);
}

pugi::xml_node SbmlDocument::new_initial_math(const std::string& id) {
  return add_math(add_to_list("listOfInitialAssignments", "initialAssignment", {{"symbol", id}}));
}

void SbmlDocument::start_from_one_of(const std::string& id, std::span<const std::string> sources,
                                     const std::string& selector) {
  const auto written = initial_assignments_.find(id);
  pugi::xml_node math = written == initial_assignments_.end() ? pugi::xml_node() : child_named(written->second, "math");
  const pugi::xml_node formula = math.find_child([](pugi::xml_node it) { return it.type() == pugi::node_element; });
  if (formula.empty()) {
    remove_initial_assignment(id);
    math = new_initial_math(id);
  }
  pugi::xml_node choice = add_element(math, "piecewise", {{"xmlns", "http://www.w3.org/1998/Math/MathML"}});
  for (std::size_t position = 0; position < sources.size(); ++position) {
    const pugi::xml_node piece = choice.append_child("piece");
    add_leaf(piece, "ci", sources[position]);
    const pugi::xml_node test = add_operation(piece, "eq");
    add_leaf(test, "ci", selector);
    add_leaf(test, "cn", std::to_string(position));
  }
  pugi::xml_node otherwise = choice.append_child("otherwise");
  if (formula.empty()) {
    append_written_value(id, otherwise);
  } else {
    otherwise.append_move(formula);
  }
}

// A species may be written as an amount though its id stands for a concentration, and the other way round.
void SbmlDocument::append_written_value(const std::string& id, pugi::xml_node parent) const {
  const pugi::xml_node element = elements_.at(id);
  const pugi::xml_attribute value = value_attribute(element);
  const std::string_view kind = value.name();
  const bool must_divide = kind == "initialAmount" && is_concentration(element);
  const bool must_multiply = kind == "initialConcentration" && !is_concentration(element);
  if (must_divide || must_multiply) parent = add_operation(parent, must_divide ? "divide" : "times");
  add_leaf(parent, "cn", fmt::format("{}", value.as_double()));
  if (must_divide || must_multiply) add_leaf(parent, "ci", element.attribute("compartment").value());
}

Model SbmlDocument::to_model() const {
  std::ostringstream text;
  text << std::string(file_.position(file_.root()).line - 1, '\n');
  file_.root().print(text, "", pugi::format_raw, pugi::encoding_utf8);
  return parse_model(text.str(), file_.source()->path);
}

}  // namespace clepsydra::petab
