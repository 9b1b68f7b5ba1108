#include "clepsydra/engines/fluid/support.hpp"

#include <array>

#include "clepsydra/semantics/features.hpp"

namespace clepsydra::fluid {
namespace {

using semantics::Feature;
using semantics::FeatureUse;

// clang-format off
constexpr semantics::FeatureSet of_the_method{
    Feature::drawn_parameter, Feature::needed_drawn_parameter, Feature::token_type, Feature::typed_place,
    Feature::ordered_place, Feature::token_file, Feature::capacity, Feature::continuous_place, Feature::resource,
    Feature::immediate, Feature::continuous_transition, Feature::general_delay, Feature::several_servers,
    Feature::test_arc, Feature::inhibitor_arc, Feature::guard, Feature::speed, Feature::memory, Feature::preemption,
    Feature::priority, Feature::weight, Feature::continuous_input, Feature::action, Feature::busy_read,
    Feature::fired_read, Feature::typed_move, Feature::varying_arc, Feature::stop, Feature::reads_time, Feature::draw,
    Feature::unlisted_draw, Feature::reads_drawn_parameter, Feature::reversible_flow, Feature::fractional_number,
    Feature::huge_count, Feature::held_resource};
// clang-format on

// Beside discrete firings, a flow cannot share what those count in whole units: resources, clocks and typed tokens.
// clang-format off
constexpr semantics::FeatureSet of_a_continuous_transition{
    Feature::continuous_transition, Feature::general_delay, Feature::several_servers, Feature::test_arc,
    Feature::inhibitor_arc, Feature::guard, Feature::speed, Feature::memory, Feature::preemption, Feature::priority,
    Feature::weight, Feature::continuous_input, Feature::fired_read, Feature::varying_arc, Feature::reads_time,
    Feature::draw, Feature::unlisted_draw, Feature::reads_drawn_parameter, Feature::reversible_flow};
// clang-format on

// A `set` is refused as a whole, whatever its value reads.
bool is_inside_set(const FeatureUse& use) {
  return use.site.key == semantics::Key::set_count && use.feature != Feature::set_count;
}

// The event engine answers for the rest of a hybrid net.
bool is_outside_flows(const FeatureUse& use) {
  return use.site.transition == nullptr || !use.site.transition->continuous || is_inside_set(use);
}

constexpr auto wordings = std::to_array<semantics::Wording>({
    {0, Feature::link_rule, "it works on links"},
    {0, Feature::reads_token, "it reads a token's attribute, type or links"},
    {0, Feature::function, "its delay is a function"},
    {0, Feature::set_count, "its `set` makes an amount jump"},
    {0, Feature::set_attribute, "it sets a token's attribute"},
    {0, Feature::units_read_marking, "it picks a resource with `or`, or the units that it uses change over time"},
    {0, Feature::units_read_time, "the units that it uses change over time"},
    {0, Feature::varying_take_at_once, "it takes at once a number of tokens that changes over time"},
    {0, Feature::action, "it holds resources that discrete firings count in whole units"},
    {0, Feature::busy_read, "busy() asks for its clocks"},
    {0, Feature::typed_move, "it moves typed tokens"},
    {0, Feature::resource_order, "its `order` is \"fifo\", so it follows single jobs"},
    {0, Feature::job_preemption, "its `preempt` displaces single jobs"},
    {0, Feature::loss, "its `when_full` is \"lose\""},
    {0, Feature::tally, "it records a value at each single firing"},
    {1, Feature::link, "it joins single tokens"},
    {2, Feature::pattern, "it counts matches of single tokens"},
    {3, Feature::dead_read, "it reads dead()"},
});

constexpr semantics::Support method_support{.features = of_the_method,
                                            .overlooks = is_inside_set,
                                            .wordings = wordings,
                                            .ending = ", which has no fluid meaning. Use --method stochastic."};

constexpr semantics::Support hybrid_support{.features = of_a_continuous_transition,
                                            .overlooks = is_outside_flows,
                                            .wordings = wordings,
                                            .ending = ", which a continuous transition cannot do. Make it discrete."};

const semantics::Support& support_for(Purpose purpose) {
  return purpose == Purpose::course ? hybrid_support : method_support;
}

}  // namespace

void require_fluid_meaning(const Net& net, Purpose purpose) { semantics::require_support(net, support_for(purpose)); }

void refuse_as_flow(const Net& net, const Net::Transition& transition, Purpose purpose, std::string_view what) {
  net.refuse(transition, std::string(what) + std::string(support_for(purpose).ending));
}

void require_no_distributions(const Settings& settings) {
  if (!settings.distributions.empty())
    throw ModelError(
        "--distribution needs whole counts, which the fluid does not have. Use --method stochastic or markov.");
}

}  // namespace clepsydra::fluid
