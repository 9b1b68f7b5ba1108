#include "clepsydra/engines/lanes/lane.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "clepsydra/limits.hpp"
#include "clepsydra/results/distributions.hpp"
#include "clepsydra/results/failure.hpp"

namespace clepsydra {

using counts::Reaction;

Lane::Lane(const LaneBatch& batch, LaneThread& thread, double* first_cell, std::size_t stride)
    : batch_(batch),
      network_(batch.network),
      program_(batch.program),
      thread_(thread),
      cells_(network_, program_, first_cell, stride),
      recorder_(*network_.net, batch.settings, batch.columns),
      values_(network_.slots()),
      clocks_(network_, batch.clocks, batch.settings.options.limits.tokens) {
  cells_[program_.next_look] = infinity;
}

void Lane::start(RunRecord& record) {
  constexpr int first_depth = 4;
  record_ = &record;
  recorder_.start(record);
  const std::uint64_t seed = batch_.settings.seed;
  const bool draws_by_itself = program_.has_attended_words || !network_.phased.empty() || !network_.clocked.empty();
  if (draws_by_itself) random_ = Random(seed, record.run, Random::stream_named("a lane"));
  counts::start_counts(network_, seed, record.run, values_, random_);
  cells_.start_with(values_);
  const Random for_kernel(seed, record.run);
  for (Row i = 0; i < 4; ++i) cells_[program_.random + i] = std::bit_cast<double>(for_kernel.state().at(i));

  if (!network_.time.switches().empty()) {
    thread_.timetable.start(turn_, values_.data());
    set_switches();
  }
  if (!network_.time.waves().empty()) open_window({.depth = first_depth});
  if (!network_.clocked.empty()) clocks_.start(record.run, values_.data(), random_);
  set_next_look();
  slice_start_ = 0;
  steps_at_this_instant_ = 0;
  if (thread_.observer != nullptr)
    thread_.observer->run_began(record.run, std::span(values_).first(network_.net->places.size()));
}

void Lane::do_nothing() const {
  cells_[program_.wait] = 0;
  cells_[program_.word] = std::bit_cast<double>(program_.words[0].by_position.back());
}

void Lane::skip_step() const {
  do_nothing();
  for (const LaneProgram::Level& level : program_.computed_levels)
    cells_[level.value] = std::numeric_limits<double>::lowest();
}

RunRecord* Lane::attend() {
  const bool stops = has_stopped();
  if (!stops && !has_usable_rates()) {
    do_nothing();
    set_next_look();
    return nullptr;
  }
  const double now = cells_.time();
  const bool is_vanishing = cells_.is_vanishing();
  const double proposed = stops ? infinity : now + cells_[program_.wait];
  const double fixed = std::max(next_fixed_time(), now);
  const bool is_fixed = !stops && !is_vanishing && fixed < proposed;
  const double time = is_fixed ? fixed : proposed;
  const bool is_just_after = is_fixed && time == turn_.end && turn_.ends_just_after();
  if (records_up_to(time, is_fixed || is_vanishing ? counts::start_of_instant(time, is_just_after) : time))
    return std::exchange(record_, nullptr);

  const std::size_t position = std::bit_cast<std::uint64_t>(cells_[program_.word]) >> LaneProgram::position_shift;
  if (is_fixed) {
    take_fixed_step(time);
  } else if (!program_.rates[position].is_doubt || survives_thinning(position, time)) {
    fire(program_.rates[position].reaction, time);
  }
  set_next_look();
  return nullptr;
}

bool Lane::has_stopped() {
  const double stop = program_.stop == no_row || cells_.is_vanishing() ? 0 : cells_[program_.stop];
  if (std::isnan(stop)) fail_run("the condition", "stop", cells_.time(), record_->run, "it is not a number (NaN)");
  if (stop != 0) recorder_.note_stop(cells_.time());
  return stop != 0;
}

// A bad rate stops the run. Where only a bound of it is bad, a narrower window is tried.
bool Lane::has_usable_rates() {
  // A rate that touches 0 may keep a lower bound below that, which does no harm.
  constexpr int deepest_for_a_sign = 16;
  const double now = cells_.time();
  const auto can_narrow = [&](const Reaction& reaction, double bound) {
    const double rate = reaction.bounds ? true_rate(reaction, now) : bound;
    if (!(rate >= 0 && rate < infinity) || window_.depth == Windows::deepest)
      counts::fail_on_rate(network_, reaction, rate >= 0 ? bound : rate, now, record_->run);
    return window_.depth < deepest_for_a_sign || !std::isfinite(bound);
  };
  bool narrows = false;
  for (const auto& [row, reaction] : program_.checked) {
    if (!(cells_[row] >= 0)) narrows = can_narrow(network_.reactions[reaction], cells_[row]) || narrows;
  }
  for (std::size_t position = 0; !narrows && cells_.total_rate() == infinity; ++position) {
    if (cells_.running_sum(position) == infinity)
      narrows = can_narrow(network_.reactions[program_.rates[position].reaction], infinity);
  }
  if (narrows) open_window(thread_.windows.half_with(window_, now));
  return !narrows;
}

// Returns whether the run is complete.
bool Lane::records_up_to(double time, double last_look) {
  const Settings& settings = batch_.settings;
  for (std::size_t i = 0; i < settings.distributions.size(); ++i) {
    const double duration = std::min(time, settings.until) - std::max(cells_.time(), settings.warmup);
    const std::size_t level = settings.distributions[i];
    add_time_at_value(*network_.net, level, record_->time_at_count[i], cells_.value_of(program_.levels[level]),
                      duration);
  }
  if (!(recorder_.next_time() < last_look)) return false;
  recorder_.look_before(last_look, cells_);
  if (recorder_.next_time() < infinity) return false;
  cells_[program_.next_look] = infinity;
  check_counts();
  for (Row position = 0; position < program_.rates.size(); ++position)
    record_->events += static_cast<std::uint64_t>(cells_.firings(position));
  return true;
}

// Within one instant, the switches turn before any clock rings.
void Lane::take_fixed_step(double time) {
  const bool turns =
      turn_.end <= time || (turn_.end < infinity && is_same_instant(turn_.end, time) && !turn_.ends_just_after());
  if (!turns && window_end_ > time && !batch_.clocks.has_exact_delays) {
    cells_[program_.wait] = time - cells_.time();
    return fire(clocks_.first().reaction, time);
  }
  cells_.pass_to(time);
  do_nothing();
  if (turns) {
    thread_.timetable.advance(turn_, values_.data());
    set_switches();
  } else if (window_end_ <= time) {
    open_window(Windows::after(window_));
  } else {
    fire(clocks_.first().reaction, time);
  }
}

double Lane::true_rate(const Reaction& reaction, double time) {
  cells_.read_slots(values_);
  const Scope scope{.values = values_.data(), .time = time};
  for (const Expr& condition : reaction.conditions) {
    if (const double holds = evaluate(condition, scope); holds == 0 || std::isnan(holds)) return holds;
  }
  return evaluate(reaction.intensity, scope);
}

bool Lane::survives_thinning(std::size_t position, double time) {
  constexpr int most_doubts = 2;
  const std::uint32_t index = program_.rates[position].reaction;
  const Reaction& reaction = network_.reactions[index];
  const double rate = true_rate(reaction, time);
  if (!(rate >= 0)) counts::fail_on_rate(network_, reaction, rate, time, record_->run);
  const double height = cells_.rate(program_.position_of[index]) + random_.uniform() * cells_.rate(position);
  if (++window_.doubts > most_doubts && window_.depth < Windows::deepest - 1)
    open_window(thread_.windows.half_with(window_, time));
  return height < rate;
}

void Lane::fire(std::uint32_t index, double time) {
  const Reaction& reaction = network_.reactions[index];
  cells_[program_.word] = std::bit_cast<double>(program_.rates[program_.position_of[index]].word);
  if (!batch_.clocks.traffic[index].empty()) clocks_.follow(index, time, random_);
  if (network_.has_set(reaction)) {
    cells_.pass_to(time);
    cells_[program_.wait] = 0;
    cells_.read_slots(values_);
    counts::fire_with_set(network_, reaction, values_, time, time == turn_.time ? turn_.moment : Moment::at_instant,
                          record_->run, random_);
    cells_.write_slots(values_);
  }
  if (thread_.observer != nullptr && reaction.kind != Reaction::Kind::phase) report(reaction, time);
}

void Lane::report(const Reaction& reaction, double time) const {
  // The kernel has yet to make the changes, unless the lane has made them itself.
  const double yet_to_come = network_.has_set(reaction) ? 0 : 1;
  for (const auto& [slot, delta] : reaction.changes) {
    if (slot < network_.net->places.size())
      thread_.observer->count_changed(PlaceId{slot}, time, cells_[slot] + yet_to_come * delta);
  }
  for (const Net::Assignment& assignment : network_.net->transitions[reaction.transition].set)
    thread_.observer->count_changed(PlaceId{assignment.target}, time, cells_[assignment.target]);
  thread_.observer->fired(reaction.transition, time);
}

void Lane::set_switches() {
  const std::vector<counts::Switch>& switches = network_.time.switches();
  for (std::size_t i = 0; i < switches.size(); ++i) cells_[switches[i].slot] = turn_.values[i];
}

void Lane::open_window(Window window) {
  const std::vector<counts::Wave>& waves = network_.time.waves();
  const std::span<const Interval> bounds = thread_.windows.bounds_in(window, values_.data());
  for (std::size_t i = 0; i < waves.size(); ++i) {
    cells_[waves[i].low] = bounds[i].low;
    cells_[waves[i].high] = bounds[i].high;
    cells_[waves[i].gap] = bounds[i].high - bounds[i].low;
  }
  window_ = window;
  window_end_ = thread_.windows.end_of(window);
}

// Weights are small beside the limit, so a look after each slice is soon enough.
void Lane::check_counts() const {
  const Net& net = *network_.net;
  for (std::uint32_t place = 0; place < net.places.size(); ++place) {
    if (cells_[place] < limits::count || net.places[place].continuous) continue;
    for (Row position = 0; position < program_.rates.size(); ++position) {
      const Reaction& filler = network_.reactions[program_.rates[position].reaction];
      if (cells_.firings(position) > 0 && filler.change_of(place) > 0)
        fail_run("transition", net.transitions[filler.transition].name, cells_.time(), record_->run,
                 overflow_of(net.places[place].name));
    }
  }
}

// One more slice past the limit shows which transitions are in the loop.
void Lane::end_slice() {
  check_counts();
  steps_at_this_instant_ = cells_.time() == slice_start_ ? steps_at_this_instant_ + LaneProgram::steps_in_a_slice : 0;
  slice_start_ = cells_.time();
  const std::uint64_t limit = batch_.settings.options.limits.instant_firings;
  if (steps_at_this_instant_ <= limit) return firings_at_limit_.clear();
  if (firings_at_limit_.empty()) {
    for (Row position = 0; position < program_.rates.size(); ++position)
      firings_at_limit_.push_back(cells_.firings(position));
    return;
  }
  std::vector<std::string_view> names;
  for (Row position = 0; position < program_.rates.size(); ++position) {
    const std::string& name =
        network_.net->transitions[network_.reactions[program_.rates[position].reaction].transition].name;
    if (cells_.firings(position) > firings_at_limit_[position] && std::ranges::count(names, name) == 0)
      names.emplace_back(name);
  }
  fail_endless_instant(names, cells_.time(), record_->run, limit);
}

}  // namespace clepsydra
