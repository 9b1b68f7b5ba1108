#include "clepsydra/formats/nets/coloured/sorts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "clepsydra/limits.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra::pnml {

using pugi::xml_node;

namespace {

std::string name_of(xml_node declaration) {
  const std::string name = declaration.attribute("name").value();
  return name.empty() ? declaration.attribute("id").value() : name;
}

bool count_upwards(const std::vector<std::string>& names) {
  const double first = number_in_text(names[0]);
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!(std::abs(first) < limits::count) || names[i] != fmt::format("{:.0f}", first + static_cast<double>(i)))
      return false;
  }
  return true;
}

}  // namespace

std::vector<xml_node> elements_in(xml_node node) {
  std::vector<xml_node> found;
  for (const xml_node inner : node.children()) {
    if (inner.type() == pugi::node_element) found.push_back(inner);
  }
  return found;
}

bool fits(const ColourClass* a, const ColourClass* b) {
  if (a == b || a == nullptr || b == nullptr) return true;
  return a->labels.empty() && b->labels.empty() && a->first.is(b->first->value) && a->last.is(b->last->value);
}

bool fits(const ColourDomain& a, const ColourDomain& b) {
  return std::ranges::equal(a, b, [](const ColourClass* x, const ColourClass* y) { return fits(x, y); });
}

Sorts::Sorts(const XmlFile& file, const Elements& elements, Colours& colours) : file_(file), colours_(colours) {
  std::vector<xml_node> all;
  for (const xml_node holder : elements.declarations) {
    const std::vector<xml_node> inside = elements_in(child(child(holder, "structure"), "declarations"));
    all.insert(all.end(), inside.begin(), inside.end());
  }
  for (const xml_node node : all) declare(node);
  for (const xml_node place : elements.places) declare(child(place, "type"));
  for (const xml_node node : all) {
    if (local_name(node) == "namedsort" || local_name(node) == "partition") domain_of(node);
  }
  for (const xml_node node : all) {
    if (local_name(node) == "variabledecl") add_variable(node);
  }
}

void Sorts::declare(xml_node node) {
  const std::string id = node.attribute("id").value();
  if (!id.empty() && !declared_.emplace(id, node).second)
    file_.refuse(node, fmt::format("there are two declarations with the id \"{}\".", id));
  for (const xml_node inner : elements_in(node)) declare(inner);
}

xml_node Sorts::declaration(xml_node reference, const char* attribute) const {
  const std::string id = reference.attribute(attribute).value();
  const auto found = declared_.find(id);
  if (found == declared_.end())
    file_.refuse(reference,
                 fmt::format("<{}> names \"{}\", and no declaration has that id.", local_name(reference), id));
  return found->second;
}

ColourDomain Sorts::domain_of(xml_node sort, const std::string& name, int depth) {
  if (const auto known = domains_.find(sort); known != domains_.end()) return known->second;
  if (depth > limits::expression_nesting) file_.refuse(sort, "this sort is defined in terms of itself.");
  ColourDomain domain = new_domain(sort, name, depth + 1);
  if (std::ssize(domain) > limits::expression_nesting)
    file_.refuse(sort, fmt::format("this product has more sorts than the limit of {}.", limits::expression_nesting));
  domains_.emplace(sort, domain);
  return domain;
}

ColourDomain Sorts::new_domain(xml_node sort, const std::string& name, int depth) {
  const std::string_view kind = local_name(sort);
  const Text own_name(name.empty() ? "sort" : name, file_.position(sort));
  if (kind == "dot") return {};
  if (kind == "usersort") return domain_of(declaration(sort, "declaration"), {}, depth);
  if (kind == "finiteenumeration" || kind == "cyclicenumeration") {
    const ColourClass& added = add_enumeration(sort, own_name, "feconstant");
    if (kind == "cyclicenumeration") cyclic_.insert(&added);
    return {&added};
  }
  if (kind == "finiteintrange") {
    const double first = end_of_range(sort, "start"), last = end_of_range(sort, "end");
    if (last < first) file_.refuse(sort, "this range ends before it starts.");
    return {&colours_.add_numbers(own_name, first, last)};
  }
  if (kind == "bool") {
    // The position of each label is its value as a truth.
    if (truths_ == nullptr) truths_ = &colours_.add_labels({"bool", own_name.position}, {"false", "true"});
    return {truths_};
  }
  if (kind == "partition") {
    const ColourClass& added = add_enumeration(sort, {name_of(sort), own_name.position}, "partitionelement");
    partitions_.emplace(&added, sort);
    return {&added};
  }
  if (!is_among(kind, "namedsort productsort variabledecl structure all empty")) {
    file_.refuse(sort, fmt::format("the sort <{}> is not supported. Those of a symmetric net are finite: enumerations, "
                                   "ranges of integers, dot, bool, partitions and products.",
                                   kind));
  }
  // Each of these holds its sort, or the factors of one.
  const std::vector<xml_node> factors = elements_in(sort);
  if (factors.empty()) file_.refuse(sort, fmt::format("this <{}> holds no sort.", kind));
  ColourDomain product;
  for (const xml_node factor : factors) {
    const ColourDomain classes = domain_of(factor, kind == "namedsort" ? name_of(sort) : name, depth);
    product.insert(product.end(), classes.begin(), classes.end());
  }
  return product;
}

