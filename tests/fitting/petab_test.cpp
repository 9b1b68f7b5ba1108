// PEtab problems against closed forms, and against the values that the format's own test suite gives.
#include <map>
#include <numbers>

#include "clepsydra/text/csv_reader.hpp"
#include "fitting/fitting.hpp"
#include "support/runs.hpp"

namespace clepsydra::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::IsEmpty;

// The example's model, in which protein' = synthesis * (1 + induction * dose) - decay * protein, with other tables.
// Tables are written with bars for tabs.
class Problem {
 public:
  Problem() {
    for (const char* name :
         {"induction.yaml", "model.xml", "conditions.tsv", "observables.tsv", "parameters.tsv", "measurements.tsv"})
      files_[name] = read_file(project_file("examples/petab") / name, piece_bytes);
  }

  Problem& table(const std::string& name, std::string text) {
    std::ranges::replace(text, '|', '\t');
    files_[name + ".tsv"] = std::move(text);
    return *this;
  }
  Problem& parameters(const std::string& rows) {
    return table("parameters",
                 "parameterId|parameterScale|lowerBound|upperBound|nominalValue|estimate|objectivePriorType|"
                 "objectivePriorParameters\n" +
                     rows);
  }
  Problem& observables(const std::string& rows) {
    return table("observables",
                 "observableId|observableFormula|noiseFormula|observableTransformation|noiseDistribution\n" + rows);
  }
  Problem& measurements(const std::string& rows) {
    return table("measurements",
                 "observableId|preequilibrationConditionId|simulationConditionId|time|measurement\n" + rows);
  }
  Problem& change(const std::string& file, const std::string& from, const std::string& to) {
    files_[file].replace(files_[file].find(from), from.size(), to);
    return *this;
  }

  Fit fitted(const FitOptions& options = {.starts = 1}) const {
    const ScratchFolder folder;
    for (const auto& [name, text] : files_) folder.write(name, text);
    return fit(folder.path() / "induction.yaml", options);
  }
  Fit nominal() const { return fitted({.starts = 0}); }

  std::string refusal() const {
    try {
      nominal();
    } catch (const std::runtime_error& error) {
      return error.what();
    }
    return "";
  }

 private:
  std::map<std::string, std::string> files_;
};

// Five measurements of one number, with a mean of 4, a median of 3 and a mean square of 10 about their mean.
Problem sample() { return Problem().measurements("y||low|0|1\ny||low|0|2\ny||low|0|3\ny||low|0|4\ny||low|0|10\n"); }

constexpr double chi_squared_95 = 3.841459;

TEST(Petab, APreequilibrationAndASteadyStateFollowTheClosedForm) {
  const Fit found = Problem().fitted({.starts = 0, .nominal_values = {{"synthesis", 2}, {"decay", 0.4}}});
  ASSERT_EQ(found.series.size(), 2U);
  EXPECT_EQ(found.series[1].name, "signal[untreated, high]");
  const FittedSeries& high = found.series[1];
  for (std::size_t i = 0; i < high.times.size(); ++i)
    EXPECT_NEAR(high.fitted[i], 5 * (1 + 2 * (1 - std::exp(-0.4 * high.times[i]))), 1e-5);
  EXPECT_THAT(found.warnings, IsEmpty());
}

TEST(Petab, TheExampleRecoversWhatMadeItsData) {
  const Fit found = Problem().fitted({});
  EXPECT_TRUE(recovers(found.parameters[0], 2, 0.5));
  EXPECT_TRUE(recovers(found.parameters[1], 0.4, 0.5));
  EXPECT_TRUE(recovers(found.parameters[2], 1.5, 0.5));
  EXPECT_TRUE(recovers(found.parameters[3], 0.05, 1));
  EXPECT_THAT(found.warnings, IsEmpty());
}

// The only measurement is the steady state synthesis / decay, so its error of 0.1 is that of synthesis.
TEST(Petab, DerivativesSettleEvenIfThePreequilibrationStartsAtRest) {
  Problem problem;
  problem.change("model.xml", "initialConcentration=\"0\"", "initialConcentration=\"1\"");
  problem.parameters("synthesis|lin|0|10|1|1\n").observables("y|protein|0.1\n").measurements("y|untreated|low|0|1\n");
  const Fit found = problem.fitted({.starts = 1, .intervals = "curvature"});
  EXPECT_NEAR(found.parameters[0].ci95[1], 1 + 0.1 * std::sqrt(chi_squared_95), 1e-4);
}

TEST(Petab, ANormalSampleHasStudentsIntervalForItsMean) {
  const Fit found =
      sample().parameters("mu|lin|-50|50|0|1\nsigma|log10|0.01|100|1|1\n").observables("y|mu|sigma\n").fitted();
  EXPECT_NEAR(found.parameters[0].value, 4, 1e-2);
  EXPECT_NEAR(found.parameters[1].value, std::sqrt(10), 1e-2);
  EXPECT_NEAR(found.log_likelihood, -2.5 * (std::log(2 * std::numbers::pi * 10) + 1), 1e-5);
  const double reach = 2.776445 * std::sqrt(12.5 / 5);
  EXPECT_NEAR(found.parameters[0].ci95[0], 4 - reach, 1e-2);
  EXPECT_NEAR(found.parameters[0].ci95[1], 4 + reach, 1e-2);
}

