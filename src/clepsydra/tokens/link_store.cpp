#include "clepsydra/tokens/link_store.hpp"

namespace clepsydra {

void LinkStore::reset(const Net& net) {
  directed_.clear();
  for (const Net::Link& link : net.links) directed_.push_back(link.directed);
  sides_.resize(2 * net.links.size());
  for (auto& side : sides_) {
    for (std::vector<TokenId>& neighbours : side) neighbours.clear();
  }
}

void LinkStore::cover(std::size_t tokens) {
  for (std::size_t side = 0; side < sides_.size(); ++side) {
    if ((side % 2 == 0 || directed_[side / 2]) && sides_[side].size() < tokens) sides_[side].resize(tokens);
  }
}

void LinkStore::add_all(LinkId link, std::span<const std::array<TokenId, 2>> pairs) {
  std::array<std::vector<std::uint32_t>, 2> degrees;
  for (auto& side : degrees) side.resize(sides_[side_of(link, Way::forward)].size());
  for (const auto& [from, to] : pairs) ++degrees[0][from], ++degrees[directed_[link] ? 1 : 0][to];
  for (const Way way : {Way::forward, Way::backward}) {
    const std::vector<std::uint32_t>& side = degrees.at(static_cast<std::size_t>(way));
    for (TokenId token = 0; token < side.size(); ++token) {
      if (side[token] > 0) list(link, way, token).reserve(side[token]);
    }
  }
  for (const auto& [from, to] : pairs) add(link, from, to);
}

}  // namespace clepsydra
