// The matches of parts that are two tokens, one link and nothing that can turn, and that are only counted or picked at
// random.
//
// Their number is kept exactly, from a look at the neighbours of each token that comes or goes. The list to pick from
// is only added to. An entry is stale once either token has moved since it was written, and stale entries are dropped
// when a pick meets one or when they are a third of the list. So a token's going writes nothing for each match it ends.
//
// Pairs with weights have a list for each power of two. A pick chooses a list by its weight, and then accepts an entry
// by its share of that power (Slepoy, Thompson and Plimpton 2008). Shares have 32 bits, so their sums never round.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "clepsydra/engines/events/tokens/match_host.hpp"
#include "clepsydra/engines/events/tokens/pattern.hpp"

namespace clepsydra::events {

class LinkedPairs {
 public:
  using Pair = std::array<TokenId, 2>;  // in the order of the part's variables

  // What the calls below look at and report to.
  struct Context {
    const TokenStore& tokens;
    const LinkStore& links;
    MatchHost& host;
  };

  // `moves` is where the count of moves starts, which matters only in that it will wrap around.
  void reset(const PatternBook& book, std::uint64_t most_matches, std::uint32_t moves = 0);

  void enter(TokenId token, PlaceId place, const Context& context);
  void leave(TokenId token, PlaceId place, const Context& context);
  void link(LinkId link, TokenId from, const Context& context);

  // Whether some pair has this link. The caller then makes one end leave, removes the link, and has that end enter.
  bool uses(LinkId link, TokenId from, TokenId to, const TokenStore& tokens) const;

  std::size_t count(PartId part) const { return listings_[part].count; }

  double weight(PartId part) const;

  // These two are for a part that is picked from. For a pick, its weight must be above 0.
  Pair pick(PartId part, Random& random, const Context& context);
  template <class Test>
  bool any_of(PartId part, Test test) const {
    const auto passes = [&](const Entry& entry) { return is_live(entry) && test(entry.pair); };
    return std::ranges::any_of(listings_[part].bins,
                               [&](const Bin& bin) { return std::ranges::any_of(bin.entries, passes); });
  }

  void forget_proposals();

 private:
  struct Entry {
    Pair pair;
    std::uint32_t written;  // the count of moves at that time
    std::uint32_t share;    // of the bin's power of two
  };
  struct Bin {
    std::size_t count = 0;
    std::uint64_t shares = 0;  // of the live entries
    double unit = 0;           // the weight of a share of 1
    LargeVector<Entry> entries;
    // Positions to pick, drawn ahead so that their tokens can be fetched. Each is uniform below `range`.
    std::array<std::size_t, 8> proposals{};
    std::size_t range = 0, turn = 0;

    double weight() const { return static_cast<double>(shares) * unit; }
  };
  struct Listing {
    std::size_t count = 0;
    std::vector<Bin> bins;                    // just one, where there are no weights
    std::vector<std::uint16_t> bin_by_power;  // each from 1
    double weight = 0;
    double peak_weight = 0;  // since it was last worked out from the bins
  };

  bool is_live(const Entry& entry) const {
    return std::max(left_at_[entry.pair[0]], left_at_[entry.pair[1]]) <= entry.written;
  }
  // Leaves in `partners_` the positions of the neighbours that are in the other place, and returns how many.
  std::size_t find_partners(const PairEnd& end, std::span<const TokenId> neighbours, const TokenStore& tokens);
  // The first `skipped` neighbours are left out.
  void add(const PairEnd& end, TokenId token, std::size_t skipped, const Context& context);
  template <class Visit>
  void for_each_weighted(const PairEnd& end, TokenId token, std::size_t skipped, const Context& context, Visit visit);
  void remove_weighted(const PairEnd& end, TokenId token, const Context& context);
  double weight_of_tokens(const Part& part, Pair pair, const Context& context);
  static void open_bin(Listing& listing, std::uint64_t power);
  static Bin& bin_of(Listing& listing, std::uint64_t power);
  static Bin& choose_bin(Listing& listing, Random& random);
  std::size_t propose(Bin& bin, Random& random, const Context& context) const;
  void sweep(Bin& bin) const;
  void restart_count_of_moves();

  const PatternBook* book_ = nullptr;
  std::uint64_t most_matches_ = 0, listed_ = 0;
  std::vector<Listing> listings_;       // by part
  LargeVector<std::uint32_t> left_at_;  // by token: the count of moves when it last left a place
  std::uint32_t moves_ = 0;
  std::vector<std::uint32_t> partners_;
  std::vector<TokenId> binding_;
};

}  // namespace clepsydra::events
