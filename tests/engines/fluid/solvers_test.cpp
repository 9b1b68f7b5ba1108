#include "clepsydra/engines/fluid/rodas5p.hpp"
#include "clepsydra/engines/fluid/tsit5.hpp"
#include "engines/fluid/nets.hpp"
#include "support/files.hpp"

namespace clepsydra::testing {
namespace {

// x' = x^2 cos t, which is neither linear nor autonomous. From x(0) = 1/2, x = 1 / (2 - sin t).
struct Swing final : fluid::Ode {
  static double exact(double time) { return 1 / (2 - std::sin(time)); }
  void derivative(double time, const double* state, double* slope) override {
    slope[0] = state[0] * state[0] * std::cos(time);
    ++calls;
  }
  void update_jacobian(double time, const double* state) override {
    by_state = 2 * state[0] * std::cos(time);
    by_time = -state[0] * state[0] * std::sin(time);
  }
  bool factor(double gamma) override {
    matrix = 1 - gamma * by_state;
    return true;
  }
  void solve(double* b) override { b[0] /= matrix; }
  bool drift(double* change) override {
    change[0] = by_time;
    return true;
  }
  int calls = 0;
  double by_state = 0, by_time = 0, matrix = 1;
};

// A turn in the plane. Unlike the error of one number, the length of its error vector never passes through 0.
struct Turn final : fluid::Ode {
  void derivative(double /*time*/, const double* state, double* slope) override {
    slope[0] = -state[1], slope[1] = state[0];
  }
};

TEST(Tsit5, ConvergesWithOrderFive) {
  const fluid::Tolerance tolerance{0, {1}};
  const auto error_with = [&](int steps) {
    Swing ode;
    fluid::Tsit5 solver(1, 1);
    solver.start(ode, tolerance, 0, std::array{0.5}, 1);
    double worst = 0;
    for (int step = 0; step < steps; ++step) {
      solver.force_step(ode, tolerance, 6.0 / steps);
      worst = std::max(worst, std::abs(solver.state()[0] - Swing::exact(solver.time())));
    }
    return worst;
  };
  EXPECT_NEAR(std::log2(error_with(200) / error_with(400)), 5, 0.3);
}

TEST(Tsit5, ErrorEstimateAndDenseOutputHaveOrderFour) {
  struct Errors {
    double estimated, at_end, halfway;
  };
  const auto errors_of = [](double length) {
    const fluid::Tolerance tolerance{0, {1, 1}};
    Turn ode;
    fluid::Tsit5 solver(2, 2);
    solver.start(ode, tolerance, 0, std::array{1.0, 0.0}, 1);
    const double estimated = solver.force_step(ode, tolerance, length);
    fluid::Piece piece;
    solver.write(piece, 2);
    const auto error_at = [&](double time) {
      return std::hypot(piece.at(0, time) - std::cos(time), piece.at(1, time) - std::sin(time));
    };
    return Errors{estimated, error_at(length), error_at(length / 2)};
  };
  const Errors coarse = errors_of(0.1), fine = errors_of(0.05);
  // A method of order p errs by h^(p + 1) in one step.
  EXPECT_NEAR(std::log2(coarse.estimated / fine.estimated), 5, 0.1);
  EXPECT_NEAR(std::log2(coarse.halfway / fine.halfway), 5, 0.2);
  EXPECT_GT(std::log2(coarse.at_end / fine.at_end), 5.8);
  EXPECT_LT(coarse.at_end, coarse.estimated);
}

TEST(Tsit5, ErrorFollowsTheToleranceWithFewRejectedSteps) {
  for (const double allowed : {1e-6, 1e-9, 1e-12}) {
    const fluid::Tolerance tolerance{allowed, {0}};
    Swing ode;
    fluid::Tsit5 solver(1, 1);
    solver.start(ode, tolerance, 0, std::array{0.5}, 20);
    int steps = 0;
    for (; solver.time() < 20; ++steps) ASSERT_TRUE(solver.step(ode, tolerance, 20));
    EXPECT_NEAR(solver.state()[0], Swing::exact(20), 10 * allowed);
    EXPECT_LT(ode.calls, 6 * 1.35 * steps);
  }
}

// The tolerance is so loose that each step goes to its limit.
TEST(Rodas5p, ConvergesWithOrderFiveAndSoDoesItsDenseOutput) {
  const fluid::Tolerance tolerance{0, {1}};
  const auto errors_with = [&](int steps) {
    Swing ode;
    fluid::Rodas5p solver(1);
    solver.start(ode, 0, std::array{0.5}, 1);
    fluid::Piece piece;
    double at_ends = 0, within = 0;
    for (int step = 1; step <= steps; ++step) {
      EXPECT_TRUE(solver.step(ode, tolerance, 6.0 * step / steps));
      solver.write(piece, 1);
      const double time = piece.start + 0.3 * piece.width;
      at_ends = std::max(at_ends, std::abs(solver.state()[0] - Swing::exact(6.0 * step / steps)));
      within = std::max(within, std::abs(piece.at(0, time) - Swing::exact(time)));
    }
    return std::pair(at_ends, within);
  };
  const auto coarse = errors_with(100), fine = errors_with(200);
  EXPECT_NEAR(std::log2(coarse.first / fine.first), 5, 0.5);
  EXPECT_NEAR(std::log2(coarse.second / fine.second), 5, 0.5);
}

// x follows 2 + sin t with the time constant 1 / k, so x = 2 + (k^2 sin t - k cos t) / (k^2 + 1).
TEST(Rodas5p, FastPlaceIsRightBetweenTheSteps) {
  const std::string toml = net_text("x = 2", "follow = { arcs = '-> x', flow = '1e6 * (2 + sin(t) - x)' }");
  const Results results = solve_fluid(toml, 20, {.every = 0.1});
  EXPECT_TRUE(results.engine.ends_with("+rodas5p"));
  for (std::size_t i = 1; i < results.times.size(); ++i)
    ASSERT_NEAR(results.places[0].mean[i], 2 + std::sin(results.times[i]) - 1e-6 * std::cos(results.times[i]), 1e-5);
}

const std::string robertson = net_text("A = 1, B = 0, C = 0", R"(
  slow = { arcs = 'A -> B', mass_action = 0.04 }
  fast = { arcs = '2 B -> B + C', mass_action = 3e7 }
  back = { arcs = 'B + C -> A + C', mass_action = 1e4 })");

const std::string epidemic = net_text("S = 9990, I = 10, R = 0", R"(
  infect = { arcs = 'S + I -> 2 I', mass_action = 3e-5 }
  recover = { arcs = 'I -> R', mass_action = 0.1 })");

// The values are from Radau IIA at the tolerance 1e-11.
TEST(FluidSolver, StiffnessIsDetectedAndCanBeOverruled) {
  for (const auto& [solver, engine] : {std::pair{"", "taylor+rodas5p"},
                                       {"taylor", "taylor"},
                                       {"tsit5", "tsit5"},
                                       {"rodas5p", "rodas5p"},
                                       {"cvodes", "cvodes"}}) {
    const Results results = solve_fluid(robertson, 40, {.solver = solver});
    EXPECT_EQ(results.engine, engine);
    EXPECT_TRUE(is_near(results, "places.A.final", 0.7158271));
  }
  EXPECT_TRUE(is_near(solve_fluid(robertson, 1e5), "places.A.final", 0.01786592, 1e-4));
  EXPECT_EQ(solve_fluid(epidemic, 250).engine, "taylor");
  EXPECT_TRUE(has_words(model_error(epidemic, {.until = 1, .method = "fluid", .solver = "cvode"}), {"cvodes"}));
}

TEST(FluidSolver, SolversAgreeWhenPhasesAreDrainedFromAPlaceThatEmptiesAndRefills) {
  const std::string toml = net_text("queue = 1, gone = 0", R"(
    come = { arcs = '-> queue', rate = 'if(t % 3 < 1, 4.5, 0)' }
    give_up = { arcs = 'queue -> gone', delay = 'erlang(k = 3, mean = 1.2)', servers = 'infinite' }
    serve = { arcs = 'queue ->', delay = 'erlang(k = 2, mean = 1.3)', uses = 'clerks' })",
                                    "[resources]\nclerks = 2");
  const double gone = solve_fluid(toml, 8, {.solver = "tsit5"}).at("places.gone.final").mean;
  EXPECT_TRUE(is_near(solve_fluid(toml, 8, {.solver = "cvodes"}), "places.gone.final", gone, 1e-4));
}

TEST(FluidSolver, ConservationLawsHoldToRoundingAtAnyTolerance) {
  for (const char* solver : {"taylor", "tsit5", "rodas5p", "cvodes"}) {
    for (const auto& [toml, total] : {std::pair{epidemic, 1e4}, {robertson, 1.0}}) {
      const Results results = solve_fluid(toml, 100, {.every = 3, .solver = solver, .rtol = 1e-4});
      for (std::size_t i = 0; i < results.times.size(); ++i) {
        const double sum = results.places[0].mean[i] + results.places[1].mean[i] + results.places[2].mean[i];
        ASSERT_NEAR(sum, total, 1e-12 * total) << solver;
      }
    }
  }
}

TEST(FluidSolver, EpidemicKeepsItsInvariantAndItsPeak) {
  const Results results = solve_fluid(epidemic, 250);
  const double threshold = 0.1 / 3e-5;
  EXPECT_TRUE(is_near(results, "places.S.final", 9990 * std::exp(-results.at("places.R.final").mean / threshold)));
  EXPECT_TRUE(is_near(results, "places.I.max", 1e4 - threshold * (1 + std::log(9990 / threshold))));
}

TEST(FluidSolver, TinyAmountsAreAsAccurateAsLargeOnes) {
  for (const auto& [start, size] : {std::pair{"1e-21", 1e-21}, {"1e15", 1e15}}) {
    const Results results = solve_fluid(net_text(std::string("B = 0, A = ") + start, R"(
      first = { arcs = 'A -> B', mass_action = 1 }
      second = { arcs = 'B ->', mass_action = 1 })"),
                                        4);
    EXPECT_NEAR(results.at("places.B.final").mean / size, 4 * std::exp(-4), 1e-6);
  }
}

TEST(FluidSolver, LargeStiffChainFollowsPoissonsLaw) {
  std::string places = "p0 = 1, fast = 1", transitions = "vanish = { arcs = 'fast ->', mass_action = 1e7 }\n";
  for (int i = 1; i <= 2000; ++i) {
    places.append(", p").append(std::to_string(i)).append(" = 0");
    transitions += chain_step(i);
  }
  const Results results = solve_fluid(net_text(places, transitions), 20);
  EXPECT_EQ(results.engine, "tsit5+rodas5p");
  EXPECT_TRUE(is_near(results, "places.p20.final", std::exp(20 * std::log(20) - 20 - std::log(std::tgamma(21)))));
}

TEST(FluidBatch, UncertainParameterGivesBands) {
  const std::string toml =
      net_text("A = 1", "go = { arcs = 'A ->', mass_action = 'k' }", "[parameters]\nk = 'uniform(0, 1)'");
  const Results results = solve_fluid(toml, 2, {.runs = 4000, .every = 1});
  EXPECT_TRUE(agrees(results, "places.A.final", (1 - std::exp(-2)) / 2));
  const double mean = 1 - std::exp(-1), sd = std::sqrt((1 - std::exp(-2)) / 2 - mean * mean);
  EXPECT_NEAR(results.places[0].sd[1], sd, 0.04 * sd);
}

TEST(FluidBatch, RunDoesNotDependOnItsBatch) {
  const std::string toml = net_text("A = 9, B = 0", R"(
    go = { arcs = 'A -> B', servers = 'infinite', delay = 'gamma(shape = shape, mean = 1)' }
    back = { arcs = 'B -> A', mass_action = 'quick' })",
                                    "[parameters]\nshape = 'uniform(1, 6)'\nquick = '10 ^ uniform(0, 5)'");
  double sum = 0;
  for (std::uint64_t run = 0; run < 8; ++run)
    sum += solve_fluid(toml, 5, {.runs = 1, .first_run = run}).at("places.B.final").mean;
  EXPECT_NEAR(solve_fluid(toml, 5, {.runs = 8, .threads = 1}).at("places.B.final").mean, sum / 8, 1e-13 * sum);
}

