// The formulas of a net as flat code over a run's array of values.
//
// That array holds the slots, and after them a register for each constant and each intermediate result. So a formula
// that is a count or a constant has no code at all, and any other is a few instructions with no tree to walk.
#pragma once

#include <cstdint>
#include <vector>

#include "clepsydra/distribution.hpp"
#include "clepsydra/engines/events/ids.hpp"
#include "clepsydra/engines/events/plan/margin.hpp"
#include "clepsydra/model/net.hpp"

namespace clepsydra::events {

// A stretch of the tape, and where it leaves its value.
struct Calculation {
  std::uint32_t first = 0, end = 0;
  Slot result = no_slot;
};

// A formula in both forms. The tree serves what looks ahead in time, and says what the formula reads.
struct Quantity {
  Expr expr;
  Calculation code;

  explicit operator bool() const { return static_cast<bool>(expr); }
  bool reads(int what) const { return expr.reads(what); }
};

struct Run;

struct Instruction {
  enum class Kind : std::uint8_t {
    operation,    // `op` of a and b
    choose,       // b where a is not 0, and otherwise c
    time,         //
    attribute,    // column b of the variable a
    elapsed,      // the time less column b of the variable a, which is `born` or `entered`
    is_type,      // whether the variable a is of type b
    piecewise,    // of a; its c edges and then its values are in the registers from b on
    interpolate,  // likewise, with c points
    dated_step,   // an operation or a piecewise, unless its operands are within the margin of site c; then its tree
    draw,         // from the lot a
    chosen_draw,  // from the lot whose number is in the register a
    scaled_draw,  // a plus b times a draw from the lot of site c; with a bad scale, the site's own tree
    tree,         // the tree of site c
    look_up,      // in the table a, of c keys; if that has the answer, it stands for the next b instructions
    hold,         // the last answer of the next b instructions stands from the time in the register a until that in c
  };

  // Does this instruction and the rest of its calculation, and returns the value of that.
  using Handler = double (*)(const Instruction* instruction, double* values, Run& run, const TokenId* binding);

  Kind kind = Kind::operation;
  Op op = Op::constant;
  Slot out = 0;
  std::uint32_t a = 0, b = 0, c = 0;
  Handler handler = nullptr;
};

// Whose formula is being worked out: it lends its random numbers, and is named when something goes wrong.
struct FormulaOwner {
  RuleId rule = no_rule;
  TypeId type = no_type;  // when the formula is an attribute of a token that the rule makes
  bool is_delay = false;
};

// A part of a formula that is left to the tree evaluator, because it is rare or must word its own errors.
struct TreeSite {
  Expr expr;
  FormulaOwner owner;
  LotId lot = no_lot;  // of a scaled draw
  // These are of a dated step. Within a hold, it brings forward the time in the register `held_until`.
  Margin margin = {};
  Slot held_until = no_slot;
};

// A law whose draws are made ahead. Each has a random stream of its own, so that when it is refilled changes nothing.
struct LotSource {
  Distribution law;
  std::uint64_t stream = 0;
};

// The values of a formula that reads nothing but one or two attributes, for the small whole numbers that classes and
// steps are. One look then replaces all its instructions.
struct AttributeTable {
  static constexpr std::size_t side = 16;

  struct Key {
    VariableId variable = 0;
    Column column = 0;
    bool operator==(const Key&) const = default;
  };

  std::vector<Key> keys;
  std::vector<double> values;  // the last key runs fastest
};

struct Tape {
  std::vector<Instruction> code;
  std::vector<TreeSite> sites;
  std::vector<LotSource> lots;
  std::vector<AttributeTable> tables;
  std::vector<double> initial_values;  // of every slot and register
  Slot zero = no_slot;                 // a register that is always 0

  Slot add_register(double value = 0) {
    initial_values.push_back(value);
    return static_cast<Slot>(initial_values.size() - 1);
  }
};

}  // namespace clepsydra::events
