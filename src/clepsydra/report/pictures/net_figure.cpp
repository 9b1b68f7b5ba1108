#include "clepsydra/report/pictures/net_figure.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <tuple>

#include "clepsydra/model/arcs.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/report/answers.hpp"
#include "clepsydra/report/folding.hpp"
#include "clepsydra/report/pictures/markup.hpp"
#include "clepsydra/report/table.hpp"

namespace clepsydra::pictures {
namespace {

using Role = NetFigure::Role;
using Shape = NetFigure::Shape;

std::string value_text(const Expr& value, std::string_view written, std::size_t letters) {
  return value.is_constant() ? rounded(value->value) : shortened(written, letters);
}

void add_detail(NetFigure::Node& node, std::string_view key, std::string_view value) {
  if (!value.empty() && value != "-") node.details += fmt::format("\n{}: {}", key, shortened(value, 90));
}

NetFigure::Node node_named(Shape shape, const std::string& name) {
  return {.shape = shape, .name = name, .details = shortened(name, 120)};
}

NetFigure::Node place_node(const Net::Place& place, const Place& written) {
  NetFigure::Node node = node_named(Shape::place, place.name);
  node.continuous = place.continuous;
  if (place.table) {
    node.count = rounded(static_cast<double>(place.table->types.size()));
  } else if (place.tokens && !place.tokens.is(0)) {
    node.count = value_text(place.tokens, "?", 1);
  }
  if (place.capacity) node.note = "holds " + value_text(place.capacity, written.capacity.text, 16);
  add_detail(node, "at the start", node.count == "?" ? written.tokens.text : node.count);
  add_detail(node, "type", written.type.text);
  add_detail(node, "capacity", written.capacity.text);
  return node;
}

NetFigure::Node transition_node(const Net::Transition& transition, const Transition& written) {
  NetFigure::Node node =
      node_named(transition.timing == Timing::immediate ? Shape::immediate : Shape::timed, transition.name);
  node.continuous = transition.continuous;
  for (const auto& [key, pace] : {std::pair{"rate", &written.rate},
                                  {"mass action", &written.mass_action},
                                  {"delay", &written.delay},
                                  {"flow", &written.flow}}) {
    if (!*pace) continue;
    const std::string text = pace->function ? "by a function" : pace->text;
    const std::size_t bracket = text.find('(');
    const bool long_draw = text.size() > 24 && transition.pace->op == Op::draw && bracket != std::string::npos;
    node.note = fmt::format("{} {}", key, shortened(long_draw ? text.substr(0, bracket) : text, 24));
    add_detail(node, key, text);
  }
  if (transition.timing == Timing::immediate && written.weight)
    node.note = "weight " + value_text(transition.weight, written.weight.text, 16);
  add_detail(node, "guard", written.guard.text);
  add_detail(node, "servers", written.servers.text);
  add_detail(node, "priority", written.priority.text);
  if (!transition.links_made.empty() || !transition.links_deleted.empty()) add_detail(node, "arcs", written.arcs.text);
  return node;
}

// The text of an arc's weight where members differ in it, or where it cannot be told from which term it came.
constexpr std::string_view varies = "varies";

// The weights that the terms give a place or a family. A term in a sum stands for any number of arcs.
void find_weights(const std::vector<Term>& terms, std::string_view place, bool is_in_sum,
                  std::vector<std::string_view>& weights) {
  for (const Term& term : terms) {
    find_weights(term.terms, place, true, weights);
    if (term.is_sum() || term.is_link()) continue;
    if (term.name.text != place && term.name.text != family_of(place)) continue;
    const std::string_view weight = term.weight.text.empty() ? "1" : term.weight.text;
    weights.push_back(is_in_sum && term.member.text.empty() ? varies : weight);
  }
}

// As written, of a number of arcs that are drawn as one.
std::string written_weight(const std::vector<Term>& terms, std::string_view place, std::size_t arcs) {
  std::vector<std::string_view> weights;
  find_weights(terms, place, false, weights);
  if (weights.size() != arcs) return std::string(varies);
  std::string text;
  for (const std::string_view weight : weights) text.append(text.empty() ? "" : " + ").append(weight);
  return text;
}

// A large family has one node, and the arcs between two nodes are drawn as one.
class FigureMaker {
 public:
  FigureMaker(const Model& model, const Results* results) : model_(model), net_(compile(model)), results_(results) {
    if (results != nullptr &&
        !(have_same_names(net_.places, results->places) && have_same_names(net_.transitions, results->transitions) &&
          have_same_names(net_.resources, results->resources)))
      throw ModelError("these results are of another model. Run this one, and give its results.");
  }

