#include "clepsydra/report/animation/first_run.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/model/method.hpp"
#include "clepsydra/report/animation/recording.hpp"
#include "clepsydra/report/animation/scenery.hpp"
#include "clepsydra/report/pictures/limits.hpp"
#include "clepsydra/results/record.hpp"
#include "clepsydra/text/rounding.hpp"

namespace clepsydra::animation {
namespace {

// A stretch in samples is the horizon divided by a whole number up to this.
constexpr double most_zoom = 64;

// With fewer runs than this, one more would be noticed.
constexpr std::uint64_t many_runs = 20;

// About how many tokens can be on their way at once. With hundreds, one firing changes nothing that can be seen. A long
// queue for a few servers is no crowd, and neither is a place that only counts what is done.
double crowd_in(const Net& net, const Results& results) {
  std::vector<bool> sets_the_pace(net.places.size());
  for (const Net::Transition& transition : net.transitions) {
    if (transition.continuous) continue;
    for (const Slot slot : slots_read(transition.pace)) {
      if (slot < net.places.size() && !net.places[slot].continuous) sets_the_pace[slot] = true;
    }
    if (transition.servers == Servers::finite || transition.is_action()) continue;
    for (const Net::Arc& arc : transition.inputs) sets_the_pace[arc.place] = true;
    for (const Net::Arc& arc : transition.tests) sets_the_pace[arc.place] = true;
  }
  double crowd = 0;
  for (std::size_t place = 0; place < net.places.size(); ++place)
    crowd += sets_the_pace[place] ? peak_of(results.places[place]) : 0;
  for (std::size_t id = 0; id < net.resources.size(); ++id) {
    const Expr& amount = net.resources[id].amount;
    if (amount.is_constant()) crowd += std::fmax(amount->value * results.resources[id].utilisation.mean, 0);
  }
  return crowd;
}

class FirstRunRecorder {
 public:
  FirstRunRecorder(const Stage& stage, const Results& results, std::size_t most_bytes)
      : stage_(stage), results_(results), method_(traits_of(results.method)), most_bytes_(most_bytes) {
    RunOptions options{.until = results.until,
                       .warmup = results.warmup,
                       .runs = std::max<std::uint64_t>(results.runs, 1),
                       .seed = results.seed,
                       .first_run = results.first_run,
                       .method = method_to_replay(results),
                       .threads = 1};
    // The name of an engine is "lanes/" and an instruction set, or ends in its sampler.
    is_on_lanes_ = results.engine.starts_with("lanes");
    if (method_.has_firings)
      options.sampler = is_on_lanes_ ? "lanes" : results.engine.substr(results.engine.find('/') + 1);
    settings_ = resolve(stage.net, options);
    is_on_events_ = !is_on_lanes_ && traits_of(settings_.method).has_firings;

    firings_in_a_run_ = static_cast<double>(results.events) / static_cast<double>(settings_.runs);
    if (!method_.is_exact) return;
    for (const TransitionResult& transition : results.transitions)
      firings_in_a_run_ += std::fmax(transition.throughput.mean, 0) * results.until;
  }

  Recording record() const {
    const bool has_firings = is_on_events_ || is_on_lanes_;
    if (is_too_dear_to_start() && !results_.times.empty()) return from_trajectory();
    if (has_firings && crowd_in(stage_.net, results_) <= limits::replay_crowd) return {firing_by_firing(), subject()};

    const double zoom =
        has_firings ? std::clamp(std::ceil(firings_in_a_run_ / affordable_firings()), 1.0, most_zoom) : 1;
    // The trajectory of a single run is that run, whole and for nothing.
    const bool is_at_hand = results_.runs == 1 && method_.samples && stage_.net.links.empty();
    if (((zoom > 1 && is_at_hand) || zoom > roomy_zoom()) && !results_.times.empty()) return from_trajectory();
    Animation whole = in_samples(zoom);

    // What was over early, as an epidemic often is, deserves all the samples.
    const double closer = std::min({std::floor(results_.until / whole.end), roomy_zoom(), most_zoom});
    if (!whole.moves || closer < 3 * zoom || whole.was_cut_short || !has_firings) return {std::move(whole), subject()};
    return {in_samples(closer), subject()};
  }

 private:
  std::string subject() const {
    if (method_.is_exact) return "A solved chain has no runs, so this is one simulated run";
    if (method_.is_ode) return results_.runs > 1 ? "The first course of the fluid model" : "The fluid model";
    // A leap ends at each sample, so this run differs from the batch's own.
    return method_.leaps ? "One run by leaps" : "The first run";
  }

  // The lanes make many runs in the time of one.
  double affordable_firings() const {
    const double share = is_on_lanes_ ? 1 / most_zoom : 1.0 / many_runs;
    return std::max(limits::replay_firings, share * static_cast<double>(results_.events));
  }

  bool is_too_dear_to_start() const {
    if (results_.runs >= many_runs) return false;
    if (!is_on_events_ && !is_on_lanes_)
      return results_.seconds > limits::replay_seconds * static_cast<double>(results_.runs);
    double tokens = 0;
    for (std::size_t place = 0; place < stage_.net.places.size(); ++place)
      tokens += stage_.net.places[place].type != no_type ? std::fmax(results_.places[place].average.mean, 0) : 0;
    return tokens > limits::replay_tokens;
  }

  // record_samples() keeps a row of all figures for each of its periods, and has more periods for a shorter stretch.
  double roomy_zoom() const {
    if (is_on_events_) return most_zoom;
    const auto figures = static_cast<double>(Columns(stage_.net, 0).figures);
    return std::floor(4.0 * limits::implied_trajectory / (ticks * figures));
  }

  Animation firing_by_firing() const {
    const double firings_in_warmup = firings_in_a_run_ * results_.warmup / results_.until;
    const double share = std::min(1.0, limits::replay_frames / std::max(firings_in_a_run_, 1.0));
    Stretch stretch{.has_single_firings = true,
                    .start = firings_in_warmup <= limits::replay_firings ? results_.warmup : 0,
                    .length = share * results_.until,
                    .most_bytes = most_bytes_};
    const auto record_stretch = is_on_events_ ? record_events : record_firings;
    Animation animation = record_stretch(stage_, settings_, stretch);
    if (animation.moves || stretch.start == 0) return animation;
    stretch.start = 0;  // all was over within the warm-up
    return record_stretch(stage_, settings_, stretch);
  }

  Animation in_samples(double zoom) const {
    const Stretch stretch{.length = results_.until / zoom, .most_bytes = most_bytes_};
    return is_on_events_ ? record_events(stage_, settings_, stretch) : record_samples(stage_, settings_, stretch);
  }

  Recording from_trajectory() const {
    std::string what = results_.runs > 1 ? "the mean of " + counted(results_.runs, "run") : "the run";
    if (method_.is_exact) what = "the exact mean";
    if (method_.is_ode && results_.runs == 1) what = "the fluid model";
    return {record_trajectory(stage_, results_, most_bytes_),
            fmt::format("To record more would take long, so this has only the counts of {}", what)};
  }

  const Stage& stage_;
  const Results& results_;
  const Method& method_;
  std::size_t most_bytes_;
  Settings settings_;
  bool is_on_lanes_ = false, is_on_events_ = false;
  double firings_in_a_run_ = 0;
};

}  // namespace

Recording record_first_run(const Stage& stage, const Results& results, std::size_t most_bytes) {
  return FirstRunRecorder(stage, results, most_bytes).record();
}

std::string method_to_replay(const Results& results) {
  return traits_of(results.method).is_exact ? std::string(stochastic_method().name) : results.method;
}

}  // namespace clepsydra::animation
