#include "clepsydra/model/speech.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "clepsydra/model/aggregate_forms.hpp"
#include "clepsydra/model/indexing.hpp"
#include "clepsydra/model/questions.hpp"
#include "clepsydra/text/dates.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {

Domain IndexRange::domain(const Scope& scope) const {
  if (set != nullptr) return *set;
  Domain numbers;
  numbers.add(evaluate(first, scope), evaluate(last, scope), at);
  return numbers;
}

Speech::Speech(Names& names, std::string_view key, int allows, TokenNames* tokens, UnknownIndices* unknowns)
    : names_(names), net_(names.net()), key_(key), allows_(allows), tokens_(tokens), unknowns_(unknowns) {}

void Speech::parse(const Word& text, const std::function<void(Parsing&)>& read) {
  try {
    parse_with(text.text, *this, read);
  } catch (WordError& error) {
    error.offset += text.offset;
    throw;
  }
}

Expr Speech::expression(const Word& text) {
  Expr expr;
  parse(text, [&](Parsing& parsing) { expr = parsing.expression(); });
  if (expr.reads(reads_random) && !allows(allows_draws)) {
    throw WordError(text, fmt::format("{} cannot draw from a distribution. Draws belong in `delay`, output weights, "
                                      "`set`, attributes, parameters and initial counts.",
                                      key_));
  }
  return expr;
}

Expr Speech::fixed_expression(Parsing& parsing) {
  const Parameters::Shaping shaping(names_.parameters());
  const Word start = parsing.words().peek();
  Expr value = parsing.expression();
  const bool reads_only_indices = unknowns_ != nullptr && value->reads == reads_slots;
  if (value.is_constant() || reads_only_indices) return value;
  throw WordError(start,
                  "the index of a member, and the ends of a range, must be known before the run. To choose among "
                  "members in the run, make a family of transitions, each with a `guard`.");
}

double Speech::fixed_number(Parsing& parsing) { return fixed_expression(parsing)->value; }

IndexRange Speech::range(Parsing& parsing) {
  Lexer& words = parsing.words();
  IndexRange range{.at = words.peek()};
  Lexer ahead = words;
  ahead.take();
  const bool is_one_name =
      range.at.kind == Word::Kind::name && (ahead.peek().is(",") || ahead.peek().kind == Word::Kind::end);
  if (is_one_name) {
    const Parameters::Shaping shaping(names_.parameters());
    range.set = names_.sets().find(words.take());
    if (range.set != nullptr) return range;
    std::vector<std::string_view> known;
    known.reserve(net_.sets.size());
    for (const Net::Set& set : net_.sets) known.push_back(set.name);
    throw WordError(range.at,
                    fmt::format("there is no set \"{}\".{} Name one of [sets], or write a range such as 1..N.",
                                range.at.text, did_you_mean(range.at.text, known)));
  }
  range.first = fixed_expression(parsing);
  words.expect("..");
  range.last = fixed_expression(parsing);
  return range;
}

Expr Speech::index_named(const Word& word) const {
  const std::vector<IndexValue>& indices = names_.indices();
  const auto known = std::find_if(indices.rbegin(), indices.rend(),
                                  [&](const IndexValue& index) { return index.variable == word.text; });
  if (known != indices.rend()) return label_value(known->set, known->value);
  for (Slot slot = 0; unknowns_ != nullptr && slot < unknowns_->variables.size(); ++slot) {
    if (unknowns_->variables[slot].variable == word.text) return slot_value(slot);
  }
  return {};
}

bool Speech::is_local(const Word& word) const { return index_named(word) || variable_named(word) != no_variable; }

Expr Speech::name(const Word& word) {
  if (Expr index = index_named(word)) return index;
  for (std::size_t i = 0; tokens_ != nullptr && i < tokens_->bare_columns.size(); ++i) {
    const Column column = tokens_->bare_columns[i];
    if (net_.columns[column] == word.text) return Expr(Node{.op = Op::attribute, .detail = column});
  }
  if (word.text == "t") require_state(word);
  if (const Names::Entry* entry = names_.lookup(word.text)) return meaning(*entry, word);
  if (variable_named(word) == no_variable) return allows(allows_state) ? names_.rate_of_reaction(word) : Expr();
  throw WordError(word, fmt::format("\"{0}\" is a token. Read one of its attributes, such as {0}.id.", word.text));
}

Expr Speech::meaning(Names::Entry entry, const Word& word) {
  if (entry.kind != Names::Kind::parameter) require_state(word);
  Expr value = names_.meaning(entry, word);
  if (value->op == Op::call && !allows(allows_function)) {
    throw WordError(word, fmt::format("{} cannot call the function \"{}\". Functions belong in `delay`, output "
                                      "weights, `set` and attributes.",
                                      key_, word.text));
  }
  const bool may_read_dead = entry.kind == Names::Kind::measure && net_.dead != no_slot;
  if (may_read_dead && std::ranges::count(slots_read(value), net_.dead) > 0) require_dead(word);
  return value;
}

std::vector<std::string_view> Speech::known_names() const {
  std::vector<std::string_view> known;
  names_.add_known_names(known);
  for (std::size_t i = 0; tokens_ != nullptr && i < tokens_->bare_columns.size(); ++i)
    known.push_back(net_.columns[tokens_->bare_columns[i]]);
  std::sort(known.begin(), known.end());
  return known;
}

Expr Speech::form(const Word& name, Parsing& parsing) {
  if (parsing.words().peek().is("[")) return Indexing(*this, parsing).value(name);
  if (Expr aggregate = read_aggregate(*this, name, parsing)) return aggregate;
  return read_question(*this, name, parsing);
}

