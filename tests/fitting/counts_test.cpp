#include "fitting/fitting.hpp"
#include "support/fit.hpp"
#include "support/runs.hpp"

namespace clepsydra::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

Model decay(const std::string& law = "k", const std::string& parameters = "k = 1") {
  return net_of("A = 100, B = 0", fmt::format("decay = {{arcs = 'A -> B', mass_action = '{}'}}", law),
                fmt::format("parameters = {{{}}}", parameters));
}

Model growth() { return net_of("A = 1", "make = {arcs = '-> A', rate = 'k'}", "parameters = {k = 1}"); }

Model epidemic() {
  return net_of("S = 1980, I = 20, R = 0",
                "infect = {arcs = 'S + I -> 2 I', mass_action = 'beta / 2000'}\n"
                "recover = {arcs = 'I -> R', mass_action = 'gamma'}",
                "parameters = {beta = 0.5, gamma = 0.2}");
}

template <class Value>
std::string table_of(const std::string& name, int rows, double step, Value value) {
  std::string text = "time," + name + "\n";
  for (int i = 1; i <= rows; ++i) text += fmt::format("{},{}\n", i * step, value(i * step));
  return text;
}

std::string decayed(double rate) {
  return table_of("A", 10, 1, [=](double t) { return 100 * std::exp(-rate * t); });
}

std::string course_of(const Results& results, std::size_t place) {
  std::size_t row = 0;
  return table_of(results.places[place].name, static_cast<int>(results.times.size()) - 1, results.times[1],
                  [&](double /*t*/) { return results.places[place].mean[++row]; });
}

TEST(FitCounts, ExactDecayGivesItsRateAndItsCourse) {
  const Fit found = fit_to(decay(), decayed(0.3), {{"k"}});
  EXPECT_NEAR(found.parameters[0].value, 0.3, 1e-6);
  EXPECT_TRUE(holds(found.parameters[0], 0.3));
  EXPECT_LT(found.rmse, 1e-5);
  EXPECT_THAT(found.warnings, IsEmpty());
  ASSERT_EQ(found.series[0].course.size(), found.course_times.size());
  EXPECT_NEAR(found.series[0].course[100], 100 * std::exp(-0.3 * found.course_times[100]), 1e-4);
}

TEST(FitCounts, AStraightLineHasTheIntervalsOfLinearRegression) {
  // The errors are orthogonal to 1 and t, and are largest in the middle, so the plain interval is the widest.
  const Fit found = fit_to(growth(), "t,A\n1,12\n2,15\n3,14\n4,19\n5,20\n", {{"k"}, {"A"}});
  const double student = 3.182446305, spread = std::sqrt(6.0 / 3);
  EXPECT_NEAR(found.parameters[0].value, 2, 1e-4);
  EXPECT_NEAR(found.parameters[1].value, 10, 1e-3);
  EXPECT_NEAR(found.parameters[0].ci95[1], 2 + student * spread / std::sqrt(10), 0.005);
  EXPECT_NEAR(found.parameters[1].ci95[0], 10 - student * spread * std::sqrt(1.1), 0.02);
  EXPECT_NEAR(found.correlations[0][1], -3 / std::sqrt(11), 1e-4);
  EXPECT_NEAR(found.rmse, std::sqrt(6.0 / 5), 1e-6);
}

TEST(FitCounts, IntervalsHoldTheTruthUnderNoiseThatGrowsWithTheCount) {
  constexpr int trials = 150;
  Random random(1);
  int hits = 0;
  for (int trial = 0; trial < trials; ++trial) {
    const auto noisy = [&](double t) { return 100 * std::exp(-0.3 * t) * (1 + 0.1 * random.normal()); };
    hits += holds(fit_to(decay(), table_of("A", 40, 0.4, noisy), {{"k"}}, {.starts = 1}).parameters[0], 0.3) ? 1 : 0;
  }
  EXPECT_TRUE(has_chance(hits, trials, 0.95));
}

