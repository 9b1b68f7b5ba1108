#include <gtest/gtest.h>

#include "support/runs.hpp"

namespace clepsydra {
namespace {

using namespace testing;

struct Mistake {
  std::string model;
  std::vector<std::string> words;  // that the message must hold
};

void expect_words(const std::string& message, const Mistake& mistake) {
  for (const std::string& word : mistake.words)
    EXPECT_NE(message.find(word), std::string::npos) << "no \"" << word << "\" in\n"
                                                     << message << "\nfor\n"
                                                     << mistake.model.substr(0, 300);
}

void expect_refusals(const std::vector<Mistake>& mistakes) {
  for (const Mistake& mistake : mistakes) expect_words(model_error(mistake.model), mistake);
}

std::string serve(const std::string& keys) { return "[places]\nqueue = 1\n[transitions.serve]\n" + keys; }

std::string with_jobs(const std::string& keys) {
  return "types.job.attributes.size = 1\ntypes.truck = {}\nresources.clerks = 2\n"
         "places = { queue = { type = 'job' }, yard = { type = 'truck' } }\n[transitions.serve]\n" +
         keys;
}

std::string times(const std::string& text, int count) {
  std::string all;
  for (int i = 0; i < count; ++i) all += text;
  return all;
}

TEST(BadModel, AnUnknownWordGetsItsLineAndTheNearestKnownOne) {
  expect_refusals({{serve("arcs = 'qeue ->'"), {"model:4:", "\"qeue\"", "Did you mean \"queue\"?", "^^^^"}},
                   {serve("dealy = 1"), {"model:4:", "Did you mean \"delay\"?"}},
                   {serve("rate = '2 * queu'"), {"model:4:", "Did you mean \"queue\"?"}},
                   {serve("delay = 'weibul(shape = 1, scale = 1)'"), {"Did you mean \"weibull\"?"}},
                   {serve("delay = 'weibull(shap = 1, scale = 1)'"), {"Did you mean \"shape\"?"}},
                   {serve("delay = 1\nmemory = 'resum'"), {"model:5:", "Did you mean \"resume\"?"}},
                   {serve("delay = 1\nservers = 'infinit'"), {"Did you mean \"infinite\"?"}},
                   {serve("guard = 'fired(serv) < 1'"), {"Did you mean \"serve\"?"}},
                   {"[place]\nqueue = 1", {"model:1:", "Did you mean \"places\"?"}}});
}

TEST(BadModel, WhatCannotBeMeantIsRefusedWithItsCause) {
  expect_refusals({{serve("delay = 'exponential(2)'"), {"model:4:", "rate or the mean"}},
                   {serve("rate = 1\ndelay = 1"), {"at most one"}},
                   {serve("rate = -1"), {"negative"}},
                   {serve("rate = 'uniform(0, 1)'"), {"model:4:", "draw"}},
                   {serve("delay = 'uniform(2, 1)'"), {"model:4:", "uniform"}},
                   {serve("rate = '(1 + 2'"), {"model:4:", ")"}},
                   {serve("arcs = 'queue'"), {"model:4:", "->"}},
                   {"[places]\nqueue = 1.5", {"model:2:", "queue", "1.5"}},
                   {"[places]\nqueue = { tokens = 3, capacity = 2 }", {"above its capacity"}},
                   {"[parameters]\na = 'b'\nb = 'a'", {"model:", "\"a\""}},
                   {"[parameters]\nt = 1", {"model:2:", "\"t\""}},
                   {"parameters.a = 1\nplaces.a = 1", {"model:2:", "\"a\""}},
                   {"format = 99", {"format"}},
                   {"[places\n", {"model:1:", "not valid TOML"}}});
}

TEST(BadModel, MistakesWithTokensAreRefusedBeforeTheRun) {
  expect_refusals({{with_jobs("arcs = 'j:queue -> j:yard'"), {"model:6:", "job", "truck"}},
                   {with_jobs("arcs = 'j:queue ->'\ndelay = 'j.sise'"), {"model:7:", "Did you mean \"size\"?"}},
                   {with_jobs("arcs = 'queue ->'\nguard = 'k.size > 0'"), {"model:7:", "\"k\""}},
                   {with_jobs("arcs = 'queue ->'\ndelay = 1\nuses = '3 clerks'"), {"model:8:", "never more than 2"}},
                   {"types.a.extends = 'b'\ntypes.b.extends = 'a'", {"model:1:", "cycle"}}});
}

TEST(BadModel, AnExpressionPastItsLimitsIsRefused) {
  std::string doubling = "[measures]\nm0 = 'queue'\n";
  for (int i = 1; i < 60; ++i) {
    const std::string last = "m" + std::to_string(i - 1);
    doubling.append("m")
        .append(std::to_string(i))
        .append(" = 'sin(")
        .append(last)
        .append(") + ")
        .append(last)
        .append("'\n");
  }
  expect_refusals({{serve("rate = '" + times("(", 100'000) + "1" + times(")", 100'000) + "'"), {"limit of 200"}},
                   {serve("rate = '" + times("-", 100'000) + "queue'"), {"limit"}},
                   {serve("rate = '" + times("queue^", 100'000) + "2'"), {"limit"}},
                   {"places.queue = 1\n" + doubling, {"limit"}},
                   {"a = " + times("[", 100'000), {"model:1:"}},
                   {times("a.", 100'000) + "a = 1", {"limit"}}});
}

TEST(FailedRun, NamesTheTransitionAndTheTime) {
  const std::string clock = "places = { n = 0, out = 0 }\ntransitions.tick = { arcs = '-> n', delay = 2 }\n";
  const std::vector<Mistake> mistakes{
      {clock + "transitions.bad = { arcs = '-> out', rate = '2.5 - n' }", {"\"bad\"", "negative", "t = 6"}},
      {clock + "transitions.bad = { arcs = '-> out', rate = 'sqrt(1.5 - n)' }", {"\"bad\"", "NaN", "t = 4"}},
      {clock + "transitions.bad = { arcs = 'n ->', delay = '1 - t' }", {"\"bad\"", "negative", "t = 2"}},
      {"places.n = 1\ntransitions.bad = { arcs = '-> (n) n', delay = 1 }", {"\"bad\"", "t = 53"}}};
  for (const Mistake& mistake : mistakes) expect_words(run_error(mistake.model), mistake);
}

TEST(FailedRun, EachLimitIsNamedWithTheFlagThatRaisesIt) {
  const std::string people = "types.p = {}\nplaces.crowd = { type = 'p', tokens = 100 }\n";
  const RunOptions options{
      .until = 100, .runs = 1, .limits = {.tokens = 1000, .matches = 1000, .instant_firings = 1000}};
  const std::vector<Mistake> mistakes{
      {people + "transitions.come = { arcs = '-> crowd', rate = 100 }", {"\"crowd\"", "1000", "--max-tokens"}},
      {people + "transitions.meet = { test = 'a:crowd + b:crowd', delay = 1, servers = 'per-match' }",
       {"\"meet\"", "1000", "--max-matches"}},
      {"places = { a = 1, b = 0 }\ntransitions = { there.arcs = 'a -> b', back.arcs = 'b -> a' }",
       {"\"there\"", "\"back\"", "--max-instant-firings"}}};
  for (const Mistake& mistake : mistakes) expect_words(run_error(mistake.model, options), mistake);
}

}  // namespace
}  // namespace clepsydra
