#include "clepsydra/study/entries.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "clepsydra/expr/lexer.hpp"
#include "clepsydra/model/parameters.hpp"
#include "clepsydra/structure/families.hpp"

namespace clepsydra {
namespace {

constexpr double least_rise = 1e-12;

std::string name_of_copy(std::string_view table) { return fmt::format("{} as written", table); }

// Returns whether the condition reads the table. One that cannot be read is left for compile() to refuse.
bool point_at_copy(Formula& where, std::string_view table) {
  std::string text;
  std::size_t copied = 0;
  try {
    for (Lexer words(where.text); words.peek().kind != Word::Kind::end;) {
      const Word word = words.take();
      if (word.kind != Word::Kind::name || word.text != table || !words.peek().is("[")) continue;
      text += where.text.substr(copied, word.offset - copied) + spelled(name_of_copy(table));
      copied = words.peek().offset;
    }
  } catch (const WordError&) {
    return false;
  }
  where.text = text + where.text.substr(copied);
  return copied > 0;
}

void give_where_a_copy(Model& model, std::string_view table) {
  bool is_read = false;
  const auto point_all = [&](auto& parts) {
    for (auto& part : parts) is_read = point_at_copy(part.where, table) || is_read;
  };
  point_all(model.places);
  point_all(model.resources);
  point_all(model.transitions);
  point_all(model.measures);
  if (!is_read) return;
  for (Definition parameter : std::vector(model.parameters)) {
    std::string& name = parameter.name.text;
    if (name != table && family_of(name) != table) continue;
    name.replace(0, table.size(), name_of_copy(table));
    model.parameters.push_back(std::move(parameter));
  }
}

}  // namespace

bool is_entry(const Model& model, std::string_view name) {
  const std::string_view table = family_of(name);
  return std::ranges::any_of(model.parameters, [&](const Definition& parameter) {
    return parameter.name.text == table && is_table(parameter);
  });
}

Net compile_open(Model model, const std::vector<std::string>& names) {
  std::set<std::string_view> tables;
  for (const std::string& name : names) {
    if (is_entry(model, name)) tables.insert(family_of(name));
  }
  for (const std::string_view table : tables) give_where_a_copy(model, table);
  return compile(model, {.open_parameters = names});
}

void require_steady_parts(const Model& model, const Net& open, std::span<const std::string> names) {
  for (const std::string& name : names) {
    const auto entry = std::ranges::find(open.parameters, name, &Net::Parameter::name);
    if (!is_entry(model, name) || entry == open.parameters.end() || !entry->value.is_constant()) continue;
    const double value = entry->value->value;
    Model risen = model;
    risen.set(name, value + least_rise * std::max(std::abs(value), 1.0));
    if (have_same_parts(compile_open(risen, {name}), open)) continue;
    throw ModelError(fmt::format(
        "a `where` gives the net other parts as soon as \"{0}\" rises above {1}. Start from another value, with --set "
        "\"{0}=VALUE\", or take out the `where`.",
        name, value));
  }
}

}  // namespace clepsydra
