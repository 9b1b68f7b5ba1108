// A checked model with its names turned into indices. It is immutable, and all threads and methods share it.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "clepsydra/expr/expr.hpp"

namespace clepsydra {

// Each converts to an index, but not to another.
enum PlaceId : std::uint32_t {};
enum TransitionId : std::uint32_t {};
enum TypeId : std::uint32_t {};
enum LinkId : std::uint32_t {};
enum ResourceId : std::uint32_t {};
enum SetId : std::uint32_t {};
inline constexpr SetId no_set{~std::uint32_t{0}};
inline constexpr TypeId no_type{~std::uint32_t{0}};
// Where a token is before it is made, while an action holds it, and once it is destroyed.
inline constexpr PlaceId nowhere{~std::uint32_t{0}};

// One of a transition's token variables.
using VariableId = std::uint32_t;
inline constexpr VariableId no_variable = ~VariableId{0};

// An attribute has the same column in every type that has it.
using Column = std::uint32_t;
inline constexpr Column id_column = 0, born_column = 1, entered_column = 2, first_own_column = 3;

enum class Timing : std::uint8_t { immediate, rate, delay, flow };
enum class Servers : std::uint8_t { finite, infinite, per_match };
enum class Memory : std::uint8_t { restart, resume, repeat };
enum class Order : std::uint8_t { fifo, lifo, random };

// In the expressions here, measures and derived parameters are written out and certain parameters are constants.
// A place's count is in the slot with the place's own number.
struct Net {
  struct Named {
    std::string name;
    Position position;
    std::uint32_t written = 0;  // its place in the model's list, which the members of a family share
  };

  // A set of whole numbers has no labels.
  struct Set : Named {
    std::vector<std::string> labels;
  };

  // The members of a family are consecutive in their list. No engine needs this to get its results.
  struct Family : Named {
    enum class Kind : std::uint8_t { place, resource, transition, measure, tally };
    Kind kind = Kind::place;
    std::uint32_t first = 0, size = 0;
    std::vector<SetId> sets;  // of each index; no_set where that is a number
    std::uint32_t total = 0;  // of places: the measure that is their sum
  };

  // An open parameter, one that is drawn or that compile() was asked to keep, has a slot. A table is no
  // parameter, but each of its entries that is open is one, under a name such as "people[old]".
  struct Parameter : Named {
    Expr value;
    Slot slot = no_slot;
    bool shapes_net = false;  // a set, a `where` or a member's index reads it, so it cannot be open
  };

  // Its expression reads the token being made as variable 0.
  struct Attribute {
    Column column = 0;
    Expr value;
  };

  struct Type : Named {
    TypeId parent = no_type;
    std::vector<Attribute> attributes;  // inherited ones too, in the order in which they are drawn
  };

  // The first tokens of a place, from a file.
  struct TokenTable {
    std::vector<Column> columns;
    std::vector<double> values;         // row by row; NaN leaves the type's default
    std::vector<TypeId> types;          // one for each row
    std::vector<double> born, entered;  // of each row of a backlog; otherwise empty
  };

  struct Place : Named {
    Expr tokens;
    Expr capacity;
    TypeId type = no_type;
    Order order = Order::fifo;
    Expr order_by;            // reads the token as variable 0
    bool continuous = false;  // said so, or changed by a continuous transition
    std::shared_ptr<const TokenTable> table;
  };

  struct Resource : Named {
    Expr amount;
    Slot in_use = no_slot;
    Slot held = no_slot;     // of those, the units that `arcs` have seized; it exists where some do
    bool is_fifo = false;    // its `order` is "fifo", and that can make a difference
    bool has_order = false;  // an `order` was given
  };

  struct LinkAttribute {
    std::string name;
    Expr value;
  };

  struct StartingGraph;
  struct Link : Named {
    std::array<TypeId, 2> between{};
    bool directed = false;
    Slot count = no_slot;
    std::shared_ptr<const StartingGraph> start;
    std::vector<LinkAttribute> attributes;
    // Some expression reads connected() or component_size() of it; some reads the second.
    bool has_components = false, has_component_sizes = false;
  };

  struct Arc {
    PlaceId place{};
    VariableId variable = no_variable;
    Expr weight;
  };

  // In `inhibit`, an end that is no_variable stands for any token.
  struct LinkTerm {
    LinkId link{};
    std::array<VariableId, 2> ends{};
  };

  struct Variable {
    enum class Role : std::uint8_t { input, test, made };
    std::string name;
    Role role = Role::input;
    PlaceId place{};  // where it is found, or where it is made
    TypeId type = no_type;
  };

  // To a place's count, or to an attribute when there is a variable.
  struct Assignment {
    VariableId variable = no_variable;
    std::uint32_t target = 0;  // a place or a column
    Expr value;
  };

  struct LinkAssignment {
    LinkTerm link;
    std::uint32_t attribute = 0;
    Expr value;
  };

  struct TypeChange {
    VariableId variable = no_variable;
    TypeId type = no_type;
  };

  // A resource with alternatives is a use of each, whose units are 0 unless it is the first that is free.
  struct Use {
    ResourceId resource{};
    Expr units;
    Slot taken = no_slot;  // where a job finds how many it got, when using() asks
  };

