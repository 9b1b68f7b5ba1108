#include "clepsydra/formats/toml_reader.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <sstream>

#include "clepsydra/limits.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

Position position_of(const toml::source_region& region) { return {region.begin.line, region.begin.column}; }

struct Entry {
  Text key;
  const toml::node* value;
};

// toml++ sorts a table by key, and results keep the file's order.
std::vector<Entry> in_file_order(const toml::table& table) {
  std::vector<Entry> entries;
  entries.reserve(table.size());
  for (const auto& [key, value] : table)
    entries.push_back({{std::string(key.str()), position_of(key.source())}, &value});
  std::ranges::sort(entries, {},
                    [](const Entry& entry) { return std::pair(entry.key.position.line, entry.key.position.column); });
  return entries;
}

class Reader {
 public:
  explicit Reader(const Source& source) : source_(source) {}

  void read(const toml::table& root, Model& model) const {
    if (const toml::node* format = root.get("format")) check_format({"format", format});
    fields({"", &root}, "the file", field("format", [](const Entry&) {}), field("name", model.name),
           field("description", model.description), field("time_unit", model.time_unit),
           field("start_date", [&](const Entry& entry) { model.start_date = date(entry); }),
           field("parameters", model.parameters), field("types", model.types), field("resources", model.resources),
           field("places", model.places), field("links", model.links), field("transitions", model.transitions),
           field("measures", model.measures), field("run", model.run));
  }

 private:
  template <class Target>
  struct Field {
    std::string_view key;
    Target& target;
  };

  template <class Target>
  static Field<std::remove_reference_t<Target>> field(std::string_view key, Target&& target) {
    return {key, target};
  }

  // Reads a table whose keys are fixed.
  template <class... Targets>
  void fields(const Entry& whole, std::string_view kind, Field<Targets>... known) const {
    for (const Entry& entry : in_file_order(table(whole))) {
      if (((entry.key.text == known.key && (take(entry, known.target), true)) || ...)) continue;
      const std::array<std::string_view, sizeof...(known)> keys{known.key...};
      std::string advice = did_you_mean(entry.key.text, keys);
      if (advice.empty()) advice = fmt::format(" The keys are {}.", quoted_list(keys, "and"));
      const std::string owner =
          whole.key && kind != "[run]" ? fmt::format("{} \"{}\"", kind, whole.key.text) : std::string(kind);
      refuse(&source_, entry.key.position, fmt::format("{}: there is no key \"{}\".{}", owner, entry.key.text, advice),
             entry.key.text);
    }
  }

  [[noreturn]] void refuse_value(const Entry& entry, std::string_view wanted) const {
    refuse(&source_, position_of(entry.value->source()), fmt::format("\"{}\" must be {}.", entry.key.text, wanted));
  }

  const toml::table& table(const Entry& entry) const {
    if (!entry.value->is_table()) refuse_value(entry, "a table");
    return *entry.value->as_table();
  }

  const toml::array& pair(const Entry& entry, std::string_view wanted) const {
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

  template <std::invocable<const Entry&> Read>
  void take(const Entry& entry, Read& read_entry) const {
    read_entry(entry);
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

  template <class Part>
  void take(const Entry& whole, std::vector<Part>& parts) const {
    parts.reserve(table(whole).size());
    for (const Entry& entry : in_file_order(table(whole))) {
      parts.push_back({.name = entry.key});
      take(entry, parts.back());
    }
  }

  void take(const Entry& entry, Definition& definition) const { take(entry, definition.value); }

  void take(const Entry& entry, TokenType& type) const {
    fields(entry, "type", field("extends", type.extends), field("attributes", type.attributes));
  }

  void take(const Entry& entry, Place& place) const {
    if (!entry.value->is_table()) return take(entry, place.tokens);
    fields(entry, "place", field("tokens", place.tokens), field("capacity", place.capacity), field("type", place.type),
           field("order", place.order), field("order_by", place.order_by), field("file", place.file),
           field("continuous", place.continuous));
  }

  void take(const Entry& entry, Link& link) const {
    const auto between = [&](const Entry& ends) {
      for (std::size_t i = 0; i < 2; ++i) take({ends.key, &pair(ends, "a list of two types")[i]}, link.between.at(i));
    };
    const auto pairs = [&](const Entry& list) {
      constexpr std::string_view wanted = "a list of pairs of token ids, as in [[1, 2], [2, 3]]";
      if (!list.value->is_array()) refuse_value(list, wanted);
      for (const toml::node& item : *list.value->as_array()) {
        const toml::array& ids = pair({list.key, &item}, wanted);
        if (!ids[0].is_integer() || !ids[1].is_integer()) refuse_value({list.key, &item}, wanted);
        link.pairs.push_back({ids[0].as_integer()->get(), ids[1].as_integer()->get()});
      }
    };
    fields(entry, "link", field("between", between), field("directed", link.directed), field("pairs", pairs),
           field("file", link.file), field("random", link.random));
  }

  void take(const Entry& entry, Transition& transition) const {
    // TOML reads an unquoted `j.tries = 1` as a table inside a table.
    const auto set = [&](const Entry& whole) {
      for (const Entry& target : in_file_order(table(whole))) {
        for (const Entry& leaf : target.value->is_table() ? in_file_order(table(target)) : std::vector{target}) {
          const std::string name =
              leaf.value == target.value ? target.key.text : fmt::format("`{}`.`{}`", target.key.text, leaf.key.text);
          take(leaf, transition.set.emplace_back(Definition{{name, target.key.position}}));
        }
      }
    };
    fields(entry, "transition", field("arcs", transition.arcs), field("test", transition.test),
           field("inhibit", transition.inhibit), field("guard", transition.guard), field("rate", transition.rate),
           field("mass_action", transition.mass_action), field("delay", transition.delay),
           field("flow", transition.flow), field("servers", transition.servers), field("memory", transition.memory),
           field("speed", transition.speed), field("priority", transition.priority), field("weight", transition.weight),
           field("set", set), field("new", transition.new_tokens), field("uses", transition.uses),
           field("preempt", transition.preempt), field("continuous", transition.continuous),
           field("dangling", transition.dangling), field("activity", transition.activity),
           field("reversible", transition.reversible));
  }

  void take(const Entry& entry, Measure& measure) const {
    if (!entry.value->is_table()) return take(entry, measure.value);
    fields(entry, "measure", field("value", measure.value), field("match", measure.match),
           field("inhibit", measure.inhibit), field("guard", measure.guard));
  }

  void take(const Entry& entry, RunDefaults& run) const {
    fields(entry, "[run]", field("until", run.until), field("warmup", run.warmup), field("runs", run.runs),
           field("seed", run.seed), field("every", run.every), field("method", run.method), field("stop", run.stop));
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
    throw ModelError(message);
  }
  return model;
}

}  // namespace clepsydra
