// The left side of a rule, cut into parts whose matches can be kept independently.
//
// A match of the rule is one match of each part, so parts that nothing connects are never listed pair by pair.
#pragma once

#include <cstdint>
#include <vector>

#include "clepsydra/engines/events/tokens/link_store.hpp"
#include "clepsydra/engines/events/tokens/token_queues.hpp"

namespace clepsydra::events {

using PartId = std::uint32_t;

// Where a rule needs a token. The transition's own variables come first, and then one for each unnamed token.
struct PatternVariable {
  PlaceId place = nowhere;  // nowhere for a token that the firing makes
  bool is_input = false;
};

struct Part {
  RuleId owner{};
  std::vector<VariableId> variables;  // `width` for a match, times the number of matches that the rule needs
  std::uint32_t width = 1;
  std::vector<bool> is_input;  // by position in a match
  PlaceId place = nowhere;     // of the first variable
  std::vector<Net::LinkTerm> links;
  std::vector<Net::LinkTerm> held_links;  // their ends are positions in a match

  // A part that is not listed is one variable with no condition: its matches are the tokens of its place.
  bool listed = false;
  bool counted = false;        // its matches are counted, and not lined up
  bool is_sampled = false;     // counted, and picked from uniformly or by weight
  bool is_pair = false;        // counted, and no more than two tokens and a link, which LinkedPairs keeps
  bool holds_tokens = false;   // a clock's match keeps its input tokens and links from the rule's other clocks
  bool holds_match = false;    // a clock's match is no longer waiting
  bool reads_changes = false;  // something reads an attribute or a link that can change while the token stays put
  bool reads_dates = false;    // some condition of its rule does, so rounding must not decide it
  bool reads_distant_tokens = false;  // so that any change of any token may concern it
  Picking picking = Picking::none;

  // A pair may have a weight that holds while its tokens stay put: the product of these attributes of its link, and of
  // `pair_weight`. That is 0 where a condition fails.
  std::vector<std::uint32_t> link_factors;
  Expr pair_weight;
  bool is_weighted_pair() const { return pair_weight || !link_factors.empty(); }

  Expr term;  // of an aggregate, which folds it over the matches
  Op fold = Op::add;

  Expr condition;  // what can turn while the tokens stay put. What cannot is settled in the search.
  Expr weight;
  Expr pick_by;                // the match to take is that for which this is lowest
  Expr key;                    // of a join, or of an index
  std::vector<PartId> joined;  // all the parts that must agree on the key, this one too

  std::size_t repeats() const { return variables.size() / width; }
  bool needs_review() const { return condition || weight || term || (key && reads_changes); }
};

// One step of a search, which fills one variable.
struct Hop {
  enum class How : std::uint8_t { given, along_link, by_index, scan };
  VariableId variable = 0;
  PlaceId place{};
  How how = How::given;
  VariableId from = 0;
  LinkId link{};
  Way way = Way::forward;
  PartId index = 0;
  Expr key;
  std::vector<Net::LinkTerm> links;  // these and the condition can be checked once the variable is filled
  Expr condition;
};

// Finds the matches of a part that hold a given token (the first hop) or link (the first two).
struct Search {
  PartId part = 0;
  std::vector<Hop> hops;
};

// One variable of a part that is a pair, and the way from it to the other.
struct PairEnd {
  PartId part = 0;
  bool is_first = false;
  Way way = Way::forward;
  LinkId link{};
  PlaceId other_place{};
};

// What the transitions need to know of a place's tokens.
struct Keeping {
  bool identity = false;
  Picking picking = Picking::none;  // of the queue in the place's own order
  bool is_sampled = false;          // its tokens are scanned, or picked from uniformly
  QueueId in_order = no_queue;      // these two are known once all the patterns are
  QueueId bag = no_queue;
};

// All the patterns of a net.
struct PatternBook {
  std::vector<Part> parts;
  std::vector<Keeping> places;
  std::vector<std::vector<Search>> on_entry;    // by place
  std::vector<std::vector<Search>> on_link;     // by link
  std::vector<std::vector<PairEnd>> pair_ends;  // by place
  std::size_t most_variables = 1;

  bool is_searched(PlaceId place) const { return !on_entry[place].empty() || !pair_ends[place].empty(); }
};

struct Pattern {
  std::size_t variables = 0;
  std::vector<PartId> parts;
  // A pick of one match from each part is a match of the rule only if its tokens differ and this holds.
  Expr cross_condition;
  bool may_reject = false;
  Expr common_rate;  // the factor of the rate that is in no part's weight
};

struct PatternRequest {
  enum class Use : std::uint8_t {
    first,   // take the first match
    hold,    // clocks hold the first matches
    each,    // a clock for each match
    sample,  // one clock for all matches, which picks one when it rings
    count,   // the exact number of matches
  };

  RuleId owner{};
  Use use = Use::first;
  std::vector<PatternVariable> variables;
  std::vector<Net::LinkTerm> links;
  std::vector<Expr> conditions;           // each reads a token
  Expr rate;                              // of each match, for Use::sample
  std::vector<Expr> followed;             // rates and speeds that clocks must follow when a token changes
  std::vector<Net::LinkTerm> held_links;  // those that only one clock at a time may hold, for Use::hold
  Expr term;                              // for Use::count, as in Net::CountedPattern
  Op fold = Op::add;
  bool reads_dates = false;
  std::vector<Expr> preconditions;  // while one of these fails, the rest need have no value
  Expr pick_by;
};

// `book.places` must say which places have identity; the rest of it is filled in as patterns need it.
Pattern add_pattern(const Net& net, const PatternRequest& request, PatternBook& book);

// Whether a condition on tokens can turn while they stay put, and so cannot be settled as they arrive.
bool can_turn(const Net& net, std::span<const PatternVariable> variables, const Expr& condition);

// Whether it reads an attribute or a link that can change while the token stays put.
bool reads_changes(const Net& net, std::span<const PatternVariable> variables, const Expr& expr);

// How the first token of a place is picked.
Picking picking_in(const Net::Place& place);

// Makes a place keep its tokens in its own order.
void keep_in_order(const Net& net, PlaceId place, PatternBook& book);

// A rule's negative links and its dangling condition, as expressions.
std::vector<Expr> link_conditions(const Net& net, const Net::Transition& rule,
                                  const std::vector<VariableId>& destroyed);

// Which links a `degree` node counts, as its value.
enum DegreeOf { degree_all = 0, degree_out = 1, degree_in = 2 };

}  // namespace clepsydra::events
