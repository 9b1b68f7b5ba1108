#include "clepsydra/fitting/visible.hpp"

#include <fmt/format.h>

#include <array>

#include "clepsydra/fitting/delay_law.hpp"
#include "clepsydra/semantics/enabling.hpp"
#include "clepsydra/semantics/features.hpp"

namespace clepsydra::fitting {
namespace {

using semantics::Feature;
using semantics::Key;

// What the replay of a stream supports.
// clang-format off
constexpr semantics::FeatureSet supported{
    Feature::drawn_parameter, Feature::needed_drawn_parameter, Feature::token_type, Feature::typed_place,
    Feature::ordered_place, Feature::token_file, Feature::capacity, Feature::continuous_place, Feature::resource,
    Feature::immediate, Feature::general_delay, Feature::several_servers, Feature::test_arc, Feature::inhibitor_arc,
    Feature::guard, Feature::speed, Feature::memory, Feature::preemption, Feature::priority, Feature::weight,
    Feature::set_count, Feature::set_attribute, Feature::continuous_input, Feature::varying_take_at_once,
    Feature::action, Feature::busy_read, Feature::fired_read, Feature::typed_move, Feature::varying_arc,
    Feature::pattern, Feature::stop, Feature::dead_read, Feature::reads_time};
// clang-format on

bool is_timing(Key key) { return key == Key::rate || key == Key::delay || key == Key::speed; }

// The replay evaluates no measure. It takes the time of each firing from the stream, so it needs a transition's timing
// only where that is being fitted, which require_likelihood() looks into.
bool is_not_replayed(const semantics::FeatureUse& use) {
  if (use.site.key == Key::measure) return true;
  constexpr semantics::FeatureSet of_timing{Feature::draw, Feature::reads_token, Feature::function,
                                            Feature::unlisted_draw, Feature::reads_drawn_parameter};
  return is_timing(use.site.key) && of_timing.has(use.feature);
}

constexpr auto wordings = std::to_array<semantics::Wording>({
    {0, Feature::link, "it joins single tokens"},
    {1, Feature::continuous_transition, "it is a continuous flow"},
    {1, Feature::units_read_marking, "each job holds its own number of units"},
    {1, Feature::units_read_time, "each job holds its own number of units"},
    {2, Feature::reads_pattern, "it matches single tokens"},
    {2, Feature::draw, "its {key} is drawn"},
    {2, Feature::reads_token, "its {key} reads a token's attribute or type"},
    {2, Feature::reads_drawn_parameter, "its {key} reads \"{detail}\", drawn anew for each run"},
});

constexpr semantics::Support support{.features = supported,
                                     .overlooks = is_not_replayed,
                                     .wordings = wordings,
                                     .ending = ", which a stream of firings does not show. Fit counts over time."};

// What an expression reads that a stream does not show; empty when there is nothing.
std::string unseen_in(const Net& net, const Expr& expr) {
  if (expr.reads(reads_tokens)) return "reads a token's attribute or type";
  for (const Slot slot : slots_read(expr)) {
    const auto parameter = std::ranges::find(net.parameters, slot, &Net::Parameter::slot);
    if (parameter != net.parameters.end() && written_value(net, slot).reads(reads_random))
      return fmt::format("reads \"{}\", drawn anew for each run", parameter->name);
  }
  return {};
}

[[noreturn]] void refuse_unseen(const Net& net, const Net::Transition& transition, const std::string& what) {
  net.refuse(transition, what + std::string(support.ending));
}

void require_likelihood(const Net& net, const Net::Transition& transition, const std::vector<Axis>& axes) {
  const auto is_free = [&](const Expr& expr) { return !reading_of({&expr, 1}, axes).parameters.empty(); };
  if (!is_free(transition.pace) && !is_free(transition.speed)) return;
  for (const Expr& expr : {transition.pace, transition.speed}) {
    if (const std::string unseen = unseen_in(net, expr); !unseen.empty())
      refuse_unseen(net, transition, "its timing " + unseen);
  }
  if (transition.is_action() && !room_conditions(net, transition).empty())
    refuse_unseen(net, transition, "it may end and then wait for room");
  if (exponential_rate(net, transition)) return;
  if (is_free(transition.speed)) net.refuse(transition, "its `speed` cannot be fitted. Fit the scale of its delay.");
  if (!DelayLaw::can_describe(transition.pace)) {
    net.refuse(transition,
               "its delay has no known density. `fit` takes a distribution that is scaled, shifted or chosen by `if`. "
               "Write it so, or make each draw a transition of its own.");
  }
}

}  // namespace

Reading reading_of(std::span<const Expr> exprs, const std::vector<Axis>& axes) {
  Reading reading;
  for (const Expr& expr : exprs) {
    for (const Slot slot : slots_read(expr)) {
      std::vector<Slot>& slots = std::ranges::count(axes, slot, &Axis::slot) > 0 ? reading.parameters : reading.state;
      if (std::ranges::count(slots, slot) == 0) slots.push_back(slot);
    }
  }
  return reading;
}

void require_visible(const Net& net, const std::vector<Axis>& axes) {
  semantics::require_support(net, support);
  for (const Net::Transition& transition : net.transitions) require_likelihood(net, transition, axes);
  semantics::for_each_expression(net, [&](const semantics::Site& site, const Expr& expr) {
    const bool can_be_fitted = is_timing(site.key) || site.key == Key::weight;
    if (can_be_fitted || site.key == Key::measure || !bears_on_counts(site.key)) return;
    const std::vector<Slot> free = reading_of({&expr, 1}, axes).parameters;
    if (free.empty()) return;
    net.refuse(site.kind, site.part,
               fmt::format("its {} depends on \"{}\". A stream of firings can fit only rates, delays and the weights "
                           "of immediates. Leave it out of --free, or fit counts over time.",
                           name_of(site.key), std::ranges::find(axes, free[0], &Axis::slot)->name));
  });
}

std::vector<Expr> timetabled(const Net& net) {
  std::vector<Expr> found;
  if (net.stop) found.push_back(make(Op::not_equal, {net.stop, 0.0}));
  for (const Net::Transition& transition : net.transitions) {
    for (const Expr& condition : enabling_conditions(net, transition))
      found.push_back(make(Op::not_equal, {condition, 0.0}));
    found.push_back(transition.timing == Timing::immediate ? make(Op::less, {0.0, transition.weight})
                    : transition.is_action()               ? servers_of(transition)
                                                           : copies_of(transition));
  }
  std::erase_if(found, [](const Expr& expr) { return !expr.reads(reads_time); });
  return found;
}

}  // namespace clepsydra::fitting
