#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include "clepsydra/clocks/prefetch.hpp"
#include "clepsydra/engines/events/tokens/token_store.hpp"

namespace clepsydra::events {

// Along a directed link, or against it. An undirected link is the same both ways.
enum class Way : std::uint8_t { forward, backward };

// The links of a run, as lists of neighbours that share one block of memory. Adding a link may move any list.
// A link's attributes are kept at both its ends, beside the neighbour.
class LinkStore {
 public:
  void reset(const Net& net);

  // Gives every token below `tokens` its lists. Call it before adding a link to such a token.
  void cover(std::size_t tokens) {
    if (tokens * sides_ > lists_.size()) lists_.resize(tokens * sides_);
  }

  // `values` has the link's attributes, and is null when it has none.
  void add(LinkId link, TokenId from, TokenId to, const double* values = nullptr) {
    append(list(link, Way::forward, from), to);
    append(list(link, Way::backward, to), from);
    if (values != nullptr) give_attributes(link, from, to, values);
  }

  // The first links of their kind, all at once, with their attributes pair by pair.
  void add_all(LinkId link, std::span<const std::array<TokenId, 2>> pairs, std::span<const double> values = {});

  // NaN when there is no such link.
  double attribute(LinkId link, TokenId from, TokenId to, std::uint32_t which) const;
  void set_attribute(LinkId link, TokenId from, TokenId to, std::uint32_t which, double value);
  // Those of the links to neighbours(), in that order and stride() apart.
  const double* attributes(LinkId link, Way way, TokenId token) const {
    return values_.data() + lists_[index_of(link, way, token)].first * stride_;
  }
  std::size_t stride() const { return stride_; }

  void remove(LinkId link, TokenId from, TokenId to) {
    drop(list(link, Way::forward, from), to);
    drop(list(link, Way::backward, to), from);
  }

  std::span<const TokenId> neighbours(LinkId link, Way way, TokenId token) const {
    const List& found = lists_[index_of(link, way, token)];
    return {cells_.data() + found.first, found.size};
  }
  void prefetch_lists(TokenId token) const { fetch_ahead(lists_.data() + token * sides_); }
  void prefetch_neighbours(TokenId token) const {
    for (const List& held : std::span(lists_).subspan(token * sides_, sides_)) {
      fetch_ahead(cells_.data() + held.first);
      fetch_ahead(cells_.data() + held.first + held.size);
      if (stride_ == 0) continue;
      fetch_ahead(values_.data() + held.first * stride_);
      fetch_ahead(values_.data() + (held.first + held.size) * stride_);
    }
  }

  bool has(LinkId link, TokenId from, TokenId to) const {
    const std::span<const TokenId> ahead = neighbours(link, Way::forward, from),
                                   behind = neighbours(link, Way::backward, to);
    return ahead.size() <= behind.size() ? std::ranges::count(ahead, to) > 0 : std::ranges::count(behind, from) > 0;
  }

  bool is_directed(LinkId link) const { return side_[link][0] != side_[link][1]; }

  // In and out together.
  std::size_t degree(LinkId link, TokenId token) const {
    return neighbours(link, Way::forward, token).size() +
           (is_directed(link) ? neighbours(link, Way::backward, token).size() : 0);
  }

 private:
  struct List {
    std::size_t first = 0;
    std::uint32_t size = 0, room = 0;
  };

  std::size_t index_of(LinkId link, Way way, TokenId token) const {
    return token * sides_ + side_[link][static_cast<std::size_t>(way)];
  }
  List& list(LinkId link, Way way, TokenId token) { return lists_[index_of(link, way, token)]; }

  void append(List& neighbours, TokenId token) {
    if (neighbours.size == neighbours.room) widen(neighbours);
    cells_[neighbours.first + neighbours.size++] = token;
  }
  void drop(List& neighbours, TokenId token) {
    const std::size_t cell = cell_of(neighbours, token);
    --neighbours.size;
    const std::size_t last = neighbours.first + neighbours.size;
    cells_[cell] = cells_[last];
    for (std::size_t i = 0; i < stride_; ++i) values_[cell * stride_ + i] = values_[last * stride_ + i];
  }
  // The newest are looked at first. It is `no_cell` when the token is not there.
  static constexpr std::size_t no_cell = ~std::size_t{0};
  std::size_t cell_of(const List& neighbours, TokenId token) const {
    for (std::size_t cell = neighbours.first + neighbours.size; cell-- > neighbours.first;) {
      if (cells_[cell] == token) return cell;
    }
    return no_cell;
  }
  void give_attributes(LinkId link, TokenId from, TokenId to, const double* values);
  void resize_cells(std::size_t cells);
  void widen(List& neighbours);

  std::vector<std::array<std::size_t, 2>> side_;  // by link and way: which of a token's lists it is
  std::size_t sides_ = 0;
  LargeVector<List> lists_;  // by token, then by side
  LargeVector<TokenId> cells_;
  std::vector<std::size_t> widths_;                  // by link: how many attributes it has
  std::size_t stride_ = 0;                           // the most of those
  LargeVector<double> values_;                       // by cell
  std::array<std::vector<std::size_t>, 32> vacant_;  // [k] has the starts of free stretches of at least 2^k cells
};

}  // namespace clepsydra::events
