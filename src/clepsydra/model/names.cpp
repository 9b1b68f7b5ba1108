#include "clepsydra/model/names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "clepsydra/limits.hpp"
#include "clepsydra/memory/large_models.hpp"
#include "clepsydra/model/calendar.hpp"
#include "clepsydra/model/member_name.hpp"
#include "clepsydra/model/speech.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

[[noreturn]] void refuse_unknown(std::string_view what, const Word& word, std::vector<std::string_view> known) {
  std::sort(known.begin(), known.end());
  throw WordError(word, fmt::format("there is no {} \"{}\".{}", what, word.text, did_you_mean(word.text, known)));
}

Names::Kind kind_of(const Net::Family& family) {
  using enum Names::Kind;
  constexpr std::array kinds{place, resource, transition, measure, tally};
  return kinds.at(static_cast<std::size_t>(family.kind));
}

}  // namespace

std::string_view name_of(Names::Kind kind) {
  constexpr std::array<std::string_view, 8> names{"parameter", "place",      "resource", "link",
                                                  "measure",   "transition", "calendar", "tally"};
  return names.at(static_cast<std::size_t>(kind));
}

Names::Names(const WrittenModel& written, const CompileOptions& options, Net& net)
    : written_(written),
      model_(written.model),
      net_(net),
      wall_clock_(model_.time_unit, model_.start_date, model_.time_zone.text),
      sets_(*this, model_),
      parameters_(*this, model_, options),
      token_aggregates_(net) {
  declare_written_names();
  members_ = expand(written, *this);
  declare_members();
  resources_.resize(net.resources.size());
  measures_.resize(net.measures.size());
  calendars_.resize(model_.calendars.size());
  totals_.resize(net.families.size());
  net.slots = static_cast<Slot>(net.places.size());
  for (Net::Resource& resource : net.resources) resource.in_use = new_slot();
  for (Net::Link& link : net.links) link.count = new_slot();
}

void Names::declare(Entry entry, std::string_view name, Position position) {
  const auto refuse_name = [&](std::string_view why) {
    refuse({name_of(entry.kind), name}, {std::string(name), position}, why);
  };
  if (name.empty() || name.find('`') != std::string::npos) refuse_name("a name cannot be empty or hold a backtick.");
  if (entry.kind == Kind::transition || entry.kind == Kind::tally) {
    auto& own = entry.kind == Kind::tally ? tallies_ : transitions_;
    if (!own.emplace(name, entry).second) refuse_name("there are two of this name.");
    return;
  }
  if (name == "t") refuse_name("t is the time. Choose another name.");
  const auto [known, is_new] = entries_.emplace(name, entry);
  if (!is_new) refuse_name(fmt::format("a {} has this name already.", name_of(known->second.kind)));
}

// These are the names that an `each` or a `where` may read.
void Names::declare_written_names() {
  entries_.reserve(model_.parameters.size() + written_.places.size());
  for (std::uint32_t i = 0; i < model_.parameters.size(); ++i) {
    const Text& name = model_.parameters[i].name;
    if (!parameters_.changes_an_entry(i)) declare({Kind::parameter, i}, name.text, name.position);
  }
}