// The course that BioSimulators publishes with this model (Elowitz and Leibler 2000).
TEST(FluidSbml, RepressilatorFollowsThePublishedCourse) {
  const std::filesystem::path path = shared_file("data/sbml/BIOMD0000000012.xml");
  if (!std::filesystem::exists(path)) GTEST_SKIP() << "no " << path;
  const Results results = run(load_model(path), {.until = 1000, .every = 100, .method = "fluid"});
  const std::vector<std::pair<std::string, std::array<double, 3>>> course{
      {"PX", {405.5565, 78.77097, 2030.337}},  {"PY", {51.89562, 2368.372, 149.3758}},
      {"PZ", {1971.27, 243.6167, 167.3498}},   {"X", {0.1454525, 1.737647, 9.057743}},
      {"Y", {0.6892161, 23.69079, 0.1158682}}, {"Z", {32.52389, 0.1148633, 4.362102}}};
  for (const auto& [name, values] : course) {
    const auto place = std::ranges::find(results.places, name, &LevelResult::name);
    ASSERT_NE(place, results.places.end());
    for (std::size_t i = 0; i < 3; ++i) EXPECT_NEAR(place->mean[4 + 3 * i], values[i], 5e-4 * values[i]) << name;
  }
}

TEST(FluidProgram, FailedRunShowsNoPartialCourse) {
  const ScratchFolder folder;
  const auto model = folder.write("model.toml", net_text("A = 2", "go = { arcs = '2 A -> 3 A', mass_action = 1 }"));
  const Finished finished =
      run_program("run " + model.string() + " --method fluid --until 5 --every 0.1 --json --out " +
                  (folder.path() / "out").string());
  EXPECT_EQ(finished.status, 1);
  EXPECT_EQ(finished.output, "");
  EXPECT_FALSE(std::filesystem::exists(folder.path() / "out" / "trajectory.csv"));
}

}  // namespace
}  // namespace clepsydra::testing
