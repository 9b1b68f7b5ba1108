// An SBML model as plain data, between libSBML and the net.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "clepsydra/expr/expr.hpp"

namespace clepsydra::sbml {

// What messages call an element: `reaction "bind"`.
struct Element {
  std::string_view kind;
  std::string id;
  Position position;
};

// Whatever has a value. Its slot is its index, and a species' slot holds its amount.
struct Quantity : Element {
  enum class Role { compartment, species, parameter, stoichiometry, reaction };
  Role role = Role::parameter;
  std::string scope;  // the reaction of a local parameter
  Expr initial;
  Expr rule;                   // its value at all times
  Expr rate;                   // its rate rule
  std::vector<Expr> assigned;  // what events give it
  bool reacts = false;         // some reaction changes it
  bool is_read = false;
  bool is_constant = false;
  bool is_boundary = false;
  bool is_made_up = false;        // the file has no such id
  bool is_concentration = false;  // its id stands for its amount over its volume
  Expr volume;                    // of a species, unless its compartment is a point
  Expr rate_of;                   // it stands for the rate at which this changes
  Expr balance;                   // an algebraic rule: it rises while this is above 0, and falls while it is below
  Expr when_counted;              // its value in a stochastic run

  // Filled in by System::resolve.
  Expr written_out;               // in terms of time and of quantities that have no rule
  Expr start;                     // its value at time 0, in terms of parameters
  bool starts_with_time = false;  // what gives it its first value reads the time
  bool has_prehistory = false;    // before time 0, it does not just follow what the places start with

  bool is_place() const { return !rule && (role == Role::species || rate || balance || !assigned.empty()); }
};

struct Participant {
  Slot species = no_slot;
  Expr weight;  // with the conversion factor
};

// Boundary and constant species are not among its participants.
struct Reaction : Element {
  std::vector<Participant> reactants, products;
  Expr law;
  bool reversible = false;
  bool is_fast = false;
};

struct Event : Element {
  // The target becomes value × size. The size, where there is one, is read when the event is carried out.
  struct Assignment {
    Slot target = no_slot;
    Expr value, size;
  };

  Expr trigger, delay, priority;
  bool initially_true = true;
  bool persistent = true;
  bool values_from_trigger_time = true;
  std::vector<Assignment> assignments;
};

struct System {
  std::string name, time_unit;
  std::vector<Quantity> quantities;
  std::vector<Reaction> reactions;
  std::vector<Event> events;
  std::vector<Expr> constraints;
  std::vector<std::string> warnings;
  std::shared_ptr<const Source> source;
  std::vector<double> start_values;  // by slot
  Expr molecules;                    // where there is one, the parameter that turns the file's amounts into counts

  // It may be empty.
  void for_each_formula(const std::function<void(Expr&)>& visit);

  // Follows rules and initial assignments to their ends. The functions after it need that done.
  void resolve();
  Expr written_out(const Expr& expr) const;
  Expr at_start(const Expr& expr) const;
  // Until time 0, initial assignments hold as rules do.
  Expr before_start(const Expr& expr, const Expr& time) const;
  // Makes each delay() follow that, where it matters.
  void add_prehistory();
  double start_value(const Expr& expr) const;
  // Whether it depends on parameters alone.
  bool is_fixed(const Expr& expr) const;

  Expr within_limits(const Element& owner, Expr expr) const;
  [[noreturn]] void refuse(const Element& element, std::string_view message) const;
};

// `kind "id" (line 3): message`.
std::string remark(const Element& element, std::string_view message);

}  // namespace clepsydra::sbml
