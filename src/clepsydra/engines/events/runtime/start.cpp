#include "clepsydra/engines/events/runtime/start.hpp"

#include <algorithm>
#include <numeric>

#include "clepsydra/engines/events/machine/programs.hpp"
#include "clepsydra/engines/events/runtime/changes.hpp"
#include "clepsydra/engines/events/runtime/graph_host.hpp"
#include "clepsydra/engines/events/runtime/linking.hpp"
#include "clepsydra/results/failure.hpp"

namespace clepsydra::events {
namespace {

void reset_clocks(Run& run) {
  const Plan& plan = *run.plan;
  run.clocks.reset(plan.fixed_clocks.size(), plan.rules.size());
  run.schedule.reset(plan.fixed_clocks.size());
  for (const RuleId id : plan.fixed_clocks) {
    const Rule& rule = plan.rules[id];
    run.clocks[rule.clock] = {.on_ring = run.programs->on_ring[id], .rule = id};
    run.schedule.set_rank(rule.clock, rule.rank);
    if (rule.driver == Driver::single && rule.rate) run.schedule.note_rate(rule.clock, rule.rate.expr->value);
  }
}

Random stream_of(const Run& run, const Net::Named& part) {
  return Random(run.settings->seed, run.record->run, Random::stream_named(part.name) + 1);
}

void make_tokens_of(Run& run, PlaceId id) {
  const Net::Place& place = run.net().places[id];
  const double count = run.marking[id];
  if (count + static_cast<double>(run.graph.tokens.alive()) > static_cast<double>(token_limit(run)))
    fail_token_limit(run, id);
  Random random = stream_of(run, place);
  const Net::TokenTable* table = place.table.get();
  for (std::size_t row = 0; static_cast<double>(row) < count; ++row) {
    if (table == nullptr || row >= table->types.size()) {
      make_token(run, place.type, id, random);
    } else {
      // Its formulas see the time at which it was born.
      if (!table->born.empty()) run.now = table->born[row];
      make_token(run, table->types[row], id, random, table->columns,
                 table->values.data() + row * table->columns.size());
      run.now = 0;
    }
  }
}

// They queue in the order in which they came.
void enter_backlog(Run& run, PlaceId place, TokenId first) {
  const std::vector<double>& entered = run.net().places[place].table->entered;
  std::vector<TokenId> rows(entered.size());
  std::iota(rows.begin(), rows.end(), 0);
  std::ranges::stable_sort(rows, {}, [&](TokenId row) { return entered[row]; });
  for (const TokenId row : rows) {
    run.now = entered[row];
    enter_place(run, first + row, place);
  }
  run.now = 0;
}

// Links come before the tokens enter their places, so that each match is found once, by its last token.
void make_initial_tokens(Run& run) {
  const Plan& plan = *run.plan;
  for (std::uint32_t place = 0; place < plan.places.size(); ++place) {
    if (plan.book.places[place].identity) make_tokens_of(run, PlaceId{place});
  }
  for (std::uint32_t link = 0; link < run.net().links.size(); ++link) {
    Random random = stream_of(run, run.net().links[link]);
    make_starting_links(run, LinkId{link}, random);
  }
  TokenId token = 0;
  for (std::uint32_t place = 0; place < plan.places.size(); ++place) {
    if (!plan.book.places[place].identity) continue;
    const auto end = token + static_cast<TokenId>(run.marking[place]);
    if (const Net::TokenTable* table = run.net().places[place].table.get();
        table != nullptr && !table->entered.empty()) {
      enter_backlog(run, PlaceId{place}, token);
      token += static_cast<TokenId>(table->entered.size());
    }
    for (; token < end; ++token) enter_place(run, token, PlaceId{place});
  }
  settle_moves(run);
}

}  // namespace

void start_run(Run& run, RunRecord& record) {
  const Plan& plan = *run.plan;
  const Net& net = run.net();
  const Settings& settings = *run.settings;
  run.record = &record;
  run.now = 0;
  run.has_stopped = false;
  run.firing.clock = no_clock;
  for (auto* tokens : {&run.firing.binding, &run.firing.candidate, &run.firing.held})
    tokens->resize(plan.most_variables + 1);

  run.marking.reset(plan.tape.initial_values, plan.tallied_slots);
  run.ready.reset(plan.contenders.size());
  run.agenda.reset(plan.watchers);
  run.draws.start(settings.seed, record.run);
  run.graph.reset(net, plan.book, plan.queue_layouts, settings.options.limits.matches);
  run.joins.resize(plan.joins.size());
  for (std::size_t i = 0; i < plan.joins.size(); ++i) run.joins[i].reset(plan.joins[i].sides.size());
  run.statistics.reset(plan.rules.size(), plan.gauges.size(), plan.series.bins());
  run.has_warned_of_order.assign(net.resources.size(), false);
  run.timeline.reset(plan.switches.size(), settings.until);
  reset_clocks(run);

  const std::span<double> slots = run.marking.values().first(net.slots);
  draw_initial_values(net, settings.seed, record.run, slots);
  check_initial_counts(net, record.run, slots);
  for (Slot place = 0; place < net.places.size() && !plan.totals.empty(); ++place) {
    if (const Slot total = plan.totals.of(place); total != no_slot) run.marking[total] += slots[place];
  }
  run.observation.counted_since.assign(settings.distributions.size(), 0);
  if (Observer* observer = run.observation.observer) {
    run.observation.last_work.assign(plan.rules.size(), 0);
    observer->run_began(record.run, slots.first(net.places.size()));
  }
  make_initial_tokens(run);
  run.marking.forget_peaks();

  if (!plan.course) return;
  if (!run.flow) run.flow.emplace(Flow{Course(*plan.course)});
  run.flow->course.begin(slots);
  run.flow->peaks.assign(net.places.size(), -infinity);
  run.timeline.set_horizon(0);
}

}  // namespace clepsydra::events
