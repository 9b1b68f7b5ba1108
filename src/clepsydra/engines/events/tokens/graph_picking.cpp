// Choosing among live matches: the first in order, or one at random.
#include "clepsydra/engines/events/tokens/graph.hpp"
#include "clepsydra/expr/bound.hpp"

namespace clepsydra::events {

bool Graph::MatchOrder::wins_tie(MatchId a, MatchId b) const {
  for (std::size_t i = 1; i < part.width && part.picking == Picking::ranked; ++i) {
    const TokenId first = graph.token_of(a, i), second = graph.token_of(b, i);
    if (first != second)
      return graph.tokens.standing(first, part.picking) < graph.tokens.standing(second, part.picking);
  }
  return false;
}

void Graph::start_waiting(MatchId id, bool at_front) {
  Match& match = matches_[id];
  const Part& part = book_->parts[match.part];
  Listing& listing = listings_[match.part];
  PriorityQueue& line = part.key ? listing.buckets.find_or_add(match.key).line : listing.line;
  const MatchOrder order{*this, part};
  at_front ? line.put_back(nodes_.data(), id, part.picking, order)
           : line.insert(nodes_.data(), id, part.picking, order);
  match.waiting = true;
  ++listing.waiting;
  if (!part.joined.empty()) update_joinable(part, match.key);
}

void Graph::stop_waiting(MatchId id) {
  Match& match = matches_[id];
  const Part& part = book_->parts[match.part];
  Listing& listing = listings_[match.part];
  PriorityQueue& line = part.key ? listing.buckets.find(match.key)->line : listing.line;
  line.erase(nodes_.data(), id, MatchOrder{*this, part});
  match.waiting = false;
  --listing.waiting;
  if (!part.joined.empty()) update_joinable(part, match.key);
  if (part.key && line.empty()) listing.buckets.drop(match.key);
}

// A key can be joined when every part has a match with it. The first part lines up such keys by their first matches.
void Graph::update_joinable(const Part& part, double key) {
  const Part& leader = book_->parts[part.joined[0]];
  Listing& listing = listings_[part.joined[0]];
  Buckets::Bucket* bucket = listing.buckets.find(key);
  if (bucket == nullptr) return;
  const MatchOrder order{*this, leader};
  if (bucket->ready != nobody) listing.line.erase(joinable_nodes_.data(), bucket->ready, order);
  const bool joinable = std::ranges::all_of(part.joined, [&](PartId id) {
    const Buckets::Bucket* other = listings_[id].buckets.find(key);
    return other != nullptr && !other->line.empty();
  });
  bucket->ready = joinable ? bucket->line.least(order) : nobody;
  if (joinable) listing.line.insert(joinable_nodes_.data(), bucket->ready, leader.picking, order);
}

bool Graph::has_held_token(MatchId match) const {
  const Part& part = part_of(match);
  const std::vector<bool>& held = listings_[matches_[match].part].held_tokens;
  for (std::size_t i = 0; i < part.width; ++i) {
    if (part.is_input[i] && token_of(match, i) < held.size() && held[token_of(match, i)]) return true;
  }
  return std::ranges::any_of(part.held_links, [&](const Net::LinkTerm& link) { return has_held_link(match, link); });
}

bool Graph::has_held_link(MatchId match, const Net::LinkTerm& link) const {
  const TokenId from = token_of(match, link.ends[0]), to = token_of(match, link.ends[1]);
  const TokenId end = links.degree(link.link, from) <= links.degree(link.link, to) ? from : to;
  for (std::uint32_t tie = first_ties_[end]; tie != nobody; tie = ties_[tie].next) {
    const MatchId other = ties_[tie].match;
    if (matches_[other].part != matches_[match].part || matches_[other].holders == 0) continue;
    for (const Net::LinkTerm& held : part_of(match).held_links) {
      if (held.link == link.link &&
          joins(link.link, {token_of(other, held.ends[0]), token_of(other, held.ends[1])}, from, to))
        return true;
    }
  }
  return false;
}

void Graph::mark_tokens(MatchId match, bool held) {
  const Part& part = part_of(match);
  std::vector<bool>& marks = listings_[matches_[match].part].held_tokens;
  marks.resize(tokens.pool_size());
  for (std::size_t i = 0; i < part.width; ++i) {
    if (part.is_input[i]) marks[token_of(match, i)] = held;
  }
}

bool Graph::can_pick(const Pattern& pattern) {
  return std::ranges::all_of(pattern.parts, [&](PartId id) {
    const Part& part = book_->parts[id];
    Listing& listing = listings_[id];
    if (!part.listed) return true;  // the count of its place has been checked
    if (!part.joined.empty()) return !listings_[part.joined[0]].line.empty();
    // Only the first is looked at: what a clock's tokens block further back can wait until it gets there.
    while (part.holds_tokens && listing.waiting > 0 && has_held_token(listing.line.least(MatchOrder{*this, part})))
      stop_waiting(listing.line.least(MatchOrder{*this, part}));
    return listing.waiting >= part.repeats();
  });
}

// The formula may read time, so no order would last, and every waiting match is looked at.
MatchId Graph::lowest_match(PartId id, MatchHost& host) {
  const Part& part = book_->parts[id];
  const Scope scope = scope_from(host);
  const MatchOrder order{*this, part};
  MatchId best = nobody;
  double lowest = infinity;
  for (const MatchId match : listings_[id].all) {
    if (!matches_[match].waiting || (part.holds_tokens && has_held_token(match))) continue;
    bind(match, binding_.data());
    const double value = value_of(part, part.pick_by, scope, "`pick_by`");
    const auto comes_first = [&] {
      if (order.standing(match) < order.standing(best)) return true;
      return !(order.standing(best) < order.standing(match)) && order.wins_tie(match, best);
    };
    if (best != nobody && (value > lowest || (value == lowest && !comes_first()))) continue;
    best = match;
    lowest = value;
  }
  return best;
}

void Graph::pick(const Pattern& pattern, Random& random, TokenId* binding, std::vector<MatchId>& matches,
                 MatchHost& host) {
  matches.clear();
  double key = 0;
  for (const PartId id : pattern.parts) {
    const Part& part = book_->parts[id];
    if (!part.listed) {
      queues.select_first(book_->places[part.place].in_order, {}, std::span(binding_).first(part.repeats()), tokens,
                          random);
      for (std::size_t i = 0; i < part.repeats(); ++i) binding[part.variables[i]] = binding_[i];
      continue;
    }
    if (part.pick_by) {
      matches.push_back(lowest_match(id, host));
      bind(matches.back(), binding);
      continue;
    }
    Listing& listing = listings_[id];
    const MatchOrder order{*this, part};
    if (part.key && id == part.joined[0]) key = matches_[listing.line.first(part.picking, order, random)].key;
    const PriorityQueue& line = part.key ? listing.buckets.find(key)->line : listing.line;
    for (std::size_t repeat = 0; repeat < part.repeats(); ++repeat) {
      if (repeat > 0) stop_waiting(matches.back());
      MatchId chosen = line.first(part.picking, order, random);
      while (part.holds_tokens && has_held_token(chosen)) chosen = line.first(part.picking, order, random);
      matches.push_back(chosen);
      bind(chosen, binding, repeat);
    }
    for (std::size_t back = 2; back <= part.repeats(); ++back) start_waiting(matches[matches.size() - back], true);
  }
}

void Graph::hold(MatchId id, ClockId holder) {
  Match& match = matches_[id];
  const Part& part = book_->parts[match.part];
  ++match.holders;
  if (!part.holds_match) return;
  match.holder = holder;
  stop_waiting(id);
  if (part.holds_tokens) mark_tokens(id, true);
}

void Graph::release(MatchId id) {
  Match& match = matches_[id];
  const Part& part = book_->parts[match.part];
  --match.holders;
  if (!part.holds_match) return;
  match.holder = no_clock;
  if (match.live) start_waiting(id);
  if (!part.holds_tokens) return;
  mark_tokens(id, false);
  // The matches that it blocked all share a token with it.
  for (std::uint32_t i = 0; i < part.width; ++i) {
    const auto starts_here = [&](const Net::LinkTerm& link) { return link.ends[0] == i; };
    if (!part.is_input[i] && std::ranges::none_of(part.held_links, starts_here)) continue;
    for (std::uint32_t tie = first_ties_[token_of(id, i)]; tie != nobody; tie = ties_[tie].next) {
      const Match& other = matches_[ties_[tie].match];
      if (other.part == match.part && other.live && !other.waiting && other.holders == 0)
        start_waiting(ties_[tie].match);
    }
  }
}

std::size_t Graph::count(PartId id) const {
  const Part& part = book_->parts[id];
  return part.is_pair ? pairs_.count(id) : part.listed ? listings_[id].live.size() : members(part.place).size();
}

double Graph::count(const Pattern& pattern) const {
  double product = 1;
  for (const PartId id : pattern.parts) product *= static_cast<double>(count(id));
  return product;
}

double Graph::weight(const Pattern& pattern) const {
  double product = 1;
  for (const PartId id : pattern.parts) {
    const Part& part = book_->parts[id];
    if (part.is_pair) {
      product *= pairs_.weight(id);
    } else {
      product *= part.weight ? listings_[id].weights.total() : static_cast<double>(count(id));
    }
  }
  return product;
}

void Graph::bind(PartId id, LinkedPairs::Pair pair, TokenId* binding) const {
  const std::vector<VariableId>& variables = book_->parts[id].variables;
  binding[variables[0]] = pair[0];
  binding[variables[1]] = pair[1];
}

bool Graph::is_match(const Pattern& pattern, const TokenId* binding, Scope scope) const {
  for (std::size_t a = 0; a < pattern.parts.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      const auto same_token = [&](VariableId x, VariableId y) { return binding[x] == binding[y]; };
      const std::vector<VariableId>& variables = book_->parts[pattern.parts[a]].variables;
      if (std::ranges::find_first_of(variables, book_->parts[pattern.parts[b]].variables, same_token) !=
          variables.end())
        return false;
    }
  }
  scope.binding = binding;
  return !pattern.cross_condition ||
         value_of(book_->parts[pattern.parts[0]], pattern.cross_condition, scope, "guard") != 0;
}

