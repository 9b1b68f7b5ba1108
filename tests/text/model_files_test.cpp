// Models, edge lists and token files as they are saved, and the limits on every reader.
#include <sys/resource.h>

#include "clepsydra/event_log.hpp"
#include "clepsydra/logs/builder.hpp"
#include "support/files.hpp"
#include "support/runs.hpp"
#include "text/saved_files.hpp"

namespace clepsydra::testing {
namespace {

const std::string cafe = R"(name = "Jo’s “café”"  # it’s open
[places]
"entrée" = 3
out = 0
[transitions.serve]
arcs = "entrée -> 2 out"
delay = "3 - 1"
)";

TEST(ModelFiles, EveryWayOfSavingGivesTheCleanModel) {
  const std::string curly = replaced(replaced(replaced(cafe, "= \"", "= “"), "\"\n", "”\n"), "\"entrée\"", "‘entrée’");
  for (const std::string& saved :
       {cafe, gzipped(cafe), "```toml\n" + cafe + "```\n", "\xef\xbb\xbf" + replaced(cafe, "\n", "\r\n"),
        replaced(cafe, "\n", "\r"), encoded(cafe, "UTF-16"), encoded(cafe, "WINDOWS-1252"),
        replaced(cafe, "\"entrée\"", "\"entre\u0301e\""), curly, replaced(cafe, "out\"", "out”"),
        replaced(cafe, " = ", "\u00a0=\u00a0"), replaced(replaced(cafe, "->", "→"), "-", "–"),
        replaced(cafe, "-> ", "⇒\u3000")}) {
    const Model model = load_model(ScratchFolder().write("model", saved));
    EXPECT_EQ(model.name, "Jo’s “café”") << saved;
    EXPECT_EQ(run(model, {.until = 5, .runs = 1}).at("places.out.final").mean, 4) << saved;
  }
}

TEST(ModelFiles, ACurlyQuoteInsideArcsIsPointedAt) {
  EXPECT_TRUE(says(model_error(replaced(cafe, "2 out", "2 “out”")), {":6:", "found \"“\"", "^"}));
}

// Weights of 1234.5, 2 and 3, and links from the first person to the other two.
void expect_people(const std::string& people, const std::string& links) {
  const ScratchFolder folder;
  folder.write("people", people);
  folder.write("links", links);
  const Results results = run(load_model(folder.write("model", R"toml([types.person]
attributes = { weight = 0 }
[places]
all = { type = "person", file = "people" }
[links]
knows = { between = ["person", "person"], file = "links" }
[measures]
heavy = { match = "a:all + b:all + knows(a, b)", guard = "a.weight == 1234.5" })toml")),
                              {.until = 1, .runs = 1});
  EXPECT_EQ(std::pair(results.at("places.all.final").mean, results.at("measures.heavy.final").mean),
            std::pair(3.0, 2.0))
      << people << links;
}

TEST(ModelFiles, EdgeListsAndTokenFilesAreReadAsTheyAreSaved) {
  expect_people("id,weight\n1,1234.5\n2,2\n3,3\n", "1,2\n1,3\n");
  expect_people(encoded("Staff\r\n\r\n;ID; Weight \r\n;1;1.234,5\r\n;2;2\r\n;3;3\r\n", "UTF-16"),
                "# a graph, 3 nodes\n1 2\n1  3\n# end\n");
  expect_people(gzipped("Exported,2024-01-31\nid,weight\n1,\"1,234.5\"\n2,2\n3,3"),
                "sep=;\nYear;2024\nkind;To;From\nx;2;1\ny;3;1\n");
  expect_people(
      "weight\n1234,5\n2\n3\n",
      workbook({{"links", "<row><c><v>1</v></c><c><v>2</v></c></row><row><c><v>1</v></c><c><v>3</v></c></row>"}}));
}

TEST(ModelFiles, NoEdgeIsTakenForATitle) {
  const std::string people = "weight\n1234.5\n2\n3\n";
  expect_people(people, "1 2 {}\n1 3 {}\n");
  for (const char* links : {"1;2\n1,3\n2,3\n", "1 2 0.5\n1 3 0.7\n"})
    EXPECT_TRUE(says(refusal([&] { expect_people(people, links); }), {"row 1", "two columns"})) << links;
  EXPECT_TRUE(says(refusal([&] { expect_people(people, "a,b\nb,c\n"); }), {"no row", "token id"}));
}

TEST(ModelFiles, AQuotedCommaInOneColumnIsInDoubt) {
  EXPECT_TRUE(says(refusal([] { expect_people("weight\n\"1,234\"\n2\n3\n", "1,2\n"); }), {"row 2", "thousands mark"}));
}

TEST(ModelFiles, ABareNameBeyondAsciiIsToldToTakeQuotes) {
  EXPECT_TRUE(says(model_error("[places]\nβ = 2"), {":2:", "needs quotes"}));
}

TEST(ModelFiles, ASpreadsheetsErrorInAnEdgeListIsNoComment) {
  EXPECT_TRUE(says(refusal([] { expect_people("weight\n1\n2\n", "1,2\n#REF!,2\n"); }), {"row 2", "#REF!"}));
}

// Ends a child process, after printing the reader's message. It is killed if it needs more memory or time.
[[noreturn]] void read_under_caps(rlim_t megabytes, const std::function<void()>& read) {
  const rlimit memory{megabytes << 20, megabytes << 20}, seconds{30, 30};
#ifndef __SANITIZE_ADDRESS__
  setrlimit(RLIMIT_DATA, &memory);
#endif
  setrlimit(RLIMIT_CPU, &seconds);
  std::cerr << refusal(read);
  std::_Exit(0);
}

// The child makes the bytes, and starts afresh so that the cap counts only its own memory.
void expect_refusal(bool is_model, const std::function<std::string()>& bytes, const char* message,
                    rlim_t megabytes = 200, const LogOptions& options = {}) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const auto read = [&] {
    const ScratchFolder folder;
    const std::filesystem::path file = folder.write("file", bytes());
    is_model ? void(load_model(file)) : void(read_log(file, options));
  };
  EXPECT_EXIT(read_under_caps(megabytes, read), ::testing::ExitedWithCode(0), message);
}

constexpr std::size_t mebibyte = 1 << 20;

std::string packed_spaces(const std::string& opening, std::size_t mebibytes) {
  return gzipped(opening) + repeated(gzipped(std::string(mebibyte, ' ')), mebibytes);
}

TEST(FileLimitsDeathTest, AModelTooLargeIsRefusedUnread) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const auto read = [] {
    const ScratchFolder folder;
    std::filesystem::resize_file(folder.write("model", "#"), 1024 * mebibyte);
    load_model(folder.path() / "model");
  };
  EXPECT_EXIT(read_under_caps(100, read), ::testing::ExitedWithCode(0), "limit of 256 MiB");
}

