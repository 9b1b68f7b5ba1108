#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "clepsydra/expr/bound.hpp"
#include "clepsydra/expr/integrate.hpp"
#include "clepsydra/model/compile.hpp"

namespace clepsydra {
namespace {

using std::numbers::pi;

Expr read(const std::string& text) {
  Model model{.parameters = {{"gamma", 3}, {"β", "gamma / 2"}, {"ER Triage", 7}}, .measures = {{"m", text}}};
  return compile(model).measures[0].value;
}

double at(const std::string& text, double time = 0) { return evaluate(read(text), {.time = time}); }

TEST(Expression, OperatorsBindAsInMathematics) {
  const std::vector<std::pair<std::string, double>> cases{
      {"1 + 2 * 3", 7},    {"-2^2", -4},       {"2^3^2", 512},           {"2^-1", 0.5},        {"7 / 2", 3.5},
      {"7 % 3", 1},        {"-1 % 24", 23},    {"10 - 4 - 3", 3},        {"1 + 1 == 2", 1},    {"not 1 < 2", 0},
      {"1 or 0 and 0", 1}, {"true + true", 2}, {"3 >= 3 and 2 != 2", 0}, {"1e3 + .5", 1000.5}, {"-(1 - 3) * 2", 4}};
  for (const auto& [text, value] : cases) EXPECT_EQ(at(text), value) << text;
}

TEST(Expression, FunctionsHaveTheirUsualValues) {
  const std::vector<std::pair<std::string, double>> cases{
      {"if(0, 1, 2)", 2}, {"min(3, 1, 2)", 1}, {"max(3, 1, 5)", 5}, {"abs(-2)", 2},     {"floor(-0.5)", -1},
      {"ceil(0.2)", 1},   {"round(2.5)", 3},   {"sqrt(16)", 4},     {"log(exp(2))", 2}, {"log10(1000)", 3},
      {"sin(pi / 2)", 1}, {"cos(pi)", -1},     {"tan(pi / 4)", 1},  {"tanh(inf)", 1}};
  for (const auto& [text, value] : cases) EXPECT_NEAR(at(text), value, 1e-14) << text;
}

TEST(Expression, NamesMayHoldAnyLetterOrShadowAFunction) { EXPECT_EQ(at("gamma * β + `ER Triage`"), 11.5); }

TEST(Expression, PiecewiseTakesTheLaterValueOnAnEdge) {
  for (const auto& [time, value] : {std::pair{11.9, 1}, {12, 2}, {13.9, 2}, {14, 3}})
    EXPECT_EQ(at("piecewise(t, [12, 14], [1, 2, 3])", time), value);
}

TEST(Expression, InterpolationIsFlatOutside) {
  for (const auto& [time, value] : {std::pair{0., 10.}, {1.5, 15}, {3, 10}, {9, 0}})
    EXPECT_DOUBLE_EQ(at("interpolate(t, [1, 2, 4], [10, 20, 0])", time), value);
}

TEST(Expression, NaNIsNeverTakenForFalse) {
  for (const char* text : {"sqrt(t - 1) > 0", "not log(t - 1)", "min(1, sqrt(t - 1))", "if(sqrt(t - 1), 1, 2)"})
    EXPECT_TRUE(std::isnan(at(text))) << text;
}

std::string random_formula(Random& random, int depth) {
  if (depth == 0) return random.below(2) == 0 ? "t" : std::to_string(8 * random.uniform() - 3);
  static const std::vector<std::string> forms{"(@ + @)",
                                              "(@ - @)",
                                              "(@ * @)",
                                              "(@ / @)",
                                              "(@ % @)",
                                              "(@)^2",
                                              "(@)^3",
                                              "abs(@)^(@)",
                                              "sin(@)",
                                              "cos(@)",
                                              "tan(@)",
                                              "tanh(@)",
                                              "exp(@)",
                                              "sqrt(abs(@))",
                                              "floor(@)",
                                              "round(@)",
                                              "min(@, @)",
                                              "max(@, @)",
                                              "(@ < @)",
                                              "if(@ < 1, @, @)",
                                              "piecewise(@, [0, 2], [@, 5, -1])",
                                              "interpolate(@, [0, 1, 3], [2, -1, 4])"};
  std::string text;
  for (const char letter : forms[random.below(forms.size())])
    text += letter == '@' ? random_formula(random, static_cast<int>(random.below(depth))) : std::string(1, letter);
  return text;
}

TEST(Bound, EnclosesEveryValueOfRandomFormulas) {
  Random random(1);
  for (int formula = 0; formula < 3000; ++formula) {
    const std::string text = random_formula(random, 4);
    const Expr expr = read(text);
    const double start = 10 * random.uniform(), width = std::pow(10, 1 - 4 * random.uniform());
    const Interval range = bound(expr, {.time = start}, {start, start + width});
    for (int i = 0; i <= 32; ++i) {
      const double value = evaluate(expr, {.time = start + width * i / 32});
      ASSERT_TRUE(std::isnan(value) || (range.low <= value && value <= range.high))
          << text << " is " << value << " in [" << start << ", " << start + width << "]";
    }
  }
}

TEST(Bound, FindsAChangeToTheLastBit) {
  EXPECT_EQ(next_change(read("t % 24 < 16"), {.time = 17}, 100), 24);
  EXPECT_EQ(next_change(read("t > 5"), {}, 100), std::nextafter(5.0, 6.0));
  EXPECT_EQ(next_change(read("t >= 700 and t < 700 + 1e-9"), {}, 1e6), 700);
  EXPECT_EQ(next_change(read("t > 5"), {.time = 6}, 100), infinity);
}

TEST(Integral, MatchesClosedForms) {
  EXPECT_NEAR(integrate(read("sin(t)^2"), {}, 10 * pi), 5 * pi, 1e-9);
  EXPECT_NEAR(integrate(read("floor(t)"), {}, 4.5), 8, 1e-9);
  EXPECT_NEAR(integrate(read("exp(-((t - 600) / 0.001)^2)"), {}, 1000), 0.001 * std::sqrt(pi), 1e-10);
}

TEST(Integral, FindsWhenASpeedHasCoveredTheWork) {
  EXPECT_NEAR(time_to_cover(read("2 * t"), {.time = 1}, 8, 100), 3, 1e-9);
  EXPECT_EQ(time_to_cover(read("exp(-t)"), {}, 2, 100), infinity);
}

TEST(Integral, FindsAPeakBetweenTheEnds) { EXPECT_NEAR(peak(read("t * exp(-t)"), {}, 30, 0), std::exp(-1), 1e-7); }

}  // namespace
}  // namespace clepsydra
