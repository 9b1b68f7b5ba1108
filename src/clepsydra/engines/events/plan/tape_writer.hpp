// Turns expression trees into code on the tape.
#pragma once

#include <string_view>
#include <unordered_map>

#include "clepsydra/engines/events/plan/tape.hpp"
#include "clepsydra/semantics/dates.hpp"

namespace clepsydra::events {

class TapeWriter {
 public:
  // The net and the tape must outlive it.
  TapeWriter(const Net& net, Tape& tape) : net_(net), tape_(tape), dates_(net), backlog_age_(oldest_backlog(net)) {
    tape.zero = constant(0);
  }

  // `key` tells the random streams of this formula from those of its owner's other formulas. An empty expression gives
  // an empty quantity.
  Quantity write(const Expr& expr, FormulaOwner owner = {}, std::string_view key = {});

  // For a rate that moves with time. No instant has a chance of its own there, so boundaries need no care.
  Quantity write_smooth(const Expr& expr, FormulaOwner owner);

  LotId add_lot(const Distribution& law, RuleId rule, std::string_view key);

  // A register that holds this number, shared by all who ask for it.
  Slot constant(double value);

 private:
  Slot write_part(const Expr& expr);
  Slot write_computation(const Expr& expr);
  Slot write_draw(const Expr& expr);
  Slot write_laws(const Expr& laws);
  Slot write_dated_step(const Expr& expr);
  Slot write_held_step(const Expr& expr);
  void let_stand_for_rest(std::size_t position, Slot result);
  Instruction table_instruction(const Node& node);
  Instruction operation_instruction(const Node& node);
  Slot write_tree(const Expr& expr);
  Expr lot_numbers(const Expr& laws);
  LotId next_lot(const Distribution& law);
  Slot emit(Instruction instruction);

  const Net& net_;
  Tape& tape_;
  semantics::Dates dates_;
  double backlog_age_;
  std::unordered_map<std::uint64_t, Slot> constants_;  // by the bits of the number

  // These describe the formula that is being written.
  FormulaOwner owner_;
  std::uint64_t next_stream_ = 0;
  bool minds_boundaries_ = true;
  bool is_behind_table_ = false;
  bool is_within_dated_step_ = false;
  Slot held_until_ = no_slot;  // of the hold that is being written
};

}  // namespace clepsydra::events
