// The life of a match: added, reviewed, raised to live, lowered and dropped.
#include "clepsydra/engines/events/tokens/graph.hpp"

#include <fmt/format.h>

#include <utility>

#include "clepsydra/clocks/prefetch.hpp"
#include "clepsydra/expr/bound.hpp"

namespace clepsydra::events {

void Graph::reset(const Net& net, const PatternBook& book, std::span<const QueueLayout> layouts,
                  std::uint64_t most_matches) {
  net_ = &net;
  book_ = &book;
  most_matches_ = std::min<std::uint64_t>(most_matches, nobody / 2 / book.most_variables);
  tokens.reset(net.columns.size());
  queues.reset(layouts);
  links.reset(net);
  neighbourhoods.reset(net);
  components_.clear();
  for (std::uint32_t link = 0; link < net.links.size(); ++link) components_.emplace_back(LinkId{link});
  pairs_.reset(book, most_matches);
  matches_.clear();
  ties_.clear();
  first_ties_.clear();
  nodes_.clear();
  joinable_nodes_.clear();
  to_review_.clear();
  alarms_.reset(0);
  binding_.resize(book.most_variables);
  listings_.resize(book.parts.size());
  for (Listing& listing : listings_) {
    listing.all.clear(), listing.free.clear(), listing.live.clear();
    listing.weights.reset(0);
    listing.line.clear();
    listing.buckets.clear();
    listing.waiting = listing.bad_weights = 0;
    listing.held_tokens.clear();
  }
  for (PartId id = 0; id < book.parts.size(); ++id) {
    if (book.parts[id].term) listings_[id].fold.reset(book.parts[id].fold);
  }
  reads_changes_ = std::ranges::any_of(book.parts, &Part::reads_changes);
}

void Graph::grow() {
  tokens.grow();
  queues.cover(tokens.pool_size());
  links.cover(tokens.pool_size());
  neighbourhoods.cover(tokens.pool_size());
  for (std::size_t link = 0; link < components_.size(); ++link) {
    if (net_->links[link].has_components) components_[link].cover(tokens.pool_size());
  }
}

void Graph::start_links(LinkId link, std::span<const std::array<TokenId, 2>> pairs, std::span<const double> values) {
  if (pairs.empty()) return;
  links.add_all(link, pairs, values);
  if (net_->links[link].has_components) components_[link].find_all(links);
}

Scope Graph::scope_from(MatchHost& host) {
  Scope scope = host.scope_for_matches();
  scope.binding = binding_.data();
  return scope;
}

double Graph::value_of(const Part& part, const Expr& expr, const Scope& scope, std::string_view what,
                       Moment moment) const {
  const double value = part.reads_dates ? evaluate_at(expr, scope, moment) : evaluate(expr, scope);
  if (std::isnan(value))
    throw PatternFault{part.owner, fmt::format("its {} is not a number (NaN) for some token", what)};
  return value;
}

double Graph::ask(const Node& question, const TokenId* binding) const {
  const LinkId link{question.detail};
  if (!question.args.empty()) {
    const TokenId from = binding[question.args[0]->index];
    const TokenId to = binding[question.args[1]->index];
    if (question.op == Op::link_attribute) return links.attribute(link, from, to, question.index);
    return question.op == Op::linked ? links.has(link, from, to) : components_[link].are_connected(from, to);
  }
  const TokenId token = binding[question.index];
  if (question.op == Op::attribute) return tokens.attribute(token, question.detail);
  if (question.op == Op::is_type) return net_->is_a(tokens[token].type, TypeId{question.detail});
  if (question.op == Op::at) return neighbourhoods.place_of(token) == question.detail;
  if (question.op == Op::component_size) return static_cast<double>(components_[link].size_of(token));
  const auto which = static_cast<DegreeOf>(static_cast<int>(question.value));
  return static_cast<double>(
      which == degree_all ? links.degree(link, token)
                          : links.neighbours(link, which == degree_out ? Way::forward : Way::backward, token).size());
}

void Graph::bind(MatchId match, TokenId* binding, std::size_t repeat) const {
  const Part& part = part_of(match);
  for (std::size_t i = 0; i < part.width; ++i) binding[part.variables[repeat + i]] = token_of(match, i);
}

void Graph::add_match(PartId part_id, const Scope& scope, MatchHost& host) {
  const Part& part = book_->parts[part_id];
  Listing& listing = listings_[part_id];
  if (listing.free.empty()) {
    if (matches_.size() >= most_matches_) fail_match_limit(part.owner, most_matches_, !part.links.empty());
    listing.free.push_back(static_cast<MatchId>(matches_.size()));
    if (part.needs_review() || part.reads_distant_tokens || part.pick_by) listing.all.push_back(listing.free.back());
    matches_.push_back({.part = part_id, .first_tie = static_cast<std::uint32_t>(ties_.size())});
    ties_.resize(ties_.size() + part.width);
    if (part.picking != Picking::none) nodes_.resize(matches_.size());
    if (!part.joined.empty()) joinable_nodes_.resize(matches_.size());
  }
  const MatchId id = listing.free.back();
  listing.free.pop_back();
  Match& match = matches_[id];
  match.exists = true;
  if (first_ties_.size() < tokens.pool_size()) first_ties_.resize(tokens.pool_size(), nobody);
  for (std::uint32_t i = 0; i < part.width; ++i) {
    const TokenId token = binding_[part.variables[i]];
    const std::uint32_t tie = match.first_tie + i, next = first_ties_[token];
    ties_[tie] = {token, id, nobody, next};
    if (next != nobody) ties_[next].previous = tie;
    first_ties_[token] = tie;
  }
  if (part.needs_review()) return ask_review(id);
  if (part.key) match.key = value_of(part, part.key, scope, "guard");
  raise(id);
  host.matches_changed(part.owner);
}

void Graph::drop_match(MatchId id, MatchHost& host) {
  Match& match = matches_[id];
  const Part& part = book_->parts[match.part];
  if (match.live) lower(id, host);
  for (std::uint32_t i = 0; i < part.width; ++i) {
    const Tie& tie = ties_[match.first_tie + i];
    (tie.previous == nobody ? first_ties_[tie.token] : ties_[tie.previous].next) = tie.next;
    if (tie.next != nobody) ties_[tie.next].previous = tie.previous;
  }
  if (part.condition.reads(reads_time)) {
    alarms_.grow(id + 1);
    alarms_.remove(id);
  }
  match.exists = false;
  listings_[match.part].free.push_back(id);
}

void Graph::drop_matches_of(TokenId token, MatchHost& host) {
  // A first walk starts the cache misses of all the matches, which dropping them would take one after another.
  for (std::uint32_t tie = ties_.size() > most_ties_in_cache ? first_ties_[token] : nobody; tie != nobody;
       tie = ties_[tie].next)
    fetch_ahead(&matches_[ties_[tie].match]);
  while (first_ties_[token] != nobody) drop_match(ties_[first_ties_[token]].match, host);
}

void Graph::raise(MatchId id) {
  Match& match = matches_[id];
  match.live = true;
  if (!book_->parts[match.part].counted) return start_waiting(id);
  LargeVector<MatchId>& live = listings_[match.part].live;
  match.position = static_cast<std::uint32_t>(live.size());
  live.push_back(id);
}

void Graph::lower(MatchId id, MatchHost& host) {
  Match& match = matches_[id];
  const Part& part = book_->parts[match.part];
  match.live = false;
  if (match.holders > 0) host.match_lost(id);
  if (match.waiting) stop_waiting(id);
  host.matches_changed(part.owner);
  if (!part.counted) return;
  Listing& listing = listings_[match.part];
  const MatchId last = listing.live[match.position] = listing.live.back();
  listing.live.pop_back();
  if (part.term) listing.fold.erase(id);
  if (part.weight) {
    note_weight(match, false);
    listing.weights.set(match.position, listing.weights.weight(matches_[last].position));
    listing.weights.set(matches_[last].position, 0);
  }
  matches_[last].position = match.position;
}

void Graph::ask_review(MatchId id) {
  if (!std::exchange(matches_[id].in_review, true)) to_review_.push_back(id);
}

void Graph::touch(TokenId token) {
  if (neighbourhoods.is_needed()) neighbourhoods.note(token);
  touch_matches_of(token);
}

void Graph::settle_moves(MatchHost& host) {
  if (!neighbourhoods.has_changes()) return;
  for (const TokenId token : neighbourhoods.settle(tokens, links, host.scope_for_matches())) touch_matches_of(token);
  for (PartId id = 0; id < book_->parts.size(); ++id) {
    if (book_->parts[id].reads_distant_tokens) touch_part(id);
  }
}

void Graph::touch_matches_of(TokenId token) {
  if (!reads_changes_ || token >= first_ties_.size()) return;
  for (std::uint32_t tie = first_ties_[token]; tie != nobody; tie = ties_[tie].next) {
    if (part_of(ties_[tie].match).reads_changes) ask_review(ties_[tie].match);
  }
}

void Graph::touch_part(PartId part) {
  for (const MatchId id : listings_[part].all) {
    if (matches_[id].exists) ask_review(id);
  }
}

void Graph::sound_alarms(double now) {
  for (Ring ring = alarms_.top(); ring.time <= now; ring = alarms_.top()) {
    alarms_.remove(ring.clock);
    ask_review(ring.clock);
  }
}

void Graph::review(double horizon, Moment moment, MatchHost& host) {
  const Scope scope = scope_from(host);
  for (const MatchId id : to_review_) {
    matches_[id].in_review = false;
    if (matches_[id].exists) review_match(id, scope, horizon, moment, host);
  }
  to_review_.clear();
}

void Graph::review_match(MatchId id, const Scope& scope, double horizon, Moment moment, MatchHost& host) {
  Match& match = matches_[id];
  const Part& part = book_->parts[match.part];
  bind(id, binding_.data());
  const bool holds = !part.condition || value_of(part, part.condition, scope, "guard", moment) != 0;
  if (part.condition.reads(reads_time)) {
    alarms_.grow(id + 1);
    alarms_.set(id, next_turn(part.condition, scope, moment, horizon), 0);
  }
  const double key = holds && part.key ? value_of(part, part.key, scope, "guard") : match.key;
  if (match.live && (!holds || key != match.key)) lower(id, host);
  if (!holds) return;
  match.key = key;
  if (!match.live) {
    raise(id);
  } else if (match.holders > 0) {
    host.match_changed(id);
  }
  host.matches_changed(part.owner);
  if (part.term) listings_[match.part].fold.set(id, value_of(part, part.term, scope, "term"));
  if (!part.weight) return;
  const double weight = evaluate(part.weight, scope);
  note_weight(match, !(weight >= 0 && weight < infinity));
  SumTree& weights = listings_[match.part].weights;
  weights.grow(match.position + 1);
  weights.set(match.position, match.has_bad_weight ? 0 : weight);
}

void Graph::note_weight(Match& match, bool is_bad) {
  listings_[match.part].bad_weights += static_cast<int>(is_bad) - static_cast<int>(match.has_bad_weight);
  match.has_bad_weight = is_bad;
}

FinalGraph Graph::snapshot() const {
  FinalGraph graph;
  graph.links.resize(net_->links.size());
  graph.link_attributes.resize(net_->links.size());
  for (TokenId token = 0; token < tokens.pool_size(); ++token) {
    if (!tokens[token].is_alive || tokens[token].type == no_type) continue;
    graph.tokens.emplace_back(tokens[token].type, tokens.place_of(token));
    for (Column column = 0; column < net_->columns.size(); ++column)
      graph.attributes.push_back(tokens.attribute(token, column));
    for (std::uint32_t link = 0; link < net_->links.size(); ++link) {
      for (const TokenId other : links.neighbours(LinkId{link}, Way::forward, token)) {
        const std::array ids{static_cast<std::uint64_t>(tokens[token].id),
                             static_cast<std::uint64_t>(tokens[other].id)};
        if (!net_->links[link].directed && ids[0] > ids[1]) continue;
        graph.links[link].push_back(ids);
        for (std::uint32_t which = 0; which < net_->links[link].attributes.size(); ++which)
          graph.link_attributes[link].push_back(links.attribute(LinkId{link}, token, other, which));
      }
    }
  }
  return graph;
}

std::vector<std::vector<TokenId>> Graph::live_matches(PartId part) const {
  std::vector<std::vector<TokenId>> found;
  pairs_.any_of(part, [&](LinkedPairs::Pair pair) { return found.push_back({pair[0], pair[1]}), false; });
  for (MatchId id = 0; id < matches_.size(); ++id) {
    if (matches_[id].part != part || !matches_[id].live) continue;
    found.emplace_back();
    for (std::size_t i = 0; i < book_->parts[part].width; ++i) found.back().push_back(token_of(id, i));
  }
  return found;
}

}  // namespace clepsydra::events
