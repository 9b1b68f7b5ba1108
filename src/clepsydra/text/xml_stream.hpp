// XML too large to hold. It expands no declared entity and opens no other file.
// Logs are millions of tiny tags, and a general streaming parser took four fifths of the time of reading one.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "clepsydra/text/decode.hpp"

namespace clepsydra {

class XmlStream {
 public:
  struct Attribute {
    std::string_view name, value;
  };

  struct Attributes {
    std::span<const Attribute> list;

    // Empty when there is none of that local name.
    std::string_view operator[](std::string_view name) const {
      for (const Attribute& attribute : list) {
        if (attribute.name == name) return attribute.value;
      }
      return {};
    }
  };

  explicit XmlStream(TextStream text) : text_(std::move(text)) {}
  XmlStream(const XmlStream&) = delete;
  XmlStream& operator=(const XmlStream&) = delete;
  virtual ~XmlStream() = default;

  // Tells what the next piece of the file holds. Returns false when there is no more.
  bool read_piece();
  void read_all();

 protected:
  // Names come without a namespace prefix.
  virtual void opened(std::string_view name, Attributes attributes) = 0;
  virtual void closed(std::string_view /*name*/) {}
  // Called only while `wants_text` is set.
  virtual void text(std::string_view /*part*/) {}

  // Of the element that is opening or closing; the root's is 1.
  int depth() const { return static_cast<int>(name_starts_.size()); }
  std::uint64_t line() const;
  [[noreturn]] void refuse(std::string_view message) const;

  bool wants_text = false;

 private:
  // Each reads one thing at `at_` and returns its end, or null when the buffer ends first.
  const char* read_next();
  const char* read_text();
  const char* read_start_tag();
  const char* read_attribute(const char* at, bool& has_references);
  const char* read_end_tag();
  const char* read_other_markup();

  // Replaces references such as &amp; in the buffer itself.
  std::string_view resolved(std::string_view written);
  const char* broken(const char* at, std::string_view fault) const;
  const char* end() const { return buffer_.data() + buffer_.size(); }

  TextStream text_;
  std::string buffer_, open_names_;
  const char* at_ = buffer_.data();
  std::vector<std::size_t> name_starts_;  // in `open_names_`
  std::vector<Attribute> attributes_;
  mutable const char* counted_to_ = at_;
  mutable std::uint64_t line_ = 1;
  bool has_root_ = false, ended_ = false;
};

}  // namespace clepsydra