void Names::declare_members() {
  const auto declare_all = [&](Kind kind, const std::vector<Member>& members, const auto& written, auto& compiled) {
    reserve_large(compiled, members.size() + (kind == Kind::measure ? net_.families.size() : 0));
    compiled.resize(members.size());
    for (std::uint32_t i = 0; i < members.size(); ++i) {
      const Position position = written.name(members[i].written).position;
      static_cast<Net::Named&>(compiled[i]) = {members[i].name, position, members[i].written};
      declare({kind, i}, members[i].name, position);
    }
  };
  entries_.reserve(entries_.size() + members_.places.size());
  transitions_.reserve(members_.transitions.size());
  declare_all(Kind::place, members_.places, written_.places, net_.places);
  declare_all(Kind::resource, members_.resources, WrittenList(model_.resources), net_.resources);
  for (std::uint32_t i = 0; i < model_.links.size(); ++i) {
    const Text& name = model_.links[i].name;
    net_.links.push_back({{name.text, name.position, i}});
    declare({Kind::link, i}, name.text, name.position);
  }
  declare_all(Kind::measure, members_.measures, WrittenList(model_.measures), net_.measures);
  for (std::uint32_t i = 0; i < model_.types.size(); ++i) {
    const Text& name = model_.types[i].name;
    net_.types.push_back({{name.text, name.position, i}});
    if (!name || name.text.find('`') != std::string::npos)
      refuse({"type", name.text}, name, "a name cannot be empty or hold a backtick.");
    if (!types_.emplace(name.text, TypeId{i}).second) refuse({"type", name.text}, name, "there are two of this name.");
  }
  declare_all(Kind::transition, members_.transitions, written_.transitions, net_.transitions);
  declare_all(Kind::tally, members_.tallies, WrittenList(model_.tallies), net_.tallies);
  for (std::uint32_t i = 0; i < model_.calendars.size(); ++i)
    declare({Kind::calendar, i}, model_.calendars[i].name.text, model_.calendars[i].name.position);

  for (std::uint32_t i = 0; i < net_.families.size(); ++i) {
    Net::Family& family = net_.families[i];
    declare({kind_of(family), i, true}, family.name, family.position);
    if (family.kind != Net::Family::Kind::place) continue;
    family.total = static_cast<std::uint32_t>(net_.measures.size());
    net_.measures.push_back({family});
  }
}

const Names::Entry* Names::lookup(std::string_view name, Kind kind) const {
  const auto& entries = kind == Kind::transition ? transitions_ : entries_;
  const auto found = entries.find(name);
  return found == entries.end() ? nullptr : &found->second;
}

void Names::add_known_names(std::vector<std::string_view>& known) const {
  for (const auto& entry : entries_) known.push_back(entry.first);
  for (const IndexValue& index : indices_) known.push_back(index.variable);
  sets_.add_known_names(known);
}

std::uint32_t Names::find(Kind kind, const Word& word) const {
  if (const Entry* entry = lookup(word.text, kind)) {
    if (entry->kind != kind)
      throw WordError(word, fmt::format("\"{}\" is a {}, not a {}.", word.text, name_of(entry->kind), name_of(kind)));
    if (!entry->is_family) return entry->index;
    throw WordError(word, fmt::format("\"{0}\" is a family. Name one member, as in {0}[a], or all of them, as in "
                                      "sum(a in SET, {0}[a]).",
                                      word.text));
  }
  std::vector<std::string_view> known;
  for (const auto& [name, entry] : kind == Kind::transition ? transitions_ : entries_) {
    if (entry.kind == kind) known.push_back(name);
  }
  refuse_unknown(name_of(kind), word, known);
}

