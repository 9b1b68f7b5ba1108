#include "clepsydra/formats/nets/net_builder.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/expr/lexer.hpp"
#include "clepsydra/text/from_chars.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {

double number_in_text(std::string_view text) {
  double number = 0;
  const auto [end, error] = from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size() ? number : not_a_number;
}

void add_to_guard(Transition& transition, const std::string& condition) {
  const std::string& guard = transition.guard.text;
  transition.guard = {guard.empty() ? condition : fmt::format("({}) and {}", guard, condition),
                      transition.name.position};
}

NetBuilder::NetBuilder(std::shared_ptr<const Source> source, const std::vector<Node>& places,
                       const std::vector<Node>& transitions)
    : model_{.source = std::move(source)}, arcs_(transitions.size()) {
  declare(places, value_names_, model_.places);
  declare(transitions, transition_names_, model_.transitions);
}

template <class Part>
void NetBuilder::declare(const std::vector<Node>& nodes, NamePool& names, std::vector<Part>& parts) {
  std::unordered_map<std::string_view, int> uses;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const Node& node = nodes[i];
    if (node.id.empty()) refuse(node.position, "this node has no id.");
    if (!nodes_.emplace(node.id, Entry{std::same_as<Part, Place>, i}).second)
      refuse(node.position, fmt::format("there are two nodes with the id \"{}\".", node.id));
    ++uses[node.label];
  }
  parts.resize(nodes.size());
  for (const bool by_label : {true, false}) {
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      const Node& node = nodes[i];
      if (by_label != (!node.label.empty() && uses[node.label] == 1)) continue;
      std::string wish = printable(by_label ? node.label : node.id);
      if (std::same_as<Part, Place> && wish == "t") {
        wish = "t_";
        warn("t is the time, so the place \"t\" is called t_.");
      }
      parts[i].name = {names.claim(wish), node.position};
    }
  }
}

NetBuilder::Entry NetBuilder::find(const std::string& id, Position position) const {
  if (const auto found = nodes_.find(id); found != nodes_.end()) return found->second;
  std::vector<std::string_view> known;
  known.reserve(nodes_.size());
  for (const auto& node : nodes_) known.emplace_back(node.first);
  std::ranges::sort(known);
  refuse(position, fmt::format("there is no place or transition \"{}\".{}", id, did_you_mean(id, known)));
}

void NetBuilder::add_alias(const std::string& id, const std::string& target, Position position) {
  if (!nodes_.emplace(id, find(target, position)).second)
    refuse(position, fmt::format("there are two nodes with the id \"{}\".", id));
}

Place* NetBuilder::find_place(const std::string& id) {
  return is_place(id) ? &model_.places[nodes_.at(id).index] : nullptr;
}

std::optional<std::size_t> NetBuilder::find_transition(const std::string& id) const {
  if (!nodes_.contains(id) || is_place(id)) return std::nullopt;
  return nodes_.at(id).index;
}

NetBuilder::Ends NetBuilder::ends_of(const std::string& from, const std::string& to, Position position) const {
  const Entry tail = find(from, position), head = find(to, position);
  if (tail.is_place == head.is_place) {
    refuse(position, fmt::format("the arc from \"{}\" to \"{}\" joins two {}.", from, to,
                                 tail.is_place ? "places" : "transitions"));
  }
  return tail.is_place ? Ends{tail.index, head.index} : Ends{head.index, tail.index};
}

void NetBuilder::add_arc(const std::string& from, const std::string& to, ArcKind kind, const Formula& weight) {
  add_term(from, to, kind, {.weight = weight ? weight.text : "1"}, weight.position);
}

void NetBuilder::add_term(const std::string& from, const std::string& to, ArcKind kind, WeightedName term,
                          Position position) {
  const Ends ends = ends_of(from, to, position);
  if (number_in_text(term.weight) < 0)
    refuse(position, fmt::format("the arc from \"{}\" to \"{}\" has a negative weight.", from, to));
  Arcs& arcs = arcs_[ends.transition];
  std::vector<WeightedName>& terms = kind == ArcKind::test        ? arcs.tests
                                     : kind == ArcKind::inhibitor ? arcs.inhibitors
                                     : kind == ArcKind::reset     ? arcs.resets
                                     : is_place(from)             ? arcs.inputs
                                                                  : arcs.outputs;
  term.name = model_.places[ends.place].name.text;
  terms.push_back(std::move(term));
}

