// Finding matches from the token or link that has just arrived. A match is found by the last of its tokens and links
// to arrive, and so exactly once.
#include "clepsydra/clocks/prefetch.hpp"
#include "clepsydra/engines/events/tokens/graph.hpp"

namespace clepsydra::events {

void Graph::match_from(TokenId token, PlaceId place, MatchHost& host) {
  const Scope scope = scope_from(host);
  for (const Search& search : book_->on_entry[place]) try_token(search, 0, token, scope, host);
}

void Graph::link(LinkId link, TokenId from, TokenId to, MatchHost& host, const double* values) {
  links.add(link, from, to, values);
  neighbourhoods.note_link(link, from, to, 1);
  if (net_->links[link].has_components) touch_components(link, components_[link].after_link(from, to, links), from, to);
  pairs_.link(link, from, {tokens, links, host});
  touch(from);
  touch(to);
  const Scope scope = scope_from(host);
  for (const Search& search : book_->on_link[link]) {
    for (int turn = 0; turn < (net_->links[link].directed ? 1 : 2); ++turn) {
      binding_[search.hops[1].variable] = turn == 0 ? to : from;
      try_token(search, 0, turn == 0 ? from : to, scope, host);
    }
  }
}

void Graph::unlink(LinkId link, TokenId from, TokenId to, MatchHost& host) {
  // Each match that uses the link holds both ends, so the end with fewer links is the quicker place to look.
  const TokenId end = links.degree(link, from) <= links.degree(link, to) ? from : to;
  const bool ends_pair = pairs_.uses(link, from, to, tokens);
  if (ends_pair) pairs_.leave(end, tokens.place_of(end), {tokens, links, host});
  links.remove(link, from, to);
  neighbourhoods.note_link(link, from, to, -1);
  if (net_->links[link].has_components)
    touch_components(link, components_[link].after_unlink(from, to, links), from, to);
  if (ends_pair) pairs_.enter(end, tokens.place_of(end), {tokens, links, host});
  for (std::uint32_t tie = end < first_ties_.size() ? first_ties_[end] : nobody; tie != nobody;) {
    const MatchId match = ties_[tie].match;
    tie = ties_[tie].next;
    if (uses_link(match, link, from, to)) drop_match(match, host);
  }
  touch(from);
  touch(to);
}

// Of two tokens that a path has begun or ceased to join, one is relabelled. But the size changes for all.
void Graph::touch_components(LinkId link, std::span<const TokenId> relabelled, TokenId from, TokenId to) {
  if (!reads_changes_ || relabelled.empty()) return;
  for (const TokenId token : relabelled) touch_matches_of(token);
  if (!net_->links[link].has_component_sizes) return;
  const TokenId other_end = relabelled[0] == from ? to : from;
  for (const TokenId token : components_[link].members_with(other_end, links)) touch_matches_of(token);
}

bool Graph::uses_link(MatchId match, LinkId link, TokenId from, TokenId to) {
  bind(match, binding_.data());
  return std::ranges::any_of(part_of(match).links, [&](const Net::LinkTerm& term) {
    return term.link == link && joins(link, {binding_[term.ends[0]], binding_[term.ends[1]]}, from, to);
  });
}

void Graph::try_token(const Search& search, std::size_t depth, TokenId token, const Scope& scope, MatchHost& host) {
  const Hop& hop = search.hops[depth];
  if (tokens.place_of(token) != hop.place) return;
  for (std::size_t earlier = 0; earlier < depth; ++earlier) {
    if (binding_[search.hops[earlier].variable] == token) return;
  }
  binding_[hop.variable] = token;
  for (const Net::LinkTerm& term : hop.links) {
    if (!links.has(term.link, binding_[term.ends[0]], binding_[term.ends[1]])) return;
  }
  if (hop.condition && value_of(book_->parts[search.part], hop.condition, scope, "guard") == 0) return;
  depth + 1 == search.hops.size() ? add_match(search.part, scope, host) : extend(search, depth + 1, scope, host);
}

void Graph::extend(const Search& search, std::size_t depth, const Scope& scope, MatchHost& host) {
  const Hop& hop = search.hops[depth];
  if (hop.how == Hop::How::given) return try_token(search, depth, binding_[hop.variable], scope, host);
  if (hop.how == Hop::How::by_index) {
    const Buckets::Bucket* bucket =
        listings_[hop.index].buckets.find(value_of(book_->parts[search.part], hop.key, scope, "guard"));
    for (MatchId entry = bucket == nullptr ? nobody : bucket->line.head(); entry != nobody;
         entry = nodes_[entry].next) {
      try_token(search, depth, token_of(entry, 0), scope, host);
    }
    return;
  }
  const std::span<const TokenId> candidates =
      hop.how == Hop::How::scan ? members(hop.place) : links.neighbours(hop.link, hop.way, binding_[hop.from]);
  if (hop.how == Hop::How::along_link && ties_.size() > most_ties_in_cache) {
    for (const TokenId token : candidates) {
      tokens.prefetch_place_of(token);
      if (token < first_ties_.size()) fetch_ahead(&first_ties_[token]);
    }
  }
  for (const TokenId token : candidates) {
    if (tokens.place_of(token) == hop.place) try_token(search, depth, token, scope, host);
  }
}

}  // namespace clepsydra::events
