#pragma once

#include <algorithm>

#include "clepsydra/expr/expr.hpp"

namespace clepsydra {

// Whether the form of a rate shows it to be 0 while a place is empty.
inline bool stops_without(const Expr& rate, Slot place) {
  const auto stops = [&](const Expr& part) { return stops_without(part, place); };
  switch (rate->op) {
    case Op::constant: return rate.is(0);
    case Op::slot: return rate->index == place;
    case Op::multiply:
    case Op::min: return std::ranges::any_of(rate->args, stops);
    case Op::add:
    case Op::subtract:
    case Op::max: return std::ranges::all_of(rate->args, stops);
    case Op::choose: return stops(rate->args[1]) && stops(rate->args[2]);
    case Op::negate:
    case Op::abs:
    case Op::floor:
    case Op::sqrt:
    case Op::tanh:
    case Op::divide:
    case Op::power:
    case Op::falling: return stops(rate->args[0]);
    default: return false;
  }
}

}  // namespace clepsydra
