#include "clepsydra/learning/own_net.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

#include "clepsydra/learning/alignment.hpp"
#include "clepsydra/learning/case_net.hpp"
#include "clepsydra/learning/name_list.hpp"
#include "clepsydra/learning/normal_form.hpp"
#include "clepsydra/logs/headings.hpp"
#include "clepsydra/model/compile.hpp"

namespace clepsydra::learning {
namespace {

// Finds the log's activity for a label. Diagrams and logs differ in letter case, spaces and punctuation, and ProM adds
// the lifecycle to a label. A loose match counts only if it is the only one.
class ActivityFinder {
 public:
  explicit ActivityFinder(const std::vector<std::string>& activities) {
    for (ActivityId activity = 0; activity < activities.size(); ++activity) {
      exact_.emplace(activities[activity], activity);
      const auto [entry, is_new] = loose_.emplace(logs::bare(activities[activity]), activity);
      if (!is_new) entry->second = none;
    }
    loose_.erase("");
  }

  ActivityId operator()(const std::string& label) const {
    if (const auto found = exact_.find(label); found != exact_.end()) return found->second;
    if (const auto found = loose_.find(logs::bare(label)); found != loose_.end()) return found->second;
    const std::size_t plus = label.rfind('+');
    const bool has_lifecycle = plus != std::string::npos && logs::bare(label.substr(plus)) == "complete";
    return has_lifecycle ? (*this)(label.substr(0, plus)) : none;
  }

