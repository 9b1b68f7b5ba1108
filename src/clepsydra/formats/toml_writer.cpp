// toml++ would sort the keys, and a model's order has meaning, so the text is put together here.
#include "clepsydra/formats/toml_writer.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "clepsydra/expr/lexer.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/model/model_keys.hpp"
#include "clepsydra/text/from_chars.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t line_width = 100;

std::string in_quotes(std::string_view text) {
  const std::string_view quote = text.find('\n') == std::string_view::npos ? "\"" : R"(""")";
  std::string result(quote);
  if (quote.size() > 1) result += '\n';
  for (const char letter : text) {
    const auto code = static_cast<unsigned char>(letter);
    if (letter == '"' || letter == '\\') result += '\\';
    result += (code < ' ' && letter != '\n') || code == 0x7f ? fmt::format("\\u{:04X}", code) : std::string(1, letter);
  }
  return result += quote;
}

std::string key_text(std::string_view name) {
  const auto is_bare = [](unsigned char letter) {
    return (letter < 0x80 && std::isalnum(letter) != 0) || letter == '_';
  };
  if (!name.empty() && std::ranges::all_of(name, is_bare)) return std::string(name);
  // A key stays on one line.
  std::string key = "\"";
  for (const char letter : name) {
    const std::string alone = in_quotes({&letter, 1});
    key += letter == '\n' ? "\\n" : alone.substr(1, alone.size() - 2);
  }
  return key + '"';
}

// A number goes bare, in a spelling that TOML reads back to the same value.
std::string value_text(const std::string& text) {
  const auto reads_as = [&](auto& number) {
    const auto [end, error] = from_chars(text.data(), text.data() + text.size(), number);
    return error == std::errc() && end == text.data() + text.size();
  };
  if (std::int64_t whole = 0; reads_as(whole)) return std::to_string(whole);
  if (text == "inf" || text == "true" || text == "false") return text;
  double number = 0;
  const bool is_real = text.find_first_of(".eE") != std::string::npos && reads_as(number);
  return is_real && (number == 0 || std::isnormal(number)) ? fmt::format("{}", number) : in_quotes(text);
}

// On one line if it fits, and otherwise on as many as it fills. Each row of a table has a line to itself.
std::string array_of(const std::vector<std::string>& items, bool has_rows = false) {
  std::string text, line;
  for (const std::string& item : items) {
    if (line.size() > line_width || (has_rows && !line.empty())) {
      text += fmt::format("\n  {},", line);
      line.clear();
    }
    line += (line.empty() ? "" : ", ") + item;
  }
  return text.empty() ? fmt::format("[{}]", line) : fmt::format("[{}\n  {},\n]", text, line);
}

std::string pairs_text(const std::vector<std::array<std::int64_t, 2>>& pairs) {
  std::vector<std::string> items;
  items.reserve(pairs.size());
  for (const auto& [from, to] : pairs) items.push_back(fmt::format("[{}, {}]", from, to));
  return pairs.empty() ? "" : array_of(items);
}

// A list as an expression has it, as an array. Throws WordError.
std::string array_text(Lexer& words, std::string_view text) {
  std::vector<std::string> items;
  bool is_row = false;
  for (words.expect("["); !words.accept("]"); words.accept(",")) {
    if (words.peek().is(")")) words.unexpected("an entry");
    is_row = words.peek().is("[");
    items.push_back(is_row ? array_text(words, text)
                           : value_text(std::string(trimmed(argument_text(words, text).text))));
  }
  return array_of(items, is_row);
}

std::string parameter_text(const std::string& text) {
  if (!text.starts_with('[')) return value_text(text);
  try {
    Lexer words(text);
    std::string array = array_text(words, text);
    return words.peek().kind == Word::Kind::end ? array : in_quotes(text);
  } catch (const WordError&) {
    return in_quotes(text);
  }
}

// The entries of one table, in order. Absent values are left out.
class Table {
 public:
  explicit Table(std::string owner) : owner_(std::move(owner)) {}

