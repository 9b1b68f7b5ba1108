// Turns an aggregate over tokens into something that a run can keep up.
//
// One over a place whose term reads no other token becomes a counted pattern, with a slot. Any other becomes a node for
// one of Net::aggregates. First, all that is the same for each token is taken out of the term. So the longest wait,
// `max(j in queue, t - j.entered)`, is `t` less a minimum that changes only as tokens come and go.
#pragma once

#include <unordered_map>

#include "clepsydra/expr/lexer.hpp"
#include "clepsydra/model/net.hpp"

namespace clepsydra {

// The tokens of a place, or with `nowhere` the neighbours of `centre`.
struct TokenRange {
  VariableId variable = no_variable;  // by which the term reads each of them
  PlaceId place = nowhere;
  VariableId centre = no_variable;
  LinkId link{};
  bool is_backward = false;
};

class TokenAggregates {
 public:
  struct Context {
    Word at;
    Net::Named reader;
    bool is_read_once = false;
  };

  explicit TokenAggregates(Net& net) : net_(net) {}

  // `fold` is `add`, `min` or `max`. Throws WordError.
  Expr fold(Op fold, const TokenRange& range, const Expr& term, const Context& context);

 private:
  Expr take_out_common(Op fold, const TokenRange& range, const Expr& term, const Context& context);
  Expr counted_pattern(Op fold, const TokenRange& range, const Expr& term, const Context& context);
  Expr aggregate_node(Op fold, const TokenRange& range, const Expr& term);

  Net& net_;
  std::unordered_multimap<std::size_t, std::size_t> patterns_by_hash_;
};

}  // namespace clepsydra
