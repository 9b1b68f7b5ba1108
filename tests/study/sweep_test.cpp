#include "clepsydra/sweep.hpp"

#include <algorithm>

#include "clepsydra/parts.hpp"
#include "study/queues.hpp"
#include "support/files.hpp"
#include "support/runs.hpp"

namespace clepsydra::testing {
namespace {

void expect_unchanged(const Sweep& found, const std::string& path) {
  ASSERT_GT(found.scenarios[1].result.at(path).sd, 0) << path;
  EXPECT_EQ(found.scenarios[1].change.at(path).mean, 0) << path;
  EXPECT_EQ(found.scenarios[1].change.at(path).sd, 0) << path;
}

TEST(Sweep, OneMoreClerkSavesWhatErlangSays) {
  const Sweep found =
      sweep(clerks_model(), {.run = {.until = 2000, .warmup = 100, .runs = 60}, .vary = {{"clerks", {3, 4}}}});
  EXPECT_TRUE(covers(found.scenarios[1].result.at("waiting.stay"), erlang_wait(4)));
  EXPECT_TRUE(covers(found.scenarios[1].change.at("waiting.stay"), erlang_wait(4) - erlang_wait(3)));
  EXPECT_EQ(found.scenarios[0].change.at("waiting.stay").mean, 0);
  EXPECT_EQ(found.scenarios[1].change.types[0].latency.p95,
            found.scenarios[1].result.types[0].latency.p95 - found.scenarios[0].result.types[0].latency.p95);
}

TEST(Sweep, PairingNarrowsTheIntervalOfASmallChange) {
  const Sweep found = sweep(clerks_model(), {.run = {.until = 500, .runs = 40}, .vary = {{"service", {1, 1.02}}}});
  const double unpaired = std::hypot(found.scenarios[0].result.at("job").sd, found.scenarios[1].result.at("job").sd);
  EXPECT_LT(found.scenarios[1].change.at("job").sd, unpaired / 8);
}

TEST(Sweep, TheIntervalOfAChangeCoversTheTruthNineteenTimesInTwenty) {
  int covered = 0;
  for (std::uint64_t seed = 1; seed <= 300; ++seed) {
    const Sweep found = sweep(
        decay_model(), {.run = {.until = 3, .runs = 12, .seed = seed, .threads = 1}, .vary = {{"k1", {0.2, 0.3}}}});
    const auto [low, high] = found.scenarios[1].change.at("A.final").ci95;
    const double truth = 50 * (std::exp(-0.9) - std::exp(-0.6));
    covered += low <= truth && truth <= high ? 1 : 0;
  }
  EXPECT_NEAR(covered, 285, 3.5 * std::sqrt(300 * 0.95 * 0.05));
}

TEST(CommonRandomNumbers, AnotherClerkChangesNeitherWhoArrivesNorWhen) {
  const Model model = parse_model(R"toml(
    parameters.peak = "uniform(1, 2)"
    types.job.attributes.size = "exponential(mean = 1)"
    resources.clerks = 2
    places = { door = { type = "job" }, waiting = { type = "job", order = "random" }, large = 0, came = 0 }
    transitions.arrive = { arcs = "-> (1 + poisson(0.5)) door", rate = "peak * (1 + sin(t)) / 2" }
    transitions.enter = { arcs = "j:door -> j:waiting + came + (j.size > 1) large" }
    transitions.serve = { arcs = "j:waiting ->", uses = "clerks", delay = "j.size" })toml");
  const Sweep found = sweep(model, {.run = {.until = 100, .runs = 20}, .vary = {{"clerks", {2, 3}}}});
  for (const char* path : {"arrive.firings", "came.final", "large.final"}) expect_unchanged(found, path);
  EXPECT_NEAR(found.scenarios[1].change.at("came.average").sd, 0, 1e-10);
  EXPECT_LT(found.scenarios[1].change.at("job").mean, 0);
}

TEST(CommonRandomNumbers, AnotherClerkDoesNotChangeWhichWayACustomerTurns) {
  const Model model = parse_model(R"toml(
    resources.clerks = 2
    places = { door = 0, waiting = 0, done = 0 }
    transitions.arrive = { arcs = "-> 2 door", rate = 1 }
    transitions.stay = { arcs = "door -> waiting", weight = 3 }
    transitions.leave = { arcs = "door ->" }
    transitions.serve = { arcs = "waiting -> done", uses = "clerks", delay = "uniform(0, 2)" }
    transitions.pleased = { arcs = "done ->" }
    transitions.cross = { arcs = "done ->" })toml");
  const Sweep found = sweep(model, {.run = {.until = 400, .runs = 40}, .vary = {{"clerks", {2, 3}}}});
  expect_unchanged(found, "stay.firings");
  EXPECT_TRUE(covers(found.scenarios[1].result.at("stay"), 1.5, 0.01));
  EXPECT_TRUE(covers(found.scenarios[1].result.at("cross"), 0.75, 0.015));
}

TEST(CommonRandomNumbers, AnotherClerkDoesNotChangeHowLongEachJobTakes) {
  const Model model = parse_model(R"toml(
    types.job = {}
    resources.clerks = 2
    places = { waiting = { type = "job", tokens = 30 }, notes = 0 }
    measures.at_work = "busy(serve)"
    transitions.serve = { arcs = "waiting -> (poisson(2)) notes", uses = "clerks", delay = "gamma(shape = 2, mean = 1)" })toml");
  const Sweep found = sweep(model, {.run = {.until = 100, .runs = 20}, .vary = {{"clerks", {2, 5}}}});
  expect_unchanged(found, "notes.final");
  EXPECT_NEAR(found.scenarios[1].change.at("at_work").sd, 0, 1e-12);
}

TEST(Sweep, ThreadsChangeNothing) {
  SweepOptions options{.run = {.until = 30, .runs = 20, .every = 10},
                       .vary = {{"clerks", {3, 4}}, {"service", {1, 2, 3}}}};
  std::vector<std::vector<double>> seen;
  for (const unsigned threads : {1, 2, 5}) {
    options.run.threads = threads;
    std::vector<double>& numbers = seen.emplace_back();
    for (const Scenario& scenario : sweep(clerks_model(), options).scenarios) {
      numbers.insert(numbers.end(), {scenario.result.at("job").mean, scenario.change.at("job").ci95[0],
                                     scenario.change.places[0].mean[2]});
    }
  }
  EXPECT_EQ(seen[0], seen[1]);
  EXPECT_EQ(seen[0], seen[2]);
}

TEST(Sweep, PartsMergeToTheAnswerOfOneMachine) {
  const Model model = clerks_model();
  const SweepOptions options{.run = {.until = 50, .auto_warmup = true, .runs = 11, .first_run = 5, .every = 10},
                             .vary = {{"clerks", {2, 3, 4}}}};
  const auto timeless = [](Sweep found) {
    found.seconds = 0;
    for (Scenario& scenario : found.scenarios) scenario.result.seconds = 0;
    return to_json(found);
  };
  std::vector<std::string> parts;
  for (const SweepOptions& part : split_sweep(model, options, 7)) parts.insert(parts.begin(), sweep_part(model, part));
  ASSERT_EQ(parts.size(), 7);
  EXPECT_EQ(timeless(merge_sweep_parts(model, options, parts)), timeless(sweep(model, options)));

  const auto refuses = [](const Model& of, const SweepOptions& with, const std::vector<std::string>& bytes,
                          const char* words) {
    EXPECT_TRUE(fails_saying<ModelError>([&] { merge_sweep_parts(of, with, bytes); }, words));
  };
  SweepOptions other = options;
  other.run.seed = 2;
  refuses(model, options, {parts[0], parts[1], parts[0]}, "overlap");
  refuses(model, options, {parts[0], sweep_part(model, other)}, "different");
  refuses(model, {.vary = {{"clerks", {2, 3, 5}}}}, parts, "other values");
  refuses(room_model(), options, parts, "another model");
  refuses(model, options, {parts[0].substr(0, parts[0].size() / 2)}, "part 1");
  refuses(model, options, {run_part(model, options.run)}, "not part of a sweep");
  EXPECT_TRUE(
      mentions(merge_sweep_parts(model, options, std::vector{parts[0], parts[2]}).warnings, "no part holds run 14"));
  EXPECT_TRUE(split_sweep(decay_model(), {{.until = 1, .method = "fluid"}, {{"k1", {1, 2}}}}, 2).empty());
}

TEST(Sweep, RunsTooManyToHoldAtOnceAreStillPairedWithTheirOwn) {
  Model model = decay_model();
  const Sweep found = sweep(model, {.run = {.until = 2, .runs = 150, .every = 1e-4}, .vary = {{"k2", {0.1, 0.5}}}});
  EXPECT_EQ(found.scenarios[1].change.runs, 150);
  expect_unchanged(found, "A.final");
}

TEST(Sweep, OneLongRunIsPairedPeriodByPeriod) {
  const Sweep found =
      sweep(clerks_model(), {.run = {.until = 40'000, .warmup = 100, .runs = 1}, .vary = {{"clerks", {3, 4}}}});
  EXPECT_TRUE(covers(found.scenarios[1].change.at("waiting"), 2.1 * (erlang_wait(4) - erlang_wait(3)), 0.08));
}

TEST(Sweep, TheFluidGivesTheClosedFormInEveryScenario) {
  const Sweep found = sweep(decay_model(), {.run = {.until = 3, .every = 1, .method = "fluid"},
                                            .vary = {{"A", {10, 20.5}}, {"k1", {0, 0.5, 1}}}});
  ASSERT_EQ(found.scenarios.size(), 6);
  EXPECT_EQ(found.scenarios[4].values, (std::vector{20.5, 0.5}));
  for (const auto& [values, result, change] : found.scenarios) {
    EXPECT_NEAR(result.at("A.final").mean, values[0] * std::exp(-3 * values[1]), 1e-4);
    EXPECT_NEAR(change.at("A.final").ci95[1], values[0] * std::exp(-3 * values[1]) - 10, 1e-4);
    EXPECT_NEAR(change.places[0].mean[1], values[0] * std::exp(-values[1]) - 10, 1e-4);
  }
}

TEST(Sweep, AFluidScenarioIsTheRunWithThoseValues) {
  Model model = parse_model(R"toml(
    parameters = { phases = 2, room = 5, pace = 1, slow = "2 / pace" }
    resources.clerks = 1
    places = { waiting = 8, resting = { capacity = "room" }, gone = 0 }
    transitions.serve = { arcs = "waiting -> resting", uses = "clerks", delay = "slow" }
    transitions.rest = { arcs = "resting -> gone", delay = "erlang(k = phases, mean = 9)", servers = "infinite" })toml");
  const SweepOptions options{
      .run = {.until = 10, .method = "fluid"},
      .vary = {{"phases", {1, 4}}, {"room", {2, HUGE_VAL}}, {"clerks", {1, 1.5}}, {"pace", {1, 3}}}};
  for (const Scenario& scenario : sweep(model, options).scenarios) {
    for (std::size_t i = 0; i < options.vary.size(); ++i) model.set(options.vary[i].name, scenario.values[i]);
    EXPECT_NEAR(scenario.result.at("gone.final").mean, run(model, options.run).at("gone.final").mean, 1e-3);
  }
}

TEST(Sweep, AFluidWithUncertainParametersHasTheSameDrawsInEveryScenario) {
  Model model = decay_model();
  model.set("k1", "uniform(0.1, 0.3)");
  const Sweep found = sweep(model, {.run = {.until = 5, .runs = 200, .method = "fluid"}, .vary = {{"A", {10, 11}}}});
  const Estimate& change = found.scenarios[1].change.at("A.final");
  EXPECT_TRUE(covers(change, std::exp(-0.5) - std::exp(-1.5)));
  EXPECT_NEAR(change.sd, found.scenarios[0].result.at("A.final").sd / 10, 1e-5);
}

TEST(Sweep, AMarkovChainGivesTheExactQueueAtATimeAndInTheLongRun) {
  for (const bool steady : {false, true}) {
    const Sweep found = sweep(
        room_model(), {.run = {.until = 300, .method = "markov"}, .vary = {{"service", {2, 3}}}, .steady = steady});
    const char* path = steady ? "queue.average" : "queue.final";
    EXPECT_NEAR(found.scenarios[0].result.at(path).mean, 1, 1e-7);
    EXPECT_NEAR(found.scenarios[1].change.at(path).mean, -0.5, 1e-7);
  }
}

TEST(Sweep, AllScenariosShareTheLongestAutomaticWarmup) {
  Model model = room_model();
  const RunOptions options{.until = 200, .auto_warmup = true, .runs = 10};
  const Sweep found = sweep(model, {.run = options, .vary = {{"queue", {0, 50}}}});
  EXPECT_GT(found.scenarios[0].result.warmup, 35);  // 50 customers leave at a net rate of 1
  EXPECT_EQ(found.scenarios[0].result.warmup, found.scenarios[1].result.warmup);
}

TEST(Sweep, AWarningNamesItsScenario) {
  const Sweep found = sweep(clerks_model(), {.run = {.until = 200, .runs = 10}, .vary = {{"clerks", {4, 1}}}});
  EXPECT_TRUE(mentions(found.warnings, "with clerks = 1: the place \"waiting\" seems to grow"));
  EXPECT_FALSE(mentions(found.warnings, "clerks = 4"));
}

TEST(Sweep, AnInterruptKeepsTheScenariosThatFinished) {
  std::atomic<bool> interrupt = false;
  std::atomic<int> calls = 0;
  Model model = decay_model();
  model.transitions = {{.name = "tick", .arcs = "-> B", .delay = [&](const Now&) {
                          interrupt = ++calls > 25;
                          return 10.0;
                        }}};
  const Sweep found = sweep(
      model, {.run = {.until = 1, .runs = 10, .threads = 1, .interrupt = &interrupt}, .vary = {{"A", {1, 2, 3, 4}}}});
  EXPECT_TRUE(found.interrupted);
  EXPECT_EQ(found.scenarios.size(), 2);
}

TEST(Sweep, RefusesWhatItCannotCompare) {
  const auto refuses = [](const Model& model, const SweepOptions& options, const std::string& words) {
    EXPECT_TRUE(fails_saying<ModelError>([&] { sweep(model, options); }, words));
  };
  Model model = decay_model();
  const RunOptions fluid{.until = 1, .method = "fluid"};
  refuses(model, {fluid}, "say what to vary");
  refuses(model, {fluid, {{"k11", {1}}}}, "Did you mean \"k1\"");
  refuses(model, {fluid, {{"k1", {1}}, {"k1", {2}}}}, "twice");
  refuses(model, {fluid, {{"k1", {}}}}, "at least one value");
  refuses(model, {fluid, {{"k1", {1, -1}}}}, "with k1 = -1");
  refuses(model, {fluid, {{"k1", {1}}}, {"A.p95"}}, "quantiles");
  refuses(model, {fluid, {{"k1", std::vector(2000, 1.0)}, {"k2", std::vector(2000, 1.0)}}}, "limit");
  refuses(model, {{.until = 1}, {{"A", {1, 1.5}}}}, "with A = 1.5");
  refuses(model, {{.method = "stochastic"}, {{"A", {1}}}, {}, true}, "--steady needs");
  model.run.until = "1 / k1";
  refuses(model, {{}, {{"k1", {1, 2}}}}, "Give --until");
}

TEST(SweepCommand, WritesOneRowForEachScenario) {
  const ScratchFolder folder;
  const auto model = folder.write("m.toml", "parameters = { a = 1, b = 1 }\nmeasures.sum = \"a + b\"\nplaces.p = 0\n");
  const Finished done = run_program("sweep " + model.string() + " --until 1 --method fluid --vary a=1:100:3:log " +
                                    "--vary b=0:0.3:2 --of sum.final --out " + folder.path().string());
  EXPECT_EQ(done.status, 0) << done.errors;
  EXPECT_NE(done.output.find("+99.3"), std::string::npos) << done.output;
  const std::string table = folder.read("sweep.csv");
  EXPECT_TRUE(table.starts_with("a,b,measures.sum.final,measures.sum.final.change\n1,0,1,0\n1,0.3,1.3,")) << table;
  EXPECT_TRUE(table.find("\n10,0,10,9\n") != std::string::npos && std::ranges::count(table, '\n') == 7) << table;
  for (const char* range : {"1:2:0.5", "0.5:2", "0:1:5:log", "1:1e12", "x", "1,,2"})
    EXPECT_EQ(run_program("sweep " + model.string() + " --until 1 --vary a=" + range).status, 2) << range;
}

}  // namespace
}  // namespace clepsydra::testing