TypeId Names::find_type(const Word& word) const {
  if (const auto found = types_.find(word.text); found != types_.end()) return found->second;
  std::vector<std::string_view> known;
  known.reserve(types_.size());
  for (const auto& entry : types_) known.push_back(entry.first);
  refuse_unknown("type", word, known);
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

Expr Names::meaning(Entry entry, const Word& at) {
  if (entry.kind == Kind::parameter) return parameters_.value(entry.index, at);
  if (entry.kind == Kind::place && !entry.is_family) return slot_value(entry.index);
  if (entry.kind == Kind::link) return slot_value(net_.links[entry.index].count);
  if (entry.kind == Kind::calendar) {
    Expr& is_open = calendars_[entry.index].value;
    if (!is_open) is_open = compile_calendar(*this, model_.calendars[entry.index]);
    return is_open;
  }
  std::vector<Meaning>& meanings = entry.is_family ? totals_ : entry.kind == Kind::resource ? resources_ : measures_;
  Meaning& known = meanings[entry.index];
  if (!known.value) {
    if (known.in_progress) throw WordError(at, fmt::format("\"{}\" is defined in terms of itself.", at.text));
    known.in_progress = true;
    known.value = entry.is_family ? define_total(net_.families[entry.index]) : define(entry);
  }
  // Each reader of a large sum walks through all of it.
  constexpr std::uint32_t large = 1000;
  if (known.value->size > large && !at.text.empty()) count_terms(known.value->size, at);
  return known.value;
}

Expr Names::rate_of_reaction(const Word& name) {
  const auto law_of = [&](std::string_view suffix) -> Expr {
    const Entry* entry = lookup(std::string(name.text) + std::string(suffix), Kind::transition);
    if (entry == nullptr || entry->is_family) return {};
    const std::shared_ptr<const Transition> held = written_.transitions[members_.transitions[entry->index].written];
    const Transition& written = *held;
    const bool is_plain = !written.each && !written.guard && !written.test && !written.inhibit;
    if (!is_plain || !(written.as_written || written.reversible)) return {};
    if (std::ranges::count(reactions_being_read_, entry->index) > 0)
      throw WordError(name, fmt::format("\"{}\" is defined in terms of itself.", name.text));
    reactions_being_read_.push_back(entry->index);
    Expr law = read({"transition", written.name.text}, "`rate`", written.as_written ? written.rate : written.flow,
                    allows_state);
    reactions_being_read_.pop_back();
    return law;
  };
  if (Expr whole = law_of("")) return whole;
  const Expr backward = law_of("_backward");
  if (!backward) return {};
  const Expr forward = law_of("_forward");
  return forward ? forward - backward : -backward;
}

Expr Names::define_total(const Net::Family& family) {
  std::vector<Expr> members;
  for (std::uint32_t i = family.first; i < family.first + family.size; ++i)
    members.push_back(meaning({kind_of(family), i}, {.text = family.name}));
  Expr total = sum_of(members);
  if (family.kind == Net::Family::Kind::place) net_.measures[family.total].value = total;
  return total;
}

Expr Names::define(Entry entry) {
  const Member& member = (entry.kind == Kind::resource ? members_.resources : members_.measures)[entry.index];
  const IndexScope scope(*this, member.indices);
  const Owner owner{name_of(entry.kind), member.name};
  const auto required = [&](const Text& name, const Formula& value, std::string_view key, int allows) {
    if (!value) refuse(owner, name, "it has no value.");
    return read(owner, key, value, allows);
  };
  if (entry.kind == Kind::resource) {
    const Definition& written = model_.resources[member.written];
    const Formula& amount = member.own_value != nullptr ? *member.own_value : written.value;
    net_.resources[entry.index].amount = required(written.name, amount, "a resource", allows_state);
    return net_.free_units(ResourceId{entry.index});
  }
  const Measure& written = model_.measures[member.written];
  Expr value = written.match ? slot_value(new_slot())
                             : required(written.name, written.value, "a measure", allows_state | allows_dead);
  net_.measures[entry.index].value = value;
  return value;
}

void Names::count_terms(double terms, const Word& at) {
  aggregated_terms_ += terms;
  if (terms <= limits::expression_size && aggregated_terms_ <= limits::aggregated_terms) return;
  throw WordError(at, fmt::format("written out, the sums of this model pass the limit of {} terms in one, or {:.0f} in "
                                  "all. For a sparse table, make a family of its pairs with `where`.",
                                  limits::expression_size, limits::aggregated_terms));
}

Expr Names::read_part(std::string_view key, const Word& part, int allows, TokenNames* tokens) {
  return Speech(*this, key, allows, tokens).expression(part);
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
  const Reading outer = std::exchange(reading_, {owner.name, text.position});
  try {
    reader();
    reading_ = outer;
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
  // The members of a family share their text, and one warning of it is enough.
  if (!indices_.empty() && !warned_.insert(&at).second) return;
  const std::string line = at.position.line == 0 ? "" : fmt::format(" (line {})", at.position.line);
  net_.warnings.push_back(fmt::format("{} \"{}\"{}: {}", owner.kind, owner.name, line, message));
}

}  // namespace clepsydra
