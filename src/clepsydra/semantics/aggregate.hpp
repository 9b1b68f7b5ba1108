// What an aggregate over tokens means, when it reads the tokens of a transition too.
#pragma once

#include <array>

#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/model/net.hpp"

namespace clepsydra::semantics {

// for_each_token(visit) calls visit with each token of the place, or with each neighbour.
template <class ForEachToken>
double fold_tokens(const Net::Aggregate& aggregate, const Node& node, Scope scope, ForEachToken for_each_token) {
  std::array<std::uint32_t, limits::tokens_in_a_match + 1> binding{};
  for (std::uint32_t i = 0; i < aggregate.given_tokens; ++i) binding.at(i) = scope.binding[node.args[i]->index];
  scope.binding = binding.data();
  double result = identity_of(aggregate.fold);
  for_each_token([&](std::uint32_t token) {
    binding.at(aggregate.given_tokens) = token;
    result = apply(aggregate.fold, result, evaluate(aggregate.term, scope));
  });
  return result;
}

}  // namespace clepsydra::semantics