 private:
  std::map<std::string, ActivityId> exact_, loose_;
};

// Tools for workflow nets often save no marking. A case then starts in the places that nothing leads to.
void mark_start_if_bare(Net& net) {
  const auto is_marked = [](const Net::Place& place) { return place.table || (place.tokens && !place.tokens.is(0)); };
  const auto is_source = [](const Net::Transition& transition) { return transition.inputs.empty(); };
  if (std::ranges::any_of(net.places, is_marked) || std::ranges::any_of(net.transitions, is_source)) return;
  for (Net::Place& place : net.places) place.tokens = Expr(1);
  for (const Net::Transition& transition : net.transitions) {
    for (const Net::Arc& arc : transition.outputs) net.places[arc.place].tokens = Expr(0);
  }
}

// In a net that starts from its marking, a marked place that is filled again holds staff, if another is not.
void leave_out_staff(Workflow& net) {
  std::vector<bool> is_refilled(net.places.size());
  std::vector<std::uint32_t> marked;
  for (const Workflow::Transition& transition : net.transitions) {
    for (const std::uint32_t place : transition.outputs) {
      if (transition.inputs[0] == 0) marked.push_back(place);
      if (transition.inputs[0] != 0) is_refilled[place] = true;
    }
  }
  if (std::erase_if(marked, [&](std::uint32_t place) { return !is_refilled[place]; }) == 0) return;
  const auto is_staff = [&](std::uint32_t place) { return std::ranges::count(marked, place) > 0; };
  for (Workflow::Transition& transition : net.transitions) {
    std::erase_if(transition.inputs, is_staff);
    std::erase_if(transition.outputs, is_staff);
  }
}

// The learned model has a source of its own. Where the model's one source is silent and fills one place, cases start
// in that place.
void merge_entry(Workflow& net) {
  const std::vector<std::uint32_t> entries = net.ways_out()[0];
  const Workflow::Transition entry = net.transitions[entries[0]];
  net.places[0].name = "arrived";
  if (entries.size() > 1 || !entry.is_silent() || entry.outputs.size() != 1) return;
  net.transitions.erase(net.transitions.begin() + entries[0]);
  net.places[0].name = net.places[entry.outputs[0]].name;
  for (Workflow::Transition& transition : net.transitions) {
    std::ranges::replace(transition.inputs, entry.outputs[0], 0U);
    std::ranges::replace(transition.outputs, entry.outputs[0], 0U);
  }
}

// Only the arcs that a case passes are kept.
void warn_of_losses(const Model& model, const Net& net, const CaseNet& case_net, bool learns_pools,
                    std::vector<std::string>& warnings) {
  std::vector<std::string> conditional;
  for (const TransitionId id : case_net.steps) {
    const Net::Transition& step = net.transitions[id];
    // The guard of a join only matches the tokens of one case, as the learned join does.
    const bool has_guard = step.guard && !step.guard.is(1) && step.inputs.size() == 1;
    if (has_guard || !step.tests.empty() || !step.inhibitors.empty()) conditional.push_back(step.name);
  }
  if (!conditional.empty()) {
    warnings.push_back(
        fmt::format("the guards, tests and inhibitors of {} are not kept. Shares from the log decide instead.",
                    some_of(conditional)));
  }
  std::vector<std::string> parts;
  for (const Place& place : model.places) {
    if (place.capacity || place.order || place.order_by) parts.push_back(place.name.text);
  }
  for (const Measure& measure : model.measures) parts.push_back(measure.name.text);
  for (const Tally& tally : model.tallies) parts.push_back(tally.name.text);
  if (!parts.empty()) {
    warnings.push_back(fmt::format(
        "capacities, orders of places, measures and tallies are not kept. Add those of {} to the learned model again.",
        some_of(parts)));
  }
  if (!model.resources.empty() && !learns_pools)
    warnings.emplace_back("the model's resources are not kept. Give --resources to learn its pools from the log.");
}

// The transition that does each completed event of a trace, or none. Whether a case has finished is not known yet, so
// one that fits the net only as far as it has come is taken to be under way.
std::vector<std::uint32_t> transitions_of(CaseMarkings& markings, const Trace& trace) {
  Alignment alignment = align(markings, trace, true);
  if (alignment.deviations > 0) {
    Alignment so_far = align(markings, trace, false);
    if (so_far.deviations == 0) alignment = std::move(so_far);
  }
  std::vector<std::uint32_t> transitions(trace.size(), none);
  for (const auto& [transition, event] : alignment.moves) {
    if (event != none) transitions[event] = transition;
  }
  return transitions;
}

// Gives each transition a step of its own, and each event to the step that does it.
void assign_steps(Workflow& net, StepLog& steps) {
  std::vector<ActivityId> step_of(net.transitions.size(), none);
  std::vector<bool> is_taken(steps.log().activities.size());
  bool has_twins = false;
  for (std::size_t id = 0; id < step_of.size(); ++id) {
    const Workflow::Transition& transition = net.transitions[id];
    if (transition.is_silent()) continue;
    if (is_taken[transition.activity]) {
      step_of[id] = steps.add_step(transition.activity, transition.name);
      has_twins = true;
    } else {
      step_of[id] = transition.activity;
      steps.rename(transition.activity, transition.name);
      is_taken[transition.activity] = true;
    }
  }
  CaseMarkings markings(net);
  std::map<Trace, std::vector<std::uint32_t>> known;
  const EventLog& log = steps.log();
  for (std::size_t i = 0; has_twins && i < log.cases(); ++i) {
    const auto [entry, is_new] = known.try_emplace(trace_of(log.trace(i)));
    if (is_new) entry->second = transitions_of(markings, entry->first);
    auto transition = entry->second.begin();
    for (std::size_t event = log.trace_offsets[i]; event < log.trace_offsets[i + 1]; ++event) {
      if (!is_completed(log.events[event])) continue;
      if (*transition != none) steps.assign(event, step_of[*transition]);
      ++transition;
    }
  }
  for (std::size_t id = 0; id < step_of.size(); ++id) net.transitions[id].activity = step_of[id];
}

}  // namespace

OwnNet::OwnNet(const Model& model, StepLog& steps, bool learns_pools) {
  Net net = compile(model);
  mark_start_if_bare(net);
  const std::vector<std::string> activities = steps.log().activities;
  std::vector<std::string> labels;
  const CaseNet case_net(net, labels);
  workflow = case_net.workflow;
  if (case_net.sources.empty() && !case_net.has_types) leave_out_staff(workflow);

  const ActivityFinder find_activity(activities);
  std::vector<std::string> unlogged;
  std::vector<bool> is_modelled(activities.size());
  for (std::size_t id = 0; id < workflow.transitions.size(); ++id) {
    Workflow::Transition& step = workflow.transitions[id];
    const std::optional<TransitionId> origin = case_net.origins[id];
    step.name = origin ? net.transitions[*origin].name : "begin";
    if (!origin) continue;
    const std::string& label = net.transitions[*origin].activity;
    const bool is_expected = !step.is_silent() && (!label.empty() || step.inputs != std::vector<std::uint32_t>{0});
    step.activity = step.is_silent() ? none : find_activity(label.empty() ? step.name : label);
    if (!step.is_silent()) is_modelled[step.activity] = true;
    if (step.is_silent() && is_expected) unlogged.push_back(label.empty() ? step.name : label);
  }
  // A step with no label, such as an event of a diagram, may still be in the log under its name.
  for (std::size_t id = 0; id < workflow.transitions.size(); ++id) {
    Workflow::Transition& step = workflow.transitions[id];
    if (!step.is_silent() || !case_net.origins[id]) continue;
    const ActivityId activity = find_activity(step.name);
    if (activity == none || is_modelled[activity]) continue;
    step.activity = activity;
    is_modelled[activity] = true;
  }

  std::vector<std::string> unmodelled;
  for (ActivityId activity = 0; activity < activities.size(); ++activity) {
    if (!is_modelled[activity]) unmodelled.push_back(activities[activity]);
  }
  if (unmodelled.size() == activities.size()) {
    throw ModelError(fmt::format(
        "the model has none of the log's activities, which are {}. Give those names to its tasks or transitions, or to "
        "their `activity`.",
        some_of(activities)));
  }
  if (!unmodelled.empty()) {
    warnings.push_back(fmt::format("the model lacks the log's {}. That time counts towards the step that comes next.",
                                   some_of(unmodelled)));
  }
  if (!unlogged.empty()) {
    warnings.push_back(fmt::format("the log lacks the model's {}, which will take no time. Is the spelling the same?",
                                   some_of(unlogged)));
  }
  warn_of_losses(model, net, case_net, learns_pools, warnings);

  std::erase_if(workflow.transitions, [](const Workflow::Transition& step) { return step.inputs.empty(); });
  merge_entry(workflow);
  workflow = in_normal_form(std::move(workflow), warnings);
  assign_steps(workflow, steps);
}

}  // namespace clepsydra::learning
