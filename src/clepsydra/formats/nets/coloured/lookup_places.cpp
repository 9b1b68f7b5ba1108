#include "clepsydra/formats/nets/coloured/lookup_places.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/expr/lexer.hpp"
#include "clepsydra/limits.hpp"

namespace clepsydra {
namespace {

// The reader of tables takes no more columns of indices than this.
constexpr std::size_t most_indices = 4;

bool is_one_tuple(const std::vector<Expr>& colours) {
  return std::ranges::all_of(colours, [](const Expr& colour) { return static_cast<bool>(colour); });
}

}  // namespace

void LookupPlaces::note_arc(const NetBuilder::Ends& ends, bool is_input, const Multiset& tokens) {
  Arcs& arcs = arcs_[ends.place][ends.transition];
  for (const Multiset::Term& term : tokens.terms) {
    const bool is_sure = is_one_tuple(term.colours) && term.weight.is_constant() && term.weight->value > 0;
    if (!is_input) arcs.given.push_back(term.colours);
    if (is_input && is_sure) arcs.needed.push_back(term.colours);
  }
}

// Whether its marking lists tuples of numbers, and no transition can give it any other.
bool LookupPlaces::is_lookup(std::size_t place) const {
  const auto marking = markings_.find(place);
  if (marking == markings_.end() || marking->second.terms.empty()) return false;
  const std::size_t indices = marking->second.domain.size();
  const auto is_row = [](const Multiset::Term& term) {
    return std::ranges::all_of(term.colours,
                               [](const Expr& colour) { return colour.is_constant() && colour->value >= 0; });
  };
  if (indices < 2 || indices > most_indices || !std::ranges::all_of(marking->second.terms, is_row)) return false;
  for (const auto& [transition, arcs] : arcs_.at(place)) {
    for (const Tuple& given : arcs.given) {
      const auto is_the_same = [&](const Tuple& needed) { return std::ranges::equal(needed, given, same_tree); };
      if (!is_one_tuple(given) || std::ranges::none_of(arcs.needed, is_the_same)) return false;
    }
  }
  return true;
}

const std::string& LookupPlaces::table_of(std::size_t place) {
  std::string& name = tables_[place];
  if (!name.empty()) return name;
  NetBuilder& net = colours_.net();
  const Text& place_name = net.model().places[place].name;
  name = net.claim_name(place_name.text + "_has");

  const Multiset& marking = markings_.at(place);
  std::string rows;
  for (std::size_t i = 0; i < marking.domain.size(); ++i) rows += fmt::format("index {},", i + 1);
  rows += "has\n";
  std::set<std::string> listed;
  for (const Multiset::Term& term : marking.terms) {
    std::string row;
    for (const Expr& colour : term.colours) row += fmt::format("{:.0f},", colour->value);
    if (listed.insert(row).second) rows += row + "1\n";
  }
  net.model().parameters.push_back({.name = {name, place_name.position}, .rows = {rows, place_name.position}});
  net.warn(
      fmt::format("No colour is ever added to the place \"{}\", so bindings that need another are left out, by the "
                  "table {}. To give the place another colour, add it to that table and to the ranges in `each`.",
                  place_name.text, name));
  return name;
}

void LookupPlaces::narrow_ranges(std::size_t place, const Tuple& needed, Binding& binding) const {
  for (std::size_t i = 0; i < needed.size(); ++i) {
    const std::optional<std::size_t> variable = colours_.variable_in(needed[i]);
    if (!variable) continue;
    const auto value_of = [&](const Multiset::Term& term) { return term.colours[i]->value; };
    const auto [least, most] = std::ranges::minmax_element(markings_.at(place).terms, {}, value_of);
    binding.ranges.emplace(*variable, std::pair(value_of(*least), value_of(*most)));
  }
}

void LookupPlaces::narrow(std::size_t transition, Binding& binding) {
  double bindings = 1;
  for (const std::size_t variable : binding.variables) bindings *= colours_.class_of(variable).size()->value;
  if (bindings <= static_cast<double>(limits::members)) return;

  std::vector<std::pair<std::size_t, Expr>> conditions;
  for (const auto& [place, by_transition] : arcs_) {
    if (!by_transition.contains(transition) || !is_lookup(place)) continue;
    for (const Tuple& needed : by_transition.at(transition).needed) {
      const Expr entry = colours_.phrase(fmt::format("{}[{}]", spelled(table_of(place)), colours_.list_text(needed)));
      conditions.emplace_back(needed.size(), unfolded(Op::less, {0.0, entry}));
      narrow_ranges(place, needed, binding);
    }
  }
  // `where` goes through the entries of its first table, and the one with the most indices leaves the least to try.
  std::ranges::stable_sort(conditions, std::greater(), [](const auto& condition) { return condition.first; });
  for (const auto& [indices, condition] : conditions) binding.conditions.push_back(condition);
}

}  // namespace clepsydra
