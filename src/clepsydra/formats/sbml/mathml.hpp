// From libSBML's formulas to ours.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <unordered_map>

#include "clepsydra/formats/sbml/library_classes.hpp"
#include "clepsydra/formats/sbml/system.hpp"

namespace clepsydra::sbml {

class MathReader {
 public:
  // What an id stands for. It refuses one that is unknown.
  using Lookup = std::function<Expr(const std::string& id)>;

  // What stands for rateOf() of an id.
  using RateOf = std::function<Expr(const Expr& value, const Element& owner)>;

  MathReader(const System& system, RateOf rate_of) : system_(system), rate_of_(std::move(rate_of)) {}

  void define_function(const std::string& id, const ASTNode* lambda) { functions_[id] = lambda; }
  // Writes calls of function definitions out. No math gives an empty expression.
  Expr read(const ASTNode* math, const Element& owner, const Lookup& lookup);

 private:
  Expr translate(const ASTNode& node, const Lookup& lookup, int depth);
  Expr call(const std::string& id, std::span<const Expr> args, const Lookup& lookup, int depth);

  const System& system_;
  RateOf rate_of_;
  const Element* owner_ = nullptr;
  std::unordered_map<std::string, const ASTNode*> functions_;
  std::size_t work_ = 0;
};

}  // namespace clepsydra::sbml
