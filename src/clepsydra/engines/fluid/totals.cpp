#include "clepsydra/engines/fluid/totals.hpp"

#include <fmt/format.h>

#include "clepsydra/engines/fluid/tallies.hpp"
#include "clepsydra/error.hpp"
#include "clepsydra/semantics/pairing.hpp"

namespace clepsydra::fluid {

void fill_totals(const Equations& equations, const std::function<double(Integral)>& integral,
                 const std::function<double(std::uint32_t)>& reading, Totals& totals) {
  const auto fill = [&](std::span<double> sums, const std::vector<Integral>& integrals) {
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = integrals[i] == no_integral ? 0 : integral(integrals[i]);
  };
  fill(std::span(totals.area).first(equations.place_area.size()), equations.place_area);
  fill(std::span(totals.area).last(equations.measure_area.size()), equations.measure_area);
  fill(totals.firings, equations.firings);
  fill(totals.busy_time, equations.busy_time);
  fill(totals.server_time, equations.server_time);
  fill(totals.used_time, equations.used_time);
  fill(totals.offered_time, equations.offered_time);
  fill(totals.stays, equations.departures);
  fill(totals.stay_time, equations.place_area);
  fill(totals.completed, equations.completed);
  fill(totals.latency, equations.presence);
  for (std::size_t i = 0; i < totals.inside.size(); ++i)
    totals.inside[i] = equations.inside[i] == none ? 0 : reading(equations.inside[i]);
}

void fill_exits(const Net& net, const Columns& columns, std::span<double> row) {
  for (std::size_t i = 0; i < columns.layout.series().size(); ++i) {
    const Series& series = columns.layout.series()[i];
    if (series.kind != Series::Kind::exit || series.label || net.types[series.part].parent != no_type) continue;
    const Net::Transition& exit = net.transitions[series.exit];
    if (!has_fixed_typed_weights(net, exit)) continue;
    double tokens = 0;
    for (const TokenMove& move : possible_moves(net, exit)) {
      if (move.to == nowhere && root_type(net, net.places[move.from].type) == series.part)
        tokens += static_cast<double>(move.count);
    }
    row[columns.series_count[i]] = tokens * row[columns.firings[series.exit]];
  }
}

void require_units_held(const Net& net, std::span<const double> state) {
  // The solver's own errors are far smaller than this part of a unit.
  constexpr double least_in_use = -0.01;
  for (std::size_t i = 0; i < net.resources.size(); ++i) {
    const Net::Resource& resource = net.resources[i];
    if (resource.held == no_slot || !(state[net.places.size() + i] < least_in_use)) continue;
    throw RunError(fmt::format(
        "more of \"{}\" is released than is held. Seize it on the left of an earlier step's `arcs`.", resource.name));
  }
}

void blank_subtypes(const Net& net, const Columns& columns, std::span<double> row) {
  for (std::size_t i = 0; i < net.types.size(); ++i) {
    if (net.types[i].parent == no_type) continue;
    for (const auto* range : {&columns.completed, &columns.latency, &columns.inside}) row[(*range)[i]] = not_a_number;
  }
}

}  // namespace clepsydra::fluid
