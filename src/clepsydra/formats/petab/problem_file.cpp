#include "clepsydra/formats/petab/problem_file.hpp"

#include <fmt/format.h>
#include <yaml.h>

#include <algorithm>
#include <array>
#include <map>

#include "clepsydra/limits.hpp"
#include "clepsydra/text/decode.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/pasted.hpp"

namespace clepsydra::petab {
namespace {

// libyaml takes time in proportion to the square of the nesting, and a list of files is short.
constexpr std::size_t most_yaml_bytes = 32 << 10;

Position position_of(const yaml_mark_t& mark) { return {.line = static_cast<std::uint32_t>(mark.line + 1)}; }

// libyaml's tree. An alias is a second pointer to a node, so no file can make the tree grow.
class YamlFile {
 public:
  using Members = std::map<std::string, const yaml_node_t*, std::less<>>;

  explicit YamlFile(Source source) : source_(std::move(source)) {
    yaml_parser_t parser;
    if (yaml_parser_initialize(&parser) == 0) throw std::bad_alloc();
    const std::unique_ptr<yaml_parser_t, void (*)(yaml_parser_t*)> owner(&parser, yaml_parser_delete);
    yaml_parser_set_input_string(&parser, reinterpret_cast<const unsigned char*>(source_.text.data()),
                                 source_.text.size());
    if (yaml_parser_load(&parser, &document_) != 0) return;
    const char* fault = parser.problem == nullptr ? "it cannot be read" : parser.problem;
    clepsydra::refuse(&source_, position_of(parser.problem_mark), fmt::format("this is not valid YAML: {}.", fault));
  }
  YamlFile(const YamlFile&) = delete;
  YamlFile& operator=(const YamlFile&) = delete;
  ~YamlFile() { yaml_document_delete(&document_); }

  const yaml_node_t& root() {
    const yaml_node_t* found = yaml_document_get_root_node(&document_);
    if (found == nullptr) throw ModelError(fmt::format("{} is empty.", source_.path));
    return *found;
  }

  std::string text(const yaml_node_t& node) const {
    if (node.type != YAML_SCALAR_NODE) refuse(node, "this must be one word or name, and not a list or a table.");
    return {reinterpret_cast<const char*>(node.data.scalar.value), node.data.scalar.length};
  }

  // A lone value counts as a list of one, and a key with nothing after it as an empty list.
  std::vector<const yaml_node_t*> items(const yaml_node_t& node) {
    if (node.type == YAML_SCALAR_NODE && (text(node).empty() || text(node) == "null")) return {};
    if (node.type == YAML_MAPPING_NODE && node.data.mapping.pairs.start == node.data.mapping.pairs.top) return {};
    if (node.type != YAML_SEQUENCE_NODE) return {&node};
    std::vector<const yaml_node_t*> found;
    for (const yaml_node_item_t item : std::span(node.data.sequence.items.start, node.data.sequence.items.top))
      found.push_back(yaml_document_get_node(&document_, item));
    return found;
  }

  Members members(const yaml_node_t& node) {
    if (node.type != YAML_MAPPING_NODE) refuse(node, "a PEtab problem has lines of the form `key: value` here.");
    Members found;
    for (const yaml_node_pair_t& pair : std::span(node.data.mapping.pairs.start, node.data.mapping.pairs.top)) {
      const yaml_node_t& key = *yaml_document_get_node(&document_, pair.key);
      if (!found.emplace(text(key), yaml_document_get_node(&document_, pair.value)).second)
        refuse(key, fmt::format("the key `{}` is given twice.", text(key)));
    }
    return found;
  }

  void require_known_keys(const yaml_node_t& mapping, std::span<const std::string_view> known) {
    for (const yaml_node_pair_t& pair : std::span(mapping.data.mapping.pairs.start, mapping.data.mapping.pairs.top)) {
      const yaml_node_t& key = *yaml_document_get_node(&document_, pair.key);
      one_of(&source_, {text(key), position_of(key.start_mark)}, "key", known);
    }
  }

  [[noreturn]] void refuse(const yaml_node_t& node, const std::string& message) const {
    clepsydra::refuse(&source_, position_of(node.start_mark), printable(message));
  }

