#include "clepsydra/model/indexing.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/limits.hpp"
#include "clepsydra/model/member_name.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {

// A word alone is first looked for among the labels that are expected there, since other sets may have it too.
Expr Indexing::index(SetId expected, bool is_fixed) {
  Lexer ahead = words_;
  const Word word = ahead.take();
  const bool is_alone = word.kind == Word::Kind::name && (ahead.peek().is(",") || ahead.peek().is("]"));
  if (is_alone && expected != no_set && !speech_.is_local(word)) {
    const Names::Entry* own = names_.lookup(word.text);
    const std::optional<std::int64_t> position = names_.sets().position_of(expected, word.text);
    if (position && (own == nullptr || own->kind != Names::Kind::parameter)) {
      words_.take();
      return label_value(expected, *position);
    }
  }
  return is_fixed ? speech_.fixed_expression(parsing_) : parsing_.expression();
}

const Names::Entry* Indexing::member(const Word& name, Names::Entry entry, bool may_be_missing) {
  const Net& net = names_.net();
  const Net::Family& family = net.families[entry.index];
  const auto refuse_count = [&] {
    throw WordError(name, fmt::format("the family \"{}\" takes {}.", name.text, number_of_indices(family.sets.size())));
  };
  std::vector<std::string> texts;
  words_.expect("[");
  for (const SetId expected : family.sets) {
    if (!texts.empty() && !words_.accept(",")) refuse_count();
    const Expr given = index(expected, true);
    const SetId own = set_of(net, given);
    const bool is_whole = given->value == std::floor(given->value) && std::abs(given->value) < limits::count;
    texts.push_back(is_whole ? index_text(net, own != no_set ? own : expected, std::llround(given->value))
                             : fmt::format("{}", given->value));
  }
  if (words_.peek().is(",")) refuse_count();
  words_.expect("]");

  const std::string whole = member_name<std::string>(name.text, texts);
  const Names::Entry* found = names_.lookup(whole, entry.kind);
  if (found != nullptr || may_be_missing || parsing_.is_unreached()) return found;
  throw WordError(name, fmt::format("there is no {} \"{}\". Keep the index within the family, or leave this member out "
                                    "with `where`.",
                                    name_of(entry.kind), whole));
}

List Indexing::entries(const Word& name, std::uint32_t parameter, bool is_list) {
  const ParameterTable& table = names_.parameters().table(parameter, name);
  std::vector<Expr> indices;
  if (words_.accept("[")) {
    do {
      const SetId expected = indices.size() < table.axes.size() ? table.axes[indices.size()].set : no_set;
      indices.push_back(index(expected, false));
    } while (words_.accept(","));
    words_.expect("]");
  }
  if (!is_list && indices.size() != table.axes.size())
    throw WordError(name, fmt::format("the table \"{}\" takes {}.", name.text, number_of_indices(table.axes.size())));

  const bool varies = !std::ranges::all_of(indices, &Expr::is_constant);
  if (UnknownIndices* unknowns = speech_.unknowns(); unknowns != nullptr && varies && !is_list) {
    const auto slot = static_cast<Slot>(unknowns->variables.size() + unknowns->entries.size());
    unknowns->entries.push_back({&table, indices});
    return {.values = {slot_value(slot)}};
  }
  if (varies) {
    const Net::Named reader = names_.reader();
    names_.net().varying_indices.push_back({reader.name, table.name, reader.position});
  }
  List list = TableLookup(names_.net(), names_.sets(), table, name).entries(indices, parsing_.is_unreached());
  if (varies || is_list) names_.count_terms(static_cast<double>(list.values.size()) * list.values[0]->size, name);
  return list;
}

Expr Indexing::value(const Word& name) {
  const Names::Entry* entry = names_.lookup(name.text);
  if (entry != nullptr && entry->is_family) {
    speech_.require_state(name);
    const Names::Entry* found = member(name, *entry, false);
    return found != nullptr ? speech_.meaning(*found, name) : 0.0;
  }
  if (entry != nullptr && entry->kind == Names::Kind::parameter && names_.parameters().is_table(entry->index))
    return entries(name, entry->index, false).values[0];
  if (entry != nullptr)
    throw WordError(name, fmt::format("\"{}\" is not a table or a family, so it takes no index.", name.text));
  speech_.require_state(name);
  throw WordError(name, fmt::format("there is no table or family \"{}\".{}", name.text,
                                    did_you_mean(name.text, speech_.known_names())));
}

Indexing::Parts Indexing::parts(Names::Kind kind, bool may_be_missing) {
  const Word name = words_.expect_name("a name");
  const Names::Entry* entry = names_.lookup(name.text, kind);
  if (entry == nullptr || entry->kind != kind || !entry->is_family) {
    const std::uint32_t index = names_.find(kind, name);
    if (words_.peek().is("["))
      throw WordError(name, fmt::format("\"{}\" is not a family, so it takes no index.", name.text));
    return {index, 1};
  }
  const Net::Family& family = names_.net().families[entry->index];
  if (!words_.peek().is("[")) return {family.first, family.size};
  const Names::Entry* found = member(name, *entry, may_be_missing);
  return found != nullptr ? Parts{found->index, 1} : Parts{};
}

// How many indices follow the next name, if nothing else does before its argument ends.
std::optional<std::size_t> Indexing::indices_of_whole_argument() const {
  Lexer ahead = words_;
  ahead.take();
  std::size_t indices = 0;
  if (ahead.accept("[")) {
    indices = 1;
    for (int depth = 1; depth > 0;) {
      const Word word = ahead.take();
      if (word.kind == Word::Kind::end) return std::nullopt;
      if (word.is("(") || word.is("[")) ++depth;
      if (word.is(")") || word.is("]")) --depth;
      if (word.is(",") && depth == 1) ++indices;
    }
  }
  if (ahead.peek().is(",") || ahead.peek().is(")") || ahead.peek().is("]")) return indices;
  return std::nullopt;
}

std::optional<List> Indexing::list() {
  const Word name = words_.peek();
  if (name.kind != Word::Kind::name) return std::nullopt;
  const Names::Entry* entry = names_.lookup(name.text);
  const bool is_set = names_.sets().has(name.text);
  const bool is_family = entry != nullptr && entry->is_family;
  const bool is_table =
      entry != nullptr && entry->kind == Names::Kind::parameter && names_.parameters().is_table(entry->index);
  if (!(is_set || is_family || is_table) || speech_.is_local(name)) return std::nullopt;
  const std::optional<std::size_t> indices = indices_of_whole_argument();
  if (!indices) return std::nullopt;
  if (is_table && (!is_set || *indices > 0)) {
    if (*indices >= names_.parameters().table(entry->index, name).axes.size()) return std::nullopt;
    return entries(words_.take(), entry->index, true);
  }
  if (*indices > 0) return std::nullopt;

  words_.take();
  List list;
  if (is_set) {
    const Parameters::Shaping shaping(names_.parameters());
    const Domain& domain = *names_.sets().find(name);
    names_.count_terms(domain.size(), name);
    domain.for_each([&](std::int64_t value) { list.values.push_back(label_value(domain.labels, value)); });
  } else {
    const Net::Family& family = names_.net().families[entry->index];
    for (std::uint32_t i = family.first; i < family.first + family.size; ++i)
      list.values.push_back(speech_.meaning({entry->kind, i}, name));
  }
  list.shape = {list.values.size()};
  if (!is_table && (entry == nullptr || entry->kind == Names::Kind::parameter || speech_.allows(allows_state)))
    list.as_number = speech_.name(name);
  return list;
}

}  // namespace clepsydra
