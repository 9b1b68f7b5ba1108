// The buffer ends in a zero byte, and decoded text holds no other, so every search stops there by itself.
#include "clepsydra/text/xml_stream.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstring>
#include <utility>

#include "clepsydra/error.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/text/limits.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

constexpr std::array<bool, 256> letters_but(std::string_view stops) {
  std::array<bool, 256> goes_on{};
  for (std::size_t i = 1; i < goes_on.size(); ++i)
    goes_on[i] = stops.find(static_cast<char>(i)) == std::string_view::npos;
  return goes_on;
}

constexpr std::array<bool, 256> name_letters = letters_but(" \t\n<>/=:\"'&"), plain_letters = letters_but("<\"'&");

const char* after(const char* at, const std::array<bool, 256>& letters) {
  while (letters[static_cast<unsigned char>(*at)]) ++at;
  return at;
}

const char* after_spaces(const char* at) {
  while (*at == ' ' || *at == '\t' || *at == '\n') ++at;
  return at;
}

// Moves `at` past a name, and returns that without its prefix.
std::string_view take_name(const char*& at) {
  const char* start = at;
  while (*(at = after(at, name_letters)) == ':') start = ++at;
  return {start, at};
}

// Of what stands between & and ;. Empty when it names no letter.
std::string letter_named(std::string_view name) {
  constexpr std::array<std::pair<std::string_view, const char*>, 5> known{
      {{"amp", "&"}, {"lt", "<"}, {"gt", ">"}, {"quot", "\""}, {"apos", "'"}}};
  for (const auto& [written, letter] : known) {
    if (name == written) return letter;
  }
  if (!name.starts_with('#')) return {};
  const bool hex = name.starts_with("#x");
  std::int32_t code = 0;
  const char* end = name.data() + name.size();
  return std::from_chars(name.data() + (hex ? 2 : 1), end, code, hex ? 16 : 10).ptr == end ? utf8_of(code) : "";
}

}  // namespace

const char* XmlStream::broken(const char* at, std::string_view fault) const {
  if (at != end()) refuse(fmt::format("this is not valid XML: {}.", fault));
  return nullptr;
}

std::string_view XmlStream::resolved(std::string_view written) {
  std::size_t reference = written.find('&');
  if (reference == std::string_view::npos) return written;
  // Line ends are about to be moved and made, so those that were written are counted first.
  if (const char* last = written.data() + written.size(); last > counted_to_)
    line_ += line_ends_in({std::exchange(counted_to_, last), last});
  char *const start = buffer_.data() + (written.data() - buffer_.data()), *out = start;
  for (; reference != std::string_view::npos; reference = written.find('&')) {
    const std::size_t semicolon = written.find(';', reference);
    const std::string letter = semicolon == std::string_view::npos
                                   ? ""
                                   : letter_named(written.substr(reference + 1, semicolon - reference - 1));
    if (letter.empty()) refuse("this is not valid XML: an & here names no letter. Write it as &amp;.");
    std::memmove(out, written.data(), reference);
    out = std::copy(letter.begin(), letter.end(), out + reference);
    written.remove_prefix(semicolon + 1);
  }
  std::memmove(out, written.data(), written.size());
  return {start, out + written.size()};
}

const char* XmlStream::read_text() {
  const char* ink = after_spaces(at_);
  const char* stop = *ink == '<' ? ink : std::strchr(ink, '<');
  if (depth() == 0 && stop != ink && ink != end()) return broken(at_ = ink, "there is text outside the root element");
  if (stop == nullptr) return ink == end() && !wants_text ? ink : nullptr;
  if (wants_text) text(resolved({at_, stop}));
  return stop;
}

const char* XmlStream::read_attribute(const char* at, bool& has_references) {
  const std::string_view name = take_name(at);
  at = after_spaces(at);
  if (name.empty() || *at != '=') return broken(at, "a tag must hold only name=\"value\" pairs");
  at = after_spaces(at + 1);
  const char quote = *at, *const value = at + 1;
  if (quote != '"' && quote != '\'') return broken(at, "a value must be in straight quotes");
  while (*(at = after(at + 1, plain_letters)) != quote) {
    if (*at == '<' || *at == 0) return broken(at, "a value is not closed, or holds a < that should be &lt;");
    has_references = has_references || *at == '&';
  }
  attributes_.push_back({name, {value, at}});
  return at + 1;
}

