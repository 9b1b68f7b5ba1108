#include "clepsydra/engines/events/tokens/starting_links.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "clepsydra/engines/events/tokens/random_graphs.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/model/link_ends.hpp"
#include "clepsydra/model/starting_graph.hpp"

namespace clepsydra::events {
namespace {

using Family = Net::StartingGraph::Family;

class LinkMaker {
 public:
  LinkMaker(const Net& net, const Net::Link& link, const TokenStore& tokens)
      : net_(net), link_(link), start_(*link.start), tokens_(tokens) {}

  Edges listed() const {
    std::vector<TokenId> by_id;
    std::vector<TypeId> types;
    for (TokenId token = 0; token < tokens_.pool_size(); ++token) {
      if (tokens_[token].type != no_type) by_id.push_back(token), types.push_back(tokens_[token].type);
    }
    check_link_ends(net_, link_, types);
    Edges edges;
    for (const auto& [from, to] : start_.pairs) edges.push_back({by_id[from - 1], by_id[to - 1]});
    return edges;
  }

  Edges drawn(const Scope& scope) const {
    std::array<std::vector<TokenId>, 2> sides;
    for (TokenId token = 0; token < tokens_.pool_size(); ++token) {
      for (std::size_t side = 0; side < 2; ++side) {
        if (fits(token, side)) sides.at(side).push_back(token);
      }
    }
    const bool by_chance = start_.family == Family::erdos_renyi || start_.family == Family::erdos_renyi_by_chance;
    if (!by_chance && sides[0] != sides[1])
      net_.refuse("link", link_, "only erdos_renyi can join tokens of two types.");
    const auto nodes = static_cast<std::uint32_t>(sides[0].size());
    const std::vector<double> arguments = arguments_for(nodes, scope);
    Edges edges = by_chance ? independent_edges(sides, arguments[0], *scope.random)
                            : shaped_edges(nodes, arguments, *scope.random);
    // Where each pair has the same chance, every placement gives the same law.
    if (start_.is_placed_at_random && !by_chance) {
      shuffle_nodes(sides[0], *scope.random);
      sides[1] = sides[0];
    }
    for (auto& [from, to] : edges) {
      from = sides[0][from];
      to = sides[1][to];
    }
    if (!by_chance || (sides[0] == sides[1] && !link_.directed)) return edges;
    // An undirected pair that fits both ways round had two chances, and keeps one.
    std::erase_if(edges, [&](const auto& edge) {
      return edge[0] == edge[1] || (!link_.directed && edge[0] > edge[1] && fits(edge[0], 1) && fits(edge[1], 0));
    });
    return edges;
  }

 private:
  bool fits(TokenId token, std::size_t side) const { return net_.is_a(tokens_[token].type, link_.between.at(side)); }

  void require(bool holds, std::string_view argument, double value, std::string_view rule) const {
    if (!holds) net_.refuse("link", link_, fmt::format("{} is {}, but must be {}.", argument, value, rule));
  }

  void require_room(double links) const {
    require(links <= limits::starting_links, "the number of links", std::round(links),
            fmt::format("within the limit of {}", limits::starting_links));
  }

  std::vector<double> arguments_for(std::uint32_t nodes, const Scope& scope) const {
    const std::uint32_t times = start_.family == Family::configuration_model ? nodes : 1;
    std::vector<double> arguments;
    arguments.reserve(times * start_.arguments.size());
    for (std::uint32_t i = 0; i < times; ++i) {
      for (const Expr& argument : start_.arguments) arguments.push_back(evaluate(argument, scope));
    }
    return arguments;
  }

  Edges edges_of_degrees(std::uint32_t nodes, const std::vector<double>& given, Random& random) const {
    require(given.size() == nodes, "the length of `degrees`", static_cast<double>(given.size()),
            fmt::format("the number of tokens, {}", nodes));
    const bool is_list = start_.family == Family::configuration_model_of_list;
    double sum = 0;
    for (const double degree : given) {
      require(degree >= 0 && degree == std::floor(degree), "a degree", degree, "whole and not negative");
      require(!is_list || degree < nodes, "a degree", degree, "below the number of tokens");
      sum += degree;
    }
    require_room(sum / 2);
    require(!is_list || std::fmod(sum, 2) == 0, "the sum of `degrees`", sum, "even, since each link has two ends");
    return configuration_model(std::vector<std::uint32_t>(given.begin(), given.end()), random);
  }

  Edges independent_edges(const std::array<std::vector<TokenId>, 2>& sides, double given, Random& random) const {
    const auto rows = static_cast<std::uint32_t>(sides[0].size()),
               columns = static_cast<std::uint32_t>(sides[1].size());
    const double partners = columns - (std::ranges::includes(sides[1], sides[0]) && columns > 0 ? 1 : 0);
    const bool is_chance = start_.family == Family::erdos_renyi_by_chance;
    const double most = is_chance ? 1 : partners;
    require(given >= 0 && given <= most, is_chance ? "p" : "mean_degree", given, fmt::format("from 0 to {}", most));
    const double p = given == 0 ? 0 : given / most;
    const bool unordered = sides[0] == sides[1] && !link_.directed;
    require_room(p * rows * partners / (unordered ? 2 : 1));
    return unordered ? erdos_renyi(rows, p, random) : random_matrix(rows, columns, p, random);
  }

  Edges shaped_edges(std::uint32_t nodes, const std::vector<double>& arguments, Random& random) const {
    if (start_.family == Family::configuration_model || start_.family == Family::configuration_model_of_list)
      return edges_of_degrees(nodes, arguments, random);
    const double size = start_.family == Family::grid && arguments[0] == 0 ? std::sqrt(nodes) : arguments[0];
    const bool is_whole = size >= 1 && size <= nodes && size == std::floor(size);
    const auto whole = is_whole ? static_cast<std::uint32_t>(size) : 0;
    if (start_.family == Family::grid) {
      require(is_whole && nodes % whole == 0, "width", size, fmt::format("a divisor of the {} tokens", nodes));
      require(arguments[2] == 4 || arguments[2] == 8, "neighbours", arguments[2], "4 or 8");
      return grid(whole, nodes / whole, arguments[1] != 0, arguments[2] == 8);
    }
    const bool grows = start_.family == Family::barabasi_albert;
    require(is_whole && whole < nodes && (grows || whole % 2 == 0), grows ? "m" : "k", size,
            fmt::format("{} and below the {} tokens", grows ? "whole" : "even", nodes));
    require_room(size * nodes / (grows ? 1 : 2));
    if (grows) return barabasi_albert(nodes, whole, random);
    require(arguments[1] >= 0 && arguments[1] <= 1, "p", arguments[1], "from 0 to 1");
    return watts_strogatz(nodes, whole, arguments[1], random);
  }

  const Net& net_;
  const Net::Link& link_;
  const Net::StartingGraph& start_;
  const TokenStore& tokens_;
};

}  // namespace

std::vector<std::array<TokenId, 2>> starting_links(const Net& net, const Net::Link& link, const TokenStore& tokens,
                                                   const Scope& scope) {
  const LinkMaker maker(net, link, tokens);
  return link.start->family == Family::none ? maker.listed() : maker.drawn(scope);
}

}  // namespace clepsydra::events
