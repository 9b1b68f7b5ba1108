#include "clepsydra/model/names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <limits>

#include "clepsydra/expr/parse.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

constexpr std::array<std::string_view, 5> kind_names{"parameter", "place", "resource", "link", "measure"};

std::string_view name_of(Names::Kind kind) { return kind_names.at(static_cast<std::size_t>(kind)); }

[[noreturn]] void refuse_unknown(std::string_view what, const Word& word, std::vector<std::string_view> known) {
  std::sort(known.begin(), known.end());
  throw WordError(word, fmt::format("there is no {} \"{}\".{}", what, word.text, did_you_mean(word.text, known)));
}

std::uint32_t find_in(const std::unordered_map<std::string_view, std::uint32_t>& map, std::string_view what,
                      const Word& word) {
  if (const auto found = map.find(word.text); found != map.end()) return found->second;
  std::vector<std::string_view> known;
  known.reserve(map.size());
  for (const auto& entry : map) known.push_back(entry.first);
  refuse_unknown(what, word, known);
}

}  // namespace

// The vocabulary of one formula.
class Names::Speech final : public Vocabulary {
 public:
  Speech(Names& names, std::string_view key, int allows, TokenNames* tokens)
      : names_(names), net_(names.net_), key_(key), allows_(allows), tokens_(tokens) {}

  Expr name(const Word& word) override {
    for (std::size_t i = 0; tokens_ != nullptr && i < tokens_->bare_columns.size(); ++i) {
      const Column column = tokens_->bare_columns[i];
      if (net_.columns[column] == word.text) return Expr(Node{.op = Op::attribute, .detail = column});
    }
    const Entry* entry = names_.lookup(word.text);
    if (word.text == "t" || (entry != nullptr && entry->kind != Kind::parameter)) require_state(word);
    if (entry == nullptr) {
      if (variable_named(word) == no_variable) return {};
      throw WordError(word, fmt::format("\"{0}\" is a token. Read one of its attributes, such as {0}.id.", word.text));
    }
    Expr value = names_.meaning(*entry);
    if (!value) throw WordError(word, fmt::format("\"{}\" is defined in terms of itself.", word.text));
    if (value->op == Op::call && (allows_ & allows_function) == 0) {
      throw WordError(word, fmt::format("{} cannot call the function \"{}\". Functions belong in `delay`, output "
                                        "weights, `set` and attributes.",
                                        key_, word.text));
    }
    if (entry->kind == Kind::measure && net_.dead != no_slot && std::ranges::count(slots_read(value), net_.dead) > 0)
      require_dead(word);
    return value;
  }

  std::vector<std::string_view> known_names() const override {
    std::vector<std::string_view> known;
    known.reserve(names_.entries_.size());
    for (const auto& entry : names_.entries_) known.push_back(entry.first);
    for (std::size_t i = 0; tokens_ != nullptr && i < tokens_->bare_columns.size(); ++i)
      known.push_back(net_.columns[tokens_->bare_columns[i]]);
    std::sort(known.begin(), known.end());
    return known;
  }

  Expr attribute(const Word& variable, const Word& attribute) override {
    const VariableId id = bound_variable(variable);
    const Column column = names_.find_column(attribute, (*tokens_->variables)[id].type, tokens_->type_tested[id]);
    return Expr(Node{.op = Op::attribute, .index = id, .detail = column});
  }

  Expr question(const Word& function, std::span<const Word> names) override {
    require_state(function);
    const auto require_usage = [&](std::size_t count, std::string_view usage) {
      if (names.size() != count) throw WordError(function, fmt::format("write this as {}({}).", function.text, usage));
    };
    if (function.is("dead")) {
      require_usage(0, "");
      require_dead(function);
      return slot_value(made(net_.dead));
    }
    if (function.is("fired") || function.is("busy")) {
      require_usage(1, "transition");
      Net::Transition& transition = net_.transitions[names_.find_transition(names[0])];
      return slot_value(made(function.is("fired") ? transition.fired : transition.busy));
    }
    require_usage(2, function.is("is") ? "variable, type" : "variable, link");
    const VariableId id = bound_variable(names[0]);
    if (function.is("degree"))
      return Expr(Node{.op = Op::degree, .index = id, .detail = names_.find(Kind::link, names[1])});
    tokens_->type_tested[id] = true;
    return Expr(Node{.op = Op::is_type, .index = id, .detail = names_.find_type(names[1])});
  }

  std::uint32_t new_sequence() override { return net_.sequences++; }

 private:
  Slot made(Slot& slot) { return slot != no_slot ? slot : slot = names_.new_slot(); }

  void require_state(const Word& word) const {
    if ((allows_ & allows_state) != 0) return;
    throw WordError(word, fmt::format("{} is fixed before the run starts, so it can read parameters but not \"{}\".",
                                      key_, word.text));
  }

