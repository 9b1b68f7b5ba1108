#include "clepsydra/engines/events/plan/tabulation.hpp"

#include <algorithm>

#include "clepsydra/engines/events/plan/laws.hpp"
#include "clepsydra/expr/evaluate.hpp"

namespace clepsydra::events {
namespace {

using TableKey = AttributeTable::Key;

// Fewer are quicker than a look in a table.
constexpr int least_instructions = 4;

bool may_be_whole(const Net& net, Column column) {
  for (const Net::Type& type : net.types) {
    for (const Net::Attribute& attribute : type.attributes) {
      if (attribute.column == column && !may_be_exact(attribute.value)) return false;
    }
  }
  return column >= first_own_column;
}

// Gives the attributes of one cell of a table.
class CellAttributes final : public Surroundings {
 public:
  CellAttributes(const std::vector<TableKey>& keys, std::size_t cell) : keys_(keys), cell_(cell) {}

  double ask_tokens(const Node& question, const std::uint32_t* /*binding*/) const override {
    const bool is_last = keys_.back() == TableKey{question.index, question.detail};
    const std::size_t value = is_last ? cell_ % AttributeTable::side : cell_ / AttributeTable::side;
    return static_cast<double>(value);
  }

 private:
  const std::vector<TableKey>& keys_;
  std::size_t cell_;
};

}  // namespace

std::optional<AttributeTable> tabulate(const Net& net, const Expr& formula) {
  constexpr std::uint32_t most_nodes = 1000;
  if (formula->reads != reads_tokens || formula->args.empty() || formula->size > most_nodes) return std::nullopt;
  AttributeTable table;
  bool reads_only_attributes = true;
  int instructions = 0;
  for_each_node(formula, [&](const Node& node) {
    // A search in a list takes as long as a few of the others.
    if (node.op != Op::constant) instructions += node.args.size() > 3 ? least_instructions : 1;
    if (asks_tokens(node.op) && node.op != Op::attribute) reads_only_attributes = false;
    const TableKey key{node.index, node.detail};
    if (node.op == Op::attribute && std::ranges::count(table.keys, key) == 0) table.keys.push_back(key);
  });
  const auto suits = [&](const TableKey& key) { return may_be_whole(net, key.column); };
  if (instructions < least_instructions) return std::nullopt;
  if (!reads_only_attributes || table.keys.size() > 2 || !std::ranges::all_of(table.keys, suits)) return std::nullopt;

  const std::size_t cells = table.keys.size() == 1 ? AttributeTable::side : AttributeTable::side * AttributeTable::side;
  for (std::size_t cell = 0; cell < cells; ++cell) {
    CellAttributes attributes(table.keys, cell);
    table.values.push_back(evaluate(formula, {.surroundings = &attributes}));
  }
  return table;
}

}  // namespace clepsydra::events
