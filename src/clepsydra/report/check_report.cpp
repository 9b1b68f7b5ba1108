// What `check` prints.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>
#include <set>
#include <unordered_map>

#include "clepsydra/check.hpp"
#include "clepsydra/expr/lexer.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/report/folding.hpp"
#include "clepsydra/report/table.hpp"
#include "clepsydra/results/json.hpp"
#include "clepsydra/structure/families.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

constexpr std::size_t most_lines = 40, most_terms = 40;

std::string_view name_of(PlaceStatus status) {
  constexpr std::array<std::string_view, 4> names{"UNDEFINED", "STABLE", "TRANSIENT", "ERROR"};
  return names.at(static_cast<std::size_t>(status));
}

template <class Item, class Write>
std::string joined(const std::vector<Item>& items, std::string_view joint, std::size_t most, Write write) {
  std::string text;
  for (std::size_t i = 0; i < std::min(items.size(), most); ++i)
    text.append(i > 0 ? joint : "").append(write(items[i]));
  if (items.size() > most)
    text += fmt::format("{}... ({} more)", joint, rounded(static_cast<double>(items.size() - most)));
  return text;
}

std::string term_text(const Multiple& term) {
  const std::string_view family = family_of(term.name);
  const bool is_call = term.name.starts_with("busy(") || term.name.starts_with("free(");
  std::string name = is_call ? term.name : spelled(term.name);
  if (!family.empty()) name = spelled(family) + term.name.substr(family.size());
  return term.times == 1 ? name : fmt::format("{} {}", term.times, name);
}

// A long sum is cut short, and many members of a family with one weight are given by the first and the last.
std::string sum_text(const std::vector<Multiple>& terms) {
  std::vector<std::string> texts;
  for (const PartGroup& group : groups_of(terms)) {
    const std::span<const Multiple> members = group.of(terms);
    if (group.is_folded() && std::ranges::count(members, members[0].times, &Multiple::times) == std::ssize(members)) {
      texts.push_back(
          fmt::format("({} + ... + {}: {} terms)", term_text(members.front()), term_text(members.back()), group.size));
    } else {
      std::ranges::transform(members, std::back_inserter(texts), term_text);
    }
  }
  return joined(texts, " + ", most_terms, std::identity());
}

std::string total_text(const ConservationLaw& law) {
  return std::isnan(law.total) ? " keeps its initial value" : fmt::format(" = {:.16g}", law.total);
}

// Of many lines that differ only in their members, the first stands for all.
std::vector<std::string> folded_lines(const std::vector<std::string>& lines) {
  std::unordered_map<std::string, std::size_t> alike;
  for (const std::string& line : lines) ++alike[without_indices(line)];
  std::vector<std::string> kept;
  for (const std::string& line : lines) {
    std::size_t& count = alike[without_indices(line)];
    if (count > most_members_shown && line.find('[') != std::string::npos) {
      kept.push_back(fmt::format("{} (and {} more like it)", line, rounded(static_cast<double>(count - 1), 9)));
      count = 0;
    } else if (count > 0) {
      kept.push_back(line);
    }
  }
  return kept;
}

// A firing that repeats is written once, with its count.
std::string sequence_text(const std::vector<std::string>& firings) {
  std::vector<Multiple> runs;
  for (const std::string& firing : firings) {
    if (runs.empty() || runs.back().name != firing) runs.push_back({firing});
    ++runs.back().times;
  }
  return joined(runs, ", ", most_terms, [](const Multiple& run) {
    return run.times == 1 ? run.name : fmt::format("{} × {}", run.name, run.times);
  });
}

template <class Item, class Write>
std::string section(std::string_view title, const std::vector<Item>& items, bool partial, Write write) {
  const std::string heading = fmt::format("\n{}{}", title, partial ? " (a partial list)" : "");
  if (items.empty()) return heading + ": none.\n";
  std::vector<std::string> lines(items.size());
  std::ranges::transform(items, lines.begin(), [&](const Item& item) { return printable(write(item)); });
  lines = folded_lines(lines);
  return fmt::format("{}\n  {}{}\n", heading, joined(lines, "\n  ", most_lines, std::identity()),
                     lines.size() > most_lines ? "; --json gives them all" : "");
}

