// The meaning of each element is that of BPMN 2.0.2, clause 13.
#include "clepsydra/formats/bpmn/diagram.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "clepsydra/text/message.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra::bpmn {
namespace {

using Kind = Diagram::Kind;

constexpr std::array<std::pair<std::string_view, Kind>, 11> kinds{{
    {"task userTask manualTask serviceTask scriptTask businessRuleTask sendTask receiveTask callActivity", Kind::task},
    {"subProcess transaction", Kind::subprocess},
    {"startEvent", Kind::start},
    {"endEvent", Kind::end},
    {"intermediateCatchEvent", Kind::wait},
    {"intermediateThrowEvent", Kind::milestone},
    {"boundaryEvent", Kind::boundary},
    {"exclusiveGateway", Kind::exclusive},
    {"parallelGateway", Kind::parallel},
    {"inclusiveGateway", Kind::inclusive},
    {"eventBasedGateway", Kind::event_based},
}};

std::optional<Kind> kind_of(pugi::xml_node element) {
  for (const auto& [names, kind] : kinds) {
    if (is_among(local_name(element), names)) return kind;
  }
  return {};
}

pugi::xml_node definition_with_id(const XmlFile& file, std::string_view id) {
  return file.root().find_child([&](pugi::xml_node each) { return !id.empty() && id == each.attribute("id").value(); });
}

pugi::xml_node event_definition(const XmlFile& file, pugi::xml_node event) {
  const std::string_view shared = trimmed(child_named(event, "eventDefinitionRef").text().get());
  if (!shared.empty()) return definition_with_id(file, shared.substr(shared.find(':') + 1));
  return event.find_child([](pugi::xml_node child) { return local_name(child).ends_with("EventDefinition"); });
}

// Why an element cannot be run, and what to draw instead. Empty when it can.
std::string_view objection_to(pugi::xml_node element, pugi::xml_node definition) {
  const std::string_view name = local_name(element);
  if (name == "complexGateway") return "has a rule of its own. Draw it with exclusive, parallel or inclusive gateways.";
  if (name == "adHocSubProcess") return "gives its tasks no order. Draw it as a sub-process with sequence flows.";
  if (element.attribute("triggeredByEvent").as_bool())
    return "is an event sub-process, which can start at any time. Draw its event on the boundary of a task.";
  if (element.attribute("isForCompensation").as_bool() || local_name(definition) == "compensateEventDefinition")
    return "is part of a compensation. Draw the steps that undo the work with sequence flows.";
  if (name == "boundaryEvent" && !element.attribute("cancelActivity").as_bool(true))
    return "does not interrupt its task, so it can start any number of branches. Make it interrupting, or remove it.";
  if (std::string_view(element.attribute("eventGatewayType").value()) == "Parallel")
    return "waits for all of its events to start a case. Draw a start event and a parallel gateway.";
  if (element.attribute("startQuantity").as_int(1) > 1 || element.attribute("completionQuantity").as_int(1) > 1)
    return "has a startQuantity or a completionQuantity above 1. Draw a parallel gateway instead.";
  const pugi::xml_node instances = child_named(element, "multiInstanceLoopCharacteristics");
  if (instances && !instances.attribute("isSequential").as_bool())
    return "has multiple instances in parallel. Draw one task for them all, or a parallel branch for each.";
  return {};
}

Diagram::Node node_of(const XmlFile& file, pugi::xml_node element, Kind kind, pugi::xml_node definition) {
  Diagram::Node node{.kind = kind, .element = element, .definition = definition, .name = label_of(element)};
  node.has_label = !node.name.empty();
  if (!node.has_label) node.name = printable(element.attribute("id").value());
  node.loop =
      element.find_child([](pugi::xml_node child) { return local_name(child).ends_with("LoopCharacteristics"); });
  if (node.is("linkEventDefinition")) node.kind = Kind::milestone;
  if (kind == Kind::task || kind == Kind::subprocess) {
    // A sub-process that is collapsed, or a process that is called from another file, is one step.
    node.body = kind == Kind::subprocess ? element : definition_with_id(file, id_in(element, "calledElement"));
    node.kind = holds_nodes(node.body) ? Kind::subprocess : Kind::task;
  }
  return node;
}

std::string link_name(const Diagram::Node& event) {
  const std::string name = label_of(event.definition);
  return name.empty() ? event.name : name;
}

// Goes back from a flow into `join`, as far as `split`. Gives the flow of the split at which that branch begins, if
// there is just one, and nothing else enters or leaves the branch.
std::optional<std::size_t> first_flow_of_branch(const Diagram& diagram, std::size_t split, std::size_t join,
                                                std::size_t last_flow) {
  std::set<std::size_t> inside;
  std::vector<std::size_t> open;
  std::vector<std::size_t> first_flows;
  const auto go_back = [&](std::size_t flow) {
    const std::size_t from = diagram.flows[flow].from;
    if (from == split) first_flows.push_back(flow);
    if (from != split) open.push_back(from);
  };
  for (go_back(last_flow); !open.empty();) {
    const std::size_t id = open.back();
    const Diagram::Node& node = diagram.nodes[id];
    open.pop_back();
    if (id == join || (node.incoming.empty() && !node.host)) return {};
    if (!inside.insert(id).second) continue;
    if (node.host) open.push_back(*node.host);
    std::ranges::for_each(node.incoming, go_back);
  }
  const auto stays = [&](std::size_t flow) { return flow == last_flow || inside.contains(diagram.flows[flow].to); };
  const auto is_inside = [&](std::size_t id) { return inside.contains(id); };
  for (const std::size_t id : inside) {
    const Diagram::Node& node = diagram.nodes[id];
    if (!std::ranges::all_of(node.outgoing, stays) || !std::ranges::all_of(node.boundaries, is_inside)) return {};
  }
  if (first_flows.size() != 1) return {};
  return first_flows[0];
}

}  // namespace

