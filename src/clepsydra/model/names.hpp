// The names of a model while it is being compiled, and the reading of its formulas.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <utility>
#include <vector>

#include "clepsydra/expr/lexer.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/model/expansion.hpp"
#include "clepsydra/model/parameters.hpp"
#include "clepsydra/model/token_aggregates.hpp"
#include "clepsydra/model/wall_clock.hpp"

namespace clepsydra {

// The part of the model that a message is about: `transition "serve"`.
struct Owner {
  std::string_view kind;
  std::string_view name;
};

// What a formula may read besides parameters. With `allows_once` or `allows_draws` it is read at one moment, and
// need not be followed as it changes.
enum Allows : int { allows_state = 1, allows_draws = 2, allows_dead = 4, allows_function = 8, allows_once = 16 };

// `k:knows(s, i)`.
struct NamedLink {
  std::string_view name;
  Net::LinkTerm term;
  bool is_made = false;
};

// The tokens that a formula can see.
struct TokenNames {
  std::vector<Net::Variable>* variables = nullptr;
  // is(variable, type) was asked, so the attributes of the variable's subtypes may be read too.
  std::vector<bool> type_tested;
  // Where attributes are read by their bare names, as variable 0: these are the columns.
  std::vector<Column> bare_columns;
  std::vector<NamedLink> links;
  std::vector<Net::Use>* uses = nullptr;  // which using() asks about
};

class Names {
 public:
  enum class Kind { parameter, place, resource, link, measure, transition, calendar, tally };
  struct Entry {
    Kind kind;
    std::uint32_t index;  // of a family, in Net::families
    bool is_family = false;
  };

  // Expands the families, and declares every part in `net` with its name alone.
  Names(const WrittenModel& written, const CompileOptions& options, Net& net);

  Net& net() const { return net_; }
  Slot new_slot() { return net_.slots++; }
  Sets& sets() { return sets_; }
  const Sets& sets() const { return sets_; }
  Parameters& parameters() { return parameters_; }
  TokenAggregates& token_aggregates() { return token_aggregates_; }
  WallClock& wall_clock() { return wall_clock_; }
  const Expansion& members() const { return members_; }

  // These three refuse an unknown word with a WordError that names the nearest known one.
  std::uint32_t find(Kind kind, const Word& word) const;
  TypeId find_type(const Word& word) const;
  Column find_column(const Word& word, TypeId type, bool or_subtypes) const;
  // Transitions have a name space of their own, which only `kind` reaches. So have tallies, which no formula reads.
  const Entry* lookup(std::string_view name, Kind kind = Kind::place) const;
  void add_known_names(std::vector<std::string_view>& known) const;

  // What a name stands for in an expression. A definition is compiled when it is first asked for. Throws WordError.
  Expr meaning(Entry entry, const Word& at);

  // The net rate of the reaction of this name: a transition that is a term of an equation, or its two directions
  // NAME_forward and NAME_backward. Empty when there is none.
  Expr rate_of_reaction(const Word& name);

  // The indices of the member or the term that is being read, the innermost last.
  std::vector<IndexValue>& indices() { return indices_; }
  // Replaces them while it lives.
  class IndexScope {
   public:
    IndexScope(Names& names, std::vector<IndexValue> indices)
        : names_(names), outer_(std::exchange(names.indices_, std::move(indices))) {}
    IndexScope(const IndexScope&) = delete;
    IndexScope& operator=(const IndexScope&) = delete;
    ~IndexScope() { names_.indices_ = std::move(outer_); }

   private:
    Names& names_;
    std::vector<IndexValue> outer_;
  };
  // Throws WordError when the aggregates of the model have grown too large.
  void count_terms(double terms, const Word& at);

  // Empty when the formula is absent.
  Expr read(const Owner& owner, std::string_view key, const Formula& formula, int allows, TokenNames* tokens = nullptr);
  // For a piece of a longer text. Throws WordError.
  Expr read_part(std::string_view key, const Word& part, int allows, TokenNames* tokens);

  // Runs `reader`, and turns its WordError into a ModelError that points into `text`.
  void reading(const Owner& owner, const Text& text, const std::function<void()>& reader) const;
  // The part that is being read, at the line of that text.
  Net::Named reader() const { return {std::string(reading_.name), reading_.position}; }
  [[noreturn]] void refuse(const Owner& owner, const Text& at, std::string_view message) const;
  void warn(const Owner& owner, const Text& at, std::string_view message) const;

 private:
  struct Meaning {
    Expr value;
    bool in_progress = false;
  };
  struct Reading {
    std::string_view name;
    Position position;
  };

  void declare(Entry entry, std::string_view name, Position position);
  void declare_written_names();
  void declare_members();
  Expr define(Entry entry);
  Expr define_total(const Net::Family& family);

  const WrittenModel& written_;
  const Model& model_;
  Net& net_;
  mutable Reading reading_;
  mutable std::unordered_set<const Text*> warned_;
  std::vector<IndexValue> indices_;
  std::vector<std::uint32_t> reactions_being_read_;
  double aggregated_terms_ = 0;
  std::unordered_map<std::string_view, Entry> entries_, transitions_, tallies_;
  std::unordered_map<std::string_view, TypeId> types_;
  WallClock wall_clock_;
  Sets sets_;
  Parameters parameters_;
  TokenAggregates token_aggregates_;
  Expansion members_;
  std::vector<Meaning> resources_, measures_, totals_, calendars_;
};

std::string_view name_of(Names::Kind kind);

// Runs `work`, and turns a ModelError that has no line into a WordError.
template <class Work>
auto at_word(const Word& at, Work work) {
  try {
    return work();
  } catch (const ModelError& error) {
    throw WordError(at, error.what());
  }
}

// A whole text as one word, for lookups.
inline Word word_of(const Text& text) { return {.kind = Word::Kind::name, .text = text.text}; }

}  // namespace clepsydra