const char* XmlStream::read_start_tag() {
  const char* at = at_ + 1;
  const std::string_view name = take_name(at), whole_name(at_ + 1, at);
  if (name.empty()) return broken(at, "a < here opens no tag");
  attributes_.clear();
  bool has_references = false;
  while (*(at = after_spaces(at)) != '>' && *at != '/') {
    at = read_attribute(at, has_references);
    if (at == nullptr) return nullptr;
  }
  const bool empty = *at == '/';
  if (empty && *++at != '>') return broken(at, "a / here does not end its tag");
  for (std::size_t i = 0; has_references && i < attributes_.size(); ++i)
    attributes_[i].value = resolved(attributes_[i].value);
  if (depth() == 0 && std::exchange(has_root_, true)) return broken(at_, "it has two roots");
  if (depth() == limits::xml_depth)
    refuse(fmt::format("this element is nested deeper than the limit of {}.", limits::xml_depth));
  name_starts_.push_back(open_names_.size());
  opened(name, {attributes_});
  if (empty) {
    closed(name);
    name_starts_.pop_back();
  } else {
    open_names_ += whole_name;
  }
  return at + 1;
}

const char* XmlStream::read_end_tag() {
  const char* at = at_ + 2;
  const std::string_view name = take_name(at), whole_name(at_ + 2, at);
  at = after_spaces(at);
  if (*at != '>' || depth() == 0 || whole_name != std::string_view(open_names_).substr(name_starts_.back()))
    return broken(at, "this end tag does not close the element that is open");
  closed(name);
  open_names_.resize(name_starts_.back());
  name_starts_.pop_back();
  return at + 1;
}

const char* XmlStream::read_other_markup() {
  constexpr std::string_view cdata = "<![CDATA[", doctype = "<!DOCTYPE";
  const std::string_view rest(at_, end());
  const bool has_subset = rest.starts_with(doctype) && rest.find('[') < rest.find('>');
  const std::string_view closer = rest.starts_with("<?")     ? "?>"
                                  : rest.starts_with("<!--") ? "-->"
                                  : rest.starts_with(cdata)  ? "]]>"
                                  : has_subset               ? "]>"
                                                             : ">";
  const std::size_t size = rest.find(closer, 2);
  if (has_subset && rest.substr(0, size).find("<!ENTITY") != std::string_view::npos)
    refuse("this DOCTYPE declares an entity, and entities are never expanded. Write its text out in full.");
  if (size == std::string_view::npos) return nullptr;
  if (closer == ">" && !rest.starts_with(doctype)) return broken(at_, "a <! here opens no comment");
  if (rest.starts_with(cdata) && wants_text) text(rest.substr(cdata.size(), size - cdata.size()));
  return at_ + size + closer.size();
}

const char* XmlStream::read_next() {
  if (*at_ != '<') return read_text();
  return at_[1] == '/' ? read_end_tag() : at_[1] == '!' || at_[1] == '?' ? read_other_markup() : read_start_tag();
}

bool XmlStream::read_piece() {
  if (ended_) return false;
  line();
  buffer_.erase(0, at_ - buffer_.data());
  counted_to_ = at_ = buffer_.data();
  if (buffer_.size() > limits::row_bytes)
    refuse(fmt::format("this tag or text is longer than the limit of {} MiB.", limits::row_bytes >> 20));
  // What was too long for the buffer is read again only when that has doubled.
  for (const std::size_t left = buffer_.size(); !ended_ && buffer_.size() <= std::min(2 * left, limits::row_bytes);) {
    const std::string_view piece = text_.next_piece();
    ended_ = piece.empty();
    buffer_ += piece;
  }
  counted_to_ = at_ = buffer_.data();
  for (const char* next = nullptr; at_ != end() && (next = read_next()) != nullptr;) at_ = next;
  if (ended_ && (depth() > 0 || !has_root_ || after_spaces(at_) != end()))
    refuse("this XML file is cut off. Copy or export it again.");
  return true;
}

void XmlStream::read_all() {
  while (read_piece()) {
  }
}

std::uint64_t XmlStream::line() const {
  if (at_ > counted_to_) line_ += line_ends_in({std::exchange(counted_to_, at_), at_});
  return line_;
}

void XmlStream::refuse(std::string_view message) const {
  throw ModelError(fmt::format("{}, line {}: {}", text_.name(), line(), message));
}

}  // namespace clepsydra
