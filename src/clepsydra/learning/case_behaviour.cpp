#include "clepsydra/learning/case_behaviour.hpp"

#include <algorithm>
#include <deque>
#include <set>

#include "clepsydra/learning/interruption.hpp"

namespace clepsydra::learning {
namespace {

using Marking = CaseBehaviour::Marking;

// Parallel branches multiply the markings. Beyond the first number, the walk follows one branch at a time where that
// can take nothing from another, which still finds every dead marking. Beyond the second it gives up.
constexpr std::size_t markings_walked_in_full = 20'000, most_markings_walked = 500'000;

bool holds_inputs(const Marking& marking, const Workflow::Transition& transition) {
  return std::ranges::all_of(transition.inputs, [&](std::uint32_t place) {
    return std::ranges::binary_search(marking, place) && std::ranges::count(transition.inputs, place) == 1;
  });
}

Marking after_firing(Marking marking, const Workflow::Transition& transition) {
  for (const std::uint32_t place : transition.inputs) std::erase(marking, place);
  marking.insert(marking.end(), transition.outputs.begin(), transition.outputs.end());
  std::ranges::sort(marking);
  return marking;
}

}  // namespace

CaseBehaviour::CaseBehaviour(const Workflow& net) : can_fire(net.transitions.size()), is_contested(net.places.size()) {
  const std::vector<std::vector<std::uint32_t>> ways_out = net.ways_out();
  const auto needs_one_token = [&](std::uint32_t id) { return net.transitions[id].inputs.size() == 1; };
  const auto is_free = [&](std::uint32_t place) {
    return !ways_out[place].empty() && std::ranges::all_of(ways_out[place], needs_one_token);
  };
  std::set<Marking> seen{{0}};
  for (std::deque<Marking> open{{0}}; !open.empty(); open.pop_front()) {
    Interruption::poll();
    const Marking& marking = open.front();
    std::set<std::uint32_t> enabled;
    for (const std::uint32_t place : marking) {
      std::size_t ways = 0;
      for (const std::uint32_t id : ways_out[place]) {
        if (!holds_inputs(marking, net.transitions[id])) continue;
        enabled.insert(id);
        ++ways;
      }
      if (ways > 1) is_contested[place] = true;
    }
    if (marking.empty()) can_finish = true;
    if (enabled.empty() && !marking.empty()) dead.push_back(marking);
    if (const auto free = std::ranges::find_if(marking, is_free);
        seen.size() > markings_walked_in_full && free != marking.end())
      enabled = {ways_out[*free].begin(), ways_out[*free].end()};

    for (const std::uint32_t id : enabled) {
      can_fire[id] = true;
      Marking next = after_firing(marking, net.transitions[id]);
      if (const auto twice = std::ranges::adjacent_find(next); twice != next.end()) {
        crowded = *twice;
        return;
      }
      if (net.transitions[id].outputs.empty() && !next.empty()) ends_in_parts = true;
      if (seen.insert(next).second) open.push_back(std::move(next));
    }
    if (seen.size() > most_markings_walked) {
      throw ModelError(
          "the model's parallel branches give one case too many states to check. Join some of them before others "
          "begin.");
    }
  }
}

}  // namespace clepsydra::learning
