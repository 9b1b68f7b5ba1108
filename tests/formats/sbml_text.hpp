// Small SBML files, with formulas in libSBML's infix notation.
#pragma once

#include <fmt/format.h>
#include <sbml/math/L3Parser.h>
#include <sbml/math/MathML.h>

#include <algorithm>
#include <memory>
#include <sstream>
#include <string>

#include "clepsydra/formats/sbml/library_classes.hpp"

namespace clepsydra::testing {

inline std::string math(const std::string& formula) {
  const std::unique_ptr<ASTNode> tree(SBML_parseL3Formula(formula.c_str()));
  std::string text = writeMathMLToStdString(tree.get());
  std::erase(text, '\n');
  return text.substr(text.find("<math"));
}

// Each list is on its own line, in this order from line 3.
struct SbmlText {
  std::string functions, compartments, species, parameters, starts, rules, constraints, reactions, events;
  std::string model_keys;

  explicit SbmlText(double size = 1)
      : compartments(fmt::format(R"(<compartment id="V" size="{}" constant="false"/>)", size)) {}

  SbmlText& amount(const std::string& id, double value, bool boundary = false) {
    species += fmt::format(
        R"(<species id="{}" compartment="V" initialAmount="{}" hasOnlySubstanceUnits="true" boundaryCondition="{}" constant="false"/>)",
        id, value, boundary);
    return *this;
  }
  SbmlText& concentration(const std::string& id, double value) {
    species += fmt::format(
        R"(<species id="{}" compartment="V" initialConcentration="{}" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>)",
        id, value);
    return *this;
  }
  SbmlText& parameter(const std::string& id, double value) {
    parameters += fmt::format(R"(<parameter id="{}" value="{}" constant="false"/>)", id, value);
    return *this;
  }
  SbmlText& function(const std::string& id, const std::string& lambda) {
    functions += fmt::format(R"(<functionDefinition id="{}">{}</functionDefinition>)", id, math(lambda));
    return *this;
  }
  SbmlText& start(const std::string& id, const std::string& value) {
    starts += fmt::format(R"(<initialAssignment symbol="{}">{}</initialAssignment>)", id, math(value));
    return *this;
  }
  SbmlText& rule(const std::string& id, const std::string& value, const std::string& kind = "assignment") {
    rules += fmt::format(R"(<{0}Rule variable="{1}">{2}</{0}Rule>)", kind, id, math(value));
    return *this;
  }
  // A side is its species, with spaces between them.
  SbmlText& reaction(const std::string& id, const std::string& from, const std::string& to, const std::string& law,
                     bool reversible = false, const std::string& locals = "") {
    const auto side = [](const std::string& ids) {
      std::string references;
      std::istringstream words(ids);
      for (std::string word; words >> word;)
        references += fmt::format(R"(<speciesReference species="{}" stoichiometry="1" constant="true"/>)", word);
      return references;
    };
    reactions += fmt::format(R"(<reaction id="{}" reversible="{}">{}{}<kineticLaw>{}{}</kineticLaw></reaction>)", id,
                             reversible, list("Reactants", side(from)), list("Products", side(to)), math(law),
                             list("LocalParameters", locals));
    return *this;
  }

  struct Event {
    std::string when, target, value, delay, priority;
    bool initially = false, persistent = true, trigger_values = true;
  };
  SbmlText& event(const Event& event) {
    const auto part = [](const char* name, const std::string& formula) {
      return formula.empty() ? "" : fmt::format("<{0}>{1}</{0}>", name, math(formula));
    };
    events += fmt::format(
        R"(<event useValuesFromTriggerTime="{}"><trigger initialValue="{}" persistent="{}">{}</trigger>{}{})"
        R"(<listOfEventAssignments><eventAssignment variable="{}">{}</eventAssignment></listOfEventAssignments></event>)",
        event.trigger_values, event.initially, event.persistent, math(event.when), part("priority", event.priority),
        part("delay", event.delay), event.target, math(event.value));
    return *this;
  }

  operator std::string() const {
    return fmt::format(
        "<sbml xmlns='http://www.sbml.org/sbml/level3/version2/core' level='3' version='2'>\n"
        "<model {}>\n{}\n{}\n{}\n{}\n{}\n{}\n{}\n{}\n{}\n</model></sbml>",
        model_keys, list("FunctionDefinitions", functions), list("Compartments", compartments),
        list("Species", species), list("Parameters", parameters), list("InitialAssignments", starts),
        list("Rules", rules), list("Constraints", constraints), list("Reactions", reactions), list("Events", events));
  }

  static std::string list(const char* name, const std::string& items) {
    return items.empty() ? "" : fmt::format("<listOf{0}>{1}</listOf{0}>", name, items);
  }
};

}  // namespace clepsydra::testing
