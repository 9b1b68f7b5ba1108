#include "clepsydra/event_log.hpp"
#include "clepsydra/streams.hpp"
#include "support/files.hpp"
#include "support/runs.hpp"
#include "text/saved_files.hpp"

namespace clepsydra::testing {
namespace {

// Two patients and one doctor: the second waits 10 minutes, and each walks for 5 before paying.
const std::string clinic = R"(time_unit = "min"
start_date = 2024-01-31T09:00:00+01:00
[types.patient]
[resources]
doctors = 1
[places]
waiting = { type = "patient", tokens = 2 }
seen = { type = "patient" }
at_desk = { type = "patient" }
[transitions]
consult = { arcs = "waiting -> seen", uses = "doctors", delay = 10, activity = "=Consult, first" }
walk = { arcs = "seen -> at_desk", delay = 5 }
pay = { arcs = "at_desk ->", delay = 0.5, activity = "Pay" }
[run]
until = 60
)";

std::string written_log(const ScratchFolder& folder, const std::string& model, const std::string& options) {
  const Finished done = run_program("run " + folder.write("model.toml", model).string() + " --out " +
                                    folder.path().string() + " " + options);
  return done.status == 0 ? folder.read("event_log.csv") : done.errors;
}

TEST(EventLogStream, WritesDatesActivitiesAndResources) {
  EXPECT_EQ(written_log({}, clinic, "--runs 1 --observe event_log"),
            "run,case,activity,start,end,resource\n"
            "0,1,\"'=Consult, first\",2024-01-31T09:00:00.000000+01:00,2024-01-31T09:10:00.000000+01:00,doctors\n"
            "0,1,Pay,2024-01-31T09:15:00.000000+01:00,2024-01-31T09:15:30.000000+01:00,\n"
            "0,2,\"'=Consult, first\",2024-01-31T09:10:00.000000+01:00,2024-01-31T09:20:00.000000+01:00,doctors\n"
            "0,2,Pay,2024-01-31T09:25:00.000000+01:00,2024-01-31T09:25:30.000000+01:00,\n");
}

TEST(EventLogStream, WithoutAStartDateTimesAreTheModelsOwn) {
  EXPECT_EQ(written_log({}, replaced(clinic, "start_date", "#"), "--runs 1 --observe event_log:pay,patient"),
            "run,case,activity,start,end,resource\n0,1,Pay,15,15.5,\n0,2,Pay,25,25.5,\n");
}

TEST(EventLogStream, ReadsBackWithTheCasesOfEachRunApart) {
  const ScratchFolder folder;
  written_log(folder, clinic, "--runs 3 --observe event_log");
  const EventLog log = read_log(folder.path() / "event_log.csv");
  EXPECT_EQ(std::tuple(log.counts.cases, log.counts.events, log.counts.variants), std::tuple(6U, 12U, 1U));
  EXPECT_EQ(log.activities, (std::vector<std::string>{"=Consult, first", "Pay"}));
  EXPECT_EQ(log.events[0].start, 1'706'688'000);
}

TEST(EventLogStream, AJoinOfOneCaseIsOneRow) {
  Stream<CaseEvents> stream(parse_model(R"([types.part]
attributes = { case = 7 }
[places]
left = { type = "part", tokens = 1 }
right = { type = "part", tokens = 1 }
[transitions]
join = { arcs = "left + right ->", delay = 2 })"),
                            {.until = 5, .runs = 1});
  const CaseEvents* rows = stream.next();
  ASSERT_NE(rows, nullptr);
  EXPECT_EQ(rows->case_id, std::vector{7.0});
  EXPECT_EQ(rows->end, std::vector{2.0});
  EXPECT_EQ(stream.next(), nullptr);
}

TEST(EventLogStream, WhatCannotBeLoggedIsRefused) {
  EXPECT_TRUE(says(written_log({}, clinic, "--observe event_log:walk"), {"silent", "`activity`"}));
  EXPECT_TRUE(says(written_log({}, replaced(clinic, "time_unit", "#"), "--observe event_log"), {"`time_unit`"}));
  EXPECT_TRUE(says(written_log({}, "[places]\na = 1\n[transitions]\ngo = { arcs = \"a ->\", rate = 1 }",
                               "--until 1 --observe event_log"),
                   {"[types]"}));
}

}  // namespace
}  // namespace clepsydra::testing
