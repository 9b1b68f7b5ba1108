// GreatSPN's performance indices. Each is a mean over markings, and so the average of one of our measures.
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "clepsydra/formats/nets/coloured/greatspn_formula.hpp"
#include "clepsydra/formats/nets/pnpro.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra::pnpro {
namespace {

// `E{#A / #B > 0}` is a mean under a condition, though it also reads as a comparison of a quotient.
bool holds_condition(const Expr& number) {
  if (is_condition(number)) return true;
  const std::span<const Expr> parts = number->args;
  return std::ranges::any_of(number->op == Op::choose ? parts.subspan(1) : parts, holds_condition);
}

class MeasureParser final : public GreatSpnParser {
 public:
  MeasureParser(GreatSpnColours& declared, std::string_view text)
      : GreatSpnParser(declared, nullptr, text, ForeignFormulas::Wanted::whole) {}

  Expr read_measure() {
    Expr total = weighted_mean();
    while (words().peek().is("+") || words().peek().is("-")) {
      const Op sign = words().take().is("+") ? Op::add : Op::subtract;
      total = unfolded(sign, {total, weighted_mean()});
      require_shallow(static_cast<int>(total->depth), limits::expression_depth);
    }
    expect_end();
    return total;
  }

 private:
  Expr weighted_mean() {
    Lexer ahead = words();
    ahead.take();
    const Expr weight = ahead.peek().is("{") ? Expr(1.0) : arithmetic();
    const Word kind = words().expect_name("P{...} or E{...}");
    if (kind.is("X")) throw WordError(kind, "a throughput is no measure, and is among the results of its transition.");
    if (!kind.is("P") && !kind.is("E")) throw WordError(kind, "expected P{...} or E{...}.");
    words().expect("{");
    const Expr value = followed_by("}");
    if (kind.is("E") && holds_condition(value))
      throw WordError(kind,
                      "a mean under a condition is not supported. Use E{If[condition, value, 0]} and P{condition}.");
    return times(weight, value);
  }
};

void read_measure(GreatSpnColours& declared, std::string_view language, const Text& text) {
  NetBuilder& net = declared.colours().net();
  const auto leave_out = [&](std::string_view why) {
    net.warn(printable(fmt::format("The project's measure \"{:.80}\" is left out: {}", text.text, why)));
  };
  if (!language.starts_with("PERF")) return leave_out(fmt::format("formulas of {} are not supported.", language));
  try {
    const Expr value = MeasureParser(declared, text.text).read_measure();
    const Text name(net.claim_name(printable(text.text)), text.position);
    net.model().measures.push_back({name, {declared.colours().text(value), text.position}});
  } catch (const WordError& error) {
    leave_out(error.what());
  }
}

}  // namespace

// A formula with no `expr` asks for a standard result, such as the means of all places.
void read_measures(const XmlFile& file, GreatSpnColours& declared) {
  const std::string& net = declared.colours().net().model().name;
  std::set<std::string> known;
  for (const pugi::xml_node page : file.root().children("measures")) {
    if (net != page.attribute("gspn-name").value()) continue;
    for (const pugi::xml_node formula : page.child("formulas").children("formula")) {
      const Text text(std::string(trimmed(formula.attribute("expr").value())), file.position(formula));
      if (text && known.insert(text.text).second)
        read_measure(declared, formula.attribute("language").as_string("PERF"), text);
    }
  }
}

}  // namespace clepsydra::pnpro
