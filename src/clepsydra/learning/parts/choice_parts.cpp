#include "clepsydra/learning/parts/choice_parts.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/learning/wording.hpp"

namespace clepsydra::learning {
namespace {

// How much likelier than usual a way is after each step before, up to a factor that all ways have.
std::string lift_text(const Routing::Way& way, const std::function<std::string(ActivityId)>& code_of) {
  std::vector<std::string> terms{number_text(way.share_otherwise / way.share)};
  for (const auto& [previous, count] : way.counts)
    terms.push_back(fmt::format("{} * (c.previous == {})", number_text(count / way.share), code_of(previous)));
  return terms.size() == 1 ? terms[0] : fmt::format("({})", sum_text(terms));
}

}  // namespace

std::vector<std::string> add_shares(const Routing& routing, const std::vector<std::string>& way_names,
                                    const std::function<std::string(ActivityId)>& code_of, ModelDraft& draft) {
  const std::vector<Routing::Way>& ways = routing.ways;
  const auto commonest =
      static_cast<std::size_t>(std::ranges::max_element(ways, {}, &Routing::Way::share) - ways.begin());
  const auto add = [&](std::size_t i, const std::string& formula) {
    return draft.add_parameter(
        {"p_" + way_names[i], ways[i].share, ways[i].ci95, static_cast<std::size_t>(routing.samples),
         formula.empty() ? "share" : "share; the rest"},
        formula);
  };
  std::vector<std::string> weights(ways.size()), others;
  for (std::size_t i = 0; i < ways.size(); ++i) {
    if (i != commonest) others.push_back(weights[i] = add(i, ""));
  }
  if (others.size() == 1) {
    weights[commonest] = add(commonest, "1 - " + others[0]);
    weights[1 - commonest] =
        routing.remembers() ? fmt::format("(1 - {})", weights[commonest]) : "1 - " + weights[commonest];
  } else {
    weights[commonest] = add(commonest, fmt::format("max(1 - ({}), 0)", sum_text(others)));
    const std::string scale = draft.values.claim("beside_" + way_names[commonest]);
    draft.model.parameters.push_back(
        {scale, fmt::format("(1 - {}) / max({}, 1e-12)", weights[commonest], sum_text(others))});
    for (std::size_t i = 0; i < ways.size(); ++i) {
      if (i != commonest) weights[i] += " * " + scale;
    }
  }
  for (std::size_t i = 0; i < ways.size() && routing.remembers(); ++i)
    weights[i] = product_text({weights[i], lift_text(ways[i], code_of)});
  return weights;
}

}  // namespace clepsydra::learning
