// The links and tokens that a model starts with.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "clepsydra/model/names.hpp"

namespace clepsydra {

struct Net::StartingGraph {
  enum class Family : std::uint8_t { none, erdos_renyi, erdos_renyi_by_chance, barabasi_albert, watts_strogatz, grid };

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
};

// Reads `pairs`, `file` and `random`.
std::shared_ptr<const Net::StartingGraph> compile_starting_graph(Names& names, const Link& written);

// Reads a place's `file`.
std::shared_ptr<const Net::TokenTable> compile_token_table(Names& names, const Place& written, PlaceId place);

}  // namespace clepsydra
