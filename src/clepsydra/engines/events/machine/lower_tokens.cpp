#include "clepsydra/engines/events/machine/lower_tokens.hpp"

#include <algorithm>

#include "clepsydra/engines/events/tokens/neighbourhoods.hpp"

namespace clepsydra::events {

TokenLowering::TokenLowering(const Plan& plan, ProgramWriter& writer) : plan_(plan), writer_(writer) {
  const auto tokens_remember = [](const Rule& rule) { return !rule.memory_variables.empty(); };
  tokens_have_ties_ = !plan.net->links.empty() || std::ranges::any_of(plan.rules, tokens_remember);
}

void TokenLowering::add_pick(QueueId queue, VariableId variable, RuleId rule) {
  if (plan_.queue_layouts[queue].picking == Picking::arrival) return writer_.add(steps::BindHead{queue, variable});
  writer_.add(steps::BindFirst{queue, variable, rule});
}

void TokenLowering::add_entry(PlaceId place, VariableId variable) {
  const PlacePlan& planned = plan_.places[place];
  writer_.add(steps::Enter{place, variable, plan_.net->places[place].order == Order::lifo ? -1 : 1});
  if (planned.order_by) writer_.add(steps::SetKey{place, variable, planned.order_by.code});
  for (const QueueId queue : planned.queues) {
    if (plan_.queues[queue].filter) {
      writer_.add(steps::InsertIfPasses{queue, variable});
    } else if (plan_.queue_layouts[queue].picking == Picking::arrival) {
      writer_.add(steps::Append{queue, variable});
    } else {
      writer_.add(steps::Insert{queue, variable});
    }
  }
  for (const auto& [join, side] : planned.join_sides) writer_.add(steps::EnterJoin{join, side, variable});
  if (plan_.book.is_searched(place)) writer_.add(steps::Match{place, variable});
  add_note(place, variable);
}

void TokenLowering::add_exit(PlaceId place, VariableId variable, RuleId rule, QueueId taken_from, QueueId held_in) {
  // The queue that the token was picked from comes first, since picking and taking then fuse into one step.
  std::vector<QueueId> queues = plan_.places[place].queues;
  std::ranges::stable_partition(queues, [&](QueueId queue) { return queue == taken_from; });
  for (const QueueId queue : queues) {
    if (queue == held_in) continue;
    if (plan_.queues[queue].owner != no_rule) {
      writer_.add(steps::Withdraw{queue, variable});
    } else if (plan_.queue_layouts[queue].picking == Picking::arrival) {
      add_detachment(queue, variable);
    } else {
      writer_.add(steps::Dequeue{queue, variable});
    }
  }
  for (const auto& [join, side] : plan_.places[place].join_sides) writer_.add(steps::LeaveJoin{join, side, variable});
  if (plan_.book.is_searched(place)) writer_.add(steps::Unmatch{place, variable});
  if (plan_.net->places[place].type == no_type) return writer_.add(steps::Leave{variable});
  add_end_of_stay(place, variable, rule);
  add_note(place, variable);
}

void TokenLowering::add_end_of_stay(PlaceId place, VariableId variable, RuleId rule) {
  const bool is_split = plan_.series.splits(place);
  if (rule == no_rule) return writer_.add(steps::EndStayInLoop{is_split, variable});
  const Bin bin = plan_.series.stay_bin(place, TransitionId{rule});
  if (is_split) return writer_.add(steps::EndSplitStay{bin, variable});
  writer_.add(steps::EndStay{bin, variable});
}

void TokenLowering::add_note(PlaceId place, VariableId variable) {
  if (looks_at_other_tokens(*plan_.net) && plan_.net->places[place].type != no_type)
    writer_.add(steps::NoteMove{variable});
}

void TokenLowering::add_detachment(QueueId queue, VariableId variable) {
  Operation* last = writer_.last_of_program();
  const auto* pick = std::get_if<steps::BindHead>(last);
  if (pick == nullptr || pick->queue != queue || pick->variable != variable)
    return writer_.add(steps::Detach{queue, variable});
  *last = steps::PopHead{queue, variable};
}

void TokenLowering::add_destruction(VariableId variable, RuleId rule) {
  if (tokens_have_ties_) writer_.add(steps::CutTies{variable});
  if (looks_at_other_tokens(*plan_.net)) writer_.add(steps::NoteMove{variable});
  if (rule == no_rule) return writer_.add(steps::DestroyInLoop{variable});
  const Bin bin = plan_.series.life_bin(TransitionId{rule});
  if (plan_.net->defaults.by) return writer_.add(steps::DestroySplit{variable, bin});
  writer_.add(steps::Destroy{variable, bin});
}

}  // namespace clepsydra::events
