// The queues in which tokens wait to be picked.
//
// A place has one queue in its own order, if anything picks from it. It has one more for each guard that passes only
// some of its tokens, and for each transition whose clocks hold tokens. So a token has a few cells, one for each queue
// of its place. A cell is waiting in its queue, held by a clock, or absent.
//
// Tokens of one key are a circular list through a sentinel, so that joining and leaving take no branch. A mask says
// which lists have tokens. A queue that meets more keys than it has lists goes over to a heap.
#pragma once

#include <array>
#include <bit>
#include <cassert>
#include <span>
#include <vector>

#include "clepsydra/engines/events/tokens/token_store.hpp"

namespace clepsydra::events {

struct QueueLayout {
  Picking picking = Picking::arrival;
  std::uint32_t cell = 0;       // different for each queue of one place
  bool joins_anywhere = false;  // a token may join far from both ends, so lists would be slow
};

class TokenQueues {
 public:
  void reset(std::span<const QueueLayout> layouts);
  // Gives cells to every token below this number.
  void cover(std::size_t tokens);
  // How many tokens can be given cells.
  std::size_t most_tokens() const { return (std::size_t{first_marker} - sentinels_) >> shift_; }

  std::uint32_t size(QueueId id) const { return queues_[id].size; }

  // These four are for a queue that is picked by arrival, which has one list.
  void append(QueueId id, TokenId token) {
    Queue& queue = queues_[id];
    assert(queue.picking == Picking::arrival);
    link_before(queue.first_sentinel, cell_of(queue, token));
    ++queue.size;
  }
  TokenId head(QueueId id) const { return token_in(cells_[queues_[id].first_sentinel].next); }
  TokenId pop_head(QueueId id) {
    Queue& queue = queues_[id];
    assert(queue.picking == Picking::arrival && queue.size > 0);
    --queue.size;
    const std::uint32_t sentinel = queue.first_sentinel;
    const std::uint32_t head = cells_[sentinel].next;
    const std::uint32_t second = cells_[head].next;
    cells_[sentinel].next = second;
    cells_[second].previous = sentinel;
    return token_in(head);
  }
  void detach(QueueId id, TokenId token) {
    Queue& queue = queues_[id];
    assert(queue.picking == Picking::arrival && is_waiting(id, token));
    --queue.size;
    unlink(cell_of(queue, token));
  }

  // In the queue's order. A token that was taken out for a while comes back to where it was.
  void insert(QueueId id, TokenId token, const TokenStore& tokens);

  // The token must be waiting.
  void remove(QueueId id, TokenId token, const TokenStore& tokens) {
    Queue& queue = queues_[id];
    assert(is_waiting(id, token));
    --queue.size;
    if (queue.form != Form::lists) [[unlikely]]
      return remove_unlisted(queue, token, tokens);
    const Cell cell = unlink(cell_of(queue, token));
    // Both neighbours are one cell only when that is the sentinel.
    const std::uint32_t is_emptied = cell.previous == cell.next ? 1 : 0;
    queue.occupied &= ~(is_emptied << (cell.previous - queue.first_sentinel) % most_keys);
  }

  // The queue must not be empty. Only a random order uses `random`.
  TokenId first(QueueId id, const TokenStore& tokens, Random& random) const {
    const Queue& queue = queues_[id];
    assert(queue.size > 0);
    if (queue.form != Form::lists) [[unlikely]]
      return first_unlisted(queue, tokens, random);
    return token_in(cells_[queue.first_sentinel + std::countr_zero(queue.occupied | queue.always_occupied)].next);
  }

  // Fills `chosen` with the first tokens that are not in `except`. The queue must hold enough.
  void select_first(QueueId id, std::span<const TokenId> except, std::span<TokenId> chosen, const TokenStore& tokens,
                    Random& random);

  // The tokens of a queue that is picked at random.
  std::span<const TokenId> members(QueueId id) const { return others_[id].members; }

  // These say what has become of a token that is not waiting. Only queues with a guard or with clocks need them.
  void set_absent(QueueId id, TokenId token) { cells_[cell_of(queues_[id], token)] = {absent, nobody}; }
  void set_holder(QueueId id, TokenId token, ClockId clock) { cells_[cell_of(queues_[id], token)] = {held, clock}; }
  bool is_absent(QueueId id, TokenId token) const { return cells_[cell_of(queues_[id], token)].previous == absent; }
  bool is_waiting(QueueId id, TokenId token) const {
    const std::uint32_t mark = cells_[cell_of(queues_[id], token)].previous;
    return mark != absent && mark != held;
  }
  ClockId holder(QueueId id, TokenId token) const {
    const Cell& cell = cells_[cell_of(queues_[id], token)];
    return cell.previous == held ? ClockId{cell.next} : no_clock;
  }

 private:
  using Cell = PriorityQueue::Node;
  enum class Form : std::uint8_t { lists, heap, bag };

  static constexpr std::uint32_t most_keys = 16;
  // What stands in place of a cell's `previous` when it is in no list. The priority queue has marks above these.
  static constexpr std::uint32_t first_marker = nobody - 4, absent = first_marker, held = absent + 1, in_bag = held + 1;

  struct alignas(32) Queue {
    std::uint32_t first_sentinel = 0;
    std::uint32_t first_cell = 0;       // that of token 0
    std::uint32_t occupied = 0;         // a bit for each list that has tokens
    std::uint32_t always_occupied = 0;  // 1 in a queue of one list, which need not keep `occupied`
    std::uint32_t size = 0;
    QueueId id{};
    Form form = Form::lists;
    Picking picking = Picking::arrival;
  };

  // What a plain queue does not need.
  struct Other {
    std::vector<double> keys;  // of its lists, in rising order
    PriorityQueue heap;
    std::vector<TokenId> members;
  };

  struct CellOrder {
    const TokenQueues& queues;
    const TokenStore& tokens;
    Picking picking;

    PriorityQueue::Standing standing(std::uint32_t cell) const {
      return tokens.standing(queues.token_in(cell), picking);
    }
    static bool wins_tie(std::uint32_t /*a*/, std::uint32_t /*b*/) { return false; }
  };

  std::uint32_t cell_of(const Queue& queue, TokenId token) const { return queue.first_cell + (token << shift_); }
  TokenId token_in(std::uint32_t cell) const { return (cell - sentinels_) >> shift_; }

  Cell unlink(std::uint32_t at) {
    // Each half is read alone, since that is how it was last written.
    const Cell cell{cells_[at].previous, cells_[at].next};
    cells_[cell.previous].next = cell.next;
    cells_[cell.next].previous = cell.previous;
    return cell;
  }

  void link_before(std::uint32_t next, std::uint32_t cell) {
    const std::uint32_t previous = cells_[next].previous;
    cells_[cell].previous = previous;
    cells_[cell].next = next;
    cells_[previous].next = cell;
    cells_[next].previous = cell;
  }

  void link_in_order(Queue& queue, std::uint32_t list, TokenId token, const TokenStore& tokens);
  void add_key(Queue& queue, double key, const TokenStore& tokens);
  void remove_unlisted(const Queue& queue, TokenId token, const TokenStore& tokens);
  TokenId first_unlisted(const Queue& queue, const TokenStore& tokens, Random& random) const;

  std::vector<Queue> queues_;
  LargeVector<Cell> cells_;  // the sentinels, and then 2^shift_ for each token
  std::uint32_t sentinels_ = 0;
  std::uint32_t shift_ = 0;
  std::vector<Other> others_;
  std::vector<TokenId> set_aside_, relisted_;
};

}  // namespace clepsydra::events
