#include "clepsydra/fitting/replay.hpp"

#include <fmt/format.h>

#include "clepsydra/engines/markov/phased_delay.hpp"
#include "clepsydra/expr/bound.hpp"
#include "clepsydra/fitting/visible.hpp"
#include "clepsydra/fitting/watches.hpp"
#include "clepsydra/results/interrupt.hpp"
#include "clepsydra/semantics/enabling.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/rounding.hpp"

namespace clepsydra::fitting {
namespace {

using semantics::Step;
using Row = Firings::Row;

class Replay {
 public:
  Replay(const Net& net, const Firings& firings, const std::vector<Axis>& axes, const RunOptions& options)
      : net_(net),
        firings_(firings),
        axes_(axes),
        options_(options),
        game_(net),
        timetabled_(timetabled(net)),
        next_(net),
        is_listed_(net.transitions.size()),
        has_free_weight_(net.transitions.size()),
        may_be_blocked_(net.transitions.size()) {
    Vector chances;
    game_.start(initial_, chances);
    for (const std::vector<Row>& rows : firings.runs) {
      for (const Row& row : rows) is_listed_[row.transition] = true;
    }
    const auto takers = markov::takers_by_place(net);
    for (std::uint32_t t = 0; t < net.transitions.size(); ++t) {
      const TransitionId id{t};
      const Net::Transition& transition = net.transitions[t];
      if (transition.is_action() && !room_conditions(net, transition).empty()) blockable_.push_back(id);
      has_free_weight_[t] = !reading_of({&transition.weight, 1}, axes).parameters.empty();
      if (transition.timing == Timing::immediate) continue;
      const Expr rate = exponential_rate(net, transition);
      const Reading reading = reading_of({rate ? &rate : &transition.pace, 1}, axes);
      if (reading.parameters.empty()) continue;
      if (rate) {
        rates_.emplace_back(game_, RateEvidence{id, rate, reading});
      } else {
        delays_.emplace_back(game_, DelayEvidence{id, reading}, takers);
      }
    }
  }

  Evidence gather(std::vector<std::string>& warnings) {
    for (const std::vector<Row>& rows : firings_.runs) play(rows, 1);
    if (firings_.silent_runs > 0) play({}, firings_.silent_runs);
    Evidence evidence{.values = initial_};
    for (RateWatch& watch : rates_) evidence.rates.push_back(watch.take());
    for (DelayWatch& watch : delays_) evidence.censored += watch.censored(), evidence.delays.push_back(watch.take());
    for (auto& entry : choices_) evidence.choices.push_back(std::move(entry.second));

    std::vector<std::string_view> unlisted;
    for (std::size_t t = 0; t < is_listed_.size() && unlisted.size() < 10; ++t) {
      if (!is_listed_[t] && net_.transitions[t].timing != Timing::immediate)
        unlisted.push_back(net_.transitions[t].name);
    }
    if (!unlisted.empty()) {
      warnings.push_back(fmt::format("the stream has no firing of {}. If that was filtered out, this fit is wrong.",
                                     quoted_list(unlisted)));
    }
    if (unfinished_runs_ > 1 && !options_.until) {
      warnings.push_back(
          fmt::format("every run is taken as watched until the stream's last firing, at {}. If the "
                      "runs went on, give --until.",
                      rounded(firings_.until, 6)));
    }
    return evidence;
  }

 private:
  Scope scope() const { return {.values = values_.data(), .time = now_}; }

  void play(std::span<const Row> rows, std::uint64_t runs) {
    rows_ = rows;
    runs_ = runs;
    values_ = initial_;
    set_time(0, Moment::at_instant);
    review({});
    while (true) {
      Interrupt{options_.interrupt}.poll();
      if (fire_at_once()) continue;
      if (rows_.empty() && net_.stop && game_.value_of(net_.stop, values_.data()) != 0) break;
      const double target = rows_.empty() ? firings_.until : rows_[0].time;
      double change = infinity;
      for (const Expr& expr : timetabled_) {
        if (now_ < target) change = std::min(change, next_turn(expr, scope(), moment_, target));
      }
      pass(std::min(change, target),
           change == std::nextafter(now_, infinity) ? Moment::just_after : Moment::at_instant);
      if (change < infinity) {
        review({});
      } else if (rows_.empty()) {
        unfinished_runs_ += is_alive() ? runs : 0;
        break;
      } else {
        fire_timed();
      }
    }
    for (DelayWatch& watch : delays_) watch.end_run(runs);
  }