// Intervals that took the errors as independent would hold the truth about a third of the time.
TEST(FitCounts, IntervalsHoldTheTruthOfSingleStochasticRuns) {
  constexpr int trials = 30;
  int hits = 0;
  for (std::uint64_t seed = 1; seed <= trials; ++seed) {
    const Results data = run(epidemic(), {.until = 50, .runs = 1, .seed = seed, .every = 1});
    const Fit found = fit_to(epidemic(), course_of(data, 1), {{"beta"}, {"gamma"}}, {.starts = 1});
    hits += holds(found.parameters[0], 0.5) ? 1 : 0;
    EXPECT_LT(found.parameters[0].ci95[1] - found.parameters[0].ci95[0], 0.4);
  }
  EXPECT_TRUE(has_chance(hits, trials, 0.95));
}

// Six counts are too few to show streaks, so an interval that waited for them would be far too narrow.
TEST(FitCounts, IntervalsHoldTheTruthOfAStochasticRunWithFewCounts) {
  constexpr int trials = 150;
  int hits = 0;
  for (std::uint64_t seed = 1; seed <= trials; ++seed) {
    const Results data = run(decay("k", "k = 0.2"), {.until = 6, .runs = 1, .seed = seed, .every = 1});
    const Fit found = fit_to(decay(), course_of(data, 0), {{"k"}}, {.starts = 1});
    hits += holds(found.parameters[0], 0.2) ? 1 : 0;
  }
  EXPECT_TRUE(has_chance(hits, trials, 0.95));
}

TEST(FitCounts, PoissonWeightsGiveThePoissonEstimate) {
  Model line = growth();
  line.set("A", 0);
  const Fit found = fit_to(line, "time,A\n1,9\n2,7\n5,30\n10,44\n", {{"k"}}, {.weights = "poisson"});
  EXPECT_NEAR(found.parameters[0].value, 90.0 / 18, 1e-4);
}

TEST(FitCounts, TakesGapsUnsortedRowsMeasuresAndOtherHeadings) {
  Model model = decay();
  model.measures.push_back({"half", "B / 2"});
  const auto left = [](double t) { return 100 * std::exp(-0.3 * t); };
  const std::string table = fmt::format("When,a,half,note\n3,NA,{},x\n1,{},,y\n2,,,z\n4,{},{}\n", 50 - left(3) / 2,
                                        left(1), left(4), 50 - left(4) / 2);
  const Fit found = fit_to(model, table, {{"k"}}, {.columns = {{"time", "When"}}});
  EXPECT_NEAR(found.parameters[0].value, 0.3, 1e-6);
  EXPECT_EQ(found.observations, 4);
  EXPECT_THAT(found.series[0].times, ElementsAre(1, 4));
  EXPECT_THAT(found.warnings, warns("\"note\""));
}

TEST(FitCounts, DatesCountFromTheStartDate) {
  Model model = growth();
  model.time_unit = "week", model.start_date = "2024-02-01";
  EXPECT_NEAR(fit_to(model, "date,A\n2024-02-15,7\n2024-02-29,13\n", {{"k"}}).parameters[0].value, 3, 1e-6);
}

TEST(FitCounts, DatesInAnySpellingCountFromTheFirstRowEvenIfItIsEmpty) {
  Model model = growth();
  model.time_unit = "week";
  for (const char* table :
       {"date,A\n2024-02-01,\n2024-02-15,7\n2024-02-29,13\n", "date,A\n01/02/2024,\n15/02/2024,7\n29/02/2024,13\n",
        "date,A\n45323,\n45337,7\n45351,13\n"})
    EXPECT_NEAR(fit_to(model, table, {{"k"}}).parameters[0].value, 3, 1e-6) << table;
}

TEST(FitCounts, SaysThatOnlyAProductIsDetermined) {
  const Fit found = fit_to(decay("a * b", "a = 1, b = 2, idle = 7"), decayed(0.3), {{"a"}, {"A"}, {"b"}, {"idle"}});
  EXPECT_THAT(found.confounded, ElementsAre(ElementsAre("a", "b")));
  EXPECT_NEAR(found.parameters[0].value * found.parameters[2].value, 0.3, 1e-6);
  EXPECT_THAT(found.parameters[0].ci95, ElementsAre(0, infinity));
  EXPECT_TRUE(recovers(found.parameters[1], 100, 1e-3));
  EXPECT_EQ(found.parameters[3].value, 7);
  EXPECT_THAT(found.warnings, warns("cannot tell \"a\" and \"b\" apart"));
  EXPECT_THAT(found.warnings, warns("\"idle\" has no effect"));
}