  NetFigure make() && {
    figure_.name = net_.name;
    for (const PartGroup& group : groups_of(net_.places)) add_places(group);
    for (const PartGroup& group : groups_of(net_.resources)) add_resources(group);
    for (const PartGroup& group : groups_of(net_.transitions)) add_transitions(group);
    for (NetFigure::Arc& arc : figure_.arcs) {
      if (std::isnan(arc.flow)) continue;
      arc.details = fmt::format("{} {}{}", rounded(arc.flow, 3), arc.details, per_time(net_.time_unit));
      arc.flow = std::abs(arc.flow);
      figure_.most_flow = std::max(figure_.most_flow, arc.flow);
    }
    return std::move(figure_);
  }

 private:
  NetFigure::Node& add_node(NetFigure::Node node, const PartGroup& group) {
    node.first = group.first;
    node.members = group.size;
    return figure_.nodes.emplace_back(std::move(node));
  }

  void add_places(const PartGroup& group) {
    Net::Place place = net_.places[group.first];
    if (group.is_folded()) {
      std::vector<Expr> counts;
      for (const Net::Place& member : group.of(net_.places)) {
        counts.push_back(member.tokens);
        if (!member.capacity || (place.capacity && !same_tree(member.capacity, place.capacity))) place.capacity = {};
      }
      place.name = group.title();
      place.tokens = sum_of(counts);
    }
    place_nodes_.insert(place_nodes_.end(), group.size, figure_.nodes.size());
    NetFigure::Node& node = add_node(place_node(place, model_.places[place.written]), group);
    if (group.is_folded() && place.capacity) node.note = "each " + node.note;
    if (results_ == nullptr) return;
    const LevelResult* found = group.is_folded() ? total_of(*results_, group) : &results_->places[group.first];
    if (found == nullptr) return;
    if (found->average.exists()) node.note = "average " + rounded(found->average.mean, 3);
    add_detail(node, "on average", with_interval(found->average));
    add_detail(node, "at the end", with_interval(found->final));
    if (found->stay && found->stay->exists())
      add_detail(node, "mean stay", in_time_unit(with_interval(*found->stay), *results_));
  }

  void add_resources(const PartGroup& group) {
    resource_nodes_.insert(resource_nodes_.end(), group.size, figure_.nodes.size());
    NetFigure::Node& node = add_node(node_named(Shape::resource, group.title()), group);
    std::vector<Expr> amounts;
    for (const Net::Resource& member : group.of(net_.resources)) amounts.push_back(member.amount);
    if (const Expr amount = sum_of(amounts); amount.is_constant()) node.count = rounded(amount->value);
    add_detail(node, "units", model_.resources[net_.resources[group.first].written].value.text);
    if (results_ != nullptr) show_load(node, group.of(results_->resources));
  }

  // A family takes its colour from its busiest member.
  template <class Part>
  static void show_load(NetFigure::Node& node, std::span<const Part> members) {
    const MemberMeans loads = means_of(members, &Part::utilisation);
    if (std::isnan(loads.most)) return;
    const bool is_folded = members.size() > 1;
    node.load = loads.most;
    node.note = fmt::format("{}{:.0f}% busy", is_folded ? "up to " : "", 100 * node.load);
    add_detail(node, "busy", is_folded ? loads.percent_text() : as_percent(members[0].utilisation));
  }

