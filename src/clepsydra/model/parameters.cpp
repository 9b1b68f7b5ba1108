#include "clepsydra/model/parameters.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/model/member_name.hpp"
#include "clepsydra/model/speech.hpp"
#include "clepsydra/model/table_entries.hpp"
#include "clepsydra/model/table_file.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

Owner owner_of(const Definition& parameter) { return {"parameter", parameter.name.text}; }

std::string entry_name(const Net& net, const ParameterTable& table, ParameterTable::Cell cell) {
  std::vector<std::string> indices;
  for (const std::size_t position : table.positions_of(cell)) {
    const ParameterTable::Axis& axis = table.axes[indices.size()];
    const std::int64_t index = axis.numbers.empty() ? static_cast<std::int64_t>(position) : axis.numbers[position];
    indices.push_back(index_text(net, axis.set, index));
  }
  return member_name<std::string>(table.name, indices);
}

}  // namespace

bool is_table(const Definition& parameter) {
  return parameter.file || parameter.rows || trimmed(parameter.value.text).starts_with('[');
}

Parameters::Parameters(Names& names, const Model& model, const CompileOptions& options)
    : names_(names), model_(model), options_(options), definitions_(model.parameters.size()) {
  std::unordered_map<std::string_view, std::uint32_t> tables;
  for (std::uint32_t index = 0; index < definitions_.size(); ++index) {
    if (is_table(index)) tables.emplace(model.parameters[index].name.text, index);
  }
  for (std::uint32_t index = 0; index < definitions_.size(); ++index) {
    const Definition& written = model.parameters[index];
    if (written.order) names.refuse(owner_of(written), written.order, "only a resource has an `order`.");
    if (written.each || written.where)
      names.refuse(owner_of(written), written.name, "a parameter has no `each`. Give it a list, or make it a measure.");
    const std::optional<MemberName> entry = as_member_name(written.name.text);
    if (entry && tables.contains(entry->family)) {
      definitions_[index].changes_an_entry = true;
      definitions_[tables[entry->family]].changes.push_back(index);
    } else if (!is_table(index)) {
      definitions_[index].in_net = names.net().parameters.size();
      names.net().parameters.push_back({{written.name.text, written.name.position, index}});
    }
  }
}

void Parameters::define_all() {
  for (std::uint32_t index = 0; index < definitions_.size(); ++index) {
    if (!changes_an_entry(index)) use(index, {});
  }
  for (const std::string& name : options_.open_parameters) {
    if (std::ranges::count(names_.net().parameters, name, &Net::Parameter::name) > 0) continue;
    names_.reading({"the call", ""}, name, [&] {
      names_.find(Names::Kind::parameter, {.text = name});
      throw WordError({}, fmt::format("\"{0}\" is a table. Name one of its entries, as in {0}[0].", name));
    });
  }
}

Expr Parameters::value(std::uint32_t index, const Word& at) {
  if (is_table(index)) throw WordError(at, fmt::format("\"{0}\" is a table. Give its index, as in {0}[a].", at.text));
  use(index, at);
  return definitions_[index].value;
}

const ParameterTable& Parameters::table(std::uint32_t index, const Word& at) {
  use(index, at);
  return definitions_[index].table;
}

void Parameters::use(std::uint32_t index, const Word& at) {
  State& state = definitions_[index];
  if (state.stage == Stage::in_progress)
    throw WordError(at, fmt::format("\"{}\" is defined in terms of itself.", at.text));
  if (state.stage == Stage::waiting) {
    const Names::IndexScope no_indices(names_, {});
    state.stage = Stage::in_progress;
    in_progress_.push_back(index);
    if (is_table(index)) {
      define_table(index);
    } else {
      define_number(index);
    }
    in_progress_.pop_back();
    state.stage = Stage::done;
  }
  if (!in_progress_.empty()) definitions_[in_progress_.back()].reads.push_back(index);
  if (shaping_ > 0) mark_as_shaping(index, at);
}

void Parameters::mark_as_shaping(std::uint32_t index, const Word& at) {
  State& state = definitions_[index];
  if (state.shapes_net) return;
  if (state.is_open) {
    throw WordError(at, fmt::format("\"{}\" decides which parts the net has, so it cannot be drawn, fitted, "
                                    "differentiated or changed in a run. `--set` and `sweep` can change it.",
                                    model_.parameters[index].name.text));
  }
  state.shapes_net = true;
  if (state.in_net) names_.net().parameters[*state.in_net].shapes_net = true;
  for (const std::uint32_t other : state.reads) mark_as_shaping(other, at);
}

bool Parameters::is_asked_open(std::string_view name) const {
  return std::ranges::count(options_.open_parameters, name) > 0;
}

Expr Parameters::open(std::uint32_t index, std::size_t in_net) {
  Net& net = names_.net();
  definitions_[index].is_open = true;
  net.parameters[in_net].slot = names_.new_slot();
  net.open_parameters.push_back(static_cast<std::uint32_t>(in_net));
  return slot_value(net.parameters[in_net].slot);
}

