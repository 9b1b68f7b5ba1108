#include "clepsydra/structure/dead_transitions.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/semantics/enabling.hpp"
#include "clepsydra/structure/invariants.hpp"

namespace clepsydra::structure {
namespace {

struct Need {
  PlaceId place{};
  double tokens = 0;
};

// A continuous transition flows on any amount, and a continuous place may be below zero.
std::vector<Need> needs_of(const Net& net, const Net::Transition& transition) {
  std::vector<Need> needs;
  if (transition.continuous) return needs;
  for (const PlaceArcs& arcs : arcs_by_place(transition)) {
    const Expr tokens = arcs.input + arcs.test;
    if (tokens.is_constant() && tokens->value > 0 && !net.places[arcs.place].continuous)
      needs.push_back({arcs.place, tokens->value});
  }
  return needs;
}

std::string fault_of_its_own(const Net::Transition& transition, const std::vector<Need>& needs) {
  if (transition.guard.is(0)) return "its guard is always false";
  if (transition.timing != Timing::delay && transition.pace.is(0)) return "its rate is 0";
  if (transition.pace.is(infinity)) return "its delay is infinite";
  if (transition.speed.is(0)) return "its speed is 0";
  if (transition.server_count.is(0)) return "it has no servers";
  if (transition.weight.is(0)) return "its weight is 0";
  for (const Net::Arc& arc : transition.inhibitors) {
    const auto need = std::ranges::find(needs, arc.place, &Need::place);
    if (need != needs.end() && arc.weight.is_constant() && arc.weight->value <= need->tokens)
      return "the tokens that it needs also inhibit it";
  }
  return {};
}

std::vector<double> bounds_from(const Net& net, const std::vector<SparseVector>& laws) {
  std::vector<double> bounds(net.places.size(), infinity);
  const auto is_signed = [&](const Entry& entry) {
    return entry.index < bounds.size() && net.places[entry.index].continuous;
  };
  for (const SparseVector& law : laws) {
    const double total = total_of(net, law);
    if (std::isnan(total) || std::ranges::any_of(law, is_signed)) continue;
    for (const auto& [place, weight] : law) {
      if (place < bounds.size()) bounds[place] = std::min(bounds[place], total / static_cast<double>(weight));
    }
  }
  return bounds;
}

// A place that starts short of a need must be fed by a transition that can fire first.
void find_starved(const Net& net, const std::vector<std::vector<Need>>& needs, std::vector<std::string>& reasons) {
  const auto starts_short = [&](const Need& need) {
    const Net::Place& place = net.places[need.place];
    return place.tokens.is_constant() && place.tokens->value < need.tokens && !place.table;
  };
  std::vector<std::vector<std::uint32_t>> waiting_for(net.places.size());
  std::vector<std::size_t> missing(needs.size());
  std::vector<std::uint32_t> ready;
  for (std::uint32_t t = 0; t < needs.size(); ++t) {
    if (!reasons[t].empty()) continue;
    for (const Need& need : needs[t]) {
      if (starts_short(need)) ++missing[t], waiting_for[need.place].push_back(t);
    }
    if (missing[t] == 0) ready.push_back(t);
  }
  const auto feed = [&](std::uint32_t place) {
    for (const std::uint32_t t : waiting_for[place]) {
      if (--missing[t] == 0) ready.push_back(t);
    }
    waiting_for[place].clear();
  };
  while (!ready.empty()) {
    const Net::Transition& transition = net.transitions[ready.back()];
    ready.pop_back();
    for (const PlaceArcs& arcs : arcs_by_place(transition)) {
      const Expr gain = arcs.output - arcs.input;
      if (!arcs.output.is(0) && !(gain.is_constant() && gain->value <= 0)) feed(arcs.place);
    }
    for (const Net::Assignment& assignment : transition.set) {
      if (assignment.variable == no_variable && !assignment.value.is(0)) feed(assignment.target);
    }
  }
  for (std::size_t place = 0; place < waiting_for.size(); ++place) {
    for (const std::uint32_t t : waiting_for[place])
      reasons[t] = fmt::format("\"{}\" starts with too few tokens and never gains any", net.places[place].name);
  }
}

}  // namespace

std::vector<std::string> why_never_fired(const Net& net, const std::vector<SparseVector>& conservation_laws) {
  const std::vector<double> bounds = bounds_from(net, conservation_laws);
  std::vector<std::vector<Need>> needs;
  std::vector<std::string> reasons;
  for (const Net::Transition& transition : net.transitions) {
    needs.push_back(needs_of(net, transition));
    std::string& reason = reasons.emplace_back(fault_of_its_own(transition, needs.back()));
    for (const auto& [place, tokens] : needs.back()) {
      if (reason.empty() && bounds[place] < tokens) {
        reason = fmt::format("it needs {} in \"{}\", which a conservation law keeps to {}", tokens,
                             net.places[place].name, std::floor(bounds[place]));
      }
    }
  }
  find_starved(net, needs, reasons);
  return reasons;
}

}  // namespace clepsydra::structure
