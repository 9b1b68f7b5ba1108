#include "clepsydra/report/animation/token_classes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace clepsydra::animation {
namespace {

constexpr std::size_t most_classes = other_colour;

using Kinds = std::set<std::pair<TypeId, std::optional<double>>>;

std::optional<double> value_in(const events::TokenStore& tokens, events::TokenId id, std::optional<Column> column) {
  if (!column || std::isnan(tokens.attribute(id, *column))) return std::nullopt;
  return tokens.attribute(id, *column);
}

// The classes that each column would make, as far as there are few. The column of ids stands for none.
std::vector<Kinds> kinds_ahead(events::Simulation simulation, RunRecord record) {
  constexpr std::size_t most_steps = 2000, most_looks = 200'000;
  simulation.record_in(record);
  simulation.take_single_steps();
  const events::TokenStore& tokens = simulation.run().graph.tokens;
  std::vector<Kinds> kinds(simulation.run().net().columns.size());
  std::size_t looks = 0;
  for (std::size_t step = 0; step < most_steps && looks < most_looks; ++step) {
    for (events::TokenId id = 0; id < tokens.pool_size(); ++id) {
      if (!tokens[id].is_alive || tokens[id].type == no_type) continue;
      kinds[id_column].emplace(tokens[id].type, std::nullopt);
      for (Column column = first_own_column; column < kinds.size(); ++column) {
        if (kinds[column].size() <= most_classes) kinds[column].emplace(tokens[id].type, value_in(tokens, id, column));
      }
    }
    looks += tokens.pool_size() * kinds.size();
    if (!simulation.advance()) break;
  }
  return kinds;
}

bool is_told_apart_by_a_tally(const Net& net, Column column) {
  return std::ranges::any_of(net.tallies, [&](const Net::Tally& tally) {
    const Expr by = tally.sources.empty() ? Expr() : tally.sources[0].by;
    return by && by->op == Op::attribute && by->detail == column;
  });
}

// The modeller's own way to split results comes first. It is 0 for an attribute that makes no classes.
int merit_of(const Net& net, Column column, const Kinds& kinds, std::size_t types) {
  if (net.defaults.by == column) return 4;
  const bool has_labels = net.column_sets[column] != no_set;
  const bool is_whole = std::ranges::all_of(
      kinds, [](const auto& kind) { return !kind.second || *kind.second == std::floor(*kind.second); });
  if (!has_labels && !(is_whole && kinds.size() > types && kinds.size() <= most_classes)) return 0;
  if (is_told_apart_by_a_tally(net, column)) return 3;
  return has_labels && kinds.size() > types ? 2 : 1;
}

}  // namespace

void TokenClasses::choose(const events::Simulation& simulation, const RunRecord& record) {
  const std::vector<Kinds> kinds = kinds_ahead(simulation, record);
  int best = 0;
  for (Column column = first_own_column; column < kinds.size(); ++column) {
    const int merit = merit_of(*net_, column, kinds[column], kinds[id_column].size());
    if (merit <= best) continue;
    best = merit;
    column_ = column;
  }
  is_in_use_ = column_ || net_->types.size() > 1;
  const Kinds& seen = kinds[column_.value_or(id_column)];
  classes_.assign(seen.begin(), seen.end());
  classes_.resize(is_in_use_ ? std::min(classes_.size(), most_classes) : 0);
}

Colour TokenClasses::colour_of(const events::TokenStore& tokens, events::TokenId id) {
  if (!is_in_use_ || tokens[id].type == no_type) return plain_colour;
  const Class kind{tokens[id].type, value_in(tokens, id, column_)};
  const auto position = static_cast<Colour>(std::ranges::find(classes_, kind) - classes_.begin());
  if (position == other_colour) {
    has_others_ = true;
  } else if (position == classes_.size()) {
    classes_.push_back(kind);
  }
  return position;
}

std::string TokenClasses::label_of(const Class& kind, bool with_type) const {
  const auto& [type, value] = kind;
  if (!value || !column_) return net_->types[type].name;
  const std::string text = fmt::format("{} = {}", net_->columns[*column_], net_->attribute_text(*column_, *value));
  return with_type ? fmt::format("{}, {}", net_->types[type].name, text) : text;
}

std::vector<LegendEntry> TokenClasses::legend() const {
  const bool has_several_types =
      std::ranges::any_of(classes_, [&](const Class& kind) { return kind.first != classes_[0].first; });
  std::vector<LegendEntry> entries;
  entries.reserve(classes_.size() + 1);
  for (const Class& kind : classes_)
    entries.push_back({static_cast<Colour>(entries.size()), label_of(kind, has_several_types)});
  if (has_others_) entries.push_back({other_colour, "others"});
  return entries;
}

}  // namespace clepsydra::animation
