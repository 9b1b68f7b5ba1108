// Each file in examples/ against the theory of its model.
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>

#include "clepsydra/optimise.hpp"
#include "support/files.hpp"
#include "support/runs.hpp"

namespace clepsydra::testing {
namespace {

using ::testing::ContainsRegex;
using ::testing::IsEmpty;

// An example run as it stands must give no warning.
Results run_example(const std::string& name) {
  Results results = run(load_model(project_file("examples/" + name + ".toml")));
  EXPECT_THAT(results.warnings, IsEmpty()) << name;
  return results;
}

Results run_changed(const std::string& name, const std::vector<Definition>& changes, const RunOptions& options = {}) {
  Model model = load_model(project_file("examples/" + name + ".toml"));
  for (const Definition& change : changes) model.set(change.name.text, change.value);
  return run(model, options);
}

// The long-run law of a birth-death chain on 0 ... top.
class BirthDeath {
 public:
  using OfCount = std::function<double(int)>;

  BirthDeath(int top, const OfCount& up, const OfCount& down) : weights_{1} {
    for (int n = 1; n <= top; ++n) weights_.push_back(weights_.back() * up(n - 1) / down(n));
  }

  double mean(const OfCount& value) const {
    double sum = 0;
    for (int n = 0; n < std::ssize(weights_); ++n) sum += weights_[n] * value(n);
    return sum / std::reduce(weights_.begin(), weights_.end());
  }

