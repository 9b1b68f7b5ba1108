#include "clepsydra/engines/markov/figures.hpp"

#include <algorithm>

#include "clepsydra/engines/markov/token_flows.hpp"
#include "clepsydra/results/distributions.hpp"
#include "clepsydra/semantics/enabling.hpp"

namespace clepsydra::markov {
namespace {

double share(double part, double whole) { return whole > 0 ? std::min(part / whole, 1.0) : not_a_number; }

}  // namespace

Levels::Levels(const Net& net, Chain& chain, Interrupt interrupt)
    : net_(net), chain_(chain), interrupt_(interrupt), levels_(net.places.size() + net.measures.size()) {
  for (StateId state = 0; state < chain.size() && !net.measures.empty(); ++state) {
    interrupt.poll();
    const Scope scope{.values = chain.look(state).data()};
    for (const Net::Measure& measure : net.measures) measures_.push_back(evaluate(measure.value, scope));
  }
}

std::span<const double> Levels::in(StateId state) {
  interrupt_.poll();
  const auto measures = std::copy_n(chain_.counts(state).begin(), net_.places.size(), levels_.begin());
  std::ranges::copy(std::span(measures_).subspan(state * net_.measures.size(), net_.measures.size()), measures);
  return levels_;
}

void Levels::find_moments(std::span<const double> chances, std::span<double> means, std::span<double> sds) {
  // Sums are taken about the likeliest state, so that a small spread is not lost beside a large mean.
  const std::span<const double> likeliest = in(std::ranges::max_element(chances) - chances.begin());
  const std::vector<double> centre(likeliest.begin(), likeliest.end());
  std::vector<double> first(centre.size()), second(centre.size());
  for (StateId state = 0; state < chances.size(); ++state) {
    if (chances[state] == 0) continue;
    const std::span<const double> levels = in(state);
    for (std::size_t i = 0; i < levels.size(); ++i) {
      const double offset = levels[i] - centre[i];
      first[i] += chances[state] * offset;
      second[i] += chances[state] * offset * offset;
    }
  }
  for (std::size_t i = 0; i < centre.size(); ++i) {
    means[i] = centre[i] + first[i];
    sds[i] = std::sqrt(std::max(second[i] - first[i] * first[i], 0.0));
  }
}

std::vector<double> Levels::highest_in(std::span<const StateId> states) {
  std::vector<double> highest(levels_.size(), -infinity);
  for (const StateId state : states)
    std::ranges::transform(highest, in(state), highest.begin(), [](double a, double b) { return std::max(a, b); });
  return highest;
}

void add_time_figures(const Net& net, const Settings& settings, const Columns& columns, Chain& chain,
                      std::span<const double> times, double duration, bool from_start, RunRecord& record) {
  const std::size_t places = net.places.size(), transitions = net.transitions.size();
  TokenTotals totals{.area = std::vector<double>(columns.average.size)};
  for (auto* sums : {&totals.starts, &totals.firings, &totals.busy_time}) sums->resize(transitions);
  std::vector<double> server_time(transitions), used(net.resources.size()), offered(net.resources.size());
  std::vector<double> lost(transitions);
  std::vector<Expr> servers;
  servers.reserve(transitions);
  for (const Net::Transition& transition : net.transitions)
    servers.push_back(transition.has_finite_servers() ? servers_of(transition) : 0.0);
  record.time_at_count.resize(settings.distributions.size());

  const Dynamics& dynamics = chain.dynamics();
  chain.for_each_visited(times, from_start, [&](StateKind kind, double time, std::span<const double> values) {
    for (const Event& event : dynamics.events()) {
      if (event.lost) lost[*event.lost] += time * event.rate;
      if (event.step == nullptr) continue;
      if (event.step->kind != Step::Kind::end) totals.starts[event.step->transition] += time * event.rate;
      if (event.step->kind != Step::Kind::start) totals.firings[event.step->transition] += time * event.rate;
    }
    if (kind == StateKind::vanishing || kind == StateKind::marker) return;
    const Scope scope{.values = values.data()};
    for (std::size_t i = 0; i < places; ++i) totals.area[i] += time * values[i];
    for (std::size_t i = 0; i < net.measures.size(); ++i)
      totals.area[places + i] += time * evaluate(net.measures[i].value, scope);
    for (std::size_t i = 0; i < transitions; ++i) {
      totals.busy_time[i] += time * dynamics.busy(i);
      server_time[i] += time * evaluate(servers[i], scope);
    }
    for (std::size_t i = 0; i < used.size(); ++i) {
      const double in_use = values[net.resources[i].in_use];
      used[i] += time * in_use;
      offered[i] += time * std::max(std::floor(evaluate(net.resources[i].amount, scope)), in_use);
    }
    for (std::size_t i = 0; i < settings.distributions.size(); ++i) {
      const std::size_t level = settings.distributions[i];
      const double value = level < places ? values[level] : evaluate(net.measures[level - places].value, scope);
      add_time_at_value(net, level, record.time_at_count[i], value, time);
    }
  });

  std::vector<double>& row = record.row;
  for (std::size_t i = 0; i < totals.area.size(); ++i) row[columns.average[i]] = totals.area[i] / duration;
  for (std::size_t i = 0; i < transitions; ++i) {
    row[columns.firings[i]] = totals.firings[i];
    row[columns.utilisation[i]] = share(totals.busy_time[i], server_time[i]);
  }
  for (std::size_t i = 0; i < used.size(); ++i) row[columns.resource_utilisation[i]] = share(used[i], offered[i]);
  for (std::size_t i = 0; i < columns.lost.size; ++i) row[columns.lost[i]] = lost[columns.losers[i]];
  add_token_figures(net, columns, totals, row);
}

}  // namespace clepsydra::markov
