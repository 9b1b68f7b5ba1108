// Picks the reader by a file's content, and the writer by its extension.
#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/formats/bpmn/reader.hpp"
#include "clepsydra/formats/export/writers.hpp"
#include "clepsydra/formats/nets/readers.hpp"
#include "clepsydra/formats/other_formats.hpp"
#include "clepsydra/formats/sbml/reader.hpp"
#include "clepsydra/formats/toml_reader.hpp"
#include "clepsydra/formats/toml_writer.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/model.hpp"
#include "clepsydra/text/decode.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/output_file.hpp"
#include "clepsydra/text/pasted.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

void refuse_choice_of_net(const Source& source, std::string_view format, std::string_view net) {
  if (net.empty()) return;
  throw ModelError(
      fmt::format("{} is in {}, which holds one net, so the net \"{}\" cannot be picked. Leave out --net, "
                  "which is for PNML, PNPRO and BPMN.",
                  source.path, format, printable(std::string(net))));
}

Model read_xml(const XmlFile& file, std::string_view net) {
  const std::string_view root = local_name(file.root());
  if (root == "pnml") return read_pnml(file, net);
  if (root == "project") return read_pnpro(file, net);
  if (root == "definitions" && file.source()->text.find("BPMN") != std::string::npos) return read_bpmn(file, net);
  if (root != "sbml") refuse_other_xml(file);
  refuse_choice_of_net(*file.source(), "SBML", net);
  return read_sbml(file);
}

}  // namespace

Model parse_model(std::string text, std::string path) { return parse_model(std::move(text), std::move(path), {}); }

Model parse_model(std::string text, std::string path, std::string_view net) {
  text = decode(std::move(text), path);
  // No TOML file starts with either of these brackets.
  const char first = text[std::min(text.find_first_not_of(" \t\n"), text.size())];
  if (first == 0) throw ModelError(fmt::format("{} is empty.", path));
  if (first != '<' && first != '{') text = with_plain_punctuation(std::move(text));
  const auto source = std::make_shared<const Source>(Source{std::move(path), std::move(text)});
  if (first == '<') return read_xml(XmlFile(source), net);
  refuse_other_format(*source);
  refuse_choice_of_net(*source, first == '{' ? "go-pflow's JSON" : "TOML", net);
  return first == '{' ? read_pflow(source) : read_toml(source);
}

Model load_model(const std::filesystem::path& path) { return load_model(path, {}); }

Model load_model(const std::filesystem::path& path, std::string_view net) {
  return parse_model(read_file(path, limits::model_file_bytes), path.string(), net);
}

std::vector<std::string> save_model(const Model& model, const std::filesystem::path& path) {
  const std::string extension = folded(path.extension().string());
  Exported file;
  if (extension == ".toml") {
    file.text = toml_text(model, path);
  } else if (extension == ".pnml") {
    file =
        export_pnml(model, folded(path.stem().extension().string()) == ".pipe" ? PnmlDialect::pipe : PnmlDialect::iso);
  } else if (extension == ".xml" || extension == ".sbml") {
    file = export_sbml(model);
  } else {
    throw ModelError(
        fmt::format("cannot tell which format to write to {}. End its name in .toml, .pnml, or .xml or .sbml for SBML.",
                    path.string()));
  }
  write_file(path, file.text);
  return file.losses;
}

}  // namespace clepsydra
