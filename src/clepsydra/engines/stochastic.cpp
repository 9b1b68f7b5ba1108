#include "clepsydra/engines/stochastic.hpp"

#include <fmt/format.h>

#include "clepsydra/engines/events/event_engine.hpp"
#include "clepsydra/engines/lanes/lane_engine.hpp"
#include "clepsydra/semantics/features.hpp"

namespace clepsydra {
namespace {

using semantics::Feature;

// What the event engine supports. It hands continuous transitions to the fluid, which has its own say on them.
// clang-format off
constexpr semantics::FeatureSet supported{
    Feature::drawn_parameter, Feature::needed_drawn_parameter, Feature::token_type, Feature::typed_place,
    Feature::ordered_place, Feature::token_file, Feature::capacity, Feature::continuous_place, Feature::link,
    Feature::resource, Feature::immediate, Feature::continuous_transition, Feature::general_delay,
    Feature::several_servers, Feature::test_arc, Feature::inhibitor_arc, Feature::guard, Feature::speed,
    Feature::memory, Feature::preemption, Feature::priority, Feature::weight, Feature::link_rule, Feature::set_count,
    Feature::set_attribute, Feature::continuous_input, Feature::units_read_marking, Feature::units_read_time,
    Feature::varying_take_at_once, Feature::action, Feature::busy_read, Feature::fired_read, Feature::typed_move,
    Feature::varying_arc, Feature::pattern, Feature::stop, Feature::dead_read, Feature::reads_pattern,
    Feature::reads_time, Feature::draw, Feature::reads_token, Feature::function, Feature::unlisted_draw,
    Feature::reads_drawn_parameter, Feature::link_attribute, Feature::held_resource, Feature::resource_order,
    Feature::job_preemption, Feature::loss, Feature::type_change, Feature::pick_by, Feature::recorded_arrivals,
    Feature::tally};
// clang-format on

// A step of the kernel costs in proportion to the whole net, and one of the event loop to what changes.
constexpr std::size_t most_parts_for_lanes = 256;
constexpr std::size_t most_instructions_with_immediates = 150;

std::variant<LanePlan, semantics::Objection> plan_lanes_if_quicker(const Net& net) {
  if (net.places.size() + net.transitions.size() > most_parts_for_lanes)
    return semantics::Objection{fmt::format("it has more than {} places and transitions", most_parts_for_lanes)};
  std::variant<LanePlan, semantics::Objection> planned = plan_lanes(net);
  const LanePlan* plan = std::get_if<LanePlan>(&planned);
  if (plan != nullptr && plan->program.immediates > 0 &&
      plan->program.instructions.size() > most_instructions_with_immediates)
    return semantics::Objection{"its immediates have many conditions"};
  return planned;
}

}  // namespace

std::optional<semantics::Objection> what_keeps_off_lanes(const Net& net) {
  const std::variant<LanePlan, semantics::Objection> planned = plan_lanes_if_quicker(net);
  const auto* objection = std::get_if<semantics::Objection>(&planned);
  return objection != nullptr ? std::optional(*objection) : std::nullopt;
}

void require_event_support(const Net& net) {
  semantics::require_support(net, {.features = supported, .ending = ", which --method stochastic cannot simulate."});
}

std::unique_ptr<Engine> make_stochastic_engine(const Net& net, const Settings& settings, const Columns& columns) {
  require_event_support(net);
  const std::string& sampler = settings.options.sampler;
  const bool is_asked_for = sampler == "lanes";
  if (is_asked_for || (sampler.empty() && !settings.paired)) {
    std::variant<LanePlan, semantics::Objection> planned = is_asked_for ? plan_lanes(net) : plan_lanes_if_quicker(net);
    if (LanePlan* plan = std::get_if<LanePlan>(&planned)) return make_lane_engine(std::move(*plan), settings, columns);
    if (is_asked_for)
      throw ModelError(fmt::format("the sampler \"lanes\" cannot take this model, because {}.",
                                   std::get<semantics::Objection>(planned).words));
  }
  return make_event_engine(net, settings, columns);
}

}  // namespace clepsydra
