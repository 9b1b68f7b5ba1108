// A net as it is written: plain data, with the words of the model file (docs/model.md).
#pragma once

#include <array>
#include <concepts>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include "clepsydra/error.hpp"
#include "clepsydra/random.hpp"

namespace clepsydra {

// The file that a model came from, kept so that messages can quote it.
struct Source {
  std::string path;
  std::string text;
};

// Counted from 1; 0 is unknown.
struct Position {
  std::uint32_t line = 0;
  std::uint32_t column = 0;
};

// A name, a list of arcs or a keyword. An empty one is absent.
struct Text {
  std::string text;
  Position position;

  Text() = default;
  Text(const char* words) : text(words) {}
  Text(std::string words, Position where = {}) : text(std::move(words)), position(where) {}

  explicit operator bool() const { return !text.empty(); }
};

// What a function in a model can see. It is valid during the call only.
class Now {
 public:
  virtual double t() const = 0;
  // The count of a place, or the value of a parameter, resource, link or measure.
  virtual double marking(std::string_view name) const = 0;
  // An attribute of the token that the transition's arcs call `variable`.
  virtual double token(std::string_view variable, std::string_view attribute) const = 0;
  // Follows the seed and the run.
  virtual Random& rng() const = 0;

 protected:
  ~Now() = default;
};

// A number or an expression; as a delay, also a function. Each run calls its own copy of that function.
struct Formula : Text {
  using Function = std::function<double(const Now&)>;
  std::shared_ptr<const Function> function;

  using Text::Text;
  Formula(double number, Position where = {});
  Formula(int number) : Formula(static_cast<double>(number)) {}
  template <std::invocable<const Now&> Callable>
  Formula(Callable callable) : function(std::make_shared<const Function>(std::move(callable))) {}

  explicit operator bool() const { return !text.empty() || function; }
};

// A parameter, a resource, an attribute, or an entry of `set` or `new`.
struct Definition {
  Text name;
  Formula value;  // A parameter's may be a list, such as "[[9, 5], [2, 7]]", which makes it a table.

  // A parameter may instead be a table from a file, or from `rows`, which holds what such a file would.
  Text file;
  Text rows;
  Text column;  // the one to take, where there are several

  // These make a family of resources.
  Text each;
  Formula where;
  Text order;  // of a resource: "fifo" or "random"

  Formula when_counted;  // what a parameter is under the methods that count whole tokens, where that differs

  // `auto& [name, value] = definition` gives the first two members.
  template <std::size_t position>
  auto& get() {
    return std::get<position>(std::tie(name, value));
  }
  template <std::size_t position>
  const auto& get() const {
    return std::get<position>(std::tie(name, value));
  }
};

// What families and aggregates range over. It has one of `labels`, `numbers` and `file`.
struct Set {
  Text name;
  std::vector<Text> labels;
  Text numbers;  // such as "0..N-1" or "1, 2, 5"
  Text file;     // a table with headings, and a label in each row
  Text column;   // the first, unless this names another
};

struct TokenType {
  Text name;
  Text extends;
  std::vector<Definition> attributes;
};

struct Place {
  Text name;
  Formula tokens;
  Formula capacity;
  Text type;
  Text order;  // "fifo", "lifo" or "random"
  Formula order_by;
  Text file;                // a CSV file with one initial token in each row
  bool continuous = false;  // holds a real amount
  Text each;                // such as "a in age", which makes it a family
  Formula where;
  Text rows;       // what a `file` would hold
  Formula volume;  // its count divided by this is a concentration
};

struct Link {
  Text name;
  std::array<Text, 2> between;
  bool directed = false;
  std::vector<std::array<std::int64_t, 2>> pairs;
  Text file;
  Text random;
  Text placement;  // "in order" or "random"
  std::vector<Definition> attributes;
  Text rows;  // what a `file` would hold
};

struct Transition {
  Text name;
  Text arcs;
  Text test;
  Text inhibit;
  Formula guard;
  Text uses;
  Formula rate;
  Formula mass_action;
  Formula delay;
  Formula flow;
  Formula servers;  // also "infinite" or "per-match"
  Text memory;      // "restart", "resume" or "repeat"
  Formula speed;
  Formula priority;
  Formula weight;
  std::vector<Definition> set;
  std::vector<Definition> new_tokens;  // the file's `new`
  bool preempt = false;
  bool continuous = false;
  Text dangling;  // "forbid" or "cut"
  Text activity;
  bool reversible = false;  // its `flow` is the net rate of firings both ways, which only the fluid can take
  Text each;
  Formula where;
  Text file;                       // a table of arrivals, with a column `time`
  Text rows;                       // what such a file would hold
  Text when_full;                  // "wait" or "lose"
  std::vector<Definition> become;  // the new type of each variable
  Formula pick_by;
  bool as_written = false;  // the fluid takes its `rate` as a term of an equation, with no floor at zero
  bool fast = false;        // its `flow` is at equilibrium: it moves at once whatever makes that formula 0
};

// Either a `value`, or the number of matches of a pattern.
struct Measure {
  Text name;
  Formula value;
  Text match;
  Text inhibit;
  Formula guard;
  Text each;
  Formula where;
};

// Records a value each time that an action starts, or that a transition fires.
struct Tally {
  Text name;
  Text at_start;
  Text at_firing;
  Formula value;
  Formula by;
  Text each;
  Formula where;
};

// Its name is 1 while it is open, and 0 otherwise.
struct Calendar {
  Text name;
  std::vector<Text> open;    // such as "Mon-Fri 09:00-17:00"
  std::vector<Text> except;  // days such as "2025-12-25", or "2025-12-24..2025-12-26"
};

// The table [run].
struct RunDefaults {
  Formula until;
  Formula warmup;  // also "auto"
  Formula runs;
  Formula seed;
  Formula every;
  Text method;
  Formula stop;
  Text by;                        // an attribute by which to split each stay, wait and latency
  std::vector<double> quantiles;  // in percent, beside the usual ones
};

struct Model {
  std::string name;
  std::string description;
  std::string time_unit;
  std::string start_date;
  std::vector<Definition> parameters;
  std::vector<TokenType> types;
  std::vector<Definition> resources;
  std::vector<Place> places;
  std::vector<Link> links;
  std::vector<Transition> transitions;
  std::vector<Measure> measures;
  RunDefaults run;

  std::shared_ptr<const Source> source;
  std::vector<std::string> warnings;  // from the reader; every result repeats them

  std::vector<Set> sets;
  Text time_zone;
  std::vector<Calendar> calendars;
  std::vector<Tally> tallies;

  // Changes a parameter, a resource or a place's initial count. It may be an entry of a table or a member of a family,
  // such as "people[old]".
  void set(std::string_view target, Formula value);

  // Adds the measure NAME_concentration for each place that has a `volume`. Throws ModelError when none has.
  void add_concentrations();
};

// Reads any format, told by content. `net` picks one of several nets in a file. All these throw ModelError.
Model load_model(const std::filesystem::path& path);
Model load_model(const std::filesystem::path& path, std::string_view net);
Model parse_model(std::string text, std::string path = "model");
Model parse_model(std::string text, std::string path, std::string_view net);
// The extension picks the format. Returns what that format could not hold.
std::vector<std::string> save_model(const Model& model, const std::filesystem::path& path);

}  // namespace clepsydra

template <>
struct std::tuple_size<clepsydra::Definition> : std::integral_constant<std::size_t, 2> {};

template <std::size_t position>
struct std::tuple_element<position, clepsydra::Definition>
    : std::tuple_element<position, std::tuple<clepsydra::Text, clepsydra::Formula>> {};
