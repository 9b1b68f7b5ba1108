#include "clepsydra/expr/call.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "clepsydra/random/signature.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

struct Function {
  std::string_view name;
  Op op;
  std::string_view usage;
  std::string_view dimensions;  // a digit for each argument
};

constexpr std::array<Function, 24> functions{{
    {"abs", Op::abs, "x", "0"},
    {"floor", Op::floor, "x", "0"},
    {"ceil", Op::ceil, "x", "0"},
    {"round", Op::round, "x", "0"},
    {"sqrt", Op::sqrt, "x", "0"},
    {"exp", Op::exp, "x", "0"},
    {"log", Op::log, "x", "0"},
    {"log10", Op::log10, "x", "0"},
    {"sin", Op::sin, "x", "0"},
    {"cos", Op::cos, "x", "0"},
    {"tan", Op::tan, "x", "0"},
    {"asin", Op::asin, "x", "0"},
    {"acos", Op::acos, "x", "0"},
    {"atan", Op::atan, "x", "0"},
    {"factorial", Op::factorial, "n", "0"},
    {"lag", Op::lag, "x, time", "00"},
    {"tanh", Op::tanh, "x", "0"},
    {"min", Op::min, "a, b, ...", "00"},
    {"max", Op::max, "a, b, ...", "00"},
    {"sum", Op::add, "x in SET, value", "00"},
    {"mean", Op::add, "x in SET, value", "00"},
    {"if", Op::choose, "condition, a, b", "000"},
    {"piecewise", Op::piecewise, "x, [edges], [values]", "011"},
    {"interpolate", Op::interpolate, "x, [xs], [ys]", "011"},
}};

bool is_named(const CallArgument& argument) { return argument.name.kind == Word::Kind::name; }

std::vector<Expr> flattened(const std::vector<CallArgument>& arguments) {
  std::vector<Expr> values;
  for (const CallArgument& argument : arguments)
    values.insert(values.end(), argument.list.values.begin(), argument.list.values.end());
  return values;
}

void check_table(const Word& name, Op op, const CallArgument& edges, const CallArgument& values) {
  const std::size_t wanted = edges.length() + (op == Op::piecewise ? 1 : 0);
  if (values.length() != wanted || wanted == 0) {
    throw WordError(name, fmt::format("{} with {} points on x needs {} values, not {}.", name.text, edges.length(),
                                      std::max<std::size_t>(wanted, 1), values.length()));
  }
  const auto falls = [](const Expr& a, const Expr& b) {
    return a.is_constant() && b.is_constant() && !(a->value <= b->value);
  };
  if (std::adjacent_find(edges.list.values.begin(), edges.list.values.end(), falls) != edges.list.values.end()) {
    throw WordError(edges.start, fmt::format("the points of {} must be in rising order.", name.text));
  }
  if (std::any_of(edges.list.values.begin(), edges.list.values.end(),
                  [](const Expr& edge) { return edge.reads(reads_random); })) {
    throw WordError(edges.start, fmt::format("the points of {} cannot be drawn. Draw them in a parameter.", name.text));
  }
}

Expr lag_call(const Word& name, const Expr& x, const Expr& time) {
  if (time.is_constant() && !(time->value >= 0))
    throw WordError(name, fmt::format("lag looks back in time, so its second argument cannot be {}.", time->value));
  return x.is_constant() || time.is(0) ? x : make(Op::lag, {x, time});
}

Expr function_call(const Word& name, const Function& function, std::vector<CallArgument> arguments) {
  const bool variadic = function.op == Op::min || function.op == Op::max || function.op == Op::add;
  bool fits = variadic ? !arguments.empty() : arguments.size() == function.dimensions.size();
  for (std::size_t i = 0; fits && i < arguments.size(); ++i) {
    // `max(queue)` is the longest of a family, and `max(queue, 1)` reads its sum.
    if (variadic ? arguments.size() > 1 : function.dimensions[i] == '0') arguments[i].list.become_number();
    const bool has_its_shape = variadic || static_cast<int>(arguments[i].dimensions()) == function.dimensions[i] - '0';
    fits = !is_named(arguments[i]) && has_its_shape;
  }
  if (!fits) throw WordError(name, fmt::format("write this as {}({}).", function.name, function.usage));
  if (function.op == Op::piecewise || function.op == Op::interpolate)
    check_table(name, function.op, arguments[1], arguments[2]);
  const std::vector<Expr> values = flattened(arguments);
  if (function.op == Op::lag) return lag_call(name, values[0], values[1]);
  // The floor shows every engine where it steps.
  if (function.op == Op::factorial && values[0]->op != Op::floor) return make(Op::factorial, {make(Op::floor, values)});
  if (!variadic) return make(function.op, values);
  const Expr folded = fold_of(function.op, values);
  return function.name == "mean" && !values.empty() ? folded / static_cast<double>(values.size()) : folded;
}