TEST(FitCounts, SaysThatTwoStagesCanSwapTheirRates) {
  const Model stages = net_of("A = 100, B = 0, C = 0",
                              "one = {arcs = 'A -> B', mass_action = 'a'}\ntwo = {arcs = 'B -> C', mass_action = 'b'}",
                              "parameters = {a = 1, b = 0.5}");
  const auto done = [](double t) { return 100 * (1 - (2 * std::exp(-0.3 * t) - 0.3 * std::exp(-2 * t)) / 1.7); };
  const Fit found = fit_to(stages, table_of("C", 20, 0.5, done), {{"a"}, {"b"}});
  EXPECT_NEAR(found.parameters[0].value, 2, 1e-4);
  EXPECT_THAT(found.warnings, warns("a = 0.3"));
}

TEST(FitCounts, KeepsToItsBoundsAndSaysSo) {
  const Fit found = fit_to(decay(), decayed(0.3), {{"k", 0.5, 2}});
  EXPECT_EQ(found.parameters[0].value, 0.5);
  EXPECT_TRUE(found.parameters[0].at_bound);
  EXPECT_THAT(found.warnings, warns("at its bound"));
}

TEST(FitCounts, FindsAnOscillationFromAStartOfTheWrongPeriod) {
  Model cycle = net_of("prey = 10, hunters = 5",
                       "breed = {arcs = 'prey -> 2 prey', mass_action = 'a'}\n"
                       "eat = {arcs = 'prey + hunters -> 2 hunters', mass_action = 'b'}\n"
                       "die = {arcs = 'hunters ->', mass_action = 'c'}",
                       "parameters = {a = 1.1, b = 0.1, c = 0.6}");
  const std::string table = course_of(run(cycle, {.until = 50, .every = 0.5, .method = "fluid", .rtol = 1e-9}), 0);
  cycle.set("a", 2.5), cycle.set("b", 0.3), cycle.set("c", 1.5);
  EXPECT_GT(fit_to(cycle, table, {{"a"}, {"b"}, {"c"}}, {.starts = 1}).rmse, 1);
  const Fit found = fit_to(cycle, table, {{"a"}, {"b"}, {"c"}});
  EXPECT_NEAR(found.parameters[0].value, 1.1, 1e-4);
  EXPECT_NEAR(found.parameters[2].value, 0.6, 1e-4);
}

TEST(FitCounts, FindsTheTimeOfAChange) {
  const auto left = [](double t) { return 100 * std::exp(-0.1 * t - 0.4 * std::max(t - 4.3, 0.0)); };
  const Fit found =
      fit_to(decay("if(t < change, 0.1, k)", "k = 1, change = 2"), table_of("A", 10, 1, left), {{"k"}, {"change"}});
  EXPECT_NEAR(found.parameters[1].value, 4.3, 1e-4);
}

TEST(FitCounts, AColumnGivesEachExperimentItsParameterOrInitialCount) {
  std::string table = "time,dose,A(0),A\n";
  for (const int time : {1, 2, 3}) {
    table += fmt::format("{},1,,{}\n", time, 100 * std::exp(-0.3 * time));
    table += fmt::format("{},2,40,{}\n", time, 40 * std::exp(-0.6 * time));
  }
  const Fit found = fit_to(decay("k * dose", "k = 1, dose = 9"), table, {{"k"}});
  EXPECT_NEAR(found.parameters[0].value, 0.3, 1e-6);
  EXPECT_EQ(found.series[1].name, "A[dose=2, A(0)=40]");
  EXPECT_THAT(found.warnings, IsEmpty());
}

TEST(FitCounts, AColumnThatLooksLikeAnInputOverTimeGetsAWarning) {
  const Fit found = fit_to(decay("k * dose", "k = 1, dose = 9"), "time,dose,A\n1,1,70\n2,2,30\n3,3,7\n", {{"k"}});
  EXPECT_THAT(found.warnings, warns("separate experiments"));
}

TEST(FitCounts, EachLabelHasItsOwnEstimateAndTheRestAreShared) {
  std::string table = "time,strain,A\n";
  for (const int time : {1, 2, 3})
    table +=
        fmt::format("{0},wild,{1}\n{0},mutant,{2}\n", time, 80 * std::exp(-0.3 * time), 80 * std::exp(-0.7 * time));
  const Fit found = fit_to(decay(), table, {{"A"}}, {.each = {{"k", "strain"}}});
  ASSERT_EQ(found.parameters.size(), 3U);
  EXPECT_NEAR(found.parameters[0].value, 80, 1e-4);
  EXPECT_EQ(found.parameters[2].name, "k[mutant]");
  EXPECT_NEAR(found.parameters[1].value, 0.3, 1e-6);
  EXPECT_NEAR(found.parameters[2].value, 0.7, 1e-6);
}

