#include "clepsydra/learning/model_builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "clepsydra/formats/name_pool.hpp"
#include "clepsydra/learning/routing.hpp"
#include "clepsydra/learning/wording.hpp"

namespace clepsydra::learning {
namespace {

constexpr double z95 = 1.959964;
// With constant rates, a step that takes no time is given this share of the longest mean.
constexpr double briefest = 1e-4;

std::array<double, 2> around(double value, double relative_error) {
  return {value * std::exp(-z95 * relative_error), value * std::exp(z95 * relative_error)};
}

// The token of a case is `c` in every arc. Those of the other branches of a split are b1, b2 and so on.
class ModelBuilder {
 public:
  ModelBuilder(const FittedNet& fitted, const std::vector<std::string>& activities,
               const std::vector<std::string>& words, Learned& learned)
      : fitted_(fitted),
        net_(fitted.net),
        activities_(activities),
        words_(words),
        learned_(learned),
        model_(learned.model),
        ways_out_(net_.ways_out()),
        pool_of_(activities.size()),
        weights_(net_.transitions.size()),
        remembers_(activities.size()) {}

  void build() {
    values_.claim("c");
    for (const std::string& activity : activities_) transition_names_.push_back(transitions_.claim(activity));
    for (const Workflow::Place& place : net_.places) places_.push_back(add_place(place.name, place.on_branch));
    add_arrivals();
    for (const Pool& pool : fitted_.pools) add_pool(pool);
    std::vector<std::vector<Transition>> steps(net_.transitions.size());
    for (std::size_t id = 0; id < steps.size(); ++id) {
      if (!net_.transitions[id].is_silent()) steps[id] = activity_steps(net_.transitions[id]);
    }
    for (std::uint32_t place = 0; place < net_.places.size(); ++place) add_choice(place);
    for (std::size_t id = 0; id < steps.size(); ++id) {
      if (net_.transitions[id].is_silent()) steps[id] = {silent_step(id)};
      std::ranges::move(steps[id], std::back_inserter(model_.transitions));
    }
    for (const auto& [activity, name] : codes_)
      model_.parameters.push_back({name, Formula(static_cast<double>(code(activity)))});
    if (!fitted_.counts_only) add_types();
  }

 private:
  static std::uint32_t code(ActivityId activity) { return activity == none ? 0 : activity + 1; }

  std::string code_name(ActivityId activity) {
    const auto [entry, is_new] = codes_.try_emplace(activity);
    if (is_new) entry->second = values_.claim(activity == none ? "nothing" : words_[activity]);
    return entry->second;
  }

  std::string add_place(const std::string& wish, bool on_branch) {
    Place& place = model_.places.emplace_back(Place{values_.claim(wish)});
    if (!fitted_.counts_only) place.type = on_branch ? "branch" : "case";
    has_branches_ |= on_branch;
    return place.name.text;
  }

  std::string add_parameter(Learned::Parameter parameter) {
    parameter.name = values_.claim(parameter.name);
    model_.parameters.push_back({parameter.name, number_text(parameter.value)});
    return learned_.parameters.emplace_back(std::move(parameter)).name;
  }

  void add_arrivals() {
    const Arrivals& arrivals = fitted_.arrivals;
    const std::string rate =
        add_parameter({"arrival_rate", arrivals.rate, around(arrivals.rate, arrivals.relative_error), fitted_.cases,
                       "cases an hour"});
    Transition& arrive = model_.transitions.emplace_back(Transition{transitions_.claim("arrive"), "-> " + places_[0]});
    if (arrivals.gaps) {
      arrive.delay = fmt::format("{} / {}", delay_text(*arrivals.gaps, {}), rate);
    } else {
      arrive.rate = arrivals.pattern.empty() ? rate : fmt::format("{} * {}", rate, arrivals.pattern);
    }
  }

  void add_pool(const Pool& pool) {
    const std::string word = pool.name.empty() ? words_[pool.activities[0]] + "_staff" : plain_word(pool.name);
    const auto size = static_cast<double>(pool.size);
    std::string amount = add_parameter({word, size, {absent, absent}, pool.samples, "the most at work at once"});
    const std::vector<std::size_t>& on_duty = pool.on_duty;
    const bool is_daily = std::equal(on_duty.begin() + hours_per_day, on_duty.end(), on_duty.begin());
    const std::size_t period = is_daily ? hours_per_day : hours_per_week;
    std::vector<double> edges;
    std::vector<std::string> levels;
    for (std::size_t hour = 0; hour < period; ++hour) {
      if (hour > 0 && on_duty[hour] == on_duty[hour - 1]) continue;
      if (hour > 0) edges.push_back(static_cast<double>(hour));
      const std::size_t away = pool.size - on_duty[hour];
      levels.push_back(away == 0 ? amount : on_duty[hour] == 0 ? "0" : fmt::format("max({} - {}, 0)", amount, away));
    }
    const std::string name = values_.claim(amount + "_on_duty");
    model_.resources.push_back({name, piecewise_text(fmt::format("t % {}", period), edges, levels)});
    // Saying so keeps the model from warning that chance decides between the pool's queues.
    if (pool.activities.size() > 1) model_.resources.back().order = "random";
    for (const ActivityId activity : pool.activities) pool_of_[activity] = name;
  }

