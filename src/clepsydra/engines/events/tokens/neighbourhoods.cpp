#include "clepsydra/engines/events/tokens/neighbourhoods.hpp"

#include <algorithm>

#include "clepsydra/semantics/aggregate.hpp"

namespace clepsydra::events {
namespace {

Way way_to_neighbours(const Net::Aggregate& aggregate) { return aggregate.is_backward ? Way::backward : Way::forward; }
Way way_to_centres(const Net::Aggregate& aggregate) { return aggregate.is_backward ? Way::forward : Way::backward; }

bool is_count_of_own_test(const Net::Aggregate& aggregate) {
  const Expr& term = aggregate.term;
  const bool is_test = is_logical(term->op) || term->op == Op::at || term->op == Op::is_type;
  bool reads_only_neighbour = term->reads == reads_tokens;
  for_each_node(term, [&](const Node& node) {
    const bool is_own = node.op == Op::attribute || node.op == Op::is_type || node.op == Op::at;
    if (asks_tokens(node.op) && !(is_own && node.index == aggregate.given_tokens)) reads_only_neighbour = false;
  });
  return aggregate.place == nowhere && aggregate.fold == Op::add && is_test && reads_only_neighbour;
}

}  // namespace

bool reads_distant_tokens(const Net& net, const Expr& formula) {
  bool found = false;
  for_each_node(formula, [&](const Node& node) {
    if (node.op != Op::aggregate) return;
    const Net::Aggregate& aggregate = net.aggregates[node.detail];
    found = found || aggregate.place != nowhere;
    for_each_node(aggregate.term, [&](const Node& inner) {
      found = found || inner.op == Op::aggregate || inner.op == Op::connected || inner.op == Op::component_size;
    });
  });
  return found;
}

void Neighbourhoods::reset(const Net& net) {
  net_ = &net;
  is_needed_ = looks_at_other_tokens(net);
  counts_.clear();
  count_of_.clear();
  to_centres_.clear();
  places_.clear();
  changed_.clear();
  for (const Net::Aggregate& aggregate : net.aggregates) {
    const bool is_kept = is_count_of_own_test(aggregate);
    count_of_.push_back(is_kept ? static_cast<std::uint32_t>(counts_.size()) : nobody);
    const std::pair way(aggregate.link, way_to_centres(aggregate));
    if (is_kept) {
      counts_.push_back({&aggregate});
    } else if (aggregate.place == nowhere && std::ranges::count(to_centres_, way) == 0) {
      to_centres_.push_back(way);
    }
  }
}

void Neighbourhoods::cover(std::size_t tokens) {
  if (!is_needed_) return;
  places_.resize(tokens, nowhere);
  for (Count& count : counts_) {
    count.passes.resize(tokens);
    count.sums.resize(tokens);
  }
}

void Neighbourhoods::note_link(LinkId link, TokenId from, TokenId to, int sign) {
  const bool is_directed = net_->links[link].directed;
  for (Count& count : counts_) {
    if (count.aggregate->link != link) continue;
    if (count.passes[to] && !(is_directed && count.aggregate->is_backward)) count.sums[from] += sign;
    if (count.passes[from] && !(is_directed && !count.aggregate->is_backward)) count.sums[to] += sign;
  }
}

void Neighbourhoods::update_count(Count& count, TokenId token, const TokenStore& tokens, const LinkStore& links,
                                  Scope scope) {
  const std::array binding{nobody, token};
  scope.binding = binding.data();
  const bool passes = tokens[token].is_alive && evaluate(count.aggregate->term, scope) > 0;
  if (passes == count.passes[token]) return;
  count.passes[token] = passes;
  for (const TokenId centre : links.neighbours(count.aggregate->link, way_to_centres(*count.aggregate), token)) {
    count.sums[centre] += passes ? 1 : -1;
    affected_.push_back(centre);
  }
}

std::span<const TokenId> Neighbourhoods::settle(const TokenStore& tokens, const LinkStore& links, Scope scope) {
  affected_.clear();
  // A token that moves is noted as it leaves and again as it enters.
  changed_.erase(std::unique(changed_.begin(), changed_.end()), changed_.end());
  for (const TokenId token : changed_) {
    places_[token] = tokens.place_of(token);
    for (Count& count : counts_) update_count(count, token, tokens, links, scope);
    for (const auto& [link, way] : to_centres_)
      std::ranges::copy(links.neighbours(link, way, token), std::back_inserter(affected_));
  }
  changed_.clear();
  return affected_;
}

double Neighbourhoods::aggregate(const Node& node, const Scope& scope, const LinkStore& links) const {
  const Net::Aggregate& over = net_->aggregates[node.detail];
  const TokenId centre = over.place == nowhere ? scope.binding[node.args[0]->index] : nobody;
  if (count_of_[node.detail] != nobody) return counts_[count_of_[node.detail]].sums[centre];
  return semantics::fold_tokens(over, node, scope, [&](auto visit) {
    if (over.place == nowhere) {
      std::ranges::for_each(links.neighbours(over.link, way_to_neighbours(over), centre), visit);
      return;
    }
    for (TokenId token = 0; token < places_.size(); ++token) {
      if (places_[token] == over.place) visit(token);
    }
  });
}

}  // namespace clepsydra::events
