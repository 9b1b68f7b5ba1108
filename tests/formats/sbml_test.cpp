#include <cmath>

#include "clepsydra/engines/stochastic.hpp"
#include "formats/reading.hpp"
#include "formats/sbml_text.hpp"
#include "support/files.hpp"

namespace clepsydra::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::StartsWith;
using ::testing::ThrowsMessage;

Model read(const std::string& text) { return through_toml(parse_model(text)); }

std::string replaced(std::string text, const std::string& old, const std::string& with) {
  return text.replace(text.find(old), old.size(), with);
}

TEST(Sbml, ASpeciesIsAnAmountAndItsIdAConcentration) {
  const Start start(
      read(SbmlText(4).concentration("A", 5).reaction("decay", "A", "", "3 * A").rule("c", "A").parameter("c", 0)));
  EXPECT_EQ(start.count("A"), 20);
  EXPECT_EQ(start.pace("decay"), 15);
  EXPECT_EQ(start.measure("c"), 5);
}

TEST(Sbml, AnAmountThatIsWholeUpToRoundingIsWholeAndFollowsTheSize) {
  ASSERT_NE(100 * 0.07, 7);
  Model model = read(SbmlText(0.07).concentration("A", 100).concentration("B", 10).reaction("r", "A", "B", "A"));
  EXPECT_EQ(Start(model).count("A"), 7);
  EXPECT_DOUBLE_EQ(Start(model).count("B"), 0.7);
  model.set("V", 0.14);
  EXPECT_EQ(Start(model).count("A"), 14);
}

TEST(Sbml, LocalParametersHideGlobalOnesAndCanBeSet) {
  Model model = read(SbmlText()
                         .amount("A", 1)
                         .parameter("k", 2)
                         .reaction("global", "A", "", "k * A")
                         .reaction("local", "A", "", "k * only * A", false,
                                   R"(<localParameter id="k" value="3"/><localParameter id="only" value="5"/>)"));
  EXPECT_EQ(Start(model).pace("local"), 15);
  model.set("local_k", 7);
  model.set("only", 10);
  EXPECT_EQ(Start(model).pace("local"), 70);
  EXPECT_EQ(Start(model).pace("global"), 2);
}

TEST(Sbml, BoundarySpeciesAndCatalystsNeitherMoveNorBlock) {
  const Model model =
      read(SbmlText().amount("S", 0, true).amount("E", 0).amount("P", 0).reaction("r", "S E", "E P", "2 + E"));
  EXPECT_EQ(model.transitions[0].arcs.text, "-> P");
  EXPECT_EQ(model.places[0].name.text, "S");
}

TEST(Sbml, InitialAssignmentsReadRulesAndSpeciesAtTimeZero) {
  Model model = read(SbmlText(2)
                         .concentration("A", 3)
                         .amount("B", 0)
                         .parameter("k", 5)
                         .parameter("m", 0)
                         .parameter("sum", 0)
                         .start("B", "m + 1")
                         .start("m", "2 * sum")
                         .rule("sum", "A + k + time"));
  EXPECT_EQ(Start(model).count("B"), 17);
  model.set("k", 6);
  EXPECT_EQ(Start(model).count("B"), 19);
}

TEST(Sbml, AConversionFactorScalesTheStoichiometry) {
  SbmlText text = SbmlText().amount("A", 0).parameter("f", 3).reaction("r", "", "A A", "1");
  text.model_keys = "conversionFactor='f'";
  const Start start(read(text));
  EXPECT_EQ(start.value(weight_on(start.transition("r").outputs, PlaceId{0})), 6);
}

TEST(Sbml, FormulasKeepTheirMeaning) {
  const std::vector<std::pair<std::string, double>> cases{{"x - (3 - x)", 1},
                                                          {"-x^2", -4},
                                                          {"(-x)^2", 4},
                                                          {"(x^3)^x", 64},
                                                          {"12 / (x * 3)", 2},
                                                          {"x^-1", 0.5},
                                                          {"log(x, 8)", 3},
                                                          {"log10(50 * x)", 2},
                                                          {"ln(exponentiale^x)", 2},
                                                          {"root(3, 4 * x)", 2},
                                                          {"rem(-7, x)", -1},
                                                          {"quotient(-7, x)", -3},
                                                          {"piecewise(1, x < 1, 5, x < 3, 9)", 5},
                                                          {"1 < x < 3", 1},
                                                          {"xor(x > 1, x > 0, true)", 1},
                                                          {"implies(x > 5, false)", 1},
                                                          {"!(x > 1 || x > 5)", 0},
                                                          {"max(1, x, -3)", 2},
                                                          {"sinh(x)", std::sinh(2)},
                                                          {"arccosh(x)", std::acosh(2)},
                                                          {"sec(x)", 1 / std::cos(2)},
                                                          {"arccot(x)", std::atan(0.5)},
                                                          {"arcsec(x)", std::acos(0.5)},
                                                          {"factorial(2 * x)", 24},
                                                          {"swap(x, 7)", 5},
                                                          {"avogadro", 6.02214179e23}};
  for (const auto& [formula, expected] : cases) {
    const Start start(read(
        SbmlText().function("swap", "lambda(a, x, x - a)").parameter("x", 2).parameter("y", 0).rule("y", formula)));
    EXPECT_NEAR(start.measure("y"), expected, 1e-14 * std::abs(expected)) << formula;
  }
}