bool holds_nodes(pugi::xml_node container) {
  return !container.find_child([](pugi::xml_node child) { return kind_of(child).has_value(); }).empty();
}

std::string label_of(pugi::xml_node element) {
  std::string label;
  for (const char letter : trimmed(element.attribute("name").value())) {
    const bool is_space = static_cast<unsigned char>(letter) <= ' ';
    if (!is_space || !label.ends_with(' ')) label += is_space ? ' ' : letter;
  }
  return printable(label);
}

std::string described(pugi::xml_node element) {
  const std::string label = label_of(element);
  return fmt::format("the {} \"{}\"", local_name(element),
                     label.empty() ? printable(element.attribute("id").value()) : label);
}

pugi::xml_node child_named(pugi::xml_node parent, std::string_view name) {
  return parent.find_child([&](pugi::xml_node child) { return local_name(child) == name; });
}

std::string_view id_in(pugi::xml_node element, const char* attribute) {
  const std::string_view reference = trimmed(element.attribute(attribute).value());
  return reference.substr(reference.find(':') + 1);
}

Diagram::Diagram(const XmlFile& file, pugi::xml_node container) {
  std::map<std::string_view, std::size_t> by_id;
  for (const pugi::xml_node element : container.children()) {
    const pugi::xml_node definition = event_definition(file, element);
    if (const std::string_view objection = objection_to(element, definition); !objection.empty())
      file.refuse(element, fmt::format("{} cannot be run: it {}", described(element), objection));
    const std::optional<Kind> kind = kind_of(element);
    if (!kind) continue;
    if (id_in(element, "id").empty() || !by_id.emplace(id_in(element, "id"), nodes.size()).second)
      file.refuse(element, fmt::format("{} needs an id of its own.", described(element)));
    nodes.push_back(node_of(file, element, *kind, definition));
  }
  const auto node_at = [&](pugi::xml_node element, const char* attribute) {
    const auto found = by_id.find(id_in(element, attribute));
    if (found == by_id.end()) {
      file.refuse(element,
                  fmt::format("the {} of {} is no task, event or gateway of its process. Connect it, or remove it.",
                              attribute, described(element)));
    }
    return found->second;
  };
  const auto add_flow = [&](Flow flow) {
    nodes[flow.from].outgoing.push_back(flows.size());
    nodes[flow.to].incoming.push_back(flows.size());
    flows.push_back(std::move(flow));
  };

  for (const pugi::xml_node element : container.children()) {
    if (local_name(element) != "sequenceFlow") continue;
    const std::size_t from = node_at(element, "sourceRef");
    const std::size_t to = node_at(element, "targetRef");
    if (nodes[from].kind == Kind::end)
      file.refuse(element, fmt::format("{} leaves an end event. Remove it.", described(element)));
    if (nodes[to].kind == Kind::boundary)
      file.refuse(element, fmt::format("{} enters a boundary event. Lead it to the task.", described(element)));
    const std::string_view default_flow = id_in(nodes[from].element, "default");
    add_flow({from, to, label_of(element), !child_named(element, "conditionExpression").empty(),
              !default_flow.empty() && default_flow == id_in(element, "id")});
  }
  for (std::size_t id = 0; id < nodes.size(); ++id) {
    Node& node = nodes[id];
    if (node.kind == Kind::boundary) {
      node.host = node_at(node.element, "attachedToRef");
      if (nodes[*node.host].kind > Kind::subprocess)
        file.refuse(node.element,
                    fmt::format("{} must be attached to a task or a sub-process.", described(node.element)));
      nodes[*node.host].boundaries.push_back(id);
    }
    if (!node.is("linkEventDefinition") || local_name(node.element) != "intermediateThrowEvent") continue;
    const auto catcher = std::ranges::find_if(nodes, [&](const Node& other) {
      return local_name(other.element) == "intermediateCatchEvent" && other.is("linkEventDefinition") &&
             link_name(other) == link_name(node);
    });
    if (catcher == nodes.end())
      file.refuse(node.element, fmt::format("{} is a link that leads nowhere. Add a catching link of that name.",
                                            described(node.element)));
    add_flow({id, static_cast<std::size_t>(catcher - nodes.begin())});
  }
}

