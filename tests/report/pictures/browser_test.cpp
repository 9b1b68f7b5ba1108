// The reports in a real browser, which inspect.html drives.
#include <fmt/format.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <sstream>

#include "clepsydra/pictures.hpp"
#include "clepsydra/report/pictures/child_process.hpp"
#include "report/pictures/documents.hpp"
#include "report/pictures/findings.hpp"
#include "support/files.hpp"

namespace clepsydra::testing {
namespace {

// The page after its scripts have run, among the lines of Chromium's log.
std::string in_chromium(const std::string& address, const ScratchFolder& folder) {
  std::vector<std::string> call{"chromium",
                                "--headless",
                                "--disable-gpu",
                                "--disable-quic",
                                "--no-first-run",
                                "--disable-background-networking",
                                "--disable-component-update",
                                "--disable-sync",
                                "--host-resolver-rules=MAP * ~NOTFOUND",
                                "--user-data-dir=" + (folder.path() / "profile").string(),
                                "--allow-file-access-from-files",
                                "--hide-scrollbars",
                                "--enable-logging=stderr",
                                "--dump-dom",
                                address};
  if (geteuid() == 0) call.emplace_back("--no-sandbox");  // it will not start as root otherwise
  return pictures::run_child(call, "", 300).output;
}

std::string report_of_runs(const Model& model, const RunOptions& options) {
  return make_report(model, run_with_trajectory(model, options), {.draw = {.layout_seconds = 600}}).html;
}

TEST(Browser, ReportsFitADesktopAndAPhoneWithNoConsoleErrors) {
  NEEDS_GRAPHVIZ();
  if (!is_on_the_path("chromium")) GTEST_SKIP() << "Chromium is not installed";
  const std::vector<std::pair<std::string, std::string>> pages{
      {"clinic", report_of_runs(example("clinic"), {.runs = 3, .distributions = {"waiting"}})},
      {"sirs", report_of_runs(example("sirs"), {.runs = 3})},
      {"factory", report_of_runs(factory(150), {})},
      {"bars", sweep_report("work")},
      {"curves", sweep_report("work", true)},
      {"validation", validation_report("end")},
      {"fit", fit_report("atoms")},
  };
  const ScratchFolder folder;
  // This page shows that the inspection and the log do catch faults.
  const auto control = folder.write("control.html", "<p style='width:900px'><svg><path d='M nan'/></svg></p>");
  std::string address =
      fmt::format("file://{}?page={}", project_file("tests/report/pictures/inspect.html").string(), control.string());
  for (const auto& [name, html] : pages) address += "&page=" + folder.write(name + ".html", html).string();
  const std::string output = in_chromium(address, folder);

  EXPECT_NE(output.find("control.html at 360: the page scrolls sideways"), std::string::npos) << output;
  for (const auto& [name, html] : pages) {
    for (const int width : {1280, 360}) {
      const std::size_t start = std::min(output.find(fmt::format("{}.html at {}: ", name, width)), output.size());
      EXPECT_EQ(output.substr(start, output.find('\n', start) - start),
                fmt::format("{}.html at {}: fine", name, width));
    }
  }
  int complaints = 0;
  std::istringstream lines(output);
  for (std::string line; std::getline(lines, line);) {
    if (line.find(":CONSOLE") == std::string::npos) continue;
    EXPECT_NE(line.find("control.html"), std::string::npos) << line;
    ++complaints;
  }
  EXPECT_GT(complaints, 0);
}

}  // namespace
}  // namespace clepsydra::testing
