// Which input token of a firing becomes which output token.
#pragma once

#include <span>
#include <vector>

#include "clepsydra/model/net.hpp"

namespace clepsydra {

inline constexpr std::uint32_t no_output = ~std::uint32_t{0};

// The tokens of one arc. Those of an input stand at `first` and after in the firing's binding.
struct ArcTokens {
  PlaceId place{};
  VariableId variable = no_variable;
  std::uint32_t first = 0;
  std::uint64_t count = 0;
};

// `count` tokens go from one place to another. From nowhere they are made; to nowhere they are destroyed.
struct TokenMove {
  PlaceId from = nowhere, to = nowhere;
  VariableId variable = no_variable;
  std::uint32_t first = 0;
  std::uint64_t count = 0;
  bool stays = false;
  std::uint32_t output = no_output;  // the moves are sorted by this, so that tokens arrive in the order written
};

// Pairs by variable, then by place, then by type in the order written. It uses up the counts of the lots. In an action
// the inputs have left, so none stays.
void pair_tokens(const Net& net, bool may_stay, std::span<ArcTokens> inputs, std::span<ArcTokens> outputs,
                 std::vector<TokenMove>& moves);

bool has_fixed_typed_weights(const Net& net, const Net::Transition& transition);
// What a transition does with typed tokens. Where a weight varies, any token without a name may be made or destroyed,
// and each such move has the count 1.
std::vector<TokenMove> possible_moves(const Net& net, const Net::Transition& transition);

}  // namespace clepsydra
