#include "clepsydra/learning/relaxed_plan.hpp"

#include <algorithm>
#include <functional>
#include <utility>

namespace clepsydra::learning {
namespace {

// The maker of a place that needs none, because it has a token or the plan makes one already.
constexpr std::uint32_t provided = none - 1;

}  // namespace

RelaxedPlanner::RelaxedPlanner(const Workflow& net) : net_(net), ways_out_(net.ways_out()) {
  for (const Workflow::Transition& transition : net.transitions) inputs_of_.push_back(transition.inputs.size());
}

void RelaxedPlanner::mark(std::uint32_t place, Offer offer) {
  if (maker_[place] != none) return;
  maker_[place] = offer.transition;
  for (const std::uint32_t id : ways_out_[place]) {
    skips_before_[id] += offer.skips;
    --lacking_[id];
    if (lacking_[id] == 0) enabled_.push_back({skips_before_[id], id});
  }
}

void RelaxedPlanner::add_with_makers(std::uint32_t transition, std::vector<std::uint32_t>& plan) {
  for (const std::uint32_t place : net_.transitions[transition].inputs) {
    if (maker_[place] != provided) add_with_makers(maker_[place], plan);
  }
  for (const std::uint32_t place : net_.transitions[transition].outputs) {
    if (maker_[place] == transition) maker_[place] = provided;
  }
  plan.push_back(transition);
}

std::vector<std::uint32_t> RelaxedPlanner::plan(const std::vector<std::uint32_t>& tokens, ActivityId goal,
                                                bool may_skip) {
  lacking_ = inputs_of_;
  skips_before_.assign(inputs_of_.size(), 0);
  maker_.assign(net_.places.size(), none);
  enabled_.clear();
  dearer_.clear();
  for (const std::uint32_t place : tokens) mark(place, {0, provided});

  std::uint32_t skips = 0;
  for (std::size_t next = 0; next < enabled_.size() || !dearer_.empty();) {
    Offer offer{};
    if (next < enabled_.size()) {
      offer = enabled_[next++];
      const ActivityId activity = net_.transitions[offer.transition].activity;
      if (activity != none && activity != goal) ++offer.skips;
    } else {
      std::ranges::pop_heap(dearer_, std::greater());
      offer = dearer_.back();
      dearer_.pop_back();
      skips = offer.skips;
    }
    const Workflow::Transition& transition = net_.transitions[offer.transition];
    if (offer.skips > skips) {
      if (!may_skip) continue;
      dearer_.push_back(offer);
      std::ranges::push_heap(dearer_, std::greater());
    } else if (goal == none ? transition.outputs.empty() : transition.activity == goal) {
      std::vector<std::uint32_t> found;
      add_with_makers(offer.transition, found);
      return found;
    } else {
      for (const std::uint32_t place : transition.outputs) mark(place, offer);
    }
  }
  return {};
}

}  // namespace clepsydra::learning
