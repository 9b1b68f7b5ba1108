// PNML has no standard for time, so each tool stores its own.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>

#include "clepsydra/formats/nets/pnml.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra::pnml {
namespace {

using pugi::xml_node;

// The roles name its parameters, in the tool's order; TAPAAL's are also its attributes.
struct Law {
  std::string_view tool, name;
  std::array<const char*, 3> roles;
  std::string_view ours;
  bool is_rate = false;

  std::size_t size() const { return roles.size() - std::ranges::count(roles, nullptr); }
};

constexpr std::array<Law, 25> laws{{
    {"ProM", "EXPONENTIAL", {"mean"}, "1 / {0}", true},
    {"ProM", "DETERMINISTIC", {"delay"}, "{0}"},
    {"ProM", "UNIFORM", {"min", "max"}, "uniform({0}, {1})"},
    {"ProM", "NORMAL", {"mean", "sd"}, "normal(mean = {0}, sd = {1})"},
    {"ProM", "LOGNORMAL", {"mu", "sigma"}, "lognormal(mu = {0}, sigma = {1})"},
    {"ProM", "GAMMA", {"shape", "scale"}, "gamma(shape = {0}, scale = {1})"},
    {"ProM", "BETA", {"a", "b"}, "beta(a = {0}, b = {1})"},
    {"pm4py", "EXPONENTIAL", {"rate"}, "{0}", true},
    {"pm4py", "DETERMINISTIC", {"delay"}, "{0}"},
    {"pm4py", "UNIFORM", {"min", "width"}, "uniform({0}, {0} + {1})"},
    {"pm4py", "NORMAL", {"mean", "sd"}, "normal(mean = {0}, sd = {1})"},
    {"pm4py", "LOGNORMAL", {"sigma", "shift", "scale"}, "max(0, {1} + lognormal(mu = log({2}), sigma = {0}))"},
    {"pm4py", "GAMMA", {"shape", "shift", "scale"}, "max(0, {1} + gamma(shape = {0}, scale = {2}))"},
    {"TAPAAL", "exponential", {"rate"}, "{0}", true},
    {"TAPAAL", "constant", {"value"}, "{0}"},
    {"TAPAAL", "uniform", {"a", "b"}, "uniform({0}, {1})"},
    {"TAPAAL", "normal", {"mean", "stddev"}, "max(0, normal(mean = {0}, sd = {1}))"},
    {"TAPAAL", "gamma", {"shape", "scale"}, "gamma(shape = {0}, scale = {1})"},
    {"TAPAAL", "erlang", {"shape", "scale"}, "erlang(k = {0}, rate = 1 / {1})"},
    {"TAPAAL", "discrete uniform", {"a", "b"}, "floor(uniform({0}, {1} + 1))"},
    {"TAPAAL", "geometric", {"p"}, "geometric(p = {0}) - 1"},
    {"TAPAAL", "triangular", {"a", "b", "c"}, "triangular({0}, {2}, {1})"},
    {"TAPAAL", "log normal", {"logMean", "logStddev"}, "lognormal(mu = {0}, sigma = {1})"},
    {"TINA", "bounded", {"min", "max"}, "uniform({0}, {1})"},
    {"TINA", "unbounded", {"min", "rate"}, "{0} + exponential(rate = {1})"},
}};

// WoPeD's units, from seconds to years, in minutes.
constexpr std::array<double, 7> woped_minutes{1.0 / 60, 1, 60, 1440, 7 * 1440, 30 * 1440, 360 * 1440};

std::string property(xml_node node, const char* key) {
  return tool_specific(node, "StochasticPetriNet").find_child_by_attribute("key", key).text().get();
}

double mined_weight(xml_node transition) { return number_in_text(property(transition, "weight")); }

double woped_time(xml_node transition) { return child(tool_specific(transition, "WoPeD"), "time").text().as_double(); }

class Timing {
 public:
  Timing(const XmlFile& file, const Elements& elements, const ForeignFormulas& formulas, NetBuilder& net)
      : file_(file), elements_(elements), formulas_(formulas), net_(net) {}

