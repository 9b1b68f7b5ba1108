// What at() and Net::aggregates read of other tokens.
//
// A firing reads all before it changes anything, though its tokens leave their places first. So tokens that change are
// only noted, and what is shown here follows them when the firing settles.
//
// A count of the neighbours that pass a test of their own is kept for each token. Any other aggregate is worked out
// from its tokens when it is read.
#pragma once

#include <vector>

#include "clepsydra/engines/events/tokens/link_store.hpp"
#include "clepsydra/expr/evaluate.hpp"

namespace clepsydra::events {

// Whether a net needs Neighbourhoods at all.
inline bool looks_at_other_tokens(const Net& net) { return net.reads_places_of_tokens || !net.aggregates.empty(); }

// Whether the formula can change through a token that is not its own, nor linked to one of those.
bool reads_distant_tokens(const Net& net, const Expr& formula);

class Neighbourhoods {
 public:
  // The net must outlive the run.
  void reset(const Net& net);
  bool is_needed() const { return is_needed_; }
  void cover(std::size_t tokens);

  // Its place, its attributes or its links have changed.
  void note(TokenId token) { changed_.push_back(token); }
  bool has_changes() const { return !changed_.empty(); }
  // `sign` is 1 for a link that was made, and -1 for one that was deleted.
  void note_link(LinkId link, TokenId from, TokenId to, int sign);
  // Gives the tokens whose neighbours may now give another aggregate, until the next call.
  std::span<const TokenId> settle(const TokenStore& tokens, const LinkStore& links, Scope scope);

  PlaceId place_of(TokenId token) const { return places_[token]; }
  double aggregate(const Node& node, const Scope& scope, const LinkStore& links) const;

 private:
  struct Count {
    const Net::Aggregate* aggregate = nullptr;
    std::vector<bool> passes;        // by token
    std::vector<std::int32_t> sums;  // by token: how many of its neighbours do
  };

  void update_count(Count& count, TokenId token, const TokenStore& tokens, const LinkStore& links, Scope scope);

  const Net* net_ = nullptr;
  bool is_needed_ = false;
  std::vector<Count> counts_;
  std::vector<std::uint32_t> count_of_;             // by aggregate; `nobody` for one that is not kept
  std::vector<std::pair<LinkId, Way>> to_centres_;  // from a neighbour, for those that are not kept
  std::vector<PlaceId> places_;                     // by token
  std::vector<TokenId> changed_, affected_;
};

}  // namespace clepsydra::events