TEST(FileLimitsDeathTest, AWorkbookTooLargeIsRefusedUnread) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const auto read = [] {
    const ScratchFolder folder;
    std::filesystem::resize_file(folder.write("log", workbook({{"log", ""}})), 4096 * mebibyte);
    read_log(folder.path() / "log");
  };
  EXPECT_EXIT(read_under_caps(100, read), ::testing::ExitedWithCode(0), "limit of 2048 MiB");
}

// With a lower limit, since the real one takes over 100 GB to reach.
TEST(FileLimitsDeathTest, ALogOfTooManyEventsIsRefused) {
  const auto read = [] {
    logs::LogBuilder builder("log", "row", {}, 5000);
    for (const char* heading : {"case", "activity", "time"}) builder.add_column(heading);
    for (std::uint64_t row = 2;; ++row) builder.add_row(row, std::array<std::string_view, 3>{"1", "a", "2026-01-31"});
  };
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_EXIT(read_under_caps(100, read), ::testing::ExitedWithCode(0), "more events than the limit of 5000");
}

TEST(FileLimitsDeathTest, WhatUnpacksTooFarIsRefused) {
  expect_refusal(
      false, [] { return packed_spaces("<log>", 10'000); }, "unpacks to more than .*--max-unpacked");
  expect_refusal(
      true, [] { return packed_spaces("#", 10'000); }, "limit of 256 MiB", 600);
  expect_refusal(false,
                 [] {
                   return workbook({{"log", std::string(3 * mebibyte, ' ')}});
                 },
                 "limit of 2 MiB", 200, {.format = {.max_unpacked_bytes = 2 * mebibyte}});
}

TEST(FileLimitsDeathTest, ARowOrATagWithoutEndIsRefused) {
  for (const char* opening : {"a,b,c\n1,\"", "<log><trace a=\"", "{\"a\": \""})
    expect_refusal(
        false, [=] { return packed_spaces(opening, 100); }, "limit of 16 MiB");
  expect_refusal(
      false, [] { return "a" + std::string(mebibyte, ','); }, "more cells than the limit");
}

TEST(FileLimitsDeathTest, DeepNestingIsRefused) {
  for (const bool is_model : {false, true}) {
    expect_refusal(
        is_model, [] { return "<log>" + repeated("<a>", 100'000) + repeated("</a>", 100'000) + "</log>"; },
        "deeper than the limit");
    expect_refusal(
        is_model, [] { return "{\"a\":" + repeated("[", 100'000) + repeated("]", 100'000) + "}"; },
        "deeper than the limit");
    expect_refusal(
        is_model, [] { return R"(<!DOCTYPE log [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><log>&b;</log>)"; },
        "never expanded");
  }
  expect_refusal(
      true, [] { return "a = " + repeated("[", 100'000); }, "nested");
  EXPECT_TRUE(says(model_error("[parameters]\na = \"" + repeated("(", 100'000) + "\""), {"deeper than the limit"}));
}

}  // namespace
}  // namespace clepsydra::testing
