#include "clepsydra/semantics/countable.hpp"

#include <fmt/format.h>

#include <array>

#include "clepsydra/semantics/features.hpp"

namespace clepsydra::semantics {
namespace {

// Types, orders and attributes are taken, since nothing that bears on counts may read a token.
// clang-format off
constexpr FeatureSet supported{
    Feature::drawn_parameter, Feature::token_type, Feature::typed_place, Feature::ordered_place, Feature::token_file,
    Feature::capacity, Feature::resource, Feature::immediate, Feature::general_delay, Feature::several_servers,
    Feature::test_arc, Feature::inhibitor_arc, Feature::guard, Feature::speed, Feature::memory, Feature::preemption,
    Feature::priority, Feature::weight, Feature::set_count, Feature::set_attribute, Feature::varying_take_at_once,
    Feature::action, Feature::busy_read, Feature::fired_read, Feature::typed_move, Feature::varying_arc,
    Feature::stop, Feature::dead_read, Feature::draw, Feature::function, Feature::held_resource,
    Feature::loss};
// clang-format on

// A delay is never listed by its values. A chain follows its phases, and reachability does not ask how long it is.
bool is_draw_of_a_delay(const FeatureUse& use) {
  return use.feature == Feature::unlisted_draw && use.site.key == Key::delay;
}

constexpr auto wordings = std::to_array<Wording>({
    {0, Feature::link, "links join tokens with identity"},
    {1, Feature::pattern, "it matches single tokens"},
    {2, Feature::continuous_transition, "it is a continuous flow"},
    {2, Feature::units_read_marking, "it picks a resource with `or`, or the units that it uses vary"},
    {2, Feature::resource_order, "its `order` is \"fifo\", so it asks how long single jobs have waited"},
    {2, Feature::job_preemption, "its `preempt` displaces single jobs"},
    {2, Feature::tally, "it records a value at each single firing"},
    {3, Feature::continuous_place, "it holds a continuous amount"},
    {4, Feature::reads_time, "its {key} reads the time t"},
    {4, Feature::reads_token, "its {key} reads a token's attribute or type"},
    {4, Feature::unlisted_draw, "its {key} draws from {detail}"},
    {4, Feature::needed_drawn_parameter, "it is drawn anew for each run"},
});

}  // namespace

void require_countable(const Net& net, std::string_view who) {
  const std::string ending = fmt::format(", which {} cannot follow. Simulate it with --method stochastic.", who);
  require_support(net,
                  {.features = supported, .overlooks = is_draw_of_a_delay, .wordings = wordings, .ending = ending});
}

}  // namespace clepsydra::semantics
