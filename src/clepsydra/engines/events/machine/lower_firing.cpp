#include "clepsydra/engines/events/machine/lower_firing.hpp"

#include <algorithm>

#include "clepsydra/engines/events/machine/hoisting.hpp"
#include "clepsydra/engines/events/tokens/neighbourhoods.hpp"

namespace clepsydra::events {
namespace {

using Kind = VaryingChange::Kind;

class FiringLowering {
 public:
  FiringLowering(const Lowering& lowering, RuleId id)
      : plan_(lowering.plan),
        audience_(lowering.audience),
        writer_(lowering.writer),
        tokens_(lowering.tokens),
        reviews_(lowering.reviews),
        id_(id),
        rule_(plan_.rules[id]),
        transition_(*rule_.transition),
        effect_(rule_.effect) {}

  void lower(Programs& programs) {
    if (rule_.contender != no_contender) {
      programs.contenders[rule_.contender].whole = writer_.here();
      add_binding();
      if (rule_.is_weighed_on_tokens()) programs.contenders[rule_.contender].once_bound = writer_.here();
      if (plan_.rivalries.may_overtake(id_)) writer_.add(steps::LookForOvertaking{id_});
      if (rule_.driver == Driver::immediate) return add_firing(false);
      add_start();
    }
    programs.on_ring[id_] = writer_.here();
    if (rule_.driver != Driver::action) {
      add_ring();
      if (rule_.room) writer_.add(steps::LoseUnlessRoom{id_});
      return add_firing(true);
    }
    add_ring_of_job();
    add_end(true);
    if (rule_.unblocking == no_contender) return;
    programs.contenders[rule_.unblocking].whole = writer_.here();
    writer_.add(steps::Unblock{id_});
    add_recall();
    add_end(false);
  }

 private:
  void add_binding() {
    const bool takes_one_of_each =
        std::ranges::all_of(rule_.picks, [](const Pick& pick) { return pick.variables.size() == 1; });
    if (rule_.uses_matches() || rule_.join != no_join || !takes_one_of_each) return writer_.add(steps::BindAll{id_});
    for (const Pick& pick : rule_.picks) tokens_.add_pick(pick.queue, pick.variables[0], id_);
  }

  bool clocks_keep_something() const {
    return effect_.tokens_taken > 0 || effect_.is_batch || !effect_.varying.empty();
  }

  void add_job() {
    writer_.add(steps::LendClock{id_});
    if (rule_.only_variable != no_variable) {
      writer_.add(steps::KeepToken{rule_.only_variable});
    } else if (clocks_keep_something()) {
      writer_.add(steps::KeepAll{id_});
    }
    if (rule_.keeps_progress) return writer_.add(steps::AwaitPace{id_});
    if (rule_.delay_lot != no_lot && !rule_.priority_varies) {
      writer_.add(steps::ScheduleFromLot{id_, rule_.priority.code.result, rule_.delay_lot});
    } else {
      writer_.add(steps::ScheduleDelay{id_});
    }
    if (rule_.lists_clocks) writer_.add(steps::ListJob{id_});
  }

  void add_recall() {
    if (rule_.only_variable != no_variable) return writer_.add(steps::RecallToken{rule_.only_variable});
    if (clocks_keep_something()) writer_.add(steps::RecallAll{id_});
  }

  void add_stop() {
    if (rule_.lists_clocks) writer_.add(steps::StopClock{id_});
    if (rule_.has_exponential_clocks()) writer_.add(steps::StopRate{});
  }

  void add_ring() {
    if (rule_.driver == Driver::pooled) writer_.add(steps::Spend{rule_.clock});
    if (rule_.rate.reads(reads_time)) writer_.add(steps::Thin{id_});
    if (rule_.driver == Driver::served) {
      add_recall();
      add_stop();
      if (!takes_all_it_holds()) writer_.add(steps::ReleaseHolds{});
      return writer_.add(steps::FreeClock{});
    }
    if (rule_.by_match && rule_.uses_matches()) return writer_.add(steps::SampleMatch{id_});
    add_binding();
  }

