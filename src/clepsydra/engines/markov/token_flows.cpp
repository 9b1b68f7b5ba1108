#include "clepsydra/engines/markov/token_flows.hpp"

#include <algorithm>

#include "clepsydra/semantics/pairing.hpp"

namespace clepsydra::markov {
namespace {

bool holds(const Net& net, std::size_t place, std::size_t type) {
  return net.is_a(net.places[place].type, TypeId{static_cast<std::uint32_t>(type)});
}

// A place of a parent type hides how many of its tokens are of this one.
bool is_hidden(const Net& net, std::size_t type) {
  const TypeId parent = net.types[type].parent;
  return std::ranges::any_of(net.places, [&](const Net::Place& place) { return net.is_a(parent, place.type); });
}

// By place. NaN where a weight varies.
struct Flows {
  std::vector<double> departed, destroyed;
  std::vector<bool> leads_out;  // some of its tokens go on to be destroyed
};

Flows flows_of(const Net& net, const TokenTotals& totals) {
  const std::size_t places = net.places.size();
  Flows flows{std::vector<double>(places), std::vector<double>(places), std::vector<bool>(places)};
  std::vector<std::vector<PlaceId>> feeders(places);
  std::vector<PlaceId> outlets;
  for (std::size_t t = 0; t < net.transitions.size(); ++t) {
    const Net::Transition& transition = net.transitions[t];
    if (!has_fixed_typed_weights(net, transition)) {
      for (const Net::Arc& arc : transition.inputs) {
        if (net.places[arc.place].type != no_type)
          flows.departed[arc.place] = flows.destroyed[arc.place] = not_a_number;
      }
      continue;
    }
    for (const TokenMove& move : possible_moves(net, transition)) {
      if (move.from == nowhere || move.stays || totals.starts[t] == 0) continue;
      flows.departed[move.from] += static_cast<double>(move.count) * totals.starts[t];
      if (move.to == nowhere) flows.destroyed[move.from] += static_cast<double>(move.count) * totals.firings[t];
      (move.to == nowhere ? outlets : feeders[move.to]).push_back(move.from);
    }
  }
  while (!outlets.empty()) {
    const PlaceId place = outlets.back();
    outlets.pop_back();
    if (!flows.leads_out[place]) outlets.insert(outlets.end(), feeders[place].begin(), feeders[place].end());
    flows.leads_out[place] = true;
  }
  return flows;
}

// The tokens that an action has in hand count with the places that they came from.
std::vector<double> with_work_in_hand(const Net& net, std::span<const double> counts, std::span<const double> in_hand) {
  std::vector<double> tokens(counts.begin(), counts.begin() + std::ssize(net.places));
  for (std::size_t t = 0; t < net.transitions.size(); ++t) {
    if (!net.transitions[t].is_action()) continue;
    for (const Net::Arc& arc : net.transitions[t].inputs)
      tokens[arc.place] += arc.weight.is_constant() ? arc.weight->value * in_hand[t] : not_a_number;
  }
  return tokens;
}

std::vector<double> summed_by_type(const Net& net, const std::vector<double>& by_place) {
  std::vector<double> sums(net.types.size());
  for (std::size_t type = 0; type < sums.size(); ++type) {
    if (is_hidden(net, type)) sums[type] = not_a_number;
    for (std::size_t place = 0; place < by_place.size(); ++place)
      sums[type] += holds(net, place, type) ? by_place[place] : 0;
  }
  return sums;
}

double ratio(double part, double whole) { return whole > 0 ? part / whole : not_a_number; }

// Little's law cannot tell apart those who leave one place, or the net, in different ways.
void add_waits_and_exits(const Net& net, const Columns& columns, const TokenTotals& totals, const Flows& flows,
                         std::span<double> row) {
  for (std::size_t i = 0; i < columns.layout.series().size(); ++i) {
    const Series& series = columns.layout.series()[i];
    if (series.label) continue;
    const bool is_wait = series.kind == Series::Kind::wait;
    const Net::Transition& transition = net.transitions[is_wait ? series.part : series.exit];
    const PlaceId place = waiting_place(net, transition);
    double& count = row[columns.series_count[i]];
    if (!has_fixed_typed_weights(net, transition)) continue;
    if (is_wait) {
      count = weight_on(transition.inputs, place)->value * totals.starts[series.part];
      if (count >= flows.departed[place]) row[columns.series_mean[i]] = row[columns.stay[place]];
    } else if (!is_hidden(net, series.part)) {
      count = 0;
      for (const TokenMove& move : possible_moves(net, transition)) {
        if (move.to == nowhere && holds(net, move.from, series.part))
          count += static_cast<double>(move.count) * totals.firings[series.exit];
      }
      if (count >= row[columns.completed[series.part]]) row[columns.series_mean[i]] = row[columns.latency[series.part]];
    }
  }
}

}  // namespace

void add_token_figures(const Net& net, const Columns& columns, const TokenTotals& totals, std::span<double> row) {
  if (net.types.empty()) return;
  const Flows flows = flows_of(net, totals);
  std::vector<double> passing = with_work_in_hand(net, totals.area, totals.busy_time);
  for (std::size_t place = 0; place < net.places.size(); ++place) {
    row[columns.stay[place]] = ratio(totals.area[place], flows.departed[place]);
    if (!flows.leads_out[place]) passing[place] = 0;
  }
  const std::vector<double> completed = summed_by_type(net, flows.destroyed), area = summed_by_type(net, passing);
  for (std::size_t type = 0; type < net.types.size(); ++type) {
    row[columns.completed[type]] = completed[type];
    row[columns.latency[type]] = ratio(area[type], completed[type]);
  }
  add_waits_and_exits(net, columns, totals, flows, row);
  fill_shares(
      columns,
      [&](const Whereabouts& where) {
        return where.place != nowhere ? totals.area[where.place] : totals.busy_time[where.action];
      },
      row);
}

std::vector<double> tokens_by_type(const Net& net, std::span<const double> counts, std::span<const double> in_hand) {
  return summed_by_type(net, with_work_in_hand(net, counts, in_hand));
}

}  // namespace clepsydra::markov
