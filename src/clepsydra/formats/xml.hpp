// The one way from text to XML. It expands no declared entity and opens no other file.
#pragma once

#include <cstddef>
#include <memory>
#include <pugixml.hpp>
#include <string_view>
#include <vector>

#include "clepsydra/model.hpp"

namespace clepsydra {

class XmlFile {
 public:
  // Refuses what is not well formed, declares an entity, or is nested past the limit.
  explicit XmlFile(std::shared_ptr<const Source> source);

  const std::shared_ptr<const Source>& source() const { return source_; }
  pugi::xml_node root() const { return document_.document_element(); }
  Position position(pugi::xml_node node) const { return position_at(node.offset_debug()); }
  [[noreturn]] void refuse(pugi::xml_node node, std::string_view message) const;

 private:
  Position position_at(std::ptrdiff_t offset) const;

  std::shared_ptr<const Source> source_;
  std::vector<std::ptrdiff_t> line_starts_{0};
  pugi::xml_document document_;
};

// Without its namespace prefix.
std::string_view local_name(pugi::xml_node node);

// For writing.
using Attributes = std::initializer_list<std::pair<const char*, std::string>>;
pugi::xml_node add_attributes(pugi::xml_node element, Attributes attributes);
pugi::xml_node add_element(pugi::xml_node parent, const char* name, Attributes attributes);
std::string xml_text(const pugi::xml_document& document);

}  // namespace clepsydra
