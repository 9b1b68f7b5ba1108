#include "clepsydra/engines/events/tokens/link_store.hpp"

#include <bit>

#include "clepsydra/clocks/prefetch.hpp"

namespace clepsydra::events {

void LinkStore::reset(const Net& net) {
  side_.clear();
  sides_ = 0;
  widths_.clear();
  stride_ = 0;
  for (const Net::Link& link : net.links) {
    side_.push_back({sides_, sides_ + (link.directed ? 1 : 0)});
    sides_ = side_.back()[1] + 1;
    widths_.push_back(link.attributes.size());
    stride_ = std::max(stride_, widths_.back());
  }
  lists_.clear();
  resize_cells(0);
  for (std::vector<std::size_t>& starts : vacant_) starts.clear();
}

void LinkStore::resize_cells(std::size_t cells) {
  cells_.resize(cells);
  values_.resize(cells * stride_);
}

// The link is the newest at both its ends.
void LinkStore::give_attributes(LinkId link, TokenId from, TokenId to, const double* values) {
  const auto newest = [&](const List& end) { return values_.data() + (end.first + end.size - 1) * stride_; };
  double* at_start = newest(list(link, Way::forward, from));
  double* at_end = newest(list(link, Way::backward, to));
  for (std::size_t which = 0; which < widths_[link]; ++which) {
    at_start[which] = values[which];
    at_end[which] = values[which];
  }
}

double LinkStore::attribute(LinkId link, TokenId from, TokenId to, std::uint32_t which) const {
  const List& ahead = lists_[index_of(link, Way::forward, from)];
  const List& behind = lists_[index_of(link, Way::backward, to)];
  const std::size_t cell = ahead.size <= behind.size ? cell_of(ahead, to) : cell_of(behind, from);
  return cell == no_cell ? not_a_number : values_[cell * stride_ + which];
}

void LinkStore::set_attribute(LinkId link, TokenId from, TokenId to, std::uint32_t which, double value) {
  for (const std::size_t cell :
       {cell_of(list(link, Way::forward, from), to), cell_of(list(link, Way::backward, to), from)}) {
    if (cell != no_cell) values_[cell * stride_ + which] = value;
  }
}

void LinkStore::add_all(LinkId link, std::span<const std::array<TokenId, 2>> pairs, std::span<const double> values) {
  // The second ends come in no order, so their cache misses are started early.
  constexpr std::size_t lead = 16;
  const auto ahead = [&](std::size_t i) -> const List& {
    return list(link, Way::backward, pairs[std::min(i, pairs.size() - 1)][1]);
  };
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    fetch_ahead(&ahead(i + lead));
    ++list(link, Way::forward, pairs[i][0]).room;
    ++list(link, Way::backward, pairs[i][1]).room;
  }
  std::size_t end = cells_.size();
  for (std::size_t row = 0; row < lists_.size(); row += sides_) {
    for (std::size_t side = side_[link][0]; side <= side_[link][1]; ++side) {
      lists_[row + side].first = end;
      end += lists_[row + side].room;
    }
  }
  resize_cells(end);
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    fetch_ahead(&ahead(i + 2 * lead));
    const std::size_t next_cell = ahead(i + lead).first + ahead(i + lead).size;
    fetch_ahead(cells_.data() + next_cell);
    fetch_ahead(values_.data() + next_cell * stride_);
    add(link, pairs[i][0], pairs[i][1], values.empty() ? nullptr : &values[i * widths_[link]]);
  }
}

void LinkStore::widen(List& neighbours) {
  const auto size_class = static_cast<std::size_t>(std::bit_width(neighbours.room | 2U));
  const std::uint32_t room = std::uint32_t{1} << size_class;
  std::vector<std::size_t>& vacant = vacant_.at(size_class);
  if (vacant.empty()) {
    vacant.push_back(cells_.size());
    resize_cells(cells_.size() + room);
  }
  const std::size_t first = vacant.back();
  vacant.pop_back();
  std::copy_n(cells_.data() + neighbours.first, neighbours.size, cells_.data() + first);
  std::copy_n(values_.data() + neighbours.first * stride_, neighbours.size * stride_, values_.data() + first * stride_);
  if (neighbours.room >= 4) vacant_.at(size_class - 1).push_back(neighbours.first);
  neighbours.first = first;
  neighbours.room = room;
}

}  // namespace clepsydra::events
