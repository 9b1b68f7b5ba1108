#include "clepsydra/check.hpp"

#include <fmt/format.h>

#include <map>

#include "clepsydra/semantics/marking_store.hpp"
#include "clepsydra/structure/semiflows.hpp"
#include "engines/markov/nets.hpp"

namespace clepsydra::testing {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

std::vector<std::string> laws_of(const Model& model) {
  std::vector<std::string> laws;
  for (const ConservationLaw& law : check(model).conservation_laws) laws.push_back(to_string(law));
  return laws;
}

Reachability markings_of(const Model& model) { return *check(model, {.reachability = true}).reachability; }

void add_immediate(Model& model, const std::string& arcs) {
  model.transitions.push_back({.name = fmt::format("t{}", model.transitions.size()), .arcs = arcs});
}

TEST(Conservation, AnEpidemicKeepsItsPopulation) {
  EXPECT_THAT(laws_of(net_of("S = 990, I = 10, R = 0", R"(infect = {arcs = "S + I -> 2 I", mass_action = 1}
                                                          recover = {arcs = "I -> R", mass_action = 1})")),
              ElementsAre("S + I + R = 1000"));
}

TEST(Conservation, AnEnzymeHasTwoLawsAndOneCycle) {
  const Model model = net_of("E = 5, S = 100, C = 0, P = 0", R"(bind = {arcs = "E + S -> C", rate = 1}
                                                                part = {arcs = "C -> E + S", rate = 1}
                                                                turn = {arcs = "C -> E + P", rate = 1})");
  EXPECT_THAT(laws_of(model), ElementsAre("E + C = 5", "S + C + P = 100"));
  EXPECT_THAT(to_json(check(model)), HasSubstr(R"("transition_invariants":[{"bind":1,"part":1}])"));
}

TEST(Conservation, FractionalWeightsGiveWholeLawsAndAWarning) {
  const Model model = net_of("H = 4, O = 3, W = 0", R"(burn = {arcs = "H + (0.5) O -> W", rate = 1})");
  EXPECT_THAT(laws_of(model), ElementsAre("H + W = 4", "2 O + W = 6"));
  EXPECT_THAT(check(model).warnings, Contains(HasSubstr("a stochastic run would refuse")));
  EXPECT_THAT(check(model, {.method = "fluid"}).warnings, IsEmpty());
  EXPECT_THROW(check(model, {.method = "stochastic"}), ModelError);
}

TEST(Conservation, ALawHoldsWhateverValueAnExpressionTakes) {
  const auto laws_with = [](const std::string& transition) {
    return laws_of(net_of("a = 3, b = 0", "go = {arcs = 'a -> b', rate = 1}\nother = {rate = 1, " + transition + "}"));
  };
  EXPECT_THAT(laws_with("arcs = '(b) b -> (b) a'"), ElementsAre("a + b = 3"));
  EXPECT_THAT(laws_with("set = {b = 0, a = 'a + b'}"), ElementsAre("a + b = 3"));
  EXPECT_THAT(laws_with("arcs = '(b) b -> a'"), IsEmpty());
  EXPECT_THAT(laws_with("arcs = 'b -> a', set = {b = 0}"), IsEmpty());
  EXPECT_THAT(laws_with("arcs = 'b -> (poisson(1)) a'"), IsEmpty());
}

TEST(Conservation, CountsTheWorkThatAnActionHasInHand) {
  EXPECT_THAT(laws_of(net_of("todo = 6, done = 0", "work = {arcs = '2 todo -> done', uses = 'hands', delay = 1}",
                             "resources = {hands = 2}")),
              ElementsAre("todo + 2 done + 2 busy(work) = 6"));
}

TEST(Conservation, ARingOfTwentyThousandPlacesHasItsOneLaw) {
  constexpr int size = 20'000;
  Model model;
  for (int i = 0; i < size; ++i) {
    model.places.push_back({.name = fmt::format("p{}", i), .tokens = 1});
    add_immediate(model, fmt::format("p{} -> p{}", i, (i + 1) % size));
  }
  const Check found = check(model);
  ASSERT_EQ(found.conservation_laws.size(), 1);
  EXPECT_EQ(found.conservation_laws[0].total, size);
  EXPECT_FALSE(found.conservation_laws_partial || found.transition_invariants_partial);
}

// Any choice of one place from each stage is a minimal law.
TEST(Conservation, SaysWhenTheListIsPartial) {
  const auto stages = [](int count) {
    Model model;
    for (int i = 0; i < count; ++i) {
      for (const char* side : {"a", "b"}) model.places.push_back({.name = fmt::format("{}{}", side, i)});
      add_immediate(model, fmt::format("a{0} + b{0} -> a{1} + b{1}", i, (i + 1) % count));
    }
    return check(model);
  };
  EXPECT_EQ(stages(8).conservation_laws.size(), 256);
  EXPECT_FALSE(stages(8).conservation_laws_partial);
  const Check many = stages(40);
  EXPECT_TRUE(many.conservation_laws_partial);
  EXPECT_THAT(many.warnings, Contains(HasSubstr("partial")));
}

// The supports of the minimal semiflows, by trying all small weights.
TEST(Semiflows, AreThoseOfAnExhaustiveSearch) {
  constexpr int rows = 6, columns = 3, base = 5;
  Random random(1);
  for (int trial = 0; trial < 40; ++trial) {
    std::vector<structure::SparseVector> matrix(rows);
    for (structure::SparseVector& row : matrix) {
      for (std::uint32_t column = 0; column < columns; ++column) {
        if (const auto value = static_cast<std::int64_t>(random.below(3)) - 1; value != 0)
          row.push_back({column, value});
      }
    }
    // By Cramer's rule no weight is above 4, the largest determinant of three such rows.
    std::map<unsigned, structure::SparseVector> least_on;
    for (int code = 1; code < std::pow(base, rows); ++code) {
      structure::SparseVector weights;
      std::array<std::int64_t, columns> sums{};
      unsigned support = 0;
      for (std::uint32_t row = 0, rest = code; row < rows; ++row, rest /= base) {
        if (rest % base == 0) continue;
        weights.push_back({row, rest % base});
        support |= 1U << row;
        for (const auto& [column, value] : matrix[row]) sums.at(column) += value * weights.back().value;
      }
      if (sums == decltype(sums){}) least_on.emplace(support, weights);
    }
    std::vector<structure::SparseVector> expected;
    for (const auto& entry : least_on) {
      const auto is_inside = [&](const auto& other) { return (other.first & ~entry.first) == 0; };
      if (std::ranges::count_if(least_on, is_inside) == 1) expected.push_back(entry.second);
    }
    std::ranges::sort(expected);
    EXPECT_EQ(structure::minimal_semiflows(matrix, columns).flows, expected) << trial;
  }
}

TEST(Semiflows, AWeightPastTwoToThe53MakesTheListPartial) {
  std::vector<structure::SparseVector> chain(8);
  for (std::uint32_t i = 0; i + 1 < chain.size(); ++i) chain[i].push_back({i, -1000}), chain[i + 1].push_back({i, 1});
  const structure::Semiflows found = structure::minimal_semiflows(chain, chain.size());
  EXPECT_TRUE(found.partial);
  EXPECT_THAT(found.flows, IsEmpty());
}

TEST(PlaceStatus, FollowsTheArcsInAnyOrder) {
  using enum PlaceStatus;
  const std::string timed = "{arcs = 'p ->', rate = 1}", immediate = "{arcs = 'p ->'}";
  const std::vector<std::tuple<std::string, std::string, PlaceStatus>> cases{
      {"{test = 'p'}", "{inhibit = 'p'}", undefined},
      {timed, "{test = 'p'}", stable},
      {"{arcs = 'p + p -> p', delay = 1}", "{arcs = '-> p', rate = 1}", stable},
      {immediate, immediate, transient},
      {immediate, "{arcs = 'p ->', uses = 'r', delay = 1}", transient},
      {timed, timed, error},
      {timed, immediate, error},
      {immediate, "{test = 'p', rate = 1}", error},
      {"{arcs = '-> p'}", "{inhibit = 'p', delay = 1}", error},
  };
  for (const auto& [a, b, status] : cases) {
    for (const std::string& both : {fmt::format("a = {}\nb = {}", a, b), fmt::format("b = {}\na = {}", b, a)})
      EXPECT_EQ(check(net_of("p = 1", both, "resources = {r = 1}")).places[0].status, status) << both;
  }
}

TEST(PlaceStatus, StrictNamesThePlaceAndBothArcs) {
  const Model model = net_of("queue = 1", "serve = {arcs = 'queue ->', rate = 1}\nflee = {arcs = 'queue ->'}");
  EXPECT_THAT([&] { check(model, {.strict = true}); }, fails_with<ModelError>("queue", "\"serve\"", "\"flee\""));
}

TEST(DeadTransitions, AreFoundFromTheStructureAndThenFromTheMarkings) {
  const Model model = net_of("a = 1, b = 0, never = 0, after = 0", R"(
      go = {arcs = "a -> b", rate = 1}
      back = {arcs = "b -> a", rate = 1}
      twice = {test = "2 a", rate = 1}
      starved = {arcs = "never -> 2 after", rate = 1}
      downstream = {arcs = "after ->", rate = 1}
      still = {arcs = "a -> b", rate = 0}
      both = {test = "a + b", rate = 1})");
  const auto dead = [&](bool reachability) {
    std::vector<std::string> names;
    for (const DeadTransition& found : check(model, {.reachability = reachability}).dead_transitions)
      names.push_back(found.name);
    return names;
  };
  EXPECT_THAT(dead(false), ElementsAre("twice", "starved", "downstream", "still"));
  EXPECT_THAT(dead(true), ElementsAre("twice", "starved", "downstream", "still", "both"));
}

// Each of n philosophers takes either fork first: 3^n markings, and two deadlocks (Model Checking Contest).
TEST(Reachability, FivePhilosophersCanStarveInTwoWays) {
  Model model;
  for (int i = 0; i < 5; ++i) {
    for (const std::string place : {"think", "fork", "left", "right", "eat"})
      model.places.push_back(
          {.name = place + std::to_string(i), .tokens = place == "think" || place == "fork" ? 1 : 0});
    for (const char* arcs :
         {"think{0} + fork{0} -> left{0}", "think{0} + fork{1} -> right{0}", "left{0} + fork{1} -> eat{0}",
          "right{0} + fork{0} -> eat{0}", "eat{0} -> think{0} + fork{0} + fork{1}"})
      add_immediate(model, fmt::format(fmt::runtime(arcs), i, (i + 1) % 5));
  }
  const Reachability found = markings_of(model);
  EXPECT_EQ(found.markings, 243);
  EXPECT_EQ(found.edges, 945);
  EXPECT_EQ(found.deadlocks, 2);
  ASSERT_EQ(found.deadlock_kinds.size(), 2);
  EXPECT_THAT(found.deadlock_kinds[0].firings, ElementsAre("t0", "t5", "t10", "t15", "t20"));
  EXPECT_THAT(found.bounds, ::testing::Each(1));
}

TEST(Reachability, IgnoresTimingAndPriority) {
  const Reachability found = markings_of(net_of("a = 2, b = 0, c = 0", R"toml(now = {arcs = "a -> b", priority = 9}
      late = {arcs = "a -> c", delay = "uniform(1, 2)", guard = "t > 5"})toml"));
  EXPECT_EQ(found.markings, 6);
  EXPECT_EQ(found.deadlocks, 3);
  EXPECT_THAT(found.bounds, ElementsAre(2, 2, 2));
}

TEST(Reachability, AnUnboundedNetNamesThePlaceThatGrows) {
  const Reachability found = markings_of(net_of("off = 1, on = 0, made = 0, stock = 0", R"(
      start = {arcs = "off -> on"}
      make = {arcs = "on -> made", rate = 1}
      store = {arcs = "made -> on + stock", rate = 1})"));
  ASSERT_TRUE(found.unbounded);
  EXPECT_THAT(found.unbounded->places, ElementsAre("stock"));
  EXPECT_THAT(found.unbounded->firings, ElementsAre("start"));
  EXPECT_THAT(found.unbounded->cycle, ElementsAre("make", "store"));
}

TEST(Reachability, APlaceThatSomethingHoldsBackIsNotUnbounded) {
  for (const char* brake : {"inhibit = '500 q'", "guard = 'q * q < 250000'", "set = {q = 'min(q + 1, 500)'}"})
    EXPECT_EQ(markings_of(net_of("q = 0", fmt::format("in = {{arcs = '-> q', rate = 1, {}}}", brake))).markings, 501);
  EXPECT_EQ(markings_of(net_of("q = {capacity = 500}", "in = {arcs = '-> (poisson(2)) q', rate = 1}")).markings, 501);
}

TEST(Reachability, StopsAtMaxStatesAndOnAnInterrupt) {
  const Model model = net_of("q = 0", "in = {arcs = '-> q', guard = 'q != -1', rate = 1}");
  EXPECT_THAT([&] { check(model, {.reachability = true, .max_states = 1000}); },
              fails_with<RunError>("--max-states", "\"q\"", "simulation"));
  const std::atomic<bool> interrupt = true;
  EXPECT_THAT([&] { check(model, {.reachability = true, .interrupt = &interrupt}); },
              fails_with<RunError>("interrupted"));
}

TEST(MarkingStore, KeepsEveryMarkingAsItsFieldsWiden) {
  constexpr Slot slots = 90;
  std::vector<double> values(slots), read(slots);
  std::vector<Slot> all(slots);
  for (Slot slot = 0; slot < slots; ++slot) all[slot] = slot;
  semantics::MarkingStore store(all, values);
  std::map<std::vector<double>, semantics::StateId> numbers{{values, store.add(values)}};
  Random random(1);
  for (semantics::StateId state = 0, step = 0; step < 3000; ++step) {
    const semantics::Change change{static_cast<Slot>(random.below(slots)),
                                   static_cast<double>(random.below((std::uint64_t{1} << (step / 57)) + 1))};
    values[change.slot] = change.count;
    state = store.add(state, {&change, 1});
    ASSERT_EQ(state, numbers.emplace(values, numbers.size()).first->second);
  }
  for (const auto& [marking, state] : numbers) {
    store.read(state, read);
    ASSERT_EQ(read, marking);
  }
}

}  // namespace
}  // namespace clepsydra::testing