// The clock runs at the rate of all combinations, and those that are no match are thinned out here. That is exact.
bool Graph::sample(const Pattern& pattern, Random& random, TokenId* binding, MatchHost& host) {
  for (const PartId id : pattern.parts) {
    const Part& part = book_->parts[id];
    const Listing& listing = listings_[id];
    if (part.is_pair) {
      bind(id, pairs_.pick(id, random, {tokens, links, host}), binding);
    } else if (part.listed) {
      bind(listing.live[part.weight ? listing.weights.pick(random.uniform() * listing.weights.total())
                                    : random.below(listing.live.size())],
           binding);
    } else {
      binding[part.variables[0]] = queues.first(book_->places[part.place].bag, tokens, random);
    }
  }
  return !pattern.may_reject || is_match(pattern, binding, host.scope_for_matches());
}

bool Graph::has_match(const Pattern& pattern, MatchHost& host) { return completes(pattern, 0, scope_from(host)); }

void Graph::check_weights(const Pattern& pattern, MatchHost& host) {
  for (const PartId id : pattern.parts) {
    if (listings_[id].bad_weights == 0 || !completes(pattern, 0, scope_from(host), id)) continue;
    const Part& part = book_->parts[id];
    const bool is_negative = value_of(part, part.weight, scope_from(host), "rate") < 0;
    throw PatternFault{part.owner,
                       is_negative ? "its rate is negative for some token" : "its rate is infinite for some token"};
  }
}

