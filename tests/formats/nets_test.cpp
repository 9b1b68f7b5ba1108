#include <fmt/format.h>

#include <cmath>

#include "clepsydra/distribution.hpp"
#include "formats/reading.hpp"

namespace clepsydra::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::StartsWith;

Model read(const std::string& text) { return through_toml(parse_model(text)); }

std::string pnml(const std::string& nodes) { return "<pnml><net id='n'>\n" + nodes + "</net></pnml>"; }

// A transition T that empties a place P of three tokens.
std::string around(const std::string& transition, const std::string& more = "") {
  return pnml("<place id='P' initialMarking='3'/><transition id='T'" + transition +
              "</transition><arc id='a' source='P' target='T'/>" + more);
}

double mean_delay(const Model& model) {
  const Start start(model);
  const Net::Transition& transition = start.transition("T");
  if (transition.timing == Timing::rate) return 1 / start.pace("T");
  return transition.pace->distribution ? transition.pace->distribution->mean() : start.pace("T");
}

TEST(Pnml, PagesAndReferencesMakeOneNetWhoseRatesAreOneUntilSet) {
  Model model = parse_model(pnml(R"(
    <page id="one"><place id="p1"><name><text>wait room</text></name><initialMarking><text> 4 </text></initialMarking></place>
      <page id="two"><referencePlace id="r2" ref="r1"/><referencePlace id="r1" ref="p1"/><transition id="go"/>
        <arc id="a" source="r2" target="go"><inscription><text>2</text></inscription></arc></page></page>
    <page id="three"><place id="t"/><arc id="b" source="go" target="t"/></page>)"));
  EXPECT_THAT(model.warnings, ElementsAre(HasSubstr("t is the time"), HasSubstr("rate 1")));
  model = through_toml(model);
  EXPECT_EQ(model.transitions.at(0).arcs.text, "2 `wait room` -> t_");
  EXPECT_EQ(Start(model).count("wait room"), 4);
  EXPECT_EQ(Start(model).pace("go"), 1);
  model.set("go_rate", 5);
  EXPECT_EQ(Start(model).pace("go"), 5);
}

TEST(Pnml, NodesThatShareALabelStayApartAndKeepItAsTheirActivity) {
  const Model model = read(pnml(R"xml(<transition id="a"><name><text>pay</text></name></transition>
    <transition id="b"><name><text>pay</text></name></transition>
    <transition id="c"><toolspecific tool="ProM" activity="$invisible$"/></transition>)xml"));
  EXPECT_EQ(model.transitions.at(1).name.text, "b");
  EXPECT_EQ(model.transitions.at(1).activity.text, "pay");
  EXPECT_FALSE(model.transitions.at(2).activity);
}

TEST(Pnml, EachDialectsSpecialArcsAreRead) {
  const auto with_arc = [](const std::string& arc) {
    return read(around(">", "<place id='Q'/><arc id='b' target='T' " + arc + "</arc>")).transitions.at(0);
  };
  EXPECT_EQ(
      with_arc("source='Q'><type value='inhibition'/><inscription><value>Default,2</value></inscription>").inhibit.text,
      "2 Q");
  EXPECT_EQ(with_arc("source='Q' type='tapnInhibitor' inscription='[0,inf)' weight='3'>").inhibit.text, "3 Q");
  EXPECT_EQ(with_arc("source='Q'><arctype><text>inhibitor</text></arctype>").inhibit.text, "Q");
  EXPECT_EQ(with_arc("source='Q'><type value='test'/>").test.text, "Q");
  EXPECT_EQ(with_arc("source='P'><type value='test'/>").guard.text, "P >= 1");
  EXPECT_EQ(with_arc("source='Q'><arctype><text>reset</text></arctype>").set.at(0).value.text, "0");
}

TEST(Pnml, PipeHasOneServerUnlessToldAndAnImmediatesRateIsItsWeight) {
  const Start start(read(pnml(R"xml(<definition name="mu" expression="2.5"/>
    <place id="P0"><initialMarking><value>Default,4,Red,0</value></initialMarking><capacity><value>0</value></capacity></place>
    <place id="P1"><capacity><value>6</value></capacity></place>
    <transition id="one"><rate><value>#(P0) * mu + cap(P1)</value></rate><timed><value>true</value></timed></transition>
    <transition id="many"><rate><value>1</value></rate><timed><value>true</value></timed>
      <infiniteServer><value>True</value></infiniteServer><toolspecific tool="PIPE" rateDefinition="mu"/></transition>
    <transition id="now"><rate><value>3</value></rate><timed><value>FALSE</value></timed><priority><value>2</value></priority></transition>)xml")));
  EXPECT_EQ(start.pace("one"), 16);
  EXPECT_EQ(start.transition("one").servers, Servers::finite);
  EXPECT_EQ(start.pace("many"), 2.5);
  EXPECT_EQ(start.transition("many").servers, Servers::infinite);
  EXPECT_EQ(start.transition("now").timing, Timing::immediate);
  EXPECT_TRUE(start.transition("now").weight.is(3) && start.transition("now").priority.is(2));
  EXPECT_TRUE(!start.net.places[0].capacity && start.net.places[1].capacity.is(6));
}

std::string mined(const std::string& type, const std::string& numbers, const std::string& policy = "") {
  const auto tool = [](const std::string& keys) {
    return "<toolspecific tool='StochasticPetriNet'>" + keys + "</toolspecific>";
  };
  return around(
      ">" + tool(fmt::format(
                "<property key='distributionType'>{}</property><property key='distributionParameters'>{}</property>",
                type, numbers)),
      policy.empty() ? "" : tool("<property key='executionPolicy'>" + policy + "</property>"));
}

TEST(Pnml, PromAndPm4pyMeanDifferentThingsByTheSameNumbers) {
  const std::string race = "race (enabling memory)";
  EXPECT_DOUBLE_EQ(mean_delay(read(mined("EXPONENTIAL", "4"))), 0.25);
  EXPECT_DOUBLE_EQ(mean_delay(read(mined("EXPONENTIAL", "4", race))), 4);
  EXPECT_DOUBLE_EQ(mean_delay(read(mined("UNIFORM", "2;6"))), 5);
  EXPECT_DOUBLE_EQ(mean_delay(read(mined("UNIFORM", "2;6", race))), 4);
  EXPECT_DOUBLE_EQ(mean_delay(read(mined("LOGNORMAL", "1;2", race))), std::exp(3));
  EXPECT_EQ(read(mined("GAMMA", "2;3", "race (age memory)")).transitions.at(0).memory.text, "resume");
}

TEST(Pnml, TinaIntervalsAndTapaalDistributionsAreDelays) {
  const auto interval = [](const std::string& ends) {
    return read(around("><delay><interval>" + ends + "</interval></delay>"));
  };
  EXPECT_EQ(mean_delay(interval("<cn>4</cn><cn>9</cn>")), 6.5);
  EXPECT_EQ(mean_delay(interval("<cn>4</cn><cn>4</cn>")), 4);
  EXPECT_EQ(Start(interval("<cn>0</cn><cn>0</cn>")).transition("T").timing, Timing::immediate);
  EXPECT_EQ(interval("<cn>4</cn><ci>infty</ci>").transitions.at(0).delay.text, "T_min + exponential(rate = T_rate)");
  EXPECT_DOUBLE_EQ(mean_delay(read(around(" distribution='erlang' shape='3' scale='2'>"))), 6);
  EXPECT_DOUBLE_EQ(mean_delay(read(around(" distribution='triangular' a='1' b='9' c='2'>"))), 4);
}

TEST(Pnml, WopedChoosesABranchAndThenServesIt) {
  const Start start(read(around(
      "><toolspecific tool='WoPeD'><time>2</time><timeUnit>2</timeUnit></toolspecific>",
      R"(<transition id="skip"/><arc id="b" source="P" target="skip"><toolspecific tool="WoPeD"><probability>0.25</probability></toolspecific></arc>)")));
  EXPECT_DOUBLE_EQ(start.pace("T"), 1.0 / 120);
  EXPECT_EQ(start.transition("T_start").timing, Timing::immediate);
  EXPECT_EQ(start.transition("T_start").inputs.at(0).place, 0U);
  EXPECT_TRUE(start.transition("skip").weight.is(0.25));
}

std::string pnpro(const std::string& nodes, const std::string& arcs = "") {
  return "<project><gspn name='g'><nodes>\n" + nodes + "</nodes><edges>" + arcs + "</edges></gspn></project>";
}

TEST(Pnpro, ADelayIsARateWithInfiniteServersUnlessTold) {
  Model model = read(pnpro(
      R"xml(<place name="P" marking="N / 2"/><template name="N" type="INTEGER" last-binding="7"/>
    <constant name="mu" consttype="REAL" value="N / 2"/><transition name="plain" type="EXP"/>
    <transition name="two" type="EXP" delay="mu" nservers="2" guard="#P > 1 &amp;&amp; !(#P == 9)"/>
    <transition name="load" type="EXP" nservers="1" delay="when #P == 1 : 2; when #P == 3 : Max[#P, 8]; ever 0;"/>)xml",
      R"(<arc tail="P" head="plain" kind="INPUT" mult="2"/><arc tail="P" head="two" type="INHIBITOR" multiplicity="N"/>)"));
  const Start start(model);
  EXPECT_EQ(start.count("P"), 3);
  EXPECT_EQ(start.pace("plain"), 1);
  EXPECT_EQ(start.transition("plain").servers, Servers::infinite);
  EXPECT_TRUE(start.transition("plain").inputs.at(0).weight.is(2));
  EXPECT_EQ(start.pace("two"), 3.5);
  EXPECT_TRUE(start.transition("two").server_count.is(2) && start.transition("two").inhibitors.at(0).weight.is(7));
  EXPECT_EQ(start.value(start.transition("two").guard), 1);
  EXPECT_EQ(start.pace("load"), 8);
  model.set("N", 10);
  model.set("plain_rate", 4);
  EXPECT_EQ(Start(model).count("P"), 5);
  EXPECT_EQ(Start(model).pace("plain"), 4);
}

TEST(Pnpro, GeneralTransitionsHaveTheirDensitysMeanAndOneServer) {
  for (const auto& [density, mean] : std::vector<std::pair<std::string, double>>{
           {"I[2.5]", 2.5}, {"Uniform[1, 2 * 2]", 2.5}, {"Erlang[2, 6]", 3}, {"Triangular[1, 5]", 3}}) {
    const Model model = read(pnpro("<transition name='T' type='GEN' delay='" + density + "'/>"));
    EXPECT_DOUBLE_EQ(mean_delay(model), mean) << density;
    EXPECT_FALSE(model.transitions[0].servers);
  }
}

TEST(Pflow, NodesKeyedByIdHaveMassActionAtRateOne) {
  const Model model = read(R"({"places": {"S": {"initial": [9], "capacity": [0]}, "I": {"initial": 2, "capacity": [5]}},
    "transitions": {"meet": {}}, "arcs": [{"source": "S", "target": "meet"}, {"source": "meet", "target": "I", "weight": [2]},
    {"source": "I", "target": "meet", "inhibitTransition": true}]})");
  const Start start(model);
  EXPECT_EQ(model.places.at(0).name.text, "S");
  EXPECT_TRUE(!start.net.places[0].capacity && start.net.places[1].capacity.is(5));
  EXPECT_EQ(model.transitions.at(0).arcs.text, "S -> 2 I");
  EXPECT_EQ(model.transitions.at(0).inhibit.text, "I");
  EXPECT_TRUE(start.transition("meet").mass_action && start.pace("meet") == 1);
}

TEST(Pflow, ListedNodesHaveRatesAndAWeightIsNoPower) {
  const Start start(read(
      R"({"places": [{"id": "A", "initial": 10}], "transitions": [{"id": "pair", "rate": 3}, {"id": "make", "rate": 2}],
    "arcs": [{"from": "A", "to": "pair", "weight": 2}, {"from": "make", "to": "A"}],
    "simulation": {"solver": {"rates": {"make": 7}, "tspan": [0, 20]}}})"));
  EXPECT_EQ(start.pace("pair"), 30);
  EXPECT_EQ(start.pace("make"), 7);
  EXPECT_EQ(start.net.defaults.until, 20);
}

TEST(OtherTools, AnEmptyFileIsNoModel) { EXPECT_THAT(refusal_of(" \n"), HasSubstr("is empty")); }

TEST(OtherTools, AFormatThatWeDoNotReadIsNamed) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"// A queue\n\nctmc\nmodule q\n n : [0..3];\nendmodule", "a PRISM model"},
      {"const int N = 3;\nmodule q n : [0..N]; endmodule", "a PRISM model"},
      {R"({"name": "q", "automata": [], "jani-version" : 1})", "a JANI model"},
      {"|0|\r\n|\r\nf 0 2 0 1 0 0 0\r\n", "GreatSPN's .net format"},
      {"|256\n%\n|\n", "the .def file"},
      {"# by hand\ntr t0 [0,w[ p0 -> p1\npl p0 (1)", "TINA's .net format"},
      {"<log xes.version='1.0'/>", "clepsydra learn"},
      {"<html/>", "holds <html>"}};
  for (const auto& [text, words] : cases) EXPECT_THAT(refusal_of(text), HasSubstr(words));
  EXPECT_EQ(parse_model("# ctmc\nname = 'module q endmodule'").name, "module q endmodule");
  EXPECT_THAT(refusal_of("ctmc = 1"), StartsWith("model:1: "));
  EXPECT_EQ(parse_model(R"({"places": {"jani": {"label": "jani-version"}}})").places.size(), 1);
}

