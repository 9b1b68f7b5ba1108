#include "clepsydra/formats/xml.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "clepsydra/limits.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

// Readers recurse, so depth is checked here, where nothing does.
struct DepthCheck final : pugi::xml_tree_walker {
  pugi::xml_node too_deep;

  bool for_each(pugi::xml_node& node) override {
    if (depth() > limits::xml_depth) too_deep = node;
    return too_deep.empty();
  }
};

}  // namespace

XmlFile::XmlFile(std::shared_ptr<const Source> source) : source_(std::move(source)) {
  const std::string& text = source_->text;
  for (std::size_t end = text.find('\n'); end != std::string::npos; end = text.find('\n', end + 1))
    line_starts_.push_back(static_cast<std::ptrdiff_t>(end) + 1);
  const pugi::xml_parse_result parsed =
      document_.load_buffer(text.data(), text.size(),
                            pugi::parse_default | pugi::parse_doctype | pugi::parse_trim_pcdata, pugi::encoding_utf8);
  if (!parsed) {
    clepsydra::refuse(source_.get(), position_at(parsed.offset),
                      fmt::format("this is not valid XML. {}.", parsed.description()));
  }
  for (const pugi::xml_node node : document_.children()) {
    if (node.type() == pugi::node_doctype && std::string_view(node.value()).find("<!ENTITY") != std::string_view::npos)
      refuse(node, "this DOCTYPE declares an entity, and entities are never expanded. Write its text out in full.");
    if (node.type() == pugi::node_element && node != root()) refuse(node, "this is not valid XML. It has two roots.");
  }
  DepthCheck check;
  if (!document_.traverse(check))
    refuse(check.too_deep, fmt::format("this element is nested deeper than the limit of {}.", limits::xml_depth));
}

Position XmlFile::position_at(std::ptrdiff_t offset) const {
  return {.line = static_cast<std::uint32_t>(std::ranges::upper_bound(line_starts_, offset) - line_starts_.begin())};
}

void XmlFile::refuse(pugi::xml_node node, std::string_view message) const {
  clepsydra::refuse(source_.get(), position(node), message);
}

std::string_view local_name(pugi::xml_node node) {
  const std::string_view name = node.name();
  return name.substr(name.find(':') + 1);
}

pugi::xml_node add_attributes(pugi::xml_node element, Attributes attributes) {
  for (const auto& [name, value] : attributes) element.append_attribute(name) = printable(value).c_str();
  return element;
}

pugi::xml_node add_element(pugi::xml_node parent, const char* name, Attributes attributes) {
  return add_attributes(parent.append_child(name), attributes);
}

std::string xml_text(const pugi::xml_document& document) {
  std::ostringstream text;
  text << R"(<?xml version="1.0" encoding="UTF-8"?>)" << '\n';
  document.save(text, "  ", pugi::format_indent | pugi::format_no_declaration, pugi::encoding_utf8);
  return text.str();
}

}  // namespace clepsydra
