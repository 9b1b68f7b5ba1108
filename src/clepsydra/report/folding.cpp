#include "clepsydra/report/folding.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/report/table.hpp"

namespace clepsydra {
namespace {

std::string from_to(const std::string& least, const std::string& most) {
  return least == most ? least + " each" : fmt::format("{} to {}", least, most);
}

}  // namespace

const LevelResult* total_of(const Results& results, const PartGroup& places) {
  if (!places.is_folded()) return nullptr;
  const auto total = std::ranges::find(results.measures, places.name, &LevelResult::name);
  if (total == results.measures.end()) return nullptr;
  // A net that was written out may have such names too, and a measure that is something else.
  const double sum = means_of(places.of(results.places), &LevelResult::average).sum;
  const bool differs = std::abs(sum - total->average.mean) > 1e-4 * std::abs(sum) + 1e-9;
  return differs ? nullptr : &*total;
}

Results with_totals(const Results& results) {
  Results folded = results;
  folded.places.clear();
  for (const PartGroup& group : groups_of(results.places)) {
    if (const LevelResult* total = total_of(results, group)) {
      folded.places.push_back(*total);
      folded.places.back().name = group.title();
      std::erase_if(folded.measures, [&](const LevelResult& measure) { return measure.name == group.name; });
    } else {
      std::ranges::copy(group.of(results.places), std::back_inserter(folded.places));
    }
  }
  folded.transitions.clear();
  for (const PartGroup& group : groups_of(results.transitions)) {
    const std::span<const TransitionResult> members = group.of(results.transitions);
    if (group.is_folded()) {
      folded.transitions.push_back({.name = group.title(),
                                    .firings = {means_of(members, &TransitionResult::firings).sum},
                                    .throughput = {means_of(members, &TransitionResult::throughput).sum}});
    } else {
      folded.transitions.push_back(members[0]);
    }
  }
  return folded;
}

void MemberMeans::add(const Estimate& estimate) {
  if (!estimate.exists()) return;
  least = std::fmin(least, estimate.mean);
  most = std::fmax(most, estimate.mean);
  sum = std::isnan(sum) ? estimate.mean : sum + estimate.mean;
}

std::string MemberMeans::sum_text() const { return std::isnan(sum) ? "-" : rounded(sum) + " in all"; }

std::string MemberMeans::range_text() const {
  return std::isnan(least) ? "-" : from_to(rounded(least, 3), rounded(most, 3));
}

std::string MemberMeans::percent_text() const {
  if (std::isnan(least)) return "-";
  return from_to(as_percent(Estimate::exactly(least)), as_percent(Estimate::exactly(most)));
}

std::string folding_note(const Results& results) {
  const auto folds = [](const auto& parts) { return groups_of(parts).size() < parts.size(); };
  if (!folds(results.places) && !folds(results.measures) && !folds(results.resources) && !folds(results.transitions) &&
      !folds(results.tallies))
    return {};
  return "A family's row has the total of its places, or else the sum or range of its members' means. --json has each "
         "member.";
}

}  // namespace clepsydra
