#include "clepsydra/formats/sbml/submodels.hpp"

#include <fmt/format.h>
#include <sbml/SBMLTypes.h>
#include <sbml/conversion/ConversionProperties.h>
#include <sbml/packages/comp/common/CompExtensionTypes.h>

#include <algorithm>
#include <filesystem>
#include <map>

#include "clepsydra/formats/sbml/parsing.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/text/decode.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra::sbml {
namespace {

namespace fs = std::filesystem;

constexpr double most_submodels = 10'000;
constexpr std::size_t deepest_submodel = 50;

CompSBMLDocumentPlugin* definitions_in(SBMLDocument& document) {
  return dynamic_cast<CompSBMLDocumentPlugin*>(document.getPlugin("comp"));
}

// libSBML would open other files itself, wherever they are. So every model that is used is copied into one document
// first, and libSBML sees no reference to a file.
class Gathering {
 public:
  struct File {
    const XmlFile* xml = nullptr;
    SBMLDocument* document = nullptr;
  };

  Gathering(File main, std::vector<std::string>& warnings) : main_(main), warnings_(warnings) {}

  void gather() {
    ::Model& model = *main_.document->getModel();
    open_.emplace_back(main_.document, model.getId());
    redirect_submodels(model, main_);
    CompSBMLDocumentPlugin& definitions = *definitions_in(*main_.document);
    definitions.getListOfExternalModelDefinitions()->clear();
    definitions.getListOfModelDefinitions()->clear();
    for (const std::unique_ptr<ModelDefinition>& copy : copies_) {
      if (definitions.getListOfModelDefinitions()->append(copy.get()) != LIBSBML_OPERATION_SUCCESS)
        main_.xml->refuse(
            main_.xml->root(),
            "a submodel from another file uses other SBML packages than this one. Declare the same in both.");
    }
  }

 private:
  using Key = std::pair<const SBMLDocument*, std::string>;

  struct Gathered {
    std::string id;
    double submodels = 0;  // with those of its submodels
  };

  struct Loaded {
    std::unique_ptr<XmlFile> xml;
    std::unique_ptr<SBMLDocument> document;
  };

  [[noreturn]] static void refuse_at(File file, const SBase& part, const std::string& message) {
    const std::string_view kind = part.getTypeCode() == SBML_COMP_SUBMODEL ? "submodel" : "external model";
    refuse(file.xml->source().get(), {.line = std::max(part.getLine(), 1U)},
           printable(fmt::format("{} \"{}\": {}", kind, part.getId(), message)));
  }

  // Returns how many submodels it has at all depths.
  double redirect_submodels(::Model& model, File file) {
    auto* parts = dynamic_cast<CompModelPlugin*>(model.getPlugin("comp"));
    double count = 0;
    for (unsigned i = 0; parts != nullptr && i < parts->getNumSubmodels(); ++i) {
      Submodel& submodel = *parts->getSubmodel(i);
      const Gathered found = model_called(submodel.getModelRef(), file, file, submodel);
      submodel.setModelRef(found.id);
      count += 1 + found.submodels;
      if (count > most_submodels)
        refuse_at(file, submodel, fmt::format("the model passes the limit of {} submodels.", most_submodels));
    }
    return count;
  }

  // `asker` is the element of `asking_file` that names the model.
  Gathered model_called(const std::string& id, File file, File asking_file, const SBase& asker) {
    const Key key(file.document, id);
    if (const auto known = gathered_.find(key); known != gathered_.end()) return known->second;
    if (std::ranges::count(open_, key) > 0)
      refuse_at(asking_file, asker,
                fmt::format("the model \"{}\" includes itself. Take it out of its own submodels.", id));
    if (open_.size() > deepest_submodel)
      refuse_at(asking_file, asker, fmt::format("submodels are nested deeper than the limit of {}.", deepest_submodel));
    open_.push_back(key);
    CompSBMLDocumentPlugin* definitions = definitions_in(*file.document);
    const ExternalModelDefinition* external =
        definitions == nullptr ? nullptr : definitions->getExternalModelDefinition(id);
    const ::Model* model = definitions == nullptr ? nullptr : definitions->getModelDefinition(id);
    if (file.document->getModel()->getId() == id) model = file.document->getModel();
    Gathered found;
    if (model != nullptr) {
      found = copy_of(*model, file);
    } else if (external != nullptr) {
      const File other = file_of(*external, file);
      found = model_called(external->isSetModelRef() ? external->getModelRef() : other.document->getModel()->getId(),
                           other, file, *external);
    } else {
      refuse_at(asking_file, asker, fmt::format("there is no model \"{}\" in {}.", id, file.xml->source()->path));
    }
    open_.pop_back();
    gathered_[key] = found;
    return found;
  }

