// The tokens and links of a run, with the matches of every pattern kept up to date from what changes.
//
// A match exists while its tokens are in their places and its links are there. It is live while its part's turning
// condition holds too. Those conditions are reviewed only once a firing is complete, which makes the firing atomic.
#pragma once

#include <span>
#include <vector>

#include "clepsydra/clocks/deadline_heap.hpp"
#include "clepsydra/clocks/prefetch.hpp"
#include "clepsydra/clocks/sum_tree.hpp"
#include "clepsydra/engines/events/tokens/buckets.hpp"
#include "clepsydra/engines/events/tokens/components.hpp"
#include "clepsydra/engines/events/tokens/fold.hpp"
#include "clepsydra/engines/events/tokens/linked_pairs.hpp"
#include "clepsydra/engines/events/tokens/match_host.hpp"
#include "clepsydra/engines/events/tokens/neighbourhoods.hpp"
#include "clepsydra/engines/events/tokens/pattern.hpp"
#include "clepsydra/expr/instant.hpp"
#include "clepsydra/results/record.hpp"

namespace clepsydra::events {

class Graph {
 public:
  TokenStore tokens;
  TokenQueues queues;
  LinkStore links;
  Neighbourhoods neighbourhoods;

  // Both must outlive the run.
  void reset(const Net& net, const PatternBook& book, std::span<const QueueLayout> layouts, std::uint64_t most_matches);

  // Makes room for one more token.
  void grow();
  // The first links of their kind, before any token is in its place.
  void start_links(LinkId link, std::span<const std::array<TokenId, 2>> pairs, std::span<const double> values);

  // Finds the matches of a token that has entered a place and its queues, and drops those of one that leaves.
  void enter(TokenId token, PlaceId place, MatchHost& host) {
    if (!book_->pair_ends[place].empty()) pairs_.enter(token, place, {tokens, links, host});
    if (!book_->on_entry[place].empty()) match_from(token, place, host);
  }
  void leave(TokenId token, PlaceId place, MatchHost& host) {
    if (!book_->pair_ends[place].empty()) pairs_.leave(token, place, {tokens, links, host});
    if (token < first_ties_.size() && first_ties_[token] != nobody) drop_matches_of(token, host);
  }
  void link(LinkId link, TokenId from, TokenId to, MatchHost& host, const double* values = nullptr);
  void unlink(LinkId link, TokenId from, TokenId to, MatchHost& host);

  // These ask for a review: of one token's matches, of a whole part, and of those that wait for a time.
  void touch(TokenId token);
  void touch_part(PartId part);
  // Shows the moves of a firing to the neighbourhoods, and asks for the reviews that follow.
  void settle_moves(MatchHost& host);
  void sound_alarms(double now);
  double next_alarm() const { return alarms_.top().time; }
  bool needs_review() const { return !to_review_.empty(); }
  void review(double horizon, Moment moment, MatchHost& host);

  // For patterns that are taken in order. Picking fills the binding and lists one match for each variable of a listed
  // part.
  bool can_pick(const Pattern& pattern);
  void pick(const Pattern& pattern, Random& random, TokenId* binding, std::vector<MatchId>& matches, MatchHost& host);
  void hold(MatchId match, ClockId holder);
  void release(MatchId match);
  ClockId holder(MatchId match) const { return matches_[match].holder; }
  bool is_typed(MatchId match) const { return net_->places[part_of(match).place].type != no_type; }
  RuleId owner(MatchId match) const { return part_of(match).owner; }
  void bind(MatchId match, TokenId* binding, std::size_t repeat = 0) const;

  // For patterns that are counted. A sample is false when its tokens are not a match of the whole rule.
  double count(const Pattern& pattern) const;
  double fold(const Pattern& pattern) const { return listings_[pattern.parts[0]].fold.value(); }
  double weight(const Pattern& pattern) const;
  bool sample(const Pattern& pattern, Random& random, TokenId* binding, MatchHost& host);
  bool has_match(const Pattern& pattern, MatchHost& host);
  // Throws when the rate of some match is negative, infinite or NaN.
  void check_weights(const Pattern& pattern, MatchHost& host);

  std::size_t stored_matches() const { return matches_.size(); }

  // Picks are drawn ahead, and a run that takes new random numbers must drop them.
  void forget_proposals() { pairs_.forget_proposals(); }

  // Whether a match of this owner may come alive as time passes.
  bool waits_for_time(const Pattern& pattern, MatchHost& host);

  // The tokens of each live match of a listed part, for checking against a plain search.
  std::vector<std::vector<TokenId>> live_matches(PartId part) const;

  std::span<const TokenId> members(PlaceId place) const { return queues.members(book_->places[place].bag); }
  FinalGraph snapshot() const;