TEST(Petab, LaplaceNoiseGivesTheMedianAndTheMeanDistance) {
  const Fit found =
      sample().parameters("mu|lin|-50|50|0|1\nb|log|0.01|100|1|1\n").observables("y|mu|b|lin|laplace\n").fitted();
  EXPECT_NEAR(found.parameters[0].value, 3, 1e-3);
  EXPECT_NEAR(found.parameters[1].value, 2.2, 1e-2);
  EXPECT_NEAR(found.log_likelihood, -5 * (std::log(4.4) + 1), 1e-4);
}

TEST(Petab, ANormalPriorCountsAsOneMoreMeasurement) {
  const Fit found = sample().parameters("mu|lin|-50|50|0|1|normal|10;2\n").observables("y|mu|2\n").fitted();
  EXPECT_NEAR(found.parameters[0].value, 5, 1e-3);
  EXPECT_NEAR(found.parameters[0].ci95[1], 5 + std::sqrt(chi_squared_95 * 4 / 6), 1e-2);
  EXPECT_NEAR(found.log_posterior - found.log_likelihood, -std::log(8 * std::numbers::pi) / 2 - 25.0 / 8, 1e-2);
}

TEST(Petab, AParameterThatOnlyItsPriorKnowsIsAtThatPriorsMode) {
  const Fit found = sample()
                        .parameters(
                            "a|log10|1e-3|1e3|1|1|logNormal|1;0.5\nb|log10|1e-3|1e3|1|1|parameterScaleNormal|1;0.5\n"
                            "c|lin|0|9|1|1|laplace|3;1\nd|lin|0|9|1|1|uniform|0;2\n")
                        .observables("y|d|1\n")
                        .fitted();
  EXPECT_NEAR(found.parameters[0].value, std::exp(1 - 0.25), 1e-2);
  EXPECT_NEAR(found.parameters[1].value, 10, 5e-2);
  EXPECT_NEAR(found.parameters[2].value, 3, 1e-2);
  EXPECT_EQ(found.parameters[3].value, 2);
}

TEST(Petab, AConcentrationIsKeptWhenItsCompartmentChangesAfterThePreequilibration) {
  Problem problem;
  problem.table("conditions", "conditionId|cell|protein\nsmall|2|\nlarge|size|NaN\nreset|size|7\n");
  problem.parameters("size|lin|1|9|5|1\n").observables("y|protein|1\namount|protein * cell|1\n");
  problem.measurements("y|small|large|0|1\ny|small|reset|0|7\namount|small|large|0|3\n");
  const Fit found = problem.fitted({.starts = 1, .intervals = "curvature"});
  EXPECT_NEAR(found.series[0].fitted[0], 1, 1e-6);
  EXPECT_NEAR(found.series[1].fitted[0], 7, 1e-6);
  EXPECT_NEAR(found.parameters[0].value, 3, 1e-3);
  EXPECT_NEAR(found.parameters[0].ci95[1], 3 + std::sqrt(chi_squared_95), 1e-3);
}

TEST(Petab, AConditionFeedsInitialAssignmentsAndMayNameAnotherIdOfTheModel) {
  Problem problem;
  problem.change("model.xml", "<listOfReactions>",
                 "<listOfInitialAssignments><initialAssignment symbol='dose'><math "
                 "xmlns='http://www.w3.org/1998/Math/MathML'><apply><times/><cn>2</cn><ci>protein</ci></apply></math>"
                 "</initialAssignment></listOfInitialAssignments><listOfReactions>");
  problem.table("conditions", "conditionId|protein|dose\na|3|\nb|3|11\nc|induction|\n");
  problem.observables("y|dose|1\n").measurements("y||a|1|0\ny||b|1|0\ny||c|1|0\n");
  const Fit found = problem.fitted({.starts = 0, .nominal_values = {{"induction", 4}}});
  EXPECT_EQ(found.series[0].fitted[0], 6);
  EXPECT_EQ(found.series[1].fitted[0], 11);
  EXPECT_EQ(found.series[2].fitted[0], 8);
}

TEST(Petab, FormulasTakeTheSpellingsOfOtherTools) {
  Problem problem;
  problem.observables(
      "y|-time**2 + log(8, 2) + ln(exp(1)) + pow(dose, 3) + piecewise(10, time > 1 && dose > 1, 20)|y / 3\n");
  const Fit found = problem.measurements("y||high|2|12\n").nominal();
  EXPECT_NEAR(found.series[0].fitted[0], 18, 1e-12);
  EXPECT_NEAR(found.chi2, 1, 1e-12);
}

