// The store of links and the pairs kept over it, against plain sets.
#include <gtest/gtest.h>

#include <map>
#include <set>

#include "clepsydra/engines/events/tokens/linked_pairs.hpp"
#include "clepsydra/model/compile.hpp"

namespace clepsydra::events {
namespace {

using Pair = LinkedPairs::Pair;

constexpr LinkId knows{0}, likes{1};
constexpr PlaceId ill{0}, well{1};

Net people() {
  return compile(parse_model(R"toml(
    types.person = {}
    links.knows = { between = ["person", "person"] }
    links.likes = { between = ["person", "person"], directed = true })toml"));
}

TEST(LinkStore, ListsKeepTheirLinksAsTheyGrowAndShrink) {
  constexpr TokenId tokens = 40;
  Random random(1);
  LinkStore links;
  links.reset(people());
  links.cover(tokens);
  std::set<Pair> expected{{0, 1}, {2, 1}, {1, 0}};
  links.add_all(likes, std::vector(expected.begin(), expected.end()));
  for (int step = 0; step < 20'000; ++step) {
    const Pair pair{static_cast<TokenId>(random.below(tokens)), static_cast<TokenId>(random.below(1 + step / 500))};
    if (expected.insert(pair).second) {
      links.add(likes, pair[0], pair[1]);
    } else {
      expected.erase(pair), links.remove(likes, pair[0], pair[1]);
    }
    if (step % 50 != 0) continue;
    std::multiset<Pair> forward, backward;
    for (TokenId token = 0; token < tokens; ++token) {
      for (const TokenId other : links.neighbours(likes, Way::forward, token)) forward.insert({token, other});
      for (const TokenId other : links.neighbours(likes, Way::backward, token)) backward.insert({other, token});
      ASSERT_EQ(links.degree(knows, token), 0);
    }
    ASSERT_EQ(forward, std::multiset(expected.begin(), expected.end()));
    ASSERT_EQ(backward, forward);
  }
}

// People in a circle, who know the four nearest, with the pairs of an ill one and a well one.
class Circle final : MatchHost {
 public:
  Circle(TokenId size, std::uint32_t moves) : size_(size) {
    Part& part = book_.parts.emplace_back();
    part.is_pair = part.is_sampled = true;
    book_.pair_ends = {{{0, true, Way::forward, knows, well}}, {{0, false, Way::backward, knows, ill}}};
    tokens_.reset(first_own_column);
    links_.reset(people());
    pairs.reset(book_, 1'000'000, moves);
    for (TokenId i = 0; i < size; ++i) {
      tokens_.grow();
      members_.push_back(tokens_.make(TypeId{0}, 0));
    }
    links_.cover(tokens_.pool_size());
    for (TokenId i = 0; i < 2 * size; ++i) links_.add(knows, members_[i / 2], members_[(i / 2 + 1 + i % 2) % size]);
    for (const TokenId token : members_) put(token, token % 2 == 0 ? ill : well);
  }

  void move_someone() {
    const TokenId token = members_[random_.below(size_)];
    pairs.leave(token, tokens_.place_of(token), context());
    tokens_.leave(token);
    put(token, random_.below(2) == 0 ? ill : well);
  }

  std::multiset<Pair> searched() const {
    std::multiset<Pair> found;
    for (const TokenId token : members_) {
      for (const TokenId other : links_.neighbours(knows, Way::forward, token)) {
        if (tokens_.place_of(token) == ill && tokens_.place_of(other) == well) found.insert({token, other});
      }
    }
    return found;
  }
  Pair pick() { return pairs.pick(0, random_, context()); }

  LinkedPairs pairs;

 private:
  Scope scope_for_matches() override { return {}; }
  void match_lost(MatchId /*match*/) override {}
  void match_changed(MatchId /*match*/) override {}
  void matches_changed(RuleId /*owner*/) override {}

  LinkedPairs::Context context() { return {tokens_, links_, *this}; }
  void put(TokenId token, PlaceId place) {
    tokens_.enter(token, place, 1, 0);
    pairs.enter(token, place, context());
  }

  TokenId size_;
  Random random_{7};
  PatternBook book_;
  TokenStore tokens_;
  LinkStore links_;
  std::vector<TokenId> members_;
};

TEST(LinkedPairs, StayRightWhenTheCountOfMovesWrapsAround) {
  Circle circle(30, std::numeric_limits<std::uint32_t>::max() - 100);
  for (int step = 0; step < 300; ++step) {
    circle.move_someone();
    std::multiset<Pair> listed;
    circle.pairs.any_of(0, [&](const Pair& pair) { return listed.insert(pair), false; });
    ASSERT_EQ(listed, circle.searched()) << step;
    ASSERT_EQ(circle.pairs.count(0), listed.size());
  }
}

TEST(LinkedPairs, PicksAreUniformAmongStaleEntriesAndWhenDrawnAhead) {
  for (const TokenId size : {50, 5000}) {
    Circle circle(size, 0);
    for (TokenId step = 0; step < 3 * size; ++step) circle.move_someone(), circle.pick();
    std::map<Pair, double> picks;
    for (const Pair& pair : circle.searched()) picks[pair] = 0;
    constexpr std::size_t each = 200;
    for (std::size_t i = 0; i < each * picks.size(); ++i) ++picks.at(circle.pick());
    double chi_square = 0;
    for (const auto& [pair, count] : picks) chi_square += (count - each) * (count - each) / each;
    const auto freedom = static_cast<double>(picks.size() - 1);
    EXPECT_NEAR(chi_square, freedom, 4 * std::sqrt(2 * freedom));
  }
}

}  // namespace
}  // namespace clepsydra::events
