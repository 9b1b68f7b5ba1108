#include "clepsydra/formats/sbml/core_text.hpp"

#include <fmt/core.h>

#include "clepsydra/limits.hpp"

namespace clepsydra::sbml {
namespace {

class Copy {
 public:
  explicit Copy(const XmlFile& file) : file_(file) { add_element(file.root(), 0); }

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

  // libSBML recurses once for each term of a sum. `terms` counts those of the enclosing formulas.
  void add_element(pugi::xml_node element, std::ptrdiff_t terms) {
    const std::string_view name = local_name(element);
    if (name == "notes" || name == "annotation" || name == "message") return;
    if (name == "apply") terms += std::distance(element.begin(), element.end());
    if (terms > limits::mathml_terms)
      file_.refuse(element, fmt::format("this formula has more terms than the limit of {}.", limits::mathml_terms));
    for (const std::uint32_t line = file_.position(element).line; line_ < line; ++line_) text += '\n';
    (text += '<') += element.name();
    for (const pugi::xml_attribute attribute : element.attributes()) {
      ((text += ' ') += attribute.name()) += "=\"";
      add_escaped(attribute.value());
      text += '"';
    }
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
  std::uint32_t line_ = 1;
};

}  // namespace

std::string core_text(const XmlFile& file) {
  for (const pugi::xml_attribute attribute : file.root().attributes()) {
    const std::string_view name = attribute.name();
    if (!name.ends_with(":required") || !attribute.as_bool()) continue;
    file.refuse(file.root(), fmt::format("this model requires the SBML package \"{}\", which is not supported.",
                                         name.substr(0, name.find(':'))));
  }
  return Copy(file).text;
}

}  // namespace clepsydra::sbml
