#include "clepsydra/study/what_if/goal.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/expr/parse.hpp"
#include "clepsydra/study/what_if/figures.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra::what_if {
namespace {

using Kind = Goal::Constraint::Kind;

// The parser knows one dot, as in a token's attribute. This turns each path, such as job.latency.p95, into one name.
std::string with_paths_quoted(std::string_view text) {
  std::string quoted;
  for (Lexer words(text); words.peek().kind != Word::Kind::end;) {
    const Word word = words.take();
    std::string path(word.text);
    const bool is_path = word.kind == Word::Kind::name && words.peek().is(".");
    while (is_path && words.accept(".")) path += fmt::format(".{}", words.expect_name("a name").text);
    quoted += is_path || word.quoted ? fmt::format("`{}` ", path) : path + " ";
  }
  return quoted;
}

struct Cut {
  std::vector<std::string_view> pieces, joints;
};

// At each of these words that stands outside all brackets.
Cut cut_at(std::string_view text, std::initializer_list<std::string_view> joints) {
  Cut cut;
  std::size_t start = Lexer(text).peek().offset;
  const auto end_piece = [&](std::size_t end) {
    const std::string_view piece = text.substr(start, end - start);
    cut.pieces.push_back(piece.substr(0, piece.find_last_not_of(' ') + 1));
  };
  int depth = 0;
  for (Lexer words(text); words.peek().kind != Word::Kind::end;) {
    const Word word = words.take();
    depth += word.is("(") || word.is("[") ? 1 : word.is(")") || word.is("]") ? -1 : 0;
    if (depth != 0 || std::ranges::none_of(joints, [&](std::string_view joint) { return word.is(joint); })) continue;
    end_piece(word.offset);
    cut.joints.push_back(word.text);
    start = words.peek().offset;
  }
  end_piece(text.size());
  return cut;
}

void reading(std::string_view option, std::string_view text, const std::function<void()>& reader) {
  try {
    reader();
  } catch (const std::runtime_error& error) {
    throw ModelError(printable(fmt::format("{} \"{}\": {}", option, text, error.what())));
  }
}

}  // namespace

// A name is a free value, else a parameter or the amount of a resource, else a result.
class Goal::Speech final : public Vocabulary {
 public:
  Speech(const Model& model, std::span<const FreeValue> free, const Results& shape, std::vector<std::size_t>& figures)
      : shape_(shape), figures_(figures), first_figure_(static_cast<Slot>(free.size())) {
    for (Slot slot = 0; slot < free.size(); ++slot) meanings_[free[slot].name] = slot_value(slot);
    for (const auto* definitions : {&model.parameters, &model.resources}) {
      for (const Definition& definition : *definitions) definitions_[definition.name.text] = &definition.value;
    }
  }

  Expr read(std::string_view text) {
    Expr expr = parse_expression(with_paths_quoted(text), *this);
    if (expr.reads(reads_time | reads_random))
      throw ModelError("it can read parameters and results, but not `t` or a draw.");
    return expr;
  }

  bool reads_results(const Expr& expr) const {
    return std::ranges::any_of(slots_read(expr), [&](Slot slot) { return slot >= first_figure_; });
  }

  Expr name(const Word& word) override {
    const std::string name(word.text);
    if (const auto known = meanings_.find(name); known != meanings_.end()) return known->second;
    if (const auto defined = definitions_.find(name); defined != definitions_.end())
      return meanings_[name] = fixed_value(name, *defined->second);
    try {
      const std::size_t figure = figure_named(shape_, name);
      const auto position = static_cast<Slot>(std::ranges::find(figures_, figure) - figures_.begin());
      if (position == figures_.size()) figures_.push_back(figure);
      return slot_value(first_figure_ + position);
    } catch (const ModelError&) {
      if (name.find('.') != std::string::npos) throw;
      return {};
    }
  }

  std::vector<std::string_view> known_names() const override {
    std::vector<std::string_view> known;
    const auto add = [&](const auto&... lists) {
      const auto add_one = [&](const auto& part) { known.emplace_back(part.name); };
      (std::ranges::for_each(lists, add_one), ...);
    };
    for (const auto& [name, value] : definitions_) known.emplace_back(name);
    add(shape_.places, shape_.measures, shape_.links, shape_.types, shape_.transitions);
    return known;
  }

  Expr attribute(const Word& variable, const Word& /*attribute*/) override {
    throw WordError(variable, "there are no tokens here.");
  }
  Expr form(const Word& function, Parsing& /*parsing*/) override {
    if (!function.is("fired") && !function.is("busy") && !function.is("dead")) return {};
    throw WordError(function,
                    fmt::format("{}() asks about one moment of a run. Name a result, such as NAME.firings, or "
                                "put the question in a --measure.",
                                function.text));
  }
  std::uint32_t new_sequence() override { return 0; }

