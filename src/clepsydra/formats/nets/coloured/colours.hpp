// The colours of a net that is being read, in the words of a model: a colour class is a set, a coloured place is a
// family with a member for each colour, and a transition is a family with a member for each binding of its variables.
//
// Nothing is unfolded here. A colour is a formula that gives a value of its set, and `compile` works it out for each
// member, so the size of a class may be a parameter.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include "clepsydra/formats/nets/coloured/plain_formulas.hpp"
#include "clepsydra/formats/nets/net_builder.hpp"

namespace clepsydra {

// Its colours have the values from `first` to `last`. Those of labels are their positions.
struct ColourClass {
  std::string name;
  std::vector<std::string> labels;
  Expr first, last;

  Expr size() const { return plus(minus(last, first), 1.0); }
  // The colour so many steps after this one, where the first follows the last.
  Expr round_from(const Expr& colour, double steps) const;
  // Whether a colour lies from `from` to `to`.
  Expr is_within(const Expr& colour, const Expr& from, const Expr& to) const;
};

// A product of classes. That of plain tokens is empty.
using ColourDomain = std::vector<const ColourClass*>;

struct Colour {
  const ColourClass* colour_class = nullptr;  // null for a number or a truth
  Expr value;
};

// What the guard, the arcs and the timing of one transition say of its variables.
struct Binding {
  std::set<std::size_t> variables;
  std::size_t mentions = 0;  // of any variable, so far
  std::vector<Expr> conditions;
  std::map<std::size_t, std::pair<double, double>> ranges;  // of the variables that can take only a part of their class
};

class Colours {
 public:
  explicit Colours(NetBuilder& net) : net_(net), names_(std::vector<std::string>{}) {}

  NetBuilder& net() { return net_; }
  ExpressionText& names() { return names_; }
  std::string text(const Expr& formula) const { return names_(formula); }
  // Refuses a formula that is too long to be compiled.
  Expr checked(Expr formula, Position position) const;

  const ColourClass& add_labels(const Text& name, std::vector<std::string> labels);
  const ColourClass& add_numbers(const Text& name, const Expr& first, const Expr& last);
  // Returns its number.
  std::size_t add_variable(const std::string& name, const ColourClass& colour_class);
  const ColourClass& class_of(std::size_t variable) const { return *variables_[variable].colour.colour_class; }

  // Its number, if the colour is a variable alone.
  std::optional<std::size_t> variable_in(const Expr& colour) const;
  // Notes the variable in the binding.
  Colour variable(std::size_t number, Binding& binding) const;
  // By its position in a class whose first colour is a plain number. Call this once all classes have been added.
  Expr constant(const ColourClass& colour_class, std::size_t position);
  // As in the name of a member. Empty unless the colour is a constant.
  std::optional<std::string> constant_text(const Expr& colour) const;
  // What runs over the colours at one position of a domain, in a sum or in a family of places.
  Expr index(std::size_t position);

  // An operand that is already in our words.
  Expr phrase(std::string text, bool reads_marking = false);
  // The count of one member of a place's family or, with no colours, of all.
  Expr count_in(const Place& place, const std::vector<Expr>& colours = {});
  bool reads_marking(const Expr& formula) const;
  std::string list_text(const std::vector<Expr>& formulas) const;

  // Writes `each`, `where` and `guard`.
  void bind(Transition& transition, const Binding& binding) const;

 private:
  struct Variable {
    std::string name;
    Colour colour;
  };

  std::string claim(const std::string& wish);

  NetBuilder& net_;
  ExpressionText names_;
  std::deque<ColourClass> classes_;
  std::vector<Variable> variables_;
  std::vector<Expr> indices_;
  std::unordered_map<std::string, int> classes_with_label_;
  std::map<std::pair<std::string, std::size_t>, Expr> constants_;  // by class and position
  std::unordered_map<std::uint32_t, std::string> labels_;          // by the slot of a constant
  std::set<std::uint32_t> marking_slots_;
};

}  // namespace clepsydra
