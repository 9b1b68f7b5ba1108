#include "clepsydra/learning/case_markings.hpp"

#include <algorithm>
#include <deque>
#include <unordered_set>

#include "clepsydra/learning/interruption.hpp"

namespace clepsydra::learning {
namespace {

// These bound the work on nets that are unbounded or very ambiguous.
constexpr std::size_t most_markings_searched = 20'000;
constexpr std::size_t most_ways = 8;
constexpr std::size_t most_markings_searched_for_more_ways = 400;
// In a net with more transitions, a case that does not fit is aligned with one way for each step, and not with all.
constexpr std::size_t small_net = 100;
constexpr std::size_t most_markings_in_state = 64;

std::uint64_t key_of(std::uint32_t from, ActivityId goal) { return std::uint64_t{from} << 32 | goal; }

// An input place with too few tokens, or none.
std::uint32_t lacking(const std::vector<std::uint32_t>& tokens, const Workflow::Transition& transition) {
  for (const std::uint32_t place : transition.inputs) {
    const auto held = std::ranges::equal_range(tokens, place);
    if (held.empty()) return place;
    const bool needs_one = transition.inputs.size() == 1;
    if (!needs_one && std::ssize(held) < std::ranges::count(transition.inputs, place)) return place;
  }
  return none;
}

void move_tokens(std::vector<std::uint32_t>& tokens, const Workflow::Transition& transition) {
  for (const std::uint32_t place : transition.inputs) tokens.erase(std::ranges::find(tokens, place));
  for (const std::uint32_t place : transition.outputs) tokens.insert(std::ranges::upper_bound(tokens, place), place);
}

}  // namespace

std::uint32_t CaseMarkings::Register::number(std::vector<std::uint32_t> list) {
  const auto [entry, is_new] = numbers.try_emplace(std::move(list), lists.size());
  if (is_new) lists.push_back(&entry->first);
  return entry->second;
}

CaseMarkings::CaseMarkings(const Workflow& net)
    : net_(net), ways_in_(net.places.size()), ways_out_(net.ways_out()), planner_(net) {
  for (std::uint32_t id = 0; id < net.transitions.size(); ++id) {
    const Workflow::Transition& transition = net.transitions[id];
    for (const std::uint32_t place : transition.outputs) ways_in_[place].push_back(id);
    if (transition.is_silent()) continue;
    transitions_of_.resize(std::max<std::size_t>(transitions_of_.size(), transition.activity + 1));
    transitions_of_[transition.activity].push_back(id);
  }
  markings_.number({0});
  states_.number({first_marking});
  states_.number({});
}

CaseMarkings::MarkingId CaseMarkings::fire(MarkingId from, std::uint32_t transition) {
  Tokens tokens = *markings_.lists[from];
  move_tokens(tokens, net_.transitions[transition]);
  return markings_.number(std::move(tokens));
}

// Every way to the goal fires one of these: a stubborn set (Valmari 1991), grown back from the goal through one lacking
// place of each transition.
std::vector<std::uint32_t> CaseMarkings::useful_firings(const Tokens& tokens, ActivityId goal, bool may_skip) const {
  std::vector<std::uint32_t> wanted, enabled;
  std::vector<bool> seen(net_.transitions.size());
  const auto want = [&](const std::vector<std::uint32_t>& transitions, bool any) {
    for (const std::uint32_t id : transitions) {
      if (seen[id] || !(any || net_.transitions[id].is_silent())) continue;
      seen[id] = true;
      wanted.push_back(id);
    }
  };
  if (goal == finish) want(ways_out_[tokens[0]], may_skip);
  if (goal < transitions_of_.size()) want(transitions_of_[goal], true);
  for (std::size_t next = 0; next < wanted.size();) {
    const std::uint32_t id = wanted[next++];
    if (const std::uint32_t place = lacking(tokens, net_.transitions[id]); place != none) {
      want(ways_in_[place], may_skip);
    } else {
      enabled.push_back(id);
    }
  }
  return enabled;
}

std::vector<CaseMarkings::Way> CaseMarkings::search(MarkingId from, ActivityId goal, bool may_skip) {
  std::vector<Way> found;
  std::unordered_set<MarkingId> seen;
  std::deque<Way> open{{from}}, with_one_more_skip;
  std::size_t most_seen = most_markings_searched;
  while (seen.size() < most_seen && found.size() < most_ways) {
    if (open.empty() && found.empty()) open.swap(with_one_more_skip);
    if (open.empty()) break;
    const Way way = std::move(open.front());
    open.pop_front();
    if (!seen.insert(way.end).second) continue;
    const Tokens& tokens = *markings_.lists[way.end];
    if (tokens.empty()) {
      if (goal == finish) return {way};
      continue;
    }
    for (const std::uint32_t id : useful_firings(tokens, goal, may_skip)) {
      Way longer{fire(way.end, id), way.skipped, way.firings};
      longer.firings.push_back(id);
      if (net_.transitions[id].is_silent()) {
        open.push_back(std::move(longer));
      } else if (net_.transitions[id].activity == goal) {
        found.push_back(std::move(longer));
        most_seen = std::min(most_seen, seen.size() + most_markings_searched_for_more_ways);
      } else {
        ++longer.skipped;
        with_one_more_skip.push_back(std::move(longer));
      }
    }
  }
  return found;
}

// Empty when the plan cannot be fired, or leaves tokens where it should finish the case.
std::optional<CaseMarkings::Way> CaseMarkings::follow(MarkingId from, std::vector<std::uint32_t> plan,
                                                      ActivityId goal) {
  Tokens tokens = *markings_.lists[from];
  std::uint32_t skipped = 0;
  for (const std::uint32_t id : plan) {
    const Workflow::Transition& transition = net_.transitions[id];
    if (lacking(tokens, transition) != none) return {};
    move_tokens(tokens, transition);
    if (!transition.is_silent() && transition.activity != goal) ++skipped;
  }
  if (goal == finish && !tokens.empty()) return {};
  return Way{markings_.number(std::move(tokens)), skipped, std::move(plan)};
}

// The relaxed plan rules out most goals, and gives most ways that skip, without a search.
std::vector<CaseMarkings::Way> CaseMarkings::find_ways(MarkingId from, ActivityId goal, bool may_skip) {
  Interruption::poll();
  const Tokens& tokens = *markings_.lists[from];
  if (tokens.empty()) return search(from, goal, may_skip);
  const bool one_way_will_do = may_skip && net_.transitions.size() > small_net;
  if (may_skip && !one_way_will_do && !ways(from, goal, false).empty()) return ways(from, goal, false);
  std::vector<std::uint32_t> plan = planner_.plan(tokens, goal, may_skip);
  if (plan.empty()) return {};
  if (one_way_will_do) {
    if (std::optional<Way> way = follow(from, std::move(plan), goal)) return {std::move(*way)};
  }
  return search(from, goal, may_skip);
}

const std::vector<CaseMarkings::Way>& CaseMarkings::ways(MarkingId from, ActivityId goal, bool may_skip) {
  const auto [entry, is_new] = ways_[may_skip ? 1 : 0].try_emplace(key_of(from, goal));
  if (is_new) entry->second = find_ways(from, goal, may_skip);
  return entry->second;
}

CaseMarkings::StateId CaseMarkings::after(StateId state, ActivityId goal) {
  const auto [entry, is_new] = successors_.try_emplace(key_of(state, goal));
  if (!is_new) return entry->second;
  std::vector<MarkingId> ends;
  for (const MarkingId from : *states_.lists[state]) {
    for (const Way& way : ways(from, goal, false)) ends.push_back(way.end);
  }
  std::ranges::sort(ends);
  ends.resize(std::min<std::size_t>(std::unique(ends.begin(), ends.end()) - ends.begin(), most_markings_in_state));
  entry->second = states_.number(std::move(ends));
  return entry->second;
}

}  // namespace clepsydra::learning
