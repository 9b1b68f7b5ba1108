// The parts of SBML beyond reactions, each against the solution of its equations.
#include <cmath>

#include "clepsydra/run.hpp"
#include "formats/reading.hpp"
#include "formats/sbml_text.hpp"
#include "support/files.hpp"

namespace clepsydra::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

double solved(const Model& model, const std::string& part, double until) {
  return run(through_toml(model), {.until = until, .method = "fluid", .rtol = 1e-9}).at(part + ".final").mean;
}

double solved(const SbmlText& text, const std::string& part, double until) {
  return solved(parse_model(text), part, until);
}

SbmlText with_algebraic_rules(SbmlText text, const std::vector<std::string>& formulas) {
  for (const std::string& formula : formulas) text.rules += "<algebraicRule>" + math(formula) + "</algebraicRule>";
  return text;
}

std::string edited(std::string text, const std::string& old, const std::string& with) {
  return text.replace(text.find(old), old.size(), with);
}

TEST(SbmlEquations, AnAmountMayStartBelowZero) {
  EXPECT_NEAR(solved(SbmlText().amount("Q", -3).reaction("r", "", "Q", "1"), "places.Q", 2), -1, 1e-9);
}

TEST(SbmlEquations, LinearAlgebraicRulesAreSolvedTogether) {
  const SbmlText text =
      with_algebraic_rules(SbmlText().parameter("x", 0).parameter("y", 0), {"x + y - time", "x - 2 * y"});
  EXPECT_NEAR(solved(text, "measures.x", 6), 4, 1e-12);
  EXPECT_NEAR(solved(text, "measures.y", 6), 2, 1e-12);
}

TEST(SbmlEquations, ANonlinearRuleFollowsTheRootThatItStartsNear) {
  for (const double sign : {1, -1}) {
    const SbmlText text = with_algebraic_rules(SbmlText().parameter("x", 3 * sign), {"x^2 - 1 - time"});
    EXPECT_NEAR(solved(text, "places.x", 3), 2 * sign, 1e-7);
  }
}

TEST(SbmlEquations, ARuleThatLosesItsSolutionEndsTheRunAtThatTime) {
  const SbmlText text = with_algebraic_rules(SbmlText().parameter("x", 1), {"x^2 + time - 4"});
  EXPECT_THAT([&] { solved(text, "places.x", 9); }, ThrowsMessage<RunError>(HasSubstr("t = 4: no solution")));
}

TEST(SbmlEquations, TheRateOfAConcentrationIncludesItsDilution) {
  const SbmlText text =
      SbmlText(2).concentration("A", 3).rule("V", "1", "rate").parameter("y", 0).rule("y", "rateOf(A)");
  EXPECT_NEAR(solved(text, "measures.y", 1), -6.0 / 9, 1e-8);
}

TEST(SbmlEquations, BeforeTheStartADelayReadsTheInitialAssignment) {
  const SbmlText text = SbmlText()
                            .parameter("x", 0)
                            .start("x", "2 * time")
                            .rule("x", "1", "rate")
                            .parameter("y", 0)
                            .rule("y", "delay(x, 3)");
  EXPECT_NEAR(solved(text, "measures.y", 1), -4, 1e-9);
  EXPECT_NEAR(solved(text, "measures.y", 5), 2, 1e-9);
}

TEST(SbmlEquations, EventsThatWaitTogetherKeepTheirOwnValues) {
  // It is triggered at pi / 6 and 2 pi later, before the first has been carried out.
  const SbmlText text =
      SbmlText().parameter("X", 0).event({.when = "sin(time) > 0.5", .target = "X", .value = "time", .delay = "10"});
  EXPECT_NEAR(solved(text, "places.X", 11), M_PI / 6, 1e-9);
  EXPECT_NEAR(solved(text, "places.X", 17), 13 * M_PI / 6, 1e-9);
}

