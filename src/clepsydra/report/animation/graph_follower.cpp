#include "clepsydra/report/animation/graph_follower.hpp"

#include <algorithm>
#include <iterator>

#include "clepsydra/model/token_directory.hpp"
#include "clepsydra/report/pictures/limits.hpp"
#include "clepsydra/structure/families.hpp"

namespace clepsydra::animation {

GraphFollower::GraphFollower(const Stage& stage, const events::Run& run)
    : stage_(stage), can_be_linked_(stage.net.types.size()), place_colours_(stage.net.places.size(), plain_colour) {
  const Net& net = stage.net;
  // A place may be for a wider type than the link is.
  std::vector<bool> may_hold_linked(net.types.size());
  for (const Net::Link& link : net.links) {
    for (const TypeId end : link.between) {
      for (std::uint32_t type = 0; type < net.types.size(); ++type) {
        if (net.is_a(TypeId{type}, end)) can_be_linked_[type] = true;
        if (can_be_linked_[type] || net.is_a(end, TypeId{type})) may_hold_linked[type] = true;
      }
    }
  }
  // The fullest place comes first, and so gets the calm blue against which what spreads stands out.
  std::vector<PartGroup> groups = groups_of(net.places);
  std::ranges::stable_sort(groups, std::greater<>(), [&](const PartGroup& group) { return run.marking[group.first]; });
  for (const PartGroup& group : groups) {
    const TypeId type = net.places[group.first].type;
    if (type == no_type || !may_hold_linked[type]) continue;
    const auto colour = static_cast<Colour>(std::min<std::size_t>(legend_.size(), other_colour));
    std::ranges::fill(std::span(place_colours_).subspan(group.first, group.size), colour);
    if (legend_.size() > other_colour) {
      legend_.back().label = "other places";
    } else {
      legend_.push_back({colour, group.title()});
    }
  }
  links_change_ = std::ranges::any_of(net.transitions, [](const Net::Transition& transition) {
    return !transition.links_made.empty() || !transition.links_deleted.empty() || transition.cuts_links;
  });
}

bool GraphFollower::is_new(const events::TokenStore& tokens, events::TokenId cell) const {
  const events::Token& token = tokens[cell];
  return token.is_alive && token.type != no_type && can_be_linked_[token.type] && position_of_[cell] == not_followed;
}

void GraphFollower::follow(const events::TokenStore& tokens, events::TokenId cell) {
  if (!is_new(tokens, cell)) return;
  // A token that is gone keeps its position in the picture, so there is a limit to all that come and go too.
  if (living_ == limits::replay_graph_tokens || followed_.size() == 3 * limits::replay_graph_tokens / 2) {
    is_partial_ = true;
    return;
  }
  position_of_[cell] = static_cast<std::uint32_t>(followed_.size());
  followed_.push_back({cell, tokens[cell].id});
  ++living_;
}

void GraphFollower::follow_neighbours(const events::Graph& graph, events::TokenId cell) {
  for (std::uint32_t link = 0; link < stage_.net.links.size(); ++link) {
    for (const events::Way way : {events::Way::forward, events::Way::backward}) {
      for (const events::TokenId other : graph.links.neighbours(LinkId{link}, way, cell)) follow(graph.tokens, other);
    }
  }
}

// The search is breadth first, so that where the limit cuts it off, what it has found hangs together.
void GraphFollower::follow_new_tokens(const events::Graph& graph) {
  std::size_t searched = followed_.size();
  for (events::TokenId cell = 0; cell < graph.tokens.pool_size() && !is_partial_; ++cell) {
    follow(graph.tokens, cell);
    for (; searched < followed_.size(); ++searched) follow_neighbours(graph, followed_[searched].cell);
  }
}

void GraphFollower::write_places(const events::TokenStore& tokens, FrameWriter& writer) {
  for (std::uint32_t position = 0; position < followed_.size(); ++position) {
    Followed& token = followed_[position];
    int colour = gone;
    if (position_of_[token.cell] == position) {
      const PlaceId place = tokens.place_of(token.cell);
      colour = place == nowhere ? plain_colour : place_colours_[place];
      has_held_tokens_ = has_held_tokens_ || place == nowhere;
    }
    if (colour != token.colour) writer.change_token(position, colour);
    token.colour = colour;
  }
}

void GraphFollower::write_links(const events::LinkStore& store, FrameWriter& writer) {
  std::vector<Link> links;
  links.reserve(links_.size());
  for (std::uint32_t from = 0; from < followed_.size(); ++from) {
    if (followed_[from].colour == gone) continue;
    const auto first = static_cast<std::ptrdiff_t>(links.size());
    for (std::uint32_t kind = 0; kind < stage_.net.links.size(); ++kind) {
      for (const events::TokenId other : store.neighbours(LinkId{kind}, events::Way::forward, followed_[from].cell)) {
        const std::uint32_t to = position_of_[other];
        if (to != not_followed && (from < to || store.is_directed(LinkId{kind}))) links.push_back({from, to, kind});
      }
    }
    std::sort(links.begin() + first, links.end());
    if (links.size() <= limits::replay_graph_links) continue;
    links.resize(limits::replay_graph_links);
    is_partial_ = true;
    break;
  }
  const auto write_difference = [&](const std::vector<Link>& some, const std::vector<Link>& others, int sign) {
    std::vector<Link> difference;
    std::ranges::set_difference(some, others, std::back_inserter(difference));
    for (const auto& [from, to, kind] : difference) writer.change_link(from, to, sign * static_cast<int>(kind + 1));
  };
  write_difference(links_, links, -1);
  write_difference(links, links_, 1);
  links_ = std::move(links);
}

std::size_t GraphFollower::look(const events::Run& run, FrameWriter& writer) {
  const events::TokenStore& tokens = run.graph.tokens;
  position_of_.resize(tokens.pool_size(), not_followed);
  for (std::uint32_t position = 0; position < followed_.size(); ++position) {
    const auto& [cell, id, colour] = followed_[position];
    const bool lives = tokens[cell].is_alive && tokens[cell].id == id && tokens[cell].type != no_type;
    if (lives || position_of_[cell] != position) continue;
    position_of_[cell] = not_followed;
    --living_;
  }
  follow_new_tokens(run.graph);
  write_places(tokens, writer);
  if (links_change_ || !has_looked_) write_links(run.graph.links, writer);
  has_looked_ = true;
  return followed_.size() + (links_change_ ? links_.size() : 0);
}

Animation::Graph GraphFollower::description() const {
  constexpr std::size_t most_named = 40;
  if (followed_.empty()) return {};
  Animation::Graph graph{.places = legend_, .is_partial = is_partial_};
  if (has_held_tokens_) graph.places.push_back({plain_colour, "in the hands of an action"});
  graph.node_colours.assign(stage_.figure.nodes.size(), plain_colour);
  for (const auto& [place, node] : stage_.places) graph.node_colours[node] = place_colours_[place];
  const TokenDirectory directory(stage_.net);
  if (followed_.size() > most_named || !directory.has_names()) return graph;
  for (const Followed& token : followed_)
    graph.token_names.push_back(directory.name_of(static_cast<std::uint64_t>(token.id)));
  return graph;
}

}  // namespace clepsydra::animation
