#include "clepsydra/model/sets.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/limits.hpp"
#include "clepsydra/model/data_table.hpp"
#include "clepsydra/model/speech.hpp"
#include "clepsydra/random/signature.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

std::string loosely(std::string_view label) {
  std::string plain = folded(label);
  std::ranges::replace(plain, ' ', '_');
  return plain;
}

// The arguments of which the node's value is one.
std::span<const Expr> branches_of(const Node& node) {
  const std::span<const Expr> args = node.args;
  const std::string_view law = node.op == Op::draw ? node.signature->name : "";
  if (node.op == Op::choose) return args.subspan(1);
  if (node.op == Op::piecewise) return args.subspan(args.size() / 2);
  if (law == "choice") return args.first(args.size() / 2);
  if (law == "empirical" || node.op == Op::sequence || node.op == Op::min || node.op == Op::max) return args;
  return {};
}

std::vector<Text> labels_in_file(const Names& names, const Set& written) {
  CsvReader table = open_table(names, {"set", written.name.text}, written.file);
  if (!table.next_row()) table.refuse("a row of headings must come first, and then a label in each row.");
  std::size_t column = 0;
  while (written.column && !is_heading(table.cell(column), written.column.text)) {
    ++column;
    if (column >= table.cells().size()) table.refuse(fmt::format("there is no column \"{}\".", written.column.text));
  }
  std::vector<Text> labels;
  while (table.next_row()) {
    if (table.cell(column).empty()) table.refuse("this row has no label.");
    labels.emplace_back(std::string(table.cell(column)), written.file.position);
  }
  return labels;
}

}  // namespace

void Domain::add(double first, double last, const Word& at) {
  for (const double end : {first, last}) {
    if (end != std::floor(end) || !(std::abs(end) < limits::count))
      throw WordError(at, fmt::format("the numbers of a set must be whole, and {} is not.", end));
  }
  const Range added{static_cast<std::int64_t>(first), static_cast<std::int64_t>(last) + 1};
  if (added.first >= added.end) return;
  for (const Range& known : ranges) {
    if (added.first < known.end && known.first < added.end)
      throw WordError(at, fmt::format("{} is in this set twice.", std::max(added.first, known.first)));
  }
  ranges.push_back(added);
}

double Domain::size() const {
  double size = 0;
  for (const Range& range : ranges) size += static_cast<double>(range.end - range.first);
  return size;
}

std::optional<std::int64_t> Domain::position_of(std::int64_t value) const {
  std::int64_t passed = 0;
  for (const Range& range : ranges) {
    if (value >= range.first && value < range.end) return passed + value - range.first;
    passed += range.end - range.first;
  }
  return std::nullopt;
}

Expr label_value(SetId set, std::int64_t value) {
  if (set == no_set) return static_cast<double>(value);
  return Expr(Node{.detail = set + 1, .value = static_cast<double>(value)});
}

SetId set_of(const Net& net, const Expr& formula) {
  if (formula.is_constant()) return formula->detail == 0 ? no_set : SetId{formula->detail - 1};
  if (formula->op == Op::attribute) return net.column_sets[formula->detail];
  SetId common = no_set;
  for (const Expr& branch : branches_of(*formula)) {
    // This is what a table gives outside its range.
    if (branch.is_constant() && std::isnan(branch->value)) continue;
    const SetId own = set_of(net, branch);
    if (own == no_set || (common != no_set && own != common)) return no_set;
    common = own;
  }
  return common;
}

std::string index_text(const Net& net, SetId set, std::int64_t value) {
  const bool is_label = set != no_set && value >= 0 && value < std::ssize(net.sets[set].labels);
  return is_label ? net.sets[set].labels[value] : std::to_string(value);
}

Sets::Sets(Names& names, const Model& model) : names_(names), model_(model), definitions_(model.sets.size()) {
  names.net().sets.resize(model.sets.size());
  for (std::uint32_t id = 0; id < model.sets.size(); ++id) {
    const Set& written = model.sets[id];
    const Owner owner{"set", written.name.text};
    names.net().sets[id] = {{written.name.text, written.name.position, id}};
    if (!by_name_.emplace(written.name.text, SetId{id}).second)
      names.refuse(owner, written.name, "there are two of this name.");
    const int forms = (written.labels.empty() ? 0 : 1) + (written.numbers ? 1 : 0) + (written.file ? 1 : 0);
    if (forms != 1) names.refuse(owner, written.name, R"(give it labels, as ["young", "old"], or numbers, as "1..N".)");
    if (!written.numbers) read_labels(SetId{id});
  }
}

