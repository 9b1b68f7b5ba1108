#include "clepsydra/model/starting_graph.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "clepsydra/model/edge_list.hpp"
#include "clepsydra/model/link_ends.hpp"
#include "clepsydra/model/random_graph.hpp"
#include "clepsydra/model/token_directory.hpp"

namespace clepsydra {
namespace {

// `pairs` can hold only numbers. So where no name is a number, it counts all tokens in order of creation.
void add_inline_pairs(const Net& net, const Link& written, const Net::Link& link, const TokenDirectory& tokens,
                      Net::StartingGraph& graph) {
  graph.pairs = written.pairs;
  graph.inline_pairs = written.pairs.size();
  graph.origins.resize(written.pairs.size());
  std::iota(graph.origins.begin(), graph.origins.end(), 1);
  if (!tokens.has_numbers_as_names()) return;
  for (std::size_t i = 0; i < graph.pairs.size(); ++i) {
    for (std::int64_t& end : graph.pairs[i]) {
      const std::string name = std::to_string(end);
      const std::optional<std::int64_t> id = tokens.find(name);
      if (!id) refuse_pair(net, link, graph, i, tokens.complaint_about(name));
      end = *id;
    }
  }
}

// Gives the first pair the attributes that only its repeat has. To drop one that differs would lose data.
void merge_values(const Net& net, const Net::Link& link, Net::StartingGraph& graph, std::size_t first,
                  std::size_t repeat) {
  const std::size_t width = graph.values.empty() ? 0 : link.attributes.size();
  for (std::size_t i = 0; i < width; ++i) {
    double& kept = graph.values[first * width + i];
    const double again = graph.values[repeat * width + i];
    if (std::isnan(kept)) kept = again;
    if (std::isnan(again) || again == kept) continue;
    refuse_pair(net, link, graph, repeat,
                fmt::format("this edge has {} = {} here, and {} in {}. Two tokens have at most one link of a name, so "
                            "give each edge one row{}.",
                            link.attributes[i].name, again, kept,
                            first < graph.inline_pairs ? "an earlier row" : fmt::format("row {}", graph.origins[first]),
                            link.directed ? "" : ", or make the link `directed` if the two ways differ"));
  }
}

// Marks each pair that an earlier one has already, and merges its attributes into that one.
std::vector<bool> find_repeats(const Net& net, const Net::Link& link, Net::StartingGraph& graph) {
  const auto ends_of = [&](std::uint32_t i) {
    const auto [from, to] = graph.pairs[i];
    return link.directed || from < to ? std::pair(from, to) : std::pair(to, from);
  };
  std::vector<std::uint32_t> order(graph.pairs.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::uint32_t i) { return std::pair(ends_of(i), i); });
  std::vector<bool> is_repeat(order.size());
  std::size_t first = 0;
  for (std::size_t i = 1; i < order.size(); ++i) {
    if (ends_of(order[i]) != ends_of(order[first])) {
      first = i;
      continue;
    }
    is_repeat[order[i]] = true;
    merge_values(net, link, graph, order[first], order[i]);
  }
  return is_repeat;
}

// Returns how many there were.
std::size_t merge_repeats(const Net& net, const Net::Link& link, Net::StartingGraph& graph) {
  const std::vector<bool> is_repeat = find_repeats(net, link, graph);
  const std::size_t width = graph.values.empty() ? 0 : link.attributes.size();
  graph.inline_pairs -=
      std::count(is_repeat.begin(), is_repeat.begin() + static_cast<std::ptrdiff_t>(graph.inline_pairs), true);
  std::size_t kept = 0;
  for (std::size_t i = 0; i < is_repeat.size(); ++i) {
    if (is_repeat[i]) continue;
    graph.pairs[kept] = graph.pairs[i];
    graph.origins[kept] = graph.origins[i];
    for (std::size_t which = 0; which < width; ++which)
      graph.values[kept * width + which] = graph.values[i * width + which];
    ++kept;
  }
  graph.pairs.resize(kept);
  graph.origins.resize(kept);
  graph.values.resize(kept * width);
  return is_repeat.size() - kept;
}

}  // namespace

std::shared_ptr<const Net::StartingGraph> compile_starting_graph(Names& names, const Link& written,
                                                                 const Net::Link& link) {
  const Net& net = names.net();
  const Owner owner{"link", link.name};
  const bool has_edge_list = written.file || written.rows;
  const bool is_listed = has_edge_list || !written.pairs.empty();
  if (written.random && is_listed)
    names.refuse(owner, written.random, "give `random`, or `pairs` and `file`, but not both.");

  Net::StartingGraph graph;
  read_random_graph(names, written, link, graph);
  if (is_listed) {
    const TokenDirectory tokens(net);
    add_inline_pairs(net, written, link, tokens, graph);
    if (has_edge_list) read_edge_list(names, written, link, tokens, graph);
  }
  if (const std::size_t repeats = merge_repeats(net, link, graph)) {
    names.warn(owner, written.name,
               fmt::format("{} repeated edge{} merged.", repeats, repeats == 1 ? " was" : "s were"));
  }
  return std::make_shared<const Net::StartingGraph>(std::move(graph));
}

}  // namespace clepsydra
