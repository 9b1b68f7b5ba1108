#include "clepsydra/report/pictures/net_figure.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "clepsydra/model/arcs.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/report/answers.hpp"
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

class FigureMaker {
 public:
  FigureMaker(const Model& model, const Results* results) : model_(model), net_(compile(model)), results_(results) {
    const auto same_names = [](const auto& parts, const auto& found) {
      return std::ranges::equal(parts, found, [](const auto& a, const auto& b) { return a.name == b.name; });
    };
    if (results != nullptr &&
        !(same_names(net_.places, results->places) && same_names(net_.transitions, results->transitions) &&
          same_names(net_.resources, results->resources)))
      throw ModelError("these results are of another model. Run this one, and give its results.");
  }

  NetFigure make() && {
    figure_.name = net_.name;
    for (std::size_t i = 0; i < net_.places.size(); ++i) add_place(i);
    for (std::size_t i = 0; i < net_.resources.size(); ++i) add_resource(i);
    for (std::size_t i = 0; i < net_.transitions.size(); ++i) add_transition(i);
    return std::move(figure_);
  }

 private:
  void add_place(std::size_t index) {
    NetFigure::Node& node =
        figure_.nodes.emplace_back(place_node(net_.places[index], model_.places[net_.places[index].written]));
    if (results_ == nullptr) return;
    const LevelResult& found = results_->places[index];
    if (found.average.exists()) node.note = "average " + rounded(found.average.mean, 3);
    add_detail(node, "on average", with_interval(found.average));
    add_detail(node, "at the end", with_interval(found.final));
    if (found.stay && found.stay->exists())
      add_detail(node, "mean stay", in_time_unit(with_interval(*found.stay), *results_));
  }

  void add_resource(std::size_t index) {
    NetFigure::Node& node = figure_.nodes.emplace_back(node_named(Shape::resource, net_.resources[index].name));
    const Expr& amount = net_.resources[index].amount;
    if (amount.is_constant()) node.count = rounded(amount->value);
    add_detail(node, "units", model_.resources[net_.resources[index].written].value.text);
    if (results_ != nullptr) show_load(node, results_->resources[index].utilisation);
  }

  static void show_load(NetFigure::Node& node, const Estimate& utilisation) {
    if (!utilisation.exists()) return;
    node.load = utilisation.mean;
    node.note = fmt::format("{:.0f}% busy", 100 * node.load);
    add_detail(node, "busy", as_percent(utilisation));
  }

  void add_transition(std::size_t index) {
    const Net::Transition& transition = net_.transitions[index];
    const Transition& written = model_.transitions[transition.written];
    NetFigure::Node node = transition_node(transition, written);
    double throughput = absent;
    if (results_ != nullptr) {
      const TransitionResult& found = results_->transitions[index];
      throughput = found.throughput.mean;
      if (found.throughput.exists()) {
        node.note = fmt::format("{} per {}", rounded(throughput, 3),
                                net_.time_unit.empty() ? "unit time" : shortened(net_.time_unit, 12));
      }
      add_detail(node, "firings " + per_time(net_.time_unit), with_interval(found.throughput));
      // A source is always busy, which says nothing.
      if (!transition.inputs.empty()) show_load(node, found.utilisation);
      for (const Net::Use& use : transition.uses) {
        if (!found.utilisation.exists()) node.load = std::fmax(node.load, figure_.nodes[node_of(use)].load);
      }
    }
    figure_.nodes.push_back(std::move(node));
    const ArcTerms terms = parse_arcs(written.arcs.text);
    add_arcs(transition.inputs, terms.left, Role::flow, false, throughput);
    add_arcs(transition.outputs, terms.right, Role::flow, true, throughput);
    add_arcs(transition.tests, parse_terms(written.test.text), Role::test, false, absent);
    add_arcs(transition.inhibitors, parse_terms(written.inhibit.text), Role::inhibitor, false, absent);
    const std::size_t self = figure_.nodes.size() - 1;
    for (const Net::Use& use : transition.uses)
      figure_.arcs.push_back({node_of(use), self, Role::use, use.units.is(1) ? "" : value_text(use.units, "?", 1)});
    for (const Net::Assignment& set : transition.set) {
      if (set.variable == no_variable)
        figure_.arcs.push_back({self, set.target, Role::set, "= " + value_text(set.value, "…", 1)});
    }
  }

  std::size_t node_of(const Net::Use& use) const { return net_.places.size() + use.resource; }

  // Of the transition that was added last. The arcs are in the order of the terms that are not links.
  void add_arcs(const std::vector<Net::Arc>& arcs, std::vector<Term> terms, Role role, bool outward,
                double throughput) {
    std::erase_if(terms, [](const Term& term) { return term.is_link(); });
    // Several named tokens of one place make one arc, with their weights added.
    std::map<PlaceId, std::vector<std::size_t>> by_place;
    for (std::size_t i = 0; i < arcs.size(); ++i) by_place[arcs[i].place].push_back(i);
    for (const auto& [place, members] : by_place) {
      Expr weight = 0.0;
      std::string written;
      for (const std::size_t i : members) {
        weight = weight + arcs[i].weight;
        const std::string_view text = terms.at(i).weight.text;
        written += fmt::format("{}{}", written.empty() ? "" : " + ", text.empty() ? "1" : text);
      }
      NetFigure::Arc arc{place, figure_.nodes.size() - 1, role, weight.is(1) ? "" : value_text(weight, written, 20)};
      if (outward) std::swap(arc.from, arc.to);
      if (std::isfinite(throughput)) {
        const double flow = throughput * (weight.is_constant() ? weight->value : 1);
        arc.flow = std::abs(flow);
        arc.details =
            fmt::format("{} {}{}", rounded(flow, 3), weight.is_constant() ? "" : "firings ", per_time(net_.time_unit));
        figure_.most_flow = std::max(figure_.most_flow, arc.flow);
      }
      figure_.arcs.push_back(std::move(arc));
    }
  }

  const Model& model_;
  const Net net_;
  const Results* results_;
  NetFigure figure_;
};

}  // namespace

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
  NetFigure part{.name = figure.name, .most_flow = figure.most_flow};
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
