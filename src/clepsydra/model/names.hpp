// The names of a model while it is being compiled, and the reading of its formulas.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "clepsydra/expr/lexer.hpp"
#include "clepsydra/model/compile.hpp"

namespace clepsydra {

// The part of the model that a message is about: `transition "serve"`.
struct Owner {
  std::string_view kind;
  std::string_view name;
};

// What a formula may read besides parameters.
enum Allows : int { allows_state = 1, allows_draws = 2, allows_dead = 4, allows_function = 8 };

// The tokens that a formula can see.
struct TokenNames {
  std::vector<Net::Variable>* variables = nullptr;
  // is(variable, type) was asked, so the attributes of the variable's subtypes may be read too.
  std::vector<bool> type_tested;
  // Where attributes are read by their bare names, as variable 0: these are the columns.
  std::vector<Column> bare_columns;
};

class Names {
 public:
  enum class Kind { parameter, place, resource, link, measure };
  struct Entry {
    Kind kind;
    std::uint32_t index;
  };

  // Declares every part in `net`, with its name alone.
  Names(const Model& model, const CompileOptions& options, Net& net);

  Net& net() const { return net_; }
  Slot new_slot() { return net_.slots++; }

  // These four refuse an unknown word with a WordError that names the nearest known one.
  std::uint32_t find(Kind kind, const Word& word) const;
  TypeId find_type(const Word& word) const;
  TransitionId find_transition(const Word& word) const;
  Column find_column(const Word& word, TypeId type, bool or_subtypes) const;
  const Entry* lookup(std::string_view name) const;

  // What a name stands for in an expression. A definition is compiled when it is first asked for.
  Expr meaning(Entry entry);

  // Empty when the formula is absent.
  Expr read(const Owner& owner, std::string_view key, const Formula& formula, int allows, TokenNames* tokens = nullptr);
  // For a piece of a longer text. Throws WordError.
  Expr read_part(std::string_view key, const Word& part, int allows, TokenNames* tokens);

  // Runs `reader`, and turns its WordError into a ModelError that points into `text`.
  void reading(const Owner& owner, const Text& text, const std::function<void()>& reader) const;
  [[noreturn]] void refuse(const Owner& owner, const Text& at, std::string_view message) const;
  void warn(const Owner& owner, const Text& at, std::string_view message) const;

 private:
  class Speech;
  struct Meaning {
    Expr value;
    bool in_progress = false;
  };

  void declare(Kind kind, const Text& name, std::uint32_t index);
  Expr define(Entry entry);

  const Model& model_;
  const CompileOptions& options_;
  Net& net_;
  std::unordered_map<std::string_view, Entry> entries_;
  std::unordered_map<std::string_view, std::uint32_t> types_, transitions_;
  std::vector<Meaning> parameters_, resources_, measures_;
};

// A whole text as one word, for lookups.
inline Word word_of(const Text& text) { return {.kind = Word::Kind::name, .text = text.text}; }

}  // namespace clepsydra