  double ask(const Node& question, const TokenId* binding) const;

 private:
  static constexpr std::size_t most_ties_in_cache = 1 << 17;

  // Puts a match in the list of one of its tokens. A match's ties are consecutive.
  struct Tie {
    TokenId token = nobody;
    MatchId match = nobody;
    std::uint32_t previous = nobody, next = nobody;
  };

  struct Match {
    PartId part = 0;
    std::uint32_t first_tie = 0;
    std::uint32_t position = 0;  // among its part's live matches, when they are counted
    ClockId holder = no_clock;
    std::uint32_t holders = 0;
    bool exists : 1 = false, live : 1 = false, waiting : 1 = false;
    bool in_review = false;
    bool has_bad_weight = false;  // which is a fault only if it becomes part of a match of an enabled rule
    double key = 0;
  };

  struct Listing {
    std::vector<MatchId> all;  // every match that the part has had storage for
    std::vector<MatchId> free;
    LargeVector<MatchId> live;
    SumTree weights;
    Fold fold;           // of the part's term
    PriorityQueue line;  // the waiting matches; in the first part of a join, one for each key that can be joined
    Buckets buckets;
    std::size_t waiting = 0, bad_weights = 0;
    std::vector<bool> held_tokens;
  };

  // Compares two matches of one part, variable by variable.
  struct MatchOrder {
    const Graph& graph;
    const Part& part;
    PriorityQueue::Standing standing(MatchId match) const {
      return graph.tokens.standing(graph.token_of(match, 0), part.picking);
    }
    bool wins_tie(MatchId a, MatchId b) const;
  };

  const Part& part_of(MatchId match) const { return book_->parts[matches_[match].part]; }
  TokenId token_of(MatchId match, std::size_t position) const {
    return ties_[matches_[match].first_tie + position].token;
  }
  double value_of(const Part& part, const Expr& expr, const Scope& scope, std::string_view what,
                  Moment moment = Moment::at_instant) const;
  Scope scope_from(MatchHost& host);

  // graph_search.cpp
  void match_from(TokenId token, PlaceId place, MatchHost& host);
  void try_token(const Search& search, std::size_t depth, TokenId token, const Scope& scope, MatchHost& host);
  void extend(const Search& search, std::size_t depth, const Scope& scope, MatchHost& host);
  bool joins(LinkId link, std::array<TokenId, 2> ends, TokenId from, TokenId to) const {
    return ends == std::array{from, to} || (ends == std::array{to, from} && !net_->links[link].directed);
  }
  void touch_components(LinkId link, std::span<const TokenId> relabelled, TokenId from, TokenId to);
  bool uses_link(MatchId match, LinkId link, TokenId from, TokenId to);

  // graph.cpp
  void add_match(PartId part, const Scope& scope, MatchHost& host);
  void drop_match(MatchId match, MatchHost& host);
  void drop_matches_of(TokenId token, MatchHost& host);
  void ask_review(MatchId match);
  void touch_matches_of(TokenId token);
  void review_match(MatchId match, const Scope& scope, double horizon, Moment moment, MatchHost& host);
  void note_weight(Match& match, bool is_bad);
  void raise(MatchId match);
  void lower(MatchId match, MatchHost& host);

  // graph_picking.cpp
  void start_waiting(MatchId match, bool at_front = false);
  void stop_waiting(MatchId match);
  MatchId lowest_match(PartId id, MatchHost& host);
  void update_joinable(const Part& part, double key);
  std::size_t count(PartId id) const;
  void bind(PartId id, LinkedPairs::Pair pair, TokenId* binding) const;
  bool has_held_token(MatchId match) const;
  bool has_held_link(MatchId match, const Net::LinkTerm& link) const;
  void mark_tokens(MatchId match, bool held);
  bool is_match(const Pattern& pattern, const TokenId* binding, Scope scope) const;
  bool completes(const Pattern& pattern, std::size_t depth, const Scope& scope, PartId with_bad_weight = nobody);

  const Net* net_ = nullptr;
  const PatternBook* book_ = nullptr;
  std::uint64_t most_matches_ = 0;
  LargeVector<Match> matches_;
  LargeVector<Tie> ties_;
  LargeVector<std::uint32_t> first_ties_;                    // by token
  LargeVector<PriorityQueue::Node> nodes_, joinable_nodes_;  // by match
  std::vector<Listing> listings_;                            // by part
  LinkedPairs pairs_;
  std::vector<Components> components_;  // by link; only those that are read are kept up
  std::vector<MatchId> to_review_;
  std::vector<TokenId> binding_;
  DeadlineHeap alarms_;
  bool reads_changes_ = false;
};

}  // namespace clepsydra::events
