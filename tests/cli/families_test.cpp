// What the commands print and write for a model that has families.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cmath>

#include "clepsydra/sweep.hpp"
#include "support/files.hpp"
#include "support/runs.hpp"

namespace clepsydra::testing {
namespace {

using ::testing::ContainsRegex;
using ::testing::HasSubstr;
using ::testing::Not;

// Station k is busy for k / 100 of the time, with its one job.
constexpr const char* stations = R"toml(
parameters.N = 20
sets.k = "1..N"
resources.clerk = { each = "i in k", amount = 1 }
places.queue = { each = "i in k", tokens = 1 }
places.done = { each = "i in k" }
transitions.serve = { each = "i in k", arcs = "queue[i] -> done[i]", uses = "clerk[i]", delay = "i" }
run = { until = 100, runs = 1 }
)toml";

constexpr const char* decay = R"toml(# Comments survive a fit.
[sets]
age = { file = "ages.csv" }

[parameters]
pace = { file = "pace.csv" }

[places]
S = { each = "a in age", tokens = 100 }

[transitions]
go = { each = "a in age", where = "pace[a] > 0", arcs = "S[a] ->", mass_action = "pace[a]" }

[run]
until = 2
)toml";

class Families : public ::testing::Test {
 protected:
  Families() {
    folder_.write("stations.toml", stations);
    folder_.write("decay.toml", decay);
    folder_.write("ages.csv", "age\n0-4\n65+\n");
    folder_.write("pace.csv", "age;pace\n65+;0,5\n0-4;1\n");
  }

  std::string at(const std::string& name) const { return (folder_.path() / name).string(); }
  Finished call(const std::string& command, const std::string& file, const std::string& options = "") const {
    Finished finished = run_program(fmt::format("{} {} {}", command, at(file), options));
    EXPECT_EQ(finished.status, 0) << finished.errors;
    return finished;
  }

  ScratchFolder folder_;
};

TEST_F(Families, ALargeOneIsOneRowAndItsBusiestMemberIsTheBottleneck) {
  const std::string tables = call("run", "stations.toml").output;
  EXPECT_THAT(tables, ContainsRegex("Bottleneck +clerk\\[20\\]"));
  EXPECT_THAT(tables, ContainsRegex("clerk \\(20 members\\) +1.0% to 20.0%"));
  EXPECT_THAT(tables, ContainsRegex("done \\(20 members\\) +20 +17.9 +20"));
  EXPECT_THAT(tables, ContainsRegex("serve \\(20 members\\) +20 in all"));
  EXPECT_THAT(tables, Not(HasSubstr("done[")));
  EXPECT_THAT(call("run", "stations.toml", "--json").output, HasSubstr("done[17]"));
  EXPECT_THAT(call("run", "stations.toml", "--set N=12").output, HasSubstr("done[12]"));
}

TEST_F(Families, CheckAndDrawFoldALargeOne) {
  EXPECT_THAT(call("check", "stations.toml").output, HasSubstr("= 1 (and 19 more like it)"));
  const std::string dot = call("draw", "stations.toml").output;
  EXPECT_THAT(dot, HasSubstr(R"x(label="20", xlabel="queue (20 members)")x"));
  EXPECT_THAT(dot, Not(HasSubstr("n4")));
}

TEST_F(Families, ADrawingFindsTheWeightOfATermAfterASum) {
  folder_.write("sum.toml", R"toml(
    places = { x = { each = "i in 1..3" }, n = 1, y = 0 }
    transitions.go = { arcs = "sum(i in 1..3, x[i]) + (n + 1) y ->", rate = 1 })toml");
  EXPECT_THAT(call("draw", "sum.toml").output, HasSubstr(R"x(n4 -> n5 [arrowhead=normal, label="(n + 1)"])x"));
}