  void add_ring_of_job() {
    if (rule_.rate.reads(reads_time)) writer_.add(steps::Thin{id_});
    add_recall();
    add_stop();
    for (std::uint32_t i = 0; i < effect_.varying.size(); ++i) {
      if (effect_.varying[i].is_drawn_early) writer_.add(steps::DrawEarly{id_, i});
    }
    if (rule_.room) writer_.add(steps::BlockUnlessRoom{id_});
  }

  // Then its tokens need not go back to their queue before they leave it.
  bool takes_all_it_holds() const {
    const auto is_tested = [](const PatternVariable& variable) {
      return variable.place != nowhere && !variable.is_input;
    };
    return !rule_.uses_matches() && !effect_.is_batch && !transition_.loses &&
           std::ranges::none_of(effect_.moves, &TokenMove::stays) && std::ranges::none_of(effect_.variables, is_tested);
  }

  void add_firing(bool after_tangible) {
    add_exits_and_weights({Kind::input, Kind::output, Kind::seized, Kind::released});
    add_readings();
    add_reports();
    add_deleted_links();
    add_arrivals();
    add_varying_changes(Kind::input, -1);
    add_varying_changes(Kind::seized, 1);
    add_final_changes();
    if (rule_.restarts_in_place) reviews_.add_restart(id_);
    add_reviews({rule_.watcher}, after_tangible);
    hoist_reviews(writer_.program());
    writer_.add(steps::EndFiring{id_});
  }

  void add_start() {
    add_exits_and_weights({Kind::input, Kind::units, Kind::seized});
    add_tallies(true);
    add_job();
    if (audience_.has_observer) add_visit_reports();
    add_deleted_links();
    add_fixed_changes(effect_.at_start);
    add_varying_changes(Kind::input, -1);
    add_varying_changes(Kind::units, 1);
    add_varying_changes(Kind::seized, 1);
    add_reviews({rule_.watcher, rule_.pace_watcher}, false);
    hoist_reviews(writer_.program());
    writer_.add(steps::EndStart{id_});
  }

  void add_end(bool after_tangible) {
    writer_.add(steps::FreeClock{});
    add_weights({Kind::output, Kind::released});
    add_readings();
    add_reports();
    add_arrivals();
    add_varying_changes(Kind::units, -1);
    add_final_changes();
    add_reviews({after_tangible ? no_watcher : rule_.room_watcher}, after_tangible);
    hoist_reviews(writer_.program());
    writer_.add(steps::EndFiring{id_});
  }

  void add_weights(std::initializer_list<Kind> kinds) {
    for (std::uint32_t i = 0; i < effect_.varying.size(); ++i) {
      if (std::ranges::count(kinds, effect_.varying[i].kind) > 0) writer_.add(steps::Weigh{id_, i});
    }
  }

  // The weights of a batch say how many tokens leave. Otherwise they come second, so that picking and taking can fuse.
  void add_exits_and_weights(std::initializer_list<Kind> kinds) {
    if (effect_.is_batch) add_weights(kinds);
    add_exits();
    if (!effect_.is_batch) add_weights(kinds);
  }

  void add_tallies(bool at_start) {
    for (std::uint32_t entry = 0; entry < effect_.tallies.size(); ++entry) {
      const TallyEntry& tally = effect_.tallies[entry];
      if (tally.is_at_start != at_start) continue;
      // A user's function, which counts as random, may read any count.
      constexpr int counts = reads_slots | reads_random;
      writer_.add(steps::Tally{id_, entry, tally.value.reads(counts) || tally.by.reads(counts)});
    }
  }

  // Calls `visit` with the place and the variable of each token that leaves a place.
  template <class Visit>
  void for_each_exit(Visit visit) const {
    for (const TokenMove& move : effect_.moves) {
      if (move.from == nowhere || move.stays) continue;
      for (std::uint32_t i = 0; i < move.count; ++i) visit(move.from, move.first + i);
    }
  }

