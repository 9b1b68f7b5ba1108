#include "clepsydra/formats/nets/coloured/colours.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "clepsydra/expr/lexer.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {

Expr ColourClass::round_from(const Expr& colour, double steps) const {
  const Expr position = plus(minus(colour, first), steps);
  return plus(unfolded(Op::modulo, {position, size()}), first);
}

Expr ColourClass::is_within(const Expr& colour, const Expr& from, const Expr& to) const {
  const auto is_same = [](const Expr& a, const Expr& b) { return &*a == &*b || (a.is_constant() && b.is(a->value)); };
  if (is_same(from, to)) return equals(colour, from);
  const Expr above = is_same(from, first) ? Expr(1.0) : unfolded(Op::less_equal, {from, colour});
  const Expr below = is_same(to, last) ? Expr(1.0) : unfolded(Op::less_equal, {colour, to});
  return both(above, below);
}

Expr Colours::checked(Expr formula, Position position) const {
  const bool is_deep = std::cmp_greater(formula->depth, limits::expression_depth);
  if (is_deep || std::cmp_greater(formula->size, limits::expression_size))
    net_.refuse(position,
                "this makes a formula with too many terms. Split it into several arcs, places or transitions.");
  return formula;
}

// These words are the model's own unless a name hides them, and the formulas that are written here use them.
std::string Colours::claim(const std::string& wish) {
  const bool is_ours = wish.empty() || is_among(wish, "t inf not in sum count");
  return net_.claim_name(printable(is_ours ? wish + "_" : wish));
}

const ColourClass& Colours::add_labels(const Text& name, std::vector<std::string> labels) {
  Set set{.name = {claim(name.text), name.position}};
  NamePool own_labels;
  for (std::string& label : labels) {
    label = printable(std::string(trimmed(label)));
    std::ranges::replace_if(
        label, [](char letter) { return letter == ',' || letter == '[' || letter == ']'; }, '_');
    label = own_labels.claim(label.empty() ? "_" : label);
    set.labels.emplace_back(label, name.position);
    ++classes_with_label_[label];
  }
  const double last = static_cast<double>(labels.size()) - 1;
  net_.model().sets.push_back(set);
  return classes_.emplace_back(ColourClass{set.name.text, std::move(labels), 0.0, last});
}

const ColourClass& Colours::add_numbers(const Text& name, const Expr& first, const Expr& last) {
  const Set set{.name = {claim(name.text), name.position},
                .numbers = {fmt::format("{}..{}", text(first), text(last)), name.position}};
  net_.model().sets.push_back(set);
  return classes_.emplace_back(ColourClass{set.name.text, {}, first, last});
}

std::size_t Colours::add_variable(const std::string& name, const ColourClass& colour_class) {
  const std::string own_name = claim(name);
  variables_.push_back({own_name, {&colour_class, slot_value(names_.add_slot(own_name))}});
  return variables_.size() - 1;
}

std::optional<std::size_t> Colours::variable_in(const Expr& colour) const {
  for (std::size_t number = 0; number < variables_.size(); ++number) {
    if (same_tree(variables_[number].colour.value, colour)) return number;
  }
  return std::nullopt;
}

Colour Colours::variable(std::size_t number, Binding& binding) const {
  binding.variables.insert(number);
  ++binding.mentions;
  return variables_[number].colour;
}

Expr Colours::constant(const ColourClass& colour_class, std::size_t position) {
  if (colour_class.labels.empty()) return plus(colour_class.first, static_cast<double>(position));
  Expr& known = constants_[{colour_class.name, position}];
  if (known) return known;
  const std::string& label = colour_class.labels[position];
  const bool stands_alone =
      classes_with_label_[label] == 1 && !is_among(label, "pi true false") && claim(label) == label;
  known = phrase(stands_alone ? spelled(label) : fmt::format("{}.{}", spelled(colour_class.name), spelled(label)));
  labels_.emplace(known->index, label);
  return known;
}

std::optional<std::string> Colours::constant_text(const Expr& colour) const {
  if (colour.is_constant()) return fmt::format("{:.0f}", colour->value);
  if (colour->op == Op::slot && labels_.contains(colour->index)) return labels_.at(colour->index);
  return std::nullopt;
}

Expr Colours::index(std::size_t position) {
  constexpr std::string_view letters = "ijklmn";
  while (indices_.size() <= position) {
    const std::string wish(1, letters[indices_.size() % letters.size()]);
    indices_.push_back(slot_value(names_.add_slot(claim(wish))));
  }
  return indices_[position];
}

Expr Colours::phrase(std::string text, bool reads_marking) {
  const Slot slot = names_.add_phrase(std::move(text));
  if (reads_marking) marking_slots_.insert(slot);
  return slot_value(slot);
}

Expr Colours::count_in(const Place& place, const std::vector<Expr>& colours) {
  if (!colours.empty()) return phrase(fmt::format("{}[{}]", spelled(place.name.text), list_text(colours)), true);
  const Slot slot = names_.add_slot(place.name.text);
  marking_slots_.insert(slot);
  return slot_value(slot);
}

bool Colours::reads_marking(const Expr& formula) const {
  return std::ranges::any_of(slots_read(formula), [&](Slot slot) { return marking_slots_.contains(slot); });
}

std::string Colours::list_text(const std::vector<Expr>& formulas) const {
  std::string list;
  for (const Expr& formula : formulas) list += (list.empty() ? "" : ", ") + text(formula);
  return list;
}

void Colours::bind(Transition& transition, const Binding& binding) const {
  const Position position = transition.name.position;
  std::string each;
  for (const std::size_t number : binding.variables) {
    const auto part = binding.ranges.find(number);
    const std::string range = part == binding.ranges.end()
                                  ? spelled(class_of(number).name)
                                  : fmt::format("{:.0f}..{:.0f}", part->second.first, part->second.second);
    each += fmt::format("{}{} in {}", each.empty() ? "" : ", ", spelled(variables_[number].name), range);
  }
  transition.each = {each, position};

  Expr where = 1.0, guard = 1.0;
  for (const Expr& condition : binding.conditions) {
    for (const Expr& conjunct : operands(condition, Op::logical_and)) {
      Expr& joined = each.empty() || reads_marking(conjunct) ? guard : where;
      joined = checked(both(joined, conjunct), position);
    }
  }
  if (!where.is(1)) transition.where = {text(where), position};
  if (!guard.is(1)) add_to_guard(transition, transition.guard ? fmt::format("({})", text(guard)) : text(guard));
}

}  // namespace clepsydra