  void require_dead(const Word& word) const {
    if ((allows_ & allows_dead) == 0) throw WordError(word, "dead() can be read only by `stop` and by measures.");
  }

  VariableId variable_named(const Word& word) const {
    if (tokens_ == nullptr || tokens_->variables == nullptr) return no_variable;
    const auto found = std::ranges::find(*tokens_->variables, word.text, &Net::Variable::name);
    return found == tokens_->variables->end() ? no_variable
                                              : static_cast<VariableId>(found - tokens_->variables->begin());
  }

  VariableId bound_variable(const Word& word) const {
    const VariableId id = variable_named(word);
    if (id == no_variable) {
      throw WordError(
          word, fmt::format("the variable \"{0}\" is not bound. Name a token in `arcs` or `test`, as in \"{0}:queue\".",
                            word.text));
    }
    if ((*tokens_->variables)[id].role == Net::Variable::Role::made && key_ != "`set`") {
      throw WordError(word, fmt::format("the variable \"{}\" is not bound in {}: its token is made only by the firing.",
                                        word.text, key_));
    }
    tokens_->type_tested.resize(tokens_->variables->size());
    return id;
  }

  Names& names_;
  Net& net_;
  std::string_view key_;
  int allows_;
  TokenNames* tokens_;
};

Names::Names(const Model& model, const CompileOptions& options, Net& net)
    : model_(model), options_(options), net_(net) {
  const auto name_all = [&](const auto& written, auto& compiled, std::string_view kind, const auto& add) {
    compiled.resize(written.size());
    for (std::uint32_t i = 0; i < written.size(); ++i) {
      const Text& name = written[i].name;
      compiled[i].name = name.text;
      compiled[i].position = name.position;
      if (!name || name.text.find('`') != std::string::npos)
        refuse({kind, name.text}, name, "a name cannot be empty or hold a backtick.");
      add(name, i);
    }
  };
  const auto share = [&](const auto& written, auto& compiled, Kind kind) {
    name_all(written, compiled, name_of(kind), [&](const Text& name, std::uint32_t i) { declare(kind, name, i); });
  };
  const auto keep_apart = [&](const auto& written, auto& compiled, std::string_view kind, auto& map) {
    map.reserve(written.size());
    name_all(written, compiled, kind, [&](const Text& name, std::uint32_t i) {
      if (!map.emplace(name.text, i).second) refuse({kind, name.text}, name, "there are two of this name.");
    });
  };
  entries_.reserve(model.parameters.size() + model.places.size());
  share(model.parameters, net.parameters, Kind::parameter);
  share(model.places, net.places, Kind::place);
  share(model.resources, net.resources, Kind::resource);
  share(model.links, net.links, Kind::link);
  share(model.measures, net.measures, Kind::measure);
  keep_apart(model.types, net.types, "type", types_);
  keep_apart(model.transitions, net.transitions, "transition", transitions_);
  parameters_.resize(model.parameters.size());
  resources_.resize(model.resources.size());
  measures_.resize(model.measures.size());
  net.slots = static_cast<Slot>(net.places.size());
  for (Net::Resource& resource : net.resources) resource.in_use = new_slot();
  for (Net::Link& link : net.links) link.count = new_slot();
}

void Names::declare(Kind kind, const Text& name, std::uint32_t index) {
  if (name.text == "t") refuse({name_of(kind), name.text}, name, "t is the time. Choose another name.");
  const auto [entry, is_new] = entries_.emplace(name.text, Entry{kind, index});
  if (!is_new)
    refuse({name_of(kind), name.text}, name, fmt::format("a {} has this name already.", name_of(entry->second.kind)));
}

const Names::Entry* Names::lookup(std::string_view name) const {
  const auto found = entries_.find(name);
  return found == entries_.end() ? nullptr : &found->second;
}

std::uint32_t Names::find(Kind kind, const Word& word) const {
  if (const Entry* entry = lookup(word.text)) {
    if (entry->kind == kind) return entry->index;
    throw WordError(word, fmt::format("\"{}\" is a {}, not a {}.", word.text, name_of(entry->kind), name_of(kind)));
  }
  std::vector<std::string_view> known;
  for (const auto& [name, entry] : entries_) {
    if (entry.kind == kind) known.push_back(name);
  }
  refuse_unknown(name_of(kind), word, known);
}

TypeId Names::find_type(const Word& word) const { return TypeId{find_in(types_, "type", word)}; }

TransitionId Names::find_transition(const Word& word) const {
  return TransitionId{find_in(transitions_, "transition", word)};
}