  void read() {
    read_probabilities();
    if (any([](xml_node node) { return woped_time(node) > 0; })) return read_woped();
    // PIPE stores a net that was drawn with no thought of time as one of plain immediates. We write only real ones.
    const bool pipe_has_timing = any([](xml_node node) {
      const auto is_given = [&](const char* name) {
        return !label(node, name).empty() && number_in_text(label(node, name)) != 1;
      };
      return folded(label(node, "timed")) == "true" || (label(node, "timed").empty() && !label(node, "rate").empty()) ||
             is_given("rate") || is_given("priority") || !child(node, "delay").empty() ||
             !tool_specific(node, our_tool).empty();
    });
    has_priorities_ = any([](xml_node node) { return !child(node, "priority").empty(); });
    read_prom_settings();
    if (!from_prom_) find_chances_of_skipping();
    const bool tapaal_has_timing = child(file_.root(), "feature").attribute("isStochastic").as_bool(true);
    std::size_t untimed = 0;
    for (std::size_t i = 0; i < elements_.transitions.size(); ++i) {
      node_ = elements_.transitions[i];
      transition_ = &net_.model().transitions[i];
      if (!property(node_, "distributionType").empty()) {
        read_mined();
      } else if (!child(node_, "delay").empty()) {
        read_interval();
      } else if (tapaal_has_timing && !node_.attribute("distribution").empty()) {
        read_tapaal();
      } else if (pipe_has_timing && !(label(node_, "timed") + label(node_, "rate")).empty()) {
        read_pipe();
      } else {
        transition_->rate = net_.as_parameter(*transition_, "rate", probability_of(node_));
        ++untimed;
      }
    }
    if (untimed == 0) return;
    net_.warn(
        fmt::format("The file has no timing for {} transitions, so each has rate 1{}. Change one with --set "
                    "NAME_rate=VALUE.",
                    untimed == elements_.transitions.size() ? "its" : fmt::format("{} of its", untimed),
                    probabilities_.empty() ? "" : " times the probability of its arcs"));
  }

 private:
  template <class Test>
  bool any(Test test) const {
    return std::ranges::any_of(elements_.transitions, test);
  }

  Formula formula(const std::string& text) const { return formulas_.read(text, file_.position(node_)); }

  [[noreturn]] void refuse(std::string_view message) const {
    file_.refuse(node_, fmt::format("transition \"{}\": {}", transition_->name.text, message));
  }

  const Law& law_named(std::string_view tool, std::string_view name) const {
    const auto* law = std::ranges::find_if(laws, [&](const Law& it) { return it.tool == tool && it.name == name; });
    if (law == laws.end()) refuse(fmt::format("the {} distribution \"{}\" is not supported.", tool, name));
    return *law;
  }

  void apply(const Law& law, std::vector<std::string> values) {
    if (values.size() != law.size() || std::ranges::count(values, "") > 0)
      refuse(fmt::format("the {} distribution \"{}\" needs {} numbers.", law.tool, law.name, law.size()));
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = net_.as_parameter(*transition_, law.roles.at(i), formula(values[i])).text;
    values.resize(law.roles.size());
    Formula& pace = law.is_rate ? transition_->rate : transition_->delay;
    pace = {fmt::format(fmt::runtime(law.ours), values[0], values[1], values[2]), file_.position(node_)};
  }