// A folded row has each status that some member has, and the range of the members' bounds.
std::vector<std::string> place_row(const Check& found, const PartGroup& group) {
  std::set<PlaceStatus> statuses;
  for (const PlaceCheck& place : group.of(found.places)) statuses.insert(place.status);
  std::string status;
  for (const PlaceStatus one : statuses) status.append(status.empty() ? "" : ", ").append(name_of(one));
  if (!found.reachability || found.reachability->unbounded) return {group.title(), status, "-"};
  MemberMeans bounds;
  for (const double bound : group.of(found.reachability->bounds)) bounds.add({bound});
  return {group.title(), status, group.is_folded() ? bounds.range_text() : rounded(bounds.most)};
}

std::string places_text(const Check& found) {
  std::vector<std::vector<std::string>> rows{{"place", "status", "bound"}};
  for (const PartGroup& group : groups_of(found.places)) rows.push_back(place_row(found, group));
  std::vector<PlaceCheck> errors;
  std::ranges::copy_if(found.places, std::back_inserter(errors),
                       [](const PlaceCheck& place) { return place.status == PlaceStatus::error; });
  std::string table = rows.size() > 1 ? "\n" + format_table(rows) : "";
  if (errors.empty()) return table;
  return table + section("Where arcs can disable a running clock (ERROR; only --strict refuses it)", errors, false,
                         [](const PlaceCheck& place) { return fmt::format("{}: {}.", place.name, place.conflict); });
}

std::string reachability_text(const Reachability& found) {
  if (const std::optional<Growth>& growth = found.unbounded) {
    const std::string lead = growth->firings.empty() ? "From the start" : "After " + sequence_text(growth->firings);
    const std::string places = joined(growth->places, ", ", most_terms, std::identity());
    return fmt::format(
        "\nThe untimed net is unbounded.\n  {}\n",
        printable(fmt::format("{}, each round of {} adds to {}.", lead, sequence_text(growth->cycle), places)));
  }
  return fmt::format("\nThe untimed net has {}, {} and {}.\n", counted(found.markings, "marking"),
                     counted(found.edges, "edge"), counted(found.deadlocks, "deadlock")) +
         (found.deadlocks == 0
              ? ""
              : section("Kinds of deadlock", found.deadlock_kinds, found.deadlock_kinds_partial,
                        [](const DeadlockKind& kind) {
                          return fmt::format(
                              "{}{}, {}.", kind.nearest.empty() ? "no tokens" : sum_text(kind.nearest),
                              kind.markings > 1 ? fmt::format(" (and {} more on these places)", kind.markings - 1) : "",
                              kind.firings.empty() ? "from the start" : "after " + sequence_text(kind.firings));
                        }));
}

Json number_json(double value) {
  return value == std::floor(value) && std::abs(value) <= limits::count ? Json(static_cast<std::int64_t>(value))
                                                                        : Json(value);
}

Json multiples_json(const std::vector<Multiple>& terms) {
  Json object = Json::object();
  object.get_ref<Json::object_t&>().reserve(terms.size());
  for (const Multiple& term : terms) add_member(object, term.name, term.times);
  return object;
}

