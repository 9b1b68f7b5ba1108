// Imported models, run.
#include <cmath>

#include "clepsydra/run.hpp"
#include "formats/reading.hpp"
#include "formats/sbml_text.hpp"
#include "support/files.hpp"

namespace clepsydra::testing {
namespace {

// X and Y start at 0.
SbmlText counters() { return SbmlText().parameter("X", 0).parameter("Y", 0); }

Estimate final_of(const std::string& text, const std::string& name, double until, std::uint64_t runs = 1) {
  return run(through_toml(parse_model(text)), {.until = until, .runs = runs, .threads = 1})
      .at("places." + name + ".final");
}

double x_at(double time, const std::string& text) { return final_of(text, "X", time).mean; }

// Within four standard errors.
void expect_mean(const Estimate& estimate, double expected) {
  EXPECT_NEAR(estimate.mean, expected, 2 * estimate.half_width());
}

TEST(SbmlEvent, HappensOnceEachTimeItsConditionTurnsTrue) {
  EXPECT_EQ(x_at(20, counters().event({"sin(time) > 0.5", "X", "X + 0.25"})), 1);
  for (const char* when : {"time >= 2", "time > 2", "time == 2"}) {
    EXPECT_EQ(x_at(1.9, counters().event({when, "X", "X + 1"})), 0) << when;
    EXPECT_EQ(x_at(9, counters().event({when, "X", "X + 1"})), 1) << when;
  }
}

TEST(SbmlEvent, HappensAtTheStartOnlyIfItWasFalseBefore) {
  EXPECT_EQ(x_at(1, counters().event({.when = "time >= 0", .target = "X", .value = "5", .initially = false})), 5);
  EXPECT_EQ(x_at(1, counters().event({.when = "time >= 0", .target = "X", .value = "5", .initially = true})), 0);
}

TEST(SbmlEvent, ADelayedOneTakesItsValueWhenTheFileSays) {
  SbmlText::Event event{.when = "time >= 1", .target = "X", .value = "time", .delay = "2.5"};
  EXPECT_EQ(x_at(3.4, counters().event(event)), 0);
  EXPECT_EQ(x_at(4, counters().event(event)), 1);
  event.trigger_values = false;
  EXPECT_EQ(x_at(4, counters().event(event)), 3.5);
}

TEST(SbmlEvent, OneThatIsNotPersistentIsCancelledWithItsCondition) {
  SbmlText::Event event{.when = "time >= 1 && time < 2", .target = "X", .value = "7", .delay = "3"};
  EXPECT_EQ(x_at(9, counters().event(event)), 7);
  event.persistent = false;
  EXPECT_EQ(x_at(9, counters().event(event)), 0);
}

TEST(SbmlEvent, SimultaneousOnesGoByPriorityWithTheValuesOfTheirTrigger) {
  const auto both = [](bool trigger_values) {
    return counters()
        .event({.when = "time >= 1",
                .target = "X",
                .value = "10 * X + 1",
                .priority = "1",
                .trigger_values = trigger_values})
        .event({.when = "time >= 1",
                .target = "X",
                .value = "10 * X + 2",
                .priority = "2",
                .trigger_values = trigger_values});
  };
  EXPECT_EQ(x_at(2, both(false)), 21);
  EXPECT_EQ(x_at(2, both(true)), 1);
}

TEST(SbmlEvent, APersistentOneOutlivesAnEarlierOneThatUndoesItsCondition) {
  for (const bool persistent : {true, false}) {
    const SbmlText text =
        counters()
            .event(
                {.when = "time >= 1 && Y == 0", .target = "X", .value = "1", .priority = "1", .persistent = persistent})
            .event({.when = "time >= 1", .target = "Y", .value = "1", .priority = "2"});
    EXPECT_EQ(x_at(2, text), persistent ? 1 : 0);
  }
}

TEST(SbmlEvent, OfEqualPrioritiesEachIsLastHalfTheTime) {
  const SbmlText text = counters()
                            .event({.when = "time >= 1", .target = "X", .value = "0", .priority = "1"})
                            .event({.when = "time >= 1", .target = "X", .value = "1", .priority = "1"});
  expect_mean(final_of(text, "X", 2, 4000), 0.5);
}

TEST(SbmlEvent, ManyCanWaitAtOnce) {
  // Each Poisson arrival is counted 4 later, so by time 10 those up to time 6 are.
  const SbmlText text =
      counters()
          .amount("A", 0)
          .reaction("arrive", "", "A", "3")
          .event({.when = "A > 0", .target = "X", .value = "X + 1", .delay = "4", .trigger_values = false})
          .event({.when = "A > 0", .target = "A", .value = "0"});
  expect_mean(final_of(text, "X", 10, 2000), 18);
}

TEST(SbmlEvent, AssignsAConcentration) {
  EXPECT_EQ(final_of(SbmlText(4).concentration("A", 1).event({"time >= 1", "A", "A + 2"}), "A", 2).mean, 12);
}

TEST(Sbml, ARunStopsWhereAConstraintFails) {
  SbmlText text;
  text.constraints = "<constraint>" + math("time < 3") + "</constraint>";
  EXPECT_EQ(run(parse_model(text), {.until = 9, .runs = 1}).stopped.value().time.mean, 3);
}

TEST(Sbml, ASplitReactionSettlesToTheBinomial) {
  const Estimate b =
      final_of(SbmlText().amount("A", 100).amount("B", 0).reaction("r", "A", "B", "3 * A - B", true), "B", 5, 4000);
  expect_mean(b, 75);
  EXPECT_NEAR(b.sd, std::sqrt(100 * 0.75 * 0.25), 4 * b.sd / std::sqrt(2 * 4000));
}

double fluid_final(const std::string& text, const std::string& name, double until) {
  const RunOptions options{.until = until, .method = "fluid", .rtol = 1e-9};
  return run(through_toml(parse_model(text)), options).at("places." + name + ".final").mean;
}

TEST(SbmlFluid, ALawIsAsWrittenEvenWhereItReadsNoReactant) {
  const SbmlText text = SbmlText().amount("A", 0.5).reaction("r", "A", "", "0.1");
  EXPECT_NEAR(fluid_final(text, "A", 3), 0.2, 1e-7);
  EXPECT_NEAR(fluid_final(text, "A", 8), -0.3, 1e-7);
}

TEST(SbmlFluid, ALawThatCannotBeSplitRunsBackwards) {
  EXPECT_NEAR(fluid_final(SbmlText().amount("A", 1).amount("B", 9).reaction("r", "A", "B", "ln(A / B)", true), "A", 60),
              5, 1e-6);
}

TEST(SbmlFluid, ARateRuleForAConcentrationHoldsInAGrowingCompartment) {
  const SbmlText text = SbmlText(2).concentration("A", 3).rule("A", "-A", "rate").rule("V", "1", "rate");
  EXPECT_NEAR(fluid_final(text, "A", 2), 3 * std::exp(-2) * (2 + 2), 1e-7);
}

TEST(SbmlWriter, AnImmediateStillFiresForEachToken) {
  const ScratchFolder folder;
  save_model(parse_model("places = { A = 7, B = 0 }\ntransitions.pair = { arcs = '2 A -> B' }"),
             folder.path() / "a.xml");
  EXPECT_EQ(final_of(folder.read("a.xml"), "B", 1).mean, 3);
}

TEST(Pnml, Pm4pyWeighsImmediatesAgainstTheirTimedRival) {
  std::string nodes = "<place id='start' initialMarking='1'/>";
  for (const auto& [id, type, weight] :
       {std::tuple("a", "IMMEDIATE", 2), {"b", "DETERMINISTIC", 5}, {"c", "IMMEDIATE", 3}}) {
    nodes +=
        fmt::format(R"(<place id="after_{0}"/><arc source="start" target="{0}"/><arc source="{0}" target="after_{0}"/>
      <transition id="{0}"><toolspecific tool="StochasticPetriNet"><property key="distributionType">{1}</property>
      <property key="distributionParameters">4</property><property key="weight">{2}</property></toolspecific></transition>)",
                    id, type, weight);
  }
  const std::string text = "<pnml><net>" + nodes + "</net></pnml>";
  expect_mean(final_of(text, "after_a", 0.1, 4000), 0.2);
  expect_mean(final_of(text, "after_c", 0.1, 4000), 0.3);
  expect_mean(final_of(text, "after_b", 4, 4000), 0.5);
}

// T takes tokens from A by this weight, and counts its firings in B.
std::string pipe_net(int tokens, const std::string& weight, const std::string& labels = "") {
  return fmt::format(R"(<pnml><net><token id="Default"/><place id="B"/>
    <place id="A"><initialMarking><value>Default,{}</value></initialMarking></place>
    <transition id="T"><rate><value>2</value></rate><timed><value>true</value></timed>{}</transition>
    <arc source="A" target="T"><inscription><value>Default,{}</value></inscription></arc>
    <arc source="T" target="B"/></net></pnml>)",
                     tokens, labels, weight);
}