// It leaves the match that it finds in the binding.
bool Graph::completes(const Pattern& pattern, std::size_t depth, const Scope& scope, PartId with_bad_weight) {
  if (depth == pattern.parts.size()) return is_match(pattern, binding_.data(), scope);
  const Part& part = book_->parts[pattern.parts[depth]];
  if (part.is_pair) {
    return pairs_.any_of(pattern.parts[depth], [&](LinkedPairs::Pair pair) {
      bind(pattern.parts[depth], pair, binding_.data());
      return completes(pattern, depth + 1, scope, with_bad_weight);
    });
  }
  const Listing& listing = listings_[pattern.parts[depth]];
  return std::ranges::any_of(
      part.listed ? std::span<const MatchId>(listing.live) : members(part.place), [&](std::uint32_t candidate) {
        if (pattern.parts[depth] == with_bad_weight && !matches_[candidate].has_bad_weight) return false;
        if (with_bad_weight == nobody && part.weight && listing.weights.weight(matches_[candidate].position) == 0)
          return false;
        part.listed ? bind(candidate, binding_.data()) : void(binding_[part.variables[0]] = candidate);
        return completes(pattern, depth + 1, scope, with_bad_weight);
      });
}

bool Graph::waits_for_time(const Pattern& pattern, MatchHost& host) {
  const Scope scope = scope_from(host);
  return pattern.cross_condition.reads(reads_time) || std::ranges::any_of(pattern.parts, [&](PartId id) {
           const Expr& condition = book_->parts[id].condition;
           return condition.reads(reads_time) && std::ranges::any_of(listings_[id].all, [&](MatchId match) {
                    bind(match, binding_.data());
                    return matches_[match].exists && bound(condition, scope, {scope.time, infinity}).high > 0;
                  });
         });
}

}  // namespace clepsydra::events