Formula NetBuilder::as_parameter(const Transition& transition, std::string_view role, const Formula& value) {
  const Position position = transition.name.position;
  if (std::isnan(number_in_text(value.text))) return {value.text, position};
  const std::string name = claim_name(fmt::format("{}_{}", transition.name.text, role));
  model_.parameters.push_back({{name, position}, {value.text, position}});
  return {spelled(name), position};
}

void NetBuilder::set_choice(Transition& immediate, const Formula& weight, const Formula& priority) {
  if (weight && number_in_text(weight.text) != 1) immediate.weight = as_parameter(immediate, "weight", weight);
  if (priority && number_in_text(priority.text) != 1) immediate.priority = {priority.text, immediate.name.position};
}

std::vector<std::size_t> NetBuilder::in_conflict() const {
  std::unordered_map<std::string_view, int> takers;
  for (const Arcs& arcs : arcs_) {
    for (const WeightedName& input : arcs.inputs) ++takers[input.name];
  }
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < arcs_.size(); ++i) {
    if (std::ranges::any_of(inputs(i), [&](const WeightedName& input) { return takers[input.name] > 1; }))
      found.push_back(i);
  }
  return found;
}

Transition& NetBuilder::add_start(std::size_t transition) {
  const Text name = model_.transitions[transition].name;
  const WeightedName busy{"1", claim_name(name.text + "_busy")};
  model_.places.push_back({.name = {busy.name, name.position}});
  Arcs start{.inputs = std::exchange(arcs_[transition].inputs, {busy}), .outputs = {busy}};
  arcs_.push_back(std::move(start));
  return model_.transitions.emplace_back(
      Transition{.name = {transition_names_.claim(name.text + "_start"), name.position}});
}

void NetBuilder::warn(std::string message) {
  if (std::ranges::count(model_.warnings, message) == 0) model_.warnings.push_back(std::move(message));
}

void NetBuilder::refuse(Position position, std::string_view message) const {
  clepsydra::refuse(model_.source.get(), position, message);
}

void NetBuilder::warn_of_ties() {
  const auto has_fixed_delay = [&](std::size_t i) {
    const Formula& delay = model_.transitions[i].delay;
    return delay && delay.text.find('(') == std::string::npos;
  };
  if (std::ranges::count_if(in_conflict(), has_fixed_delay) > 1)
    warn("Fixed delays that compete for a token and end at the same instant fire in the file's order, not at random.");
}

void NetBuilder::put_members_after_their_families() {
  std::vector<Place> places;
  for (std::size_t i = 0; i < model_.places.size(); ++i) {
    places.push_back(std::move(model_.places[i]));
    if (members_.contains(i)) std::ranges::move(members_.at(i), std::back_inserter(places));
  }
  model_.places = std::move(places);
}

Model NetBuilder::finish() {
  warn_of_ties();
  put_members_after_their_families();
  for (std::size_t i = 0; i < arcs_.size(); ++i) {
    Transition& transition = model_.transitions[i];
    Arcs& arcs = arcs_[i];
    const Position position = transition.name.position;
    // In other tools, a test arc and an input arc can be met by the same token.
    std::erase_if(arcs.tests, [&](const WeightedName& test) {
      if (std::ranges::count(arcs.inputs, test.name, &WeightedName::name) == 0) return false;
      add_to_guard(transition, fmt::format("{} >= {}", spelled(test.name), test.weight));
      return true;
    });
    // A place is emptied before the outputs arrive.
    for (const WeightedName& reset : arcs.resets) {
      if (std::ranges::count(transition.set, reset.name, [](const Definition& set) { return set.name.text; }) > 0)
        continue;
      std::string count;
      for (const WeightedName& output : arcs.outputs) {
        if (output.name == reset.name) count += (count.empty() ? "" : " + ") + output.weight;
      }
      transition.set.push_back({{reset.name, position}, {count.empty() ? "0" : count, position}});
    }
    transition.arcs = {arcs_text(arcs.inputs, arcs.outputs), position};
    transition.test = {terms_text(arcs.tests), position};
    transition.inhibit = {terms_text(arcs.inhibitors), position};
  }
  return std::move(model_);
}

}  // namespace clepsydra
