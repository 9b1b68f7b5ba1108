// What the .cases files cannot show: streams, files read and written, batches that must agree, and functions as delays.
#include <gmock/gmock.h>

#include "clepsydra/streams.hpp"
#include "support/files.hpp"
#include "support/runs.hpp"

namespace clepsydra::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::StartsWith;

// Two jobs are served from 0 to 2 and from 2 to 4, and each then rests for 3.
const std::string two_jobs = R"(
  types = { job = {}, rush.extends = "job" }
  resources = { clerk = 1 }
  places = { queue = { type = "rush", tokens = 2 }, door = { type = "job" }, bench = { type = "job" } }
  transitions.serve = { arcs = "queue -> door", uses = "clerk", delay = 2 }
  transitions.sit = { arcs = "door -> bench" }
  transitions.rest = { arcs = "bench ->", delay = 3, servers = "infinite" }
  run = { until = 10, runs = 1 })";

const std::string counts_only = R"toml(
  parameters.load = "uniform(0.5, 0.9)"
  places.queue = "poisson(2)"
  transitions.come = { arcs = "-> queue", rate = "load" }
  transitions.go = { arcs = "queue ->", rate = 1 }
  run.until = 50)toml";

template <class Batch>
Batch first_batch(const std::string& toml, const StreamOptions& filter = {}, const RunOptions& options = {}) {
  Stream<Batch> stream(parse_model(toml), options, filter);
  const Batch* batch = stream.next();
  return batch == nullptr ? Batch() : *batch;
}

std::string in_quotes(const std::filesystem::path& path) { return "'" + path.string() + "' "; }

TEST(Observing, VisitsAreFinishedStaysNumberedForEachToken) {
  const auto visits = first_batch<TokenVisits>(two_jobs, {.places = {"queue", "bench"}, .types = {"job"}});
  EXPECT_THAT(visits.token_id, ElementsAre(1, 2, 1, 2));
  EXPECT_THAT(visits.token_type, ElementsAre(1, 1, 1, 1));
  EXPECT_THAT(visits.place, ElementsAre(0, 0, 2, 2));
  EXPECT_THAT(visits.start_time, ElementsAre(0, 0, 2, 4));
  EXPECT_THAT(visits.duration, ElementsAre(0, 2, 3, 3));
  EXPECT_THAT(visits.visit_number, ElementsAre(0, 0, 2, 2));
}

TEST(Observing, PopulationsAreFinishedPeriodsOfConstantCount) {
  const auto periods = first_batch<PlacePopulation>(two_jobs, {.places = {"bench"}});
  EXPECT_THAT(periods.start_time, ElementsAre(0, 2, 4, 5));
  EXPECT_THAT(periods.count, ElementsAre(0, 1, 2, 1));
  EXPECT_THAT(periods.duration, ElementsAre(2, 2, 1, 2));
}

TEST(Observing, IntervalsStartAgainInEachRun) {
  const auto firings = first_batch<TransitionFiring>(two_jobs, {.transitions = {"rest"}}, {.runs = 2, .first_run = 7});
  EXPECT_THAT(firings.run, ElementsAre(7, 7, 8, 8));
  EXPECT_THAT(firings.firing_time, ElementsAre(5, 7, 5, 7));
  EXPECT_THAT(firings.interval, ElementsAre(5, 2, 5, 2));
}

TEST(Observing, OnlyTheLastBatchIsShort) {
  Stream<TransitionFiring> stream(parse_model(two_jobs), {.runs = 3}, {.batch = 4});
  std::vector<std::size_t> sizes;
  while (const TransitionFiring* batch = stream.next()) sizes.push_back(batch->run.size());
  EXPECT_THAT(sizes, ElementsAre(4, 4, 4, 4, 2));
}

TEST(Observing, AStreamSeesTheRunsThatTheSummaryCounts) {
  for (const char* sampler : {"lanes", "next-reaction"}) {
    const RunOptions options{.runs = 20, .sampler = sampler};
    const auto firings = first_batch<TransitionFiring>(counts_only, {}, options);
    EXPECT_EQ(firings.run.size(), run_text(counts_only, options).events) << sampler;
  }
}

TEST(Observing, TheProgramWritesStreamsWithTheirColumnsAndNames) {
  const ScratchFolder folder;
  const Finished finished = run_program(
      "run " + in_quotes(folder.write("model.toml", two_jobs)) + "--out " + in_quotes(folder.path()) +
      "--observe token_visits:bench,rush --observe place_population:queue --observe transition_firing:serve");
  ASSERT_EQ(finished.status, 0) << finished.errors;
  EXPECT_EQ(folder.read("token_visits.csv"),
            "run,token_id,token_type,place,start_time,duration,visit_number\n"
            "0,1,rush,bench,2,3,2\n0,2,rush,bench,4,3,2\n");
  EXPECT_EQ(folder.read("place_population.csv"), "run,place,start_time,count,duration\n0,queue,0,1,2\n");
  EXPECT_EQ(folder.read("transition_firing.csv"), "run,transition,firing_time,interval\n0,serve,2,2\n0,serve,4,2\n");
  EXPECT_THAT(folder.read("runs.csv"), StartsWith("run,queue,door,bench,"));
}