TEST(OtherTools, WhatCannotBeReadIsRefusedByNameAtItsLine) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"<pnml>\n<net id='c'/><feature isColored='true'/></pnml>", "net \"c\": coloured"},
      {pnml("<place id='P'><hlinitialMarking><text>all</text></hlinitialMarking></place>"), "needs a <structure>"},
      {pnml("<place id='P'><initialMarking><value>Default,1,Red,2</value></initialMarking></place>"), "coloured"},
      {pnpro("<color-class name='C' definition='c{2..1}'/>"), "ends before it begins"},
      {"{\"places\":\n{\"P\": {\"initial\": [1, 2]}}}", "place \"P\": coloured"},
      {pnml("<place id='P' invariant='&lt;= 4'/>"), "age of tokens"},
      {around(">", "<arc id='b' source='T' target='Pp'/>"), "no place or transition \"Pp\". Did you mean \"P\"?"},
      {around(">", "<arc id='b' source='P' target='P'/>"), "joins two places"},
      {around(">", "<arc id='b' source='P' target='T' type='stopwatch'/>"), "\"stopwatch\""},
      {pnml("<place id='P'/><transition id='P'/>"), "two nodes"},
      {pnml("<referencePlace id='a' ref='b'/><referencePlace id='b' ref='a'/>"), "cycle"},
      {mined("GAUSSIAN_KERNEL", "1;2"), "GAUSSIAN_KERNEL"},
      {mined("UNIFORM", "1;2", "global preselection"), "preselection"},
      {pnpro("<transition name='T' type='GEN' delay='I[1] + I[2]'/>"), "this density"},
      {pnpro("<transition name='T' type='EXP' delay='lambda'/>"), "no constant \"lambda\""},
      {pnml("<place id='P'>"), "not valid XML"},
      {"{\"places\": [],\n oops}", "not valid JSON"},
      {"{\"places\": [],\n\"transitions\": [{\"id\": \"T\", \"guard\": \"x > 1\"}]}", "guards on data"},
      {"{\"places\":\n" + std::string(100'000, '['), "nested deeper"}};
  for (const auto& [text, words] : cases)
    EXPECT_THAT(refusal_of(text), AllOf(StartsWith("model:2: "), HasSubstr(words)));
}

}  // namespace
}  // namespace clepsydra::testing
