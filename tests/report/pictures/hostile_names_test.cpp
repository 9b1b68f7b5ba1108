// Text stays text: a name cannot change the structure of anything that is written.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <set>

#include "clepsydra/pictures.hpp"
#include "clepsydra/report/pictures/child_process.hpp"
#include "report/pictures/documents.hpp"
#include "report/pictures/findings.hpp"
#include "support/files.hpp"
#include "support/runs.hpp"

namespace clepsydra::testing {
namespace {

// These must come back exactly. Each is short enough to be shown whole.
const std::vector<std::string> markup_names{
    "<script>alert(1)</script>",
    "\"><img src=x onerror=f()>",
    "' onload='f()",
    "</text></svg></pre>",
    "]]><!--&lt;&#0;&x;",
    "\"]; a -> b; c [x=\"",
    "\\N\\G\\l\\",
    "$(touch x); touch y #",
    "{}{0}%s%n",
    "''' \"\"\" [run] = 1",
    "<?x?><!DOCTYPE",
    "β 待合室 غرفة 🙂",
};

// XML cannot hold some of these, and a label should not obey the others.
const std::vector<std::string> control_names{"a\n[run]\nuntil = 1", "a\r\t\x1b[2J\x7f\x01z", "a\uFFFF\uFFFEz",
                                             "a\xe2\x80\xaez\u0085\u2028"};  // NOLINT(misc-misleading-bidirectional)

// The name stands wherever a model can hold free text.
Model model_with(const std::string& name, bool typed = true) {
  const auto quoted = [&](const char* ending) { return "`" + name + ending + "`"; };
  Model model{.name = name, .description = name, .time_unit = name, .run = {.until = 5, .runs = 2}};
  model.parameters = {{name + "k", 2}};
  model.places = {{.name = name, .tokens = 2}, {.name = "other"}};
  model.transitions = {{.name = name, .arcs = quoted("") + " -> other", .rate = quoted("k"), .activity = name},
                       {.name = "leave", .arcs = "other ->", .rate = 1}};
  model.measures = {{name + "m", quoted("")}};
  if (!typed) return model;
  model.types = {{.name = name, .attributes = {{name, 1}}}};
  model.places[0].type = model.places[1].type = name;
  model.resources = {{name + "r", 1}};
  model.transitions[1].uses = quoted("r");
  return model;
}

// Every pair of a tag and one of its attributes.
std::set<std::string> vocabulary(const Document& document) {
  std::set<std::string> words;
  for (const Document::Element& element : document.elements) {
    words.insert(element.tag);
    for (const auto& [attribute, value] : element.attributes) words.insert(element.tag + " " + attribute);
  }
  return words;
}

template <class Write>
void expect_only_text_changes(Write write) {
  const std::set<std::string> plain = vocabulary(Document(write(std::string("plain name of some length"))));
  for (const auto* names : {&markup_names, &control_names}) {
    for (const std::string& name : *names) {
      SCOPED_TRACE(name);
      const Document document(write(name));
      EXPECT_TRUE(std::ranges::includes(plain, vocabulary(document)));
      if (names != &markup_names) continue;
      EXPECT_TRUE(std::ranges::any_of(document.elements, [&](const Document::Element& element) {
        return element.text == name || element["name"] == name;
      }));
    }
  }
}

TEST(HostileNames, StayTextInAReport) {
  expect_only_text_changes([](const std::string& name) {
    const Model model = model_with(name);
    Results results = run_with_trajectory(model, {.every = 1});
    results.warnings.push_back(name);
    return make_report(model, results, {.command = name}).html;
  });
}

TEST(HostileNames, StayTextInTheReportsOfSweepValidateAndFit) {
  const std::string name = "'\"><b x='&</svg>";
  for (const std::string& page :
       {sweep_report(name), sweep_report(name, true), validation_report(name), fit_report(name)}) {
    const Document document(page);
    EXPECT_TRUE(document.all("b").empty());
    EXPECT_TRUE(
        std::ranges::any_of(document.texts("text"), [&](const std::string& text) { return text.starts_with(name); }));
  }
}

TEST(HostileNames, StayTextInAPlotAndInANotebookTable) {
  expect_only_text_changes([](const std::string& name) { return trajectory_svg(run(model_with(name), {.every = 1})); });
  expect_only_text_changes([](const std::string& name) { return to_html(run(model_with(name))); });
}

TEST(HostileNames, StayTextInADrawing) {
  NEEDS_GRAPHVIZ();
  expect_only_text_changes([](const std::string& name) { return net_svg(model_with(name)); });
}

TEST(HostileNames, StayTextInDot) {
  NEEDS_GRAPHVIZ();
  expect_only_text_changes([](const std::string& name) {
    std::string svg = pictures::run_child({"dot", "-q", "-Tsvg"}, net_dot(model_with(name)), 60).output;
    EXPECT_EQ(Document(svg).all("title").size(), 1 + 5 + 4);  // the graph, its nodes and its edges
    return svg;
  });
}

TEST(HostileNames, StayTextInPnmlAndSbml) {
  const ScratchFolder folder;
  for (const char* file : {"net.pnml", "net.sbml"}) {
    SCOPED_TRACE(file);
    expect_only_text_changes([&](const std::string& name) {
      save_model(model_with(name, false), folder.path() / file);
      EXPECT_EQ(load_model(folder.path() / file).places.size(), 2);
      return folder.read(file);
    });
  }
}

TEST(HostileNames, StayTextInGraphml) {
  expect_only_text_changes([](const std::string& name) {
    const ScratchFolder folder;
    Model model = model_with(name);
    model.links = {{.name = name + "l", .between = {name, name}, .pairs = {{1, 2}}}};
    model.transitions.clear();
    run(model, {.runs = 1, .out = folder.path()});
    return folder.read("graph.graphml");
  });
}

TEST(HostileNames, ComeBackExactlyFromToml) {
  const ScratchFolder folder;
  for (const auto* names : {&markup_names, &control_names}) {
    for (const std::string& name : *names) {
      const Model model = model_with(name);
      save_model(model, folder.path() / "net.toml");
      const Model back = load_model(folder.path() / "net.toml");
      for (const std::string& text :
           {back.name, back.description, back.time_unit, back.places.at(0).name.text,
            back.transitions.at(0).activity.text, back.types.at(0).attributes.at(0).name.text})
        EXPECT_EQ(text, name);
      EXPECT_EQ(run(back).events, run(model).events) << name;
    }
  }
}

TEST(HostileNames, BytesThatAreNotUtf8BecomeReplacementCharacters) {
  Results results = run(model_with("plain"), {.every = 1});
  results.places[0].name = std::string("a\xff\xc3\0\xed\xa0\x80z", 8);
  for (const std::string& text : {trajectory_svg(results), to_html(results)})
    EXPECT_NE(Document(text).elements[0].text.find("a\uFFFD\uFFFD \uFFFD"), std::string::npos);
}

TEST(HostileNames, AHugeNameLeavesAReportSmall) {
  const auto size_with = [](const std::string& name) {
    const Model model = model_with(name);
    return make_report(model, run(model, {.every = 1})).html.size();
  };
  EXPECT_LT(size_with(std::string(30'000, '<')), size_with("plain") + 100'000);
}

TEST(HostileNames, TheCommandInAReportIsOneCommandToAShell) {
  const ScratchFolder folder;
  const std::string file = "it's; touch x $(touch y).toml";
  save_model(example("birth_death"), folder.path() / file);
  const std::string where = folder.path().string();
  ASSERT_EQ(run_program(fmt::format("run {0}/it*.toml --runs 2 --report {0}/page.html", where)).status, 0);
  const std::string command = Document(folder.read("page.html")).texts("pre").at(0);
  const auto echoed = pictures::run_child(
      {"sh"}, fmt::format("cd {}; clepsydra() {{ printf '%s\\n' \"$@\"; }}\n{}\n", where, command), 60);
  EXPECT_EQ(echoed.output, fmt::format("run\n{0}/{1}\n--runs\n2\n--report\n{0}/page.html\n", where, file));
}

}  // namespace
}  // namespace clepsydra::testing
