#include <fstream>
#include <sstream>

#include "learning/logs.hpp"

namespace clepsydra::testing {
namespace {

std::string tree_of(const std::vector<std::pair<std::string, int>>& variants, double noise = 0) {
  return learn(log_of(variants), {.miner = "inductive", .noise = noise, .all_finished = true}).tree;
}

std::string hospital() {
  std::ostringstream text;
  text << std::ifstream(project_file("examples/hospital.toml")).rdbuf();
  return text.str();
}

const EventLog& hospital_log() {
  static const EventLog log = simulated_log(hospital(), 8 * 7 * 24 * 60);
  return log;
}

TEST(InductiveMiner, FindsEachKindOfBlock) {
  EXPECT_EQ(tree_of({{"abcd", 3}, {"acbd", 2}, {"aed", 1}}), "sequence(a, choice(e, parallel(b, c)), d)");
  EXPECT_EQ(tree_of({{"abd", 3}, {"abcbd", 2}, {"abcbcbd", 1}}), "sequence(a, loop(b, c), d)");
  EXPECT_EQ(tree_of({{"ac", 3}, {"abbc", 2}}), "sequence(a, choice(loop(b, skip), skip), c)");
  EXPECT_EQ(tree_of({{"ad", 3}, {"abcd", 2}}), "sequence(a, choice(sequence(b, c), skip), d)");
}

TEST(InductiveMiner, NoiseLeavesOutARareSkip) {
  EXPECT_EQ(tree_of({{"abc", 95}, {"ac", 5}}), "sequence(a, choice(b, skip), c)");
  EXPECT_EQ(tree_of({{"abc", 95}, {"ac", 5}}, 0.2), "sequence(a, b, c)");
}

TEST(Learn, EveryNetOfARandomLogFitsItAndEmptiesAndRunsAsAFluid) {
  Random random(7);
  for (int trial = 0; trial < 25; ++trial) {
    std::vector<std::pair<std::string, int>> variants(1 + random.below(6));
    for (auto& [letters, cases] : variants) {
      cases = 1 + static_cast<int>(random.below(4));
      for (std::uint64_t length = 1 + random.below(7); length > 0; --length)
        letters += static_cast<char>('a' + random.below(5));
    }
    const EventLog log = log_of(variants);
    for (const char* miner : {"inductive", "follows"}) {
      for (const char* timing : {"fitted", "exponential"}) {
        const std::string text = to_toml(learn(log, {.miner = miner, .timing = timing, .all_finished = true}));
        SCOPED_TRACE(text);
        const Validation validation = validate(parse_model(text), log, {.runs = 2, .all_finished = true});
        EXPECT_EQ(validation.fitness, 1);
        EXPECT_TRUE(validation.warnings.empty());
        if (timing[0] == 'e') {
          EXPECT_GT(run_text(text, {.until = 50, .method = "fluid"}).at("arrive").mean, 0);
        }
      }
    }
  }
}

TEST(Learn, RecoversTheHospitalsNetAndTimesParallelBranchesFromTheirOwnStart) {
  const Learned learned = learn(hospital_log(), {.resources = true});
  EXPECT_EQ(learned.tree,
            "sequence(Register, Triage, Examine, choice(sequence(parallel(Blood test, X-ray), Review), skip), "
            "choice(Admit, Discharge))");
  EXPECT_TRUE(recovers(learned, "arrival_rate", 4));
  EXPECT_TRUE(recovers(learned, "Examine_mean", 24.0 / 60));
  EXPECT_TRUE(recovers(learned, "Blood_test_mean", 40.0 / 60));
  EXPECT_TRUE(recovers(learned, "X_ray_mean", 15.0 / 60));
  EXPECT_TRUE(recovers(learned, "p_choose_Admit", 0.25));
  EXPECT_EQ(parameter(learned, "doctors").value, 3);
  EXPECT_EQ(parameter(learned, "nurses").value, 2);
  EXPECT_TRUE(holds(transition(learned, "arrive").rate.text, "piecewise(hour(), [8, 20]"));
  EXPECT_TRUE(holds(to_toml(learned), "# cases an hour; n = " + std::to_string(hospital_log().cases())));

  Model truth = parse_model(hospital()), model = learned.model;
  truth.set("doctors", 4), model.set("doctors", 4);
  const double expected = run(truth, {.runs = 4}).at("patient").mean / 60;
  EXPECT_NEAR(run(model, {.runs = 4}).at("case").mean, expected, 0.04 * expected);
}

TEST(Learn, BicFindsEachFamily) {
  const Learned learned = learn(
      simulated_log(chain({{"open", "1"},
                           {"a", "exponential(mean = 2)"},
                           {"b", "gamma(shape = 3, mean = 1)"},
                           {"c", "lognormal(mean = 5, sd = 6)"},
                           {"d", "weibull(shape = 3, mean = 1)"},
                           {"e", "uniform(1, 3)"},
                           {"f", "1.5"},
                           {"g", "if(bernoulli(0.7), lognormal(mean = 1, sd = 0.3), lognormal(mean = 20, sd = 9))"},
                           {"h", "choice([1, 2], [1, 3])"},
                           {"i", "if(bernoulli(0.5), uniform(0, 1), uniform(4, 9))"},
                           {"j", "bernoulli(0.6) * exponential(mean = 1)"}}),
                    3000),
      {.miner = "inductive"});
  const std::vector<std::tuple<std::string, std::string, double>> expected{{"a", "exponential(", 2},
                                                                           {"b", "gamma(", 1},
                                                                           {"c", "lognormal(", 5},
                                                                           {"d", "weibull(", 1},
                                                                           {"e", "uniform(", 2},
                                                                           {"g", "if(bernoulli(0.", 6.7},
                                                                           {"h", "h_mean * choice(", 1.75},
                                                                           {"i", "i_mean * interpolate(", 3.5},
                                                                           {"j", "bernoulli(0.", 0.6}};
  for (const auto& [name, opening, mean] : expected) {
    EXPECT_EQ(transition(learned, name).delay.text.substr(0, opening.size()), opening);
    EXPECT_TRUE(recovers(learned, name + "_mean", mean));
  }
  EXPECT_EQ(transition(learned, "f").delay.text, "f_mean");
  EXPECT_EQ(transition(learned, "arrive").rate.text, "arrival_rate");
  EXPECT_TRUE(learned.model.types[0].attributes.empty());
}

// Over half of the cases are unfinished. The steps that ended in time have a mean of about 23.
TEST(Learn, CensoringUndoesTheBiasOfAShortLog) {
  const EventLog log = simulated_log(chain({{"a", "0.01"}, {"b", "exponential(mean = 60)"}}, "rate = 30"), 100);
  const Learned fitted = learn(log), plain = learn(log, {.timing = "exponential"});
  EXPECT_GT(fitted.unfinished, log.cases() * 2 / 5);
  EXPECT_TRUE(recovers(fitted, "b_mean", 60));
  EXPECT_TRUE(recovers(plain, "b_rate", 1.0 / 60));
  EXPECT_LT(validate(fitted.model, log).cycle_time_distance, 1.5);
  EXPECT_LT(parameter(learn(log, {.all_finished = true}), "b_mean").value, 30);
}

TEST(Learn, IntervalsCoverTheTruthNineteenTimesInTwenty) {
  Random random(3);
  int covered = 0;
  for (int trial = 0; trial < 200; ++trial) {
    EventLog log = log_of({{"ab", 150}});
    for (std::size_t i = 1; i < log.events.size(); i += 2)
      log.events[i].end = log.events[i - 1].end + 3600 * (random.exponential() + random.exponential());
    const auto [low, high] = parameter(learn(log, {.miner = "inductive"}), "b_mean").ci95;
    covered += low < 2 && 2 < high ? 1 : 0;
  }
  EXPECT_NEAR(covered, 190, 9);
}

TEST(Learn, StepsThatAreSlowTogetherShareAPace) {
  const std::string step = "c.speed * gamma(shape = 6, mean = 1)";
  const std::string model = chain({{"a", step}, {"b", step}, {"c", step}, {"d", step}}, "rate = 1",
                                  "speed = 'lognormal(mean = 1, sd = 0.8)'");
  const Learned learned = learn(simulated_log(model, 3000));
  EXPECT_TRUE(holds(transition(learned, "c").delay.text, "c.pace"));
  // Independent steps would be about 0.7 hours off.
  EXPECT_LT(validate(learned.model, simulated_log(model, 3000, 2), {.runs = 3}).cycle_time_distance, 0.25);
}

TEST(Learn, AStepThatWaitsForADueDateFollowsTheAgeOfItsCase) {
  const EventLog log = simulated_log(chain({{"a", "uniform(0, 20)"}, {"b", "uniform(24, 26) - (t - c.born)"}}), 2000);
  // Independent steps would be about 6 hours off. Six bands of age, each over 3 hours wide, leave nearly 1.
  EXPECT_LT(validate(learn(log).model, log, {.runs = 3}).cycle_time_distance, 1.1);
}

TEST(Learn, FollowsRoutesByTheStepBeforeOnlyWhereThatMatters) {
  const EventLog bound = log_of({{"axc", 200}, {"bxd", 200}});
  const Learned learned = learn(bound);
  EXPECT_EQ(learned.miner, "follows");
  EXPECT_LT(validate(learned.model, bound).ngram_distance, 0.05);  // 0.1 if the step before were forgotten
  const Learned free = learn(log_of({{"axc", 104}, {"axd", 96}, {"bxc", 97}, {"bxd", 103}}), {.miner = "follows"});
  EXPECT_FALSE(holds(transition(free, "x_to_c").weight.text, "previous"));
}

TEST(Learn, FindsTheWeekendAndTheShifts) {
  const Learned learned = learn(simulated_log(R"toml(
    time_unit = "h"
    start_date = "2024-01-01"
    types.order = {}
    resources.packers = "piecewise(t % 24, [6, 14, 22], [0, 2, 1, 0])"
    places.orders = { type = "order" }
    transitions.order = { arcs = "-> orders", rate = "if(t % 168 < 120, 3.5, 0.7)" }
    transitions.pack = { arcs = "orders ->", uses = "packers", delay = "gamma(shape = 5, mean = 0.25)" }
  )toml",
                                              168 * 8),
                                {.resources = true});
  EXPECT_TRUE(holds(transition(learned, "arrive").rate.text, "piecewise(weekday(), [5]"));
  EXPECT_TRUE(recovers(learned, "arrival_rate", 2.7));
  EXPECT_EQ(learned.model.resources[0].value.text, "(packers - 1) * packers_hours + packers_extra_hours");
  EXPECT_TRUE(holds(to_toml(learned), R"(packers_hours = { open = ["Mon-Sun 06:00-22:00"] })"));
  EXPECT_TRUE(holds(to_toml(learned), R"(packers_extra_hours = { open = ["Mon-Sun 06:00-14:00"] })"));
  EXPECT_EQ(learned.model.transitions.size(), 3);  // all waiting is for packers
}

TEST(Learn, TheFluidOfAnExponentialModelObeysLittlesLaw) {
  const Learned learned = learn(hospital_log(), {.miner = "inductive", .timing = "exponential"});
  EXPECT_TRUE(learned.model.types.empty());
  const double rate = parameter(learned, "arrival_rate").value;
  const Results results = run(learned.model, {.until = 100, .method = "fluid"});
  EXPECT_NEAR(results.at("places.before_Register.final").mean, rate * 4 / 60, 0.003);
}

TEST(Learn, AwkwardNamesGiveAValidModel) {
  EventLog log = log_of({{"abcdefg", 6}, {"acbdgfe", 5}, {"aaeb", 9}});
  log.activities = {"t", "1st `check`", "and", "Prüfung \"B\"\n", "arrive", "?", "!"};
  for (const char* miner : {"inductive", "follows"}) {
    const Model model = parse_model(to_toml(learn(log, {.miner = miner, .all_finished = true})));
    EXPECT_EQ(validate(model, log, {.all_finished = true}).fitness, 1);
  }
}

TEST(Validate, GivesTheFiguresOfASmallCaseWorkedByHand) {
  const Model model = parse_model(chain({{"a", "1"}, {"b", "2"}, {"c", "2"}}));
  const Validation result = validate(model, log_of({{"abc", 3}, {"ac", 1}}), {.all_finished = true});
  EXPECT_DOUBLE_EQ(result.fitness, (3 + (1 - 1.0 / 5)) / 4);
  EXPECT_DOUBLE_EQ(result.precision, 1);
  EXPECT_NEAR(result.ngram_distance, 5.0 / 39, 1e-12);  // _ac and ac_, against _ab, abc and bc_
  EXPECT_NEAR(result.log.mean, 1.75, 1e-9);
  EXPECT_NEAR(result.model.mean, 4, 1e-9);  // from the end of the first step, since the log has no starts
  EXPECT_NEAR(result.cycle_time_distance, 2.25, 1e-9);
  EXPECT_EQ(result.activities[0].name, "b");
  EXPECT_EQ(result.activities[0].missing, 1);
}

TEST(Validate, PrecisionFallsWhenTheNetAllowsMore) {
  const Model model = learn(log_of({{"ab", 1}, {"ac", 1}}), {.all_finished = true}).model;
  EXPECT_DOUBLE_EQ(validate(model, log_of({{"ab", 4}})).precision, 2.0 / 3);
}

TEST(Validate, TakesAHandWrittenModelInItsOwnUnit) {
  const Validation result = validate(parse_model(hospital()), hospital_log(), {.runs = 2, .seed = 5});
  EXPECT_EQ(result.fitness, 1);
  EXPECT_LT(result.ngram_distance, 0.02);
  EXPECT_LT(result.cycle_time_distance, 0.12 * result.log.mean);
}

TEST(Validate, AnExponentialFirstStepCountsWhenTheLogHasStarts) {
  EventLog log = log_of({{"a", 2000}});
  for (EventLog::Event& event : log.events) event.start = event.end - 3600;
  EXPECT_NEAR(validate(parse_model(chain({{"a", "exponential(mean = 3)"}})), log).model.mean, 3, 0.1);
}

TEST(Validate, RefusesModelsThatCannotBeCompared) {
  const EventLog log = log_of({{"ab", 2}});
  EXPECT_THROW(validate(parse_model(chain({{"x", "1"}})), log), ModelError);
  EXPECT_THROW(validate(parse_model("places.p = 1\ntransitions.a = { arcs = 'p -> p', rate = 1 }"), log), RunError);
}

TEST(Predict, TimeAlreadyWaitedShortensAUniformDelayAndNotAnExponentialOne) {
  const EventLog log = log_of({{"ab", 1}, {"a", 1}});
  const PredictOptions options{.deadline = 9, .now = 3600 * (24 + 6)};
  const Prediction uniform = predict(parse_model(chain({{"a", "1"}, {"b", "uniform(0, 10)"}})), log, options);
  ASSERT_EQ(uniform.cases.size(), 1);
  EXPECT_EQ(uniform.finished, 1);
  EXPECT_EQ(uniform.cases[0].name, "1");
  EXPECT_NEAR(uniform.cases[0].mean, 2, 0.05);
  EXPECT_NEAR(uniform.cases[0].p95, 3.8, 0.05);
  EXPECT_NEAR(uniform.cases[0].risk, 0.25, 0.02);
  const Prediction exponential =
      predict(parse_model(chain({{"a", "1"}, {"b", "exponential(mean = 5)"}})), log, options);
  EXPECT_NEAR(exponential.cases[0].mean, 5, 0.2);
  EXPECT_NEAR(exponential.cases[0].risk, std::exp(-3.0 / 5), 0.02);
}

TEST(Predict, IntervalsHoldForCasesThatShareAPace) {
  const std::string step = "c.speed * gamma(shape = 6, mean = 20)";
  const std::string model =
      chain({{"a", step}, {"b", step}, {"c", step}}, "rate = 12", "speed = 'gamma(shape = 3, mean = 1)'");
  const EventLog log = simulated_log(model, 700);
  const double now = log.events[0].start + 300 * 3600;
  const Prediction prediction = predict(parse_model(model), log, {.now = now});
  ASSERT_GT(prediction.cases.size(), 600);
  double inside = 0;
  for (std::size_t i = 0, next = 0; i < log.cases() && next < prediction.cases.size(); ++i) {
    const Prediction::Case& forecast = prediction.cases[next];
    if (log.case_name(i) != forecast.name) continue;
    const double remaining = (log.trace(i).back().end - now) / 3600;
    inside += forecast.p10 <= remaining && remaining <= forecast.p90 ? 1 : 0;
    ++next;
  }
  EXPECT_NEAR(inside / static_cast<double>(prediction.cases.size()), 0.8, 0.05);
}

TEST(LearnCommand, KeepsAnExistingModelUnlessForcedAndNamesBadOptions) {
  const ScratchFolder folder;
  const std::string log =
      folder.write("log.csv", "case,activity,time\n1,a,2024-01-01 09:00\n1,b,2024-01-01 10:00\n2,a,2024-01-01 10:00\n")
          .string();
  const std::string model = folder.write("model.toml", "mine").string(), call = "learn " + log + " -o " + model;
  const auto refusal = [](const std::string& arguments) {
    const Finished finished = run_program(arguments);
    return finished.status == 2 ? finished.errors : "";
  };
  EXPECT_TRUE(holds(refusal(call), "--force"));
  EXPECT_EQ(folder.read("model.toml"), "mine");
  EXPECT_TRUE(holds(refusal(call + " --force --miner folows"), "\"follows\""));
  EXPECT_TRUE(holds(refusal(call + " --force --resources"), "--start"));
  EXPECT_TRUE(holds(refusal(call + " --force --noise 2"), "--noise"));
  EXPECT_TRUE(holds(refusal(call + " --force --ends z"), "\"z\""));
  EXPECT_TRUE(holds(run_program(call + " --force --json").output, "\"variants\""));
  EXPECT_TRUE(holds(run_program("validate " + model + " " + log + " --json").output, "\"cycle_time_distance\""));
  EXPECT_TRUE(holds(run_program("predict " + model + " " + log + " --deadline 90min").output, "risk"));
  EXPECT_TRUE(holds(refusal("predict " + model + " " + log + " --deadline soon"), "--deadline"));
}

TEST(Learn, TheModelsOfThePublicLogsRunAndAllowTheirLogs) {
  for (const char* name : {"sepsis.xes.gz", "receipt.csv", "helpdesk.xes.gz", "production.csv", "consulta.xes.gz",
                           "roadtraffic100traces.xes", "running-example.xes", "running-example.csv"}) {
    const std::filesystem::path path = shared_file(std::string("data/logs/") + name);
    if (!std::filesystem::exists(path)) GTEST_SKIP() << path << " is absent";
    const EventLog log = read_log(path);
    for (const char* miner : {"inductive", "follows"}) {
      SCOPED_TRACE(std::string(name) + ", " + miner);
      const Model fitted = parse_model(to_toml(learn(log, {.miner = miner, .all_finished = true})));
      EXPECT_GT(validate(fitted, log, {.runs = 1, .all_finished = true}).fitness, 0.999);
      const Learned plain = learn(log, {.miner = miner, .timing = "exponential"});
      const double rate = parameter(plain, "arrival_rate").value;
      EXPECT_NEAR(run(plain.model, {.until = 100, .method = "fluid"}).at("arrive").mean, rate, 1e-3 * rate);
    }
  }
}

}  // namespace
}  // namespace clepsydra::testing
