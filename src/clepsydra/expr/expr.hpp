// Expressions as immutable trees whose names are already indices.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "clepsydra/expr/operation.hpp"
#include "clepsydra/model.hpp"

namespace clepsydra {

class Distribution;
struct Signature;
struct Node;

// A position in a run's array of values: a place's count, an open parameter, a count of firings and so on.
using Slot = std::uint32_t;
inline constexpr Slot no_slot = ~Slot{0};

// What the value of an expression can depend on.
enum Reads : std::uint8_t { reads_slots = 1, reads_time = 2, reads_tokens = 4, reads_random = 8 };

// An empty Expr stands for an absent one.
class Expr {
 public:
  Expr() = default;
  Expr(double constant);
  explicit Expr(Node node);

  explicit operator bool() const { return node_ != nullptr; }
  const Node& operator*() const { return *node_; }
  const Node* operator->() const { return node_.get(); }

  bool reads(int what) const;
  bool is_constant() const;
  bool is(double constant) const;

 private:
  std::shared_ptr<const Node> node_;
};

struct Node {
  Op op = Op::constant;
  std::uint8_t reads = 0;
  std::uint32_t index = 0;   // a slot, a token variable, or the number of a sequence
  std::uint32_t detail = 0;  // the attribute, type, place or link that is asked of a token; or a label's set, from 1
  double value = 0;
  std::vector<Expr> args;
  const Signature* signature = nullptr;
  std::shared_ptr<const Distribution> distribution;  // of a draw whose arguments are constant
  std::shared_ptr<const Formula::Function> function;
  std::shared_ptr<const std::vector<double>> records;
  std::uint32_t depth = 1;
  std::uint32_t size = 1;  // with shared parts counted each time, as evaluation does
};

inline bool Expr::reads(int what) const { return node_ && (node_->reads & what) != 0; }
inline bool Expr::is_constant() const { return node_ && node_->op == Op::constant; }
inline bool Expr::is(double constant) const { return is_constant() && node_->value == constant; }

Expr slot_value(Slot slot);
Expr time_value();
// The id of the token of a variable, which is how a node with several tokens names them.
Expr token_value(std::uint32_t variable);

// These fold what is constant. Constant arguments that a distribution cannot take throw ModelError.
Expr make(Node node);
Expr make(Op op, std::vector<Expr> args);

Expr operator+(const Expr& a, const Expr& b);
Expr operator-(const Expr& a, const Expr& b);
Expr operator*(const Expr& a, const Expr& b);
Expr operator/(const Expr& a, const Expr& b);
Expr operator-(const Expr& a);

// Balanced, so that a long list makes a shallow tree. Empty lists give 0 and true.
Expr sum_of(std::span<const Expr> terms);
Expr all_of(std::span<const Expr> conditions);
// The same for `add`, `min` or `max`.
Expr fold_of(Op op, std::span<const Expr> terms);

// The operands of a chain of one operator: the conjuncts of `and`, the factors of `*`.
std::vector<Expr> operands(const Expr& chain, Op op);

// Parents before children.
void for_each_node(const Expr& expr, const std::function<void(const Node&)>& visit);

// Sorted, each once.
std::vector<Slot> slots_read(const Expr& expr);
std::vector<std::uint32_t> variables_read(const Expr& expr);

// Rebuilds from the top. Where `replacement` gives an expression, that stands for the whole subtree.
Expr rewrite(const Expr& expr, const std::function<Expr(const Expr&)>& replacement);

// Whether two trees compute the same thing in the same way. Draws never do.
bool same_tree(const Expr& a, const Expr& b);
std::size_t tree_hash(const Expr& expr);

}  // namespace clepsydra
