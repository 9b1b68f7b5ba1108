// XML too large to hold. It expands no declared entity and opens no other file.
#pragma once

#include <cstdint>
#include <exception>
#include <memory>
#include <string_view>

#include "clepsydra/text/decode.hpp"

struct XML_ParserStruct;

namespace clepsydra {

class XmlStream {
 public:
  // Names and values in turn, then null.
  struct Attributes {
    const char** list;

    // Empty when there is none of that local name.
    std::string_view operator[](std::string_view name) const;
  };

  explicit XmlStream(TextStream text, bool wants_text = true);
  XmlStream(const XmlStream&) = delete;
  XmlStream& operator=(const XmlStream&) = delete;
  virtual ~XmlStream();

  // Tells what the next piece of the file holds. Returns false when there is no more.
  bool read_piece();
  void read_all();

 protected:
  // Names come without a namespace prefix.
  virtual void opened(std::string_view name, Attributes attributes) = 0;
  virtual void closed(std::string_view /*name*/) {}
  virtual void text(std::string_view /*part*/) {}

  // Of the element that is opening or closing; the root's is 1.
  int depth() const { return depth_; }
  std::uint64_t line() const;
  [[noreturn]] void refuse(std::string_view message) const;

 private:
  template <class Call>
  static void guarded(void* stream, Call call);

  TextStream text_;
  XML_ParserStruct* parser_;
  std::exception_ptr fault_;
  int depth_ = 0;
  std::size_t bytes_since_tag_ = 0;
  bool ended_ = false;
};

}  // namespace clepsydra
