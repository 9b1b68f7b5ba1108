// The limits that docs/limits.md lists, but for those of files and reports.
#include <gtest/gtest.h>

#include "support/capped.hpp"

namespace clepsydra {
namespace {

using namespace testing;

const std::string run = "run model --until 1e9 --threads 1 ";
const std::string markov = "steady model --method markov --threads 1 ";
const std::string counter =
    "parameters = { a = 1, b = 1 }\nplaces.n = 0\ntransitions.tick = { arcs = '-> n', rate = 'a * b' }\n";
const std::string people = "types.p = {}\nplaces.crowd = { type = 'p', tokens = 100000 }\n";

std::string one_delay(const std::string& delay) {
  return "places.n = 1\ntransitions.go = { arcs = 'n ->', servers = 'inf', delay = '" + delay + "' }\n";
}

TEST(Limits, OfModelsAreMetBeforeMemoryOrTimeRunsOut) {
  const std::string ones = numbered(1001, "1", ", ");
  expect_limits_met({
      {run, counter + "measures.m = '" + std::string(1'000'000, '(') + "'", 2, "limit of 200"},
      {run, counter + "measures.m = '" + numbered(100'000, "n", " % ") + "'", 2, "limit"},
      {run, counter + "[measures]\nv0 = 'n'\n" + numbered(60, "v@ = 'sin(v#) + v#'"), 2, "limit"},
      {run,
       "<sbml xmlns='http://www.sbml.org/sbml/level3/version1/core' level='3' version='1'><model><apply><plus/>" +
           numbered(100'000, "<cn>1</cn>") + "</apply></model></sbml>",
       2, "limit of 10000"},
      {run,
       one_delay("phase_type(start = [" + ones + "], generator = [" + numbered(1001, "[" + ones + "]", ",") + "])"), 2,
       "at most 1000"},
      {run, people + "links.knows = { between = ['p', 'p'], random = 'erdos_renyi(p = 0.5)' }", 2,
       "limit of 500000000"},
      {run,
       people + "transitions.all = { test = '" + numbered(40, "v#:crowd", " + ") + "', guard = '" +
           numbered(39, "v#.id < v@.id", " and ") + "', delay = 1 }",
       2, "limit of 32"},
  });
}

TEST(Limits, OfRunsAreMetBeforeMemoryOrTimeRunsOut) {
  expect_limits_met({
      {run + "--max-tokens 1e6", people + "transitions.come = { arcs = '-> crowd', rate = 1 }", 1, "--max-tokens"},
      {run + "--set crowd=1e12", people, 1, "--max-tokens"},
      {run + "--max-matches 1e6",
       people + "transitions.meet = { test = 'a:crowd + b:crowd', delay = 1, servers = 'per-match' }", 1,
       "--max-matches"},
      {run + "--max-matches 1e5",
       people + "links.knows = { between = ['p', 'p'], random = 'erdos_renyi(p = 1e-4)' }\n" +
           "transitions.part = { arcs = 'knows(a, b) ->', test = 'a:crowd + b:crowd', mass_action = 1 }",
       1, "--max-matches"},
      {run, "places.n = 0\ntransitions.again.arcs = '-> n'", 1, "--max-instant-firings"},
      {"run model --until 1 --threads 1 --precision 1e-9 --of n --max-runs 1e5", counter, 0, "--max-runs"},
      {run, "places.n = 1\ntransitions.twice = { arcs = '-> (n) n', delay = 1 }", 1, "2^53"},
      {run + "--every 1", counter, 2, "limit of 50000000"},
      {run + "--set n=2e7 --distribution n", counter, 1, "up to 10000000"},
      {"run model --until 1 --threads 5000", counter, 2, "at most 4096"},
  });
}

TEST(Limits, OfTheFluidAreWarnings) {
  expect_limits_met({
      {"run model --until 1 --method fluid", one_delay("uniform(1, 1.000001)"), 0, "100 phases"},
      {"steady model --method fluid",
       numbered(1001, "places.p# = 1") + "\n" + numbered(1001, "transitions.t# = { arcs = 'p# ->', mass_action = 1 }"),
       0, "up to 1000 amounts"},
  });
}

// Each of `count` switches can be turned on once.
std::string switches(int count) {
  return numbered(count, "places.off# = 1\nplaces.on# = 0") + "\n" +
         numbered(count, "transitions.turn# = { arcs = 'off# -> on#', rate = 1 }") + "\n";
}

TEST(Limits, OfChainsAreMetBeforeMemoryOrTimeRunsOut) {
  expect_limits_met({
      {markov, counter, 1, "--max-states"},
      {markov, "places.n = 0\ntransitions.again.arcs = '-> n'", 1, "vanishing markings"},
      {markov,
       "places = { a = 0, b = 0 }\ntransitions.t = { arcs = '-> (poisson(1e4)) a + (poisson(1e4)) b', rate = 1 }", 1,
       "limit of 1000000 outcomes"},
      {markov, "places = { a = 'poisson(1e4)', b = 'poisson(1e4)' }", 2, "limit of 1000000 markings"},
  });
}

TEST(Limits, OfTheMemoryOfAChainAreMet) {
  expect_limits_met({
      {markov, switches(8000), 1, "fill the memory", "", 8000},
      {markov, "places.n = 0\n" + numbered(1000, "transitions.t# = { arcs = '-> @ n', rate = 1 }"), 1, "more rates", "",
       8000},
  });
}

TEST(Limits, OfStructureLeavePartialLists) {
  // Twenty forks and joins in a ring have a law, or an invariant, for each of the 2^20 ways round.
  const std::string places = numbered(20, "places.p# = 0\nplaces.q# = 0\n") + "places.p20 = 0\nplaces.q20 = 0\n";
  expect_limits_met({
      {"check model",
       places + numbered(20, "transitions.t#.arcs = 'p# + q# -> p@ + q@'") +
           "\ntransitions.back.arcs = 'p20 + q20 -> p0 + q0'",
       0, "conservation laws is partial"},
      {"check model",
       places + numbered(20, "transitions.t#.arcs = 'p# -> p@'\ntransitions.u#.arcs = 'p# -> p@'") +
           "\ntransitions.back.arcs = 'p20 -> p0'",
       0, "transition invariants is partial"},
      {"check model --reachability",
       "places.start = 1\n" + numbered(101, "places.end# = 0") + "\n" +
           numbered(101, "transitions.t#.arcs = 'start -> end#'"),
       0, "Kinds of deadlock (a partial list)"},
  });
}

TEST(Limits, OfWhatIfAreMetBeforeMemoryOrTimeRunsOut) {
  expect_limits_met({
      {"sweep model --until 1 --vary a=1:2:2000 --vary b=1:2:2000", counter, 2, "limit"},
      {"sweep model --until 1 --every 1e-5 --vary a=1:2:2000", counter, 2, "limit"},
      {"optimise model --until 1 --minimise n " + numbered(101, "--free k#=0:1", " "),
       "places.n = 0\n" + numbered(101, "parameters.k# = 0"), 2, "limit of 100"},
  });
}

// A stream in which `clocks` jobs begin in turn and then end, `times` over.
std::string overlapping_jobs(int clocks, int times) {
  std::string stream = "transition,firing_time\n";
  for (int i = 0; i < 2 * clocks * times; ++i)
    stream.append(i / clocks % 2 == 0 ? "come," : "go,").append(std::to_string(i + 1)).append("\n");
  return stream;
}

TEST(Limits, OfFitsAreMetBeforeMemoryOrTimeRunsOut) {
  const std::string jobs =
      "parameters.m = 16\nplaces.n = 0\ntransitions.come = { arcs = '-> n', rate = 1 }\n"
      "transitions.go = { arcs = 'n ->', delay = 'gamma(shape = 2, mean = m)', servers = 'inf' }";
  expect_limits_met({
      {"fit model data --free " + numbered(201, "k#", ","), "places.n = 0\n" + numbered(201, "parameters.k# = 0"), 2,
       "limit of 200"},
      {"fit model data --free a --starts 20000", counter, 2, "--starts"},
      {"fit model data --free m", jobs, 2, "limit of 16", overlapping_jobs(17, 1)},
      {"fit model data --free m --starts 1 --threads 1", jobs, 0, "likeliest 1000 accounts", overlapping_jobs(16, 1)},
  });
}

TEST(Limits, OfLearningAreMetBeforeMemoryOrTimeRunsOut) {
  const std::string headings = "case,activity,start,end\n", times = ",2026-01-30 10:00,2026-01-30 11:00";
  const std::string log = headings + numbered(10, "#,a" + times);
  const std::string endless =
      "transitions.come = { arcs = '-> p', rate = 1 }\n"
      "transitions.a = { arcs = 'p -> q', rate = 1 }\n"
      "transitions.b = { arcs = 'q -> p', rate = 1 }\n";
  expect_limits_met({
      {"learn data", "", 2, "at most 2000", headings + numbered(2001, "#,a#" + times)},
      {"learn data --json", "", 0, "\"samples\":200000", headings + numbered(250'000, "#,a" + times)},
      {"predict model data --samples 3e7", "places = { p = 0, q = 0 }\n" + endless, 2, "20000000", log},
      {"validate model data", "places = { p = 0, q = 0 }\n" + endless, 1, "passed 100000 activities", log},
      {"validate model data", "types.c = {}\nplaces = { p.type = 'c', q.type = 'c' }\n" + endless, 1,
       "passed 1000000 activities", log},
  });
}

}  // namespace
}  // namespace clepsydra
