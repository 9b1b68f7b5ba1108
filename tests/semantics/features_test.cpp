#include "clepsydra/semantics/features.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <map>
#include <set>

#include "clepsydra/check.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/model/model_keys.hpp"

namespace clepsydra::semantics {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::ThrowsMessage;

const std::string plain = "[places]\na = 2\nb = 0\n[transitions.move]\narcs = 'a -> b'\n";
const std::string typed =
    "types.job.attributes.size = 1\nresources.clerk = 1\n[places]\na = { type = 'job', tokens = 2 }\n"
    "b = { type = 'job' }\n[transitions.move]\narcs = 'j:a -> j:b'\n";

Net net_of(const std::string& toml) { return compile(parse_model(toml)); }

std::vector<Feature> features_in(const std::string& toml) {
  const Net net = net_of(toml);
  std::vector<Feature> found;
  for (const FeatureUse& use : features_of(net)) found.push_back(use.feature);
  return found;
}

TEST(Features, APlainNetHasNone) {
  EXPECT_THAT(features_in(plain + "rate = 'a + 1'"), IsEmpty());
  EXPECT_THAT(features_in(plain + "delay = 'exponential(mean = 2)'"),
              ElementsAre(Feature::draw, Feature::unlisted_draw));
}

TEST(Features, EachUseHasItsPartKeyAndLine) {
  const Net net = net_of(plain + "rate = 1\nguard = 't > 1'");
  const std::vector<FeatureUse> uses = features_of(net, {Feature::guard});
  ASSERT_EQ(uses.size(), 1);
  EXPECT_EQ(uses[0].feature, Feature::reads_time);
  EXPECT_EQ(uses[0].site.part.name, "move");
  EXPECT_EQ(uses[0].site.key, Key::guard);
  EXPECT_EQ(uses[0].site.part.position.line, 4);
}

// This fails for a new key until it has a feature here, or a reason to have none.
TEST(Features, EveryKeyOfAPlaceOrATransitionShowsAsOne) {
  const std::string place = "types.job = {}\n[places.a]\n";
  const std::map<std::string, std::pair<std::string, Feature>> samples{
      {"capacity", {place + "capacity = 1", Feature::capacity}},
      {"type", {place + "type = 'job'", Feature::typed_place}},
      {"order", {place + "type = 'job'\norder = 'lifo'", Feature::ordered_place}},
      {"order_by", {place + "type = 'job'\norder_by = 'born'", Feature::ordered_place}},
      {"continuous", {plain + "rate = 1\ncontinuous = true", Feature::continuous_transition}},
      {"test", {plain + "test = 'b'", Feature::test_arc}},
      {"inhibit", {plain + "inhibit = 'b'", Feature::inhibitor_arc}},
      {"guard", {plain + "guard = 'b < 1'", Feature::guard}},
      {"uses", {typed + "rate = 1\nuses = 'clerk'", Feature::action}},
      {"mass_action", {plain + "mass_action = 1", Feature::several_servers}},
      {"delay", {plain + "delay = 1", Feature::general_delay}},
      {"flow", {plain + "flow = 1", Feature::continuous_transition}},
      {"reversible", {plain + "flow = 1\nreversible = true", Feature::reversible_flow}},
      {"fast", {plain + "flow = 1\nfast = true", Feature::fast_flow}},
      {"servers", {plain + "rate = 1\nservers = 2", Feature::several_servers}},
      {"memory", {plain + "delay = 1\nmemory = 'resume'", Feature::memory}},
      {"speed", {plain + "delay = 1\nspeed = 2", Feature::speed}},
      {"priority", {plain + "priority = 2", Feature::priority}},
      {"weight", {plain + "weight = 2", Feature::weight}},
      {"set", {typed + "set = { 'j.size' = 2 }", Feature::set_attribute}},
      {"preempt", {typed + "delay = 1\npreempt = true", Feature::preemption}},
      {"when_full", {plain + "rate = 1\nwhen_full = 'lose'", Feature::loss}},
      {"become", {typed + "become = { j = 'job' }", Feature::type_change}},
      {"pick_by", {typed + "pick_by = 'j.size'", Feature::pick_by}},
  };
  for (const auto& [key, sample] : samples) EXPECT_THAT(features_in(sample.first), Contains(sample.second)) << key;

  // The first three are the plain net. The next four need a type or a link, `activity` is only a label, and a family is
  // gone before any engine sees the net.
  const std::set<std::string> without_sample{"tokens", "arcs",     "rate",     "file", "rows",
                                             "new",    "dangling", "activity", "each", "where"};
  const auto expect_known = [&](const std::string& key, const auto& /*member*/) {
    if (key == "volume" || key == "as_written") return;  // Neither changes what a firing does.
    EXPECT_TRUE(samples.contains(key) || without_sample.contains(key)) << "no feature stands for the key " << key;
  };
  const Place any_place;
  const Transition any_transition;
  keys_of(any_place, expect_known);
  keys_of(any_transition, expect_known);
}

TEST(Support, WhatIsNotDeclaredIsRefusedByItsDescription) {
  const Net net = net_of(plain + "rate = 1\ninhibit = 'b'");
  EXPECT_THAT(
      [&] { require_support(net, {.ending = ", which is new."}); },
      ThrowsMessage<ModelError>(HasSubstr("model:4: transition \"move\": it has an inhibitor arc, which is new.")));
  EXPECT_EQ(objection_to(net, {.features = {Feature::inhibitor_arc}}), std::nullopt);
}

TEST(Support, TheFaultOfTheLowestRankIsReported) {
  const Net net = net_of(plain + "rate = 't'\ninhibit = 'b'");
  const std::array<Wording, 2> wordings{
      {{1, Feature::inhibitor_arc, "inhibited"}, {0, Feature::reads_time, "{name}: {key}"}}};
  EXPECT_EQ(objection_to(net, {.wordings = wordings}).value_or(Objection{}).words, "move: rate");
}

TEST(Support, CheckRefusesWhatTheFluidWould) {
  const Model model = parse_model(plain + "rate = 1\nset = { b = 0 }");
  EXPECT_THAT([&] { check(model, {.method = "fluid"}); }, ThrowsMessage<ModelError>(HasSubstr("makes an amount jump")));
}

TEST(Expressions, TheWalkMeetsEveryKeyThatIsNotConstant) {
  const Net net = net_of(
      "parameters.p = 'uniform(1, 2)'\ntypes.job.attributes.size = 'p'\nresources.clerk = 'floor(p)'\nmeasures.m = "
      "'a'\n"
      "run.stop = 'a > 9'\nplaces.a = { tokens = 'poisson(2)', capacity = '9 + p' }\n"
      "places.q = { type = 'job', order_by = 'size' }\n[transitions.go]\narcs = 'j:q -> (a) a'\ndelay = 'p'\n"
      "servers = 'a'\nguard = 'a > 0'\nspeed = 'p'\npriority = 'a'\nweight = 'a'\nuses = '(a) clerk'\nset.a = 'a + 1'");
  std::vector<Key> keys;
  for_each_expression(net, [&](const Site& site, const Expr& /*expr*/) { keys.push_back(site.key); });
  using enum Key;
  EXPECT_THAT(keys, ElementsAre(parameter, attribute, initial_count, capacity, order_by, amount, delay, servers, guard,
                                speed, priority, weight, arc_weight, uses, set_count, measure, stop));
}

}  // namespace
}  // namespace clepsydra::semantics
