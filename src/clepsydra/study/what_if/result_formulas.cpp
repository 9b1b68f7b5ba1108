#include "clepsydra/study/what_if/result_formulas.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <map>

#include "clepsydra/expr/parse.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/model/parameters.hpp"
#include "clepsydra/model/wall_clock.hpp"
#include "clepsydra/structure/families.hpp"
#include "clepsydra/study/entries.hpp"
#include "clepsydra/study/what_if/figures.hpp"
#include "clepsydra/text/dates.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra::what_if {
namespace {

// Turns each member or entry, such as S[0-4], into one name in backticks.
std::string with_members_quoted(std::string_view text) {
  const auto is_letter = [](unsigned char byte) { return byte >= 0x80 || byte == '_' || std::isalnum(byte) != 0; };
  std::string quoted;
  bool is_in_backticks = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const bool follows_name = at > 0 && (is_letter(text[at - 1]) || text[at - 1] == '`');
    const std::size_t close = text[at] == '[' ? text.find(']', at) : std::string_view::npos;
    if (is_in_backticks || !follows_name || close == std::string_view::npos) {
      is_in_backticks = is_in_backticks != (text[at] == '`');
      quoted += text[at];
      continue;
    }
    if (quoted.ends_with('`')) {
      quoted.pop_back();
    } else {
      quoted.insert(std::find_if_not(quoted.rbegin(), quoted.rend(), is_letter).base(), '`');
    }
    quoted += with_plain_indices(text.substr(at, close + 1 - at)) + '`';
    at = close;
  }
  return quoted;
}

// The parser knows one dot, as in a token's attribute. This turns each path, such as job.latency.p95, into one name.
std::string with_paths_quoted(std::string_view text) {
  std::string quoted;
  for (Lexer words(text); words.peek().kind != Word::Kind::end;) {
    const Word word = words.take();
    std::string path(word.text);
    // The lexer takes the end of by.2 or p99.9 for a number.
    const auto goes_on = [&] {
      return word.kind == Word::Kind::name && !words.peek().quoted && words.peek().text.starts_with('.');
    };
    const bool is_path = goes_on();
    while (goes_on()) {
      path += words.take().text;
      if (path.ends_with('.')) path += words.expect_name("a name").text;
    }
    quoted += is_path || word.quoted ? fmt::format("`{}` ", path) : path + " ";
  }
  return quoted;
}

}  // namespace

// A name is a free value, else a parameter or the amount of a resource, else a result.
class ResultFormulas::Speech final : public Vocabulary {
 public:
  Speech(const Model& model, std::span<const FreeValue> free, const Results& shape, std::vector<std::size_t>& figures)
      : model_(model), free_(free), shape_(shape), figures_(figures), first_figure_(static_cast<Slot>(free.size())) {
    for (Slot slot = 0; slot < free.size(); ++slot) meanings_[with_plain_indices(free[slot].name)] = slot_value(slot);
    for (const auto* definitions : {&model.parameters, &model.resources}) {
      for (const Definition& definition : *definitions) definitions_[definition.name.text] = &definition;
    }
  }

  Expr read(std::string_view text) {
    Expr expr = parse_expression(with_paths_quoted(with_members_quoted(text)), *this);
    if (expr.reads(reads_time | reads_random))
      throw ModelError("it can read parameters and results, but not `t` or a draw.");
    return expr;
  }

  bool reads_results(const Expr& expr) const {
    return std::ranges::any_of(slots_read(expr), [&](Slot slot) { return slot >= first_figure_; });
  }

  Expr with_unit(double number, const Word& unit) override {
    const std::optional<double> seconds = seconds_in(unit.text);
    return seconds ? WallClock(model_.time_unit, "", "").in_units(number * *seconds) : Expr();
  }