  // PIPE and Storm. An immediate's `rate` is its weight.
  void read_pipe() {
    std::string rate = label(tool_specific(node_, "PIPE"), "rateDefinition");
    if (rate.empty()) rate = label(node_, "parameter");
    if (rate.empty()) rate = label(node_, "rate");
    const std::string timed = folded(label(node_, "timed")), priority = label(node_, "priority");
    if (timed == "false")
      return net_.set_choice(*transition_, formula(rate),
                             formula(priority.empty() && has_priorities_ ? "0" : priority));
    if (timed != "true" && !timed.empty()) refuse("<timed> must be true or false.");
    if (rate.empty()) refuse("it is timed, but has no rate.");
    transition_->rate = net_.as_parameter(*transition_, "rate", formula(rate));
    if (has_infinite_servers(node_)) transition_->servers = "infinite";
  }

  // ProM and pm4py use the same keys for different numbers. ProM alone writes the net's settings and training data.
  void read_prom_settings() {
    policy_ = property(elements_.net, "executionPolicy");
    const std::string unit = property(elements_.net, "timeUnit");
    if (unit != "unspecified") net_.model().time_unit = unit;
    const auto has_training_data = [](xml_node node) {
      return !tool_specific(node, "StochasticPetriNet").find_child_by_attribute("key", "trainingData").empty();
    };
    from_prom_ = !policy_.empty() || !unit.empty() || any(has_training_data);
    std::ranges::transform(policy_, policy_.begin(), [](unsigned char letter) { return std::tolower(letter); });
  }

  // pm4py weighs an immediate against the timed transitions that have the same inputs; ours would always win. So it
  // fires at once with its share of the weight that is left, and otherwise stays out.
  void find_chances_of_skipping() {
    std::map<std::string, std::vector<xml_node>> rivals;
    for (std::size_t i = 0; i < elements_.transitions.size(); ++i) {
      std::vector<WeightedName> inputs = net_.inputs(i);
      std::ranges::sort(inputs, {}, &WeightedName::name);
      const xml_node node = elements_.transitions[i];
      if (!inputs.empty() && mined_weight(node) > 0) rivals[terms_text(inputs)].push_back(node);
    }
    const auto is_immediate = [](xml_node node) { return property(node, "distributionType") == "IMMEDIATE"; };
    for (const auto& [inputs, nodes] : rivals) {
      if (std::ranges::all_of(nodes, is_immediate)) continue;
      double left = 0;
      for (const xml_node node : nodes) left += mined_weight(node);
      for (const xml_node node : nodes) {
        if (is_immediate(node)) chances_[node] = mined_weight(node) / std::exchange(left, left - mined_weight(node));
      }
    }
  }

  void read_mined() {
    if (chances_.contains(node_)) {
      const Formula chance = net_.as_parameter(*transition_, "chance", chances_.at(node_));
      transition_->delay = {fmt::format("if(bernoulli({}), 0, inf)", chance.text), chance.position};
      transition_->servers = "infinite";
      return;
    }
    const std::string type = property(node_, "distributionType"), list = property(node_, "distributionParameters");
    if (type == "IMMEDIATE")
      return net_.set_choice(*transition_, formula(property(node_, "weight")), formula(property(node_, "priority")));
    std::vector<std::string> values;
    for (std::size_t start = 0; start < list.size(); start += values.back().size() + 1)
      values.push_back(list.substr(start, list.find(';', start) - start));
    apply(law_named(from_prom_ ? "ProM" : "pm4py", type), values);
    const auto policy_has = [&](const char* word) { return policy_.find(word) != std::string::npos; };
    if (policy_has("preselection") || (policy_has("resampling") && transition_->delay))
      refuse(fmt::format("ProM's execution policy \"{}\" is not supported.", policy_));
    if (policy_has("age") && transition_->delay) transition_->memory = "resume";
    if (from_prom_) return;
    net_.warn(
        "The distributions are read as pm4py writes them: an exponential by its rate, a uniform by its start and "
        "width. Timed transitions race each other, whatever their weights.");
  }