  void show_firings(NetFigure::Node& node, const PartGroup& group) const {
    const std::span<const TransitionResult> found = group.of(results_->transitions);
    const MemberMeans throughputs = means_of(found, &TransitionResult::throughput);
    if (!std::isnan(throughputs.sum)) {
      node.note = fmt::format("{} per {}", rounded(throughputs.sum, 3),
                              net_.time_unit.empty() ? "unit time" : shortened(net_.time_unit, 12));
    }
    add_detail(node, "firings " + per_time(net_.time_unit),
               group.is_folded() ? throughputs.sum_text() : with_interval(found[0].throughput));
    // A source is always busy, which says nothing.
    if (!net_.transitions[group.first].inputs.empty()) show_load(node, found);
    if (found[0].utilisation.exists()) return;
    for (const Net::Transition& member : group.of(net_.transitions)) {
      for (const Net::Use& use : member.uses)
        node.load = std::fmax(node.load, results_->resources[use.resource].utilisation.mean);
    }
  }

  void add_transitions(const PartGroup& group) {
    Net::Transition first = net_.transitions[group.first];
    first.name = group.title();
    NetFigure::Node node = transition_node(first, model_.transitions[first.written]);
    if (group.is_folded() && first.timing == Timing::immediate) node.note.clear();  // the members' weights may differ
    if (results_ != nullptr) show_firings(node, group);
    add_node(std::move(node), group);
    own_arcs_.clear();
    for (std::size_t i = group.first; i < group.first + group.size; ++i)
      add_arcs_of(net_.transitions[i], results_ != nullptr ? results_->transitions[i].throughput.mean : absent);
  }

  // To and from the node that was added last.
  void add_arcs_of(const Net::Transition& transition, double throughput) {
    const Transition& written = model_.transitions[transition.written];
    const ArcTerms terms = parse_arcs(written.arcs.text);
    add_arcs(transition.inputs, terms.left, Role::flow, false, throughput);
    add_arcs(transition.outputs, terms.right, Role::flow, true, throughput);
    add_arcs(transition.tests, parse_terms(written.test.text), Role::test, false, absent);
    add_arcs(transition.inhibitors, parse_terms(written.inhibit.text), Role::inhibitor, false, absent);
    const std::size_t self = figure_.nodes.size() - 1;
    for (const Net::Use& use : transition.uses)
      add_arc({resource_nodes_[use.resource], self, Role::use, use.units.is(1) ? "" : value_text(use.units, "?", 1)});
    for (const Net::Use& seized : transition.seizes)
      add_arc(arc_of_units(resource_nodes_[seized.resource], self, seized.units, throughput));
    for (const Net::Use& released : transition.releases)
      add_arc(arc_of_units(self, resource_nodes_[released.resource], released.units, throughput));
    for (const Net::Assignment& set : transition.set) {
      if (set.variable == no_variable)
        add_arc({self, place_nodes_[set.target], Role::set, "= " + value_text(set.value, "…", 1)});
    }
  }

  // Units that are held over steps flow out of their resource and back, as tokens do.
  static NetFigure::Arc arc_of_units(std::size_t from, std::size_t to, const Expr& units, double throughput) {
    NetFigure::Arc arc{from, to, Role::flow, units.is(1) ? "" : value_text(units, "?", 1)};
    if (units.is_constant()) arc.flow = throughput * units->value;
    return arc;
  }

