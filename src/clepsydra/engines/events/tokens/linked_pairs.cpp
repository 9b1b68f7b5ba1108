#include "clepsydra/engines/events/tokens/linked_pairs.hpp"

#include <bit>
#include <limits>
#include <utility>

#include "clepsydra/clocks/prefetch.hpp"

namespace clepsydra::events {
namespace {

// The exponent of a double has this many values.
constexpr std::size_t powers = 2048;
// Below this a weight counts as 0, and above its inverse as infinite, so that no unit or sum leaves a double's range.
constexpr double least_weight = 1e-290;

[[gnu::noinline]] void require_negligible(const Part& part, double weight) {
  if (weight >= 0 && weight < least_weight) return;
  const char* fault = std::isnan(weight) ? "not a number (NaN)" : weight < 0 ? "negative" : "infinite";
  throw PatternFault{part.owner, std::string("its rate is ") + fault + " for some link"};
}

}  // namespace

void LinkedPairs::reset(const PatternBook& book, std::uint64_t most_matches, std::uint32_t moves) {
  book_ = &book;
  most_matches_ = most_matches;
  listed_ = 0;
  listings_.resize(book.parts.size());
  for (PartId id = 0; id < listings_.size(); ++id) {
    Listing& listing = listings_[id];
    // The order of the bins bears on what is picked, so a run must not inherit it from another.
    if (book.parts[id].is_weighted_pair()) {
      listing = {};
      listing.bin_by_power.resize(powers);
    }
    if (book.parts[id].is_pair && !book.parts[id].is_weighted_pair()) listing.bins.resize(1);
    listing.count = 0;
    for (Bin& bin : listing.bins) bin.entries.clear();
  }
  forget_proposals();
  left_at_.clear();
  binding_.resize(book.most_variables);
  moves_ = moves;
}

void LinkedPairs::forget_proposals() {
  for (Listing& listing : listings_) {
    for (Bin& bin : listing.bins) {
      bin.range = 0;
      bin.turn = 0;
    }
  }
}

double LinkedPairs::weight(PartId part) const {
  return book_->parts[part].is_weighted_pair() ? listings_[part].weight : static_cast<double>(listings_[part].count);
}

void LinkedPairs::enter(TokenId token, PlaceId place, const Context& context) {
  if (left_at_.size() < context.tokens.pool_size()) left_at_.resize(context.tokens.pool_size());
  for (const PairEnd& end : book_->pair_ends[place]) add(end, token, 0, context);
}

inline std::size_t LinkedPairs::find_partners(const PairEnd& end, std::span<const TokenId> neighbours,
                                              const TokenStore& tokens) {
  if (partners_.size() < neighbours.size()) partners_.resize(neighbours.size());
  // With no branch on a neighbour's place, which is as good as random.
  std::size_t found = 0;
  for (std::uint32_t position = 0; position < neighbours.size(); ++position) {
    partners_[found] = position;
    found += static_cast<std::size_t>(tokens.place_of(neighbours[position]) == end.other_place);
  }
  return found;
}

void LinkedPairs::open_bin(Listing& listing, std::uint64_t power) {
  listing.bins.emplace_back().unit = std::bit_cast<double>(power << 52) * 0x1p-31;
  listing.bin_by_power[power] = static_cast<std::uint16_t>(listing.bins.size());
}

inline LinkedPairs::Bin& LinkedPairs::bin_of(Listing& listing, std::uint64_t power) {
  if (listing.bin_by_power[power] == 0) [[unlikely]]
    open_bin(listing, power);
  return listing.bins[listing.bin_by_power[power] - 1];
}

// The factor of a pair's weight that its tokens give.
double LinkedPairs::weight_of_tokens(const Part& part, Pair pair, const Context& context) {
  binding_[part.variables[0]] = pair[0];
  binding_[part.variables[1]] = pair[1];
  Scope scope = context.host.scope_for_matches();
  scope.binding = binding_.data();
  return evaluate(part.pair_weight, scope);
}

// Calls `visit` with the pair, its bin and its share, for each of the token's pairs whose weight is above 0.
template <class Visit>
void LinkedPairs::for_each_weighted(const PairEnd& end, TokenId token, std::size_t skipped, const Context& context,
                                    Visit visit) {
  const Part& part = book_->parts[end.part];
  const std::span<const TokenId> neighbours = context.links.neighbours(end.link, end.way, token).subspan(skipped);
  const std::size_t stride = context.links.stride();
  const double* attributes = context.links.attributes(end.link, end.way, token) + skipped * stride;
  // They arrive while the partners are being found.
  fetch_ahead(attributes);
  fetch_ahead(attributes + neighbours.size() * stride / 2);
  fetch_ahead(attributes + neighbours.size() * stride);
  const std::size_t found = find_partners(end, neighbours, context.tokens);
  if (found == 0) return;

  Listing& listing = listings_[end.part];
  const std::span<const std::uint32_t> factors = part.link_factors;
  const bool reads_tokens = static_cast<bool>(part.pair_weight);
  for (const std::uint32_t position : std::span(partners_).first(found)) {
    const Pair pair = end.is_first ? Pair{token, neighbours[position]} : Pair{neighbours[position], token};
    double weight = reads_tokens ? weight_of_tokens(part, pair, context) : 1;
    if (weight == 0) continue;
    for (const std::uint32_t which : factors) weight *= attributes[position * stride + which];
    if (!(weight >= least_weight && weight < 1 / least_weight)) [[unlikely]] {
      require_negligible(part, weight);
      continue;
    }
    const auto bits = std::bit_cast<std::uint64_t>(weight);
    visit(pair, bin_of(listing, bits >> 52), static_cast<std::uint32_t>(bits >> 21) | 1U << 31);
  }
  context.host.matches_changed(part.owner);
}

void LinkedPairs::add(const PairEnd& end, TokenId token, std::size_t skipped, const Context& context) {
  const Part& part = book_->parts[end.part];
  Listing& listing = listings_[end.part];
  const std::size_t before = listing.count;
  if (part.is_weighted_pair()) {
    for_each_weighted(end, token, skipped, context, [&](Pair pair, Bin& bin, std::uint32_t share) {
      bin.entries.push_back({pair, moves_, share});
      ++bin.count;
      bin.shares += share;
      ++listing.count;
      listing.weight += share * bin.unit;
    });
    listing.peak_weight = std::max(listing.peak_weight, listing.weight);
  } else {
    const std::span<const TokenId> neighbours = context.links.neighbours(end.link, end.way, token).subspan(skipped);
    const std::size_t found = find_partners(end, neighbours, context.tokens);
    if (found == 0) return;
    listing.count += found;
    context.host.matches_changed(part.owner);
    if (!part.is_sampled) return;
    for (const std::uint32_t position : std::span(partners_).first(found)) {
      const TokenId other = neighbours[position];
      listing.bins[0].entries.push_back({end.is_first ? Pair{token, other} : Pair{other, token}, moves_, 0});
    }
  }
  listed_ += listing.count - before;
  if (listed_ > most_matches_) fail_match_limit(part.owner, most_matches_, true);
}

void LinkedPairs::remove_weighted(const PairEnd& end, TokenId token, const Context& context) {
  Listing& listing = listings_[end.part];
  for_each_weighted(end, token, 0, context, [&](Pair /*pair*/, Bin& bin, std::uint32_t share) {
    --bin.count;
    bin.shares -= share;
    --listing.count;
    --listed_;
    listing.weight -= share * bin.unit;
    constexpr std::size_t too_few_to_sweep = 16;
    if (2 * bin.entries.size() > 3 * bin.count + too_few_to_sweep) sweep(bin);
  });
  // What rounding has left in the running sum could matter once the sum is small.
  if (listing.weight > listing.peak_weight / 16) return;
  listing.weight = 0;
  for (const Bin& bin : listing.bins) listing.weight += bin.weight();
  listing.peak_weight = listing.weight;
}

void LinkedPairs::leave(TokenId token, PlaceId place, const Context& context) {
  if (moves_ == std::numeric_limits<std::uint32_t>::max()) restart_count_of_moves();
  left_at_[token] = ++moves_;
  for (const PairEnd& end : book_->pair_ends[place]) {
    if (book_->parts[end.part].is_weighted_pair()) {
      remove_weighted(end, token, context);
      continue;
    }
    std::size_t lost = 0;
    for (const TokenId other : context.links.neighbours(end.link, end.way, token))
      lost += static_cast<std::size_t>(context.tokens.place_of(other) == end.other_place);
    if (lost == 0) continue;
    Listing& listing = listings_[end.part];
    listing.count -= lost;
    if (book_->parts[end.part].is_sampled) listed_ -= lost;
    if (2 * listing.bins[0].entries.size() > 3 * listing.count) sweep(listing.bins[0]);
    context.host.matches_changed(book_->parts[end.part].owner);
  }
}

// The new link is the last at each of its ends.
void LinkedPairs::link(LinkId link, TokenId from, const Context& context) {
  const bool is_directed = context.links.is_directed(link);
  const std::size_t older = context.links.neighbours(link, Way::forward, from).size() - 1;
  for (const PairEnd& end : book_->pair_ends[context.tokens.place_of(from)]) {
    if (end.link == link && (end.way == Way::forward || !is_directed)) add(end, from, older, context);
  }
}

bool LinkedPairs::uses(LinkId link, TokenId from, TokenId to, const TokenStore& tokens) const {
  const PlaceId place = tokens.place_of(from);
  return place != nowhere && std::ranges::any_of(book_->pair_ends[place], [&](const PairEnd& end) {
           return end.link == link && end.other_place == tokens.place_of(to);
         });
}

LinkedPairs::Bin& LinkedPairs::choose_bin(Listing& listing, Random& random) {
  double rest = random.uniform() * listing.weight;
  std::size_t chosen = 0;
  for (std::size_t i = 0; i < listing.bins.size(); ++i) {
    if (listing.bins[i].count == 0) continue;
    chosen = i;
    rest -= listing.bins[i].weight();
    if (rest < 0) break;
  }
  return listing.bins[chosen];
}

LinkedPairs::Pair LinkedPairs::pick(PartId part, Random& random, const Context& context) {
  constexpr std::size_t most_in_cache = 2048;
  Listing& listing = listings_[part];
  const bool is_weighted = book_->parts[part].is_weighted_pair();
  Bin& bin = is_weighted ? choose_bin(listing, random) : listing.bins[0];
  LargeVector<Entry>& entries = bin.entries;
  for (;;) {
    const std::size_t position =
        entries.size() <= most_in_cache ? random.below(entries.size()) : propose(bin, random, context);
    if (position >= entries.size()) continue;
    if (!is_live(entries[position])) {
      entries[position] = entries.back();
      entries.pop_back();
    } else if (!is_weighted || random.below(std::uint64_t{1} << 32) < entries[position].share) {
      return entries[position].pair;
    }
  }
}

// The range is a little wider than the list, so that the list can change and the positions drawn for it stay uniform.
std::size_t LinkedPairs::propose(Bin& bin, Random& random, const Context& context) const {
  const std::size_t size = bin.entries.size();
  if (size > bin.range || size < bin.range - bin.range / 8) {
    bin.range = size + size / 16;
    for (std::size_t& position : bin.proposals) position = random.below(bin.range);
  }
  const auto due_in = [&](std::size_t turns) -> std::size_t& {
    return bin.proposals[(bin.turn + turns) % bin.proposals.size()];
  };
  const auto entry_due_in = [&](std::size_t turns) -> const Entry& {
    return bin.entries[std::min(due_in(turns), size - 1)];
  };
  ++bin.turn;
  const std::size_t position = std::exchange(due_in(0), random.below(bin.range));
  fetch_ahead(&entry_due_in(0));
  for (const TokenId token : entry_due_in(5).pair) {
    fetch_ahead(&left_at_[token]);
    context.tokens.prefetch(token);
    context.links.prefetch_lists(token);
  }
  for (const TokenId token : entry_due_in(2).pair) context.links.prefetch_neighbours(token);
  return position;
}

void LinkedPairs::sweep(Bin& bin) const {
  std::size_t kept = 0;
  for (const Entry entry : bin.entries) {
    bin.entries[kept] = entry;
    kept += static_cast<std::size_t>(is_live(entry));
  }
  bin.entries.resize(kept);
}

void LinkedPairs::restart_count_of_moves() {
  for (Listing& listing : listings_) {
    for (Bin& bin : listing.bins) {
      sweep(bin);
      for (Entry& entry : bin.entries) entry.written = 0;
    }
  }
  std::ranges::fill(left_at_, 0);
  moves_ = 0;
}

}  // namespace clepsydra::events
