#include "clepsydra/formats/nets/coloured/greatspn_colours.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "clepsydra/limits.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

using Class = GreatSpnColours::Class;
using Subclass = GreatSpnColours::Subclass;

// A larger class is numbered, since its labels would fill pages.
constexpr double most_labels = 1000;

// Reads a text such as `circular {a, b} is fast + c{1..N} is slow`.
class ClassParser final : public ForeignFormulas::Parser {
 public:
  using Parser::Parser;

  Class read_class() {
    Class declared;
    while (is_among(words().peek().text, "ordered circular unordered enum agent")) {
      const Word order = words().take();
      if (!order.is("agent")) declared.is_circular = order.is("ordered") || order.is("circular");
    }
    do {
      declared.subclasses.push_back(subclass());
      require_shallow(static_cast<int>(declared.subclasses.size()), limits::expression_nesting);
    } while (words().accept("+"));
    expect_end();
    return declared;
  }

 private:
  Subclass subclass() {
    Subclass part;
    if (words().peek().kind == Word::Kind::name) part.prefix = words().take().text;
    words().expect("{");
    Lexer ahead = words();
    ahead.take();
    if (part.prefix.empty() && (ahead.peek().is(",") || ahead.peek().is("}"))) {
      do part.listed.emplace_back(words().expect_name("a colour").text);
      while (words().accept(","));
      part.from = 1.0;
      part.to = static_cast<double>(part.listed.size());
    } else {
      part.from = bound();
      words().expect("..");
      part.to = bound();
    }
    if (size_is_negative(part)) throw WordError(words().peek(), "this range ends before it begins.");
    words().expect("}");
    if (words().accept("is")) part.name = words().expect_name("the name of a subclass").text;
    return part;
  }

  Expr bound() {
    const Word start = words().peek();
    Expr value = arithmetic();
    if (value.is_constant() && value->value != std::floor(value->value))
      throw WordError(start, "the ends of a range must be whole.");
    return value;
  }

  static bool size_is_negative(const Subclass& part) {
    return part.from.is_constant() && part.to.is_constant() && part.to->value < part.from->value;
  }
};

Expr size_of(const Subclass& part) { return plus(minus(part.to, part.from), 1.0); }

std::vector<std::string> labels_of(const Class& declared) {
  std::vector<std::string> labels;
  for (const Subclass& part : declared.subclasses) {
    labels.insert(labels.end(), part.listed.begin(), part.listed.end());
    for (int i = 0; part.listed.empty() && i < size_of(part)->value; ++i)
      labels.push_back(fmt::format("{}{:.0f}", part.prefix, part.from->value + i));
  }
  return labels;
}

// Between `from` and `to`, if the subclass has a colour of this name. NaN if it cannot have one.
double number_in(const Subclass& part, std::string_view name) {
  const auto listed = std::find(part.listed.begin(), part.listed.end(), name);
  if (listed != part.listed.end()) return static_cast<double>(listed - part.listed.begin()) + 1;
  if (!part.listed.empty() || !name.starts_with(part.prefix)) return not_a_number;
  const std::string_view digits = name.substr(part.prefix.size());
  if (digits.find_first_not_of("0123456789") != std::string_view::npos) return not_a_number;
  const double number = number_in_text(digits);
  const bool is_below = part.from.is_constant() && number < part.from->value;
  const bool is_above = part.to.is_constant() && number > part.to->value;
  return is_below || is_above ? not_a_number : number;
}

}  // namespace

void GreatSpnColours::read(const XmlFile& file, pugi::xml_node nodes) {
  const auto text_of = [&](pugi::xml_node node, const char* key) {
    return Text(std::string(trimmed(node.attribute(key).value())), file.position(node));
  };
  // A product may come before its classes.
  for (const bool takes_products : {false, true}) {
    for (const pugi::xml_node node : nodes.children("color-class")) {
      const Text name = text_of(node, "name"), definition = text_of(node, "definition");
      if (takes_products != (definition.text.find('{') == std::string::npos)) continue;
      if (domains_.contains(name.text))
        file.refuse(node, fmt::format("there are two colour classes called \"{}\".", name.text));
      try {
        if (takes_products) {
          add_product(name, definition);
        } else {
          add_class(name, definition);
        }
      } catch (const WordError& error) {
        formulas_.refuse(definition.text, definition.position, error);
      }
    }
  }
  for (const pugi::xml_node node : nodes.children("color-var")) {
    const std::string name = text_of(node, "name").text;
    const ColourDomain& classes = domain(text_of(node, "domain"));
    if (classes.size() != 1)
      file.refuse(node, fmt::format("variable \"{}\": its domain is a product. Give each class a variable.", name));
    if (!variables_.emplace(name, colours_.add_variable(name, *classes[0])).second)
      file.refuse(node, fmt::format("there are two variables called \"{}\".", name));
  }
  for (const pugi::xml_node node : nodes.children("place")) {
    const Place& place = *colours_.net().find_place(node.attribute("name").value());
    if (const Text name = text_of(node, "domain")) domains_of_places_.emplace(place.name.text, domain(name));
  }
}

