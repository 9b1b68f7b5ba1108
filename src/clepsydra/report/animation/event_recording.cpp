#include <algorithm>
#include <optional>

#include "clepsydra/engines/events/runtime/readout.hpp"
#include "clepsydra/engines/events/simulation.hpp"
#include "clepsydra/report/animation/graph_follower.hpp"
#include "clepsydra/report/animation/recording.hpp"
#include "clepsydra/report/animation/token_census.hpp"
#include "clepsydra/report/pictures/limits.hpp"

namespace clepsydra::animation {
namespace {

// Nothing here changes the run: it is only paused, and read.
class EventRecording {
 public:
  EventRecording(const Stage& stage, const Settings& settings, const Stretch& stretch)
      : stage_(stage),
        stretch_(stretch),
        until_(settings.until),
        columns_(stage.net, settings.grid.size()),
        plan_(stage.net, settings),
        programs_(plan_, {}),
        record_{.run = settings.options.first_run},
        simulation_(plan_, programs_, settings, columns_, nullptr),
        writer_(stage, stretch.has_single_firings, stretch.most_bytes),
        classes_(stage.net),
        census_(stage, classes_),
        counted_(stage.transitions.size()) {}

  Animation record() && {
    simulation_.start(record_);
    advance_to(stretch_.start, false);
    if (!stage_.net.links.empty()) graph_.emplace(stage_, simulation_.run());
    // A graph is coloured by place, and a second meaning of the same colours would mislead.
    if (!stage_.net.types.empty() && !graph_ && !is_over_ && has_few_tokens()) classes_.choose(simulation_, record_);
    look(stretch_.start, true);

    const double end = stretch_.has_single_firings ? until_ : std::min(stretch_.start + stretch_.length, until_);
    if (stretch_.has_single_firings) simulation_.take_single_steps();
    double time = stretch_.start;
    for (std::uint64_t tick = 1; time < end && !is_over_ && !has_enough(); ++tick) {
      time = std::min(stretch_.start + stretch_.length * static_cast<double>(tick) / ticks, end);
      advance_to(time, stretch_.has_single_firings);
      if (!has_enough()) look(is_over_ ? simulation_.now() : time, true);
    }

    const bool was_cut_short = has_enough();
    Animation animation = std::move(writer_).finish();
    animation.was_cut_short = was_cut_short;
    animation.classes = classes_.legend();
    if (graph_) animation.graph = graph_->description();
    return animation;
  }

 private:
  struct Steps {
    std::uint64_t starts = 0, firings = 0;
  };

  bool has_enough() const { return writer_.is_full() || (stretch_.has_single_firings && work_ > limits::replay_work); }
  bool has_few_tokens() const { return simulation_.run().graph.tokens.pool_size() <= limits::replay_coloured_tokens; }

  void advance_to(double time, bool looks_at_each_step) {
    while (!has_enough()) {
      is_over_ = !simulation_.advance(time);
      if (is_over_ || simulation_.is_paused()) return;
      if (looks_at_each_step) look(simulation_.now(), false);
    }
  }

  void look(double time, bool is_tick) {
    events::Run& run = simulation_.run();
    writer_.clear_nodes();
    read_levels(run, run.has_stopped ? run.now : time);
    const NodeId via = read_transitions(run, time, is_tick);
    work_ += stage_.places.size() + stage_.transitions.size() + 100;
    const bool needs_census = !stage_.net.types.empty() && (stretch_.has_single_firings || classes_.is_in_use());
    if (needs_census && has_few_tokens()) {
      census_.take(run, via, writer_);
      work_ += run.graph.tokens.pool_size() + run.clocks.size();
    }
    if (graph_) work_ += graph_->look(run, writer_);
    writer_.write(time, is_tick);
  }

  void read_levels(events::Run& run, double time) {
    events::TreeContext context(run);
    Scope scope = context.scope();
    scope.time = time;
    for (const auto& [place, node] : stage_.places)
      writer_.nodes[node].count += plan_.flows(place) ? context.amount(place, time) : run.marking[place];
    for (const auto& [id, node] : stage_.resources) {
      const Net::Resource& resource = stage_.net.resources[id];
      writer_.nodes[node].count += run.marking[resource.in_use];
      writer_.nodes[node].limit += evaluate_at(resource.amount, scope, Moment::at_instant);
    }
  }

  // Between two looks that are no ticks, one transition at most has started or fired. This returns its node.
  NodeId read_transitions(events::Run& run, double time, bool is_tick) {
    const events::RunReadout readout(run);
    NodeId via = off_stage;
    for (std::size_t i = 0; i < stage_.transitions.size(); ++i) {
      const auto [id, node] = stage_.transitions[i];
      const bool is_action = plan_.rules[id].driver == events::Driver::action;
      const Steps now{is_action ? run.statistics.starts[id] : run.statistics.firings[id], run.statistics.firings[id]};
      const Steps before = std::exchange(counted_[i], now);
      writer_.nodes[node].firings += readout.firings(events::RuleId{id}, time);
      writer_.nodes[node].count += static_cast<double>(now.starts - now.firings);
      if (is_tick || (now.starts == before.starts && now.firings == before.firings)) continue;
      via = node;
      writer_.add_plain_trips(TransitionId{id}, now.starts > before.starts, now.firings > before.firings);
    }
    return via;
  }

  const Stage& stage_;
  Stretch stretch_;
  double until_;
  Columns columns_;
  events::Plan plan_;
  events::Programs programs_;
  RunRecord record_;
  events::Simulation simulation_;
  bool is_over_ = false;

  FrameWriter writer_;
  TokenClasses classes_;
  TokenCensus census_;
  std::optional<GraphFollower> graph_;
  std::vector<Steps> counted_;  // at the last look, for each of the stage's transitions
  std::size_t work_ = 0;
};

}  // namespace

Animation record_events(const Stage& stage, const Settings& settings, const Stretch& stretch) {
  return EventRecording(stage, settings, stretch).record();
}

}  // namespace clepsydra::animation
