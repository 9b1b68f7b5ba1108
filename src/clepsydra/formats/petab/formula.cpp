#include "clepsydra/formats/petab/formula.hpp"

#include <fmt/format.h>

#include <array>
#include <numbers>

#include "clepsydra/expr/parse.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra::petab {
namespace {

// The model language has these with the same meaning.
constexpr std::string_view shared_functions = "abs floor ceil sqrt exp log10 sin cos tan tanh min max";

Expr logarithm(const Expr& x) { return make(Op::log, {x}); }
Expr exponential(const Expr& x) { return make(Op::exp, {x}); }

Expr function_of_one(std::string_view name, const Expr& x) {
  if (name == "log" || name == "ln") return logarithm(x);
  if (name == "log2") return logarithm(x) / std::numbers::ln2;
  if (name == "Abs") return make(Op::abs, {x});
  if (name == "ceiling") return make(Op::ceil, {x});
  if (name == "sign") return make(Op::less, {0.0, x}) - make(Op::less, {x, 0.0});
  if (name == "sinh") return (exponential(x) - exponential(-x)) / 2.0;
  if (name == "cosh") return (exponential(x) + exponential(-x)) / 2.0;
  return {};
}

// The arguments are a value and its condition in turn, and last the value that holds otherwise.
Expr first_that_holds(std::span<const Expr> args) {
  Expr result = args.back();
  for (std::size_t piece = args.size() / 2; piece-- > 0;)
    result = make(Op::choose, {args[2 * piece + 1], args[2 * piece], result});
  return result;
}

Expr function_of(std::string_view name, std::span<const Expr> args) {
  if (name == "piecewise" && args.size() % 2 == 1) return first_that_holds(args);
  if (name == "Min" || name == "Max") return fold_of(name == "Min" ? Op::min : Op::max, args);
  if (args.size() == 1) return function_of_one(name, args[0]);
  if (args.size() != 2) return {};
  if (name == "pow" || name == "power") return make(Op::power, {args[0], args[1]});
  if (name == "log") return logarithm(args[0]) / logarithm(args[1]);
  return {};
}

class FormulaVocabulary final : public Vocabulary {
 public:
  explicit FormulaVocabulary(const Symbols& symbols) : symbols_(symbols) {}

  Expr name(const Word& word) override {
    if (Expr known = symbols_.meaning(word.text)) return known;
    return word.text == "time" ? time_value() : Expr();
  }

  std::vector<std::string_view> known_names() const override { return symbols_.all(); }

  Expr attribute(const Word& variable, const Word& /*attribute*/) override {
    throw WordError(variable, "a name in PEtab cannot hold a point.");
  }

  // form() refuses `sequence` before this could be asked.
  std::uint32_t new_sequence() override { return 0; }

  Expr form(const Word& function, Parsing& parsing) override {
    if (is_among(function.text, shared_functions)) return {};
    parsing.words().expect("(");
    std::vector<Expr> args{parsing.expression()};
    while (parsing.words().accept(",")) args.push_back(parsing.expression());
    parsing.words().expect(")");
    if (Expr value = function_of(function.text, args)) return value;
    throw WordError(function, fmt::format("the function {}(), with {} argument{}, is not supported.", function.text,
                                          args.size(), args.size() == 1 ? "" : "s"));
  }

 private:
  const Symbols& symbols_;
};

}  // namespace

Expr parse_formula(std::string text, const Symbols& symbols) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 3> respellings{
      {{"**", "^"}, {"&&", " and "}, {"||", " or "}}};
  for (const auto& [theirs, ours] : respellings) {
    for (std::size_t at = text.find(theirs); at != std::string::npos; at = text.find(theirs, at))
      text.replace(at, theirs.size(), ours);
  }
  FormulaVocabulary vocabulary(symbols);
  return parse_expression(text, vocabulary);
}

}  // namespace clepsydra::petab