 private:
  Expr fixed_value(const std::string& name, const Formula& formula) {
    Expr value = formula.function ? Expr() : parse_expression(formula.text, *this);
    if (!value || value.reads(reads_time | reads_random) || reads_results(value))
      throw ModelError(fmt::format("\"{}\" is drawn or changes during a run, so it has no one value.", name));
    return value;
  }

  const Results& shape_;
  std::vector<std::size_t>& figures_;
  Slot first_figure_;
  std::map<std::string, const Formula*> definitions_;
  std::map<std::string, Expr> meanings_;
};

bool Goal::Constraint::holds(double by, double size) const {
  if (kind == Kind::equal) return std::abs(by) <= (is_known_ahead ? 1e-12 : 1e-6) * std::max(size, 1e-3);
  return kind == Kind::below ? by < 0 : by <= 1e-12 * size;
}

Goal::Goal(const Model& model, const OptimiseOptions& options, std::span<const FreeValue> free, const Results& shape) {
  Speech speech(model, free, shape, figures_);
  const bool maximises = options.minimise.empty();
  const std::string& objective = maximises ? options.maximise : options.minimise;
  reading(maximises ? "--maximise" : "--minimise", objective, [&] {
    cost_ = maximises ? -speech.read(objective) : speech.read(objective);
    if (cost_.is_constant()) throw ModelError("it reads no free value and no result, so no choice can change it.");
  });
  const auto add_constraint = [&](std::string_view text) {
    const auto [sides, joints] = cut_at(text, {"<", "<=", ">", ">=", "==", "!=", "or", "not", "="});
    if (joints.size() != 1 || !(joints[0] == "==" || joints[0][0] == '<' || joints[0][0] == '>'))
      throw ModelError("a constraint is one comparison by <, <=, >, >= or ==, or several joined by `and`.");
    Constraint& added = constraints_.emplace_back();
    added.text = text;
    added.kind = joints[0] == "==" ? Kind::equal : joints[0].size() == 1 ? Kind::below : Kind::at_most;
    added.left = speech.read(sides[0]);
    added.right = speech.read(sides[1]);
    added.excess = joints[0][0] == '>' ? added.right - added.left : added.left - added.right;
    added.reads_results = speech.reads_results(added.excess);
    added.is_known_ahead = !added.reads_results &&
                           std::ranges::all_of(slots_read(added.excess), [&](Slot slot) { return *free[slot].whole; });
  };
  for (const std::string& text : options.subject_to)
    reading("--subject-to", text, [&] { std::ranges::for_each(cut_at(text, {"and"}).pieces, add_constraint); });
  const auto by_any_slot = [](Slot slot) { return slot != no_slot; };
  derivatives_.push_back(differentiate(cost_, by_any_slot));
  for (const Constraint& constraint : constraints_)
    derivatives_.push_back(differentiate(constraint.excess, by_any_slot));
}

std::vector<double> Goal::slots_of(const Values& values, std::span<const Estimate> figures) const {
  std::vector<double> slots = values;
  for (const std::size_t figure : figures_) slots.push_back(figures.empty() ? absent : figures[figure].mean);
  return slots;
}

Score Goal::score(const Values& values, std::span<const Estimate> figures) const {
  const std::vector<double> slots = slots_of(values, figures);
  const Scope scope{.values = slots.data()};
  Score score{evaluate(cost_, scope)};
  for (const Constraint& constraint : constraints_) {
    score.left.push_back(evaluate(constraint.left, scope));
    score.right.push_back(evaluate(constraint.right, scope));
    score.excess.push_back(evaluate(constraint.excess, scope));
  }
  return score;
}

std::vector<double> Goal::slopes(const Values& values, std::span<const Estimate> figures, std::size_t by,
                                 std::span<const double> figure_slopes) const {
  const std::vector<double> slots = slots_of(values, figures);
  std::vector<double> slopes;
  for (const std::vector<Derivative>& partials : derivatives_) {
    double& sum = slopes.emplace_back(0);
    for (const auto& [slot, partial] : partials) {
      const double inner = slot < values.size() ? (slot == by ? 1 : 0) : figure_slopes[figures_[slot - values.size()]];
      if (inner != 0) sum += inner * evaluate(partial, {.values = slots.data()});
    }
  }
  return slopes;
}

}  // namespace clepsydra::what_if