TEST(Petab, TheWrittenParameterTableStartsWhereTheFitEnded) {
  const Fit found = Problem().fitted({.starts = 1, .intervals = "none"});
  EXPECT_EQ(Problem().table("parameters", found.parameter_table).nominal().log_likelihood, found.log_likelihood);
  const Results fluid = run(found.model, {.until = 200, .method = "fluid"});
  EXPECT_NEAR(fluid.places[0].final.mean, found.parameters[0].value / found.parameters[1].value, 1e-4);
}

TEST(Petab, BadInputIsNamed) {
  const std::string yaml = "induction.yaml";
  EXPECT_THAT(Problem().change(yaml, "version: 1", "version: 2.0.0").refusal(), HasSubstr("version 2.0.0"));
  EXPECT_THAT(Problem().change(yaml, "[model.xml]", "[model.xml").refusal(), HasSubstr("not valid YAML"));
  EXPECT_THAT(Problem().change(yaml, "model.xml", "other.xml").refusal(), HasSubstr("induction.yaml:6"));
  EXPECT_THAT(Problem().change(yaml, "model.xml", "'https://example.invalid/m.xml'").refusal(), HasSubstr("URL"));
  EXPECT_THAT(Problem().change("model.xml", "<ci>decay</ci>", "<ci>dekay</ci>").refusal(), HasSubstr("model.xml:33"));
  EXPECT_THAT(Problem().table("conditions", "conditionId|doze\nlow|1\n").refusal(), HasSubstr("mean \"dose\""));
  EXPECT_THAT(Problem().table("conditions", "conditionId|decay\nlow|1\n").refusal(), HasSubstr("parameter table too"));
  EXPECT_THAT(Problem().observables("signal|protien|1\n").refusal(), HasSubstr("mean \"protein\""));
  EXPECT_THAT(Problem().observables("signal|normal(1, 2)|1\n").refusal(), HasSubstr("normal()"));
  EXPECT_THAT(Problem().observables("signal|protein|noiseParameter1_signal\n").refusal(), HasSubstr("gives 0 values"));
  EXPECT_THAT(Problem().observables("signal|protein|0\n").refusal(), HasSubstr("has a noise of 0"));
  EXPECT_THAT(Problem().measurements("signal||lwo|1|1\n").refusal(), HasSubstr("has no \"lwo\""));
  EXPECT_THAT(Problem().measurements("signal||low|1|-1\n").refusal(), HasSubstr("above 0"));
  EXPECT_THAT(Problem().change("measurements.tsv", "preequilibration", "preequilbration").refusal(),
              HasSubstr("Did you mean"));
  EXPECT_THAT(Problem().parameters("sigma|log10|-5|3|1|1\n").refusal(), HasSubstr("not as logarithms"));
  EXPECT_THAT(Problem().parameters("sigma|lin|0|3|1|0\ndecay|lin|0|1|0|0\n").refusal(), HasSubstr("no steady state"));
}

double solution_of(const std::string& solution, const std::string& key) {
  const std::size_t at = ("\n" + solution).find("\n" + key + ": ");
  return std::stod(solution.substr(at + key.size() + 2));
}

std::vector<double> simulations_in(CsvReader table) {
  table.next_row();
  const std::size_t column = std::ranges::find(table.cells(), "simulation") - table.cells().begin();
  std::vector<double> values;
  while (table.next_row()) values.push_back(table.number(column).value_or(absent));
  return values;
}

TEST(Petab, TheSuiteGivesItsValues) {
  const auto suite = shared_file("data/petab/suite");
  if (!std::filesystem::exists(suite)) GTEST_SKIP() << suite << " is absent";
  for (const auto& entry : std::filesystem::directory_iterator(suite)) {
    if (!entry.is_directory()) continue;
    const std::string stem = (entry.path() / ("_" + entry.path().filename().string())).string();
    SCOPED_TRACE(stem);
    const Fit found = fit(stem + ".yaml", {.starts = 0});
    const std::string solution = read_file(stem + "_solution.yaml", piece_bytes);
    EXPECT_NEAR(found.log_likelihood, solution_of(solution, "llh"), 1e-5);
    EXPECT_NEAR(found.chi2, solution_of(solution, "chi2"), 1e-5);
    EXPECT_THAT(simulations_in(CsvReader::of_text(found.simulation_table, "ours")),
                ::testing::Pointwise(::testing::DoubleNear(1e-5),
                                     simulations_in(CsvReader(entry.path() / "_simulations.tsv"))));
  }
}

TEST(Petab, TheBoehmProblemReturnsToItsPublishedOptimum) {
  const auto path = shared_file("data/petab/Boehm_JProteomeRes2014/Boehm_JProteomeRes2014.yaml");
  if (!std::filesystem::exists(path)) GTEST_SKIP() << path << " is absent";
  EXPECT_NEAR(fit(path, {.starts = 0}).log_likelihood, -138.222, 1e-3);
  const Fit found =
      fit(path, {.starts = 1, .intervals = "none", .nominal_values = {{"k_phos", 3000}, {"k_exp_homo", 0.1}}});
  EXPECT_NEAR(found.log_likelihood, -138.222, 1e-3);
}

}  // namespace
}  // namespace clepsydra::testing
