// The expressions of GreatSPN and PIPE, which differ from each other in brackets alone.
#pragma once

#include <string>
#include <unordered_map>

#include "clepsydra/expr/lexer.hpp"
#include "clepsydra/formats/nets/net_builder.hpp"

namespace clepsydra {

class ForeignFormulas {
 public:
  // Where a whole number is wanted, GreatSPN's division of two whole numbers drops the remainder.
  enum class Wanted { real, whole };

  explicit ForeignFormulas(NetBuilder& net) : net_(net) {}

  // Returns its name in the model.
  const std::string& declare_constant(const std::string& id, bool is_whole, Position position);
  // In our words. An empty text stays empty.
  Formula read(const std::string& text, Position position, Wanted wanted = Wanted::real) const;
  bool is_constant(std::string_view id) const { return constants_.contains(std::string(id)); }
  [[noreturn]] void refuse(const std::string& text, Position position, const WordError& error) const;

  class Parser;

 private:
  struct Constant {
    std::string name;
    bool is_whole = false;
  };

  NetBuilder& net_;
  std::unordered_map<std::string, Constant> constants_;
};

// Reads one text as a tree, whose slots it adds to `names`. Throws WordError.
class ForeignFormulas::Parser {
 public:
  // Keeps a view of the text.
  Parser(const ForeignFormulas& formulas, ExpressionText& names, std::string_view text, Wanted wanted)
      : formulas_(formulas), names_(names), words_(text), whole_(wanted == Wanted::whole) {}
  Parser(const Parser&) = delete;
  Parser& operator=(const Parser&) = delete;
  virtual ~Parser() = default;

  // The whole text.
  Expr read();

 protected:
  // An operand that only a richer language has. Null if none comes next.
  virtual Expr own_operand() { return {}; }

  Lexer& words() { return words_; }
  Expr formula();
  // A formula that ends before any comparison.
  Expr arithmetic();
  Expr followed_by(std::string_view closer);
  std::vector<Expr> list_until(std::string_view closer);
  const Place& place();
  void expect_end() const;
  void require_shallow(int depth, int limit) const;

 private:
  Expr level(std::size_t binding);
  Expr operand();
  Expr bare_operand();
  Expr call(const Word& name);
  Expr named(const std::string& name) { return slot_value(names_.add_slot(name)); }

  const ForeignFormulas& formulas_;
  ExpressionText& names_;
  Lexer words_;
  bool whole_;
  int reals_ = 0;  // how many operands so far were not whole
  int nesting_ = 0;
};

}  // namespace clepsydra
