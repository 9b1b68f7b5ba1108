#include "clepsydra/engines/events/tokens/components.hpp"

namespace clepsydra::events {
namespace {

constexpr std::uint64_t no_mark = ~std::uint64_t{0};

}  // namespace

void Components::cover(std::size_t tokens) {
  for (auto token = static_cast<TokenId>(labels_.size()); token < tokens; ++token) {
    labels_.push_back(token);
    sizes_.push_back(1);
    marks_.push_back(0);
  }
}

void Components::find_all(const LinkStore& links) {
  spare_labels_.clear();
  std::ranges::fill(labels_, nobody);
  for (TokenId token = 0; token < labels_.size(); ++token) {
    sizes_[token] = 0;
    if (labels_[token] != nobody) {
      spare_labels_.push_back(token);
      continue;
    }
    for (const TokenId member : members_with(token, links)) {
      labels_[member] = token;
      ++sizes_[token];
    }
  }
}

void Components::begin(Search& search, TokenId token) {
  search.reached.assign(1, token);
  search.done = 0;
  search.mark = ++last_mark_;
  marks_[token] = search.mark;
}

bool Components::advance(Search& search, const LinkStore& links, std::uint64_t other) {
  const TokenId token = search.reached[search.done++];
  for (const Way way : {Way::forward, Way::backward}) {
    for (const TokenId neighbour : links.neighbours(link_, way, token)) {
      if (marks_[neighbour] == other) return true;
      if (marks_[neighbour] == search.mark || labels_[neighbour] != labels_[token]) continue;
      marks_[neighbour] = search.mark;
      search.reached.push_back(neighbour);
    }
    if (!links.is_directed(link_)) break;
  }
  return false;
}

std::span<const TokenId> Components::members_with(TokenId token, const LinkStore& links) {
  Search& search = searches_[0];
  begin(search, token);
  while (!search.is_over()) advance(search, links, no_mark);
  return search.reached;
}

void Components::relabel(std::span<const TokenId> tokens, std::uint32_t label) {
  const std::uint32_t old = labels_[tokens[0]];
  sizes_[old] -= tokens.size();
  sizes_[label] += tokens.size();
  if (sizes_[old] == 0) spare_labels_.push_back(old);
  for (const TokenId token : tokens) labels_[token] = label;
}

std::span<const TokenId> Components::after_link(TokenId from, TokenId to, const LinkStore& links) {
  if (are_connected(from, to)) return {};
  if (size_of(from) > size_of(to)) std::swap(from, to);
  const std::span<const TokenId> smaller = members_with(from, links);
  relabel(smaller, labels_[to]);
  return smaller;
}

std::span<const TokenId> Components::after_unlink(TokenId from, TokenId to, const LinkStore& links) {
  begin(searches_[0], from);
  begin(searches_[1], to);
  for (std::size_t turn = 0;; turn = 1 - turn) {
    Search& search = searches_.at(turn);
    if (advance(search, links, searches_.at(1 - turn).mark)) return {};
    if (!search.is_over()) continue;
    const std::uint32_t label = spare_labels_.back();
    spare_labels_.pop_back();
    relabel(search.reached, label);
    return search.reached;
  }
}

}  // namespace clepsydra::events
