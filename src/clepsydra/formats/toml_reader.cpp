#include "clepsydra/formats/toml_reader.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <sstream>

#include "clepsydra/limits.hpp"
#include "clepsydra/memory/large_models.hpp"
#include "clepsydra/model/model_keys.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

Position position_of(const toml::source_region& region) { return {region.begin.line, region.begin.column}; }

struct Entry {
  Text key;
  toml::node* value;
};

// toml++ sorts a table by key, and results keep the file's order.
std::vector<Entry> in_file_order(toml::table& table) {
  std::vector<Entry> entries;
  entries.reserve(table.size());
  for (auto&& [key, value] : table) entries.push_back({{std::string(key.str()), position_of(key.source())}, &value});
  std::ranges::sort(entries, {},
                    [](const Entry& entry) { return std::pair(entry.key.position.line, entry.key.position.column); });
  return entries;
}

class Reader {
 public:
  explicit Reader(const Source& source) : source_(source) {}

  void read(toml::table root, Model& model) const {
    if (toml::node* format = root.get("format")) check_format({"format", format});
    for (const Entry& entry : in_file_order(root)) {
      if (entry.key.text == "start_date") {
        model.start_date = date(entry);
      } else if (entry.key.text == "parameters") {
        take_parameters(entry, model.parameters);
      } else if (entry.key.text == "resources") {
        take_resources(entry, model.resources);
      } else if (entry.key.text != "format") {
        take_key({}, entry, model);
      }
    }
  }

 private:
  template <class Part>
  void take_key(const Text& name, const Entry& entry, Part& part) const {
    bool known = false;
    keys_of(part, [&](std::string_view key, auto& member) {
      if (key == entry.key.text) known = true, take(entry, member);
    });
    if (known) return;
    std::vector<std::string_view> keys;
    if (Is<Part, Model>) keys.emplace_back("format");
    const char* kind = keys_of(part, [&](std::string_view key, const auto&) { keys.push_back(key); });
    std::string advice = did_you_mean(entry.key.text, keys);
    if (advice.empty()) advice = fmt::format(" The keys are {}.", quoted_list(keys, "and"));
    const std::string owner = Is<Part, Model>         ? "the file"
                              : Is<Part, RunDefaults> ? kind
                                                      : fmt::format("{} \"{}\"", kind, name.text);
    refuse(&source_, entry.key.position, fmt::format("{}: there is no key \"{}\".{}", owner, entry.key.text, advice),
           entry.key.text);
  }

  void take_keys(const Entry& whole, auto& part) const {
    for (const Entry& entry : in_file_order(table(whole))) take_key(whole.key, entry, part);
  }

  [[noreturn]] void refuse_value(const Entry& entry, std::string_view wanted) const {
    refuse(&source_, position_of(entry.value->source()), fmt::format("\"{}\" must be {}.", entry.key.text, wanted));
  }

  toml::table& table(const Entry& entry) const {
    if (!entry.value->is_table()) refuse_value(entry, "a table");
    return *entry.value->as_table();
  }

  toml::array& pair(const Entry& entry, std::string_view wanted) const {
    if (!entry.value->is_array() || entry.value->as_array()->size() != 2) refuse_value(entry, wanted);
    return *entry.value->as_array();
  }

  void check_format(const Entry& entry) const {
    const std::int64_t format = entry.value->value_exact<std::int64_t>().value_or(0);
    if (format < 1 || format > limits::model_format) {
      refuse_value(entry,
                   fmt::format("{}, the newest format that this version of Clepsydra reads", limits::model_format));
    }
  }

  std::string date(const Entry& entry) const {
    if (entry.value->is_string()) return entry.value->as_string()->get();
    std::ostringstream text;
    if (entry.value->is_date())
      text << entry.value->as_date()->get();
    else if (entry.value->is_date_time())
      text << entry.value->as_date_time()->get();
    else
      refuse_value(entry, "a date");
    return text.str();
  }

  void take(const Entry& entry, std::string& target) const {
    if (!entry.value->is_string()) refuse_value(entry, "text in quotes");
    target = entry.value->as_string()->get();
  }

  void take(const Entry& entry, Text& target) const {
    take(entry, target.text);
    target.position = position_of(entry.value->source());
    ++target.position.column;  // past the quote
  }

  void take(const Entry& entry, bool& target) const {
    if (!entry.value->is_boolean()) refuse_value(entry, "true or false");
    target = entry.value->as_boolean()->get();
  }