void Sets::read_labels(SetId id) {
  const Set& written = model_.sets[id];
  const Owner owner{"set", written.name.text};
  const std::vector<Text> given = written.file ? labels_in_file(names_, written) : written.labels;
  std::vector<std::string>& labels = names_.net().sets[id].labels;
  labels.reserve(given.size());
  Definition& definition = definitions_[id];
  for (const Text& label : given) {
    if (!label || label.text.find_first_of("`,[]") != std::string::npos) {
      names_.refuse(
          owner, label,
          fmt::format("a label cannot be empty, or hold a comma, a square bracket or a backtick: \"{}\".", label.text));
    }
    const auto position = static_cast<std::int64_t>(labels.size());
    labels.push_back(label.text);
    if (!definition.positions.emplace(labels.back(), position).second)
      names_.refuse(owner, label, fmt::format("the label \"{}\" is in it twice.", label.text));
    definition.loose_positions.emplace(loosely(label.text), position);
  }
  definition.domain = Domain{id, {{0, std::ssize(labels)}}};
}

Domain Sets::read_numbers(const Set& written) {
  Domain domain;
  const Names::IndexScope no_indices(names_, {});
  names_.reading({"set", written.name.text}, written.numbers, [&] {
    Speech speech(names_, "a set", 0, nullptr);
    speech.parse(word_of(written.numbers), [&](Parsing& parsing) {
      do {
        const Word start = parsing.words().peek();
        const double first = speech.fixed_number(parsing);
        const double last = parsing.words().accept("..") ? speech.fixed_number(parsing) : first;
        domain.add(first, last, start);
      } while (parsing.words().accept(","));
    });
  });
  // "N" is far more likely to be meant as a size than as a set of one number.
  if (written.numbers.text.find("..") == std::string::npos && domain.size() == 1 &&
      written.numbers.text.find(',') == std::string::npos && !is_digit(written.numbers.text[0])) {
    names_.refuse({"set", written.name.text}, written.numbers,
                  fmt::format("give both ends of its range, as in \"1..{}\".", written.numbers.text));
  }
  return domain;
}

void Sets::define_all() {
  for (const Set& written : model_.sets) find(word_of(written.name));
}

const Domain* Sets::find(const Word& name) {
  const auto found = by_name_.find(name.text);
  if (found == by_name_.end()) return nullptr;
  Definition& definition = definitions_[found->second];
  if (!definition.domain) {
    if (definition.in_progress) throw WordError(name, fmt::format("\"{}\" is defined in terms of itself.", name.text));
    definition.in_progress = true;
    definition.domain = read_numbers(model_.sets[found->second]);
  }
  return &*definition.domain;
}

std::optional<std::int64_t> Sets::position_of(SetId set, std::string_view label) const {
  const auto found = definitions_[set].positions.find(label);
  if (found == definitions_[set].positions.end()) return std::nullopt;
  return found->second;
}

std::optional<std::int64_t> Sets::position_of_cell(SetId set, std::string_view cell) const {
  if (const std::optional<std::int64_t> exact = position_of(set, cell)) return exact;
  const auto found = definitions_[set].loose_positions.find(loosely(cell));
  if (found == definitions_[set].loose_positions.end()) return std::nullopt;
  return found->second;
}

Expr Sets::label(const Word& set, const Word& label) const {
  const auto found = by_name_.find(set.text);
  if (found == by_name_.end()) return {};
  if (const std::optional<std::int64_t> position = position_of(found->second, label.text))
    return label_value(found->second, *position);
  const std::vector<std::string>& labels = names_.net().sets[found->second].labels;
  const std::vector<std::string_view> known(labels.begin(), labels.end());
  throw WordError(label, fmt::format("the set \"{}\" has no label \"{}\".{}", set.text, label.text,
                                     did_you_mean(label.text, known)));
}

Expr Sets::label(const Word& label) const {
  Expr found;
  for (std::uint32_t id = 0; id < definitions_.size(); ++id) {
    const std::optional<std::int64_t> position = position_of(SetId{id}, label.text);
    if (!position) continue;
    if (found) {
      throw WordError(label, fmt::format("two sets have the label \"{}\". Say which, as in {}.{}.", label.text,
                                         spelled(model_.sets[id].name.text), spelled(label.text)));
    }
    found = label_value(SetId{id}, *position);
  }
  return found;
}

void Sets::add_known_names(std::vector<std::string_view>& known) const {
  for (const Net::Set& set : names_.net().sets) {
    known.push_back(set.name);
    known.insert(known.end(), set.labels.begin(), set.labels.end());
  }
}

}  // namespace clepsydra