TEST(Sbml, IdsThatAreOurOwnWordsStillWork) {
  const std::string text =
      SbmlText().amount("t", 2).parameter("t_", 3).parameter("NOT", 5).parameter("INFI", 7).parameter("y", 0).rule(
          "y", "piecewise(t * t_ * NOT * INFI + time, !(t > INF), 0)");
  const Model model = parse_model(
      replaced(replaced(replaced(replaced(text, "NOT", "not"), "NOT", "not"), "INFI", "inf"), "INFI", "inf"));
  EXPECT_EQ(Start(through_toml(model)).measure("y"), 210);
  EXPECT_THAT(model.warnings.at(0), HasSubstr("t is the time"));
}

SbmlText two_way(const std::string& law, const std::string& from = "A") {
  return SbmlText()
      .function("net", "lambda(f, b, f - b)")
      .amount("A", 10)
      .amount("B", 3)
      .parameter("k", 2)
      .parameter("flux", 0)
      .rule("flux", "k * A - B")
      .reaction("r", from, "B", law, true);
}

TEST(Sbml, AReversibleLawSplitsThroughProductsQuotientsFunctionsAndRules) {
  const std::vector<std::tuple<std::string, double, double>> cases{
      {"k * A - 5 * B", 20, 15},
      {"k * (A - B / 3) / (2 + A + B)", 20.0 / 15, 2.0 / 15},
      {"V * net(k * A, B)", 20, 3},
      {"-(B - A)", 10, 3},
      {"flux", 20, 3},
      {"(3 - k) * A + -2 * B", 10, 6}};
  for (const auto& [law, forward, backward] : cases) {
    const Start start(read(two_way(law)));
    EXPECT_DOUBLE_EQ(start.pace("r_forward"), forward) << law;
    EXPECT_DOUBLE_EQ(start.pace("r_backward"), backward) << law;
    EXPECT_EQ(start.transition("r_backward").inputs.at(0).place, 1U);
  }
}

TEST(Sbml, TheCountOfPairsIsNotTakenForABackwardRate) {
  const Start start(read(two_way("k * A * (A - 1) / 2 - B", "A A")));
  EXPECT_EQ(start.pace("r_forward"), 90);
  EXPECT_EQ(start.pace("r_backward"), 3);
}

TEST(Sbml, ALawThatIsPlainlyOneWayIsOneRate) {
  for (const char* law : {"k * A", "A^k / (1 + A^k)", "A * (1 + sin(time))", "A * (1 - exp(-time))"}) {
    const Model model = read(two_way(law));
    ASSERT_EQ(model.transitions.size(), 1U) << law;
    EXPECT_TRUE(model.transitions[0].rate) << law;
  }
}

TEST(Sbml, ALawThatCannotBeSplitIsAFlowThatFiringsRefuse) {
  for (const char* law : {"ln(A / B)", "(A - B) * (A - 2 * B)", "A * (1 - A / (k + A))"}) {
    const Start start(read(two_way(law)));
    EXPECT_EQ(start.transition("r").timing, Timing::flow) << law;
    EXPECT_THAT([&] { require_event_support(start.net); },
                ThrowsMessage<ModelError>(HasSubstr("\"r\": this reversible law")));
  }
}

TEST(Sbml, LevelsOneAndTwoAreRead) {
  const Start first(read(R"(<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model name="old">
    <listOfCompartments><compartment name="c" volume="2"/></listOfCompartments>
    <listOfSpecies><species name="A" compartment="c" initialAmount="8"/></listOfSpecies>
    <listOfReactions><reaction name="r"><listOfReactants><speciesReference species="A" stoichiometry="3" denominator="2"/>
    </listOfReactants><kineticLaw formula="k * A"><listOfParameters><parameter name="k" value="5"/></listOfParameters>
    </kineticLaw></reaction></listOfReactions></model></sbml>)"));
  EXPECT_EQ(first.pace("r"), 20);
  EXPECT_EQ(first.value(first.transition("r").inputs.at(0).weight), 1.5);
  const Start second(read(R"(<sbml xmlns="http://www.sbml.org/sbml/level2" level="2" version="1"><model>
    <listOfCompartments><compartment id="c" spatialDimensions="0"/></listOfCompartments>
    <listOfSpecies><species id="A" compartment="c" initialAmount="8"/></listOfSpecies>
    <listOfReactions><reaction id="r"><listOfProducts><speciesReference species="A"><stoichiometryMath>)" +
                          math("A / 2") + "</stoichiometryMath></speciesReference></listOfProducts><kineticLaw>" +
                          math("A") + "</kineticLaw></reaction></listOfReactions></model></sbml>"));
  EXPECT_EQ(second.pace("r"), 8);
  EXPECT_EQ(second.value(second.transition("r").outputs.at(0).weight), 4);
}