void GreatSpnColours::add_class(const Text& name, const Text& definition) {
  Class declared =
      ClassParser(formulas_, colours_.names(), definition.text, ForeignFormulas::Wanted::whole).read_class();
  declared.name = name.text;
  add_set(name, declared);
  domains_[name.text] = {declared.colours};
  classes_.push_back(std::move(declared));
}

// One range keeps its numbers. Other classes have labels if their size is fixed, and else count their colours from 1.
void GreatSpnColours::add_set(const Text& name, Class& declared) {
  std::vector<Subclass>& parts = declared.subclasses;
  Expr size = 0.0;
  for (const Subclass& part : parts) size = plus(size, size_of(part));
  const bool is_one_range = parts.size() == 1 && parts[0].listed.empty();
  const bool has_labels = !is_one_range && size.is_constant() && size->value <= most_labels;

  Expr last = has_labels ? -1.0 : 0.0;
  for (Subclass& part : parts) {
    part.first = is_one_range ? part.from : plus(last, 1.0);
    part.last = is_one_range ? part.to : plus(last, size_of(part));
    last = part.last;
  }
  declared.colours =
      has_labels ? &colours_.add_labels(name, labels_of(declared)) : &colours_.add_numbers(name, parts[0].first, last);
}

void GreatSpnColours::add_product(const Text& name, const Text& definition) {
  Lexer words(definition.text);
  ColourDomain product;
  do {
    const Word factor = words.expect_name("a colour class");
    const auto found = std::ranges::find(classes_, factor.text, &Class::name);
    if (found == classes_.end()) throw WordError(factor, fmt::format("there is no colour class \"{}\".", factor.text));
    product.push_back(found->colours);
  } while (words.accept("*"));
  if (words.peek().kind != Word::Kind::end) words.unexpected("\"*\"");
  domains_[name.text] = product;
}

const ColourDomain& GreatSpnColours::domain(const Text& name) const {
  if (const auto found = domains_.find(name.text); found != domains_.end()) return found->second;
  std::vector<std::string_view> known;
  known.reserve(domains_.size());
  for (const auto& entry : domains_) known.emplace_back(entry.first);
  colours_.net().refuse(name.position,
                        fmt::format("there is no colour class \"{}\".{}", name.text, did_you_mean(name.text, known)));
}

ColourDomain GreatSpnColours::domain_of_place(const Place& place) const {
  const auto found = domains_of_places_.find(place.name.text);
  return found == domains_of_places_.end() ? ColourDomain() : found->second;
}

const Class& GreatSpnColours::declaration_of(const ColourClass& colour_class) const {
  return *std::ranges::find(classes_, &colour_class, &Class::colours);
}

std::optional<std::size_t> GreatSpnColours::find_variable(std::string_view name) const {
  const auto found = variables_.find(name);
  if (found == variables_.end()) return std::nullopt;
  return found->second;
}

GreatSpnColours::Constant* GreatSpnColours::find_constant(std::string_view name) {
  const auto found = constants_.find(name);
  return found == constants_.end() ? nullptr : &found->second;
}

// Where the ends of several subclasses read constants, those decide which has the colour. If none does, its value is
// 0, which no member has.
Expr GreatSpnColours::colour_in(const Class& declared, std::string_view name) {
  Expr found;
  for (const Subclass& part : declared.subclasses) {
    const double number = number_in(part, name);
    if (std::isnan(number)) continue;
    if (declared.subclasses.size() == 1 && part.listed.empty()) return number;
    Expr value = plus(minus(part.first, part.from), number);
    if (!declared.colours->labels.empty())
      return colours_.constant(*declared.colours, static_cast<std::size_t>(value->value));
    if (size_of(part).is_constant()) return value;
    const Expr is_above = part.from.is_constant() ? Expr(1.0) : unfolded(Op::less_equal, {part.from, number});
    const Expr is_below = part.to.is_constant() ? Expr(1.0) : unfolded(Op::less_equal, {number, part.to});
    found = unfolded(Op::choose, {both(is_above, is_below), value, found ? found : Expr(0.0)});
  }
  return found;
}

std::optional<Colour> GreatSpnColours::find_colour(std::string_view name, const ColourClass* expected) {
  for (const Class& declared : classes_) {
    if (expected != nullptr && declared.colours != expected) continue;
    if (const Expr value = colour_in(declared, name)) return Colour{declared.colours, value};
  }
  return std::nullopt;
}

const ColourClass* GreatSpnColours::find_class_with(std::string_view name) {
  if (const std::optional<std::size_t> variable = find_variable(name)) return &colours_.class_of(*variable);
  for (const Class& declared : classes_) {
    const bool has_subclass = std::ranges::count(declared.subclasses, name, &Subclass::name) > 0;
    if (declared.name == name || has_subclass || colour_in(declared, name)) return declared.colours;
  }
  return nullptr;
}

}  // namespace clepsydra
