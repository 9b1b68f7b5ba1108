#include "clepsydra/learning/parallel_blocks.hpp"

#include <algorithm>
#include <numeric>
#include <set>

namespace clepsydra::learning {
namespace {

// A group whose passes repeat their activities, leave out most of them, or are mostly broken into single steps, is no
// block: its tree would allow nearly anything.
constexpr double most_passes_with_repeats = 0.1, least_passes_with_overlap = 0.5, least_share_of_group_in_pass = 0.5;

// For each activity, the first of those to which a chain of overlaps joins it.
std::vector<ActivityId> overlapping_groups(const Overlaps& overlaps, std::size_t activities) {
  std::vector<ActivityId> group(activities);
  std::iota(group.begin(), group.end(), 0);
  for (ActivityId a = 0; a < activities; ++a) {
    for (ActivityId b = 0; b < a; ++b) {
      if (!overlaps.has(a, b) || group[a] == group[b]) continue;
      const ActivityId first = std::min(group[a], group[b]);
      const ActivityId other = std::max(group[a], group[b]);
      std::ranges::replace(group, other, first);
    }
  }
  return group;
}

// Adds each longest stretch of the traces that stays within one group to the passes of that group.
void add_passes(const Variants& variants, const std::vector<ActivityId>& group, std::vector<Variants>& passes) {
  for (const auto& [trace, cases] : variants) {
    for (std::size_t i = 0; i < trace.size(); ++i) {
      Variants& own = passes[group[trace[i]]];
      if (i == 0 || group[trace[i - 1]] != group[trace[i]]) own.push_back({{}, cases});
      own.back().trace.push_back(trace[i]);
    }
  }
}

bool is_block(const Variants& passes) {
  double all = 0;
  double repeating = 0;
  double overlapping = 0;
  double steps = 0;
  std::set<ActivityId> group;
  for (const Variant& pass : passes) {
    Trace sorted = pass.trace;
    std::ranges::sort(sorted);
    all += pass.cases;
    steps += pass.cases * static_cast<double>(sorted.size());
    group.insert(sorted.begin(), sorted.end());
    if (std::ranges::adjacent_find(sorted) != sorted.end()) repeating += pass.cases;
    if (sorted.front() != sorted.back()) overlapping += pass.cases;
  }
  return overlapping > least_passes_with_overlap * all && repeating <= most_passes_with_repeats * all &&
         steps >= least_share_of_group_in_pass * all * static_cast<double>(group.size());
}

}  // namespace

std::vector<ProcessTree> fold_parallel_blocks(Variants& finished, Variants& unfinished, const Overlaps& overlaps,
                                              std::size_t activities) {
  std::vector<ProcessTree> trees(activities);
  for (ActivityId activity = 0; activity < activities; ++activity)
    trees[activity] = {ProcessTree::Kind::activity, activity};
  if (overlaps.empty()) return trees;

  finished = merged(std::move(finished));
  const std::vector<ActivityId> group = overlapping_groups(overlaps, activities);
  std::vector<Variants> passes(activities);
  add_passes(finished, group, passes);
  std::vector<bool> is_folded(activities);
  for (ActivityId first = 0; first < activities; ++first) {
    if (!is_block(passes[first])) continue;
    for (const Variant& pass : passes[first]) {
      for (const ActivityId activity : pass.trace) is_folded[activity] = true;
    }
    is_folded[first] = true;
    trees[first] = discover_tree(std::move(passes[first]), 0, overlaps);
  }
  for (Variants* variants : {&finished, &unfinished}) {
    for (Variant& variant : *variants) {
      Trace& trace = variant.trace;
      std::ranges::transform(trace, trace.begin(), [&](ActivityId a) { return is_folded[a] ? group[a] : a; });
      const auto repeats =
          std::ranges::unique(trace, [&](ActivityId a, ActivityId b) { return a == b && is_folded[a]; });
      trace.erase(repeats.begin(), repeats.end());
    }
  }
  return trees;
}

}  // namespace clepsydra::learning
