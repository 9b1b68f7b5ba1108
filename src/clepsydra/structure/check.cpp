#include "clepsydra/check.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/engines/methods.hpp"
#include "clepsydra/engines/stochastic.hpp"
#include "clepsydra/expr/lexer.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/structure/dead_transitions.hpp"
#include "clepsydra/structure/invariants.hpp"
#include "clepsydra/structure/place_status.hpp"
#include "clepsydra/structure/reachability.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

void check_method(const Net& net, const std::string& asked, Check& found) {
  if (!asked.empty()) return require_runnable(net, method_named(asked));
  const Method& method = method_named(net.defaults.method);
  try {
    require_runnable(net, method);
  } catch (const ModelError& refusal) {
    const std::string_view message = refusal.what();
    found.warnings.push_back(
        fmt::format("a {} run would refuse this model. {}", method.name, message.substr(0, message.find('\n'))));
  }
}

void require_no_error_place(const Net& net, const std::vector<PlaceCheck>& places) {
  const auto is_error = [](const PlaceCheck& place) { return place.status == PlaceStatus::error; };
  const auto first = std::ranges::find_if(places, is_error);
  if (first == places.end()) return;
  const auto others = std::ranges::count_if(places, is_error) - 1;
  net.refuse("place", net.places[first - places.begin()],
             fmt::format("its status is ERROR, which --strict refuses: {}.{}", first->conflict,
                         others > 0 ? fmt::format(" Without --strict, check lists {} more.", others) : ""));
}

std::string name_in_a_law(const Net& net, std::uint32_t index) {
  if (index < net.places.size()) return net.places[index].name;
  const std::uint32_t resources = structure::first_resource(net);
  if (index < resources) return fmt::format("busy({})", spelled(net.transitions[index - net.places.size()].name));
  return fmt::format("free({})", spelled(net.resources[index - resources].name));
}

void add_laws(const Net& net, const structure::Semiflows& laws, Check& found) {
  for (const structure::SparseVector& flow : laws.flows) {
    ConservationLaw law{.total = structure::total_of(net, flow)};
    for (const auto& [index, weight] : flow) law.weights.push_back({name_in_a_law(net, index), weight});
    found.conservation_laws.push_back(std::move(law));
  }
  found.conservation_laws_partial = laws.partial;
  if (laws.partial)
    found.warnings.emplace_back("the list of conservation laws is partial: it met a limit on work or size.");
}

void add_invariants(const Net& net, const structure::Semiflows& invariants, Check& found) {
  for (const structure::SparseVector& flow : invariants.flows) {
    std::vector<Multiple>& firings = found.transition_invariants.emplace_back();
    for (const auto& [index, times] : flow) firings.push_back({net.transitions[index].name, times});
  }
  found.transition_invariants_partial = invariants.partial;
  if (invariants.partial)
    found.warnings.emplace_back("the list of transition invariants is partial: it met a limit on work or size.");
}

}  // namespace

Check check(const Model& model, const CheckOptions& options) {
  const Net net = compile(model);
  Check found{.name = net.name,
              .places = structure::place_statuses(net),
              .transitions = net.transitions.size(),
              .warnings = net.warnings};
  check_method(net, options.method, found);
  const std::optional<semantics::Objection> off_lanes = what_keeps_off_lanes(net);
  found.engine = off_lanes ? "events" : "lanes";
  if (off_lanes) {
    found.off_lanes = off_lanes->words;
    found.off_lanes_line = static_cast<int>(off_lanes->position.line);
  }
  if (options.strict) require_no_error_place(net, found.places);

  const structure::Semiflows laws = structure::conservation_laws(net, {options.interrupt});
  add_laws(net, laws, found);
  add_invariants(net, structure::transition_invariants(net, {options.interrupt}), found);
  std::vector<std::string> never_fired = structure::why_never_fired(net, laws.flows);
  if (options.reachability) structure::explore_markings(net, options, found, never_fired);
  for (std::size_t t = 0; t < never_fired.size(); ++t) {
    if (!never_fired[t].empty()) found.dead_transitions.push_back({net.transitions[t].name, never_fired[t]});
  }
  return found;
}

}  // namespace clepsydra