  bool is_alive() const {
    for (std::uint32_t t = 0; t < net_.transitions.size(); ++t) {
      if (game_.clocks_of(TransitionId{t}, values_.data()) > 0) return true;
    }
    return false;
  }

  void set_time(double time, Moment moment) {
    now_ = time;
    moment_ = moment;
    hidden_firings_ = 0;
    game_.set_time(time, moment);
  }

  void pass(double end, Moment moment) {
    if (end == now_) return;
    for (RateWatch& watch : rates_) watch.pass(scope(), end, static_cast<double>(runs_));
    for (DelayWatch& watch : delays_) watch.pass(scope(), end);
    set_time(end, moment);
  }

  void review(std::optional<TransitionId> fired) {
    game_.derive(values_);
    for (const TransitionId id : blockable_) {
      const bool lacks_room = !game_.is_enabled(game_.end_of(id), values_.data());
      may_be_blocked_[id] = values_[game_.in_hand(id)] > 0 && (may_be_blocked_[id] || lacks_room);
    }
    for (DelayWatch& watch : delays_) watch.review(scope(), fired);
  }

  void apply(const Step& step, Vector& values) {
    for (const auto& [slot, count] : game_.fire(step, values.data())[0].changes) values[slot] = count;
  }

  [[noreturn]] void refuse(std::string_view why) const {
    const std::string where = rows_.empty() ? "" : fmt::format(", row {}", rows_[0].line);
    throw ModelError(printable(fmt::format(
        "{}{}: {} at t = {}, in the marking {}. The stream must hold every firing from time 0, and the model must "
        "start as the system did.",
        firings_.path, where, why, now_, game_.describe(values_.data()))));
  }

  void fire_timed() {
    const TransitionId id = rows_[0].transition;
    const Net::Transition& transition = net_.transitions[id];
    const Step& step = transition.is_action() ? game_.end_of(id) : game_.step_of(id);
    if (game_.clocks_of(id, values_.data()) == 0 || !game_.is_enabled(step, values_.data()))
      refuse(fmt::format("\"{}\" cannot fire", transition.name));
    for (RateWatch& watch : rates_) {
      if (watch.transition() == id) watch.ring(scope());
    }
    for (DelayWatch& watch : delays_) {
      if (watch.transition() == id) watch.ring();
    }
    apply(step, values_);
    rows_ = rows_.subspan(1);
    review(transition.is_action() ? std::nullopt : std::optional(id));
  }

  bool is_next_row_now() const { return !rows_.empty() && rows_[0].time - now_ <= 1e-9 * now_; }

  // A stream does not say when a job's clock ran out. A job that ends now, after a time with no room, was blocked.
  bool find_next_in_instant() {
    const bool has_blocked_job = is_next_row_now() && may_be_blocked_[rows_[0].transition];
    const auto has_room = [&](std::size_t /*job*/) {
      return game_.is_enabled(game_.end_of(rows_[0].transition), values_.data());
    };
    const auto claim_of = [&](TransitionId id) -> std::optional<semantics::Claim> {
      if (!has_free_weight_[id]) return game_.claim_of(id, values_.data());
      // A weight that is being fitted may be anything, whatever the search starts from.
      if (!game_.is_enabled(game_.step_of(id), values_.data())) return std::nullopt;
      return semantics::Claim{game_.value_of(net_.transitions[id].priority, values_.data()), 1};
    };
    return next_.find(has_blocked_job ? 1 : 0, has_room, claim_of);
  }

  bool compete(TransitionId a, TransitionId b) const {
    return std::ranges::any_of(game_.step_of(a).deltas, [&](const semantics::Change& one) {
      return std::ranges::any_of(game_.step_of(b).deltas, [&](const semantics::Change& other) {
        return one.slot == other.slot && (one.slot < net_.places.size() ? std::max(one.count, other.count) < 0 : true);
      });
    });
  }

