#include "clepsydra/live_run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "clepsydra/engines/events/runtime/readout.hpp"
#include "clepsydra/engines/events/simulation.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/model/method.hpp"
#include "clepsydra/model/part_lookup.hpp"
#include "clepsydra/study/batch_notes.hpp"
#include "clepsydra/study/live_graph.hpp"
#include "clepsydra/study/run_net.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

constexpr double no_horizon = 1e15;

std::string amount_name(std::string_view resource) { return fmt::format("amount of {}", resource); }

// A resource that may change reads its amount from a parameter of its own.
Net compile_changeable(Model model, std::vector<std::string> names) {
  for (Definition& resource : model.resources) {
    const auto name = std::ranges::find(names, resource.name.text);
    if (name == names.end()) continue;
    *name = amount_name(*name);
    model.parameters.push_back({{*name, resource.name.position}, std::exchange(resource.value, "`" + *name + "`")});
  }
  return compile(model, {.open_parameters = names, .counts_tokens = true});
}

Settings one_run(const Net& net, RunOptions options) {
  if (!options.out.empty() || options.precision || options.auto_warmup ||
      (!options.method.empty() && !traits_of(options.method).has_firings))
    throw ModelError("a live run is one stochastic run, and takes no out, precision, automatic warm-up or method.");
  options.method = stochastic_method().name;
  options.runs = 1;
  if (!options.until && !net.defaults.until) options.until = no_horizon;
  if (net.defaults.auto_warmup && !options.warmup) options.warmup = 0;
  return resolve(net, options);
}

// What all copies of a run share.
struct Setting {
  Setting(const Model& model, const RunOptions& options, const std::vector<std::string>& names)
      : changeable(names),
        net(compile_changeable(model, names)),
        tokens(net),
        settings(one_run(net, options)),
        columns(net, settings.grid.size()),
        plan(net, settings),
        programs(plan, {.tabulated = settings.distributions}) {
    for (const std::vector<events::Search>& searches : plan.book.on_entry) {
      for (const events::Search& search : searches) {
        const events::Part& part = plan.book.parts[search.part];
        for (const events::Hop& hop : search.hops) refuse_changes_in(hop.condition, part.owner);
        refuse_changes_in(part.key, part.owner);
      }
    }
    for (const events::QueuePlan& queue : plan.queues) refuse_changes_in(queue.filter.expr, queue.owner);
    for (const events::JoinPlan& join : plan.joins) {
      for (const events::JoinPlan::Side& side : join.sides) {
        refuse_changes_in(side.key.expr, join.owner);
        refuse_changes_in(side.filter.expr, join.owner);
      }
    }
  }

  // What reads only a token and parameters is settled once, when the token arrives.
  void refuse_changes_in(const Expr& settled, events::RuleId owner) const {
    const std::vector<Slot> slots = slots_read(settled);
    for (const Net::Parameter& parameter : net.parameters) {
      if (std::ranges::count(slots, parameter.slot) == 0 || std::ranges::count(changeable, parameter.name) == 0)
        continue;
      net.refuse(
          *plan.rules[owner].transition,
          fmt::format("its guard on a token reads \"{}\", which therefore cannot change during a run. Make it a place.",
                      parameter.name));
    }
  }

  std::vector<std::string> changeable;
  Net net;
  TokenDirectory tokens;
  Settings settings;
  Columns columns;
  events::Plan plan;
  events::Programs programs;
};

}  // namespace

struct LiveRun::State {
  explicit State(std::shared_ptr<const Setting> shared)
      : setting(std::move(shared)),
        record{.run = setting->settings.options.first_run},
        simulation(setting->plan, setting->programs, setting->settings, setting->columns, nullptr) {
    simulation.start(record);
  }

  // An exception may leave the run half way through a firing.
  template <class Action>
  void attempt(Action action) {
    if (has_failed) throw RunError("this run has failed, and cannot go on.");
    has_failed = true;
    action();
    has_failed = false;
  }

  // Returns false when it was interrupted.
  bool advance(double pause) {
    using namespace std::chrono_literals;
    const RunOptions& options = setting->settings.options;
    const double start = time, end = std::min(pause, setting->settings.until);
    auto next_report = std::chrono::steady_clock::now() + 100ms;
    while (!is_over) {
      attempt([&] { is_over = !simulation.advance(pause); });
      if (is_over || simulation.is_paused()) break;
      time = std::max(time, simulation.run().now);
      if (options.progress && std::chrono::steady_clock::now() > next_report) {
        next_report += 100ms;
        options.progress(time - start, end - start);
      }
      if (options.interrupt != nullptr && *options.interrupt) return false;
    }
    time = end;
    return true;
  }

  void check_changeable() const {
    if (is_over) throw ModelError("this run has ended, so it cannot be changed.");
  }

  std::shared_ptr<const Setting> setting;
  RunRecord record;
  events::Simulation simulation;
  double time = 0;
  bool is_over = false, has_failed = false;
};

LiveRun::LiveRun(const Model& model, const RunOptions& options, const std::vector<std::string>& changeable)
    : state_(std::make_unique<State>(std::make_shared<const Setting>(model, options, changeable))) {
  state_->advance(0);
}

LiveRun::LiveRun(const LiveRun& other) : state_(std::make_unique<State>(*other.state_)) {
  state_->simulation.record_in(state_->record);
}