std::string usage_of(const std::vector<const Signature*>& forms) {
  std::string usage;
  for (const Signature* form : forms) {
    usage += fmt::format("{}{}(", usage.empty() ? "" : " or ", form->name);
    for (const Signature::Argument& argument : form->arguments) {
      usage += fmt::format("{}{} = {}", usage.back() == '(' ? "" : ", ", argument.name,
                           argument.shape == Signature::Shape::number ? "..." : "[...]");
    }
    usage += ')';
  }
  return usage;
}

// The arguments in the signature's order, or none when they are not its arguments.
std::vector<CallArgument> arranged(const Signature& form, const std::vector<CallArgument>& arguments) {
  std::vector<CallArgument> ordered;
  for (std::size_t i = 0; arguments.size() == form.arguments.size() && i < arguments.size(); ++i) {
    auto found = std::find_if(arguments.begin(), arguments.end(),
                              [&](const CallArgument& given) { return given.name.text == form.arguments[i].name; });
    if (found == arguments.end() && form.takes_positions && !is_named(arguments[i]))
      found = arguments.begin() + static_cast<std::ptrdiff_t>(i);
    if (found == arguments.end()) return {};
    ordered.push_back(*found);
    if (form.arguments[i].shape == Signature::Shape::number) ordered.back().list.become_number();
  }
  return ordered;
}

void check_shapes(const Signature& form, const std::vector<CallArgument>& ordered) {
  constexpr std::array shapes{"a number", "a list in [ ]", "a square matrix, as [[a, b], [c, d]]"};
  std::size_t length = 0;
  for (std::size_t i = 0; i < ordered.size(); ++i) {
    const CallArgument& given = ordered[i];
    const auto dimensions = static_cast<std::size_t>(form.arguments[i].shape);
    if (given.dimensions() != dimensions || given.length() == 0 ||
        (dimensions == 2 && given.list.values.size() != given.length() * given.length())) {
      throw WordError(given.start, fmt::format("\"{}\" of {} must be {}.", form.arguments[i].name, form.name,
                                               shapes.at(dimensions)));
    }
    if (dimensions == 0) continue;
    if (length != 0 && given.length() != length) {
      throw WordError(given.start, fmt::format("the lists of {} must have one length, not {} and {}.", form.name,
                                               length, given.length()));
    }
    length = given.length();
  }
}

Expr distribution_call(const Word& name, const std::vector<const Signature*>& forms,
                       const std::vector<CallArgument>& arguments) {
  std::vector<std::string_view> known;
  for (const Signature* form : forms) {
    for (const Signature::Argument& argument : form->arguments) known.push_back(argument.name);
    const std::vector<CallArgument> ordered = arranged(*form, arguments);
    if (ordered.empty()) continue;
    check_shapes(*form, ordered);
    return make(Node{.op = Op::draw, .args = flattened(ordered), .signature = form});
  }
  for (const CallArgument& given : arguments) {
    if (!is_named(given) || std::count(known.begin(), known.end(), given.name.text) > 0) continue;
    throw WordError(given.name, fmt::format("{} has no argument \"{}\".{} Write {}.", name.text, given.name.text,
                                            did_you_mean(given.name.text, known), usage_of(forms)));
  }
  std::string cause = fmt::format("these are not the arguments of {}.", name.text);
  if (!forms[0]->takes_positions && !std::all_of(arguments.begin(), arguments.end(), is_named)) {
    cause = name.text == "exponential"
                ? "is this number the rate or the mean?"
                : fmt::format("{} takes named arguments, because tools differ on their order.", name.text);
  }
  throw WordError(name, fmt::format("{} Write {}.", cause, usage_of(forms)));
}

}  // namespace

Expr make_call(const Word& function, std::vector<CallArgument> arguments, Vocabulary& vocabulary) {
  std::vector<std::string_view> known{"sequence", "fired",     "busy",           "dead", "is",      "degree", "count",
                                      "at",       "connected", "component_size", "hour", "weekday", "using"};
  for (const Function& candidate : functions) {
    if (candidate.name == function.text) return function_call(function, candidate, std::move(arguments));
    known.push_back(candidate.name);
  }
  if (function.text == "sequence") {
    const Signature form{"sequence", {{"values", Signature::Shape::list}}, true};
    arguments = arranged(form, arguments);
    if (arguments.empty()) throw WordError(function, "write this as sequence([a, b, ...]).");
    check_shapes(form, arguments);
    return make(Node{.op = Op::sequence, .index = vocabulary.new_sequence(), .args = flattened(arguments)});
  }
  std::vector<const Signature*> forms;
  for (const Signature& form : signatures()) {
    if (form.name == function.text) forms.push_back(&form);
    known.push_back(form.name);
  }
  if (forms.empty()) {
    throw WordError(function,
                    fmt::format("there is no function \"{}\".{}", function.text, did_you_mean(function.text, known)));
  }
  try {
    return distribution_call(function, forms, arguments);
  } catch (const ModelError& bad_argument) {
    throw WordError(function, bad_argument.what());
  }
}

}  // namespace clepsydra
