#include "clepsydra/study/live_graph.hpp"

#include <algorithm>

#include "clepsydra/model/sets.hpp"
#include "clepsydra/model/token_cells.hpp"

namespace clepsydra {
namespace {

template <class TokenOrEdge>
void describe_attribute(const Net& net, const std::string& name, SetId labels, double value, TokenOrEdge& owner) {
  owner.attributes.emplace_back(name, value);
  if (const std::optional<std::string_view> label = label_at(net, labels, value))
    owner.labels.emplace_back(name, *label);
}

double id_of_described(const LiveRun::Token& token) { return token.attributes[id_column].second; }

// `tokens` are in order of id.
LiveRun::Links describe_links(const Net& net, const FinalGraph& snapshot, std::size_t link,
                              const std::vector<LiveRun::Token>& tokens) {
  const auto position_of = [&](std::uint64_t id) -> std::size_t {
    return std::ranges::lower_bound(tokens, static_cast<double>(id), {}, id_of_described) - tokens.begin();
  };
  LiveRun::Links links{.name = net.links[link].name, .directed = net.links[link].directed};
  auto value = snapshot.link_attributes[link].begin();
  for (const auto& [from, to] : snapshot.links[link]) {
    LiveRun::Edge& edge = links.edges.emplace_back(LiveRun::Edge{.from = position_of(from), .to = position_of(to)});
    for (const Net::LinkAttribute& attribute : net.links[link].attributes) {
      describe_attribute(net, attribute.name, set_of(net, attribute.value), *value, edge);
      ++value;
    }
  }
  return links;
}

}  // namespace

LiveRun::Token describe_token(const Net& net, const TokenDirectory& tokens, TypeId type, PlaceId place,
                              std::span<const double> values) {
  LiveRun::Token token{.type = net.types[type].name,
                       .name = tokens.name_of(static_cast<std::uint64_t>(values[id_column])),
                       .place = place < net.places.size() ? net.places[place].name : ""};
  const auto add = [&](Column column) {
    describe_attribute(net, net.columns[column], net.column_sets[column], values[column], token);
  };
  for (Column column = 0; column < first_own_column; ++column) add(column);
  for (const Net::Attribute& attribute : net.types[type].attributes) add(attribute.column);
  return token;
}

LiveRun::Graph describe_graph(const Net& net, const TokenDirectory& tokens, const FinalGraph& snapshot) {
  LiveRun::Graph graph;
  const std::size_t width = net.columns.size();
  for (std::size_t i = 0; i < snapshot.tokens.size(); ++i) {
    const auto [type, place] = snapshot.tokens[i];
    const std::span<const double> values = std::span(snapshot.attributes).subspan(i * width, width);
    graph.tokens.push_back(describe_token(net, tokens, type, place, values));
  }
  std::ranges::sort(graph.tokens, {}, id_of_described);
  for (std::size_t link = 0; link < snapshot.links.size(); ++link)
    graph.links.push_back(describe_links(net, snapshot, link, graph.tokens));
  return graph;
}

}  // namespace clepsydra