// The logarithm of a decay is a straight line through a known point, so its slope has the formula of a regression.
TEST(FitCounts, LogWeightsRegressTheLogarithmsOnEitherScaleOfSearch) {
  const double slope = (1 * std::log(100 / 50.0) + 2 * std::log(100 / 10.0) + 8 * std::log(100 / 0.02)) / (1 + 4 + 64);
  for (const char* scale : {"log", "lin"}) {
    const Fit found = fit_to(decay(), "time,A\n1,50\n2,10\n8,0.02\n", {{"k", 1e-3, 10, scale}}, {.weights = "log"});
    EXPECT_NEAR(found.parameters[0].value, slope, 1e-5);
  }
}

TEST(FitCounts, BadInputIsNamed) {
  const auto fitting = [](const std::string& table, const Unknown& free = {"k"}) {
    return [=] { fit_to(decay(), table, {free}); };
  };
  EXPECT_THAT(fitting("when,A\n1,2\n"), fails_with<ModelError>("--column time="));
  EXPECT_THAT(fitting("time,Z\n1,2\n"), fails_with<ModelError>("no column has the name"));
  EXPECT_THAT(fitting("time,A\n1,2\n2,many\n"), fails_with<ModelError>("row 3", "\"many\" in the column"));
  EXPECT_THAT(fitting("time,A\n-1,2\n"), fails_with<ModelError>("before 0"));
  EXPECT_THAT(fitting("time,A,A\n1,2,3\n"), fails_with<ModelError>("two columns"));
  EXPECT_THAT(fitting("time,A\n"), fails_with<ModelError>("no observation"));
  EXPECT_THAT(fitting(decayed(1), {"kk"}), fails_with<ModelError>("\"kk\""));
  EXPECT_THAT(fitting(decayed(1), {"k", 2, 1}), fails_with<ModelError>("bounds"));
}

TEST(FitCommand, WritesTheFittedModelWithItsCommentsAndDoesNotOverwrite) {
  const ScratchFolder folder;
  const std::string before = "# Decay\n[parameters]\n\"κ\" = ",
                    after = "  # a day\n[places]\nA = 100\n[transitions]\nd = {arcs = 'A ->', mass_action = 'κ'}\n";
  const std::string call =
      fmt::format("fit {} {} --free κ=0:0.25 -o {}", folder.write("m.toml", before + "\"1 / 10\"" + after).string(),
                  folder.write("d.csv", decayed(0.3)).string(), (folder.path() / "out.toml").string());
  EXPECT_EQ(run_program(call).status, 0);
  EXPECT_EQ(folder.read("out.toml"), before + "0.25" + after);
  const Finished again = run_program(call);
  EXPECT_EQ(again.status, 2);
  EXPECT_THAT(again.errors, HasSubstr("--force"));
  EXPECT_THAT(run_program(call + " --force --json").output, HasSubstr("\"value\":0.25"));
}

// The first lines of the example say how its data were made.
TEST(FitCommand, TheExampleRecoversWhatMadeItsData) {
  const Fit found = fit(load_model(project_file("examples/outbreak.toml")), project_file("examples/outbreak.csv"),
                        {.free = {{"contacts"}, {"illness"}}});
  EXPECT_TRUE(holds(found.parameters[0], 0.6));
  EXPECT_TRUE(holds(found.parameters[1], 4));
}

TEST(FitCounts, TimesMayBeHoursSinceTheStart) {
  const Model model = parse_model(R"toml(time_unit = "day"
    parameters.k = 1
    places.n = 1024
    transitions.decay = { arcs = "n ->", mass_action = "k" })toml");
  const Fit found = fit_to(model, "time,n\n12:00:00,512\n24:00:00,256\n36:00:00,128\n60:00:00,32\n", {{"k"}});
  EXPECT_NEAR(found.parameters.at(0).value, 2 * std::log(2), 1e-3);
}

}  // namespace
}  // namespace clepsydra::testing
