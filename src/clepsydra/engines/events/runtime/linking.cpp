#include "clepsydra/engines/events/runtime/linking.hpp"

#include <fmt/format.h>

#include "clepsydra/engines/events/runtime/graph_host.hpp"
#include "clepsydra/engines/events/tokens/starting_links.hpp"
#include "clepsydra/model/starting_graph.hpp"

namespace clepsydra::events {
namespace {

// `values` has the attributes link by link. Those that are NaN are drawn.
void draw_link_attributes(Run& run, const Net::Link& link, std::span<double> values, Random& random) {
  TreeContext context(run);
  const Scope scope = context.scope(nullptr, &random);
  try {
    for (auto value = values.begin(); value != values.end();) {
      for (const Net::LinkAttribute& attribute : link.attributes) {
        if (std::isnan(*value)) *value = evaluate_at(attribute.value, scope, Moment::at_instant);
        if (std::isnan(*value))
          fail(run, "link", link.name, fmt::format("the attribute \"{}\" is not a number (NaN)", attribute.name));
        ++value;
      }
    }
  } catch (const ModelError& bad_argument) {
    fail(run, "link", link.name, bad_argument.what());
  }
}

}  // namespace

void make_starting_links(Run& run, LinkId id, Random& random) {
  const Net::Link& link = run.net().links[id];
  TreeContext context(run);
  const auto pairs = starting_links(run.net(), link, run.graph.tokens, context.scope(nullptr, &random));
  std::vector<double> values = link.start->values;
  values.resize(pairs.size() * link.attributes.size(), not_a_number);
  draw_link_attributes(run, link, values, random);
  run.graph.start_links(id, pairs, values);
  run.marking[link.count] = static_cast<double>(pairs.size());
}

void make_link(Run& run, RuleId rule, LinkId id, TokenId from, TokenId to) {
  const Net::Link& link = run.net().links[id];
  GraphHost host(run);
  if (link.attributes.empty()) return run.graph.link(id, from, to, host);
  std::vector<double>& values = run.firing.link_attributes;
  values.assign(link.attributes.size(), not_a_number);
  draw_link_attributes(run, link, values, run.draws.for_firings(rule));
  run.graph.link(id, from, to, host, values.data());
}

void set_link_attribute(Run& run, RuleId rule, std::uint32_t entry) {
  const Net::LinkAssignment& assignment = run.rule(rule).transition->link_set[entry];
  const TokenId from = run.firing.binding[assignment.link.ends[0]];
  const TokenId to = run.firing.binding[assignment.link.ends[1]];
  const double value = run.marking[run.rule(rule).effect.link_set[entry].result];
  run.graph.links.set_attribute(assignment.link.link, from, to, assignment.attribute, value);
  run.graph.touch(from);
  run.graph.touch(to);
}

void cut_links(Run& run, TokenId token) {
  Graph& graph = run.graph;
  GraphHost host(run);
  for (std::uint32_t index = 0; index < run.net().links.size(); ++index) {
    const LinkId link{index};
    const auto degree = static_cast<double>(graph.links.degree(link, token));
    if (degree == 0) continue;
    while (!graph.links.neighbours(link, Way::forward, token).empty())
      graph.unlink(link, token, graph.links.neighbours(link, Way::forward, token).back(), host);
    while (!graph.links.neighbours(link, Way::backward, token).empty())
      graph.unlink(link, graph.links.neighbours(link, Way::backward, token).back(), token, host);
    const Slot count = run.net().links[link].count;
    run.marking.set(count, run.marking[count] - degree, run.now);
    run.agenda.mark_watchers_of(count);
  }
}

}  // namespace clepsydra::events