  std::string context_text(const StepTiming::Context& context, const Scale& whole, double mean, bool on_branch) {
    std::vector<std::string> delays;
    for (const LearnedDelay& law : context.laws) {
      const Scale scale{whole.name, mean > 0 ? law.mean / mean : 1};
      const bool is_paced = context.loading > 0;
      delays.push_back(is_paced ? paced_delay_text(law, scale, context.loading, "c.pace") : delay_text(law, scale));
      has_pace_ |= delays.back().find("c.pace") != std::string::npos;
    }
    branches_need_age_ |= on_branch && !context.ages.empty();
    return piecewise_text(on_branch ? "t - c.began" : "t - c.born", context.ages, delays, ",\n    ");
  }

  // The mean is a parameter, and the delay of each context is a multiple of it.
  void set_delay(Transition& step, std::size_t index, const std::string& word, bool on_branch) {
    const StepTiming& timing = fitted_.timings[index];
    const std::string censored = timing.censored > 0 ? fmt::format(", with {} more unfinished", timing.censored) : "";
    if (!step.uses) step.servers = "infinite";
    if (fitted_.counts_only) {
      const double longest = std::ranges::max(fitted_.timings, {}, &StepTiming::mean).mean;
      const double rate = 1 / (timing.mean > 0 ? timing.mean : longest > 0 ? briefest * longest : 1);
      const std::string name = add_parameter(
          {word + "_rate", rate, timing.mean > 0 ? around(rate, timing.relative_error) : std::array{absent, absent},
           timing.observed, timing.mean > 0 ? "an hour" + censored : "an hour; it takes no time in the log"});
      (step.uses ? step.delay : step.rate) = step.uses ? fmt::format("exponential(rate = {})", name) : name;
      return;
    }
    const std::string mean = add_parameter(
        {word + "_mean", timing.mean, around(timing.mean, timing.relative_error), timing.observed, "hours" + censored});
    if (timing.mean == 0 || (timing.contexts.size() == 1 && timing.contexts[0].laws.size() == 1)) {
      step.delay = timing.mean == 0 ? mean : context_text(timing.contexts[0], {mean}, timing.mean, on_branch);
      return;
    }
    std::string text = mean + " * ";
    for (const StepTiming::Context& context : timing.contexts) {
      if (&context != &timing.contexts.back()) {
        std::vector<std::string> tests;
        tests.reserve(context.after.size());
        for (const ActivityId previous : context.after) tests.push_back("c.previous == " + code_name(previous));
        text += fmt::format("if({},\n  ", joined(tests, " or "));
        remembers_[index % activities_.size()] = true;
      }
      text += context_text(context, {}, timing.mean, on_branch);
      text += &context != &timing.contexts.back() ? ",\n" : std::string(timing.contexts.size() - 1, ')');
    }
    step.delay = text;
  }

  std::string term(const std::string& variable, const std::string& place) const {
    return fitted_.counts_only ? place : fmt::format("{}:{}", variable, place);
  }

  std::string side(const std::vector<std::uint32_t>& places) const {
    std::vector<std::string> terms;
    terms.reserve(places.size());
    for (const std::uint32_t place : places)
      terms.push_back(term(terms.empty() ? "c" : fmt::format("b{}", terms.size()), places_[place]));
    return joined(terms, " + ");
  }

  static std::string arcs(const std::string& from, const std::string& to) {
    return from + (to.empty() ? " ->" : " -> " + to);
  }

  std::vector<Transition> activity_steps(const Workflow::Transition& transition) {
    const ActivityId activity = transition.activity;
    const std::string& word = words_[activity];
    const bool on_branch = net_.places[transition.inputs[0]].on_branch;
    std::string from = side(transition.inputs);
    std::vector<Transition> steps;
    const std::size_t wait = activities_.size() + activity;
    if (wait < fitted_.timings.size() && fitted_.timings[wait].mean > 0) {
      const std::string queue = term("c", add_place("queue_for_" + word, on_branch));
      steps.push_back({transitions_.claim("wait_for_" + word), arcs(std::exchange(from, queue), queue)});
      set_delay(steps.back(), wait, word + "_wait", on_branch);
    }
    steps.push_back({.name = transition_names_[activity],
                     .arcs = arcs(from, side(transition.outputs)),
                     .uses = pool_of_[activity],
                     .activity = activities_[activity]});
    set_delay(steps.back(), activity, word, on_branch);
    return steps;
  }

