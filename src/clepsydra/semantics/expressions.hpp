// The one walk over the expressions of a net. Code that must see every expression calls this, so that a new key that
// holds one is added here and nowhere else.
#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "clepsydra/model/net.hpp"

namespace clepsydra::semantics {

// The key of a model file that holds an expression.
enum class Key : std::uint8_t {
  none,
  parameter,
  attribute,
  initial_count,
  capacity,
  order_by,
  amount,
  rate,  // This stands for `mass_action` and `flow` too.
  delay,
  servers,
  guard,
  speed,
  priority,
  weight,
  arc_weight,
  uses,
  set_count,
  set_attribute,
  pattern,  // This stands for any key of a measure that has `match`.
  measure,
  tally,
  pick_by,
  stop,
};

// What messages call a key, as in "its initial count" and "its `guard`".
std::string_view name_of(Key key);

// Whether the key's value reaches a count or a result directly. The others give a parameter its value, or concern
// single tokens.
bool bears_on_counts(Key key);

// Where in a net something stands.
struct Site {
  std::string_view kind;  // This is what messages call the part: "place", "transition" and so on.
  const Net::Named& part;
  Key key = Key::none;
  const Net::Transition* transition = nullptr;  // This is the part again, when it is a transition.
  PlaceId place = nowhere;                      // This is the place whose count the key concerns, if there is one.
};

using ExpressionVisitor = std::function<void(const Site&, const Expr&)>;

// The site of the condition `stop`, which belongs to no part of the net.
Site stop_site();

// These visit each expression that is there and is not a constant: those of one part, or of the whole net.
void for_each_expression(const Net& net, PlaceId id, const ExpressionVisitor& visit);
void for_each_expression(const Net::Transition& transition, const ExpressionVisitor& visit);
void for_each_expression(const Net& net, const ExpressionVisitor& visit);

}  // namespace clepsydra::semantics