  void add_exits() {
    if (effect_.is_batch) {
      for (const ArcTokens& input : effect_.inputs) movements_.push_back({.slot = input.place, .may_fall = true});
      return writer_.add(steps::TakeBatch{id_});
    }
    for_each_exit([&](PlaceId place, VariableId variable) {
      QueueId queue = no_queue;
      if (variable >= effect_.variables.size()) {
        queue = plan_.book.places[place].in_order;
        tokens_.add_pick(queue, variable, id_);
      } else if (const auto pick = std::ranges::find(rule_.picks, place, &Pick::place); pick != rule_.picks.end()) {
        queue = pick->queue;
      }
      const bool is_out_of_it = queue != no_queue && plan_.queues[queue].is_held && takes_all_it_holds();
      tokens_.add_exit(place, variable, id_, queue, is_out_of_it ? queue : no_queue);
      movements_.push_back({.slot = place, .may_fall = true});
    });
  }

  // Calls `visit` with each move that has a new place or an end for its tokens, and with the variable of each of them.
  // Tokens that are made with no name take the variables after those that are taken.
  template <class Visit>
  void for_each_arrival(Visit visit) const {
    auto next_unnamed = static_cast<VariableId>(effect_.tokens_taken);
    for (const TokenMove& move : effect_.moves) {
      for (std::uint32_t i = 0; i < move.count && !move.stays; ++i) {
        if (move.from != nowhere) {
          visit(move, move.first + i);
        } else {
          visit(move, move.variable != no_variable ? move.variable : next_unnamed++);
        }
      }
    }
  }

  void add_readings() {
    add_tallies(false);
    if (effect_.is_batch) {
      writer_.add(steps::MakeBatch{id_});
    } else {
      for_each_arrival([&](const TokenMove& move, VariableId variable) {
        if (move.from == nowhere) add_birth(move, variable);
      });
    }
    for (const auto* entries : {&effect_.set, &effect_.link_set}) {
      for (const SetEntry& entry : *entries) writer_.add(steps::Evaluate{id_, entry.value.code, entry.result});
    }
  }

  void add_birth(const TokenMove& move, VariableId variable) {
    const TypeId type = type_made(*plan_.net, transition_, move);
    writer_.add(steps::Make{variable, type, move.to});
    if (type == no_type) return;
    const std::vector<Net::Attribute>& attributes = plan_.net->types[type].attributes;
    if (first_own_column + attributes.size() < plan_.net->columns.size()) writer_.add(steps::ClearAttributes{variable});
    for (std::size_t i = 0; i < attributes.size(); ++i)
      writer_.add(steps::DrawAttribute{variable, attributes[i].column, effect_.birth_of(type).attributes[i].code});
  }

  void add_reports() {
    if (!audience_.has_observer) return;
    if (!plan_.net->types.empty()) writer_.add(steps::ReportTokens{id_});
    if (transition_.timing != Timing::immediate) add_work_reports();
    if (rule_.driver != Driver::action) add_visit_reports();
  }

  // A timed firing works on its typed inputs, or on the tokens that it makes when it has none.
  void add_work_reports() {
    writer_.add(steps::NoteStart{id_});
    if (effect_.is_batch) return writer_.add(steps::ReportBatch{id_});
    bool has_typed_input = false;
    for (const TokenMove& move : effect_.moves) {
      if (move.from == nowhere || plan_.net->places[move.from].type == no_type) continue;
      has_typed_input = true;
      for (std::uint32_t i = 0; i < move.count; ++i) writer_.add(steps::ReportWork{id_, move.first + i});
    }
    for_each_arrival([&](const TokenMove& move, VariableId variable) {
      if (move.from == nowhere && !has_typed_input) writer_.add(steps::ReportWork{id_, variable});
    });
  }

  // The loops of a batch report its visits themselves.
  void add_visit_reports() {
    if (effect_.is_batch) return;
    for_each_exit([&](PlaceId place, VariableId variable) { writer_.add(steps::ReportVisit{place, variable}); });
  }

  void add_deleted_links() {
    for (const auto& [link, ends] : transition_.links_deleted) writer_.add(steps::Unlink{link, ends[0], ends[1]});
  }

