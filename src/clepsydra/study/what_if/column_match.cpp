#include "clepsydra/study/what_if/column_match.hpp"

#include <unordered_map>

#include "clepsydra/results.hpp"
#include "clepsydra/structure/families.hpp"

namespace clepsydra::what_if {
namespace {

using Positions = std::vector<std::optional<std::size_t>>;

// Appends the position of each of `parts` among `others`, whose first has the position `offset`.
template <class Part>
void add_positions(Positions& positions, const std::vector<Part>& parts, const std::vector<Part>& others,
                   std::size_t offset = 0) {
  std::unordered_map<std::string_view, std::size_t> by_name;
  for (std::size_t i = 0; i < others.size(); ++i) by_name.emplace(others[i].name, offset + i);
  for (const Part& part : parts) {
    const auto found = by_name.find(part.name);
    positions.push_back(found == by_name.end() ? std::nullopt : std::optional(found->second));
  }
}

// What tells the columns of results for each token apart, whatever their positions.
struct Key {
  std::string name;
};

std::vector<Key> series_of(const Net& net, const Columns& columns) {
  std::vector<Key> keys;
  for (const Series& series : columns.layout.series()) keys.push_back({series.path(net)});
  return keys;
}

std::vector<Key> shares_of(const Net& net, const Columns& columns) {
  std::vector<Key> keys;
  for (const Whereabouts& where : columns.layout.whereabouts())
    keys.push_back({net.types[where.type].name + '.' + where.name(net)});
  return keys;
}

std::vector<Key> losers_of(const Net& net, const Columns& columns) {
  std::vector<Key> keys;
  keys.reserve(columns.losers.size());
  for (const TransitionId id : columns.losers) keys.push_back({net.transitions[id].name});
  return keys;
}

}  // namespace

bool have_same_columns(const Net& net, const Columns& columns, const Net& other_net, const Columns& other) {
  return columns.size == other.size && have_same_parts(net, other_net) &&
         have_same_names(series_of(net, columns), series_of(other_net, other));
}

ColumnMatch::ColumnMatch(const Net& from_net, const Columns& from, const Net& to_net, const Columns& to)
    : sources_(to.size), first_weight_from_(from.weighted.first), first_weight_to_(to.weighted.first) {
  Positions levels, transitions, resources, types;
  add_positions(levels, to_net.places, from_net.places);
  add_positions(levels, to_net.links, from_net.links, from_net.places.size());
  add_positions(levels, to_net.measures, from_net.measures, from_net.places.size() + from_net.links.size());
  add_positions(transitions, to_net.transitions, from_net.transitions);
  add_positions(resources, to_net.resources, from_net.resources);
  add_positions(types, to_net.types, from_net.types);

  const auto match = [&](Columns::Range own, Columns::Range other, const Positions& positions) {
    for (std::size_t i = 0; i < own.size; ++i) {
      if (const std::optional<std::size_t> position = positions[i]) sources_[own[i]] = other[*position];
    }
  };
  for (const auto range : {&Columns::final, &Columns::average, &Columns::max, &Columns::stay})
    match(to.*range, from.*range, levels);
  for (const auto range : {&Columns::firings, &Columns::utilisation}) match(to.*range, from.*range, transitions);
  match(to.resource_utilisation, from.resource_utilisation, resources);
  for (const auto range : {&Columns::completed, &Columns::latency, &Columns::inside, &Columns::inside_age})
    match(to.*range, from.*range, types);
  Positions series, shares, losers;
  add_positions(series, series_of(to_net, to), series_of(from_net, from));
  add_positions(shares, shares_of(to_net, to), shares_of(from_net, from));
  add_positions(losers, losers_of(to_net, to), losers_of(from_net, from));
  for (const auto range : {&Columns::series_count, &Columns::series_mean}) match(to.*range, from.*range, series);
  match(to.share, from.share, shares);
  match(to.lost, from.lost, losers);
  sources_[to.stopped] = from.stopped;
  sources_[to.stop_time] = from.stop_time;
  for (std::size_t point = 0; point * to.final.size < to.trajectory.size; ++point) {
    match({to.trajectory[point * to.final.size], to.final.size},
          {from.trajectory[point * from.final.size], from.final.size}, levels);
  }
}

void ColumnMatch::copy(const RunRecord& from, RunRecord& to) const {
  copy_row(from.row, to.row);
  copy_weights(from.weights, to.weights);
  for (std::size_t period = 0; period < to.periods.size(); ++period) {
    copy_row(from.periods[period], to.periods[period]);
    copy_weights(from.period_weights[period], to.period_weights[period]);
  }
}

void ColumnMatch::copy_row(const std::vector<double>& from, std::vector<double>& to) const {
  for (std::size_t column = 0; column < to.size(); ++column) {
    const std::optional<std::size_t> source = sources_[column];
    to[column] = source ? from[*source] : absent;
  }
}

void ColumnMatch::copy_weights(const std::vector<double>& from, std::vector<double>& to) const {
  for (std::size_t i = 0; i < to.size(); ++i) {
    const std::optional<std::size_t> source = sources_[first_weight_to_ + i];
    to[i] = source ? from[*source - first_weight_from_] : 0;
  }
}

}  // namespace clepsydra::what_if
