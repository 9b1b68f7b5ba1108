#include "clepsydra/model/compile_resources.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

struct Claimant {
  const Net::Transition* transition = nullptr;
  Expr units;
};

bool may_have_one_priority(const Net::Transition& a, const Net::Transition& b) {
  return !a.priority.is_constant() || !b.priority.is_constant() || a.priority->value == b.priority->value;
}

// Only a token with a type knows how long it has waited.
void check_claimants_in_order(const Net& net, const Net::Resource& resource, const std::vector<Claimant>& claimants) {
  for (const Claimant& claimant : claimants) {
    const Net::Transition& transition = *claimant.transition;
    if (!transition.takes_no_time_to_start()) {
      net.refuse(transition,
                 fmt::format("it seizes \"{}\" only as its clock runs out, so it cannot wait in line for it. "
                             "Seize it in an immediate, and put the delay in the next step.",
                             resource.name));
    }
    const auto is_typed = [&](const Net::Arc& arc) {
      return net.places[arc.place].type != no_type && arc.weight.is_constant();
    };
    const auto is_rival = [&](const Claimant& other) {
      return &other != &claimant && may_have_one_priority(transition, *other.transition);
    };
    if (std::ranges::any_of(transition.inputs, is_typed) || std::ranges::none_of(claimants, is_rival)) continue;
    net.refuse(transition,
               fmt::format("\"{}\" goes to the job that has waited longest, and only typed tokens know how "
                           "long that is. Give its input place a `type`, or give it a `priority` of its own.",
                           resource.name));
  }
}

}  // namespace

void complete_resources(Names& names, const WrittenModel& written) {
  Net& net = names.net();
  if (net.resources.empty()) return;
  std::vector<std::vector<Claimant>> claimants(net.resources.size());
  for (Net::Transition& transition : net.transitions) {
    for (const Net::Use& need : needs_of(transition)) claimants[need.resource].push_back({&transition, need.units});
    for (const Net::Use& seized : transition.seizes) {
      Slot& held = net.resources[seized.resource].held;
      if (held == no_slot) held = names.new_slot();
      if (transition.takes_no_time_to_start() || seized.units.reads(reads_tokens) || seized.units.is(0)) continue;
      const Expr times = make(Op::floor, {net.free_units(seized.resource) / seized.units});
      const Expr own = make(Op::choose, {make(Op::less, {0.0, seized.units}), times, infinity});
      transition.times_seizable =
          make(Op::min, {transition.times_seizable ? transition.times_seizable : infinity, own});
    }
  }
  for (const Net::Transition& transition : net.transitions) {
    for (const Net::Use& released : transition.releases) {
      const Net::Resource& resource = net.resources[released.resource];
      if (resource.held != no_slot) continue;
      names.refuse(
          {"transition", transition.name}, {resource.name, written.transitions[transition.written]->arcs.position},
          fmt::format("it releases \"{}\", which nothing seizes. Put it on the left of the `arcs` of an earlier step.",
                      resource.name));
    }
  }
  for (std::size_t i = 0; i < net.resources.size(); ++i) {
    Net::Resource& resource = net.resources[i];
    const Text& order = written.model.resources[resource.written].order;
    constexpr std::array<std::string_view, 2> orders{"random", "fifo"};
    resource.has_order = static_cast<bool>(order);
    if (!order || one_of(net.source.get(), order, "order", orders) == 0 || claimants[i].empty()) continue;
    resource.is_fifo = claimants[i].size() > 1 || claimants[i][0].units.reads(reads_tokens);
    if (resource.is_fifo) check_claimants_in_order(net, resource, claimants[i]);
  }
}

}  // namespace clepsydra