  struct Transition : Named {
    Timing timing = Timing::immediate;
    Servers servers = Servers::finite;
    Memory memory = Memory::restart;
    bool mass_action = false;  // written so; it is a rate with per-match servers
    bool preempt = false;
    bool continuous = false;  // also every `flow`
    bool reversible = false;
    bool as_written = false;
    bool fast = false;
    bool cuts_links = false;
    Expr pace;          // the rate, the delay or the flow
    Expr server_count;  // absent when `servers` was not given or is not finite
    Expr guard, speed, priority, weight;
    std::vector<Arc> inputs, outputs, tests, inhibitors;
    std::vector<Variable> variables;
    std::vector<LinkTerm> links_kept, links_deleted, links_made, links_absent;
    std::vector<Assignment> set;
    std::vector<LinkAssignment> link_set;
    std::vector<Use> uses;
    std::vector<Use> seizes, releases;  // the resources on the left and on the right of `arcs`
    Expr times_seizable;                // how many times over the free units allow the first
    std::vector<TypeChange> become;
    Expr pick_by;
    bool loses = false;                              // when_full = "lose"
    bool has_when_full = false, has_weight = false;  // these keys were given
    // Recorded arrivals are a delay and a guard that read the next row. Both firings and losses move on to another.
    Slot row = no_slot;
    std::vector<Attribute> given;  // these stand for the type's formulas in the token that it makes
    Slot fired = no_slot;          // these two exist where some expression reads them
    Slot busy = no_slot;
    std::string activity;

    bool is_action() const { return !uses.empty(); }
    bool takes_no_time_to_start() const { return timing == Timing::immediate || is_action(); }
    // Whether it has a utilisation. An action has one server only when `servers` says so.
    bool has_finite_servers() const {
      const bool timed = timing == Timing::rate || timing == Timing::delay;
      return timed && servers == Servers::finite && (server_count || !is_action());
    }
  };

  struct Measure : Named {
    Expr value;
  };

  struct Tally : Named {
    // A tally on a family of transitions has a source for each member.
    struct Source {
      TransitionId transition{};
      Expr value, by;
    };
    bool is_at_start = false;
    SetId set = no_set;  // whose labels `by` gives
    std::vector<Source> sources;
  };

  // What a measure counts: the matches of a rule that has only tests and conditions. An aggregate over a place is one
  // too, and may fold a term of each match in place of counting it.
  struct CountedPattern {
    Transition rule;
    Slot count = no_slot;
    Expr term;
    Op fold = Op::add;
  };

  // An aggregate that reads the tokens of a transition, and so has no one value. The variables of its term are those
  // tokens, in the order of the node's arguments, and after them each neighbour or each token of the place in turn.
  struct Aggregate {
    Op fold = Op::add;
    Expr term;
    std::uint32_t given_tokens = 0;
    PlaceId place = nowhere;  // With nowhere, it is over the neighbours of the first given token.
    LinkId link{};
    bool is_backward = false;  // against the direction of the link
  };

  // A table that a part reads at an index that is known only in the run. Out of its range it gives NaN.
  struct VaryingIndex {
    std::string part, table;
    Position position;
  };

  // The table [run].
  struct Defaults {
    std::optional<double> until, warmup, every;
    std::optional<std::uint64_t> runs, seed;
    bool auto_warmup = false;
    std::string method;
    std::optional<Column> by;
    std::vector<double> quantiles;
  };

  std::string name, time_unit, start_date, time_zone;
  std::vector<Parameter> parameters;
  std::vector<std::uint32_t> open_parameters;  // each after those that it reads
  std::vector<std::string> columns{"id", "born", "entered"};
  std::vector<Set> sets;
  std::vector<SetId> column_sets{no_set, no_set, no_set};  // by column: the set whose labels the attribute holds
  std::vector<std::string> token_names;                    // of the initial tokens, by id - 1; any may be empty
  std::vector<Family> families;
  std::vector<Type> types;
  std::vector<Place> places;
  std::vector<Resource> resources;
  std::vector<Link> links;
  std::vector<Transition> transitions;
  std::vector<Measure> measures;
  std::vector<Tally> tallies;
  std::vector<CountedPattern> patterns;
  std::vector<Aggregate> aggregates;
  bool reads_places_of_tokens = false;  // some expression has at()
  std::vector<VaryingIndex> varying_indices;
  Expr stop;
  Defaults defaults;

  Slot slots = 0;       // how many there are
  Slot dead = no_slot;  // exists where some expression reads dead()
  std::uint32_t sequences = 0;
  std::shared_ptr<const Source> source;
  std::vector<std::string> warnings;

  bool is_a(TypeId type, TypeId ancestor) const;
  bool is_same_link(const LinkTerm& a, const LinkTerm& b) const;
  // What users call a token: its name, or else its id. The same for the value of an attribute, which may be a label.
  std::string token_name(double id) const;
  std::string attribute_text(Column column, double value) const;
  // The formula of an attribute in the tokens that this transition makes.
  static const Expr& formula_of(const Attribute& attribute, const Transition& maker);
  Expr free_units(ResourceId resource) const;

  // Throws a ModelError at the line of `part`: `kind "name": message`.
  [[noreturn]] void refuse(std::string_view kind, const Named& part, std::string_view message) const;
  [[noreturn]] void refuse(const Transition& transition, std::string_view message) const;
};

// The sum of the weights of the arcs on one place.
Expr weight_on(const std::vector<Net::Arc>& arcs, PlaceId place);

Expr units_of(const std::vector<Net::Use>& uses, ResourceId resource);
// All that a transition must find free as it starts or fires: its `uses` and what it seizes, each resource once.
std::vector<Net::Use> needs_of(const Net::Transition& transition);

// The definition of the open parameter in a slot, with the parameters that it reads written out.
Expr written_value(const Net& net, Slot parameter);

// Sets the open parameters and the initial counts of one run, and zeroes the other slots.
void draw_initial_values(const Net& net, std::uint64_t seed, std::uint64_t run, std::span<double> values);

}  // namespace clepsydra