void add_reachability(const Check& check, Json& json) {
  const Reachability& found = *check.reachability;
  const auto if_bounded = [&](std::uint64_t count) { return found.unbounded ? Json() : Json(count); };
  Json bounds = Json::object(), kinds = Json::array(), growth;
  for (std::size_t i = 0; i < check.places.size(); ++i)
    add_member(bounds, check.places[i].name, found.unbounded ? Json() : number_json(found.bounds[i]));
  for (const DeadlockKind& kind : found.deadlock_kinds)
    kinds.push_back(
        {{"markings", kind.markings}, {"nearest", multiples_json(kind.nearest)}, {"firings", kind.firings}});
  if (found.unbounded)
    growth = {
        {"places", found.unbounded->places}, {"firings", found.unbounded->firings}, {"cycle", found.unbounded->cycle}};
  add_member(json, "bounded", !found.unbounded);
  add_member(json, "unbounded", std::move(growth));
  add_member(json, "markings", if_bounded(found.markings));
  add_member(json, "edges", if_bounded(found.edges));
  add_member(json, "deadlocks", if_bounded(found.deadlocks));
  add_member(json, "bounds", std::move(bounds));
  add_member(json, "deadlock_kinds", std::move(kinds));
  add_member(json, "deadlock_kinds_partial", found.deadlock_kinds_partial);
}

}  // namespace

std::string to_string(const ConservationLaw& law) {
  return joined(law.weights, " + ", law.weights.size(), term_text) + total_text(law);
}

std::string to_json(const Check& found) {
  Json laws = Json::array(), invariants = Json::array();
  Json dead = Json::object(), statuses = Json::object(), conflicts = Json::object(), json = Json::object();
  for (const ConservationLaw& law : found.conservation_laws)
    laws.push_back({{"weights", multiples_json(law.weights)}, {"total", number_json(law.total)}});
  for (const std::vector<Multiple>& firings : found.transition_invariants)
    invariants.push_back(multiples_json(firings));
  for (const DeadTransition& transition : found.dead_transitions) add_member(dead, transition.name, transition.reason);
  for (const PlaceCheck& place : found.places) {
    add_member(statuses, place.name, name_of(place.status));
    if (place.status == PlaceStatus::error) add_member(conflicts, place.name, place.conflict);
  }
  json.get_ref<Json::object_t&>().reserve(32);
  add_member(json, "places", found.places.size());
  add_member(json, "transitions", found.transitions);
  add_member(json, "conservation_laws", std::move(laws));
  add_member(json, "conservation_laws_partial", found.conservation_laws_partial);
  add_member(json, "transition_invariants", std::move(invariants));
  add_member(json, "transition_invariants_partial", found.transition_invariants_partial);
  add_member(json, "dead_transitions", std::move(dead));
  add_member(json, "place_status", std::move(statuses));
  add_member(json, "place_conflicts", std::move(conflicts));
  if (found.reachability) add_reachability(found, json);
  add_member(json, "engine", found.engine);
  if (!found.off_lanes.empty())
    add_member(json, "off_lanes",
               {{"reason", found.off_lanes}, {"line", found.off_lanes_line > 0 ? Json(found.off_lanes_line) : Json()}});
  add_member(json, "warnings", found.warnings);
  return json_text(json);
}

std::string to_tables(const Check& found) {
  std::string text = fmt::format("{} is valid: {}, {}.\n", found.name.empty() ? "The model" : printable(found.name),
                                 counted(found.places.size(), "place"), counted(found.transitions, "transition"));
  const std::string line = found.off_lanes_line > 0 ? fmt::format(" (line {})", found.off_lanes_line) : "";
  text += found.off_lanes.empty() ? "Exact runs take the lanes, which make several at once.\n"
                                  : fmt::format("Exact runs take the event engine and not the lanes, because {}{}.\n",
                                                printable(found.off_lanes), line);
  text += section("Conservation laws", found.conservation_laws, found.conservation_laws_partial,
                  [](const ConservationLaw& law) { return sum_text(law.weights) + total_text(law); });
  text += section("Transition invariants", found.transition_invariants, found.transition_invariants_partial,
                  [](const std::vector<Multiple>& firings) { return sum_text(firings); });
  if (!found.dead_transitions.empty()) {
    text += section("Transitions that can never fire", found.dead_transitions, false,
                    [](const DeadTransition& dead) { return fmt::format("{}: {}.", dead.name, dead.reason); });
  }
  return text + places_text(found) + (found.reachability ? reachability_text(*found.reachability) : "");
}

}  // namespace clepsydra