  Gathered copy_of(const ::Model& model, File file) {
    auto copy = std::make_unique<ModelDefinition>(model);
    const double submodels = redirect_submodels(*copy, file);
    copy->setId(fmt::format("gathered_model_{}", copies_.size()));
    copies_.push_back(std::move(copy));
    return {copies_.back()->getId(), submodels};
  }

  static fs::path path_of(const ExternalModelDefinition& external, File file) {
    std::string source = external.getSource();
    if (source.starts_with("file:") && !source.starts_with("file:/")) source.erase(0, source.find(':') + 1);
    for (std::size_t at = source.find("%20"); at != std::string::npos; at = source.find("%20"))
      source.replace(at, 3, " ");
    if (source.find(':') != std::string::npos)
      refuse_at(file, external,
                fmt::format("\"{}\" is a URL, and no model is fetched. Save it beside this file, and give its name.",
                            source));
    std::error_code failure;
    const fs::path folder = fs::weakly_canonical(fs::absolute(file.xml->source()->path), failure).parent_path();
    fs::path path = fs::weakly_canonical(folder / source, failure);
    if (failure || std::ranges::mismatch(folder, path).in1 != folder.end())
      refuse_at(file, external,
                fmt::format("\"{}\" is outside this file's folder. Put it in that folder, or below.", source));
    if (!fs::is_regular_file(path, failure))
      refuse_at(file, external, fmt::format("there is no file \"{}\" in this file's folder.", source));
    return path;
  }

  File file_of(const ExternalModelDefinition& external, File file) {
    const fs::path path = path_of(external, file);
    std::error_code failure;
    if (fs::equivalent(path, main_.xml->source()->path, failure)) return main_;
    Loaded& loaded = files_[path];
    if (!loaded.xml) {
      std::string text = decode(read_file(path, limits::model_file_bytes), path.string());
      loaded.xml = std::make_unique<XmlFile>(std::make_shared<const Source>(Source{path.string(), std::move(text)}));
      if (local_name(loaded.xml->root()) != "sbml") refuse_at(file, external, "the file that it names is not SBML.");
      loaded.document = parse_document(*loaded.xml, warnings_);
      SBMLDocument& other = *loaded.document;
      const unsigned version = main_.document->getVersion();
      if ((other.getLevel() != 3 || other.getVersion() != version) && !other.setLevelAndVersion(3, version, false))
        refuse_at(file, external,
                  fmt::format("its file cannot be read as Level 3 Version {}. Save both at one version.", version));
      if (definitions_in(other) == nullptr) other.enablePackage(CompExtension::getXmlnsL3V1V1(), "comp", true);
    }
    return {loaded.xml.get(), loaded.document.get()};
  }

  File main_;
  std::vector<std::string>& warnings_;
  std::map<fs::path, Loaded> files_;
  std::map<Key, Gathered> gathered_;
  std::vector<Key> open_;
  std::vector<std::unique_ptr<ModelDefinition>> copies_;
};

}  // namespace

void flatten(SBMLDocument& document, const XmlFile& file, std::vector<std::string>& warnings) {
  if (definitions_in(document) == nullptr) return;
  Gathering({&file, &document}, warnings).gather();
  ConversionProperties properties;
  properties.addOption("flatten comp", true);
  properties.addOption("performValidation", false);
  properties.addOption("abortIfUnflattenable", "none");
  document.getErrorLog()->clearLog();
  if (document.convert(properties) == LIBSBML_OPERATION_SUCCESS) return;
  // The first entry only says that flattening failed.
  document.getErrorLog()->remove(CompModelFlatteningFailed);
  refuse_faults(document, file);
  file.refuse(file.root(), "its submodels cannot be put together. Check it with an SBML validator.");
}

}  // namespace clepsydra::sbml
