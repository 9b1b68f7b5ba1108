// The lanes and the adaptive method against the plainest sampler of the event engine.
#include "engines/lanes/count_nets.hpp"

#include <gtest/gtest.h>

#include "clepsydra/check.hpp"
#include "clepsydra/run.hpp"
#include "clepsydra/study/what_if/figures.hpp"

namespace clepsydra::testing {
namespace {

// Each figure may be off by five standard errors, and by this share. Gives the mean square of those errors.
class Comparer {
 public:
  void compare(const Results& own, const Results& plain, double share, const std::string& text) {
    const std::vector<Estimate> ours = what_if::figures_of(own);
    const std::vector<Estimate> theirs = what_if::figures_of(plain);
    const std::vector<std::string> paths = what_if::figure_paths(plain);
    for (std::size_t i = 0; i < paths.size(); ++i) {
      if (!ours[i].exists() || !theirs[i].exists() || (share > 0 && paths[i].ends_with(".max"))) continue;
      const double error = std::sqrt(std::pow(ours[i].sd, 2) / static_cast<double>(own.runs) +
                                     std::pow(theirs[i].sd, 2) / static_cast<double>(plain.runs));
      // A figure that seldom varies is far from normal, so it is given the room of three runs that differ by 1.
      const double room = 5 * error + share * std::abs(theirs[i].mean) + 3 / static_cast<double>(plain.runs);
      EXPECT_FALSE(std::abs(ours[i].mean - theirs[i].mean) > room)
          << paths[i] << ": " << ours[i].mean << " for " << theirs[i].mean << "\n"
          << text;
      if (!(theirs[i].sd > 0.2)) continue;
      squares_ += std::pow((ours[i].mean - theirs[i].mean) / error, 2);
      ++compared_;
    }
  }

  double mean_square() const { return squares_ / compared_; }

 private:
  double squares_ = 0, compared_ = 0;
};

TEST(CountNets, HaveTheSameMeansOnTheLanesAsOnThePlainSampler) {
  Comparer comparer;
  for (std::uint64_t seed = 1; seed <= 80; ++seed) {
    const std::string text = count_net(seed, 10);
    const Model model = parse_model(text);
    RunOptions options{
        .until = 3, .warmup = 0.5 * static_cast<double>(seed % 2), .runs = 4000, .seed = seed, .sampler = "lanes"};
    const Results lanes = run(model, options);
    options.runs = 1000;
    options.sampler = "first-reaction";
    comparer.compare(lanes, run(model, options), 0, text);
  }
  EXPECT_NEAR(comparer.mean_square(), 1, 0.25);
}

TEST(CountNets, HaveNearlyTheSameMeansByLeaps) {
  Comparer comparer;
  for (std::uint64_t seed = 1; seed <= 30; ++seed) {
    const std::string text = count_net(seed, 4000, true);
    const Model model = parse_model(text);
    RunOptions options{.until = 3, .runs = 60, .seed = seed};
    const Results exact = run(model, options);
    options.method = "adaptive";
    comparer.compare(run(model, options), exact, 0.005, text);
  }
  EXPECT_LT(comparer.mean_square(), 1.6);
}

TEST(CountNets, GiveTheSameRunAloneAndInABatch) {
  for (std::uint64_t seed = 1; seed <= 40; ++seed) {
    const bool leaps = seed % 4 == 0;
    const Model model = parse_model(count_net(seed, leaps ? 1000 : 20, leaps));
    RunOptions options{
        .until = 3, .runs = 40, .method = leaps ? "adaptive" : "", .sampler = leaps ? "" : "lanes", .keep_runs = true};
    const RunTable batch = run(model, options).run_table;
    options.runs = 1;
    options.first_run = 37;
    const RunTable alone = run(model, options).run_table;
    for (std::size_t column = 0; column < batch.headings.size(); ++column) {
      const double in_batch = batch.values[37 * batch.headings.size() + column];
      if (std::isnan(in_batch)) continue;
      EXPECT_EQ(alone.values[column], in_batch) << batch.headings[column] << " of net " << seed;
    }
  }
}

TEST(Check, SaysWhichEngineAModelGets) {
  const std::string queue = "places.q = 0\ntransitions.come = { arcs = '-> q', rate = '1 + sin(t)' }\n";
  EXPECT_EQ(check(parse_model(queue)).engine, "lanes");
  const Check found = check(parse_model(queue + "transitions.serve = { arcs = 'q ->', delay = 1 }"));
  EXPECT_EQ(found.engine, "events");
  EXPECT_EQ(found.off_lanes_line, 3);
  EXPECT_NE(found.off_lanes.find("serve"), std::string::npos);
}

}  // namespace
}  // namespace clepsydra::testing