  Table& raw(std::string_view key, const std::string& value) {
    if (!value.empty()) entries_.push_back(fmt::format("{} = {}", key_text(key), value));
    return *this;
  }
  Table& add(std::string_view key, const std::string& text) { return raw(key, text.empty() ? "" : in_quotes(text)); }
  Table& add(std::string_view key, const Text& text) { return add(key, text.text); }
  Table& add(std::string_view key, bool flag) { return raw(key, flag ? "true" : ""); }

  Table& add(std::string_view key, const Formula& formula) {
    if (formula.function) {
      throw ModelError(
          fmt::format("{}: `{}` is a function of the program that built the model, and a file can hold "
                      "only text. Write it as an expression.",
                      owner_, key));
    }
    return raw(key, formula ? value_text(formula.text) : "");
  }

  Table& add(const std::vector<Definition>& definitions) {
    for (const auto& [name, value] : definitions) {
      if (!value) throw ModelError(fmt::format("{}: \"{}\" has no value.", owner_, name.text));
      add(name.text, value);
    }
    return *this;
  }

  Table& add(std::string_view key, const std::vector<Definition>& definitions) {
    Table inner(owner_);
    if (key != "new" && key != "become") return raw(key, inner.add(definitions).in_braces());
    // These are names of types, even one that looks like a number.
    for (const auto& [variable, type] : definitions) inner.add(variable.text, type.text);
    return raw(key, inner.in_braces());
  }

  Table& add(std::string_view key, const std::array<Text, 2>& ends) {
    return raw(key, fmt::format("[{}, {}]", in_quotes(ends[0].text), in_quotes(ends[1].text)));
  }
  Table& add(std::string_view key, const std::vector<std::array<std::int64_t, 2>>& pairs) {
    return raw(key, pairs_text(pairs));
  }

  Table& add(std::string_view key, const std::vector<Text>& labels) {
    std::vector<std::string> items;
    items.reserve(labels.size());
    for (const Text& label : labels) items.push_back(in_quotes(label.text));
    return raw(key, labels.empty() ? "" : array_of(items));
  }

  Table& add(std::string_view key, const std::vector<double>& numbers) {
    return raw(key, numbers.empty() ? "" : fmt::format("[{}]", fmt::join(numbers, ", ")));
  }

  std::size_t size() const { return entries_.size(); }

  void comment_on_last(const std::string& comment) { entries_.back() += "  # " + printable(comment); }

  std::string in_braces() const {
    std::string text;
    for (const std::string& entry : entries_) text += (text.empty() ? "{ " : ", ") + entry;
    return text.empty() ? text : text + " }";
  }

  std::string lines() const {
    std::string text;
    for (const std::string& entry : entries_) text += entry + '\n';
    return text;
  }

  std::string section(std::string_view title) const {
    return entries_.empty() ? "" : fmt::format("\n[{}]\n{}", title, lines());
  }

  std::string section(std::string_view group, const Text& name) const {
    return fmt::format("\n[{}.{}]\n{}", group, key_text(name.text), lines());
  }

 private:
  std::string owner_;
  std::vector<std::string> entries_;
};

template <class Part>
Table table_of(const Part& part) {
  std::string owner = keys_of(part, [](std::string_view, const auto&) {});
  if constexpr (!Is<Part, RunDefaults>) owner += fmt::format(" \"{}\"", part.name.text);
  Table table(std::move(owner));
  keys_of(part, [&](std::string_view key, const auto& member) { table.add(key, member); });
  return table;
}

class Writer {
 public:
  Writer(const Model& model, const fs::path& path, const ParameterComments& comments)
      : model_(model), path_(path), comments_(comments) {}

