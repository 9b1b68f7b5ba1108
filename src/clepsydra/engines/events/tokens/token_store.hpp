// The tokens that have an identity, and their attributes. Storage is pooled: a destroyed token's is reused.
#pragma once

#include <cassert>
#include <cstdint>
#include <span>
#include <vector>

#include "clepsydra/clocks/large_vector.hpp"
#include "clepsydra/clocks/prefetch.hpp"
#include "clepsydra/engines/events/tokens/priority_queue.hpp"
#include "clepsydra/model/net.hpp"

namespace clepsydra::events {

struct alignas(64) Token {
  double id = 0;  // the attribute; a token with no type is numbered apart, and no result shows that number
  double born = 0;
  double entered = 0;
  double key = 0;           // its `order_by` in its place
  std::int64_t ticket = 0;  // breaks ties in `key`; falls with time in a LIFO place
  TypeId type = no_type;
  std::uint32_t visits = 0;       // to places, which only an observer counts
  ClockId remembered = no_clock;  // the first of the disabled clocks that wait for it
  bool is_alive = false;
};

class TokenStore {
 public:
  void reset(std::size_t columns);

  // Whether make() can do without growing the pool.
  bool has_spare() const { return spare_count_ > 0; }
  void grow();

  // It is in no place, and its own attributes are whatever they were.
  TokenId make(TypeId type, double now) {
    assert(has_spare());
    const TokenId id = spare_[--spare_count_];
    double& last_id = type == no_type ? last_untyped_id_ : last_id_;
    last_id += 1;
    Token& token = tokens_[id];
    token.id = last_id;
    token.born = now;
    token.entered = now;
    token.type = type;
    token.visits = 0;
    token.remembered = no_clock;
    token.is_alive = true;
    return id;
  }

  // An attribute that its type lacks is NaN.
  void clear_attributes(TokenId id) {
    for (std::size_t i = 0; i < stride_; ++i) attributes_[id * stride_ + i] = not_a_number;
  }

  void destroy(TokenId id) {
    assert(tokens_[id].is_alive && places_[id] == nowhere);
    tokens_[id].is_alive = false;
    spare_[spare_count_++] = id;
  }

  // `direction` is 1, or -1 in a place whose newest token is first.
  void enter(TokenId id, PlaceId place, int direction, double now) {
    assert(places_[id] == nowhere);
    tokens_[id].entered = now;
    tokens_[id].key = 0;
    tokens_[id].ticket = direction * ++last_ticket_;
    places_[id] = place;
  }
  void leave(TokenId id) { places_[id] = nowhere; }

  PlaceId place_of(TokenId id) const { return places_[id]; }
  // Whether it was the last token to enter any place, and so is the last of its key in a FIFO one.
  bool is_latest(TokenId id) const { return tokens_[id].ticket == last_ticket_; }
  // In order of arrival. It looks at the whole pool.
  std::vector<TokenId> tokens_in(PlaceId place) const;

  Token& operator[](TokenId id) { return tokens_[id]; }
  const Token& operator[](TokenId id) const { return tokens_[id]; }
  std::size_t alive() const { return tokens_.size() - spare_count_; }
  std::size_t pool_size() const { return tokens_.size(); }

  double attribute(TokenId id, Column column) const {
    if (column >= first_own_column) return own_attribute(id, column);
    if (column == id_column) return tokens_[id].id;
    return column == born_column ? tokens_[id].born : tokens_[id].entered;
  }
  double own_attribute(TokenId id, Column column) const {
    return attributes_[id * stride_ + column - first_own_column];
  }
  std::span<const double> own_attributes(TokenId id) const { return {attributes_.data() + id * stride_, stride_}; }
  void set_attribute(TokenId id, Column column, double value) {
    attributes_[id * stride_ + column - first_own_column] = value;
  }

  // Where a token stands among those of its place. Where ties are picked at random, only the keys count.
  PriorityQueue::Standing standing(TokenId id, Picking picking) const {
    return {tokens_[id].key, picking < Picking::random ? tokens_[id].ticket : 0};
  }

  void prefetch_place_of(TokenId id) const { fetch_ahead(&places_[id]); }
  void prefetch(TokenId id) const {
    fetch_ahead(&tokens_[id]);
    prefetch_place_of(id);
  }

 private:
  LargeVector<Token> tokens_;
  LargeVector<PlaceId> places_;  // apart from the tokens, since a search reads little else
  LargeVector<double> attributes_;
  std::vector<TokenId> spare_;  // as long as the pool; the first spare_count_ are free
  std::size_t spare_count_ = 0;
  std::size_t stride_ = 0;
  double last_id_ = 0;
  double last_untyped_id_ = 0;
  std::int64_t last_ticket_ = 0;
};

}  // namespace clepsydra::events