 private:
  std::vector<double> weights_;
};

// The mean wait in an M/G/1 queue.
double pollaczek_khinchine(double rate, double mean, double variance) {
  return rate * (variance + mean * mean) / (2 * (1 - rate * mean));
}

// The mean number of jobs at two queues of rate 1, by Gauss-Seidel on the balance equations of their lengths.
double jobs_at_shortest_queue(double rate) {
  constexpr int top = 20;
  std::array<std::array<double, top + 2>, top + 2> weight{};
  const auto joins = [&](int mine, int other) {
    return mine == top || mine > other ? 0 : rate / (mine == other ? 2 : 1);
  };
  weight[1][1] = 1;
  double total = 0, jobs = 0;
  for (int sweep = 0; sweep < 2000; ++sweep) {
    total = jobs = 0;
    for (int a = 0; a <= top; ++a) {
      for (int b = 0; b <= top; ++b) {
        const double inflow = weight[a + 1][b] + weight[a][b + 1] + (a > 0 ? weight[a - 1][b] * joins(a - 1, b) : 0) +
                              (b > 0 ? weight[a][b - 1] * joins(b - 1, a) : 0);
        weight[a][b] = inflow / (joins(a, b) + joins(b, a) + std::min(a, 1) + std::min(b, 1));
        total += weight[a][b];
        jobs += weight[a][b] * (a + b);
      }
    }
  }
  return jobs / total;
}

// The share that an epidemic infects in the end, when one case in a fresh population would cause `reproduction` more.
double final_size(double reproduction, double susceptible) {
  double share = 1;
  for (int i = 0; i < 200; ++i) share = 1 - susceptible * std::exp(-reproduction * share);
  return share;
}

TEST(Examples, ClinicObeysTheUtilisationLaw) {
  const Results results = run_example("clinic");
  EXPECT_TRUE(agrees(results, "resources.nurses.utilisation", 4 / 7.5));
  EXPECT_TRUE(agrees(results, "resources.doctors.utilisation", (0.2 * 30 + 0.8 * 15) / 7.5 / 3));
  EXPECT_TRUE(agrees(results, "places.reception.stay", pollaczek_khinchine(1 / 7.5, 4, 2.0 / 3)));
}

// An urgent patient is one in five, and those waits are a part of the stays in the place.
TEST(Examples, ClinicGivesTheWaitOfItsUrgentPatients) {
  const Results results = run_example("clinic");
  EXPECT_TRUE(agrees(results, "tallies.wait.by.1.count", 0.2 * (10'080 - 480) / 7.5));
  EXPECT_NEAR(results.at("tallies.wait").mean, results.at("places.waiting.stay").mean, 1e-6);
  EXPECT_LT(results.at("tallies.wait.by.1").mean, results.at("tallies.wait.by.0").mean / 2);
}

// The share of calls in M/M/c that wait no longer than `target`, which is in mean services.
double erlang_c_service_level(double load, int agents, double target) {
  const BirthDeath calls(
      400, [&](int) { return load; }, [&](int n) { return std::min(n, agents); });
  const double waits = calls.mean([&](int n) { return n >= agents; });
  return 1 - waits * std::exp(-(agents - load) * target);
}

// A shift that never ends has no empty start, and so is an M/M/c queue.
TEST(Examples, CallCentreOnOneEndlessShiftMatchesErlangC) {
  Model model = load_model(project_file("examples/call_centre.toml"));
  for (Calendar& calendar : model.calendars) calendar.open = {"daily"};
  model.set("late_agents", 0);
  EXPECT_TRUE(agrees(run(model, {.warmup = 200, .runs = 10}), "tallies.in_time.by.early",
                     erlang_c_service_level(10, 13, 20.0 / 240)));
}

TEST(Examples, CallCentreIsStaffedAsErlangCSays) {
  const auto fewest_agents = [](int load) {
    int agents = load + 1;
    while (erlang_c_service_level(load, agents, 20.0 / 240) < 0.8) ++agents;
    return static_cast<double>(agents);
  };
  const Optimum best = optimise(load_model(project_file("examples/call_centre.toml")),
                                {.run = {.runs = 10},
                                 .free = {{"early_agents", 13, 15}, {"late_agents", 7, 9}},
                                 .minimise = "early_agents + late_agents",
                                 .subject_to = {"in_time.by.early >= 0.8", "in_time.by.late >= 0.8"}});
  EXPECT_THAT(best.values, ::testing::ElementsAre(fewest_agents(10), fewest_agents(5)));
  EXPECT_TRUE(agrees(run_example("call_centre"), "types.call.completed", 5 * 6 * (150 + 75)));
}

// Everyone is admitted in the end, and a bed is held from the start of the admission to the end of the discharge.
TEST(Examples, WardObeysLittlesLawForItsBeds) {
  EXPECT_GT(run_example("ward").at("places.list.stay").mean, 0);
  const Results results = run_changed("ward", {}, {.until = 52 * 7, .warmup = 12 * 7});
  const double with_doctor = (0.8 * 45 + 1.2 * 30 + 2 * 20) / 1440;
  EXPECT_TRUE(agrees(results, "places.in_bed.average", 2 * 4));
  EXPECT_TRUE(agrees(results, "resources.beds.utilisation",
                     (2 * 4 + with_doctor + results.at("places.fit.average").mean) / 12));
}

// The first on the list was referred 42 days before the start, and is admitted when the day shift begins at 08:00.
TEST(Examples, WardCountsWhatItsBacklogHasWaited) {
  const Results results = run_changed("ward", {{"emergencies", 0}}, {.until = 1, .runs = 1});
  const auto& list = results.places[0];
  EXPECT_NEAR(list.stay.value_or(Durations()).max, 42 + 8.0 / 24, 1e-9);
  EXPECT_EQ(results.at("transitions.admit_planned.firings").mean, 12);
}

TEST(Examples, ClinicAnswersTheFourQuestions) {
  const Finished finished = run_program("run '" + project_file("examples/clinic.toml").string() + "'");
  EXPECT_THAT(finished.output, ContainsRegex("Throughput.*Latency.*Utilisation.*Bottleneck +doctors"));
  EXPECT_EQ(finished.errors, "");
}

TEST(Examples, EpidemicsReachTheFinalSizeOfKermackAndMcKendrick) {
  EXPECT_TRUE(agrees(run_example("sir"), "places.R.final", 10'000 * final_size(0.3 * 10, 0.999)));
  EXPECT_TRUE(agrees(run_changed("outbreak", {}, {.until = 500}), "places.R.final", 2000 * final_size(7, 0.99)));
}

TEST(Examples, EmergencyRoomObeysLittlesLawOverWholeDays) {
  const Results results = run_changed("emergency_room", {}, {.until = 5 * 1440, .warmup = 2 * 1440, .runs = 20});
  EXPECT_TRUE(agrees(results, "places.in_lab.average", 0.4 * 45));
  EXPECT_TRUE(agrees(results, "resources.doctors.utilisation", 20.0 / 22));
}

TEST(Examples, WaterTowerWithNoPumpLosesTheIntegralOfDemand) {
  const Results results = run_changed("water_tower", {{"pumping", 0}}, {.until = 6, .runs = 1});
  EXPECT_NEAR(results.at("places.water.final").mean, 400 - 40 * (6 - 6 / std::numbers::pi), 1e-3);
}

TEST(Examples, SirsKeepsItsPopulation) { EXPECT_TRUE(agrees(run_example("sirs"), "measures.alive.final", 1000)); }

TEST(Examples, SirsIllnessEndsByWeibullRecoveryOrDeath) {
  const Results results = run_changed("sirs", {{"contacts", 0}, {"I", 500}, {"life", 40}}, {.until = 15});
  const double scale = 10 / std::tgamma(1.5);
  EXPECT_TRUE(agrees(results, "places.I.final", 500 * std::exp(-std::pow(15 / scale, 2) - 15.0 / 40)));
}

TEST(Examples, BirthAndDeathMatchesKendall) {
  const Results results = run_example("birth_death");
  const double growth = std::exp((1.1 - 1) * 10);
  EXPECT_TRUE(agrees(results, "places.population.final", 5 * growth));
  EXPECT_TRUE(agrees(results, "measures.extinct.final", std::pow((growth - 1) / (1.1 * growth - 1), 5)));
}

TEST(Examples, ShopServesTheAreaUnderItsDailyPattern) {
  const double daily = 2 * 10 + 2 * 35 + 2 * 35 + 4 * 32.5 + 2 * 22.5;  // hours times mean rate
  EXPECT_TRUE(agrees(run_example("shop"), "types.customer.completed", 7 * daily));
}

// M(t)/G/inf on a linear stretch: the mean service times the rate of E[S^2] / (2 E[S]) ago.
TEST(Examples, ShopWithEndlessTillsLagsItsArrivals) {
  const Results results = run_changed("shop", {{"tills", 1000}}, {.until = 10 * 60, .runs = 10'000});
  const double lag = 2.5 * (1 + 1.0 / 3) / 2;
  EXPECT_TRUE(agrees(results, "places.queue.final", 2.5 * (20.0 / 60) * (120 - lag) / 120));
}

TEST(Examples, SeveralServersMatchErlangC) {
  const BirthDeath jobs(
      200, [](int) { return 2; }, [](int n) { return std::min(n, 3); });
  EXPECT_TRUE(agrees(run_example("several_servers"), "types.job.latency", jobs.mean([](int n) { return n; }) / 2));
}

TEST(Examples, PrioritiesMatchCobham) {
  const Results results = run_example("priorities");
  const double residual = 0.7 * (1 + 1.0 / 12) / 2;
  EXPECT_TRUE(agrees(results, "types.job.latency.by.urgent", 1 + residual / (1 - 0.2)));
  EXPECT_TRUE(agrees(results, "types.job.latency.by.routine", 1 + residual / ((1 - 0.2) * (1 - 0.7))));
}

TEST(Examples, DiscouragedArrivalsLeaveAPoissonCount) {
  const Results results = run_example("baulking");
  EXPECT_TRUE(agrees(results, "places.shop.average", 2));
  EXPECT_TRUE(agrees(results, "transitions.join.throughput", 1 - std::exp(-2)));
}

TEST(Examples, RenegingMatchesErlangA) {
  const auto on_hold = [](int n) { return std::max(n - 4, 0); };
  const BirthDeath callers(
      100, [](int) { return 1; }, [&](int n) { return std::min(n, 4) / 4.0 + on_hold(n) / 5.0; });
  EXPECT_TRUE(agrees(run_example("reneging"), "types.caller.exits.hang_up.throughput", callers.mean(on_hold) / 5));
}

// Cut boards are on the sander (1), in the rack (2) or on the blocked saw (1).
TEST(Examples, BlockingAfterServiceAddsOnePlaceToTheBuffer) {
  const BirthDeath boards(
      4, [](int) { return 1; }, [](int) { return 1.25; });
  EXPECT_TRUE(agrees(run_example("blocking"), "transitions.sand.throughput",
                     boards.mean([](int n) { return n > 0 ? 1.25 : 0; })));
}

TEST(Examples, BatchesMatchTheBulkArrivalQueue) {
  const Results results = run_example("batches");
  const double mean = 3, square = 2 + mean * mean;
  EXPECT_TRUE(agrees(results, "places.inbox.stay", (square + mean) / (2 * mean) / (1 - 0.2 * mean)));
  EXPECT_TRUE(agrees(results, "places.dock.average", 4.5));
}

TEST(Examples, RoutingByChanceMakesTwoPoissonStreams) {
  const Results results = run_example("routing_by_chance");
  EXPECT_TRUE(agrees(results, "places.at_fast.average", 1 / (1.5 - 1)));
  EXPECT_TRUE(agrees(results, "places.at_slow.average", 0.5 / (1 - 0.5)));
}

TEST(Examples, ShortestQueueMatchesItsChain) {
  EXPECT_TRUE(agrees(run_example("shortest_queue"), "types.job.latency", jobs_at_shortest_queue(1.2) / 1.2));
}

TEST(Examples, ReworkMatchesTheProductForm) {
  const Results results = run_example("rework");
  const double tries = 1 + 0.3 + 0.3 * 0.3;
  EXPECT_TRUE(agrees(results, "types.part.latency", tries / (1 - 0.5 * tries)));
  EXPECT_TRUE(agrees(results, "transitions.scrap.throughput", 0.5 * std::pow(0.3, 3)));
}

// A job holds the press for 1 and a Poisson number of repairs.
TEST(Examples, BreakdownsMatchPollaczekKhinchineOnCompletionTimes) {
  const double mean = 1 + 0.1 * 2, variance = 0.1 * (2 * 2 + 1.0 / 3);
  EXPECT_TRUE(agrees(run_example("breakdowns"), "types.job.latency", mean + pollaczek_khinchine(0.5, mean, variance)));
}

TEST(Examples, ShiftsKeepUpWithOrders) { EXPECT_TRUE(agrees(run_example("shifts"), "transitions.pack.throughput", 3)); }

TEST(Examples, ShiftsWithABacklogWorkEveryHourOnDuty) {
  const Results results = run_changed("shifts", {{"orders", 1000}}, {.until = 48, .warmup = 0, .runs = 1});
  EXPECT_EQ(results.at("transitions.pack.firings").mean, 2 * (2 * 8 + 8) / 0.25);
  EXPECT_DOUBLE_EQ(results.at("resources.packers.utilisation").mean, 1);
}

TEST(Examples, ForkAndJoinMatchesNelsonAndTantawi) {
  EXPECT_TRUE(agrees(run_example("fork_join"), "types.order.latency", (12 - 0.5) / 8 / (1 - 0.5)));
}

// The law depends on the drive only through its mean.
TEST(Examples, ClosedLoopMatchesTheFiniteSourceQueue) {
  const BirthDeath at_loader(
      5, [](int n) { return (5 - n) / 20.0; }, [](int) { return 1 / 5.0; });
  EXPECT_TRUE(agrees(run_example("closed_loop"), "places.at_loader.average", at_loader.mean([](int n) { return n; })));
}

// M/M/c with fixed patience. With all connections taken, the wait on offer has a density that falls at the rate
// capacity - rate up to the timeout, and at the rate capacity beyond it.
TEST(Examples, WebServiceWithoutRetriesMatchesFixedPatience) {
  const double rate = 0.08, capacity = 4 / 40.0, load = rate * 40, at_timeout = std::exp(-(capacity - rate) * 50);
  const double one_free = std::pow(load, 3) / 6, some_free = 1 + load + load * load / 2 + one_free;
  const double in_time = rate * one_free * (1 - at_timeout) / (capacity - rate);
  const double too_late = rate * one_free * at_timeout / capacity;
  EXPECT_TRUE(agrees(run_changed("web_service", {{"most_tries", 1}}), "transitions.give_up.throughput",
                     rate * too_late / (some_free + in_time + too_late)));
}

TEST(Examples, WebServiceInAnOutageSpendsEveryTimeoutAndBackOff) {
  const Results results = run_changed("web_service", {{"connections", "if(t < 1e9, 0, 4)"}}, {.runs = 20});
  EXPECT_TRUE(agrees(results, "types.request.latency", 3 * 50 + 100 + 200));
}

TEST(Examples, WebServiceAnswersOrGivesUpEveryRequest) {
  const Results results = run_example("web_service");
  EXPECT_TRUE(agrees(results, "types.request.throughput", 0.08));
}

TEST(Examples, NetworkEpidemicMatchesPercolation) {
  // The chance that a link passes the infection on is 1 - E exp(-transmission x illness).
  const double a = 0.08 * 7 / 2, passes = std::sqrt(std::numbers::pi) * a * std::exp(a * a) * std::erfc(a);
  EXPECT_TRUE(agrees(run_example("network_sir"), "measures.attack_rate.final", final_size(6 * passes, 0.99)));
}

TEST(Examples, RewiringKeepsTheNumberOfLinks) {
  const Results results = run_example("rewiring");
  EXPECT_TRUE(agrees(results, "links.knows.final", 500 * 8 / 2.0));
  EXPECT_EQ(results.at("links.knows.max").mean, results.at("links.knows.final").mean);
}

// Two healthy people who are strangers meet when any of their binomial number of links to the 50 ill ones moves.
TEST(Examples, RewiringMovesEachLinkAtItsOwnRate) {
  const Results results =
      run_changed("rewiring", {{"people", 52}, {"transmission", 0}, {"recovery", 0}}, {.until = 0.3, .runs = 4000});
  const double linked = 8.0 / 51, none_moves = std::pow(1 - linked + linked * std::exp(-0.5 / 2 * 0.3), 100);
  EXPECT_TRUE(agrees(results, "transitions.rewire.firings", (1 - linked) * (1 - none_moves)));
}

// The 40 sites are alike, so the bonds make a birth-death chain and lie on sites at random.
TEST(Examples, BindingMatchesDetailedBalance) {
  const Results results = run_example("binding");
  const BirthDeath bonds(
      30, [](int n) { return 0.02 * (30 - n) * (40 - n); }, [](int n) { return n; });
  EXPECT_TRUE(agrees(results, "links.bond.average", bonds.mean([](int n) { return n; })));
  EXPECT_TRUE(
      agrees(results, "measures.full.average", bonds.mean([](int n) { return 20.0 * n * (n - 1) / (40 * 39); })));
}

}  // namespace
}  // namespace clepsydra::testing