  // TINA gives the earliest and the latest firing, and no law between them.
  void read_interval() {
    std::vector<std::string> ends;
    for (const xml_node end : child(child(node_, "delay"), "interval").children())
      ends.emplace_back(local_name(end) == "cn" ? end.text().get() : "");
    if (ends.size() != 2 || ends[0].empty()) refuse("its <delay> must hold an interval of two numbers.");
    if (number_in_text(ends[0]) == number_in_text(ends[1])) {
      if (number_in_text(ends[0]) != 0) transition_->delay = net_.as_parameter(*transition_, "delay", formula(ends[0]));
      return;
    }
    const bool bounded = !ends[1].empty();
    apply(law_named("TINA", bounded ? "bounded" : "unbounded"), {ends[0], bounded ? ends[1] : "1"});
    net_.warn(bounded ? "A firing interval is read as a uniform delay."
                      : "A firing interval with no end is read as its start plus an exponential delay of rate 1.");
  }

  void read_tapaal() {
    const Law& law = law_named("TAPAAL", label(node_, "distribution"));
    if (node_.attribute("urgent").as_bool() || (law.name == "constant" && node_.attribute("value").as_double(1) == 0)) {
      const std::string weight = label(node_, "weight");
      const bool always_wins = weight.starts_with("inf") || weight.starts_with("Inf");
      return net_.set_choice(*transition_, formula(always_wins ? "" : weight), always_wins ? 2 : 1);
    }
    std::vector<std::string> values;
    values.reserve(law.size());
    for (std::size_t i = 0; i < law.size(); ++i) values.push_back(label(node_, law.roles.at(i)));
    apply(law, values);
  }

  // WoPeD puts the chance of a branch on an arc into or out of its transition.
  void read_probabilities() {
    for (const xml_node arc : elements_.arcs) {
      const double probability = child(tool_specific(arc, "WoPeD"), "probability").text().as_double(1);
      if (probability == 1) continue;
      const std::string source = label(arc, "source");
      probabilities_.emplace(net_.is_place(source) ? label(arc, "target") : source, 1).first->second *= probability;
    }
  }

  double probability_of(xml_node transition) const {
    const auto found = probabilities_.find(label(transition, "id"));
    return found == probabilities_.end() ? 1 : found->second;
  }

  // A branch is chosen first and served after, so a task that competes for its input gets an immediate start.
  void read_woped() {
    const std::vector<std::size_t> competing = net_.in_conflict();
    for (std::size_t i = 0; i < elements_.transitions.size(); ++i) {
      node_ = elements_.transitions[i];
      transition_ = &net_.model().transitions[i];
      if (woped_time(node_) > 0) {
        const unsigned unit = child(tool_specific(node_, "WoPeD"), "timeUnit").text().as_uint(1);
        if (unit >= woped_minutes.size()) refuse("its <timeUnit> must be from 0 to 6.");
        const Formula mean = net_.as_parameter(*transition_, "mean", woped_time(node_) * woped_minutes.at(unit));
        transition_->rate = {"1 / " + mean.text, mean.position};
        transition_->servers = "infinite";
        if (!std::ranges::binary_search(competing, i)) continue;
        transition_ = &net_.add_start(i);
      }
      net_.set_choice(*transition_, probability_of(node_), {});
    }
    net_.model().time_unit = "min";
    net_.warn("WoPeD's service times are read as the means of exponential delays, and its resources as unlimited.");
  }

  const XmlFile& file_;
  const Elements& elements_;
  const ForeignFormulas& formulas_;
  NetBuilder& net_;
  std::unordered_map<std::string, double> probabilities_;
  std::map<xml_node, double> chances_;
  std::string policy_;
  bool from_prom_ = false, has_priorities_ = false;
  xml_node node_;  // the transition being read
  Transition* transition_ = nullptr;
};

}  // namespace

void read_timing(const XmlFile& file, const Elements& elements, const ForeignFormulas& formulas, NetBuilder& net) {
  Timing(file, elements, formulas, net).read();
}

}  // namespace clepsydra::pnml