  std::string text() const {
    std::string text;
    for (const std::string& warning : model_.warnings) text += fmt::format("# {}\n", printable(warning));
    text += Table("the model")
                .add("format", Formula(limits::model_format))
                .add("name", model_.name)
                .add("description", model_.description)
                .add("time_unit", model_.time_unit)
                .add("start_date", model_.start_date)
                .add("time_zone", model_.time_zone)
                .lines();
    text += sets() + parameters() + in_section("calendars", model_.calendars);
    for (const TokenType& type : model_.types) text += table_of(type).section("types", type.name);
    text += resources() + places();
    for (const Link& link : model_.links) text += table_of(with_file_moved(link)).section("links", link.name);
    for (const Transition& transition : model_.transitions)
      text += table_of(with_file_moved(transition)).section("transitions", transition.name);
    return text + measures() + in_section("tallies", model_.tallies) + table_of(model_.run).section("run");
  }

 private:
  // A relative path starts from the model file's folder.
  template <class Part>
  Part with_file_moved(Part part) const {
    std::string& file = part.file.text;
    if (file.empty() || fs::path(file).is_absolute()) return part;
    const fs::path origin = model_.source ? fs::path(model_.source->path).parent_path() : "";
    file = fs::proximate(fs::absolute(origin / file), fs::absolute(path_).parent_path()).generic_string();
    return part;
  }

  std::string parameters() const {
    Table parameters("[parameters]");
    for (const Definition& parameter : model_.parameters) {
      if (parameter.file || parameter.rows || parameter.when_counted) {
        parameters.raw(parameter.name.text, table_of(with_file_moved(parameter)).in_braces());
      } else if (parameter.value.text.starts_with('[')) {
        parameters.raw(parameter.name.text, parameter_text(parameter.value.text));
      } else {
        parameters.add(std::vector{parameter});
      }
      const auto comment = comments_.find(parameter.name.text);
      if (comment != comments_.end()) parameters.comment_on_last(comment->second);
    }
    return parameters.section("parameters");
  }

  template <class Part>
  static std::string in_section(const std::string& title, const std::vector<Part>& parts) {
    Table section(title);
    for (const Part& part : parts) section.raw(part.name.text, table_of(part).in_braces());
    return section.section(title);
  }

  std::string sets() const {
    Table sets("[sets]");
    for (const Set& set : model_.sets) {
      if (set.file) sets.raw(set.name.text, table_of(with_file_moved(set)).in_braces());
      sets.add(set.name.text, set.labels).add(set.name.text, set.numbers);
    }
    return sets.section("sets");
  }

  std::string resources() const {
    Table resources("[resources]");
    for (const Definition& resource : model_.resources) {
      if (!resource.each && !resource.order) {
        resources.add(std::vector{resource});
        continue;
      }
      Table keys(fmt::format("resource \"{}\"", resource.name.text));
      keys.add("each", resource.each)
          .add("where", resource.where)
          .add("amount", resource.value)
          .add("order", resource.order);
      resources.raw(resource.name.text, keys.in_braces());
    }
    return resources.section("resources");
  }

  std::string places() const {
    Table places("[places]");
    for (const Place& place : model_.places) {
      const Table keys = table_of(with_file_moved(place));
      const bool count_alone = keys.size() == (place.tokens ? 1 : 0);
      places.raw(place.name.text, count_alone ? value_text(place.tokens ? place.tokens.text : "0") : keys.in_braces());
    }
    return places.section("places");
  }

  std::string measures() const {
    Table measures("[measures]");
    for (const Measure& measure : model_.measures) {
      const Table keys = table_of(measure);
      if (keys.size() == 0) throw ModelError(fmt::format("measure \"{}\": it has no value.", measure.name.text));
      measures.raw(measure.name.text,
                   measure.value && keys.size() == 1 ? value_text(measure.value.text) : keys.in_braces());
    }
    return measures.section("measures");
  }

  const Model& model_;
  const fs::path& path_;
  const ParameterComments& comments_;
};

}  // namespace

std::string toml_text(const Model& model, const fs::path& path, const ParameterComments& comments) {
  return Writer(model, path, comments).text();
}

}  // namespace clepsydra