  void add_arcs(const std::vector<Net::Arc>& arcs, const std::vector<Term>& terms, Role role, bool outward,
                double throughput) {
    // Several named tokens of one place make one arc, with their weights added.
    std::map<std::size_t, std::vector<const Net::Arc*>> by_node;
    for (const Net::Arc& arc : arcs) by_node[place_nodes_[arc.place]].push_back(&arc);
    for (const auto& [node, members] : by_node) {
      std::vector<Expr> weights;
      for (const Net::Arc* member : members) weights.push_back(member->weight);
      // Each inhibitor on a member of a family forbids by itself, so their weights do not add up.
      const bool forbids_apart = role == Role::inhibitor && members.front()->place != members.back()->place;
      if (forbids_apart && std::ranges::all_of(weights, [&](const Expr& it) { return same_tree(it, weights[0]); }))
        weights.resize(1);
      const Expr weight = sum_of(weights);
      NetFigure::Arc arc{node, figure_.nodes.size() - 1, role};
      if (forbids_apart && weights.size() > 1) {
        arc.label = varies;
      } else if (!weight.is_constant()) {
        arc.label = shortened(written_weight(terms, net_.places[members[0]->place].name, weights.size()), 20);
      } else if (!weight.is(1)) {
        arc.label = rounded(weight->value);
      }
      if (outward) std::swap(arc.from, arc.to);
      if (std::isfinite(throughput)) {
        arc.flow = throughput * (weight.is_constant() ? weight->value : 1);
        arc.details = weight.is_constant() ? "" : "firings ";
      }
      add_arc(std::move(arc));
    }
  }

  void add_arc(NetFigure::Arc arc) {
    const auto [entry, is_new] = own_arcs_.emplace(std::tuple(arc.from, arc.to, arc.role), figure_.arcs.size());
    if (is_new) return figure_.arcs.push_back(std::move(arc));
    NetFigure::Arc& known = figure_.arcs[entry->second];
    known.flow += arc.flow;
    if (known.label != arc.label) known.label = varies;
  }

  const Model& model_;
  const Net net_;
  const Results* results_;
  NetFigure figure_;
  std::vector<std::size_t> place_nodes_, resource_nodes_;
  // The positions of the arcs of the last node, by their ends and role.
  std::map<std::tuple<std::size_t, std::size_t, Role>, std::size_t> own_arcs_;
};

}  // namespace

std::string NetFigure::Node::key() const {
  const char kind = shape == Shape::place ? 'p' : shape == Shape::resource ? 'r' : 't';
  return fmt::format("{}{}", kind, first);
}

std::string per_time(const std::string& time_unit) {
  return "per " + (time_unit.empty() ? "unit of time" : shortened(time_unit, 20));
}

NetFigure figure_of(const Model& model, const Results* results) { return FigureMaker(model, results).make(); }

std::size_t busiest_node(const NetFigure& figure) {
  const auto load = [](const NetFigure::Node& node) { return std::fmax(node.load, 0); };
  const auto busiest = std::ranges::max_element(figure.nodes, {}, load);
  if (load(*busiest) > 0) return busiest - figure.nodes.begin();
  const auto thickest = std::ranges::find(figure.arcs, figure.most_flow, &NetFigure::Arc::flow);
  return thickest == figure.arcs.end() ? 0 : std::max(thickest->from, thickest->to);
}

NetFigure part_around(const NetFigure& figure, std::size_t centre, std::size_t most_nodes) {
  std::vector<std::vector<std::size_t>> neighbours(figure.nodes.size());
  for (const NetFigure::Arc& arc : figure.arcs) {
    neighbours[arc.from].push_back(arc.to);
    neighbours[arc.to].push_back(arc.from);
  }
  std::vector<std::size_t> reached{centre};
  std::map<std::size_t, std::size_t> new_index{{centre, 0}};
  for (std::size_t i = 0; i < reached.size(); ++i) {
    for (const std::size_t next : neighbours[reached[i]]) {
      if (reached.size() < most_nodes && new_index.emplace(next, 0).second) reached.push_back(next);
    }
  }
  NetFigure part{.name = figure.name, .most_flow = figure.most_flow, .shows_loads = figure.shows_loads};
  for (auto& [old, index] : new_index) {
    index = part.nodes.size();
    part.nodes.push_back(figure.nodes[old]);
  }
  for (NetFigure::Arc arc : figure.arcs) {
    if (!new_index.contains(arc.from) || !new_index.contains(arc.to)) continue;
    arc.from = new_index[arc.from], arc.to = new_index[arc.to];
    part.arcs.push_back(std::move(arc));
  }
  return part;
}

}  // namespace clepsydra::pictures