  // A stream has no row for the start of an action, and may leave out an immediate altogether.
  bool fire_at_once() {
    if (!find_next_in_instant()) return false;
    if (next_.unblocked()) {
      fire_timed();
      return true;
    }
    std::vector<TransitionId> ready;
    for (const auto& rival : next_.rivals()) ready.push_back(rival.transition);
    const bool is_next = is_next_row_now() && !net_.transitions[rows_[0].transition].is_action() &&
                         std::ranges::count(ready, rows_[0].transition) > 0;
    const auto is_hidden = [&](TransitionId id) { return net_.transitions[id].is_action() || !is_listed_[id]; };
    // An immediate that is never listed, but has a rival that is, has simply never won.
    const auto has_listed_rival = [&](TransitionId id) {
      return std::ranges::any_of(ready, [&](TransitionId other) { return !is_hidden(other) && compete(id, other); });
    };
    std::vector<TransitionId> rivals, hidden;
    for (const TransitionId id : ready) {
      if (!is_hidden(id) || has_listed_rival(id)) rivals.push_back(id);
      if (is_hidden(id) && (net_.transitions[id].is_action() || !has_listed_rival(id))) hidden.push_back(id);
    }
    if (!is_next && hidden.empty())
      refuse(fmt::format("the immediate \"{}\" is missing", net_.transitions[ready[0]].name));
    if (!is_next) require_one_outcome(hidden);
    const TransitionId id = is_next ? rows_[0].transition : hidden[0];
    if (std::ranges::count(rivals, id) > 0) note_choice(rivals, id);
    for (DelayWatch& watch : delays_) {
      if (watch.transition() == id) watch.start(scope(), 1);
    }
    apply(game_.step_of(id), values_);
    if (is_next) rows_ = rows_.subspan(1);
    if (!is_next && ++hidden_firings_ > options_.limits.instant_firings) refuse("immediates fire without end");
    review(id);
    return true;
  }

  // Each of them goes first once. They must all end in the same marking.
  void require_one_outcome(const std::vector<TransitionId>& hidden) {
    constexpr int most_firings = 1000;
    std::optional<Vector> outcome;
    for (std::size_t first = 0; first < hidden.size() && hidden.size() > 1; ++first) {
      Vector values = values_;
      for (std::size_t i = 0; i < hidden.size(); ++i) {
        const Step& step = game_.step_of(hidden[(first + i) % hidden.size()]);
        for (int n = 0; n < most_firings && game_.is_enabled(step, values.data()); ++n) apply(step, values);
      }
      if (!outcome) outcome = values;
      if (values == *outcome) continue;
      net_.refuse(net_.transitions[hidden[0]],
                  fmt::format("it competes with \"{}\" at t = {}, and the stream does not say which went first. List "
                              "the immediates in the stream, and give actions different priorities.",
                              net_.transitions[hidden[first]].name, now_));
    }
  }

  void note_choice(const std::vector<TransitionId>& rivals, TransitionId winner) {
    if (rivals.size() < 2 || std::ranges::none_of(rivals, [&](TransitionId id) { return has_free_weight_[id]; }))
      return;
    std::vector<Expr> weights;
    weights.reserve(rivals.size());
    for (const TransitionId id : rivals) weights.push_back(net_.transitions[id].weight);
    const auto [entry, is_new] = choices_.try_emplace(rivals);
    ChoiceEvidence& choice = entry->second;
    if (is_new) choice = {rivals, reading_of(weights, axes_)};
    const bool with_time = std::ranges::any_of(weights, [](const Expr& weight) { return weight.reads(reads_time); });
    Vector& wins = choice.wins.try_emplace(key_of(choice.reading, scope(), with_time), rivals.size()).first->second;
    wins[std::ranges::find(rivals, winner) - rivals.begin()] += static_cast<double>(runs_);
  }

  const Net& net_;
  const Firings& firings_;
  const std::vector<Axis>& axes_;
  const RunOptions& options_;
  semantics::TokenGame game_;
  std::vector<Expr> timetabled_;
  semantics::NextInInstant next_;
  std::vector<TransitionId> blockable_;
  std::vector<bool> is_listed_, has_free_weight_, may_be_blocked_;  // by transition
  std::vector<RateWatch> rates_;
  std::vector<DelayWatch> delays_;
  std::map<std::vector<TransitionId>, ChoiceEvidence> choices_;
  Vector initial_;
  std::uint64_t unfinished_runs_ = 0;

  std::span<const Row> rows_;  // that are still to come in this run
  std::uint64_t runs_ = 1, hidden_firings_ = 0;
  Vector values_;
  double now_ = 0;
  Moment moment_ = Moment::at_instant;
};

}  // namespace

Evidence replay(const Net& net, const Firings& firings, const std::vector<Axis>& axes, const RunOptions& options,
                std::vector<std::string>& warnings) {
  require_visible(net, axes);
  return Replay(net, firings, axes, options).gather(warnings);
}

}  // namespace clepsydra::fitting
