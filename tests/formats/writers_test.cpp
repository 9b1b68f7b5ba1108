#include <fmt/format.h>

#include "clepsydra/semantics/enabling.hpp"
#include "formats/reading.hpp"
#include "report/pictures/documents.hpp"
#include "support/files.hpp"

namespace clepsydra::testing {
namespace {

using ::testing::AllOf;
using ::testing::Contains;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::ThrowsMessage;

TEST(TomlWriter, AFileWithEveryKeyIsWrittenAsItWasRead) {
  const std::string text = R"toml(format = 1
name = "All \"keys\""
description = """
Two
lines"""
time_unit = "min"
start_date = "2024-01-01"

[parameters]
z = 12
a = "1 / z"
"β" = 1e-07

[types.job]
attributes = { size = "exponential(mean = 2)", tries = 0 }

[types.rush]
extends = "job"

[resources]
doctors = 2

[places]
"ER Triage" = 3
queue = { tokens = 1, capacity = 9, type = "job", order = "lifo", order_by = "size", file = "jobs.csv" }
level = { continuous = true }

[links.knows]
between = ["job", "job"]
directed = true
pairs = [[1, 2], [2, 3]]
file = "pairs.csv"
random = "erdos_renyi(mean_degree = 8)"

[transitions."a.b"]
arcs = "j:queue -> k:queue"
test = "`ER Triage`"
inhibit = "2 level"
guard = true
uses = "doctors"
rate = 0.5
mass_action = "a"
delay = inf
flow = -1
reversible = true
servers = "infinite"
memory = "resume"
speed = 2
priority = 3
weight = 4
set = { "k.tries" = "j.tries + 1", level = 0 }
new = { k = "rush" }
preempt = true
continuous = true
dangling = "cut"
activity = "Triage"

[transitions.bare]

[measures]
full = "queue >= 5"
pairs = { match = "knows(a, b)", inhibit = "level", guard = "a.size > 1" }

[run]
until = 480
warmup = "auto"
runs = 1000
seed = "18446744073709551615"
every = 0.5
method = "fluid"
stop = "dead()"
)toml";
  EXPECT_EQ(toml_text(parse_model(text), "model"), text);
}

TEST(TomlWriter, AnyNameAndNumberSurvives) {
  for (const char* name : {"a\"b\\c", "new\nline\t", "[x]", "#", "1", "é = 'x'"}) {
    const Model back =
        through_toml({.name = name, .parameters = {{name, ".5"}, {"b", "007"}, {"c", 0.1 + 0.2}, {"d", 5e-324}}});
    EXPECT_EQ(back.name, name);
    EXPECT_EQ(back.parameters.at(0).name.text, name);
    const Net net = compile(back);
    EXPECT_TRUE(net.parameters[0].value.is(0.5) && net.parameters[1].value.is(7) &&
                net.parameters[2].value.is(0.1 + 0.2) && net.parameters[3].value.is(5e-324));
  }
}

TEST(TomlWriter, ARelativePathStillLeadsToItsFile) {
  const ScratchFolder folder;
  std::filesystem::create_directory(folder.path() / "out");
  save_model(load_model(folder.write("in.toml", "[places]\np = { file = 'data/p.csv' }")),
             folder.path() / "out/new.toml");
  EXPECT_EQ(load_model(folder.path() / "out/new.toml").places.at(0).file.text, "../data/p.csv");
}

TEST(Writers, AFunctionOrAnUnknownExtensionIsRefusedAndLeavesNoFile) {
  const ScratchFolder folder;
  const Model model{.transitions = {{.name = "serve", .delay = [](const Now&) { return 1.0; }}}};
  EXPECT_THAT([&] { save_model(model, folder.path() / "a.toml"); },
              ThrowsMessage<ModelError>(HasSubstr("\"serve\": `delay` is a function")));
  EXPECT_THAT([&] { save_model({}, folder.path() / "a.docx"); }, ThrowsMessage<ModelError>(HasSubstr(".toml")));
  EXPECT_TRUE(std::filesystem::is_empty(folder.path()));
}

struct Written {
  Model model;
  std::vector<std::string> losses;
};

Written written_as(const std::string& extension, const std::string& toml) {
  const ScratchFolder folder;
  const auto path = folder.path() / ("model" + extension);
  std::vector<std::string> losses = save_model(parse_model(toml), path);
  return {load_model(path), losses};
}

double total_rate(const Start& start, const std::string& name) {
  const Net::Transition& transition = start.transition(name);
  return start.value(all_of(enabling_conditions(start.net, transition))) *
         start.value(transition.pace * copies_of(transition));
}

TEST(Writers, EveryRateIsTheSameInEachMarking) {
  const std::string transitions = R"toml([transitions]
    pair = { arcs = "2 A -> B", mass_action = 0.5 }
    one = { arcs = "A ->", test = "B", rate = 2 }
    each = { arcs = "2 A ->", inhibit = "B", delay = "exponential(mean = 4)", servers = "infinite" }
    law = { arcs = "A ->", rate = "1 + A" })toml";
  for (const char* extension : {".pnml", ".pipe.pnml", ".xml"}) {
    for (const int a : {0, 1, 2, 5}) {
      for (const int b : {0, 1, 3}) {
        const std::string places = fmt::format("[places]\nA = {}\nB = {{ tokens = {}, capacity = 3 }}\n", a, b);
        const Start start(written_as(extension, places + transitions).model);
        EXPECT_EQ(total_rate(start, "pair"), b < 3 ? 0.5 * a * (a - 1) : 0) << extension << a << b;
        EXPECT_EQ(total_rate(start, "one"), a > 0 && b > 0 ? 2 : 0) << extension << a << b;
        EXPECT_EQ(total_rate(start, "each"), b == 0 ? std::floor(a / 2.0) / 4 : 0) << extension << a << b;
        EXPECT_EQ(total_rate(start, "law"), a > 0 ? 1 + a : 0) << extension << a << b;
      }
    }
  }
}

