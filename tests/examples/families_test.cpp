// The examples that have families, against the theory of their models.
#include <gmock/gmock.h>

#include <array>
#include <cmath>

#include "clepsydra/check.hpp"
#include "clepsydra/steady.hpp"
#include "support/files.hpp"
#include "support/runs.hpp"

namespace clepsydra::testing {
namespace {

using ::testing::IsEmpty;

Model example(const std::string& name) { return load_model(project_file("examples/" + name + ".toml")); }

// Someone of age a escapes with the chance exp(-risk x illness x the sum over b of contacts x the share of b infected).
TEST(Examples, AgeGroupsEndAtTheFinalSizeOfEachGroup) {
  using Four = std::array<double, 4>;
  const std::array<Four, 4> contacts{{{8, 1, 4, 0.5}, {1, 7, 4, 0}, {2, 2, 6, 1}, {0.5, 0, 2, 2.5}}};
  const Four people{2000, 2000, 4000, 2000};
  Four spared{};
  for (int round = 0; round < 500; ++round) {
    for (std::size_t a = 0; a < 4; ++a) {
      double exposure = 0;
      for (std::size_t b = 0; b < 4; ++b) exposure += contacts[a][b] * (1 - spared[b] / people[b]);
      spared[a] = (people[a] - 10) * std::exp(-0.04 * 5 * exposure);
    }
  }
  const Results fluid = run(example("age_groups"), {.method = "fluid"});
  for (std::size_t a = 0; a < 4; ++a) EXPECT_NEAR(fluid.places[a].final.mean, spared[a], 0.05);
  const Results sampled = run(example("age_groups"));
  EXPECT_THAT(sampled.warnings, IsEmpty());
  EXPECT_TRUE(agrees(sampled, "measures.S.final", spared[0] + spared[1] + spared[2] + spared[3]));
}

// The markings of a ring of N are the Pell-Lucas numbers 2, 6, 14, 34, 82.
TEST(Examples, PhilosophersHaveOneDeadlockAmongTheirMarkings) {
  const Reachability found =
      check(example("philosophers"), {.reachability = true}).reachability.value_or(Reachability());
  EXPECT_EQ(found.markings, 82);
  EXPECT_EQ(found.deadlocks, 1);
  EXPECT_THAT(run(example("philosophers")).warnings, IsEmpty());
}

// From the start one takes a fork after 1/2. After another 1/2 it is the deadlock or else a meal, which ends after 1
// and leads back to the start. So T = 1 + (1 + T) / 2.
TEST(Examples, TwoPhilosophersAreStuckAfterThree) {
  Model model = example("philosophers");
  model.set("N", 2);
  EXPECT_NEAR(steady(model, {.method = "markov"}).results.at("stopped.time").mean, 3, 1e-9);
}

// With exhaustive service at like stations, the mean wait is (rate x E[S^2] + round x (1 - load / N)) / 2 (1 - load),
// where `round` is the fixed time that it takes to walk round.
TEST(Examples, PollingMatchesThePseudoConservationLaw) {
  for (const double stations : {4.0, 16.0}) {
    Model model = example("polling");
    model.set("N", stations);
    const Results results = run(model, {.runs = 20});
    EXPECT_TRUE(agrees(results, "types.job.latency", 1 + 0.5 + 0.25 * stations * (1 - 0.5 / stations)));
    EXPECT_THAT(results.warnings, IsEmpty());
  }
}

}  // namespace
}  // namespace clepsydra::testing