  void add_arrivals() {
    for (std::uint32_t change = 0; change < transition_.become.size(); ++change)
      writer_.add(steps::Become{id_, change});
    for (const SetEntry& entry : effect_.set) {
      if (entry.variable != no_variable) writer_.add(steps::SetAttribute{entry.variable, entry.target, entry.result});
    }
    if (effect_.is_batch) {
      writer_.add(steps::PutBatch{id_});
      for (const ArcTokens& output : effect_.outputs) movements_.push_back({.slot = output.place, .may_rise = true});
    } else {
      for_each_arrival([&](const TokenMove& move, VariableId variable) {
        if (move.to == nowhere) return tokens_.add_destruction(variable, id_);
        tokens_.add_entry(move.to, variable);
        movements_.push_back({.slot = move.to, .may_rise = true});
      });
    }
    for (const auto& [link, ends] : transition_.links_made) writer_.add(steps::Link{link, ends[0], ends[1], id_});
    for (std::uint32_t entry = 0; entry < effect_.link_set.size(); ++entry)
      writer_.add(steps::SetLinkAttribute{id_, entry});
  }

  void add_change(Slot slot, Slot amount, int sign) {
    const bool is_place = slot < plan_.net->places.size();
    if (is_place && (audience_.has_observer || std::ranges::count(audience_.tabulated, slot) > 0))
      writer_.add(steps::ReportChange{slot, amount, sign});
    if (sign > 0) {
      writer_.add(steps::Add{slot, amount, id_});
    } else {
      writer_.add(steps::Subtract{slot, amount});
    }
    movements_.push_back({.slot = slot, .may_rise = sign > 0, .may_fall = sign < 0});
  }

  // Those that fall come first, so that the commonest orders of steps are few, and can be fused.
  void add_fixed_changes(const std::vector<FixedChange>& changes) {
    for (const int sign : {-1, 1}) {
      for (const FixedChange& change : changes) {
        if (change.delta * sign > 0) add_change(change.slot, change.size, sign);
      }
    }
  }

  void add_varying_changes(Kind kind, int sign) {
    for (const VaryingChange& change : effect_.varying) {
      if (change.kind != kind) continue;
      add_change(change.slot, change.amount, sign);
      if (change.held != no_slot) add_change(change.held, change.amount, sign);
      if (const Slot total = plan_.totals.of(change.slot); total != no_slot) add_change(total, change.amount, sign);
    }
  }

  void add_final_changes() {
    add_fixed_changes(effect_.at_end);
    add_varying_changes(Kind::output, 1);
    add_varying_changes(Kind::released, -1);
    for (const Net::Use& released : transition_.releases) writer_.add(steps::RequireHeld{id_, released.resource});
    for (const SetEntry& entry : effect_.set) {
      if (entry.variable != no_variable) continue;
      writer_.add(steps::Assign{id_, PlaceId{entry.target}, entry.result});
      movements_.push_back({entry.target, true, true});
    }
    if (audience_.has_observer) writer_.add(steps::ReportFiring{id_});
  }

  void add_reviews(std::vector<WatcherId> renewed, bool after_tangible) {
    if (looks_at_other_tokens(*plan_.net)) writer_.add(steps::SettleMoves{});
    if (plan_.watchers.of_matches != no_watcher) writer_.add(steps::MarkMatches{});
    std::erase(renewed, no_watcher);
    reviews_.add_consequences(movements_, renewed, after_tangible);
    movements_.clear();
  }

  const Plan& plan_;
  const Audience& audience_;
  ProgramWriter& writer_;
  TokenLowering& tokens_;
  ReviewLowering& reviews_;
  RuleId id_;
  const Rule& rule_;
  const Net::Transition& transition_;
  const Effect& effect_;
  std::vector<Movement> movements_;  // of the program that is being written
};

}  // namespace

void lower_firings(const Lowering& lowering, RuleId id, Programs& programs) {
  const Driver driver = lowering.plan.rules[id].driver;
  if (driver != Driver::flow && driver != Driver::counter) FiringLowering(lowering, id).lower(programs);
}

}  // namespace clepsydra::events
