#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <span>
#include <sstream>

#include "clepsydra/pictures.hpp"
#include "clepsydra/report/pictures/axis.hpp"
#include "clepsydra/report/pictures/child_process.hpp"
#include "clepsydra/report/pictures/trajectory.hpp"
#include "report/pictures/documents.hpp"
#include "report/pictures/findings.hpp"
#include "support/files.hpp"
#include "support/runs.hpp"

namespace clepsydra::testing {
namespace {

using Texts = std::vector<std::string>;

bool mentions(const Texts& texts, const std::string& words) {
  return std::ranges::any_of(texts, [&](const std::string& text) { return text.find(words) != std::string::npos; });
}

std::string figures_of(Results results) {
  results.seconds = 0;
  return to_json(pictures::without_trajectory(std::move(results)));
}

// The points of a path, in the units of a chart's axes, which are read off its ticks.
std::vector<std::array<double, 2>> values_along(const Document& svg, const Document::Element& path) {
  std::vector<std::array<double, 2>> xs, ys, points;
  for (const Document::Element* text : svg.all("text")) {
    if (text->text.find_first_not_of("0123456789.") != std::string::npos) continue;
    const bool is_y = (*text)["text-anchor"] == "end";
    (is_y ? ys : xs).push_back({is_y ? text->number("y") - 4 : text->number("x"), std::stod(text->text)});
  }
  const auto value = [](const auto& ticks, double pixel) {
    const auto &first = ticks.at(0), &last = ticks.at(ticks.size() - 2);
    return std::lerp(first[1], last[1], (pixel - first[0]) / (last[0] - first[0]));
  };
  std::istringstream numbers(path["d"].substr(1));
  for (double x = 0, y = 0; numbers >> x >> y;) points.push_back({value(xs, x), value(ys, y)});
  return points;
}

const Document::Element& path_with(const Document& svg, const std::string& attribute) {
  const auto paths = svg.all("path");
  const auto found = std::ranges::find_if(paths, [&](const auto* path) { return !(*path)[attribute].empty(); });
  return *paths.at(found - paths.begin());
}

const char* const decay = R"(
time_unit = "day"
places.atoms = 100
transitions.decay = { arcs = "atoms ->", mass_action = 0.5 }
run.until = 10)";

TEST(Plot, TheLineAndItsBandFollowTheBinomialLawOfDecay) {
  const Document svg(trajectory_svg(run_with_trajectory(parse_model(decay), {.method = "markov"})));
  const auto alive = [](double time) { return std::exp(-0.5 * time); };
  const auto line = values_along(svg, path_with(svg, "stroke-linejoin")),
             band = values_along(svg, path_with(svg, "fill-opacity"));
  ASSERT_EQ(line.size(), 201);
  ASSERT_EQ(band.size(), 402);
  for (const auto [time, count] : line) EXPECT_NEAR(count, 100 * alive(time), 0.25);
  for (const auto [time, count] : std::span(band).subspan(1, 200))
    EXPECT_NEAR(count, 100 * alive(time) + std::sqrt(100 * alive(time) * (1 - alive(time))), 0.3);
  for (const char* words : {"time (day)", "count", "t = 3 day", "atoms: 22.31 (18.15 to 26.48)"})
    EXPECT_TRUE(mentions(svg.texts("text"), words)) << words;
}

TEST(Plot, ANarrowPeakSurvivesAFineGrid) {
  const Model model = parse_model("places.p = 0\nmeasures.spike = 'if(t > 7.00005 and t < 7.00015, 9, 1)'");
  Results results = run(model, {.until = 10, .runs = 1, .every = 1e-4});
  results.places.clear();
  const std::string text = trajectory_svg(results);
  const Document svg(text);
  const auto line = values_along(svg, path_with(svg, "stroke-linejoin"));
  const auto peak = std::ranges::max(line, {}, [](const auto& point) { return point[1]; });
  EXPECT_NEAR(peak[0], 7, 0.01);
  EXPECT_NEAR(peak[1], 9, 0.01);
  EXPECT_LT(text.size(), 60'000);
}

TEST(Plot, ValuesThatCannotBeDrawnLeaveGaps) {
  Results results = run(parse_model(decay), {.runs = 2, .every = 2});
  for (const double odd : {absent, std::numeric_limits<double>::infinity(), -1.7e308, 1e299, 5e-324}) {
    for (const int places : {1, 6}) {
      std::fill_n(results.places[0].mean.begin(), places, odd);
      for (const Document::Element& element : Document(trajectory_svg(results)).elements) {
        for (const auto& [name, value] : element.attributes)
          EXPECT_TRUE(value.find("nan") == std::string::npos && value.find("inf") == std::string::npos) << odd << name;
      }
    }
  }
  EXPECT_THROW(trajectory_svg(run(parse_model(decay))), ModelError);
}

TEST(Plot, TicksAreRoundAndDistinct) {
  const auto labels = [](double low, double high) {
    const pictures::ChartAxis axis({low, high}, {.widened = true});
    std::string text;
    for (const double tick : axis.ticks()) text += axis.label(tick) + " ";
    return text;
  };
  EXPECT_EQ(labels(0, 0.43), "0 0.1 0.2 0.3 0.4 0.5 ");
  EXPECT_EQ(labels(-3, 4), "-4 -2 0 2 4 ");
  EXPECT_EQ(labels(0, 7e6), "0 2M 4M 6M 8M ");
  EXPECT_EQ(labels(1000.01, 1000.03), "1000.01 1000.015 1000.02 1000.025 1000.03 ");
}

TEST(Sparklines, ARampClimbsThroughEveryBlock) {
  const Results results =
      run(parse_model("places = { rising = 0, still = 0 }\ntransitions.add = { arcs = '-> rising', delay = 1 }"),
          {.until = 7, .runs = 1, .every = 1});
  const std::string lines = pictures::sparklines(results);
  EXPECT_NE(lines.find("▁▂▃▄▅▆▇█"), std::string::npos) << lines;
  EXPECT_NE(lines.find("▁▁▁▁▁▁▁▁"), std::string::npos) << lines;
}

TEST(Report, RecordingATrajectoryChangesNoFigure) {
  const Model hybrid = parse_model(R"(
    places = { tank = 0, spills = 0 }
    transitions.fill = { arcs = "-> tank", flow = "3 - tank" }
    transitions.spill = { arcs = "-> spills", rate = "tank" })");
  const std::vector<std::pair<Model, RunOptions>> batches{
      {example("clinic"), {.until = 1000, .runs = 5}},
      {example("clinic"), {.until = 5000, .auto_warmup = true, .runs = 1}},
      {example("shifts"), {.until = 200, .warmup = 10, .runs = 3}},
      {example("rewiring"), {.until = 1, .runs = 2}},
      {example("sirs"), {.until = 30, .runs = 20}},
      {example("sirs"), {.until = 30, .runs = 3, .sampler = "next-reaction"}},
      {parse_model(decay), {.runs = 3, .sampler = "direct"}},
      {parse_model(decay), {.runs = 50, .sampler = "lanes"}},
      {example("sirs"), {.until = 30, .runs = 1, .method = "fluid"}},
      {parse_model(decay), {.precision = 0.02, .of = "atoms"}},
      {parse_model(decay), {.method = "markov"}},
      {hybrid, {.until = 5, .runs = 3}}};
  for (auto [model, options] : batches) {
    model.run.every = {};
    const Results watched = run_with_trajectory(model, options);
    EXPECT_EQ(watched.places.at(0).mean.size(), 201) << watched.engine;
    EXPECT_EQ(figures_of(watched), figures_of(run(model, options))) << watched.engine;
  }
}

TEST(Report, OpensWithTheAnswersAndEndsWithHowToRepeatIt) {
  Model model = example("clinic");
  model.set("doctors", 4);
  const Results results = run_with_trajectory(model, {.until = 2000, .runs = 3, .seed = 77});
  const Document page(make_report(model, results).html);
  EXPECT_EQ(page.texts("h2"),
            (Texts{"The answers", "Waits and outcomes", "The net", "Over time", "How long things take",
                   "How busy things are", "All the figures", "Warnings", "To repeat this"}));
  EXPECT_TRUE(mentions(page.texts("dd"), "from start to finish on average"));
  EXPECT_TRUE(mentions(page.texts("p"), "3 runs are too few"));
  EXPECT_TRUE(mentions(page.texts("dl"), "Seed77"));
  EXPECT_TRUE(mentions(page.texts("dd"), "Clepsydra " + run_program("--version").output.substr(0, 5)));
  const Model shown = parse_model(page.texts("pre").at(0));
  EXPECT_EQ(figures_of(run(shown, {.until = 2000, .runs = 3, .seed = 77})), figures_of(results));
}

TEST(Report, HoldsNoScriptAndNamesNothingOutsideItself) {
  const Model model = example("sirs");
  const Document page(make_report(model, run_with_trajectory(model, {.until = 20, .runs = 2})).html);
  EXPECT_TRUE(page.all("script").empty());
  EXPECT_FALSE(mentions(page.texts("style"), "url("));
  for (const Document::Element& element : page.elements) {
    const std::string target = element["href"] + element["src"];
    EXPECT_TRUE(target.empty() || target.starts_with('#') || target.starts_with("data:")) << target;
  }
}

TEST(Report, ANetOfCountsHasAnswersToo) {
  const Model model = parse_model(decay);
  // The mean of 100 exp(-t / 2) over ten days, and its end.
  EXPECT_TRUE(mentions(Document(make_report(model, run(model, {.method = "markov"})).html).texts("dd"),
                       "19.8652 on average, and 0.673795 at the end"));
}

TEST(Report, AModelWithAFunctionSaysThatItCannotBeShown) {
  Model model = parse_model(decay);
  model.transitions[0].mass_action = {};
  model.transitions[0].delay = [](const Now&) { return 1.0; };
  EXPECT_TRUE(mentions(Document(make_report(model, run(model)).html).texts("p"), "cannot be shown as text"));
}

TEST(Report, AThousandPlacesShowTheirBottleneckInUnderFiveMegabytes) {
  NEEDS_GRAPHVIZ();
  const Model model = factory(1000);
  const Report report = make_report(model, run_with_trajectory(model), {.draw = {.layout_seconds = 600}});
  EXPECT_LT(report.html.size(), 5'000'000);
  EXPECT_TRUE(report.warnings.empty());
  const Document page(report.html);
  EXPECT_TRUE(mentions(page.texts("p"), "nearest to machine_500"));
  EXPECT_TRUE(mentions(page.texts("text"), "buffer_999"));
  EXPECT_TRUE(mentions(page.texts("td"), "buffer_999"));
}

TEST(Report, ANetTooLargeToDrawWholeStillShowsAPart) {
  NEEDS_GRAPHVIZ();
  const Model model = factory(10'000);
  const Report report = make_report(model, run_with_trajectory(model, {.until = 3}));
  EXPECT_LT(report.html.size(), 5'000'000);
  EXPECT_TRUE(mentions(report.warnings, "does not show the whole net"));
  EXPECT_NE(report.html.find("nearest to"), std::string::npos);
}

TEST(Report, ASweepNamesItsExtremesAndChartsEveryScenario) {
  const Document bars(sweep_report("work"));
  for (const char* words : {"Lowest: 0.5 h, with work = 0.5.", "Highest: 75.0%, with work = 1.5."})
    EXPECT_TRUE(mentions(bars.texts("dd"), words)) << words;
  const auto length = [&](const char* title) { return bars.titled(title, "rect").at(0)->number("width"); };
  EXPECT_NEAR(length("work = 1.5: 1.5") / length("work = 0.5: 0.5"), 3, 0.01);
  EXPECT_TRUE(mentions(bars.texts("h2"), "Over time"));

  const Document curves(sweep_report("work", true));
  EXPECT_TRUE(mentions(curves.texts("text"), "gap = 3"));
  const auto whiskers =
      std::ranges::count_if(curves.all("path"), [](const auto* path) { return (*path)["d"].ends_with("h10"); });
  EXPECT_EQ(whiskers, 2 * 20);  // the percentile has no interval
}

TEST(Report, AValidationSetsTheModelBesideTheLog) {
  const Document page(validation_report("end"));
  EXPECT_TRUE(mentions(page.texts("dd"), "2 hours in the model, and 2.5 hours in the log"));
  EXPECT_TRUE(mentions(page.texts("dd"), "can replay 100%"));
  EXPECT_TRUE(mentions(page.texts("text"), "Cases finished within each time"));
  EXPECT_TRUE(mentions(page.texts("dl"), "Seed31"));
}

TEST(Report, AFitSetsTheCourseBesideTheData) {
  const Document page(fit_report("atoms"));
  EXPECT_TRUE(page.texts("dd").at(0).starts_with("0.5, and very likely between 0.5 and 0.5"));
  for (const char* words : {"data: 36.79", "fitted model: 36.79"})
    EXPECT_TRUE(mentions(page.texts("text"), words)) << words;
}

TEST(Report, TheFlagsChangeNothingElseThatRunWrites) {
  const ScratchFolder folder;
  const std::string where = folder.path().string(), call = "run --json " + folder.write("decay.toml", decay).string();
  const auto timeless = [](std::string json) {
    const std::size_t start = json.find("\"seconds\"");
    return json.erase(start, json.find(',', start) - start);
  };
  const std::string plain = timeless(run_program(call).output);
  EXPECT_EQ(timeless(run_program(fmt::format("{0} --report {1}/a.html --plot {1}/a.svg", call, where)).output), plain);
  EXPECT_TRUE(mentions(Document(folder.read("a.html")).texts("h2"), "Over time"));
  EXPECT_EQ(timeless(run_program(fmt::format("{0} --plot {1}/b.svg --out {1}", call, where)).output), plain);
  EXPECT_EQ(folder.read("b.svg"), folder.read("a.svg"));
  EXPECT_FALSE(std::filesystem::exists(folder.path() / "trajectory.csv"));
  EXPECT_EQ(run_program(fmt::format("{} --compare --plot {}/c.svg", call, where)).status, 0);
  EXPECT_EQ(folder.read("c.svg"), folder.read("a.svg"));
}

TEST(Report, AFileThatCannotBeWrittenIsRefusedBeforeTheRuns) {
  const ScratchFolder folder;
  const std::string model = folder.write("decay.toml", decay).string(), where = folder.path().string();
  for (const std::string& wrong : {"--report " + where + "/missing/a.html", "--report " + model, "--report " + where,
                                   "--plot " + where + "/a.png"})
    EXPECT_EQ(run_program(fmt::format("run {} --runs 1e15 {}", model, wrong)).status, 2) << wrong;
  EXPECT_EQ(folder.read("decay.toml"), decay);
}

TEST(Sparklines, AppearOnATerminalOnly) {
  if (!is_on_the_path("script")) GTEST_SKIP() << "there is no `script` to make a terminal";
  const ScratchFolder folder;
  const std::string call = "run " + folder.write("decay.toml", decay).string();
  EXPECT_EQ(run_program(call).output.find("█"), std::string::npos);
  const std::string screen =
      pictures::run_child({"script", "-qc", program_path().string() + " " + call, "/dev/null"}, "", 60).output;
  EXPECT_NE(screen.find("█▇▆▆▅"), std::string::npos) << screen;
  EXPECT_EQ(screen.find("mean at t"), std::string::npos);
}

}  // namespace
}  // namespace clepsydra::testing
