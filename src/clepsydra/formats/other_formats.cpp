#include "clepsydra/formats/other_formats.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "clepsydra/error.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

constexpr std::string_view rewrite_it = "Write its net in Clepsydra's TOML.",
                           export_pnml = "Export it as a place/transition net in PNML.",
                           export_sbml = "Export it as SBML.",
                           save_project = "Import the net into GreatSPN's editor, and save it as a .PNPRO project.";

struct Format {
  std::string_view opens_with;  // any one of these words: the root of XML, or else the first word of the text
  std::string_view also_holds;
  std::string_view name, advice;
};

constexpr std::array<Format, 8> xml_formats{{
    {"workspaceElements", "", "a coloured net of CPN Tools", rewrite_it},
    {"Snoopy", "", "a net of Snoopy", "Export it as SBML or PNML."},
    {"TPN", "", "a net of Roméo", rewrite_it},
    {"nta", "", "a model of UPPAAL", rewrite_it},
    {"COPASI", "", "a model of COPASI", export_sbml},
    {"model", "cellml", "a CellML model", "Convert it to SBML."},
    {"sedML", "", "an experiment in SED-ML", "Give the SBML file that it names."},
    {"log", "", "an event log in XES", "`clepsydra learn` makes a model from it."},
}};

constexpr std::array<Format, 10> text_formats{{
    {"ctmc dtmc mdp ma pta pomdp popta smg csg stochastic probabilistic nondeterministic", "", "a PRISM model",
     rewrite_it},
    {"const global formula label module rewards", "endmodule", "a PRISM model", rewrite_it},
    {"|0|", "", "a net in GreatSPN's .net format", save_project},
    {"|256", "", "the .def file of a net in GreatSPN's .net format", save_project},
    {"net tr pl", "->", "a net in TINA's .net format", export_pnml},
    {"PLACE", "TRANSITION", "a net in LoLA's format", export_pnml},
    {"pn spn gspn", "transitions", "a net in ANDL", "Export it from Snoopy as SBML or PNML."},
    {"begin", "reaction", "a BioNetGen model", export_sbml},
    {"digraph", "", "a drawing in Graphviz's DOT", "Give the model that it was drawn from."},
    {"format_version: parameter_file: problems:", "", "a PEtab problem",
     "`clepsydra fit` takes it with no other file. Other commands take the SBML file that it names."},
}};

constexpr Format jani{.name = "a JANI model", .advice = rewrite_it};

[[noreturn]] void refuse_as(const Source& source, const Format& format) {
  throw ModelError(
      fmt::format("{} is {}, and not a model that Clepsydra reads. {}", source.path, format.name, format.advice));
}

bool holds(std::string_view text, std::string_view part) { return text.find(part) != std::string_view::npos; }

template <std::size_t Size>
void refuse_if_among(const std::array<Format, Size>& formats, std::string_view opening, const Source& source) {
  for (const Format& format : formats) {
    if (is_among(opening, format.opens_with) && holds(source.text, format.also_holds)) refuse_as(source, format);
  }
}

std::string_view from(std::string_view text, std::size_t start) { return text.substr(std::min(start, text.size())); }

// From the first thing that is neither space nor a comment, in any of these languages.
std::string_view without_opening_comments(std::string_view text) {
  for (;;) {
    text = from(text, text.find_first_not_of(" \t\n"));
    const bool is_block = text.starts_with("/*");
    if (!is_block && !text.starts_with("//") && !text.starts_with('#')) return text;
    const std::string_view end = is_block ? "*/" : "\n";
    text = from(from(text, text.find(end)), end.size());
  }
}

// Whether JSON has this key. A value or a part of a string with the same letters is not followed by a colon.
bool has_key(std::string_view json, std::string_view quoted_key) {
  const std::string_view after = from(from(json, json.find(quoted_key)), quoted_key.size());
  return trimmed(after).starts_with(':');
}

}  // namespace

void refuse_other_format(const Source& source) {
  const std::string_view text = without_opening_comments(source.text);
  if (text.starts_with('{')) {
    if (has_key(text, R"("jani-version")")) refuse_as(source, jani);
    return;
  }
  const std::string_view word = text.substr(0, text.find_first_of(" \t\n/"));
  const std::string_view after = trimmed(from(text, word.size()));
  const bool is_toml_key = after.starts_with('=') || after.starts_with('.');
  if (!word.empty() && !is_toml_key) refuse_if_among(text_formats, word, source);
}

void refuse_other_xml(const XmlFile& file) {
  const std::string_view root = local_name(file.root());
  refuse_if_among(xml_formats, root, *file.source());
  file.refuse(file.root(),
              fmt::format("this XML file holds <{}>, and not a model in SBML, PNML, PNPRO or BPMN.", root));
}

}  // namespace clepsydra