double Sorts::end_of_range(xml_node range, const char* end) const {
  const double value = number_in_text(trimmed(range.attribute(end).value()));
  if (value != std::floor(value) || !(std::abs(value) < limits::count))
    file_.refuse(range, fmt::format("the `{}` of this range must be a whole number.", end));
  return value;
}

// Constants that are called 1, 2, 3 and so on make a range. Other numbers would be mistaken for positions as labels,
// so those constants go by their ids, as do those that share a name.
const ColourClass& Sorts::add_enumeration(xml_node sort, const Text& name, std::string_view member) {
  std::vector<std::string> names, ids;
  for (const xml_node constant : elements_in(sort)) {
    if (local_name(constant) != member) continue;
    positions_.emplace(constant, names.size());
    names.push_back(name_of(constant));
    ids.emplace_back(constant.attribute("id").value());
  }
  if (names.empty()) file_.refuse(sort, fmt::format("this <{}> holds no <{}>.", local_name(sort), member));
  if (count_upwards(names))
    return colours_.add_numbers(name, number_in_text(names.front()), number_in_text(names.back()));
  const bool has_numbers =
      std::ranges::any_of(names, [](const std::string& own) { return !std::isnan(number_in_text(own)); });
  const bool are_distinct = std::set<std::string>(names.begin(), names.end()).size() == names.size();
  return colours_.add_labels(name, are_distinct && !has_numbers ? names : ids);
}

void Sorts::add_variable(xml_node declaration) {
  const ColourDomain domain = domain_of(declaration);
  std::vector<std::size_t>& numbers = variables_[declaration];
  for (const ColourClass* colour_class : domain) {
    const std::string suffix = domain.size() == 1 ? "" : fmt::format("_{}", numbers.size() + 1);
    numbers.push_back(colours_.add_variable(name_of(declaration) + suffix, *colour_class));
  }
}

const std::vector<std::size_t>& Sorts::variables(xml_node declaration) const {
  const auto found = variables_.find(declaration);
  if (found == variables_.end())
    file_.refuse(declaration,
                 fmt::format("\"{}\" is used as a variable of the net, and is not one.", name_of(declaration)));
  return found->second;
}

Colour Sorts::constant(xml_node declaration) {
  const ColourDomain domain = domain_of(declaration.parent());
  const auto position = positions_.find(declaration);
  if (position == positions_.end())
    file_.refuse(declaration, fmt::format("\"{}\" is used as a constant, and is not one.", name_of(declaration)));
  return {domain[0], colours_.constant(*domain[0], position->second)};
}

const ColourClass& Sorts::divided_by(xml_node partition) {
  const std::vector<xml_node> inside = elements_in(partition);
  const bool names_sort =
      local_name(partition) == "partition" && !inside.empty() && local_name(inside[0]) != "partitionelement";
  const ColourDomain domain = names_sort ? domain_of(inside[0]) : ColourDomain();
  if (domain.size() != 1) file_.refuse(partition, "this must be a <partition> of an enumeration or a range.");
  return *domain[0];
}

std::set<std::size_t> Sorts::positions_in(xml_node element) {
  const ColourClass& divided = divided_by(element.parent());
  std::set<std::size_t> members;
  for (const xml_node member : elements_in(element)) {
    double position = -1;
    if (local_name(member) == "finiteintrangeconstant") {
      position = end_of_range(member, "value") - divided.first->value;
    } else if (const xml_node named = declaration(member, "declaration"); constant(named).colour_class == &divided) {
      position = static_cast<double>(positions_.at(named));
    }
    if (position < 0 || position >= divided.size()->value)
      file_.refuse(member, fmt::format("this is no constant of \"{}\", which the partition divides.", divided.name));
    members.insert(static_cast<std::size_t>(position));
  }
  return members;
}

Expr Sorts::is_in(const Expr& colour, const std::set<xml_node>& elements) {
  const xml_node partition = elements.begin()->parent();
  const ColourClass& divided = divided_by(partition);
  std::set<std::size_t> members;
  for (const xml_node element : elements) members.merge(positions_in(element));
  Expr condition = 0.0;
  for (const std::size_t first : members) {
    if (first > 0 && members.contains(first - 1)) continue;
    std::size_t last = first;
    while (members.contains(last + 1)) ++last;
    const Expr in_run = divided.is_within(colour, colours_.constant(divided, first), colours_.constant(divided, last));
    condition = colours_.checked(either(condition, in_run), file_.position(partition));
  }
  return condition;
}

Colour Sorts::element_with(const Expr& colour, xml_node partition) {
  Colour found;
  for (const xml_node element : elements_in(partition)) {
    if (local_name(element) != "partitionelement") continue;
    const Colour own = constant(element);
    const Expr value =
        found.value ? unfolded(Op::choose, {is_in(colour, {element}), own.value, found.value}) : own.value;
    found = {own.colour_class, colours_.checked(value, file_.position(partition))};
  }
  return found;
}

xml_node Sorts::partition_of(const ColourClass* elements) const {
  const auto found = partitions_.find(elements);
  return found == partitions_.end() ? xml_node() : found->second;
}

}  // namespace clepsydra::pnml
