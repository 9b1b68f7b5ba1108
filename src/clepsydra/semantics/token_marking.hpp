// A marking with its single tokens and links, in plain lists. Most questions are answered by looking at all of them.
#pragma once

#include <array>
#include <map>
#include <set>
#include <vector>

#include "clepsydra/semantics/dice.hpp"
#include "clepsydra/semantics/token_shape.hpp"

namespace clepsydra::semantics {

// A position in TokenMarking::tokens, which is never reused.
using Handle = std::uint32_t;
// The token of each variable of a transition's shape. That of a token yet to be made means nothing.
using Binding = std::vector<Handle>;

struct PlainToken {
  TypeId type = no_type;
  PlaceId place = nowhere;
  std::vector<double> attributes;  // by column
  double key = 0;                  // its `order_by` when it entered
  std::uint64_t arrival = 0;       // counts the entries of all tokens
};

// Bounds the time and the memory of one step, for a caller that must answer soon. A unit is about one look at a token.
class WorkLimit {
 public:
  static constexpr double per_token = 5000, per_link = 500, per_clock = 100, per_binding = 100;

  explicit WorkLimit(double most = infinity) : most_(most) {}

  void begin_step() { spent_ = 0; }
  // Throws RunError when the step has passed the limit.
  void spend(double work) const;

 private:
  double most_;
  mutable double spent_ = 0;
};

class TokenMarking final : public Surroundings {
 public:
  explicit TokenMarking(const Net& net) : net_(&net), turns_(net.sequences) {}

  Scope scope(const Binding& binding = {}) { return {values.data(), now, binding.data(), nullptr, this}; }
  double ask_tokens(const Node& question, const std::uint32_t* binding) const override;
  double aggregate(const Node& node, const Scope& scope) const override;
  std::uint64_t take_turn(std::uint32_t sequence) override { return turns_[sequence]++; }

  // The value of an expression, under the rule for times, and with its draws from `dice`.
  std::optional<double> read(const Expr& expr, const Binding& binding, Dice& dice);
  double read(const Expr& expr, const Binding& binding = {});

  // These leave the counts alone.
  Handle make(TypeId type, Dice& dice, std::span<const Net::Attribute> given = {});
  // It keeps the attributes that both types have, and draws the others of the new one.
  void change_type(Handle token, TypeId type, Dice& dice);
  void enter(Handle token, PlaceId place);
  // An attribute that is not `given`, or is NaN there, is drawn.
  void add_link(LinkId link, Handle from, Handle to, Dice& dice, std::span<const double> given = {});
  void remove_link(LinkId link, Handle from, Handle to);
  void set_link_attribute(LinkId link, Handle from, Handle to, std::uint32_t attribute, double value);
  void cut_links(Handle token);
  std::vector<Handle> tokens_in(PlaceId place) const;

  // Every way to give the listed variables different tokens of their places, such that the links are as the rule asks.
  std::vector<Binding> bindings(const TokenShape& shape) const;
  bool fits_links(const TokenShape& shape, const Binding& binding) const;

  // Variable by variable, the binding whose token is first in its place's order. There must be one. An untyped token is
  // taken at random, unless it is for a clock to hold. With `pick_by`, only those for which that is lowest count.
  // A variable that the bindings leave open takes none of the tokens that are `held`, and the counts must allow that.
  Binding first(const TokenShape& shape, std::vector<Binding> bindings, Dice& dice, const std::set<Handle>& held = {});
  Handle first(PlaceId place, const std::vector<Handle>& among, Dice& dice, bool to_hold = false) const;

  double now = 0;
  Moment moment = Moment::at_instant;
  std::vector<double> values;  // the slots of the token game
  std::vector<PlainToken> tokens;
  // Each is a link and its ends, with its attributes. An undirected one stands both ways round.
  using LinkKey = std::array<std::uint32_t, 3>;
  std::map<LinkKey, std::vector<double>> links;
  WorkLimit work;

 private:
  std::size_t degree(LinkId link, Handle token) const;
  std::set<Handle> component_of(LinkId link, Handle token) const;
  std::vector<LinkKey> keys_of(LinkId link, Handle from, Handle to) const;
  bool has(const Net::LinkTerm& term, const Binding& binding) const;
  bool lacks_a_link(const Net::Transition& rule, const Binding& begun) const;

  const Net* net_;
  std::vector<std::uint64_t> turns_;  // by sequence
  double last_id_ = 0;
  std::uint64_t last_arrival_ = 0;
};

}  // namespace clepsydra::semantics
