// Each node has a place in which its tokens arrive, and a join has one for each incoming flow.
#include "clepsydra/formats/bpmn/translation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

namespace clepsydra::bpmn {
namespace {

using Kind = Diagram::Kind;
using Places = NetWriter::Places;

constexpr std::size_t deepest_call = 100;

// An error, an escalation or a cancellation goes to a boundary event of its kind that names the same one, or none.
bool catches(const Diagram::Node& boundary, const Diagram::Node& thrower) {
  const auto code_of = [](const Diagram::Node& event) {
    return id_in(event.definition, event.is("errorEventDefinition") ? "errorRef" : "escalationRef");
  };
  return boundary.is(local_name(thrower.definition)) &&
         (code_of(boundary).empty() || code_of(boundary) == code_of(thrower));
}

bool throws_outwards(const Diagram::Node& event) {
  return event.is("errorEventDefinition") || event.is("escalationEventDefinition") || event.is("cancelEventDefinition");
}

// Translates a process, or one sub-process of it.
class Scope {
 public:
  // A sub-process is the node `caller` of the scope `outer`, and its cases leave to `exit`.
  struct Call {
    Scope* outer = nullptr;
    std::size_t caller = 0, exit = 0, depth = 0;
  };

  Scope(const XmlFile& file, pugi::xml_node container, NetWriter& net, std::optional<Call> call)
      : file_(file),
        diagram_(file, container),
        nodes_(diagram_.nodes),
        net_(net),
        call_(call),
        is_triggered_(nodes_.size()) {}

  // Returns the place in which a case starts.
  std::size_t translate() {
    for (std::size_t id = 0; id < nodes_.size(); ++id)
      entries_.push_back(net_.add_place(place_name(nodes_[id]), nodes_[id]));
    for (const Diagram::Flow& flow : diagram_.flows) targets_.push_back(entries_[flow.to]);
    for (std::size_t id = 0; id < nodes_.size(); ++id) prepare_join(id);
    const std::size_t start = add_start();
    for (std::size_t id = 0; id < nodes_.size(); ++id) add_node(id);
    for (std::size_t id = 0; id < nodes_.size(); ++id) {
      if (nodes_[id].host && nodes_[*nodes_[id].host].kind == Kind::subprocess && !is_triggered_[id]) {
        refuse(nodes_[id],
               "it would cancel a whole sub-process, and no end event inside throws it. Attach it to a task, or "
               "collapse the sub-process.");
      }
    }
    return start;
  }

 private:
  [[noreturn]] void refuse(const Diagram::Node& node, std::string_view reason) const {
    file_.refuse(node.element, fmt::format("{} cannot be run: {}", described(node.element), reason));
  }

  // A gateway with no label is called for the nearest node before it that has one, since ids are long and say nothing.
  std::string word_for(const Diagram::Node& node) const {
    const Diagram::Node* named = &node;
    for (std::size_t steps = 0; steps < nodes_.size() && !named->has_label && !named->incoming.empty(); ++steps)
      named = &nodes_[diagram_.flows[named->incoming[0]].from];
    return named->has_label ? named->name : "start";
  }

  std::string word_for(const Diagram::Flow& flow) const {
    if (!flow.label.empty()) return flow.label;
    const Diagram::Node* named = &nodes_[flow.to];
    for (std::size_t steps = 0; steps < nodes_.size() && !named->has_label && !named->outgoing.empty(); ++steps)
      named = &nodes_[diagram_.flows[named->outgoing[0]].to];
    return "to_" + (named->has_label ? named->name : "end");
  }

  std::string place_name(const Diagram::Node& node) const {
    if (node.kind == Kind::end) return node.has_label ? node.name : "end";
    if (node.kind == Kind::start) return node.has_label ? node.name : "start";
    if (!node.is_gateway()) return "before_" + node.name;
    return (node.has_label ? "at_" : "after_") + word_for(node);
  }

