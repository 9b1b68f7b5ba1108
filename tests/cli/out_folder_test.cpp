#include <gmock/gmock.h>

#include <cstdlib>

#include "clepsydra/parts.hpp"
#include "clepsydra/results/output_folder.hpp"
#include "clepsydra/results/staging_area.hpp"
#include "support/files.hpp"
#include "support/runs.hpp"
#include "text/saved_files.hpp"

namespace clepsydra::testing {
namespace {

namespace fs = std::filesystem;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Key;
using ::testing::StartsWith;

class OutFolder : public ::testing::Test {
 protected:
  fs::path at(const std::string& name) const { return folder_.path() / name; }

  // A job arrives at t = 1, 2, ... and is served in 0.5.
  std::string call(const std::string& command, const std::string& options) const {
    return command + " " + model_.string() + " --until 10 --runs 10 --out " + at("out").string() + " " + options;
  }
  Finished run_into_out(const std::string& options = "") const { return run_program(call("run", options)); }

  // The content of each file, and nothing for a folder.
  std::map<std::string, std::string> contents(const std::string& name = "out") const {
    std::map<std::string, std::string> found;
    for (const fs::path file : fs::directory_iterator(at(name)))
      found[file.filename()] = fs::is_regular_file(file) ? folder_.read(name + "/" + file.filename().string()) : "";
    return found;
  }

  std::string headings(const std::string& name) const {
    const std::string text = folder_.read("out/" + name);
    return text.substr(0, text.find('\n'));
  }