TEST(SbmlUnits, AStochasticRunCountsMoleculesAndTheFluidKeepsMoles) {
  SbmlText text = SbmlText(1e-15).concentration("A", 1e-6).reaction("r", "A", "", "0.1 * A * V");
  text.model_keys = "substanceUnits='mole' extentUnits='mole'";
  Model model = through_toml(parse_model(text));
  model.add_concentrations();
  const Results counted = run(model, {.until = 10, .runs = 400});
  EXPECT_EQ(counted.at("places.A.max").mean, 602);
  const Estimate left = counted.at("places.A.final");
  EXPECT_NEAR(left.mean, 602 * std::exp(-1), 2 * left.half_width());
  EXPECT_NEAR(counted.at("measures.A_concentration.max").mean, 1e-6, 1e-9);
  EXPECT_NEAR(solved(model, "places.A", 10), 1e-21 * std::exp(-1), 1e-27);
}

TEST(SbmlUnits, WhatIsWrittenDeclaresItemsAndItsTime) {
  const ScratchFolder folder;
  save_model(parse_model("time_unit = 'hours'\nplaces.A = 7"), folder.path() / "a.xml");
  EXPECT_THAT(folder.read("a.xml"), HasSubstr("substanceUnits=\"item\""));
  EXPECT_THAT(folder.read("a.xml"), HasSubstr("multiplier=\"3600\""));
}

TEST(Sbml, AMissingAttributeWithAnObviousDefaultIsAWarning) {
  const Model model = parse_model(edited(SbmlText().amount("A", 1), "boundaryCondition=\"false\"", ""));
  EXPECT_THAT(model.warnings.at(0), HasSubstr("no `boundaryCondition`"));
}

// A model with nothing but the submodel "part", which is in another file.
std::string including(const std::string& source) {
  return fmt::format(
      "<sbml xmlns='http://www.sbml.org/sbml/level3/version2/core' level='3' version='2' comp:required='true' "
      "xmlns:comp='http://www.sbml.org/sbml/level3/version1/comp/version1'><model id='whole'><comp:listOfSubmodels>"
      "<comp:submodel comp:id='part' comp:modelRef='other'/></comp:listOfSubmodels></model>"
      "<comp:listOfExternalModelDefinitions><comp:externalModelDefinition comp:id='other' comp:source='{}'/>"
      "</comp:listOfExternalModelDefinitions></sbml>",
      source);
}

TEST(SbmlSubmodels, AreReadFromTheFilesOwnFolderAndBelow) {
  const ScratchFolder folder;
  std::filesystem::create_directory(folder.path() / "below");
  folder.write("below/decay.xml", SbmlText().amount("A", 1).reaction("r", "A", "", "A"));
  folder.write("below/middle.xml", including("decay.xml"));
  const Model model = load_model(folder.write("top.xml", including("below/middle.xml")));
  EXPECT_NEAR(solved(model, "places.part__part__A", 1), std::exp(-1), 1e-8);
}

TEST(SbmlSubmodels, AnyOtherSourceIsRefusedAndSoIsACycle) {
  const ScratchFolder folder;
  std::filesystem::create_directory(folder.path() / "below");
  folder.write("decay.xml", SbmlText().amount("A", 1));
  folder.write("below/back.xml", including("model.xml"));
  const std::vector<std::pair<std::string, std::string>> cases{{"../decay.xml", "outside this file's folder"},
                                                               {"urn:example:decay", "is a URL"},
                                                               {"absent.xml", "there is no file"},
                                                               {"model.xml", "includes itself"},
                                                               {"back.xml", "includes itself"}};
  for (const auto& [source, words] : cases) {
    const std::filesystem::path path = folder.write("below/model.xml", including(source));
    EXPECT_THAT([&] { load_model(path); }, ThrowsMessage<ModelError>(HasSubstr(words))) << source;
  }
}

}  // namespace
}  // namespace clepsydra::testing
