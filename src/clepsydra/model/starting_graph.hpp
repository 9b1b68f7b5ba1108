// The links that a model starts with: those that it lists, or a random graph that each run draws.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "clepsydra/model/names.hpp"

namespace clepsydra {

struct Net::StartingGraph {
  enum class Family : std::uint8_t {
    none,
    erdos_renyi,
    erdos_renyi_by_chance,
    barabasi_albert,
    watts_strogatz,
    grid,
    configuration_model,         // Its one argument is drawn for each token.
    configuration_model_of_list  // It has an argument for each token.
  };

  // Token ids, each pair once.
  std::vector<std::array<std::int64_t, 2>> pairs;
  // Where each pair was written: a line of `file`, or for the first `inline_pairs` its number in the list.
  std::vector<std::uint32_t> origins;
  std::size_t inline_pairs = 0;
  std::string file;
  // Pair by pair, each with every attribute of the link. NaN leaves one to its formula, and so does an empty list.
  std::vector<double> values;

  Family family = Family::none;
  std::vector<Expr> arguments;
  // Otherwise the tokens take the nodes of a random graph in order of creation.
  bool is_placed_at_random = false;
};

// Reads `pairs`, `file`, `rows`, `random` and `placement`. The places and the link's attributes must be compiled.
std::shared_ptr<const Net::StartingGraph> compile_starting_graph(Names& names, const Link& written,
                                                                 const Net::Link& link);

}  // namespace clepsydra
