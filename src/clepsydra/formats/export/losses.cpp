#include "clepsydra/formats/export/losses.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "clepsydra/semantics/features.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

using semantics::Feature;

// Each writer holds these, or says itself what it loses of them. Any other feature is listed as lost.
// clang-format off
constexpr semantics::FeatureSet left_to_the_writer{
    Feature::needed_drawn_parameter, Feature::token_type, Feature::ordered_place, Feature::capacity,
    Feature::continuous_place, Feature::immediate, Feature::continuous_transition, Feature::general_delay,
    Feature::several_servers, Feature::test_arc, Feature::inhibitor_arc, Feature::guard, Feature::speed,
    Feature::priority, Feature::weight, Feature::link_rule, Feature::set_count, Feature::set_attribute,
    Feature::continuous_input, Feature::units_read_marking, Feature::units_read_time, Feature::varying_take_at_once,
    Feature::action, Feature::busy_read, Feature::fired_read, Feature::typed_move, Feature::varying_arc,
    Feature::pattern, Feature::stop, Feature::dead_read, Feature::reads_pattern, Feature::reads_time,
    Feature::reads_token, Feature::function, Feature::unlisted_draw, Feature::reads_drawn_parameter,
    Feature::reversible_flow, Feature::fractional_number, Feature::huge_count, Feature::reads_past};
// clang-format on

// A writer sees for itself what is drawn during a run.
bool is_drawn_in_a_run(const semantics::FeatureUse& use) {
  return use.feature == Feature::draw && use.site.key != semantics::Key::initial_count;
}

constexpr std::string_view drawn = "a value that is drawn for each run (one draw is written)";
constexpr auto wordings = std::to_array<semantics::Wording>({
    {.feature = Feature::drawn_parameter, .words = drawn},
    {.feature = Feature::draw, .words = drawn},
    {.feature = Feature::typed_place, .words = "the types, attributes and order of tokens"},
    {.feature = Feature::resource, .words = "resources (they become unlimited)"},
    {.feature = Feature::held_resource, .words = "the seizing and releasing of resources in `arcs`"},
    {.feature = Feature::resource_order, .words = "the `order` of a resource"},
    {.feature = Feature::loss, .words = "`when_full = \"lose\"`"},
    {.feature = Feature::tally, .words = "tallies"},
    {.feature = Feature::memory, .words = "`memory`"},
});

constexpr semantics::Support support{
    .features = left_to_the_writer, .overlooks = is_drawn_in_a_run, .wordings = wordings};

}  // namespace

Losses::Losses(std::string_view format, const Net& net, bool holds_time_unit) : format_(format) {
  for (const semantics::FeatureUse& use : unsupported_uses(net, support)) {
    const semantics::Wording* wording = wording_for(use, support);
    add(wording != nullptr ? wording->words : description_of(use.feature), use.site.part.name);
  }
  for (const Net::Transition& transition : net.transitions)
    add_if(!transition.activity.empty() && transition.activity != transition.name, "`activity`", transition);
  const Net::Defaults& run = net.defaults;
  if (run.until || run.warmup || run.every || run.runs || run.seed || run.auto_warmup || !run.method.empty() ||
      run.by || !run.quantiles.empty() || net.stop)
    add("the [run] table");
  if (!net.time_unit.empty() && !holds_time_unit) add("`time_unit`");
  if (!net.start_date.empty()) add("`start_date`");
  if (!net.time_zone.empty()) add("`time_zone`");
}

void Losses::add(std::string_view what, const std::string& owner) {
  auto found = std::ranges::find_if(owners_, [&](const auto& entry) { return entry.first == what; });
  if (found == owners_.end()) found = owners_.insert(found, {std::string(what), {}});
  if (!owner.empty() && (found->second.empty() || found->second.back() != owner)) found->second.push_back(owner);
}

std::vector<std::string> Losses::sentences() const {
  constexpr std::size_t most_named = 8;
  std::vector<std::string> sentences;
  for (const auto& [what, owners] : owners_) {
    const std::size_t more = owners.size() - std::min(owners.size(), most_named);
    const std::vector<std::string_view> named(owners.begin(), owners.end() - static_cast<std::ptrdiff_t>(more));
    sentences.push_back(fmt::format("{} cannot hold {}{}{}{}.", format_, what, named.empty() ? "" : ": ",
                                    quoted_list(named, "and"), more == 0 ? "" : fmt::format(", with {} more", more)));
  }
  return sentences;
}

std::vector<double> first_values(const Net& net) {
  std::vector<double> values(net.slots);
  draw_initial_values(net, 1, 0, values);
  return values;
}

}  // namespace clepsydra
