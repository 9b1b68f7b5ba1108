// Events as JSON objects. A value inside an inner object has a key such as "attributes.user"; arrays are passed over.
#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "clepsydra/logs/keyed_rows.hpp"
#include "clepsydra/logs/readers.hpp"
#include "clepsydra/text/limits.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra::logs {
namespace {

using Json = nlohmann::json;

// Takes what nlohmann's SAX parser finds in one object.
class ObjectReader {
 public:
  explicit ObjectReader(KeyedRows& rows) : rows_(rows) {}

  void read(std::string_view text, std::uint64_t line) {
    text = trimmed(text);
    if (text.ends_with(',')) text.remove_suffix(1);
    if (text.empty() || is_remark(text) || text == "[" || text == "]") return;
    key_.clear();
    prefixes_.clear();
    arrays_ = 0;
    if (text.starts_with('{') && Json::sax_parse(text.data(), text.data() + text.size(), this))
      return rows_.end_event(line);
    rows_.forget_event();
    rows_.builder.leave_out(line, is_too_deep()
                                      ? fmt::format("it is nested deeper than the limit of {}.", limits::json_depth)
                                      : fmt::format("{} is not a whole JSON object.", shown(text)));
  }

  static bool null() { return true; }
  static bool binary(Json::binary_t& /*bytes*/) { return true; }
  bool boolean(bool value) { return take(value ? "true" : "false"); }
  bool number_integer(std::int64_t value) { return take(std::to_string(value)); }
  bool number_unsigned(std::uint64_t value) { return take(std::to_string(value)); }
  bool number_float(double /*value*/, const std::string& written) { return take(written); }
  bool string(std::string& value) { return take(composed(value)); }
  bool key(std::string& name) {
    key_.resize(prefixes_.back());
    key_ += name;
    return true;
  }
  bool start_object(std::size_t /*size*/) {
    if (!prefixes_.empty()) key_ += '.';
    prefixes_.push_back(key_.size());
    return !is_too_deep();
  }
  bool end_object() { return prefixes_.pop_back(), true; }
  bool start_array(std::size_t /*size*/) { return ++arrays_, !is_too_deep(); }
  bool end_array() { return --arrays_, true; }
  static bool parse_error(std::size_t /*at*/, const std::string& /*word*/, const Json::exception& /*error*/) {
    return false;
  }

 private:
  bool is_too_deep() const { return prefixes_.size() + arrays_ > limits::json_depth; }

  bool take(std::string_view value) {
    constexpr std::size_t longest_key = 1000;
    if (arrays_ == 0 && key_.size() <= longest_key) rows_.set(rows_.column_of(key_), value);
    return true;
  }

  KeyedRows& rows_;
  std::string key_;
  std::vector<std::size_t> prefixes_;
  std::size_t arrays_ = 0;
};

// Finds where an object that may span lines ends, a piece of the text at a time.
class Brackets {
 public:
  // Just after its last brace, or npos.
  std::size_t find_end(std::string_view text) {
    for (std::size_t i = 0; i < text.size(); ++i) {
      if (std::exchange(escaped_, false)) continue;
      escaped_ = quoted_ && text[i] == '\\';
      quoted_ = quoted_ != (text[i] == '"');
      if (quoted_) continue;
      if (text[i] == '{') ++depth_;
      if (text[i] != '}' || depth_ == 0) continue;
      if (--depth_ == 0) return i + 1;
    }
    return std::string_view::npos;
  }

 private:
  std::size_t depth_ = 0;
  bool quoted_ = false, escaped_ = false;
};

}  // namespace

EventLog read_json(TextStream text, const LogOptions& options) {
  KeyedRows rows(text.name(), options);
  ObjectReader reader(rows);
  const Origin origin{text.name(), "line"};
  const std::string_view opening = trimmed(text.peek()), first_line = trimmed(opening.substr(0, opening.find('\n')));
  const bool in_array = opening.starts_with('[');
  // Where lines part the objects, a damaged one costs only itself.
  const bool by_line = !in_array && first_line.size() > 1 && (!first_line.ends_with(',') || first_line.ends_with("},"));
  const std::string_view between = by_line ? " \t\n" : " \t\n,[]";
  Brackets brackets;
  std::string object;
  std::uint64_t line = 1;
  char last = 0;
  const auto pass = [&](std::string_view passed) { line += std::ranges::count(passed, '\n'); };
  for (std::string_view piece; !(piece = text.next_piece()).empty();) {
    if (const std::string_view ink = trimmed(piece); !ink.empty()) last = ink.back();
    while (!piece.empty()) {
      const std::size_t start = object.empty() ? std::min(piece.find_first_not_of(between), piece.size()) : 0;
      pass(piece.substr(0, start));
      piece.remove_prefix(start);
      const std::size_t end = by_line ? piece.find('\n') : brackets.find_end(piece);
      object += piece.substr(0, end);
      if (object.size() > limits::row_bytes)
        origin.refuse(line, fmt::format("this event is longer than the limit of {} MiB.", limits::row_bytes >> 20));
      if (end == std::string_view::npos) break;
      piece.remove_prefix(end);
      reader.read(object, line);
      if (!by_line) pass(object);
      object.clear();
    }
  }
  if (in_array && (last != ']' || !object.empty()))
    origin.refuse(line, "this JSON file is cut off. Copy or export it again.");
  reader.read(object, line);
  return rows.builder.finish();
}

}  // namespace clepsydra::logs