TEST(Sbml, WhatIsNotSupportedIsRefusedByNameAtItsLine) {
  const SbmlText base = SbmlText().amount("A", 1).parameter("y", 0);
  const auto with_law = [&](const std::string& law) { return SbmlText(base).reaction("r", "A", "", law); };
  SbmlText algebraic = base;
  algebraic.rules = "<algebraicRule>" + math("time - 1") + "</algebraicRule>";
  const std::vector<std::tuple<std::string, int, std::string>> cases{
      {algebraic, 8, "algebraic rule"},
      {with_law("rateOf(y)").rule("y", "delay(A, 1)"), 10, "the rate of change of a delay()"},
      {with_law("Ay"), 10, "there is no id \"Ay\". Did you mean"},
      {replaced(base, "<sbml",
                "<sbml xmlns:qual='http://www.sbml.org/sbml/level3/version1/qual/version1' qual:required='true'"),
       1, "package \"qual\""},
      {replaced(with_law("y"), "value=\"0\"", ""), 6, "parameter \"y\": it has no value"},
      {replaced(base, "initialAmount=\"1\"", "initialAmount=\"one\""), 5, "not valid SBML"},
      {SbmlText(base).rule("y", "A").rule("A", "y"), 8, "cycle"},
      {with_law("f(A)").function("f", "lambda(x, f(x) + f(x))"), 10, "call themselves"}};
  for (const auto& [text, line, words] : cases)
    EXPECT_THAT(refusal_of(text), AllOf(StartsWith(fmt::format("model:{}: ", line)), HasSubstr(words)));
}

TEST(Sbml, ASymbolNeedsNoText) {
  const std::string text = replaced(SbmlText().parameter("y", 0).rule("y", "time + 2"), "> time <", "><");
  EXPECT_EQ(Start(read(text)).measure("y"), 2);
}

TEST(Xml, NoEntityIsExpandedAndNoOtherFileIsRead) {
  const ScratchFolder folder;
  const std::string outside = folder.write("outside.dtd", "<!ENTITY name 'from outside'>").string();
  SbmlText text;
  text.model_keys = "name='&name;'";
  const std::string body = text;
  EXPECT_EQ(parse_model("<!DOCTYPE sbml SYSTEM '" + outside + "'>" + body).name, "&name;");
  EXPECT_THAT(refusal_of("<!DOCTYPE sbml [<!ENTITY name SYSTEM '" + outside + "'>]>" + body), HasSubstr("entity"));
  EXPECT_THAT(refusal_of("<!DOCTYPE pnml [<!ENTITY a 'aa'><!ENTITY b '&a;&a;'>]><pnml>&b;</pnml>"),
              HasSubstr("entity"));
}

TEST(Xml, DeepNestingIsRefused) {
  std::string text;
  for (int i = 0; i < 100'000; ++i) text += "<sbml>";
  for (int i = 0; i < 100'000; ++i) text += "</sbml>";
  EXPECT_THAT(refusal_of(text), HasSubstr("nested deeper"));
}

TEST(Sbml, EverySpeciesOfTheSharedModelsIsReported) {
  const std::vector<std::pair<int, std::size_t>> species{{2, 13}, {5, 9},    {9, 26},  {10, 8},
                                                         {12, 6}, {19, 100}, {35, 10}, {40, 5}};
  for (const auto& [number, count] : species) {
    const auto path = shared_file(fmt::format("data/sbml/BIOMD{:010}.xml", number));
    if (!std::filesystem::exists(path)) GTEST_SKIP() << path << " is absent";
    const Model model = load_model(path);
    const Net net = compile(through_toml(model));
    const auto is_species = [&](const Net::Named& part) {
      const std::string& text = model.source->text;
      const std::size_t at = text.find(fmt::format(" id=\"{}\"", part.name));
      return text.compare(text.rfind('<', at), 9, "<species ") == 0;
    };
    EXPECT_EQ(std::ranges::count_if(net.places, is_species) + std::ranges::count_if(net.measures, is_species), count)
        << path;
  }
}

}  // namespace
}  // namespace clepsydra::testing
