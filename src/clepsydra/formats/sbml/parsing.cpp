#include "clepsydra/formats/sbml/parsing.hpp"

#include <fmt/format.h>
#include <sbml/SBMLTypes.h>

#include <algorithm>
#include <array>

#include "clepsydra/formats/sbml/core_text.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra::sbml {
namespace {

// Faults of form that cannot change what a model does.
constexpr std::array<unsigned, 8> harmless{EmptyListElement,    EmptyListInReaction,  EmptyListInKineticLaw,
                                           EmptyListOfUnits,    InvalidMetaidSyntax,  InvalidSBOTermSyntax,
                                           InvalidUnitIdSyntax, NoReactantsOrProducts};

}  // namespace

// These are the faults met in reading. libSBML's further checks, of units above all, are slow and are not run.
void refuse_faults(const SBMLDocument& document, const XmlFile& file) {
  for (unsigned i = 0; i < document.getNumErrors(); ++i) {
    const SBMLError& error = *document.getError(i);
    if (!(error.isError() || error.isFatal()) || std::ranges::count(harmless, error.getErrorId()) > 0) continue;
    if (!error.getPackage().empty() && error.getPackage() != "core" && error.getPackage() != "comp") continue;
    // The last line is about this file; those before it quote the rule.
    std::string detail = error.getMessage();
    detail.erase(detail.find_last_not_of(" \n") + 1);
    detail.erase(0, detail.rfind('\n') + 1);
    detail.erase(0, detail.find_first_not_of(' '));
    if (detail.starts_with("Reference:")) detail.clear();
    refuse(file.source().get(), {.line = std::max(error.getLine(), 1U)},
           printable(fmt::format("this is not valid SBML. {}. {}", error.getShortMessage(), detail)));
  }
}

std::unique_ptr<SBMLDocument> parse_document(const XmlFile& file, std::vector<std::string>& warnings) {
  std::unique_ptr<SBMLDocument> document(SBMLReader().readSBMLFromString(core_text(file, warnings)));
  refuse_faults(*document, file);
  if (!document->isSetModel()) file.refuse(file.root(), "this SBML file holds no model.");
  return document;
}

}  // namespace clepsydra::sbml
