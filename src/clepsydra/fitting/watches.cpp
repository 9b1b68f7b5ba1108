#include "clepsydra/fitting/watches.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/engines/markov/phased_delay.hpp"
#include "clepsydra/expr/integrate.hpp"
#include "clepsydra/fitting/limits.hpp"
#include "clepsydra/semantics/enabling.hpp"
#include "clepsydra/semantics/memory.hpp"

namespace clepsydra::fitting {

using Kind = ClockEvent::Kind;

Vector key_of(const Reading& reading, const Scope& scope, bool with_time) {
  Vector key;
  key.reserve(reading.state.size() + (with_time ? 1 : 0));
  for (const Slot slot : reading.state) key.push_back(scope.values[slot]);
  if (with_time) key.push_back(scope.time);
  return key;
}

void RateWatch::pass(const Scope& scope, double end, double runs) {
  const double clocks = runs * game_->clocks_of(transition(), scope.values);
  if (clocks == 0) return;
  RateEvidence::Tally& tally = evidence_.tallies[key_of(evidence_.reading, scope, false)];
  tally.exposure += clocks * (end - scope.time);
  if (!evidence_.rate.reads(reads_time)) return;
  std::vector<RateEvidence::Spell>& spells = tally.spells;
  const bool goes_on = !spells.empty() && spells.back().to == scope.time && spells.back().clocks == clocks;
  goes_on ? void(spells.back().to = end) : spells.push_back({scope.time, end, clocks});
}

void RateWatch::ring(const Scope& scope) {
  RateEvidence::Tally& tally = evidence_.tallies[key_of(evidence_.reading, scope, false)];
  ++tally.firings;
  if (evidence_.rate.reads(reads_time)) tally.times.push_back(scope.time);
}

DelayWatch::DelayWatch(const semantics::TokenGame& game, DelayEvidence evidence,
                       const std::vector<std::vector<TransitionId>>& takers)
    : game_(&game), transition_(&game.net().transitions[evidence.transition]), evidence_(std::move(evidence)) {
  if (transition_->is_action()) return;
  const Net& net = game.net();
  for (const auto* arcs : {&transition_->inputs, &transition_->tests}) {
    for (const Net::Arc& arc : *arcs) {
      const Net::Place& place = net.places[arc.place];
      const bool is_typed = place.type != no_type;
      if (is_typed && transition_->preempt && (place.order != Order::fifo || place.order_by))
        refuse(fmt::format("the order of \"{}\" decides which of its clocks runs", place.name));
      if (!is_typed && (transition_->servers == Servers::finite || arcs == &transition_->tests)) continue;
      for (const TransitionId rival : takers[arc.place]) {
        if (rival != transition()) thefts_[rival] = theft_by(net.transitions[rival], arc.place);
      }
    }
  }
}

DelayWatch::Theft DelayWatch::theft_by(const Net::Transition& rival, PlaceId place_id) const {
  const Net& net = game_->net();
  const Net::Place& place = net.places[place_id];
  const Expr taken = weight_on(rival.inputs, place_id);
  const bool is_plain = semantics::has_one_token_to_a_clock(*transition_) && transition_->inputs[0].place == place_id &&
                        taken.is_constant() && taken->value > 0 && weight_on(rival.outputs, place_id).is(0);
  if (!is_plain) return {};
  const auto count = static_cast<std::uint64_t>(taken->value);
  if (place.type == no_type) return markov::takes_at_random(net, rival) ? Theft{Kind::lose_any, count} : Theft();
  const bool takes_first = rival.timing == Timing::immediate || rival.is_action() ||
                           (rival.servers == Servers::finite && servers_of(rival).is(1));
  return takes_first && place.order == Order::fifo && !place.order_by ? Theft{Kind::lose_oldest, count} : Theft();
}

void DelayWatch::review(const Scope& scope, std::optional<TransitionId> fired) {
  if (transition_->is_action()) return;
  const auto wanted = static_cast<std::uint64_t>(game_->clocks_of(transition(), scope.values));
  const bool remembers = semantics::is_remembered(transition_->memory);
  if (wanted > 1 && remembers) refuse("it remembers several clocks");
  if (wanted > 1 && transition_->servers == Servers::per_match && !semantics::has_one_token_to_a_clock(*transition_))
    refuse("it has a clock for each match of several tokens");

  if (const auto theft = fired ? thefts_.find(*fired) : thefts_.end(); theft != thefts_.end() && held_ > 0) {
    if (remembers || (wanted > 0 && !theft->second.kind)) {
      refuse(fmt::format("its clocks are tied to tokens, and the stream does not say which one \"{}\" took at t = {}",
                         game_->net().transitions[*fired].name, scope.time));
    }
    if (wanted > 0) end(*theft->second.kind, std::min(theft->second.count, held_));
  }
  if (remembers && held_ > 0) {
    if (wanted == 0 && !semantics::keeps_progress(transition_->memory)) {
      outlived_ = std::max(outlived_, age_);
      age_ = 0;
    }
    is_paused_ = wanted == 0;
    return;
  }
  if (held_ > wanted) end(Kind::lose_newest, held_ - wanted);
  if (held_ < wanted) start(scope, wanted - held_);
}

void DelayWatch::start(const Scope& scope, std::uint64_t count) {
  const Vector key = key_of(evidence_.reading, scope, transition_->pace.reads(reads_time));
  const auto [law, is_new] = evidence_.laws.try_emplace(key, evidence_.laws.size());
  if (is_new) evidence_.ages.emplace_back();
  episode_.push_back({Kind::start, law->second, age_, count});
  most_held_ = std::max(most_held_, held_ += count);
}

void DelayWatch::pass(const Scope& scope, double end) {
  if (held_ == 0 || is_paused_) return;
  const Expr& speed = transition_->speed;
  age_ += speed.reads(reads_time) ? integrate(speed, scope, end)
                                  : (end - scope.time) * (speed ? game_->value_of(speed, scope.values) : 1);
}

void DelayWatch::ring() { end(Kind::ring, 1); }

void DelayWatch::end_run(std::uint64_t runs) {
  age_ = std::max(age_, outlived_);
  if (held_ > 0) end(Kind::lose_newest, held_, runs);
}

void DelayWatch::end(Kind kind, std::uint64_t count, std::uint64_t runs) {
  episode_.push_back({kind, 0, age_, count});
  held_ -= count;
  if (held_ == 0) close_episode(runs);
}

void DelayWatch::close_episode(std::uint64_t runs) {
  const std::uint32_t law = episode_[0].law;
  const bool are_alike = std::ranges::all_of(episode_, [&](const ClockEvent& event) {
    return event.kind != Kind::start || (event.age == 0 && event.law == law);
  });
  if (!are_alike && most_held_ > limits::overlapping_clocks) {
    refuse(
        fmt::format("{} of its clocks run at once, above the limit of {}, and the stream does not say which one rang",
                    most_held_, limits::overlapping_clocks));
  }
  for (const ClockEvent& event : episode_) {
    const bool is_cut = event.kind != Kind::start && event.kind != Kind::ring && event.age > 0;
    if (is_cut) censored_ += event.count * runs;
    if (are_alike && is_cut) evidence_.ages[law].cut.emplace_back(event.age, event.count * runs);
    if (are_alike && event.kind == Kind::ring) evidence_.ages[law].rung.push_back(event.age);
  }
  if (!are_alike) evidence_.overlaps.insert(evidence_.overlaps.end(), runs, episode_);
  episode_.clear();
  most_held_ = 0, age_ = 0, outlived_ = 0, is_paused_ = false;
}

void DelayWatch::refuse(std::string_view why) const {
  game_->net().refuse(*transition_, fmt::format("{}. So its delay cannot be fitted from this stream. Leave its "
                                                "parameters out of --free, give it a rate, or fit counts over time.",
                                                why));
}

}  // namespace clepsydra::fitting