void Parameters::define_number(std::uint32_t index) {
  const Definition& written = model_.parameters[index];
  State& state = definitions_[index];
  const std::size_t in_net = state.in_net.value_or(0);
  if (!written.value) names_.refuse(owner_of(written), written.name, "it has no value.");
  if (written.column) names_.refuse(owner_of(written), written.column, "`column` needs a `file`.");
  const Formula& formula = options_.counts_tokens && written.when_counted ? written.when_counted : written.value;
  state.value =
      names_.read(owner_of(written), "a parameter", formula, formula.function ? allows_function : allows_draws);

  // A function has no one value: it is called wherever it is named.
  const bool is_function = formula.function != nullptr;
  if (is_function && is_asked_open(written.name.text))
    names_.refuse(owner_of(written), written.name, "it is a function, and so cannot be varied.");
  names_.net().parameters[in_net].value = is_function ? Expr(not_a_number) : state.value;
  if (is_function) return;
  if (state.value.reads(reads_random) || is_asked_open(written.name.text)) state.value = open(index, in_net);
}

ParameterTable Parameters::read_list(const Definition& written) {
  List list;
  names_.reading(owner_of(written), written.value, [&] {
    Speech speech(names_, "a parameter", allows_draws, nullptr);
    speech.parse(word_of(written.value), [&](Parsing& parsing) { list = parsing.value_or_list(); });
  });
  if (list.values.empty()) names_.refuse(owner_of(written), written.value, "this table has no entries.");
  ParameterTable table{.name = written.name.text};
  for (const std::size_t size : list.shape) table.axes.push_back({.size = size});
  for (ParameterTable::Cell cell = 0; cell < list.values.size(); ++cell) {
    const Expr& entry = list.values[cell];
    if (!entry.is_constant() || set_of(names_.net(), entry) != no_set) {
      table.formulas[cell] = entry;
    } else if (!entry.is(0)) {
      table.numbers.emplace_back(cell, entry->value);
    }
  }
  return table;
}

void Parameters::define_table(std::uint32_t index) {
  const Definition& written = model_.parameters[index];
  State& state = definitions_[index];
  const bool is_listed = !written.file && !written.rows;
  if (!is_listed && written.value)
    names_.refuse(owner_of(written), written.value, "give a value or a `file`, not both.");
  state.table = is_listed ? read_list(written) : read_table_file(names_, written);
  for (const std::uint32_t other : state.changes) {
    const Definition& change = model_.parameters[other];
    if (!change.value) names_.refuse(owner_of(change), change.name, "it has no value.");
    const Expr value = names_.read(owner_of(change), "a parameter", change.value, allows_draws);
    names_.reading(owner_of(change), change.name, [&] {
      const TableLookup lookup(names_.net(), names_.sets(), state.table, word_of(change.name));
      state.table.formulas[lookup.cell_named(as_member_name(change.name.text).value_or(MemberName()).indices)] = value;
    });
  }
  open_entries(index);
}

// An entry that is drawn, or that the caller wants open, becomes a parameter of its own.
void Parameters::open_entries(std::uint32_t index) {
  Net& net = names_.net();
  ParameterTable& table = definitions_[index].table;
  const Text& name = model_.parameters[index].name;
  std::map<ParameterTable::Cell, std::string> entries;
  for (const auto& [cell, formula] : table.formulas) {
    if (formula.reads(reads_random)) entries[cell] = entry_name(net, table, cell);
  }
  for (const std::string& asked : options_.open_parameters) {
    const std::optional<MemberName> entry = as_member_name(asked);
    if (!entry || entry->family != table.name) continue;
    names_.reading({"the call", ""}, asked, [&] {
      entries[TableLookup(net, names_.sets(), table, {.text = asked}).cell_named(entry->indices)] = asked;
    });
  }
  for (const auto& [cell, own_name] : entries) {
    net.parameters.push_back({{own_name, name.position, index}, table.at(cell)});
    table.formulas[cell] = open(index, net.parameters.size() - 1);
  }
}

std::vector<Net::Parameter> table_entries(const Model& model, std::size_t most) {
  std::vector<Net::Parameter> entries;
  if (std::ranges::none_of(model.parameters, is_table)) return entries;
  Net net{.time_unit = model.time_unit,
          .start_date = model.start_date,
          .time_zone = model.time_zone.text,
          .source = model.source};
  const CompileOptions options;
  const WrittenModel written(model);
  Names names(written, options, net);
  names.parameters().define_all();
  for (std::uint32_t index = 0; index < model.parameters.size(); ++index) {
    if (!is_table(model.parameters[index]) || names.parameters().changes_an_entry(index)) continue;
    const ParameterTable& table = names.parameters().table(index, {});
    std::size_t cells = 1;
    for (const ParameterTable::Axis& axis : table.axes) cells = std::min(cells * axis.size, most + 1);
    for (ParameterTable::Cell cell = 0; cell < cells && cells <= most; ++cell) {
      const Expr value = table.at(cell);
      if (set_of(net, value) == no_set) entries.push_back({{entry_name(net, table, cell), {}, index}, value});
    }
  }
  return entries;
}

}  // namespace clepsydra