// `2 d` may have been meant as a product, where the model has a name d.
Expr Speech::with_unit(double number, const Word& unit) {
  const std::optional<double> seconds = unit.quoted ? std::nullopt : seconds_in(unit.text);
  if (!seconds) return {};
  if (names_.lookup(unit.text) != nullptr) {
    throw WordError(unit, fmt::format("\"{1}\" is a name in this model, so it is no unit here. Write {0} * {1} for the "
                                      "product, or spell the unit out, as in 2 days.",
                                      number, unit.text));
  }
  return at_word(unit, [&] { return names_.wall_clock().in_units(number * *seconds); });
}

std::optional<List> Speech::list(Parsing& parsing) { return Indexing(*this, parsing).list(); }

Expr Speech::attribute(const Word& variable, const Word& attribute) {
  if (const NamedLink* link = link_named(variable)) return attribute_of_link(*link, variable, attribute);
  if (variable_named(variable) == no_variable) {
    if (Expr label = names_.sets().label(variable, attribute)) return label;
  }
  const VariableId id = bound_variable(variable);
  const bool is_inner = id >= first_inner();
  const bool is_tested = is_inner ? inner_[id - first_inner()].is_type_tested : tokens_->type_tested[id];
  return Expr(Node{.op = Op::attribute, .index = id, .detail = names_.find_column(attribute, type_of(id), is_tested)});
}

Expr Speech::attribute_of_link(const NamedLink& link, const Word& variable, const Word& attribute) const {
  if (link.is_made && key_ != "`set`")
    throw WordError(variable, fmt::format("the link \"{}\" is made only by the firing, so {} cannot read it.",
                                          variable.text, key_));
  const Net::Link& kind = net_.links[link.term.link];
  std::vector<std::string_view> known;
  known.reserve(kind.attributes.size());
  for (const Net::LinkAttribute& own : kind.attributes) known.push_back(own.name);
  const auto found = std::ranges::find(known, attribute.text);
  if (found == known.end()) {
    throw WordError(attribute, fmt::format("the link \"{}\" has no attribute \"{}\".{} Its `attributes` names them.",
                                           kind.name, attribute.text, did_you_mean(attribute.text, known)));
  }
  return Expr(Node{.op = Op::link_attribute,
                   .index = static_cast<std::uint32_t>(found - known.begin()),
                   .detail = link.term.link,
                   .args = {token_value(link.term.ends[0]), token_value(link.term.ends[1])}});
}

void Speech::require_state(const Word& word) const {
  if (allows(allows_state)) return;
  throw WordError(word, fmt::format("{} is fixed before the run starts, so it can read parameters but not \"{}\".",
                                    key_, word.text));
}

void Speech::require_dead(const Word& word) const {
  if (!allows(allows_dead)) throw WordError(word, "dead() can be read only by `stop` and by measures.");
}

// Variable 0 is kept free for the token whose attributes are read by their bare names.
VariableId Speech::first_inner() const {
  const bool has_variables = tokens_ != nullptr && tokens_->variables != nullptr;
  return has_variables ? static_cast<VariableId>(tokens_->variables->size()) : 1;
}

VariableId Speech::variable_named(const Word& word) const {
  for (auto i = static_cast<VariableId>(inner_.size()); i-- > 0;) {
    if (inner_[i].name == word.text) return first_inner() + i;
  }
  if (tokens_ == nullptr || tokens_->variables == nullptr) return no_variable;
  const auto found = std::ranges::find(*tokens_->variables, word.text, &Net::Variable::name);
  return found == tokens_->variables->end() ? no_variable
                                            : static_cast<VariableId>(found - tokens_->variables->begin());
}

const NamedLink* Speech::link_named(const Word& word) const {
  for (const InnerToken& inner : inner_) {
    if (inner.link.name == word.text) return &inner.link;
  }
  if (tokens_ == nullptr) return nullptr;
  const auto found = std::ranges::find(tokens_->links, word.text, &NamedLink::name);
  return found == tokens_->links.end() ? nullptr : &*found;
}

VariableId Speech::bound_variable(const Word& word) {
  const VariableId id = variable_named(word);
  if (id == no_variable) {
    throw WordError(
        word, fmt::format("the variable \"{0}\" is not bound. Name a token in `arcs` or `test`, as in \"{0}:queue\".",
                          word.text));
  }
  if (id >= first_inner()) return id;
  if ((*tokens_->variables)[id].role == Net::Variable::Role::made && key_ != "`set`") {
    throw WordError(word, fmt::format("the variable \"{}\" is not bound in {}: its token is made only by the firing.",
                                      word.text, key_));
  }
  tokens_->type_tested.resize(tokens_->variables->size());
  return id;
}

TypeId Speech::type_of(VariableId variable) const {
  return variable >= first_inner() ? inner_[variable - first_inner()].type : (*tokens_->variables)[variable].type;
}

void Speech::note_type_test(VariableId variable) {
  if (variable >= first_inner()) {
    inner_[variable - first_inner()].is_type_tested = true;
  } else {
    tokens_->type_tested[variable] = true;
  }
}

VariableId Speech::begin_inner_token(const Word& name, TypeId type) {
  if (variable_named(name) != no_variable)
    throw WordError(name, fmt::format("the variable \"{}\" names another token already.", name.text));
  inner_.push_back({name.text, type});
  return variable_named(name);
}

void Speech::name_inner_link(const Word& name, const Net::LinkTerm& term) { inner_.back().link = {name.text, term}; }

void Speech::end_inner_token() { inner_.pop_back(); }

}  // namespace clepsydra
