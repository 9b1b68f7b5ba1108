#include "clepsydra/semantics/pairing.hpp"

#include <algorithm>

namespace clepsydra {

void pair_tokens(const Net& net, bool may_stay, std::span<ArcTokens> inputs, std::span<ArcTokens> outputs,
                 std::vector<TokenMove>& moves) {
  moves.clear();
  const auto pair_where = [&](auto fits) {
    for (ArcTokens& input : inputs) {
      for (std::uint32_t i = 0; i < outputs.size(); ++i) {
        ArcTokens& output = outputs[i];
        const std::uint64_t count = std::min(input.count, output.count);
        if (count == 0 || input.variable != output.variable || !fits(input, output)) continue;
        moves.push_back({input.place, output.place, input.variable, input.first, count,
                         may_stay && input.place == output.place, i});
        input.first += static_cast<std::uint32_t>(count);
        input.count -= count;
        output.count -= count;
      }
    }
  };
  pair_where([](const ArcTokens& input, const ArcTokens& output) {
    return input.variable != no_variable || input.place == output.place;
  });
  pair_where([&](const ArcTokens& input, const ArcTokens& output) {
    return net.is_a(net.places[input.place].type, net.places[output.place].type);
  });
  for (const ArcTokens& input : inputs) {
    if (input.count > 0) moves.push_back({input.place, nowhere, input.variable, input.first, input.count});
  }
  for (std::uint32_t i = 0; i < outputs.size(); ++i) {
    if (outputs[i].count > 0)
      moves.push_back({nowhere, outputs[i].place, outputs[i].variable, 0, outputs[i].count, false, i});
  }
  std::ranges::sort(moves, {}, [](const TokenMove& move) { return std::pair(move.output, move.first); });
}

bool has_fixed_typed_weights(const Net& net, const Net::Transition& transition) {
  const auto is_fixed = [&](const Net::Arc& arc) {
    return net.places[arc.place].type == no_type || arc.weight.is_constant();
  };
  return std::ranges::all_of(transition.inputs, is_fixed) && std::ranges::all_of(transition.outputs, is_fixed);
}

std::vector<TokenMove> possible_moves(const Net& net, const Net::Transition& transition) {
  const bool is_fixed = has_fixed_typed_weights(net, transition);
  const auto lots_of = [&](const std::vector<Net::Arc>& arcs) {
    std::vector<ArcTokens> lots;
    for (const Net::Arc& arc : arcs) {
      if (net.places[arc.place].type == no_type) continue;
      lots.push_back({arc.place, arc.variable, 0, is_fixed ? static_cast<std::uint64_t>(arc.weight->value) : 1});
    }
    return lots;
  };
  std::vector<ArcTokens> inputs = lots_of(transition.inputs);
  std::vector<ArcTokens> outputs = lots_of(transition.outputs);
  std::vector<TokenMove> moves;
  pair_tokens(net, !transition.is_action(), inputs, outputs, moves);
  if (is_fixed) return moves;
  for (const ArcTokens& input : inputs) {
    if (input.variable == no_variable) moves.push_back({.from = input.place, .count = 1});
  }
  for (const ArcTokens& output : outputs) {
    if (output.variable == no_variable) moves.push_back({.to = output.place, .count = 1});
  }
  return moves;
}

}  // namespace clepsydra
