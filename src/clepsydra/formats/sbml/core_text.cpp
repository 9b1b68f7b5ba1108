#include "clepsydra/formats/sbml/core_text.hpp"

#include <fmt/format.h>

#include <array>
#include <set>

#include "clepsydra/limits.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra::sbml {
namespace {

// Level 3 requires these attributes, for which the earlier levels had a default.
struct Default {
  std::string_view element;
  const char* attribute;
  std::string_view value;
};

constexpr auto defaults = std::to_array<Default>({
    {"compartment", "constant", "true"},
    {"species", "hasOnlySubstanceUnits", "false"},
    {"species", "boundaryCondition", "false"},
    {"species", "constant", "false"},
    {"parameter", "constant", "true"},
    {"reaction", "reversible", "true"},
    {"reaction", "fast", "false"},
    {"speciesReference", "constant", "true"},
    {"event", "useValuesFromTriggerTime", "true"},
    {"trigger", "initialValue", "true"},
    {"trigger", "persistent", "true"},
    {"unit", "exponent", "1"},
    {"unit", "scale", "0"},
    {"unit", "multiplier", "1"},
});

class Copy {
 public:
  Copy(const XmlFile& file, std::vector<std::string>& warnings) : file_(file), warnings_(warnings) {
    for (const pugi::xml_attribute attribute : file.root().attributes()) {
      const std::string_view name = attribute.name(), address = attribute.value();
      const auto has = [&](std::string_view part) { return address.find(part) != std::string_view::npos; };
      if (name.starts_with("xmlns:") && (has("/layout/") || has("/render/") || has("projects.eml.org/bcb/sbml")))
        drawing_prefixes_.insert(name.substr(name.find(':') + 1));
    }
    add_element(file.root(), 0);
  }

  std::string text = R"(<?xml version="1.0" encoding="UTF-8"?>)";

 private:
  void add_escaped(std::string_view value) {
    for (const char letter : value) {
      switch (letter) {
        case '<': text += "&lt;"; break;
        case '>': text += "&gt;"; break;
        case '&': text += "&amp;"; break;
        case '"': text += "&quot;"; break;
        case '\n': text += ' '; break;
        default: text += letter;
      }
    }
  }

  // Whether an element or an attribute belongs to the packages layout and render, or declares one of them.
  bool is_of_drawing(std::string_view name) const {
    const std::size_t colon = name.find(':');
    if (colon == std::string_view::npos) return false;
    return drawing_prefixes_.contains(name.starts_with("xmlns:") ? name.substr(colon + 1) : name.substr(0, colon));
  }

  void add_defaults(pugi::xml_node element, std::string_view name) {
    if (file_.root().attribute("level").as_int() < 3) return;
    for (const Default& known : defaults) {
      if (known.element != name || !element.attribute(known.attribute).empty()) continue;
      const bool is_dropped =
          std::string_view(known.attribute) == "fast" && file_.root().attribute("version").as_int() > 1;
      if (is_dropped) continue;
      text += fmt::format(" {}=\"{}\"", known.attribute, known.value);
      if (!used_defaults_.insert(&known).second) continue;
      warnings_.push_back(
          fmt::format("<{}> (line {}): it has no `{}`, so {} is used, here and wherever else that is missing.", name,
                      file_.position(element).line, known.attribute, known.value));
    }
  }

  // libSBML recurses once for each term of a sum. `terms` counts those of the enclosing formulas.
  void add_element(pugi::xml_node element, std::ptrdiff_t terms) {
    const std::string_view name = local_name(element);
    if (is_among(name, "notes annotation message listOfLayouts") || is_of_drawing(element.name())) return;
    if (name == "apply") terms += std::distance(element.begin(), element.end());
    if (terms > limits::mathml_terms)
      file_.refuse(element, fmt::format("this formula has more terms than the limit of {}.", limits::mathml_terms));
    for (const std::uint32_t line = file_.position(element).line; line_ < line; ++line_) text += '\n';
    (text += '<') += element.name();
    for (const pugi::xml_attribute attribute : element.attributes()) {
      if (is_of_drawing(attribute.name())) continue;
      ((text += ' ') += attribute.name()) += "=\"";
      add_escaped(attribute.value());
      text += '"';
    }
    add_defaults(element, name);
    text += '>';
    // Its text means nothing, but libSBML loses its way without one.
    if (name == "csymbol" && element.first_child().empty()) text += "symbol";
    for (const pugi::xml_node child : element.children()) {
      if (child.type() == pugi::node_element) {
        add_element(child, terms);
      } else {
        add_escaped(child.value());
      }
    }
    ((text += "</") += element.name()) += '>';
  }

  const XmlFile& file_;
  std::vector<std::string>& warnings_;
  std::set<const Default*> used_defaults_;
  std::set<std::string_view> drawing_prefixes_;
  std::uint32_t line_ = 1;
};

}  // namespace

std::string core_text(const XmlFile& file, std::vector<std::string>& warnings) {
  for (const pugi::xml_attribute attribute : file.root().attributes()) {
    const std::string_view name = attribute.name();
    if (!name.ends_with(":required") || !attribute.as_bool()) continue;
    // A package is known by its address, which ends in NAME/version1, whatever its prefix.
    const std::string prefix(name.substr(0, name.find(':')));
    const std::filesystem::path address = file.root().attribute(("xmlns:" + prefix).c_str()).value();
    const std::string package = address.has_parent_path() ? address.parent_path().filename().string() : prefix;
    if (is_among(package, "comp layout render groups") || file.root().attribute("level").as_int() < 3) continue;
    file.refuse(file.root(),
                fmt::format("this model requires the SBML package \"{}\", which is not supported.", package));
  }
  return Copy(file, warnings).text;
}

}  // namespace clepsydra::sbml