  ScratchFolder folder_;
  fs::path model_ = folder_.write("model.toml", R"toml(
    parameters.work = 0.5
    places.queue = 0
    transitions.arrive = { arcs = "-> queue", delay = 1 }
    transitions.serve = { arcs = "queue ->", delay = "work" })toml");
};

const auto holds_a_plain_batch =
    ElementsAre(Key(".clepsydra-files"), Key("results.json"), Key("runs.csv"), Key("sums.bin"));

TEST_F(OutFolder, AUsersFileIsNeitherDeletedNorOverwritten) {
  fs::create_directory(at("out"));
  const std::string observed = "time,queue\n1,2\n";
  for (const char* name : {"out/trajectory.csv", "out/event_log.csv", "out/sweep.csv"}) folder_.write(name, observed);
  for (int again = 0; again < 2; ++again) {
    const Finished finished = run_into_out("--runs 100");
    EXPECT_EQ(finished.status, 0);
    EXPECT_EQ(finished.errors, "");
  }
  const auto before = contents();
  EXPECT_EQ(before.at("trajectory.csv"), observed);
  EXPECT_EQ(before.at("event_log.csv"), observed);

  EXPECT_THAT(run_into_out("--every 1").errors, HasSubstr("trajectory.csv would be overwritten"));
  EXPECT_THAT(run_program(call("sweep", "--vary work=0.1,0.2")).errors, HasSubstr("sweep.csv would be overwritten"));
  EXPECT_EQ(contents(), before);
}

TEST_F(OutFolder, NoneOfOurEarlierFilesStaysBesideTheNewOnes) {
  ASSERT_EQ(run_into_out("--every 1 --observe transition_firing --observe place_population").status, 0);
  ASSERT_EQ(run_into_out().status, 0);
  EXPECT_THAT(contents(), holds_a_plain_batch);
  ASSERT_EQ(run_program(call("sweep", "--vary work=0.1,0.2 --every 1")).status, 0);
  EXPECT_THAT(contents(), ElementsAre(Key(".clepsydra-files"), Key("sweep.csv"), Key("trajectory.csv")));
  const std::array parts{project_file("tests/study/format_1/a")};
  fs::remove(at("out/trajectory.csv"));
  merge_folders(parts, at("out"));
  EXPECT_FALSE(contents().contains("sweep.csv"));
}

TEST_F(OutFolder, AFileOfOursThatTheUserChangedIsKeptWithAWarning) {
  ASSERT_EQ(run_into_out("--every 1").status, 0);
  const std::string edited = replaced(folder_.read("out/trajectory.csv"), "\n1,1,", "\n1,7,");
  folder_.write("out/trajectory.csv", edited);
  EXPECT_THAT(run_into_out().errors, HasSubstr("trajectory.csv belongs to earlier results"));
  EXPECT_EQ(folder_.read("out/trajectory.csv"), edited);
}

TEST_F(OutFolder, AFolderWithNoRecordIsKnownByItsFiles) {
  ASSERT_EQ(run_into_out("--every 1 --observe transition_firing").status, 0);
  fs::remove(at("out/.clepsydra-files"));
  folder_.write("out/.runs.csv.4711.part", "run,");
  EXPECT_EQ(run_into_out("--observe transition_firing").status, 0);
  EXPECT_THAT(contents(), ElementsAre(Key(".clepsydra-files"), Key("results.json"), Key("runs.csv"), Key("sums.bin"),
                                      Key("transition_firing.csv")));
}

TEST_F(OutFolder, AWriteThatFailsLeavesTheOldResultsWhole) {
  ASSERT_EQ(run_into_out("--every 1 --observe transition_firing").status, 0);
  const auto before = contents();
  // In each call only the last file to be written is larger than the limit.
  for (const std::string& failing : {call("run", "--until 2000 --observe transition_firing"),
                                     call("sweep", "--vary work=0.1,0.2 --every 0.001 --of queue")}) {
    const std::string line =
        "ulimit -f 64; " + program_path().string() + " " + failing + " >/dev/null 2>" + at("said").string();
    EXPECT_NE(std::system(line.c_str()), 0);
    EXPECT_THAT(folder_.read("said"), StartsWith("cannot write " + at("out/tra").string()));
    EXPECT_EQ(contents(), before);
  }
}

TEST_F(OutFolder, AnExchangeThatFailsIsUndone) {
  ASSERT_EQ(run_into_out().status, 0);
  const auto before = contents();
  {
    StagingArea area(at("out"));
    write_file(area.waiting() / "runs.csv", "new");
    const std::vector<std::string> names{"runs.csv", "sums.bin"};
    EXPECT_THROW(area.exchange(names, names), RunError);
  }
  EXPECT_EQ(contents(), before);
}

TEST_F(OutFolder, WhatAKilledJobLeftIsPutRightByTheNext) {
  ASSERT_EQ(run_into_out().status, 0);
  const auto before = contents();
  const auto killed_with = [&](const std::string& part) {
    fs::create_directories(at("out/.clepsydra.part/old"));
    fs::create_directories(at("out/.clepsydra.part/" + part));
    fs::rename(at("out/runs.csv"), at("out/.clepsydra.part/old/runs.csv"));
    folder_.write("out/.clepsydra.part/" + part + "/runs.csv", "new");
    const OutputFolder next(at("out"));
  };
  killed_with("new");
  EXPECT_EQ(contents(), before);
  killed_with("ready");
  EXPECT_THAT(contents(), holds_a_plain_batch);
  EXPECT_EQ(folder_.read("out/runs.csv"), "new");
}

TEST_F(OutFolder, MergePutsAHalfExchangedFolderRightBeforeReadingIt) {
  const std::array parts{at("out")};
  ASSERT_EQ(run_into_out("--runs 20").status, 0);
  const auto newer = contents();
  fs::rename(at("out"), at("newer"));
  ASSERT_EQ(run_into_out().status, 0);
  const auto older = contents();
  const fs::path area = at("out/.clepsydra.part");

  // The job was killed while the old files were leaving.
  fs::create_directories(area / "old");
  fs::copy(at("newer"), area / "new");
  for (const char* name : {"results.json", "runs.csv"}) fs::rename(at("out") / name, area / "old" / name);
  EXPECT_EQ(merge_folders(parts).runs, 10);
  EXPECT_EQ(contents(), older);

  // The job was killed while the new files were entering.
  fs::create_directories(area / "old");
  for (const auto& [name, content] : older) fs::rename(at("out") / name, area / "old" / name);
  fs::copy(at("newer"), area / "ready");
  fs::rename(area / "ready/runs.csv", at("out/runs.csv"));
  EXPECT_EQ(merge_folders(parts).runs, 20);
  EXPECT_EQ(contents(), newer);
}

TEST_F(OutFolder, MergeRefusesAFolderThatAnotherJobIsExchanging) {
  ASSERT_EQ(run_into_out().status, 0);
  const StagingArea writer(at("out"));
  fs::rename(at("out/runs.csv"), at("out/.clepsydra.part/old/runs.csv"));
  EXPECT_THAT(refusal([&] { merge_folders(std::array{at("out")}); }), HasSubstr("only half replaced"));
}

TEST_F(OutFolder, TwoJobsCannotWriteOneFolderAtOnce) {
  const OutputFolder first(at("out"));
  EXPECT_THAT(run_into_out().errors, HasSubstr("another job is writing"));
}

TEST_F(OutFolder, MergeRefusesATableOfRunsThatIsCutAnywhere) {
  fs::copy(project_file("tests/study/format_1/a"), at("a"));
  const std::array parts{at("a"), project_file("tests/study/format_1/b")};
  merge_folders(parts, at("out"));
  const auto before = contents();
  const std::string whole = folder_.read("a/runs.csv");
  for (std::size_t size = 0; size < whole.size(); ++size) {
    folder_.write("a/runs.csv", whole.substr(0, size));
    const fs::path out = size % 2 == 0 ? at("out") : fs::path();
    ASSERT_THAT(refusal([&] { merge_folders(parts, out); }), HasSubstr("a/runs.csv is cut off")) << size;
  }
  EXPECT_EQ(contents(), before);

  fs::copy(parts[1] / "runs.csv", at("a"), fs::copy_options::overwrite_existing);
  EXPECT_THAT(refusal([&] { merge_folders(parts); }), HasSubstr("of another batch"));
  fs::remove(at("a/runs.csv"));
  EXPECT_EQ(merge_folders(parts).runs, 20);
}

TEST_F(OutFolder, MergeRefusesATableOfRunsWithOneDigitChanged) {
  ASSERT_EQ(run_into_out().status, 0);
  folder_.write("out/runs.csv", replaced(folder_.read("out/runs.csv"), "\n3,1,", "\n3,2,"));
  EXPECT_THAT(refusal([&] { merge_folders(std::array{at("out")}); }), HasSubstr("has been changed"));
}

TEST_F(OutFolder, NoTwoHeadingsOfATableAreAlike) {
  folder_.write("model.toml", R"toml(
    resources.serve = 1
    places = { run = 1, time = 2, "time.sd" = 3 }
    transitions.serve = { arcs = "run ->", uses = "serve", servers = 1, delay = 1 })toml");
  ASSERT_EQ(run_into_out("--every 5").status, 0);
  EXPECT_THAT(headings("runs.csv"), StartsWith("run,run.final,time,time.sd,run.average,"));
  EXPECT_THAT(headings("runs.csv"), HasSubstr(",serve.utilisation,resources.serve.utilisation"));
  EXPECT_EQ(headings("trajectory.csv"), "time,run,time.mean,time.sd,run.sd,time.sd.2,time.sd.sd");
  ASSERT_EQ(run_program(call("sweep", "--vary time=1,2 --every 5")).status, 0);
  EXPECT_THAT(headings("trajectory.csv"), StartsWith("time.value,time,run.mean,time.mean,"));
}

}  // namespace
}  // namespace clepsydra::testing
