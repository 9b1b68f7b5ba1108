#include "clepsydra/results/record.hpp"

#include <fmt/format.h>

#include <utility>

#include "clepsydra/limits.hpp"

namespace clepsydra {

Columns::Columns(const Net& net, std::size_t grid_points) : layout(net) {
  const auto next = [&](std::size_t count) { return Range{std::exchange(size, size + count), count}; };
  const std::size_t levels = net.places.size() + net.links.size() + net.measures.size();
  for (Range* range : {&final, &average, &max}) *range = next(levels);
  for (Range* range : {&firings, &utilisation}) *range = next(net.transitions.size());
  resource_utilisation = next(net.resources.size());
  stay = next(net.types.empty() ? 0 : net.places.size());
  for (Range* range : {&completed, &latency}) *range = next(net.types.size());
  for (Range* range : {&series_count, &series_mean}) *range = next(layout.series().size());
  share = next(layout.whereabouts().size());
  waiting_age = next(stay.size);
  for (std::uint32_t id = 0; id < net.transitions.size(); ++id) {
    if (net.transitions[id].loses) losers.push_back(TransitionId{id});
  }
  lost = next(losers.size());
  for (Range* range : {&inside, &inside_age}) *range = next(net.types.size());
  weighted = {utilisation.first, inside.first - utilisation.first};
  stopped = next(1).first;
  stop_time = next(1).first;
  figures = size;
  trajectory = next(grid_points * levels);
}

void add_time_at_count(std::vector<double>& times, double count, double duration) {
  if (!(duration > 0)) return;
  if (count > limits::distribution_count) {
    throw RunError(fmt::format("--distribution tabulates counts up to {}, and a place reached {}.",
                               limits::distribution_count, count));
  }
  const auto index = static_cast<std::size_t>(count);
  if (index >= times.size()) times.resize(index + 1);
  times[index] += duration;
}

void fill_shares(const Columns& columns, const std::function<double(const Whereabouts&)>& area, std::span<double> row) {
  const std::vector<Whereabouts>& all = columns.layout.whereabouts();
  for (std::size_t first = 0, end = 0; first < all.size(); first = end) {
    double total = 0;
    for (; end < all.size() && all[end].type == all[first].type; ++end) total += all[end].tokens * area(all[end]);
    for (std::size_t i = first; i < end; ++i)
      row[columns.share[i]] = total > 0 ? all[i].tokens * area(all[i]) / total : not_a_number;
  }
}

const std::string& level_name(const Net& net, std::size_t level) {
  if (level < net.places.size()) return net.places[level].name;
  level -= net.places.size();
  return level < net.links.size() ? net.links[level].name : net.measures[level - net.links.size()].name;
}

}  // namespace clepsydra