TEST(PnmlWriter, ImmediatesAndFixedDelaysAreKept) {
  const auto [model, losses] = written_as(".pnml", R"(places = { "a & b" = 1 }
    transitions = { now = { arcs = "`a & b` ->", weight = 3, priority = 2 }, later = { arcs = "-> `a & b`", delay = 4 } })");
  const Start start(model);
  EXPECT_THAT(losses, IsEmpty());
  EXPECT_EQ(start.count("a & b"), 1);
  EXPECT_TRUE(start.transition("now").weight.is(3) && start.transition("now").priority.is(2));
  EXPECT_TRUE(start.transition("later").timing == Timing::delay && start.pace("later") == 4);
}

TEST(PnmlWriter, ANetOfNothingButImmediatesIsNotUntimed) {
  const Model model = written_as(".pnml", "places.a = 1\ntransitions.now = { arcs = 'a ->' }").model;
  EXPECT_EQ(Start(model).transition("now").timing, Timing::immediate);
}

// The children that the grammar of place/transition nets allows, in ISO/IEC 15909-2. Anything may stand in
// <toolspecific>.
TEST(PnmlWriter, EveryElementStandsWhereTheIsoGrammarAllowsIt) {
  const std::map<std::string, std::vector<std::string>> children{
      {"pnml", {"net"}},
      {"net", {"name", "page"}},
      {"page", {"place", "transition", "arc", "toolspecific"}},
      {"place", {"name", "initialMarking", "toolspecific"}},
      {"transition", {"name", "toolspecific"}},
      {"arc", {"inscription"}},
      {"name", {"text"}},
      {"initialMarking", {"text"}},
      {"inscription", {"text"}}};
  const ScratchFolder folder;
  const Model model = parse_model(R"toml(places = { A = 3, B = { capacity = 2 } }
    transitions.timed = { arcs = "2 A -> B", rate = 2, servers = "infinite", inhibit = "2 B" }
    transitions.fixed = { arcs = "B ->", delay = 1 }
    transitions.now = { arcs = "2 B -> A", weight = 3 })toml");
  EXPECT_THAT(save_model(model, folder.path() / "net.pnml"), Contains(HasSubstr(".pipe.pnml")));
  const Document document(folder.read("net.pnml"));
  std::map<std::string, int> counts;
  std::vector<bool> is_free(document.elements.size());
  for (std::size_t i = 0; i < document.elements.size(); ++i) {
    const Document::Element& element = document.elements[i];
    if (element.tag.empty() || element.tag == "pnml") continue;
    const std::string& parent = document.elements[element.parent].tag;
    is_free[i] = parent == "toolspecific" || is_free[element.parent];
    if (is_free[i]) continue;
    EXPECT_THAT(children.at(parent), Contains(element.tag));
    ++counts[element.tag];
  }
  EXPECT_EQ(counts["initialMarking"], 1);
  EXPECT_EQ(counts["arc"], 5);

  EXPECT_THAT(save_model(model, folder.path() / "net.pipe.pnml"), IsEmpty());
  EXPECT_THAT(folder.read("net.pipe.pnml"),
              AllOf(HasSubstr("<value>Default,3</value>"), ::testing::Not(HasSubstr("toolspecific"))));
}

TEST(SbmlWriter, ParametersAndMeasuresKeepTheirFormulas) {
  Model model = written_as(".sbml", R"toml(parameters = { n = 7, twice = "2 * n" }
    places = { A = "twice + 1" }
    measures = { m = "A % 4 + round(A / 2) + piecewise(A, [9, 20], [1, 10, 100]) + interpolate(A, [0, 20], [0, 2]) + (A > 3)" })toml")
                    .model;
  EXPECT_DOUBLE_EQ(Start(model).measure("m"), 3 + 8 + 10 + 1.5 + 1);
  model.set("n", 1);
  EXPECT_EQ(Start(model).count("A"), 3);
}

TEST(Writers, WhatTheTargetCannotHoldIsListedByName) {
  const std::string toml = R"toml(types.job = {}
    resources = { staff = 1 }
    places = { queue = { type = "job" } }
    transitions.serve = { arcs = "queue ->", delay = "weibull(shape = 2, mean = 4)", guard = "t < 5", uses = "staff" })toml";
  const auto lists = [](const char* what, const char* name) {
    return Contains(AllOf(HasSubstr(what), HasSubstr(name)));
  };
  for (const char* extension : {".pnml", ".xml"})
    EXPECT_THAT(written_as(extension, toml).losses,
                AllOf(lists("types", "\"queue\""), lists("resources", "\"staff\"")));
  EXPECT_THAT(written_as(".pnml", toml).losses, AllOf(lists("guards", "\"serve\""), lists("timing", "\"serve\"")));
  EXPECT_THAT(written_as(".xml", toml).losses, lists("not exponential", "\"serve\""));
}

}  // namespace
}  // namespace clepsydra::testing