  // An inclusive join waits for just those branches that were taken. In a block, the split tells it which: it sends a
  // token straight to the join for each branch that it leaves out.
  void prepare_join(std::size_t id) {
    const Diagram::Node& node = nodes_[id];
    if (node.incoming.size() < 2 || (node.kind != Kind::parallel && node.kind != Kind::inclusive)) return;
    if (node.kind == Kind::inclusive) {
      const std::optional<Diagram::Block> block = diagram_.block_closed_by(id);
      if (block ? !diagram_.forks(block->split) : !has_forks()) return;
      if (!block) {
        refuse(node,
               "it does not close the branches of one split, so what it waits for cannot be told. Give each inclusive "
               "split a join of its own, with no other flow into or out of its branches.");
      }
      for (std::size_t i = 0; i < block->last_flows.size(); ++i)
        last_flow_of_[nodes_[block->split].outgoing[i]] = block->last_flows[i];
    }
    for (const std::size_t flow : node.incoming) {
      targets_[flow] = net_.add_place("done_" + word_for(nodes_[diagram_.flows[flow].from]), node);
      joined_[id].push_back(targets_[flow]);
    }
  }

  bool has_forks() const {
    for (std::size_t id = 0; id < nodes_.size(); ++id) {
      if (diagram_.forks(id)) return true;
    }
    return false;
  }

  // A case begins at one of the start events. With none, all nodes that nothing leads to begin together.
  std::size_t add_start() {
    Places starts;
    Places loose;
    for (std::size_t id = 0; id < nodes_.size(); ++id) {
      const Diagram::Node& node = nodes_[id];
      if (node.kind == Kind::start || node.element.attribute("instantiate").as_bool()) {
        starts.push_back(id);
      } else if (node.incoming.empty() && !node.host && !node.is("linkEventDefinition")) {
        loose.push_back(id);
      }
    }
    if (starts.empty() && loose.empty())
      file_.refuse(nodes_[0].element.parent(), "this process has no start. Add a start event.");
    if (!starts.empty() && !loose.empty())
      net_.warn(
          fmt::format("No sequence flow leads to {}, so no case reaches it.", described(nodes_[loose[0]].element)));
    const Places& first = starts.empty() ? loose : starts;
    if (first.size() == 1) return entries_[first[0]];
    const Diagram::Node& node = nodes_[first[0]];
    const std::size_t start = net_.add_place("start", node);
    for (const std::size_t id : starts)
      net_.add_choice("start_with_" + word_for(nodes_[id]), node, start, {entries_[id]});
    if (starts.empty()) {
      if (call_)
        refuse(node,
               "it is one of several nodes that begin a sub-process with no start event. Add one, and a parallel "
               "gateway.");
      std::ranges::transform(loose, loose.begin(), [&](std::size_t id) { return entries_[id]; });
      net_.add_instant("split_at_start", node, {start}, loose);
    }
    return start;
  }

  void add_node(std::size_t id) {
    const Diagram::Node& node = nodes_[id];
    switch (node.kind) {
      case Kind::task:
      case Kind::subprocess: return add_activity(id);
      case Kind::wait: return net_.add_timed(node, entries_[id], exits_of(id));
      case Kind::boundary:
        if (nodes_[*node.host].kind == Kind::task) return net_.add_timed(node, entries_[*node.host], exits_of(id));
        return pass(node, entries_[id], exits_of(id));
      case Kind::end: return add_end(id);
      case Kind::milestone:
        if (const std::optional<std::size_t> catcher = catcher_of(node)) return net_.merge(entries_[id], *catcher);
        if (node.has_label && !node.is("linkEventDefinition"))
          return net_.add_instant(node.name, node, {entries_[id]}, exits_of(id));
        return pass(node, entries_[id], exits_of(id));
      case Kind::start: return pass(node, entries_[id], exits_of(id));
      default: return add_gateway(id);
    }
  }

  void pass(const Diagram::Node& node, std::size_t from, Places to) {
    if (to.size() == 1) return net_.merge(from, to[0]);
    net_.add_instant("split_" + word_for(node), node, {from}, std::move(to));
  }

  // Where a token goes that has nowhere left to go in this scope.
  std::size_t way_out(const Diagram::Node& node) {
    if (!call_) return net_.add_place("end", node);
    require_one_token(
        node,
        "it ends a parallel branch of a sub-process, which would then end once for each. Join the branches first.");
    return call_->exit;
  }

  void require_one_token(const Diagram::Node& node, std::string_view reason) const {
    if (diagram_.may_end_in_parts()) refuse(node, reason);
  }

