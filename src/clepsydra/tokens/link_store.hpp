#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include "clepsydra/tokens/token_store.hpp"

namespace clepsydra {

// Along a directed link, or against it. An undirected link is the same both ways.
enum class Way : std::uint8_t { forward, backward };

// The links of a run, as lists of neighbours.
class LinkStore {
 public:
  void reset(const Net& net);

  // Gives every token below `tokens` its lists. Call it before adding a link to such a token.
  void cover(std::size_t tokens);

  void add(LinkId link, TokenId from, TokenId to) {
    list(link, Way::forward, from).push_back(to);
    list(link, Way::backward, to).push_back(from);
  }

  // Adds many at once, with each list allocated once.
  void add_all(LinkId link, std::span<const std::array<TokenId, 2>> pairs);

  void remove(LinkId link, TokenId from, TokenId to) {
    drop(list(link, Way::forward, from), to);
    drop(list(link, Way::backward, to), from);
  }

  std::span<const TokenId> neighbours(LinkId link, Way way, TokenId token) const {
    return sides_[side_of(link, way)][token];
  }

  bool has(LinkId link, TokenId from, TokenId to) const {
    const std::span<const TokenId> ahead = neighbours(link, Way::forward, from),
                                   behind = neighbours(link, Way::backward, to);
    return ahead.size() <= behind.size() ? std::ranges::count(ahead, to) > 0 : std::ranges::count(behind, from) > 0;
  }

  // In and out together.
  std::size_t degree(LinkId link, TokenId token) const {
    return neighbours(link, Way::forward, token).size() +
           (directed_[link] ? neighbours(link, Way::backward, token).size() : 0);
  }

 private:
  std::size_t side_of(LinkId link, Way way) const {
    return 2 * link + (way == Way::backward && directed_[link] ? 1 : 0);
  }
  std::vector<TokenId>& list(LinkId link, Way way, TokenId token) { return sides_[side_of(link, way)][token]; }

  static void drop(std::vector<TokenId>& neighbours, TokenId token) {
    *std::find(neighbours.rbegin(), neighbours.rend(), token) = neighbours.back();
    neighbours.pop_back();
  }

  std::vector<bool> directed_;
  std::vector<LargeVector<std::vector<TokenId>>> sides_;
};

}  // namespace clepsydra
