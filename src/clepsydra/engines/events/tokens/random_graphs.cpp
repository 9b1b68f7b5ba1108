#include "clepsydra/engines/events/tokens/random_graphs.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace clepsydra::events {
namespace {

// Jumps over the cells that are not chosen, so the cost follows the edges (Batagelj and Brandes 2005).
template <class Length>
Edges choose_cells(std::uint32_t rows, double cells, double p, Length length_of, Random& random) {
  Edges edges;
  if (p <= 0) return edges;
  edges.reserve(static_cast<std::size_t>(p * cells + 5 * std::sqrt(p * cells)));
  const double mean_gap = -1 / std::log1p(-p);
  std::uint64_t column = 0;
  for (std::uint32_t row = 0;; ++column) {
    column += static_cast<std::uint64_t>(std::min(random.exponential() * mean_gap, 0x1p62));
    for (; row < rows && column >= length_of(row); ++row) column -= length_of(row);
    if (row == rows) return edges;
    edges.push_back({row, static_cast<std::uint32_t>(column)});
  }
}

}  // namespace

Edges erdos_renyi(std::uint32_t nodes, double p, Random& random) {
  return choose_cells(
      nodes, 0.5 * nodes * nodes, p, [](std::uint32_t row) { return row; }, random);
}

Edges random_matrix(std::uint32_t rows, std::uint32_t columns, double p, Random& random) {
  return choose_cells(
      rows, 1.0 * rows * columns, p, [=](std::uint32_t) { return columns; }, random);
}

Edges barabasi_albert(std::uint32_t nodes, std::uint32_t m, Random& random) {
  Edges edges;
  for (std::uint32_t leaf = 1; leaf <= m; ++leaf) edges.push_back({leaf, 0});
  std::vector<std::uint32_t> chosen_by(nodes);
  for (std::uint32_t node = m + 1; node < nodes; ++node) {
    for (const std::size_t earlier = edges.size(); edges.size() < earlier + m;) {
      // An end of a random edge is a node picked in proportion to its degree.
      const std::uint64_t end = random.below(2 * earlier);
      const std::uint32_t target = edges[end / 2].at(end % 2);
      if (chosen_by[target] != node) edges.push_back({node, target});
      chosen_by[target] = node;
    }
  }
  std::vector<std::uint32_t> labels(nodes);
  std::iota(labels.begin(), labels.end(), 0);
  shuffle_nodes(labels, random);
  for (auto& [from, to] : edges) from = labels[from], to = labels[to];
  return edges;
}

Edges watts_strogatz(std::uint32_t nodes, std::uint32_t k, double p, Random& random) {
  Edges edges;
  std::vector<std::vector<std::uint32_t>> neighbours(nodes);
  const auto join = [&](std::uint32_t a, std::uint32_t b) { neighbours[a].push_back(b), neighbours[b].push_back(a); };
  for (std::uint32_t step = 1; step <= k / 2; ++step) {
    for (std::uint32_t node = 0; node < nodes; ++node)
      edges.push_back({node, (node + step) % nodes}), join(node, (node + step) % nodes);
  }
  for (auto& [from, to] : edges) {
    if (random.uniform() >= p || neighbours[from].size() == nodes - 1) continue;
    std::uint32_t target = from;
    while (target == from || std::ranges::count(neighbours[from], target) > 0)
      target = static_cast<std::uint32_t>(random.below(nodes));
    std::erase(neighbours[from], to);
    std::erase(neighbours[to], from);
    join(from, to = target);
  }
  return edges;
}

Edges grid(std::uint32_t width, std::uint32_t height, bool periodic, bool with_diagonals) {
  const auto node = [&](std::uint32_t x, std::uint32_t y) { return y % height * width + x % width; };
  Edges edges;
  for (std::uint32_t y = 0; y < height; ++y) {
    for (std::uint32_t x = 0; x < width; ++x) {
      // To wrap a side of one or two nodes would only make a loop or a repeat.
      const bool has_right = x + 1 < width || (periodic && width > 2);
      const bool has_below = y + 1 < height || (periodic && height > 2);
      if (has_right) edges.push_back({node(x, y), node(x + 1, y)});
      if (has_below) edges.push_back({node(x, y), node(x, y + 1)});
      if (!with_diagonals || !has_right || !has_below) continue;
      edges.push_back({node(x, y), node(x + 1, y + 1)});
      edges.push_back({node(x + 1, y), node(x, y + 1)});
    }
  }
  return edges;
}

Edges configuration_model(std::span<const std::uint32_t> degrees, Random& random) {
  std::vector<std::uint32_t> half_edges;
  for (std::uint32_t node = 0; node < degrees.size(); ++node) half_edges.insert(half_edges.end(), degrees[node], node);
  shuffle_nodes(half_edges, random);
  Edges edges;
  edges.reserve(half_edges.size() / 2);
  for (std::size_t i = 0; i + 1 < half_edges.size(); i += 2) {
    const auto [low, high] = std::minmax(half_edges[i], half_edges[i + 1]);
    if (low != high) edges.push_back({low, high});
  }
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  // Otherwise a directed link would always lead to the later node.
  for (auto& [from, to] : edges) {
    if (random.below(2) == 1) std::swap(from, to);
  }
  return edges;
}

void shuffle_nodes(std::span<std::uint32_t> nodes, Random& random) {
  for (std::size_t left = nodes.size(); left > 1; --left) std::swap(nodes[left - 1], nodes[random.below(left)]);
}

}  // namespace clepsydra::events
