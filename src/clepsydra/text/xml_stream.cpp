#include "clepsydra/text/xml_stream.hpp"

#include <expat.h>
#include <fmt/core.h>

#include "clepsydra/error.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/text/limits.hpp"

namespace clepsydra {
namespace {

std::string_view without_prefix(const char* name) {
  const char* end = name;
  for (; *end != 0; ++end) {
    if (*end == ':') name = end + 1;
  }
  return {name, end};
}

}  // namespace

std::string_view XmlStream::Attributes::operator[](std::string_view name) const {
  for (const char** at = list; *at != nullptr; at += 2) {
    if (without_prefix(*at) == name) return at[1];
  }
  return {};
}

// An exception must not pass through expat, which is C.
template <class Call>
void XmlStream::guarded(void* stream, Call call) {
  XmlStream& self = *static_cast<XmlStream*>(stream);
  if (self.fault_) return;
  try {
    call(self);
  } catch (...) {
    self.fault_ = std::current_exception();
    XML_StopParser(self.parser_, XML_FALSE);
  }
}

XmlStream::XmlStream(TextStream text, bool wants_text) : text_(std::move(text)), parser_(XML_ParserCreate("UTF-8")) {
  if (parser_ == nullptr) throw std::bad_alloc();
  XML_SetUserData(parser_, this);
  XML_SetStartElementHandler(parser_, [](void* stream, const char* name, const char** attributes) {
    guarded(stream, [&](XmlStream& self) {
      if (++self.depth_ > limits::xml_depth)
        self.refuse(fmt::format("this element is nested deeper than the limit of {}.", limits::xml_depth));
      self.bytes_since_tag_ = 0;
      self.opened(without_prefix(name), {attributes});
    });
  });
  XML_SetEndElementHandler(parser_, [](void* stream, const char* name) {
    guarded(stream, [&](XmlStream& self) { self.closed(without_prefix(name)), --self.depth_; });
  });
  XML_SetEntityDeclHandler(parser_, [](void* stream, auto... /*declaration*/) {
    guarded(stream, [](XmlStream& self) {
      self.refuse("this DOCTYPE declares an entity, and entities are never expanded. Write its text out in full.");
    });
  });
  if (!wants_text) return;
  XML_SetCharacterDataHandler(parser_, [](void* stream, const char* part, int size) {
    guarded(stream, [&](XmlStream& self) { self.text({part, static_cast<std::size_t>(size)}); });
  });
}

XmlStream::~XmlStream() { XML_ParserFree(parser_); }

bool XmlStream::read_piece() {
  if (ended_) return false;
  std::string_view piece = text_.next_piece();
  ended_ = piece.empty();
  // Blank lines before the declaration are an editor's doing.
  if (const std::size_t first = piece.find_first_not_of(" \t\n");
      depth_ == 0 && first != std::string_view::npos && piece.substr(first).starts_with("<?xml "))
    piece.remove_prefix(first);
  if ((bytes_since_tag_ += piece.size()) > limits::row_bytes)
    refuse(fmt::format("this tag or text is longer than the limit of {} MiB.", limits::row_bytes >> 20));
  const XML_Status status = XML_Parse(parser_, piece.data(), static_cast<int>(piece.size()), ended_ ? 1 : 0);
  if (fault_) std::rethrow_exception(fault_);
  if (status == XML_STATUS_OK) return true;
  const XML_Error error = XML_GetErrorCode(parser_);
  if (ended_ && (error == XML_ERROR_NO_ELEMENTS || error == XML_ERROR_UNCLOSED_TOKEN))
    refuse("this XML file is cut off. Copy or export it again.");
  refuse(fmt::format("this is not valid XML: {}.", XML_ErrorString(error)));
}

void XmlStream::read_all() {
  while (read_piece()) {
  }
}

std::uint64_t XmlStream::line() const { return XML_GetCurrentLineNumber(parser_); }

void XmlStream::refuse(std::string_view message) const {
  throw ModelError(fmt::format("{}, line {}: {}", text_.name(), line(), message));
}

}  // namespace clepsydra
