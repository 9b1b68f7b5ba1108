// Lowers the comings and goings of one token: the steps that keep a place's queues and matches up to date.
#pragma once

#include "clepsydra/engines/events/machine/program_writer.hpp"

namespace clepsydra::events {

class TokenLowering {
 public:
  TokenLowering(const Plan& plan, ProgramWriter& writer);

  // Binds the variable to the first token of the queue, on behalf of this rule.
  void add_pick(QueueId queue, VariableId variable, RuleId rule);

  void add_entry(PlaceId place, VariableId variable);

  // `taken_from` is a queue in which the token is known to wait, and `held_in` one that it has left for a clock that is
  // no more. Either may be no_queue. With no_rule, these are the steps of a loop, which says itself whose they are.
  void add_exit(PlaceId place, VariableId variable, RuleId rule, QueueId taken_from = no_queue,
                QueueId held_in = no_queue);

  void add_destruction(VariableId variable, RuleId rule);

 private:
  void add_note(PlaceId place, VariableId variable);
  void add_end_of_stay(PlaceId place, VariableId variable, RuleId rule);
  void add_detachment(QueueId queue, VariableId variable);

  const Plan& plan_;
  ProgramWriter& writer_;
  bool tokens_have_ties_;
};

}  // namespace clepsydra::events