TEST(Observing, ARunIsTheSameAloneInABatchAndOnAnyNumberOfThreads) {
  const ScratchFolder folder;
  const auto rows = [&](const Model& model, std::uint64_t first, std::uint64_t runs, unsigned threads) {
    run(model, {.until = 5, .warmup = 1, .runs = runs, .first_run = first, .threads = threads, .out = folder.path()});
    const std::string table = folder.read("runs.csv");
    return table.substr(table.find('\n'));
  };
  std::vector<Model> models{parse_model(counts_only)};
  for (const std::string name : {"fork_join", "breakdowns", "shifts", "sirs", "binding", "rewiring"})
    models.push_back(load_model(project_file("examples/" + name + ".toml")));
  for (const Model& model : models) {
    const std::string batch = rows(model, 0, 12, 1);
    EXPECT_EQ(rows(model, 0, 12, 3), batch) << model.name;
    EXPECT_THAT(batch, HasSubstr(rows(model, 9, 1, 1))) << model.name;
  }
}

TEST(Observing, ResultsKeepTheOrderOfTheFile) {
  const Results results = run_text(two_jobs);
  EXPECT_THAT((std::vector{results.places[0].name, results.places[1].name, results.transitions[2].name}),
              ElementsAre("queue", "door", "rest"));
}

const std::string from_files = R"(
  types.person.attributes = { age = 7 }
  places = { people = { type = "person", file = "people.csv" }, years = 0 }
  links.knows = { between = ["person", "person"], file = "contacts.csv" }
  transitions.part = { arcs = "knows(a, b) -> (a.age + b.age) years", test = "a:people + b:people", delay = 1 })";

TEST(StartingFiles, GiveTokensAndLinksFromBesideTheModel) {
  const ScratchFolder folder;
  folder.write("people.csv", "id,age\n1,100\n2,20\n3,\n");
  folder.write("contacts.csv", "from,to\n1,2\n2,3\n");
  const Model model = load_model(folder.write("model.toml", from_files));
  EXPECT_EQ(run(model, {.until = 5, .runs = 1}).at("places.years.final").mean, 100 + 20 + 20 + 7);

  run(model, {.until = 1, .runs = 3, .out = folder.path()});
  const std::string graph = folder.read("graph.graphml");
  EXPECT_THAT(graph, HasSubstr(R"(<edge source="2" target="3">)"));
  EXPECT_EQ(graph.find("<edge "), graph.rfind("<edge "));
}

TEST(StartingFiles, ALinkToNoTokenNamesTheFileAndTheRow) {
  const ScratchFolder folder;
  folder.write("people.csv", "age\n30\n40\n");
  folder.write("contacts.csv", "from,to\n1,2\n2,1\n2,3\n");
  const Finished finished = run_program("run " + in_quotes(folder.write("model.toml", from_files)) + "--until 1");
  EXPECT_EQ(finished.status, 2);
  EXPECT_THAT(finished.errors, AllOf(HasSubstr("contacts.csv, row 4"), HasSubstr("no token 3")));
}

Model served_by(const Formula& delay) {
  return {.types = {{.name = "job", .attributes = {{"size", "10 * id"}}}},
          .places = {{.name = "queue", .tokens = 2, .type = "job"}},
          .transitions = {{.name = "serve", .arcs = "j:queue ->", .delay = delay}}};
}

// The first job takes 0 + 2 + 10, and the second 12 + 1 + 20.
TEST(OwnDelay, ReadsTheTimeTheMarkingAndItsToken) {
  const Model model = served_by([](const Now& now) { return now.t() + now.marking("queue") + now.token("j", "size"); });
  EXPECT_EQ(run(model, {.until = 100, .runs = 1}).at("types.job.latency").mean, (12 + 45) / 2.0);
}

TEST(OwnDelay, DrawsFollowTheSeedAndTheRun) {
  const Model model = served_by([](const Now& now) { return now.rng().uniform(); });
  const Results results = run(model, {.until = 2, .runs = 2000, .threads = 1});
  EXPECT_TRUE(agrees(results, "types.job.latency", (0.5 + 1) / 2));
  EXPECT_EQ(run(model, {.until = 2, .runs = 2000, .threads = 3}).at("job").mean, results.at("job").mean);
}

TEST(OwnDelay, ANegativeOneStopsTheRun) {
  EXPECT_THROW(run(served_by([](const Now&) { return -1.0; }), {.until = 1}), RunError);
}

}  // namespace
}  // namespace clepsydra::testing
