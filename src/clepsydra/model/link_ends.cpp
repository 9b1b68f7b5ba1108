#include "clepsydra/model/link_ends.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/model/starting_graph.hpp"
#include "clepsydra/model/token_directory.hpp"

namespace clepsydra {
namespace {

// A larger population is checked by its runs, once it has passed their limit on tokens.
constexpr double most_tokens_to_list = 5e7;

}  // namespace

void refuse_pair(const Net& net, const Net::Link& link, const Net::StartingGraph& start, std::size_t pair,
                 std::string_view cause) {
  if (pair < start.inline_pairs) net.refuse("link", link, fmt::format("pair {}: {}", start.origins[pair], cause));
  throw ModelError(fmt::format("{}, row {}: link \"{}\": {}", start.file, start.origins[pair], link.name, cause));
}

void check_link_ends(const Net& net, const Net::Link& link, std::span<const TypeId> types) {
  for (std::size_t i = 0; i < link.start->pairs.size(); ++i) {
    const auto [from, to] = link.start->pairs[i];
    const auto refuse = [&](std::string_view cause) { refuse_pair(net, link, *link.start, i, cause); };
    for (const std::int64_t id : {from, to}) {
      if (id >= 1 && id <= std::ssize(types)) continue;
      const TokenDirectory tokens(net);
      if (tokens.has_names()) refuse(tokens.complaint_about(std::to_string(id)));
      refuse(fmt::format("there is no token {}. The initial tokens have the ids 1 to {}.", id, types.size()));
    }
    if (from == to) refuse("a link joins two different tokens.");
    const auto fits = [&](std::int64_t first, std::int64_t second) {
      return net.is_a(types[first - 1], link.between[0]) && net.is_a(types[second - 1], link.between[1]);
    };
    if (fits(from, to) || (!link.directed && fits(to, from))) continue;
    const auto name = [&](TypeId type) { return net.types[type].name; };
    const auto token = [&](std::int64_t id) { return net.token_name(static_cast<double>(id)); };
    refuse(
        fmt::format("the tokens {} and {} have the types \"{}\" and \"{}\", but the link is between \"{}\" and \"{}\".",
                    token(from), token(to), name(types[from - 1]), name(types[to - 1]), name(link.between[0]),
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
