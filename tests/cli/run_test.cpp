#include <gtest/gtest.h>

#include <cstdlib>
#include <nlohmann/json.hpp>

#include "support/files.hpp"
#include "support/runs.hpp"

namespace clepsydra {
namespace {

using namespace testing;

bool holds(const std::string& text, const std::string& words) { return text.find(words) != std::string::npos; }

class Program : public ::testing::Test {
 protected:
  std::string at(const std::string& name) const { return (folder_.path() / name).string(); }
  Finished run_ticker(const std::string& options) const { return run_program("run " + ticker_ + " " + options); }
  std::string shell(const std::string& line) const {
    EXPECT_NE(std::system(("(" + line + ") >" + at("said") + " 2>&1").c_str()), -1);
    return folder_.read("said");
  }

  ScratchFolder folder_;
  std::string program_ = program_path().string();
  std::string ticker_ = folder_
                            .write("ticker.toml", R"toml(
    parameters.gap = 2
    types.job = {}
    places.queue = { type = "job" }
    transitions.arrive = { arcs = "-> queue", delay = "gap" }
    transitions.serve = { arcs = "queue ->", delay = 1 })toml")
                            .string();
};

TEST_F(Program, JsonIsAllThatGoesToStandardOutput) {
  const Finished finished = run_ticker(
      "--until 20 --runs 3 --set gap=4 --measure 'twice=2 * queue' --stop 'fired(serve) == 3' --every 4 --json "
      "--measure 'undefined=queue / queue'");
  ASSERT_EQ(finished.status, 0) << finished.errors;
  const nlohmann::json json = nlohmann::json::parse(finished.output);
  EXPECT_EQ(json["events"], 3 * 6);
  EXPECT_EQ(json["stopped"]["time"]["mean"], 13);
  EXPECT_EQ(json["measures"]["twice"]["average"]["mean"], 0.3);
  EXPECT_EQ(json["types"]["job"]["latency"]["p95"], 1);
  EXPECT_EQ(json["trajectory"]["mean"]["queue"], nlohmann::json({0, 1, 1, 1, 0, 0}));
  EXPECT_EQ(json["bottlenecks"], nlohmann::json({"serve"}));
  EXPECT_TRUE(holds(finished.errors, "\"undefined\" was NaN"));
}

TEST_F(Program, TheTablesLeadWithTheFourAnswers) {
  const std::string output = run_ticker("--until 100").output;
  std::size_t position = 0;
  for (const char* answer : {"Throughput", "Latency", "Utilisation", "Bottleneck", "average"})
    EXPECT_NE(position = output.find(answer, position), std::string::npos) << answer;
}

TEST_F(Program, OutHoldsRunsTrajectoryAndStreams) {
  ASSERT_EQ(run_ticker("--until 5 --runs 1 --first-run 7 --every 2 --out " + at("out") +
                       " --observe token_visits --observe transition_firing:serve --observe place_population")
                .status,
            0);
  EXPECT_TRUE(folder_.read("out/runs.csv").starts_with("run,queue,queue.average"));
  EXPECT_TRUE(holds(folder_.read("out/runs.csv"), "\n7,0,0.4,"));
  EXPECT_EQ(folder_.read("out/trajectory.csv"), "time,queue,queue.sd\n0,0,\n2,1,\n4,1,\n");
  EXPECT_EQ(folder_.read("out/transition_firing.csv"),
            "run,transition,firing_time,interval\n7,serve,3,3\n7,serve,5,2\n");
  EXPECT_EQ(
      folder_.read("out/token_visits.csv"),
      "run,token_id,token_type,place,start_time,duration,visit_number\n7,1,job,queue,2,1,0\n7,2,job,queue,4,1,0\n");
  EXPECT_TRUE(folder_.read("out/place_population.csv")
                  .starts_with("run,place,start_time,count,duration\n7,queue,0,0,2\n7,queue,2,1,1\n"));
}

TEST_F(Program, AWrongCallHasStatusTwoAndSaysWhy) {
  const std::vector<std::pair<std::string, std::string>> calls{{"", "--until"},
                                                               {"--untl 5", "Did you mean \"--until\"?"},
                                                               {"--until soon", "--until"},
                                                               {"--until 5 --runs 0", "--runs"},
                                                               {"--until 5 --warmup 5", "--warmup"},
                                                               {"--until 5 --set gapp=1", "Did you mean \"gap\"?"},
                                                               {"--until 5 --sampler direct", "only exponential"},
                                                               {"--until 5 --observe token_visits", "--out"},
                                                               {"--until 1e9 --every 1e-3", "limit"}};
  for (const auto& [options, words] : calls) {
    const Finished finished = run_ticker(options);
    EXPECT_EQ(finished.status, 2) << options;
    EXPECT_TRUE(finished.output.empty() && holds(finished.errors, words)) << options << ": " << finished.errors;
  }
  EXPECT_EQ(run_program("run " + at("missing.toml")).status, 2);
}

TEST_F(Program, AFailedRunHasStatusOneAndLeavesNoFile) {
  const auto model = folder_.write("bad.toml", "places.n = 0\ntransitions.tick = { arcs = '-> n', rate = '2.5 - n' }");
  EXPECT_EQ(run_program("run " + model.string() + " --until 1000 --out " + at("out")).status, 1);
  EXPECT_TRUE(std::filesystem::is_empty(at("out")));
}

TEST_F(Program, HelpOfEachCommandHasExamples) {
  for (const std::string command : {"", "run", "check", "convert", "merge"})
    EXPECT_TRUE(holds(run_program(command + " --help").output, "Examples:\n  clepsydra " + command));
}

// The signal waits for the first rows of runs.csv, so that no machine is too slow for this.
TEST_F(Program, CtrlCPrintsTheFinishedRuns) {
  const std::string said = shell(program_ + " run " + ticker_ + " --until 100 --runs 1e12 --json --out " + at("out") +
                                 " 2>/dev/null & until [ -n \"$(find " + at("out") +
                                 " -type f -size +0 2>/dev/null)\" ]; do sleep 0.05; done; kill -INT $!; wait");
  const nlohmann::json json = nlohmann::json::parse(said);
  EXPECT_EQ(json["interrupted"], true);
  EXPECT_EQ(json["transitions"]["arrive"]["firings"]["mean"], 50);
  EXPECT_EQ(json["events"], 99 * json["runs"].get<std::uint64_t>());
}

TEST_F(Program, ANetThatExplodesCanBeInterruptedAndShowsProgressOnATerminal) {
  const auto model =
      folder_.write("boom.toml", "places.n = 2\ntransitions.split = { arcs = '2 n -> 3 n', mass_action = 1 }");
  const std::string said = shell("script -qc 'timeout --foreground -s INT -k 60 2 " + program_ + " run " +
                                 model.string() + " --until 100 --threads 1' /dev/null </dev/null");
  EXPECT_TRUE(holds(said, "%")) << said;
  EXPECT_TRUE(holds(said, "interrupted before any run had finished")) << said;
}

}  // namespace
}  // namespace clepsydra