// The counts follow from PIPECore's InboundNormalArc, PetriNetAnimationLogic and DiscreteTransition.
TEST(Pnml, AnInputOfPipeNeedsATokenWhateverItsWeight) {
  EXPECT_EQ(final_of(pipe_net(0, "#(A)"), "B", 100).mean, 0);
  EXPECT_EQ(final_of(pipe_net(5, "#(A)"), "B", 100).mean, 1);
  EXPECT_EQ(final_of(pipe_net(0, "0"), "B", 100).mean, 0);
  expect_mean(final_of(pipe_net(1, "0"), "B", 10, 200), 20);
  // The count goes 7, 4, 2, 1, and then the weight is a half, which takes nothing.
  EXPECT_EQ(final_of(pipe_net(7, "#(A) / 2"), "A", 100).mean, 1);
  const std::string infinite = "<infiniteServer><value>true</value></infiniteServer>";
  EXPECT_EQ(final_of(pipe_net(7, "#(A) / 2", infinite), "B", 100).mean, 3);
}

// Three machines fail at 0.5 each and one is mended at a time, at rate 1. So 3, 2, 1 and 0 are up in the proportions
// 1 : 1.5 : 1.5 : 0.75, and the mean is 7.5 / 4.75. With one server of rate 0.5 they are 8 : 4 : 2 : 1.
TEST(Pnpro, ARateThatIsAFormulaHasOneServer) {
  struct Case {
    const char* attributes;
    double up;
    std::size_t warnings;
  };
  for (const auto& [attributes, up, warnings] : {Case{"delay='0.5 * #Up'", 7.5 / 4.75, 0},
                                                 {"delay='mu'", 7.5 / 4.75, 0},
                                                 {"delay='5e-1'", 7.5 / 4.75, 0},
                                                 {"delay='mu * #Up' nservers='2'", 7.5 / 4.75, 1},
                                                 {"delay='1 * mu'", 34.0 / 15, 1}}) {
    const Model model = parse_model(fmt::format(R"(<project><gspn name="n"><nodes><place name="Up" marking="3"/>
      <place name="Down"/><constant name="mu" consttype="REAL" value="0.5"/><transition name="fail" type="EXP" {}/>
      <transition name="fix" type="EXP" nservers="1"/></nodes><edges>
      <arc kind="INPUT" tail="Up" head="fail"/><arc kind="OUTPUT" tail="fail" head="Down"/>
      <arc kind="INPUT" tail="Down" head="fix"/><arc kind="OUTPUT" tail="fix" head="Up"/></edges></gspn></project>)",
                                                attributes));
    EXPECT_NEAR(run(model, {.until = 100, .method = "markov"}).at("places.Up.final").mean, up, 1e-5) << attributes;
    EXPECT_EQ(model.warnings.size(), warnings) << attributes;
  }
}