  // The place of the boundary event that catches what an event throws, from the nearest sub-process outwards.
  std::optional<std::size_t> catcher_of(const Diagram::Node& thrower) {
    if (!call_ || !throws_outwards(thrower)) return {};
    Scope& outer = *call_->outer;
    std::optional<std::size_t> place;
    for (const std::size_t id : outer.nodes_[call_->caller].boundaries) {
      if (place || !catches(outer.nodes_[id], thrower)) continue;
      outer.is_triggered_[id] = true;
      place = outer.entries_[id];
    }
    if (!place) place = outer.catcher_of(thrower);
    if (place && has_forks())
      refuse(thrower, "it would cancel the parallel branches of its sub-process. Collapse the sub-process.");
    return place;
  }

  void add_end(std::size_t id) {
    const Diagram::Node& node = nodes_[id];
    if (const std::optional<std::size_t> catcher = catcher_of(node)) return net_.merge(entries_[id], *catcher);
    if (call_ && (node.is("errorEventDefinition") || node.is("cancelEventDefinition")))
      refuse(node, "no boundary event of its sub-process catches it. Add one, or make it a plain end event.");
    if (node.is("terminateEventDefinition") || node.is("errorEventDefinition"))
      require_one_token(
          node,
          "it would cancel the branches that are still under way. Join them before it, or make it a plain end event.");
    if (call_) net_.merge(entries_[id], way_out(node));
  }

  Places targets_of(const std::vector<std::size_t>& flows) const {
    Places places(flows.size());
    std::ranges::transform(flows, places.begin(), [&](std::size_t flow) { return targets_[flow]; });
    return places;
  }

  // The places that a node fills as it ends. All of its flows are taken, but for those with conditions.
  Places exits_of(std::size_t id) {
    const Diagram::Node& node = nodes_[id];
    if (node.outgoing.empty()) return {way_out(node)};
    std::vector<std::size_t> certain;
    std::vector<std::size_t> conditional;
    for (const std::size_t flow : node.outgoing) {
      const bool is_certain = !diagram_.flows[flow].has_condition && !diagram_.flows[flow].is_default;
      (is_certain || node.outgoing.size() == 1 ? certain : conditional).push_back(flow);
    }
    Places exits = targets_of(certain);
    if (conditional.empty()) return exits;
    if (!certain.empty()) refuse(node, "only some of its outgoing flows have conditions. Draw a gateway after it.");
    if (std::ranges::count_if(conditional, [&](std::size_t flow) { return !diagram_.flows[flow].is_default; }) > 1) {
      net_.warn(
          fmt::format("The conditions on the flows out of {} are taken to exclude each other. Draw an inclusive "
                      "gateway if they do not.",
                      described(node.element)));
    }
    exits.push_back(net_.add_place("after_" + node.name, node));
    add_choices(node, exits[0]);
    return exits;
  }

  void add_choices(const Diagram::Node& node, std::size_t from) {
    for (const std::size_t flow : node.outgoing)
      net_.add_choice(word_for(node) + "_" + word_for(diagram_.flows[flow]), node, from, {targets_[flow]});
  }

  void add_activity(std::size_t id) {
    const Diagram::Node& node = nodes_[id];
    std::size_t entry = entries_[id];
    Places exits = exits_of(id);
    if (node.loop) {
      if (!node.boundaries.empty() && node.kind == Kind::task && node.loop.attribute("testBefore").as_bool())
        refuse(node, "it has both a boundary event and a loop that is tested first. Draw the loop with gateways.");
      if (node.loop.attribute("loopMaximum") || local_name(node.loop).starts_with("multi"))
        net_.warn(
            fmt::format("The number of rounds of {} is not read. It repeats by chance.", described(node.element)));
      std::size_t test = entry;
      if (node.loop.attribute("testBefore").as_bool()) {
        entry = net_.add_place("round_of_" + node.name, node);
      } else {
        test = net_.add_place("loop_of_" + node.name, node);
      }
      net_.add_choice("repeat_" + node.name, node, test, {entry});
      net_.add_choice("leave_" + node.name, node, test, std::exchange(exits, {test}));
    }
    if (node.kind == Kind::task) return net_.add_timed(node, entry, exits);

    const std::size_t depth = call_ ? call_->depth + 1 : 1;
    if (depth > deepest_call) refuse(node, "it calls itself. Draw a loop instead.");
    const std::size_t exit = net_.add_place("after_" + node.name, node);
    pass(node, exit, exits);
    net_.merge(entry, Scope(file_, node.body, net_, Call{this, id, exit, depth}).translate());
  }