  Expr name(const Word& word) override {
    const std::string name(word.text);
    if (const auto known = meanings_.find(name); known != meanings_.end()) return known->second;
    if (const auto defined = definitions_.find(name); defined != definitions_.end())
      return meanings_[name] = defined_value(name, *defined->second);
    const bool is_resource = std::ranges::count(shape_.resources, name, &ResourceResult::name) > 0;
    if (is_resource || is_entry(model_, name)) return meanings_[name] = compiled_value(name);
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
    add(shape_.places, shape_.measures, shape_.links, shape_.types, shape_.transitions, shape_.tallies);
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
  Expr defined_value(const std::string& name, const Definition& definition) {
    if (is_table(definition))
      throw ModelError(fmt::format("\"{0}\" is a table. Name one of its entries, as in {0}[0].", name));
    if (definition.each) return total_amount(name);
    try {
      return fixed_value(name, definition.value);
    } catch (const std::runtime_error&) {
      // Only the model's own reader knows sets, labels and whole tables.
      if (model_.sets.empty() && std::ranges::none_of(model_.parameters, is_table)) throw;
      return compiled_value(name);
    }
  }

  // The bare name of a family of resources is the sum of its members' amounts.
  Expr total_amount(const std::string& family) {
    std::vector<Expr> amounts;
    for (const ResourceResult& member : shape_.resources) {
      if (family_of(member.name) == family) amounts.push_back(name({.kind = Word::Kind::name, .text = member.name}));
    }
    return sum_of(amounts);
  }

  // Of a parameter, an entry or a resource, which must be the same at every corner of the free values' range.
  Expr compiled_value(const std::string& name) {
    if (corners_.empty()) compile_corners();
    std::optional<double> common;
    for (const auto& [model, closed] : corners_) {
      const double value = is_entry(model, name) ? value_in(compile_open(model, {name}), name) : value_in(closed, name);
      if (std::isnan(value) || value != common.value_or(value)) {
        throw ModelError(fmt::format(
            "\"{}\" is drawn, or changes in a run or with the free values. Write it out in terms of those values.",
            name));
      }
      common = value;
    }
    return common.value_or(absent);
  }

  static double value_in(const Net& net, const std::string& name) {
    Expr value;
    const auto parameter = std::ranges::find(net.parameters, name, &Net::Parameter::name);
    if (parameter != net.parameters.end()) value = parameter->value;
    const auto resource = std::ranges::find(net.resources, name, &Net::Resource::name);
    if (resource != net.resources.end()) value = resource->amount;
    return value.is_constant() ? value->value : absent;
  }

  void compile_corners() {
    std::vector<std::string> names;
    Values low, high;
    for (const FreeValue& value : free_) {
      names.push_back(value.name);
      low.push_back(value.low);
      high.push_back(value.high);
    }
    std::vector<Values> points = extremes(low, low, high);
    points.push_back(low);
    for (const Values& point : points) {
      const Model model = with_values(model_, names, point);
      try {
        corners_.emplace_back(model, compile(model));
      } catch (const ModelError&) {
        continue;  // the search passes over such values too
      }
    }
  }

  Expr fixed_value(const std::string& name, const Formula& formula) {
    Expr value = formula.function ? Expr() : parse_expression(with_members_quoted(formula.text), *this);
    if (!value || value.reads(reads_time | reads_random) || reads_results(value))
      throw ModelError(fmt::format("\"{}\" is drawn or changes during a run, so it has no one value.", name));
    return value;
  }

  const Model& model_;
  std::span<const FreeValue> free_;
  const Results& shape_;
  std::vector<std::size_t>& figures_;
  Slot first_figure_;
  std::map<std::string, const Definition*> definitions_;
  std::map<std::string, Expr> meanings_;
  std::vector<std::pair<Model, Net>> corners_;
};

ResultFormulas::ResultFormulas(const Model& model, std::span<const FreeValue> free, const Results& shape)
    : free_values_(free.size()), speech_(std::make_unique<Speech>(model, free, shape, figures_)) {}

ResultFormulas::~ResultFormulas() = default;

Expr ResultFormulas::read(std::string_view text) { return speech_->read(text); }

bool ResultFormulas::reads_results(const Expr& expr) const { return speech_->reads_results(expr); }

std::vector<double> ResultFormulas::slots_of(const Values& values, std::span<const Estimate> figures) const {
  std::vector<double> slots = values;
  for (const std::size_t figure : figures_) slots.push_back(figures.empty() ? absent : figures[figure].mean);
  return slots;
}

void reading(std::string_view option, std::string_view text, const std::function<void()>& reader) {
  try {
    reader();
  } catch (const std::runtime_error& error) {
    throw ModelError(printable(fmt::format("{} \"{}\": {}", option, text, error.what())));
  }
}

}  // namespace clepsydra::what_if
