#include "clepsydra/learning/follows_graph.hpp"

#include <algorithm>

namespace clepsydra::learning {

FollowsGraph::FollowsGraph(const Variants& variants, const Overlaps& overlaps) {
  for (const Variant& variant : variants) {
    for (const ActivityId activity : variant.trace) {
      if (activity >= nodes_.size()) nodes_.resize(activity + 1, none);
      nodes_[activity] = 0;
    }
  }
  for (ActivityId activity = 0; activity < nodes_.size(); ++activity) {
    if (nodes_[activity] == none) continue;
    nodes_[activity] = activities.size();
    activities.push_back(activity);
  }
  starts.resize(size());
  ends.resize(size());
  counts_.resize(size() * size());
  for (const auto& [trace, cases] : variants) {
    if (trace.empty()) continue;
    starts[node_of(trace.front())] += cases;
    ends[node_of(trace.back())] += cases;
    for (std::size_t i = 1; i < trace.size(); ++i) count(node_of(trace[i - 1]), node_of(trace[i])) += cases;
  }
  if (overlaps.empty()) return;
  for (const Variant& variant : variants) add_overlaps(variant, overlaps);
}

// Adds what the trace would show if its parallel events had ended in another order.
void FollowsGraph::add_overlaps(const Variant& variant, const Overlaps& overlaps) {
  const auto& [trace, cases] = variant;
  for (std::size_t i = 0; i < trace.size(); ++i) {
    const std::size_t node = node_of(trace[i]);
    const std::uint32_t before = overlaps.predecessor(trace, i);
    const std::uint32_t after = overlaps.successor(trace, i);
    const std::size_t first_parallel = before == none ? 0 : before + 1;
    for (std::size_t j = first_parallel; j < i; ++j) {
      count(node, node_of(trace[j])) += cases;
      if (j + 1 < i) count(node_of(trace[j]), node) += cases;
    }
    if (first_parallel < i) (before == none ? starts[node] : count(node_of(trace[before]), node)) += cases;
    if (i + 1 < trace.size() && after != i + 1)
      (after == none ? ends[node] : count(node, node_of(trace[after]))) += cases;
  }
}

FollowsGraph FollowsGraph::filtered(double noise) const {
  FollowsGraph kept = *this;
  const auto drop_if_rare = [noise](double& cases, double most) { cases = cases < noise * most ? 0 : cases; };
  const double most_starts = std::ranges::max(starts);
  for (std::size_t from = 0; from < size(); ++from) {
    double most = ends[from];
    for (std::size_t to = 0; to < size(); ++to) most = std::max(most, count(from, to));
    for (std::size_t to = 0; to < size(); ++to) drop_if_rare(kept.count(from, to), most);
    drop_if_rare(kept.ends[from], most);
    drop_if_rare(kept.starts[from], most_starts);
  }
  return kept;
}

}  // namespace clepsydra::learning
