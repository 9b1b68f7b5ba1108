// Random graphs on the nodes 0 ... nodes - 1, with no loops and no repeated edges.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "clepsydra/random.hpp"

namespace clepsydra::events {

using Edges = std::vector<std::array<std::uint32_t, 2>>;

// Each unordered pair with chance p.
Edges erdos_renyi(std::uint32_t nodes, double p, Random& random);

// Each (row, column) with chance p. This one may hold (i, i).
Edges random_matrix(std::uint32_t rows, std::uint32_t columns, double p, Random& random);

// Grown from a star of m + 1 nodes; each new node brings m edges. The nodes are then shuffled, so that a low number
// does not mean a hub.
Edges barabasi_albert(std::uint32_t nodes, std::uint32_t m, Random& random);

// A ring with k / 2 neighbours on each side, in which each edge has one end moved with chance p.
Edges watts_strogatz(std::uint32_t nodes, std::uint32_t k, double p, Random& random);

// Row by row, each node with its four neighbours, or with eight when the diagonals count.
Edges grid(std::uint32_t width, std::uint32_t height, bool periodic, bool with_diagonals = false);

// The erased configuration model. Each node has as many half edges as its degree, and all are paired at random. Loops
// and repeats are then dropped, and so is the half edge that an odd sum leaves over.
Edges configuration_model(std::span<const std::uint32_t> degrees, Random& random);

// Every order is as likely as any other, and the same on every machine.
void shuffle_nodes(std::span<std::uint32_t> nodes, Random& random);

}  // namespace clepsydra::events
