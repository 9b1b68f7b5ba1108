#include "clepsydra/engines/fluid/signs.hpp"

#include <algorithm>

#include "clepsydra/semantics/enabling.hpp"

namespace clepsydra::fluid {
namespace {

// The signs that a value may have. With neither, it is 0.
struct Sign {
  bool positive = true, negative = true;
};

Sign flipped(Sign sign) { return {sign.negative, sign.positive}; }
Sign either(Sign a, Sign b) { return {a.positive || b.positive, a.negative || b.negative}; }

Sign product(Sign a, Sign b) {
  return {(a.positive && b.positive) || (a.negative && b.negative),
          (a.positive && b.negative) || (a.negative && b.positive)};
}

// A place stays at zero or above if no term lowers it while it is empty. That is shown by induction: all places are
// taken to do so, and those that fail are struck off until no more do.
class SignSearch {
 public:
  SignSearch(const Net& net, std::span<const double> values, std::vector<bool>& may_be_negative)
      : net_(net), values_(values), may_be_negative_(may_be_negative) {}

  // Returns whether this strikes off a place.
  bool look_at(const Net::Transition& transition) {
    bool has_struck = false;
    const auto strike_if = [&](bool lowers, Slot place) {
      has_struck = has_struck || (lowers && !may_be_negative_[place]);
      if (lowers) may_be_negative_[place] = true;
    };
    for (const Net::Assignment& assignment : transition.set) {
      const bool is_amount = assignment.variable == no_variable;
      if (is_amount) strike_if(sign_of(assignment.value, no_slot).negative, assignment.target);
    }
    if (!transition.as_written) return has_struck;
    for (const PlaceArcs& arcs : arcs_by_place(transition)) {
      if (may_be_negative_[arcs.place] || same_tree(arcs.input, arcs.output)) continue;
      const Sign gain = sign_of(arcs.output - arcs.input, arcs.place);
      strike_if(product(gain, sign_of(transition.pace, arcs.place)).negative, arcs.place);
    }
    return has_struck;
  }

 private:
  Sign sign_of(const Expr& expr, Slot empty) const {
    constexpr Sign not_negative{.negative = false};
    const auto argument = [&](std::size_t i) { return sign_of(expr->args[i], empty); };
    switch (expr->op) {
      case Op::constant: return {expr->value > 0, expr->value < 0};
      case Op::time: return not_negative;
      case Op::slot:
        if (expr->index >= net_.places.size()) return {.negative = values_[expr->index] < 0};
        return expr->index == empty ? Sign{false, false} : Sign{.negative = may_be_negative_[expr->index]};
      case Op::negate: return flipped(argument(0));
      case Op::add:
      case Op::min:
      case Op::max: return either(argument(0), argument(1));
      case Op::subtract: return either(argument(0), flipped(argument(1)));
      case Op::multiply: return product(argument(0), argument(1));
      case Op::divide: {
        const Sign below = argument(1);
        return product(argument(0), below.positive || below.negative ? below : Sign());
      }
      case Op::power: {
        const Sign base = argument(0);
        if (base.negative) return expr->args[1].is(2) ? not_negative : Sign();
        return base.positive || argument(1).negative || expr->args[1].is(0) ? not_negative : base;
      }
      case Op::choose: return either(argument(1), argument(2));
      case Op::sqrt:
      case Op::tanh:
      case Op::atan: return argument(0);
      case Op::lag: return sign_of(expr->args[0], no_slot);
      default: return expr->op == Op::exp || expr->op == Op::abs || is_logical(expr->op) ? not_negative : Sign();
    }
  }

  const Net& net_;
  std::span<const double> values_;
  std::vector<bool>& may_be_negative_;
};

}  // namespace

Signs signs_of(const Net& net, Purpose purpose, std::span<const double> values) {
  Signs signs{std::vector<bool>(net.places.size())};
  for (Slot place = 0; place < net.places.size(); ++place)
    signs.may_be_negative[place] = net.places[place].continuous && values[place] < 0;
  std::vector<const Net::Transition*> unbounded;
  for (const Net::Transition& transition : net.transitions) {
    if (purpose == Purpose::course && !transition.continuous) continue;
    if (transition.as_written || !transition.set.empty()) unbounded.push_back(&transition);
    if (transition.timing != Timing::flow) continue;
    for (const PlaceArcs& arcs : arcs_by_place(transition)) {
      if (!same_tree(arcs.input, arcs.output)) signs.may_be_negative[arcs.place] = true;
    }
  }
  if (unbounded.empty()) return signs;

  // The search takes these to keep their signs.
  std::vector<Expr> premises;
  const auto presume = [&](Slot slot) {
    if (values[slot] >= 0) premises.push_back(make(Op::less_equal, {0.0, slot_value(slot)}));
  };
  for (const std::uint32_t i : net.open_parameters) presume(net.parameters[i].slot);
  for (Slot place = 0; place < net.places.size(); ++place) {
    if (values[place] < 0) signs.may_be_negative[place] = true;
    if (!net.places[place].tokens.is_constant()) presume(place);
  }
  signs.suits = all_of(premises);

  SignSearch search(net, values, signs.may_be_negative);
  for (bool has_struck = true; has_struck;) {
    has_struck = false;
    for (const Net::Transition* transition : unbounded) has_struck = search.look_at(*transition) || has_struck;
  }
  return signs;
}

}  // namespace clepsydra::fluid