  // In a net with one token, the activity that leads into a place or that follows it.
  ActivityId activity_at(std::uint32_t place, std::vector<std::uint32_t> Workflow::Transition::*arcs_on_it) const {
    const auto found = std::ranges::find_if(net_.transitions, [&](const Workflow::Transition& transition) {
      return !transition.is_silent() && std::ranges::count(transition.*arcs_on_it, place) > 0;
    });
    return found == net_.transitions.end() ? none : found->activity;
  }

  void add_choice(std::uint32_t place) {
    const std::vector<std::uint32_t>& ways = ways_out_[place];
    if (ways.size() < 2 || !net_.places[place].has_shares) return;
    std::vector<CountsByPrevious> taken(ways.size());
    std::ranges::transform(ways, taken.begin(), [&](std::uint32_t id) { return fitted_.taken[id]; });
    const Routing routing = fit_routing(taken, !fitted_.counts_only);
    const bool remembers =
        std::ranges::any_of(routing.ways, [](const Routing::Way& way) { return !way.counts.empty(); });
    if (remembers) remembers_[activity_at(place, &Workflow::Transition::outputs)] = true;
    for (std::size_t i = 0; i < ways.size(); ++i) {
      const auto& [share, ci95, counts] = routing.ways[i];
      std::string& weight = weights_[ways[i]];
      weight =
          add_parameter({"p_" + net_.transitions[ways[i]].name, share, ci95, static_cast<std::size_t>(routing.samples),
                         remembers ? "share, where the step before has no counts" : "share"});
      for (const auto& [previous, count] : counts)
        weight += fmt::format(" + {} * (c.previous == {})", number_text(count), code_name(previous));
    }
  }

  Transition silent_step(std::size_t id) {
    const Workflow::Transition& transition = net_.transitions[id];
    Transition step{.name = transitions_.claim(transition.name),
                    .arcs = arcs(side(transition.inputs), side(transition.outputs)),
                    .weight = weights_[id]};
    if (fitted_.counts_only) return step;
    const bool on_branch = net_.places[transition.inputs[0]].on_branch;
    const char* own_case = on_branch ? "c.case" : "c.id";
    std::vector<std::string> tests;
    for (std::size_t i = 1; i < transition.inputs.size(); ++i)
      tests.push_back(fmt::format("b{}.case == {}", i, own_case));
    step.guard = joined(tests, " and ");
    for (std::size_t i = 1; i < transition.outputs.size(); ++i) {
      step.set.push_back({fmt::format("b{}.case", i), own_case});
      if (has_pace_) step.set.push_back({fmt::format("b{}.pace", i), "c.pace"});
      if (branches_need_age_) step.set.push_back({fmt::format("b{}.began", i), on_branch ? "c.began" : "c.born"});
    }
    if (net_.has_one_token && transition.inputs[0] != 0 && !transition.outputs.empty() &&
        remembers_[activity_at(transition.outputs[0], &Workflow::Transition::inputs)])
      step.set.push_back({"c.previous", code_name(activity_at(transition.inputs[0], &Workflow::Transition::outputs))});
    return step;
  }

  void add_types() {
    TokenType own{"case"}, branch{.name = "branch", .attributes = {{"case", 0}}};
    if (has_pace_)
      own.attributes.push_back({"pace", "normal(mean = 0, sd = 1)"}), branch.attributes.push_back({"pace", 0});
    if (branches_need_age_) branch.attributes.push_back({"began", 0});
    if (!codes_.empty()) own.attributes.push_back({"previous", 0});
    model_.types.push_back(std::move(own));
    if (has_branches_) model_.types.push_back(std::move(branch));
  }

  const FittedNet& fitted_;
  const Workflow& net_;
  const std::vector<std::string>& activities_;
  const std::vector<std::string>& words_;
  Learned& learned_;
  Model& model_;
  std::vector<std::vector<std::uint32_t>> ways_out_;
  NamePool values_ = NamePool::of_values(), transitions_;
  std::vector<std::string> places_, transition_names_, pool_of_, weights_;
  std::vector<bool> remembers_;  // by activity: whether its delay, or the choice after it, reads `previous`
  std::map<ActivityId, std::string> codes_;
  bool has_branches_ = false, has_pace_ = false, branches_need_age_ = false;
};

}  // namespace

void build_model(const FittedNet& fitted, const std::vector<std::string>& activities,
                 const std::vector<std::string>& words, Learned& learned) {
  ModelBuilder(fitted, activities, words, learned).build();
}

}  // namespace clepsydra::learning
