// Writes fitted values into the text of the model file, so that its comments survive.
#include <fmt/core.h>

#include <algorithm>
#include <unordered_map>

#include "clepsydra/fit.hpp"
#include "clepsydra/formats/toml_writer.hpp"
#include "clepsydra/text/output_file.hpp"

namespace clepsydra {
namespace {

struct Settable {
  std::string_view table, name;
  const Formula* value = nullptr;
};

std::vector<Settable> settable_in(const Model& model) {
  std::vector<Settable> all;
  all.reserve(model.parameters.size() + model.resources.size() + model.places.size());
  for (const Definition& it : model.parameters) all.push_back({"parameters", it.name.text, &it.value});
  for (const Definition& it : model.resources) all.push_back({"resources", it.name.text, &it.value});
  for (const Place& it : model.places) all.push_back({"places", it.name.text, &it.tokens});
  return all;
}

std::string toml_value(const Formula& formula) {
  const bool is_number = formula.text.find_first_not_of("0123456789.e+-") == std::string::npos;
  return is_number ? formula.text : fmt::format("\"{}\"", formula.text);
}

// An entry or a member gets a line of its own, after the last one of its table.
void add_line(std::string& text, const Settable& added) {
  const std::size_t heading = text.find(fmt::format("[{}]", added.table));
  if (heading == std::string::npos) return;
  if (!text.ends_with('\n')) text += '\n';
  std::size_t end = text.find('\n', heading) + 1;
  for (std::size_t line = end; line < text.size() && text[line] != '['; line = text.find('\n', line) + 1) {
    if (text[line] != '\n' && text[line] != '#') end = text.find('\n', line) + 1;
  }
  text.insert(end, fmt::format("\"{}\" = {}\n", added.name, toml_value(*added.value)));
}

// Columns count letters, not bytes.
std::size_t offset_of(const std::string& text, Position position) {
  std::size_t at = 0;
  for (std::uint32_t line = 1; line < position.line; ++line) at = text.find('\n', at) + 1;
  for (std::uint32_t column = 1; column < position.column && at < text.size(); ++column) {
    for (++at; at < text.size() && (static_cast<unsigned char>(text[at]) & 0xc0U) == 0x80U;) ++at;
  }
  return at;
}

// The caller checks the result, so a value that is written in a rare way may come out wrong here.
std::string patched(const Model& model) {
  std::string text = model.source->text;
  const Model original = parse_model(text, model.source->path);
  std::unordered_map<std::string_view, const Formula*> before;
  for (const Settable& old : settable_in(original)) before.emplace(old.name, old.value);
  std::vector<std::pair<std::size_t, const Formula*>> changes;
  std::vector<Settable> additions;
  for (const Settable& after : settable_in(model)) {
    const auto old = before.find(after.name);
    if (old == before.end()) {
      additions.push_back(after);
    } else if (old->second->text != after.value->text) {
      changes.emplace_back(offset_of(text, old->second->position), after.value);
    }
  }
  std::ranges::sort(changes, std::greater<>());
  for (auto [first, formula] : changes) {
    const auto is_quote = [&](std::size_t at) { return text[at] == '"' || text[at] == '\''; };
    if (first > 0 && is_quote(first - 1)) --first;
    const std::size_t end =
        is_quote(first) ? text.find(text[first], first + 1) + 1 : text.find_first_of(" \t\n,}#", first);
    text.replace(first, end - first, toml_value(*formula));
  }
  for (const Settable& added : additions) add_line(text, added);
  return text;
}

}  // namespace

std::vector<std::string> save_fitted_model(const Fit& found, const std::filesystem::path& path) {
  const Model& model = found.model;
  std::string text;
  if (path.extension() == ".toml" && model.source && model.source->path.ends_with(".toml")) {
    try {
      text = patched(model);
      if (toml_text(parse_model(text, path.string()), path) != toml_text(model, path)) text.clear();
    } catch (const ModelError&) {
      text.clear();
    }
  }
  if (text.empty()) return save_model(model, path);
  write_file(path, text);
  return {};
}

}  // namespace clepsydra
