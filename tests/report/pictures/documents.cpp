#include "report/pictures/documents.hpp"

#include <expat.h>
#include <fmt/format.h>

#include "clepsydra/report/pictures/child_process.hpp"
#include "support/files.hpp"

namespace clepsydra::testing {

std::string Document::Element::operator[](const std::string& attribute) const {
  const auto found = attributes.find(attribute);
  return found == attributes.end() ? "" : found->second;
}

Document::Document(const std::string& xml) {
  struct Reader {
    std::vector<Element>& elements;
    std::vector<std::size_t> open;
  } state{elements};
  const std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser(XML_ParserCreate(nullptr), XML_ParserFree);
  XML_SetUserData(parser.get(), &state);
  XML_SetElementHandler(
      parser.get(),
      [](void* data, const char* tag, const char** attributes) {
        Reader& reader = *static_cast<Reader*>(data);
        Element element{.tag = tag, .parent = reader.open.empty() ? 0 : reader.open.back()};
        for (; *attributes != nullptr; attributes += 2) element.attributes[attributes[0]] = attributes[1];
        reader.open.push_back(reader.elements.size());
        reader.elements.push_back(std::move(element));
      },
      [](void* data, const char* /*tag*/) { static_cast<Reader*>(data)->open.pop_back(); });
  XML_SetCharacterDataHandler(parser.get(), [](void* data, const char* text, int size) {
    Reader& reader = *static_cast<Reader*>(data);
    for (const std::size_t index : reader.open) reader.elements[index].text.append(text, size);
  });
  if (XML_Parse(parser.get(), xml.data(), static_cast<int>(xml.size()), 1) != XML_STATUS_OK) {
    throw std::runtime_error(fmt::format("line {}: {}", XML_GetCurrentLineNumber(parser.get()),
                                         XML_ErrorString(XML_GetErrorCode(parser.get()))));
  }
}

std::vector<const Document::Element*> Document::all(const std::string& tag) const {
  std::vector<const Element*> found;
  for (const Element& element : elements) {
    if (element.tag == tag) found.push_back(&element);
  }
  return found;
}

std::vector<std::string> Document::texts(const std::string& tag) const {
  std::vector<std::string> found;
  for (const Element* element : all(tag)) found.push_back(element->text);
  return found;
}

std::vector<const Document::Element*> Document::titled(const std::string& words, const std::string& tag) const {
  for (const Element* title : all("title")) {
    if (!title->text.starts_with(words)) continue;
    std::vector<const Element*> found = all(tag);
    std::erase_if(found, [&](const Element* element) { return element->parent != title->parent; });
    return found;
  }
  throw std::runtime_error("nothing has the title " + words);
}

bool is_on_the_path(const std::string& program) {
  return pictures::run_child({program, "--version"}, "", 60).end != pictures::ChildOutcome::End::not_found;
}

Model example(const std::string& name) { return load_model(project_file("examples/" + name + ".toml")); }

Model factory(int places) {
  Model model{.name = "Factory", .time_unit = "h", .run = {.until = 20, .runs = 2}};
  for (int i = 0; i < places; ++i) {
    const std::string here = fmt::format("buffer_{}", i);
    const bool ends_line = i % 10 == 9 || i + 1 == places;
    model.places.push_back({.name = here});
    if (i % 10 == 0)
      model.transitions.push_back({.name = fmt::format("supply_{}", i), .arcs = "-> " + here, .rate = 1});
    model.transitions.push_back({.name = fmt::format("machine_{}", i),
                                 .arcs = ends_line ? here + " ->" : fmt::format("{} -> buffer_{}", here, i + 1),
                                 .rate = i == places / 2 ? 0.1 : 4.0});
    if (i % 10 == 4 && i + 12 < places) {
      model.transitions.push_back(
          {.name = fmt::format("divert_{}", i), .arcs = fmt::format("{} -> buffer_{}", here, i + 12), .rate = 0.5});
    }
  }
  return model;
}

}  // namespace clepsydra::testing
