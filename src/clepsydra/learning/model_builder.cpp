#include "clepsydra/learning/model_builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "clepsydra/learning/parts/arrival_parts.hpp"
#include "clepsydra/learning/parts/choice_parts.hpp"
#include "clepsydra/learning/parts/pool_parts.hpp"
#include "clepsydra/learning/wording.hpp"

namespace clepsydra::learning {
namespace {

// With constant rates, a step that takes no time is given this share of the longest mean.
constexpr double briefest = 1e-4;

// The token of a case is `c` in every arc. Those of the other branches of a split are b1, b2 and so on.
class ModelBuilder {
 public:
  ModelBuilder(const FittedNet& fitted, const std::vector<std::string>& activities,
               const std::vector<std::string>& words, Learned& learned)
      : fitted_(fitted),
        net_(fitted.net),
        activities_(activities),
        words_(words),
        draft_(learned),
        model_(learned.model),
        ways_out_(net_.ways_out()),
        weights_(net_.transitions.size()),
        remembers_(activities.size()) {}

  void build() {
    for (const std::string& activity : activities_) transition_names_.push_back(draft_.transitions.claim(activity));
    for (const Workflow::Place& place : net_.places) places_.push_back(add_place(place.name, place.on_branch));
    add_arrivals(fitted_.arrivals, fitted_.cases, places_[0], draft_);
    for (const Pool& pool : fitted_.pools) add_pool(pool);
    std::vector<std::vector<Transition>> steps(net_.transitions.size());
    for (std::size_t id = 0; id < steps.size(); ++id) {
      if (!net_.transitions[id].is_silent()) steps[id] = activity_steps(net_.transitions[id]);
    }
    for (std::uint32_t place = 0; place < net_.places.size(); ++place) add_choice(place);
    for (std::size_t id = 0; id < steps.size(); ++id) {
      const Workflow::Transition& transition = net_.transitions[id];
      if (transition.is_silent()) {
        steps[id] = {silent_step(id)};
      } else if (tokens_carry_previous() && !transition.outputs.empty()) {
        steps[id].back().set.push_back({"c.previous", code_name(transition.activity)});
      }
      std::ranges::move(steps[id], std::back_inserter(model_.transitions));
    }
    for (const auto& [activity, name] : codes_)
      model_.parameters.push_back({name, Formula(static_cast<double>(code(activity)))});
    if (!fitted_.counts_only) add_types();
  }

  std::vector<std::string> pool_names;

 private:
  struct Staff {
    const Pool* pool;
    PoolParts parts;
  };

  static std::uint32_t code(ActivityId activity) { return activity == none ? 0 : activity + 1; }

  // A net with one token sets `previous` only on the way into a step that reads it. In any other, each activity does.
  bool tokens_carry_previous() const { return !net_.has_one_token && !codes_.empty(); }

  std::string code_name(ActivityId activity) {
    const auto [entry, is_new] = codes_.try_emplace(activity);
    if (is_new) entry->second = draft_.values.claim(activity == none ? "nothing" : words_[activity]);
    return entry->second;
  }

  std::string add_place(const std::string& wish, bool on_branch) {
    Place& place = model_.places.emplace_back(Place{draft_.values.claim(wish)});
    if (!fitted_.counts_only) place.type = on_branch ? "branch" : "case";
    has_branches_ |= on_branch;
    return place.name.text;
  }

  void add_pool(const Pool& pool) {
    const std::string word = pool.name.empty() ? words_[pool.activities[0]] + "_staff" : plain_word(pool.name);
    const PoolParts parts(pool, word, fitted_.counts_only, draft_);
    pool_names.push_back(parts.size_parameter);
    for (const ActivityId activity : pool.activities) staff_of_.emplace(activity, Staff{&pool, parts});
  }

  // The calendar outside which a step stands still. It is its pool's own where that fits, so that one edit changes
  // both.
  std::string calendar_of(std::size_t step) {
    const WorkingHours& clock = fitted_.clocks[step];
    const auto staff = staff_of_.find(step % activities_.size());
    if (staff == staff_of_.end()) return draft_.shared_calendar("working_hours", clock);
    const auto& [pool, parts] = staff->second;
    return clock == pool->hours() ? parts.calendar : draft_.shared_calendar("working_hours", clock);
  }

  void give_to_pool(Transition& step, ActivityId activity, const std::string& queue) {
    const auto staff = staff_of_.find(activity);
    if (staff == staff_of_.end()) return;
    const auto& [pool, parts] = staff->second;
    step.uses = parts.resource;
    if (fitted_.counts_only) return;
    if (const auto rank = pool->priority.find(activity); rank != pool->priority.end() && rank->second > 1)
      step.priority = std::to_string(rank->second);
    if (const auto order = pool->queue_order.find(activity); order != pool->queue_order.end()) {
      Place& place = *std::ranges::find(model_.places, queue, [](const Place& each) { return each.name.text; });
      place.order = order->second == Order::lifo ? "lifo" : "random";
    }
  }

