// Which tokens a path of links joins, whatever their direction.
//
// Each token has the label of its component. A new link relabels the smaller side. After a deletion both ends are
// searched in turns, until they meet or one runs out (Even and Shiloach 1981), so a split too costs only its smaller
// side.
#pragma once

#include <span>
#include <vector>

#include "clepsydra/engines/events/tokens/link_store.hpp"

namespace clepsydra::events {

class Components {
 public:
  explicit Components(LinkId link = {}) : link_(link) {}

  // Each new token is a component by itself.
  void cover(std::size_t tokens);
  // For links that were added all at once.
  void find_all(const LinkStore& links);

  bool are_connected(TokenId a, TokenId b) const { return labels_[a] == labels_[b]; }
  std::size_t size_of(TokenId token) const { return sizes_[labels_[token]]; }

  // These follow the change in `links`. They give the tokens that have a new label, until the next call.
  std::span<const TokenId> after_link(TokenId from, TokenId to, const LinkStore& links);
  std::span<const TokenId> after_unlink(TokenId from, TokenId to, const LinkStore& links);
  // All that have the label of this one, until the next call.
  std::span<const TokenId> members_with(TokenId token, const LinkStore& links);

 private:
  // A breadth-first search among the tokens of one label.
  struct Search {
    std::vector<TokenId> reached;
    std::size_t done = 0;
    std::uint64_t mark = 0;

    bool is_over() const { return done == reached.size(); }
  };

  void begin(Search& search, TokenId token);
  // Returns whether it has met a token with the mark `other`.
  bool advance(Search& search, const LinkStore& links, std::uint64_t other);
  void relabel(std::span<const TokenId> tokens, std::uint32_t label);

  LinkId link_;
  std::vector<std::uint32_t> labels_;  // by token
  std::vector<std::uint32_t> sizes_;   // by label
  std::vector<std::uint32_t> spare_labels_;
  std::vector<std::uint64_t> marks_;  // by token: that of the last search to reach it
  std::uint64_t last_mark_ = 0;
  std::array<Search, 2> searches_;
};

}  // namespace clepsydra::events
