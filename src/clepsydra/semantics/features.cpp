#include "clepsydra/semantics/features.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <limits>

#include "clepsydra/error.hpp"

namespace clepsydra::semantics {
namespace {

// Every engine of whole tokens refuses these in the same sentences, which bring their own advice.
constexpr int last_rank = std::numeric_limits<int>::max();
constexpr std::array<Wording, 5> whole_token_wordings{{
    {-1, Feature::reads_past,
     "it reads the past with lag(), which is SBML's delay(), and only the fluid keeps a history. Use --method fluid."},
    {-1, Feature::fast_flow,
     "it is a fast reaction or an algebraic rule, and whole counts cannot keep such an equilibrium. Use --method "
     "fluid."},
    {-1, Feature::reversible_flow,
     "this reversible law cannot be split into a forward and a backward rate, so its firings are not defined. Write it "
     "as one-way reactions, or use --method fluid."},
    {last_rank, Feature::fractional_number, "{detail}, is not a whole number. Round it, or use --method fluid."},
    {last_rank, Feature::huge_count, "its initial count is above the limit of 2^53."},
}};

// What is said of one use, and how soon.
struct Fault {
  const FeatureUse* use = nullptr;
  int rank = 0;
  std::string_view words, ending;

  std::string message() const {
    const std::string said =
        fmt::format(fmt::runtime(words), fmt::arg("name", use->site.part.name), fmt::arg("key", name_of(use->site.key)),
                    fmt::arg("detail", use->detail), fmt::arg("description", description_of(use->feature)));
    return said + std::string(ending);
  }
};

Fault fault_of(const FeatureUse& use, const Support& support) {
  if (const Wording* own = wording_for(use, support)) return {&use, own->rank, own->words, support.ending};
  for (const Wording& shared : whole_token_wordings) {
    if (shared.feature == use.feature) return {&use, shared.rank, shared.words, ""};
  }
  return {&use, last_rank, "it has {description}", support.ending};
}

// There must be at least one use.
Fault first_fault(const std::vector<FeatureUse>& uses, const Support& support) {
  Fault first = fault_of(uses.front(), support);
  for (const FeatureUse& use : uses) {
    const Fault fault = fault_of(use, support);
    if (fault.rank < first.rank) first = fault;
  }
  return first;
}

}  // namespace

std::string_view description_of(Feature feature) {
  switch (feature) {
    case Feature::drawn_parameter: return "a value that is drawn for each run";
    case Feature::needed_drawn_parameter: return "a value that is drawn for each run and bears on counts";
    case Feature::token_type: return "tokens of a type";
    case Feature::typed_place: return "typed tokens";
    case Feature::ordered_place: return "an order of tokens other than first in, first out";
    case Feature::token_file: return "tokens from a file";
    case Feature::capacity: return "a `capacity`";
    case Feature::continuous_place: return "a continuous amount";
    case Feature::link: return "links";
    case Feature::link_attribute: return "links with attributes";
    case Feature::resource: return "units of a resource";
    case Feature::held_resource: return "units that `arcs` seize and release";
    case Feature::resource_order: return "units that go in order of arrival";
    case Feature::job_preemption: return "`preempt` with `uses`";
    case Feature::loss: return "firings that are lost when a place is full";
    case Feature::type_change: return "`become`";
    case Feature::pick_by: return "`pick_by`";
    case Feature::recorded_arrivals: return "arrivals from a table";
    case Feature::tally: return "values of single firings";
    case Feature::immediate: return "a firing that takes no time";
    case Feature::continuous_transition: return "a continuous flow";
    case Feature::general_delay: return "a delay that is not exponential";
    case Feature::several_servers: return "`servers`";
    case Feature::test_arc: return "a test arc";
    case Feature::inhibitor_arc: return "an inhibitor arc";
    case Feature::guard: return "a `guard`";
    case Feature::speed: return "a `speed`";
    case Feature::memory: return "a delay with `memory`";
    case Feature::preemption: return "`preempt`";
    case Feature::priority: return "a `priority`";
    case Feature::weight: return "a `weight`";
    case Feature::link_rule: return "a rule on links";
    case Feature::set_count: return "a `set` of a count";
    case Feature::set_attribute: return "a `set` of an attribute";
    case Feature::continuous_input: return "an input from a continuous place";
    case Feature::units_read_marking: return "units in `uses` that read the marking";
    case Feature::units_read_time: return "units in `uses` that read the time t";
    case Feature::varying_take_at_once: return "an input of varying weight that is taken at once";
    case Feature::action: return "`uses`";
    case Feature::busy_read: return "clocks that busy() counts";
    case Feature::fired_read: return "firings that fired() counts";
    case Feature::typed_move: return "arcs that move typed tokens";
    case Feature::varying_arc: return "an arc weight that is not a constant";
    case Feature::pattern: return "a pattern in `match`, or an aggregate over tokens";
    case Feature::stop: return "a condition that stops the run";
    case Feature::dead_read: return "an expression that reads dead()";
    case Feature::reads_pattern: return "matches that an expression counts";
    case Feature::reads_time: return "an expression that reads the time t";
    case Feature::draw: return "an expression that draws";
    case Feature::reads_token: return "an expression that reads a token";
    case Feature::function: return "a function in place of an expression";
    case Feature::unlisted_draw: return "a draw whose values cannot be listed";
    case Feature::reads_drawn_parameter: return "an expression that reads a drawn parameter";
    case Feature::reads_past: return "an expression that reads the past with lag()";
    case Feature::fast_flow: return "a `fast` flow";
    case Feature::reversible_flow: return "a reversible flow";
    case Feature::fractional_number: return "a number that is not whole";
    case Feature::huge_count: return "an initial count above 2^53";
  }
  return "";
}

std::vector<FeatureUse> unsupported_uses(const Net& net, const Support& support) {
  std::vector<FeatureUse> uses;
  for (FeatureUse& use : features_of(net, support.features)) {
    if (support.overlooks == nullptr || !support.overlooks(use)) uses.push_back(std::move(use));
  }
  return uses;
}

const Wording* wording_for(const FeatureUse& use, const Support& support) {
  for (const Wording& wording : support.wordings) {
    if (wording.feature == use.feature && (wording.kind.empty() || wording.kind == use.site.kind)) return &wording;
  }
  return nullptr;
}

std::optional<Objection> objection_to(const Net& net, const Support& support) {
  const std::vector<FeatureUse> uses = unsupported_uses(net, support);
  if (uses.empty()) return std::nullopt;
  const Fault fault = first_fault(uses, support);
  return Objection{fault.message(), fault.use->site.part.position};
}

void require_support(const Net& net, const Support& support) {
  const std::vector<FeatureUse> uses = unsupported_uses(net, support);
  if (uses.empty()) return;
  const Fault fault = first_fault(uses, support);
  const Site& site = fault.use->site;
  // Messages about what `stop` holds begin like those about any part. This one is about `stop` as a whole.
  if (site.key == Key::stop && fault.use->feature == Feature::dead_read) throw ModelError("`stop`: " + fault.message());
  net.refuse(site.kind, site.part, fault.message());
}

}  // namespace clepsydra::semantics