  void take(const Entry& entry, Formula& target) const {
    const toml::node& value = *entry.value;
    const Position position = position_of(value.source());
    if (value.is_string())
      take(entry, static_cast<Text&>(target));
    else if (value.is_integer())
      target = Formula(std::to_string(value.as_integer()->get()), position);
    else if (value.is_floating_point())
      target = Formula(value.as_floating_point()->get(), position);
    else if (value.is_boolean())
      target = Formula(value.as_boolean()->get() ? "true" : "false", position);
    // An empty text would pass for an absent key, and `delay = ""` for an immediate.
    if (!target) refuse_value(entry, "a number, or an expression in quotes");
  }

  // A large document gives up each part once that is read, so that it is never whole beside the whole model.
  template <class Part>
  void take(const Entry& whole, std::vector<Part>& parts) const {
    reserve_large(parts, table(whole).size());
    const bool is_large = table(whole).size() >= parts_of_a_large_model;
    for (const Entry& entry : in_file_order(table(whole))) {
      parts.push_back({.name = entry.key});
      take(entry, parts.back());
      if (!is_large) continue;
      table(whole).erase(entry.key.text);
      if (parts.size() % parts_of_a_large_model == 0) return_freed_memory();
    }
  }

  void take(const Entry& entry, Definition& definition) const { take(entry, definition.value); }

  // A parameter or a resource that is a table of keys has only some of those of a Definition.
  void take_some_keys(const Entry& whole, std::string_view kind, std::span<const std::string_view> keys,
                      Definition& definition) const {
    for (Entry entry : in_file_order(table(whole))) {
      if (std::ranges::count(keys, entry.key.text) == 0) {
        refuse(&source_, entry.key.position,
               fmt::format("{} \"{}\": there is no key \"{}\". The keys are {}.", kind, whole.key.text, entry.key.text,
                           quoted_list(keys, "and")),
               entry.key.text);
      }
      if (entry.key.text == "amount") {
        take(entry, definition.value);
      } else {
        take_key(whole.key, entry, definition);
      }
    }
  }

  void take_parameters(const Entry& whole, std::vector<Definition>& parameters) const {
    constexpr std::array<std::string_view, 5> keys{"file", "rows", "column", "value", "when_counted"};
    for (const Entry& entry : in_file_order(table(whole))) {
      Definition& parameter = parameters.emplace_back(Definition{entry.key});
      if (entry.value->is_table()) {
        take_some_keys(entry, "parameter", keys, parameter);
      } else if (entry.value->is_array()) {
        std::vector<std::size_t> shape;
        parameter.value = Formula(list_text(entry, 0, shape), {entry.value->source().begin.line, 0});
      } else {
        take(entry, parameter.value);
      }
    }
  }

  // The list as an expression has it. `shape` gets its length at each depth, and 0 at that of its numbers.
  std::string list_text(const Entry& list, std::size_t depth, std::vector<std::size_t>& shape) const {
    toml::array* items = list.value->as_array();
    const std::size_t length = items != nullptr ? items->size() : 0;
    if (items != nullptr && length == 0) refuse_value(list, "a list with at least one entry");
    if (depth == shape.size()) shape.push_back(length);
    if (shape[depth] != length) {
      refuse(&source_, position_of(list.value->source()),
             fmt::format("parameter \"{}\": the rows of this table differ in shape. This one has {} entries, and the "
                         "first has {}.",
                         list.key.text, std::max<std::size_t>(length, 1), std::max<std::size_t>(shape[depth], 1)));
    }
    if (items == nullptr) {
      Formula entry;
      take(list, entry);
      return entry.text;
    }
    std::string text;
    for (toml::node& item : *items)
      text += (text.empty() ? "[" : ", ") + list_text({list.key, &item}, depth + 1, shape);
    return text + "]";
  }

  void take_resources(const Entry& whole, std::vector<Definition>& resources) const {
    constexpr std::array<std::string_view, 4> keys{"amount", "order", "each", "where"};
    for (const Entry& entry : in_file_order(table(whole))) {
      Definition& resource = resources.emplace_back(Definition{entry.key});
      if (entry.value->is_table()) {
        take_some_keys(entry, "resource", keys, resource);
      } else {
        take(entry, resource.value);
      }
    }
  }

  void take(const Entry& entry, Set& set) const {
    if (entry.value->is_table()) return take_keys(entry, set);
    if (entry.value->is_string()) return take(entry, set.numbers);
    toml::array* items = entry.value->as_array();
    if (items != nullptr && items->is_homogeneous(toml::node_type::string)) return take(entry, set.labels);
    if (items == nullptr || !items->is_homogeneous(toml::node_type::integer))
      refuse_value(entry, R"(a list of labels in quotes, a list of whole numbers, or a range such as "1..N")");
    set.numbers.position = {entry.value->source().begin.line, 0};
    for (toml::node& item : *items)
      set.numbers.text += (set.numbers ? ", " : "") + std::to_string(item.as_integer()->get());
  }