  std::string context_text(const StepTiming::Context& context, const Scale& whole, double mean, bool on_branch,
                           const TableHome& tables) {
    std::vector<std::string> delays;
    for (const LearnedDelay& law : context.laws) {
      const Scale scale{whole.name, mean > 0 ? law.mean / mean : 1};
      const bool is_paced = context.loading > 0;
      delays.push_back(is_paced ? paced_delay_text(law, scale, context.loading, "c.pace", tables)
                                : delay_text(law, scale, tables));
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
    const std::string calendar = timing.mean > 0 ? calendar_of(index) : "";
    const std::string hour = calendar.empty() ? "hour" : "working hour";
    if (fitted_.counts_only) {
      const double longest = std::ranges::max(fitted_.timings, {}, &StepTiming::mean).mean;
      const double rate = 1 / (timing.mean > 0 ? timing.mean : longest > 0 ? briefest * longest : 1);
      const std::string name = draft_.add_parameter(
          {word + "_rate", rate,
           timing.mean > 0 ? interval_around(rate, timing.relative_error) : std::array{absent, absent}, timing.observed,
           timing.mean > 0 ? "for each " + hour + censored : "for each hour; it takes no time in the log"});
      if (step.uses) {
        step.delay = fmt::format("exponential(rate = {})", name);
        step.speed = calendar;
      } else {
        step.rate = product_text({name, calendar});
      }
      return;
    }
    step.speed = calendar;
    const TableHome tables{draft_, word};
    const std::string mean =
        draft_.add_parameter({word + "_mean", timing.mean, interval_around(timing.mean, timing.relative_error),
                              timing.observed, hour + "s" + censored});
    if (timing.mean == 0 || (timing.contexts.size() == 1 && timing.contexts[0].laws.size() == 1)) {
      step.delay = timing.mean == 0 ? mean : context_text(timing.contexts[0], {mean}, timing.mean, on_branch, tables);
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
      text += context_text(context, {}, timing.mean, on_branch, tables);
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
    std::string queue = places_[transition.inputs[0]];
    std::vector<Transition> steps;
    const std::size_t wait = activities_.size() + activity;
    if (wait < fitted_.timings.size() && fitted_.timings[wait].mean > 0) {
      queue = add_place("queue_for_" + word, on_branch);
      steps.push_back({draft_.transitions.claim("wait_for_" + word), arcs(from, term("c", queue))});
      from = term("c", queue);
      set_delay(steps.back(), wait, word + "_wait", on_branch);
    }
    steps.push_back({.name = transition_names_[activity],
                     .arcs = arcs(from, side(transition.outputs)),
                     .activity = activities_[activity]});
    give_to_pool(steps.back(), activity, queue);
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
    if (routing.remembers()) remembers_[activity_at(place, &Workflow::Transition::outputs)] = true;
    std::vector<std::string> names(ways.size());
    std::ranges::transform(ways, names.begin(), [&](std::uint32_t id) { return net_.transitions[id].name; });
    const std::vector<std::string> weights = add_shares(
        routing, names, [this](ActivityId previous) { return code_name(previous); }, draft_);
    for (std::size_t i = 0; i < ways.size(); ++i) weights_[ways[i]] = weights[i];
  }

  Transition silent_step(std::size_t id) {
    const Workflow::Transition& transition = net_.transitions[id];
    Transition step{.name = draft_.transitions.claim(transition.name),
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
      if (tokens_carry_previous()) step.set.push_back({fmt::format("b{}.previous", i), "c.previous"});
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
    if (tokens_carry_previous()) branch.attributes.push_back({"previous", 0});
    model_.types.push_back(std::move(own));
    if (has_branches_) model_.types.push_back(std::move(branch));
  }

  const FittedNet& fitted_;
  const Workflow& net_;
  const std::vector<std::string>& activities_;
  const std::vector<std::string>& words_;
  ModelDraft draft_;
  Model& model_;
  std::vector<std::vector<std::uint32_t>> ways_out_;
  std::vector<std::string> places_, transition_names_, weights_;
  std::map<ActivityId, Staff> staff_of_;
  std::vector<bool> remembers_;  // by activity: whether its delay, or the choice after it, reads `previous`
  std::map<ActivityId, std::string> codes_;
  bool has_branches_ = false, has_pace_ = false, branches_need_age_ = false;
};

}  // namespace

void build_model(const FittedNet& fitted, const std::vector<std::string>& activities,
                 const std::vector<std::string>& words, Learned& learned) {
  ModelBuilder builder(fitted, activities, words, learned);
  builder.build();
  for (std::string& name : builder.pool_names) learned.check.pools.push_back({std::move(name)});
}

}  // namespace clepsydra::learning
