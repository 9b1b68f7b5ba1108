// The Markov solution and the simulator share no code beyond the enabling rule, so each checks the other.
#include <fmt/format.h>

#include "engines/markov/nets.hpp"

namespace clepsydra::testing {
namespace {

// Every place has a capacity, so every net is bounded. Immediates move tokens only to earlier places, so they come to
// rest.
class RandomNet {
 public:
  explicit RandomNet(std::uint64_t seed) : random_(seed), places_(2 + pick(3)) {}

  std::string text() {
    std::string text = fmt::format("[resources]\nr = {}\n[places]\n", 1 + pick(2));
    for (int i = 0; i < places_; ++i) {
      const int tokens = pick(3);
      text += fmt::format("p{} = {{tokens = {}, capacity = {}}}\n", i, tokens, 2 + pick(2));
    }
    text += fmt::format("[measures]\nm = 'p0 * {} + busy(t0) + dead()'\n", place());
    if (one_in(5)) text += fmt::format("[run]\nstop = 'p1 + {} >= 4'\n", place());
    text += fmt::format("[transitions]\nfeed = {{arcs = '-> {}', rate = 1.5}}\n", place());
    for (int i = 0, count = 2 + pick(3); i < count; ++i) text += fmt::format("t{} = {{{}}}\n", i, timed());
    for (int i = 0, count = pick(3); i < count; ++i) text += fmt::format("i{} = {{{}}}\n", i, immediate());
    return text;
  }

 private:
  int pick(int choices) { return static_cast<int>(random_.below(choices)); }
  bool one_in(int choices) { return pick(choices) == 0; }
  std::string place() { return fmt::format("p{}", pick(places_)); }
  std::string any_of(std::initializer_list<std::string> texts) { return texts.begin()[random_.below(texts.size())]; }

  std::string conditions() {
    std::string text;
    if (one_in(4)) text += fmt::format(", inhibit = '2 {}'", place());
    if (one_in(6)) text += fmt::format(", test = '{}'", place());
    if (one_in(6)) text += fmt::format(", guard = 'p0 != {}'", place());
    return text;
  }

  std::string timed() {
    const std::string a = place(), b = place(), c = place();
    const std::string from = any_of({a, a, a, a, "2 " + a, a + " + " + b});
    const std::string to = any_of({"", c, c, c, "2 " + c, b + " + " + c, "(binomial(n = 2, p = 0.6)) " + c});
    std::string text = fmt::format("arcs = '{} -> {}'", from, to) + conditions();
    if (one_in(10)) text += fmt::format(", set = {{{} = 'min({}, 2)'}}", b, a);
    if (one_in(6)) return text + ", mass_action = 0.8";
    const bool is_action = one_in(4);
    text += is_action ? ", uses = 'r'" : "";
    text += any_of({"", "", ", servers = 2", ", servers = 'infinite'", ", servers = '1 + " + b + "'"});
    if (one_in(3)) return text + any_of({", rate = 1.3", ", rate = '0.5 + " + c + "'"});
    text += any_of({", delay = 'erlang(k = 2, mean = 0.8)'", ", delay = 'erlang(k = 3, mean = 1.2)'",
                    ", delay = 'hyperexponential(rates = [4, 0.5], weights = [1, 1])'",
                    ", delay = 'exponential(mean = 0.3 + " + b + ")'"});
    if (one_in(3) && !is_action) text += ", memory = 'resume'";
    return one_in(6) ? text + ", speed = '" + c + " / 2'" : text;
  }

  std::string immediate() {
    const int from = 1 + pick(places_ - 1), to = pick(from), priority = 1 + pick(2);
    const std::string weight = any_of({"1", "3", place()});
    return fmt::format("arcs = 'p{} -> p{}', priority = {}, weight = '{}'", from, to, priority, weight) + conditions();
  }

  Random random_;
  int places_;
};

constexpr std::uint64_t runs = 4000;

// Five standard errors; and room for what is too rare to be seen in these runs.
void expect_agreement(const Results& solved, const Results& simulated, const std::string& path) {
  const Estimate &exact = solved.at(path), &sample = simulated.at(path);
  const double error = std::max(sample.sd, exact.sd) / std::sqrt(runs);
  EXPECT_NEAR(sample.mean, exact.mean, 5 * error + 12.0 / runs) << path;
}

class Agreement : public ::testing::TestWithParam<int> {};

TEST_P(Agreement, SimulationMatchesTheSolutionOnRandomBoundedNets) {
  constexpr int nets = 12;
  int compared = 0;
  for (int seed = GetParam() * nets; seed < (GetParam() + 1) * nets; ++seed) {
    const std::string text = RandomNet(seed).text();
    SCOPED_TRACE(text);
    const Model model = parse_model(text);
    RunOptions options{.until = 6, .warmup = seed % 2, .runs = runs, .threads = 1, .limits = {.states = 20'000}};
    Results solved;
    try {
      solved = solved_until(model, 6, options);
    } catch (const std::runtime_error& refusal) {
      EXPECT_THAT(refusal.what(), ::testing::ContainsRegex("clocks are tied to tokens|--max-states"));
      continue;
    }
    ++compared;
    const Results simulated = run(model, options);
    for (const auto* levels : {&solved.places, &solved.measures}) {
      for (const LevelResult& level : *levels) {
        for (const char* figure : {".final", ".average"}) expect_agreement(solved, simulated, level.name + figure);
      }
    }
    for (std::size_t i = 0; i < solved.transitions.size(); ++i) {
      const TransitionResult& transition = solved.transitions[i];
      expect_agreement(solved, simulated, transition.name + ".firings");
      // With a varying number of servers, the mean of each run's share is not the share of the means.
      if (transition.utilisation.exists() && !model.transitions[i].servers.text.starts_with("1 +"))
        expect_agreement(solved, simulated, transition.name + ".utilisation");
    }
    expect_agreement(solved, simulated, "r");
    if (!solved.stopped) continue;
    expect_agreement(solved, simulated, "stopped.share");
    if (const double stops = solved.stopped->share.mean * runs; stops > 100) {
      const Estimate& time = simulated.stopped->time;
      EXPECT_NEAR(time.mean, solved.stopped->time.mean, 5 * time.sd / std::sqrt(stops) + 1e-9);
    }
  }
  EXPECT_GE(compared, nets / 2);
}

INSTANTIATE_TEST_SUITE_P(Markov, Agreement, ::testing::Range(0, 10));

}  // namespace
}  // namespace clepsydra::testing