Column Names::find_column(const Word& word, TypeId type, bool or_subtypes) const {
  std::vector<Column> columns{id_column, born_column, entered_column};
  for (std::uint32_t other = 0; other < net_.types.size(); ++other) {
    if (other != type && !(or_subtypes && net_.is_a(TypeId{other}, type))) continue;
    for (const Net::Attribute& attribute : net_.types[other].attributes) columns.push_back(attribute.column);
  }
  std::vector<std::string_view> known;
  for (const Column column : columns) {
    if (net_.columns[column] == word.text) return column;
    known.push_back(net_.columns[column]);
  }
  throw WordError(word, fmt::format("the type \"{}\" has no attribute \"{}\".{}", net_.types[type].name, word.text,
                                    did_you_mean(word.text, known)));
}

Expr Names::meaning(Entry entry) {
  if (entry.kind == Kind::place) return slot_value(entry.index);
  if (entry.kind == Kind::link) return slot_value(net_.links[entry.index].count);
  Meaning& known = (entry.kind == Kind::parameter  ? parameters_
                    : entry.kind == Kind::resource ? resources_
                                                   : measures_)[entry.index];
  if (!known.value && !known.in_progress) {
    known.in_progress = true;
    known.value = define(entry);
  }
  return known.value;
}

Expr Names::define(Entry entry) {
  const auto required = [&](const Text& name, const Formula& value, std::string_view key, int allows) {
    const Owner owner{name_of(entry.kind), name.text};
    if (!value) refuse(owner, name, "it has no value.");
    return read(owner, key, value, allows);
  };
  if (entry.kind == Kind::resource) {
    const Definition& written = model_.resources[entry.index];
    net_.resources[entry.index].amount = required(written.name, written.value, "a resource", allows_state);
    return net_.free_units(ResourceId{entry.index});
  }
  if (entry.kind == Kind::measure) {
    const Measure& written = model_.measures[entry.index];
    Expr& value = net_.measures[entry.index].value;
    return value = written.match ? slot_value(new_slot())
                                 : required(written.name, written.value, "a measure", allows_state | allows_dead);
  }
  const Definition& written = model_.parameters[entry.index];
  Net::Parameter& parameter = net_.parameters[entry.index];
  // A function has no one value: it is called wherever it is named.
  if (written.value.function) {
    if (std::ranges::count(options_.open_parameters, parameter.name) > 0)
      refuse({"parameter", parameter.name}, written.name, "it is a function, and so cannot be varied.");
    parameter.value = std::numeric_limits<double>::quiet_NaN();
    return required(written.name, written.value, "a parameter", allows_function);
  }
  parameter.value = required(written.name, written.value, "a parameter", allows_draws);
  if (!parameter.value.reads(reads_random) && std::ranges::count(options_.open_parameters, parameter.name) == 0)
    return parameter.value;
  parameter.slot = new_slot();
  net_.open_parameters.push_back(entry.index);
  return slot_value(parameter.slot);
}

Expr Names::read_part(std::string_view key, const Word& part, int allows, TokenNames* tokens) {
  Speech speech(*this, key, allows, tokens);
  Expr expr;
  try {
    expr = parse_expression(part.text, speech);
  } catch (WordError& error) {
    error.offset += part.offset;
    throw;
  }
  if (expr.reads(reads_random) && (allows & allows_draws) == 0) {
    throw WordError(part, fmt::format("{} cannot draw from a distribution. Draws belong in `delay`, output weights, "
                                      "`set`, attributes, parameters and initial counts.",
                                      key));
  }
  return expr;
}

Expr Names::read(const Owner& owner, std::string_view key, const Formula& formula, int allows, TokenNames* tokens) {
  if (formula.function) {
    if ((allows & allows_function) == 0)
      refuse(owner, formula, fmt::format("{} cannot be a function. Write it as an expression.", key));
    return Expr(Node{.op = Op::call, .function = formula.function});
  }
  Expr expr;
  if (formula) reading(owner, formula, [&] { expr = read_part(key, word_of(formula), allows, tokens); });
  return expr;
}

void Names::reading(const Owner& owner, const Text& text, const std::function<void()>& reader) const {
  try {
    reader();
  } catch (const WordError& error) {
    Text at(error.word, text.position);
    if (at.position.column != 0) at.position.column += static_cast<std::uint32_t>(error.offset);
    refuse(owner, at, error.what());
  }
}

void Names::refuse(const Owner& owner, const Text& at, std::string_view message) const {
  const std::string subject =
      owner.name.empty() ? std::string(owner.kind) : fmt::format("{} \"{}\"", owner.kind, owner.name);
  clepsydra::refuse(net_.source.get(), at.position, fmt::format("{}: {}", subject, message), at.text);
}

void Names::warn(const Owner& owner, const Text& at, std::string_view message) const {
  const std::string line = at.position.line == 0 ? "" : fmt::format(" (line {})", at.position.line);
  net_.warnings.push_back(fmt::format("{} \"{}\"{}: {}", owner.kind, owner.name, line, message));
}

}  // namespace clepsydra