  void add_gateway(std::size_t id) {
    const Diagram::Node& node = nodes_[id];
    const std::size_t entry = entries_[id];
    if (joined_.contains(id)) net_.add_instant("join_" + word_for(node), node, joined_[id], {entry});
    if (node.outgoing.empty()) return net_.merge(entry, way_out(node));
    if (node.outgoing.size() == 1 || node.kind == Kind::parallel) return pass(node, entry, targets_of(node.outgoing));
    if (node.kind == Kind::inclusive) return add_inclusive_split(node, entry);
    const auto can_race = [&](std::size_t flow) {
      const Diagram::Node& next = nodes_[diagram_.flows[flow].to];
      return (next.kind == Kind::wait || local_name(next.element) == "receiveTask") && next.incoming.size() == 1 &&
             !next.loop;
    };
    if (node.kind == Kind::exclusive || !std::ranges::all_of(node.outgoing, can_race)) return add_choices(node, entry);
    for (const std::size_t flow : node.outgoing) net_.merge(targets_[flow], entry);
  }

  // The branches are decided in turn, so that the net grows with their number and not with that of their subsets. The
  // token that decides is in one of two places, which say whether any has been taken yet. If none has, the last must
  // be. The default flow comes last, and is taken only then.
  void add_inclusive_split(const Diagram::Node& node, std::size_t entry) {
    std::vector<std::size_t> flows = node.outgoing;
    std::stable_partition(flows.begin(), flows.end(),
                          [&](std::size_t flow) { return !diagram_.flows[flow].is_default; });
    std::size_t none_yet = entry;
    std::optional<std::size_t> some;
    for (const std::size_t flow : flows) {
      const std::string word = word_for(node) + "_" + word_for(diagram_.flows[flow]);
      Places taken{targets_[flow]};
      Places left_out;
      if (last_flow_of_.contains(flow)) left_out.push_back(targets_[last_flow_of_[flow]]);
      if (flow == flows.back()) {
        net_.add_instant(word, node, {none_yet}, taken);
        if (diagram_.flows[flow].is_default) return net_.add_instant("not_" + word, node, {*some}, left_out);
        net_.add_choice("also_" + word, node, *some, taken);
        return net_.add_choice("not_also_" + word, node, *some, left_out);
      }
      const auto with = [](Places places, std::size_t next) {
        places.push_back(next);
        return places;
      };
      const std::size_t next_none = net_.add_place("none_up_" + word_for(diagram_.flows[flow]), node);
      const std::size_t next_some = net_.add_place("some_up_" + word_for(diagram_.flows[flow]), node);
      net_.add_choice(word, node, none_yet, with(taken, next_some));
      net_.add_choice("not_" + word, node, none_yet, with(left_out, next_none));
      if (some) {
        net_.add_choice("also_" + word, node, *some, with(taken, next_some));
        net_.add_choice("not_also_" + word, node, *some, with(left_out, next_some));
      }
      none_yet = next_none;
      some = next_some;
    }
  }

  const XmlFile& file_;
  const Diagram diagram_;
  const std::vector<Diagram::Node>& nodes_;
  NetWriter& net_;
  std::optional<Call> call_;
  Places entries_;                                   // by node
  Places targets_;                                   // by flow: the place that it fills
  std::map<std::size_t, Places> joined_;             // by join: the places that it takes from
  std::map<std::size_t, std::size_t> last_flow_of_;  // by the first flow of a branch that an inclusive join closes
  std::vector<bool> is_triggered_;                   // by boundary event: an event inside its sub-process throws it
};

}  // namespace

std::size_t translate(const XmlFile& file, pugi::xml_node process, NetWriter& net) {
  return Scope(file, process, net, std::nullopt).translate();
}

}  // namespace clepsydra::bpmn
