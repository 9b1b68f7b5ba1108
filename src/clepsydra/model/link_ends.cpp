#include "clepsydra/model/link_ends.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "clepsydra/model/starting_graph.hpp"

namespace clepsydra {
namespace {

// A larger population is checked by its runs, once it has passed their limit on tokens.
constexpr double most_tokens_to_list = 5e7;

[[noreturn]] void refuse_pair(const Net& net, const Net::Link& link, std::size_t i, std::string_view cause) {
  const Net::StartingGraph& start = *link.start;
  if (i < start.inline_pairs) net.refuse("link", link, fmt::format("pair {}: {}", start.origins[i], cause));
  throw ModelError(fmt::format("{}, row {}: link \"{}\": {}", start.file, start.origins[i], link.name, cause));
}

}  // namespace

void check_link_ends(const Net& net, const Net::Link& link, std::span<const TypeId> types) {
  for (std::size_t i = 0; i < link.start->pairs.size(); ++i) {
    const auto [from, to] = link.start->pairs[i];
    for (const std::int64_t id : {from, to}) {
      if (id >= 1 && id <= std::ssize(types)) continue;
      refuse_pair(net, link, i,
                  fmt::format("there is no token {}. The initial tokens have the ids 1 to {}.", id, types.size()));
    }
    if (from == to) refuse_pair(net, link, i, "a link joins two different tokens.");
    const auto fits = [&](std::int64_t first, std::int64_t second) {
      return net.is_a(types[first - 1], link.between[0]) && net.is_a(types[second - 1], link.between[1]);
    };
    if (fits(from, to) || (!link.directed && fits(to, from))) continue;
    const auto name = [&](TypeId type) { return net.types[type].name; };
    refuse_pair(
        net, link, i,
        fmt::format("the tokens {} and {} have the types \"{}\" and \"{}\", but the link is between \"{}\" and \"{}\".",
                    from, to, name(types[from - 1]), name(types[to - 1]), name(link.between[0]),
                    name(link.between[1])));
  }
}

void check_link_ends(const Net& net) {
  if (std::ranges::all_of(net.links, [](const Net::Link& link) { return link.start->pairs.empty(); })) return;
  std::vector<TypeId> types;
  for (const Net::Place& place : net.places) {
    if (place.type == no_type) continue;
    if (!place.tokens.is_constant() || place.tokens->value + static_cast<double>(types.size()) > most_tokens_to_list)
      return;
    if (place.table) {
      types.insert(types.end(), place.table->types.begin(), place.table->types.end());
    } else {
      types.insert(types.end(), static_cast<std::size_t>(place.tokens->value), place.type);
    }
  }
  for (const Net::Link& link : net.links) check_link_ends(net, link, types);
}

}  // namespace clepsydra