TEST_F(Families, AWarningComesOnceForAllMembers) {
  const Results results = run_text(R"toml(
    places.x = 0
    measures.m = { each = "i in 1..30", value = "i / x" })toml",
                                   {.until = 1, .runs = 1});
  ASSERT_EQ(results.warnings.size(), 1);
  EXPECT_THAT(results.warnings[0], HasSubstr("other members of \"m\""));
}

TEST_F(Families, AMemberThatAScenarioLacksIsAnEmptyCell) {
  call("sweep", "stations.toml", "--vary N=1,2 --method stochastic --of 'done[2].final' --out " + at("out"));
  EXPECT_THAT(folder_.read("out/sweep.csv"), HasSubstr("\n1,,,,,,\n2,1,,,,,\n"));
}

TEST_F(Families, ThePartsOfASweepOverASizeMakeTheWhole) {
  const Model model = load_model(project_file("examples/polling.toml"));
  const SweepOptions options{.run = {.until = 400, .runs = 6}, .vary = {{"N", {3, 2, 5}}}};
  std::vector<std::string> parts;
  for (const SweepOptions& part : split_sweep(model, options, 2)) parts.push_back(sweep_part(model, part));
  const Sweep whole = sweep(model, options), merged = merge_sweep_parts(model, options, parts);
  const Results& change = merged.scenarios[2].change;
  EXPECT_EQ(change.at("visiting[2]").ci95, whole.scenarios[2].change.at("visiting[2]").ci95);
  EXPECT_NEAR(change.at("queue[2].stay").mean,
              whole.scenarios[2].result.at("queue[2].stay").mean - whole.scenarios[0].result.at("queue[2].stay").mean,
              1e-9);
  EXPECT_FALSE(change.at("queue[5].stay").exists());
}

TEST_F(Families, FitTakesAnEntryAndAMemberAndSavesThem) {
  std::string data = "time,S[0-4],S\n";
  for (const double t : {0.5, 1.0, 2.0})
    data += fmt::format("{},{},{}\n", t, 80 * std::exp(-t), 80 * std::exp(-t) + 100 * std::exp(-0.25 * t));
  folder_.write("data.csv", data);
  call("fit", "decay.toml", at("data.csv") + " --free 'pace[65+],S[0-4]' --starts 1 -o " + at("fitted.toml"));
  EXPECT_THAT(folder_.read("fitted.toml"), HasSubstr("# Comments survive"));
  const Results fitted = run(load_model(at("fitted.toml")), {.method = "fluid"});
  EXPECT_NEAR(fitted.at("S[0-4].max").mean, 80, 0.01);
  EXPECT_NEAR(fitted.at("S[65+].final").mean, 100 * std::exp(-0.5), 0.01);
}

TEST_F(Families, MergeNeedsNoFileOfATableButNoticesThatOneChanged) {
  call("run", "decay.toml", "--runs 10 --out " + at("a"));
  call("run", "decay.toml", "--runs 10 --first-run 10 --out " + at("b"));
  folder_.write("pace.csv", "age;pace\n65+;0,6\n0-4;1\n");
  call("run", "decay.toml", "--runs 10 --first-run 10 --out " + at("c"));
  std::filesystem::remove(at("pace.csv"));
  std::filesystem::remove(at("ages.csv"));
  EXPECT_THAT(call("merge", "a", at("b")).output, HasSubstr("S[65+]"));
  EXPECT_THAT(run_program("merge " + at("a") + " " + at("c")).errors, HasSubstr("different models"));
}

TEST_F(Families, ConvertWritesTheMembersOutAndLosesNoTotal) {
  for (const std::string name : {"out.pnml", "out.sbml"}) {
    EXPECT_THAT(call("convert", "decay.toml", at(name)).errors, Not(HasSubstr("measure")));
    const Results results = run(load_model(at(name)), {.until = 2, .method = "fluid"});
    EXPECT_NEAR(results.places.at(1).final.mean, 100 * std::exp(-1), 0.001) << name;
  }
}

}  // namespace
}  // namespace clepsydra::testing
