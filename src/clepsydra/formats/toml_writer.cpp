// toml++ would sort the keys, and a model's order has meaning, so the text is put together here.
#include "clepsydra/formats/toml_writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "clepsydra/limits.hpp"
#include "clepsydra/text/message.hpp"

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
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    return error == std::errc() && end == text.data() + text.size();
  };
  if (std::int64_t whole = 0; reads_as(whole)) return std::to_string(whole);
  if (text == "inf" || text == "true" || text == "false") return text;
  double number = 0;
  const bool is_real = text.find_first_of(".eE") != std::string::npos && reads_as(number);
  return is_real && (number == 0 || std::isnormal(number)) ? fmt::format("{}", number) : in_quotes(text);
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
    return raw(key, Table(owner_).add(definitions).in_braces());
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

Table table_of(std::string_view kind, const Text& name) { return Table(fmt::format("{} \"{}\"", kind, name.text)); }

std::string pairs_text(const Link& link) {
  if (link.pairs.empty()) return {};
  std::string text, line;
  for (const auto& [from, to] : link.pairs) {
    if (line.size() > line_width) text += fmt::format("\n  {},", std::exchange(line, ""));
    line += fmt::format("{}[{}, {}]", line.empty() ? "" : ", ", from, to);
  }
  return text.empty() ? fmt::format("[{}]", line) : fmt::format("[{}\n  {},\n]", text, line);
}

std::string transition_text(const Transition& transition) {
  Table made("");
  for (const auto& [variable, type] : transition.new_tokens) made.add(variable.text, type.text);
  return table_of("transition", transition.name)
      .add("arcs", transition.arcs)
      .add("test", transition.test)
      .add("inhibit", transition.inhibit)
      .add("guard", transition.guard)
      .add("uses", transition.uses)
      .add("rate", transition.rate)
      .add("mass_action", transition.mass_action)
      .add("delay", transition.delay)
      .add("flow", transition.flow)
      .add("reversible", transition.reversible)
      .add("servers", transition.servers)
      .add("memory", transition.memory)
      .add("speed", transition.speed)
      .add("priority", transition.priority)
      .add("weight", transition.weight)
      .add("set", transition.set)
      .raw("new", made.in_braces())
      .add("preempt", transition.preempt)
      .add("continuous", transition.continuous)
      .add("dangling", transition.dangling)
      .add("activity", transition.activity)
      .section("transitions", transition.name);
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
                .lines();
    text += parameters();
    for (const TokenType& type : model_.types) {
      text += table_of("type", type.name)
                  .add("extends", type.extends)
                  .add("attributes", type.attributes)
                  .section("types", type.name);
    }
    text += Table("[resources]").add(model_.resources).section("resources") + places();
    for (const Link& link : model_.links) text += link_text(link);
    for (const Transition& transition : model_.transitions) text += transition_text(transition);
    return text + measures() + run();
  }

 private:
  // A relative path starts from the model file's folder.
  std::string moved(const Text& file) const {
    if (!file || fs::path(file.text).is_absolute()) return file.text;
    const fs::path origin = model_.source ? fs::path(model_.source->path).parent_path() : "";
    return fs::proximate(fs::absolute(origin / file.text), fs::absolute(path_).parent_path()).generic_string();
  }

  std::string parameters() const {
    Table parameters("[parameters]");
    for (const Definition& parameter : model_.parameters) {
      parameters.add(std::vector{parameter});
      const auto comment = comments_.find(parameter.name.text);
      if (comment != comments_.end()) parameters.comment_on_last(comment->second);
    }
    return parameters.section("parameters");
  }

  std::string places() const {
    Table places("[places]");
    for (const Place& place : model_.places) {
      Table keys = table_of("place", place.name);
      keys.add("tokens", place.tokens)
          .add("capacity", place.capacity)
          .add("type", place.type)
          .add("order", place.order)
          .add("order_by", place.order_by)
          .add("file", moved(place.file))
          .add("continuous", place.continuous);
      const bool count_alone = keys.size() == (place.tokens ? 1 : 0);
      places.raw(place.name.text, count_alone ? value_text(place.tokens ? place.tokens.text : "0") : keys.in_braces());
    }
    return places.section("places");
  }

  std::string link_text(const Link& link) const {
    return table_of("link", link.name)
        .raw("between", fmt::format("[{}, {}]", in_quotes(link.between[0].text), in_quotes(link.between[1].text)))
        .add("directed", link.directed)
        .raw("pairs", pairs_text(link))
        .add("file", moved(link.file))
        .add("random", link.random)
        .section("links", link.name);
  }

  std::string measures() const {
    Table measures("[measures]");
    for (const Measure& measure : model_.measures) {
      Table keys = table_of("measure", measure.name);
      keys.add("value", measure.value)
          .add("match", measure.match)
          .add("inhibit", measure.inhibit)
          .add("guard", measure.guard);
      if (keys.size() == 0) throw ModelError(fmt::format("measure \"{}\": it has no value.", measure.name.text));
      measures.raw(measure.name.text,
                   measure.value && keys.size() == 1 ? value_text(measure.value.text) : keys.in_braces());
    }
    return measures.section("measures");
  }

  std::string run() const {
    const RunDefaults& run = model_.run;
    return Table("[run]")
        .add("until", run.until)
        .add("warmup", run.warmup)
        .add("runs", run.runs)
        .add("seed", run.seed)
        .add("every", run.every)
        .add("method", run.method)
        .add("stop", run.stop)
        .section("run");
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