  // One text may stand for a list of it, and a date needs no quotes.
  void take(const Entry& list, std::vector<Text>& texts) const {
    if (list.value->is_date()) return texts.push_back({date(list), position_of(list.value->source())});
    if (!list.value->is_array()) return take(list, texts.emplace_back());
    for (toml::node& item : *list.value->as_array()) take({list.key, &item}, texts);
  }

  void take(const Entry& list, std::vector<double>& numbers) const {
    if (const std::optional<double> number = list.value->value<double>()) return numbers.push_back(*number);
    if (!list.value->is_array()) refuse_value(list, "a list of numbers");
    for (toml::node& item : *list.value->as_array()) take({list.key, &item}, numbers);
  }

  void take(const Entry& entry, Calendar& calendar) const {
    if (entry.value->is_table()) return take_keys(entry, calendar);
    take(entry, calendar.open);
  }

  void take(const Entry& entry, Tally& tally) const { take_keys(entry, tally); }
  void take(const Entry& entry, TokenType& type) const { take_keys(entry, type); }
  void take(const Entry& entry, Link& link) const { take_keys(entry, link); }
  void take(const Entry& entry, RunDefaults& run) const { take_keys(entry, run); }

  void take(const Entry& entry, Place& place) const {
    entry.value->is_table() ? take_keys(entry, place) : take(entry, place.tokens);
  }

  void take(const Entry& entry, Measure& measure) const {
    entry.value->is_table() ? take_keys(entry, measure) : take(entry, measure.value);
  }

  void take(const Entry& ends, std::array<Text, 2>& between) const {
    for (std::size_t i = 0; i < 2; ++i) take({ends.key, &pair(ends, "a list of two types")[i]}, between.at(i));
  }

  void take(const Entry& list, std::vector<std::array<std::int64_t, 2>>& pairs) const {
    constexpr std::string_view wanted = "a list of pairs of token ids, as in [[1, 2], [2, 3]]";
    if (!list.value->is_array()) refuse_value(list, wanted);
    for (toml::node& item : *list.value->as_array()) {
      toml::array& ids = pair({list.key, &item}, wanted);
      if (!ids[0].is_integer() || !ids[1].is_integer()) refuse_value({list.key, &item}, wanted);
      pairs.push_back({ids[0].as_integer()->get(), ids[1].as_integer()->get()});
    }
  }

  void take(const Entry& whole, Transition& transition) const {
    for (const Entry& entry : in_file_order(table(whole)))
      entry.key.text == "set" ? take_set(entry, transition.set) : take_key(whole.key, entry, transition);
  }

  // TOML reads an unquoted `j.tries = 1` as a table inside a table.
  void take_set(const Entry& whole, std::vector<Definition>& set) const {
    for (const Entry& target : in_file_order(table(whole))) {
      for (const Entry& leaf : target.value->is_table() ? in_file_order(table(target)) : std::vector{target}) {
        const std::string name =
            leaf.value == target.value ? target.key.text : fmt::format("`{}`.`{}`", target.key.text, leaf.key.text);
        take(leaf, set.emplace_back(Definition{{name, target.key.position}}));
      }
    }
  }

  const Source& source_;
};

// toml++ limits the nesting of values, but recurses without limit on a key of many dotted parts.
void check_key_depth(const Source& source) {
  Position position{.line = 1};
  int dots = 0;
  for (const char letter : source.text) {
    if (letter == '\n') ++position.line;
    dots = letter == '.' ? dots + 1 : letter == '\n' || letter == ',' || letter == '=' || letter == '+' ? 0 : dots;
    if (dots > limits::expression_depth)
      refuse(&source, position, fmt::format("this key has more parts than the limit of {}.", limits::expression_depth));
  }
}

}  // namespace

Model read_toml(const std::shared_ptr<const Source>& source) {
  check_key_depth(*source);
  Model model{.source = source};
  try {
    Reader(*source).read(toml::parse(source->text), model);
  } catch (const toml::parse_error& error) {
    const Position position = position_of(error.source());
    std::string message =
        located(source.get(), position, fmt::format("this is not valid TOML. {}.", error.description()));
    if (message.find("“") != std::string::npos || message.find("”") != std::string::npos)
      message += "\nWrite straight quotes (\") in place of the curly ones.";
    else if (!std::ranges::all_of(message.substr(message.find("this is not valid")), is_ascii))
      message +=
          "\nTOML needs quotes round a name or a value with letters or signs beyond ASCII, as in \"β\" = \"−1\".";
    throw ModelError(message);
  }
  return model;
}

}  // namespace clepsydra
