#include "clepsydra/learning/normal_form.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <optional>
#include <utility>

#include "clepsydra/learning/case_behaviour.hpp"
#include "clepsydra/learning/interruption.hpp"
#include "clepsydra/learning/name_list.hpp"
#include "clepsydra/learning/wording.hpp"

namespace clepsydra::learning {
namespace {

using PlaceList = std::vector<std::uint32_t>;

std::string some_places(const Workflow& net, const PlaceList& places) {
  std::vector<std::string> names;
  names.reserve(places.size());
  for (const std::uint32_t place : places) names.push_back(net.places[place].name);
  return some_of(names);
}

void require_sound(const Workflow& net, const CaseBehaviour& behaviour) {
  if (behaviour.crowded != none) {
    throw ModelError(
        fmt::format("in the model, one case can have two tokens in {}, so the log cannot tell which of them a step "
                    "took. Do parallel branches meet there without a join?",
                    some_places(net, {behaviour.crowded})));
  }
  if (!behaviour.dead.empty()) {
    throw ModelError(fmt::format(
        "in the model, a case can get stuck with its tokens in {}. Does a join there wait for a branch that was not "
        "taken?",
        some_places(net, behaviour.dead[0])));
  }
  if (!behaviour.can_finish) {
    throw ModelError(
        "in the model, no case ever ends. Give it a way out of the net, or into a place that nothing takes from.");
  }
}

// Also drops the places that only those touch, so that every place has a way out.
void drop_dead_transitions(Workflow& net, const CaseBehaviour& behaviour, std::vector<std::string>& warnings) {
  Workflow alive;
  std::vector<std::string> dead;
  PlaceList new_place(net.places.size(), none);
  new_place[0] = alive.add_place(net.places[0].name);
  for (std::size_t id = 0; id < net.transitions.size(); ++id) {
    Workflow::Transition& transition = net.transitions[id];
    if (!behaviour.can_fire[id]) {
      dead.push_back(transition.name);
      continue;
    }
    for (PlaceList* side : {&transition.inputs, &transition.outputs}) {
      for (std::uint32_t& place : *side) {
        if (new_place[place] == none) new_place[place] = alive.add_place(net.places[place].name);
        place = new_place[place];
      }
    }
    alive.transitions.push_back(std::move(transition));
  }
  net = std::move(alive);
  if (!dead.empty())
    warnings.push_back(fmt::format("no case can reach {} in the model, so it is left out.", some_of(dead)));
}

// Branches that end by themselves are joined after their ends, so that a case lasts until the last is over. That needs
// each set of ends to show that no other is still to come. Empty where it does not.
std::optional<Workflow> with_ends_joined(Workflow net) {
  for (Workflow::Transition& transition : net.transitions) {
    if (transition.outputs.empty()) transition.outputs = {net.add_place("done_" + plain_word(transition.name))};
  }
  const CaseBehaviour behaviour(net);
  if (behaviour.crowded != none) return {};
  for (const PlaceList& ends : behaviour.dead) {
    const auto has_more = [&](const PlaceList& others) {
      return others != ends && std::ranges::includes(others, ends);
    };
    if (std::ranges::any_of(behaviour.dead, has_more)) return {};
    net.transitions.push_back({ends, {}, none, "finish"});
  }
  return net;
}

// Transitions with the same inputs share one join, after which the choice among them is free.
void separate_joins(Workflow& net) {
  std::map<PlaceList, std::vector<std::size_t>> by_inputs;
  for (std::size_t id = 0; id < net.transitions.size(); ++id) {
    PlaceList inputs = net.transitions[id].inputs;
    std::ranges::sort(inputs);
    if (inputs.size() > 1) by_inputs[inputs].push_back(id);
  }
  for (const auto& [inputs, takers] : by_inputs) {
    if (takers.size() == 1 && net.transitions[takers[0]].is_silent()) continue;
    const std::string word = plain_word(net.transitions[takers[0]].name);
    const std::uint32_t joined = net.add_place((takers.size() == 1 ? "before_" : "choice_at_") + word);
    for (const std::size_t id : takers) net.transitions[id].inputs = {joined};
    net.transitions.push_back({inputs, {joined}, none, "join_" + word});
  }
}

void separate_choices_and_splits(Workflow& net) {
  const std::vector<PlaceList> ways_out = net.ways_out();
  std::vector<Workflow::Transition> steps;
  for (Workflow::Transition step : net.transitions) {
    const std::string word = plain_word(step.name);
    if (!step.is_silent() && ways_out[step.inputs[0]].size() > 1) {
      const PlaceList chosen{net.add_place("before_" + word)};
      steps.push_back({std::exchange(step.inputs, chosen), chosen, none, "choose_" + word});
    }
    steps.push_back(step);
    if (!step.is_silent() && step.outputs.size() > 1) {
      steps.back().outputs = {net.add_place("after_" + word)};
      steps.push_back({steps.back().outputs, step.outputs, none, "split_" + word});
    }
  }
  net.transitions = std::move(steps);
}

// Adds places to `is_own` until each transition takes the case's own token just when it passes it on or ends, and at
// most once: an S-component (Desel and Esparza 1995). Leaves it as it was if there is none.
bool complete_own_places(const Workflow& net, std::vector<bool>& is_own) {
  Interruption::poll();
  const auto own_among = [&](const PlaceList& places) {
    return std::ranges::count_if(places, [&](std::uint32_t place) { return is_own[place]; });
  };
  const PlaceList* narrowest = nullptr;
  for (const Workflow::Transition& transition : net.transitions) {
    const std::ptrdiff_t taken = own_among(transition.inputs);
    const std::ptrdiff_t made = own_among(transition.outputs);
    if (taken > 1 || made > 1) return false;
    if (taken == made || transition.outputs.empty()) continue;
    const PlaceList& lacking = taken == 0 ? transition.inputs : transition.outputs;
    if (narrowest == nullptr || lacking.size() < narrowest->size()) narrowest = &lacking;
  }
  if (narrowest == nullptr) return true;
  for (const std::uint32_t place : *narrowest) {
    is_own[place] = true;
    if (complete_own_places(net, is_own)) return true;
    is_own[place] = false;
  }
  return false;
}

void mark_branches(Workflow& net) {
  std::vector<bool> is_own(net.places.size());
  is_own[0] = true;
  if (!complete_own_places(net, is_own)) {
    throw ModelError(
        "the model has no path that one token of a case follows from start to end. Close each parallel split with a "
        "join of the same branches.");
  }
  for (std::size_t place = 0; place < is_own.size(); ++place) net.places[place].on_branch = !is_own[place];
  for (Workflow::Transition& transition : net.transitions) {
    for (PlaceList* side : {&transition.inputs, &transition.outputs})
      std::ranges::stable_partition(*side, [&](std::uint32_t place) { return is_own[place]; });
  }
}

// Each transition gets its share from one place at most: the one with the most ways out.
void mark_choices(Workflow& net, std::vector<std::string>& warnings) {
  const CaseBehaviour behaviour(net);
  const std::vector<PlaceList> ways_out = net.ways_out();
  PlaceList contested;
  for (std::uint32_t place = 0; place < net.places.size(); ++place) {
    net.places[place].has_shares = false;
    if (behaviour.is_contested[place]) contested.push_back(place);
  }
  std::ranges::stable_sort(contested, std::greater(), [&](std::uint32_t place) { return ways_out[place].size(); });
  std::vector<bool> has_share(net.transitions.size());
  PlaceList unfree;
  for (const std::uint32_t place : contested) {
    const PlaceList& ways = ways_out[place];
    if (std::ranges::any_of(ways, [&](std::uint32_t id) { return net.transitions[id].inputs.size() > 1; }))
      unfree.push_back(place);
    if (std::ranges::any_of(ways, [&](std::uint32_t id) { return has_share[id]; })) continue;
    net.places[place].has_shares = true;
    for (const std::uint32_t id : ways) has_share[id] = true;
  }
  if (unfree.empty()) return;
  warnings.push_back(
      fmt::format("the ways out of {} also need tokens from other places. The choice is made among those that are open "
                  "first, so its shares may differ from the log's. `validate` shows by how much.",
                  some_places(net, unfree)));
}

}  // namespace

Workflow in_normal_form(Workflow drawn, std::vector<std::string>& warnings) {
  const CaseBehaviour behaviour(drawn);
  require_sound(drawn, behaviour);
  drop_dead_transitions(drawn, behaviour, warnings);
  if (behaviour.ends_in_parts) {
    if (std::optional<Workflow> joined = with_ends_joined(drawn)) {
      drawn = std::move(*joined);
    } else {
      warnings.emplace_back(
          "some cases of the model have a branch that is never joined, and `run` leaves it out of their latency. Join "
          "it before the end to count it.");
    }
  }
  separate_joins(drawn);
  separate_choices_and_splits(drawn);
  mark_branches(drawn);
  mark_choices(drawn, warnings);
  return drawn;
}

}  // namespace clepsydra::learning