bool Diagram::forks(std::size_t node) const {
  const Node& from = nodes[node];
  if (from.outgoing.size() < 2 || from.kind == Kind::exclusive || from.kind == Kind::event_based) return false;
  const auto is_certain = [&](std::size_t flow) { return !flows[flow].has_condition && !flows[flow].is_default; };
  return from.is_gateway() || std::ranges::any_of(from.outgoing, is_certain);
}

bool Diagram::may_end_in_parts() const {
  std::vector<std::size_t> open;
  const auto go_on = [&](const Node& node) {
    for (const std::size_t flow : node.outgoing) open.push_back(flows[flow].to);
    open.insert(open.end(), node.boundaries.begin(), node.boundaries.end());
  };
  for (std::size_t id = 0; id < nodes.size(); ++id) {
    if (forks(id)) go_on(nodes[id]);
  }
  for (std::set<std::size_t> seen; !open.empty();) {
    const std::size_t id = open.back();
    const Node& node = nodes[id];
    open.pop_back();
    const bool joins = (node.kind == Kind::parallel || node.kind == Kind::inclusive) && node.incoming.size() > 1;
    if (joins || !seen.insert(id).second) continue;
    if (node.outgoing.empty()) return true;
    go_on(node);
  }
  return false;
}

std::optional<Diagram::Block> Diagram::block_closed_by(std::size_t join) const {
  const std::vector<std::size_t>& last_flows = nodes[join].incoming;
  for (std::size_t split = 0; split < nodes.size(); ++split) {
    const std::vector<std::size_t>& first_flows = nodes[split].outgoing;
    if (split == join || first_flows.size() != last_flows.size()) continue;
    Block block{split, std::vector<std::size_t>(first_flows.size())};
    std::set<std::size_t> begun;
    for (const std::size_t last : last_flows) {
      const std::optional<std::size_t> first = first_flow_of_branch(*this, split, join, last);
      if (!first) break;
      begun.insert(*first);
      block.last_flows[std::ranges::find(first_flows, *first) - first_flows.begin()] = last;
    }
    if (begun.size() == first_flows.size()) return block;
  }
  return {};
}

}  // namespace clepsydra::bpmn
