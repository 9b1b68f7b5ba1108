// The limits of models, runs and studies, each met by a process that has 1 GB and a minute of CPU time.
#include <gtest/gtest.h>
#include <sys/wait.h>

#include <cstdlib>

#include "support/files.hpp"

namespace clepsydra {
namespace {

using namespace testing;

struct Excess {
  std::string call;  // a command and its options
  std::string model;
  int status;
  std::string words;
};

std::string joined(int count, const std::string& joint, const auto& term) {
  std::string text = term(0);
  for (int i = 1; i < count; ++i) text.append(joint).append(term(i));
  return text;
}

void expect_refusals(const std::vector<Excess>& cases) {
#ifdef __SANITIZE_ADDRESS__
  const std::string caps = "ulimit -t 600; ";  // the sanitizer reserves terabytes
#else
  const std::string caps = "ulimit -t 60; ulimit -v 1000000; ";
#endif
  for (const auto& [call, model, status, words] : cases) {
    const ScratchFolder folder;
    folder.write("model.toml", model);
    folder.write("data.csv", "time,n\n1,1\n2,2\n");
    std::string line = caps + "cd '" + folder.path().string() + "' && '" + program_path().string() + "' ";
    const int ending = std::system(line.append(call).append(" >/dev/null 2>said").c_str());
    const std::string said = folder.read("said").substr(0, 1000);
    EXPECT_TRUE(WIFEXITED(ending) && WEXITSTATUS(ending) == status) << call << ": " << said;
    EXPECT_NE(said.find(words), std::string::npos) << call << ": " << said;
  }
}

const std::string run = "run model.toml --until 1e9 --threads 1 ";
const std::string counter =
    "parameters = { a = 1, b = 1 }\nplaces.n = 0\ntransitions.tick = { arcs = '-> n', rate = 'a * b' }\n";
const std::string people = "types.p = {}\nplaces.crowd = { type = 'p', tokens = 100000 }\n";

TEST(Limits, OfModelsAreMetBeforeMemoryOrTimeRunsOut) {
  const auto variable = [](int i) { return "v" + std::to_string(i); };
  const auto token = [&](int i) { return variable(i) + ":crowd"; };
  const auto order = [&](int i) { return variable(i) + ".id < " + variable(i + 1) + ".id"; };
  const auto measure = [&](int i) { return variable(i + 1) + " = 'sin(" + variable(i) + ") + " + variable(i) + "'"; };
  expect_refusals({
      {run, counter + "measures.m = '" + std::string(1'000'000, '(') + "'", 2, "limit of 200"},
      {run, counter + "measures.m = '" + joined(100'000, " % ", [](int) { return "n"; }) + "'", 2, "limit"},
      {run, counter + "[measures]\nv0 = 'n'\n" + joined(60, "\n", measure), 2, "limit"},
      {run, people + "links.knows = { between = ['p', 'p'], random = 'erdos_renyi(p = 0.5)' }", 2,
       "limit of 500000000"},
      {run,
       people + "transitions.all = { test = '" + joined(40, " + ", token) + "', guard = '" +
           joined(39, " and ", order) + "', delay = 1 }",
       2, "limit of 32"},
  });
}

TEST(Limits, OfRunsAreMetBeforeMemoryOrTimeRunsOut) {
  expect_refusals({
      {run + "--max-tokens 1e6", people + "transitions.come = { arcs = '-> crowd', rate = 1 }", 1, "--max-tokens"},
      {run + "--set crowd=1e12", people, 1, "--max-tokens"},
      {run + "--max-matches 1e6",
       people + "transitions.meet = { test = 'a:crowd + b:crowd', delay = 1, servers = 'per-match' }", 1,
       "--max-matches"},
      {run, "places.n = 0\ntransitions.again.arcs = '-> n'", 1, "--max-instant-firings"},
      {run, "places.n = 1\ntransitions.twice = { arcs = '-> (n) n', delay = 1 }", 1, "2^53"},
      {run + "--every 1", counter, 2, "limit of 50000000"},
      {run + "--set n=2e7 --distribution n", counter, 1, "up to 10000000"},
      {"run model.toml --until 1 --threads 5000", counter, 2, "at most 4096"},
  });
}

TEST(Limits, OfStudiesAreMetBeforeMemoryOrTimeRunsOut) {
  expect_refusals({
      {"steady model.toml --method markov --threads 1", counter, 1, "--max-states"},
      {"sweep model.toml --until 1 --vary a=1:2:2000 --vary b=1:2:2000", counter, 2, "limit"},
      {"sweep model.toml --until 1 --every 1e-5 --vary a=1:2:2000", counter, 2, "limit"},
      {"fit model.toml data.csv --free a --starts 20000", counter, 2, "--starts"},
  });
}

}  // namespace
}  // namespace clepsydra