LiveRun& LiveRun::operator=(const LiveRun& other) { return *this = LiveRun(other); }
LiveRun::LiveRun(LiveRun&&) noexcept = default;
LiveRun& LiveRun::operator=(LiveRun&&) noexcept = default;
LiveRun::~LiveRun() = default;

double LiveRun::time() const { return state_->time; }
bool LiveRun::stopped() const { return state_->simulation.run().has_stopped; }

void LiveRun::advance_to(double time) {
  const double until = state_->setting->settings.until;
  if (!(time >= state_->time && time <= until)) {
    throw ModelError(
        fmt::format("cannot advance to {}: the run is at {}, and its horizon is {}.", time, state_->time, until));
  }
  state_->advance(time);
}

bool LiveRun::step() {
  const auto fired = [&] {
    std::uint64_t sum = 0;
    for (const std::uint64_t count : state_->simulation.run().statistics.firings) sum += count;
    return sum;
  };
  const Settings& settings = state_->setting->settings;
  for (const std::uint64_t before = fired(); fired() == before;) {
    const double next = state_->simulation.next_time();
    const bool is_interrupted = settings.options.interrupt != nullptr && *settings.options.interrupt;
    if (state_->is_over || next > settings.until || is_interrupted || !state_->advance(std::max(next, time())))
      return false;
  }
  return true;
}

LiveRun::Values LiveRun::marking() const {
  std::vector<double> levels(state_->setting->columns.final.size);
  state_->attempt([&] { events::RunReadout(state_->simulation.run()).read_levels(time(), levels); });
  Values values;
  for (std::size_t i = 0; i < levels.size(); ++i) values.emplace_back(level_name(state_->setting->net, i), levels[i]);
  return values;
}

LiveRun::Values LiveRun::firings() const {
  const events::RunReadout readout(state_->simulation.run());
  Values values;
  for (const Net::Transition& transition : state_->setting->net.transitions)
    values.emplace_back(transition.name, readout.firings(events::next_id<events::RuleId>(values), time()));
  return values;
}

std::vector<LiveRun::Token> LiveRun::tokens(std::string_view name) const {
  const Net& net = state_->setting->net;
  const events::TokenStore& store = state_->simulation.run().graph.tokens;
  const auto [first, size] = parts_named(net, Net::Family::Kind::place, std::string(name));
  std::vector<Token> tokens;
  std::vector<double> values(net.columns.size());
  for (std::uint32_t place = first; place < first + size; ++place) {
    if (net.places[place].type == no_type) net.refuse("place", net.places[place], "it has no type, only a count.");
    for (const events::TokenId id : store.tokens_in(PlaceId{place})) {
      for (Column column = 0; column < values.size(); ++column) values[column] = store.attribute(id, column);
      tokens.push_back(describe_token(net, state_->setting->tokens, store[id].type, PlaceId{place}, values));
    }
  }
  return tokens;
}

LiveRun::Graph LiveRun::graph() const {
  return describe_graph(state_->setting->net, state_->setting->tokens, state_->simulation.run().graph.snapshot());
}

bool LiveRun::tokens_have_names() const { return state_->setting->tokens.has_names(); }

void LiveRun::set(std::string_view name, double value) {
  const Net& net = state_->setting->net;
  state_->check_changeable();
  const auto require = [&](bool holds, std::string_view rule) {
    if (!holds) throw ModelError(fmt::format("cannot set \"{}\" to {}: {}.", name, value, rule));
  };
  const bool is_count = value >= 0 && value < limits::count && value == std::floor(value);
  Slot slot = no_slot;
  if (const auto place = std::ranges::find(net.places, name, &Net::Place::name); place != net.places.end()) {
    require(place->continuous ? std::isfinite(value) : is_count, "that is not a count");
    require(!place->capacity.is_constant() || value <= place->capacity->value, "that is above its capacity");
    slot = static_cast<Slot>(place - net.places.begin());
  } else {
    require(std::ranges::count(state_->setting->changeable, name) > 0,
            "it is not a place, and was not named as changeable when the run was made");
    const bool is_resource = std::ranges::count(net.parameters, amount_name(name), &Net::Parameter::name) > 0;
    require(is_resource ? is_count : !std::isnan(value), is_resource ? "that is not a count" : "that is not a number");
    slot = net.parameters[index_named(net.parameters, is_resource ? amount_name(name) : std::string(name), "parameter")]
               .slot;
  }
  state_->attempt([&] { state_->simulation.set_value(time(), slot, value); });
  state_->advance(time());
}

void LiveRun::reseed(std::uint64_t seed, std::uint64_t run) {
  state_->check_changeable();
  state_->attempt([&] { state_->simulation.reseed(time(), seed, run); });
  state_->advance(time());
}

Results LiveRun::finish() {
  const auto& [changeable, net, tokens, settings, columns, plan, programs] = *state_->setting;
  if (settings.until == no_horizon) throw ModelError("results need a horizon: give `until` when the run is made.");
  if (!state_->advance(infinity)) throw RunError("interrupted before the run had finished.");
  Summary summary(net, settings, columns);
  summary.add(state_->record);
  Results results = summary.results();
  BatchNotes notes{.engine = plan.name(), .warnings = net.warnings};
  std::ranges::copy(plan.warnings(), std::back_inserter(notes.warnings));
  notes.complete(net, columns, summary, results);
  return results;
}

}  // namespace clepsydra