 private:
  Source source_;
  yaml_document_t document_{};
};

Source yaml_source(const std::filesystem::path& path) {
  std::string text = decode(read_file(path, limits::model_file_bytes), path.string());
  if (text.find("problems") == std::string::npos && text.find("format_version") == std::string::npos) {
    throw ModelError(fmt::format(
        "{} is not the YAML file of a PEtab problem. To fit a model, give its data too: fit MODEL DATA --free NAMES.",
        path.string()));
  }
  if (text.size() > most_yaml_bytes) {
    throw ModelError(fmt::format("{} is longer than the limit of {} bytes for the YAML file of a PEtab problem.",
                                 path.string(), most_yaml_bytes));
  }
  return {path.string(), with_plain_punctuation(std::move(text))};
}

class ProblemFileReader {
 public:
  explicit ProblemFileReader(const std::filesystem::path& path)
      : folder_(path.parent_path()), yaml_(yaml_source(path)) {}

  ProblemFiles read() {
    constexpr std::array<std::string_view, 4> top_keys{"format_version", "parameter_file", "problems", "extensions"};
    constexpr std::array<std::string_view, 5> problem_keys{"sbml_files", "condition_files", "observable_files",
                                                           "measurement_files", "visualization_files"};
    const yaml_node_t& root = yaml_.root();
    require_version_1(root);
    yaml_.require_known_keys(root, top_keys);
    const yaml_node_t& problem = only_one(root, "problems");
    const std::filesystem::path sbml = file_at(only_one(problem, "sbml_files"));
    yaml_.require_known_keys(problem, problem_keys);
    return {.sbml = sbml,
            .parameters = files(root, "parameter_file"),
            .conditions = files(problem, "condition_files"),
            .observables = files(problem, "observable_files"),
            .measurements = files(problem, "measurement_files")};
  }

 private:
  void require_version_1(const yaml_node_t& root) {
    const YamlFile::Members members = yaml_.members(root);
    if (const auto given = members.find("format_version"); given != members.end()) {
      const std::string version = yaml_.text(*given->second);
      if (version != "1" && !version.starts_with("1."))
        yaml_.refuse(*given->second, fmt::format("PEtab version {} is not supported. Only version 1 is.", version));
    }
    const auto extensions = members.find("extensions");
    if (extensions != members.end() && !yaml_.items(*extensions->second).empty())
      yaml_.refuse(*extensions->second, "extensions of PEtab are not supported.");
  }

  std::vector<const yaml_node_t*> required(const yaml_node_t& owner, std::string_view key) {
    const YamlFile::Members members = yaml_.members(owner);
    const auto found = members.find(key);
    std::vector<const yaml_node_t*> items;
    if (found != members.end()) items = yaml_.items(*found->second);
    if (items.empty()) yaml_.refuse(owner, fmt::format("a PEtab problem needs `{}` here.", key));
    return items;
  }

  const yaml_node_t& only_one(const yaml_node_t& owner, std::string_view key) {
    const std::vector<const yaml_node_t*> items = required(owner, key);
    if (items.size() > 1) {
      yaml_.refuse(*items[1], fmt::format("`{}` has more than one entry, and a fit of several models is not supported. "
                                          "Several tables for one model can be listed together.",
                                          key));
    }
    return *items[0];
  }

  std::filesystem::path file_at(const yaml_node_t& node) const {
    std::string name = yaml_.text(node);
    if (name.find("://") != std::string::npos)
      yaml_.refuse(node, "a file is never read from a URL. Save it beside this one, and give its name.");
    // A problem that was made on Windows has backslashes between its folders.
    std::ranges::replace(name, '\\', '/');
    std::filesystem::path path = folder_ / name;
    if (std::error_code unknown; !std::filesystem::exists(path, unknown))
      yaml_.refuse(node, fmt::format("there is no file {}. Names count from this file's folder.", path.string()));
    return path;
  }

  std::vector<std::filesystem::path> files(const yaml_node_t& owner, std::string_view key) {
    std::vector<std::filesystem::path> paths;
    for (const yaml_node_t* item : required(owner, key)) {
      const std::filesystem::path path = file_at(*item);
      if (std::ranges::count(paths, path) > 0) yaml_.refuse(*item, "this file is listed twice.");
      paths.push_back(path);
    }
    return paths;
  }

  std::filesystem::path folder_;
  YamlFile yaml_;
};

}  // namespace

ProblemFiles read_problem_file(const std::filesystem::path& path) { return ProblemFileReader(path).read(); }

}  // namespace clepsydra::petab