TEST(Sbml, VilarsOscillatorRunsInLanes) {
  const auto path = shared_file("data/sbml/BIOMD0000000035.xml");
  if (!std::filesystem::exists(path)) GTEST_SKIP() << path << " is absent";
  EXPECT_THAT(run(load_model(path), {.until = 1, .runs = 64}).engine, ::testing::StartsWith("lanes"));
}

TEST(OtherTools, EverySharedNetRunsAndGivesTheSameRunsAsToml) {
  int nets = 0;
  for (const char* folder : {"data/pnml", "data/gspn", "data/pflow"}) {
    if (!std::filesystem::exists(shared_file(folder))) GTEST_SKIP() << shared_file(folder) << " is absent";
    for (const auto& entry : std::filesystem::directory_iterator(shared_file(folder))) {
      if (!::testing::Value(entry.path().extension().string(), ::testing::ContainsRegex("pnml|xml|PNPRO|pnpro|json")))
        continue;
      const Model model = load_model(entry.path());
      const RunOptions options{.until = 5, .runs = 4, .threads = 1};
      EXPECT_EQ(run(model, options).events, run(through_toml(model), options).events) << entry.path();
      ++nets;
    }
  }
  EXPECT_EQ(nets, 25);
}

}  // namespace
}  // namespace clepsydra::testing
