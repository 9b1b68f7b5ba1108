// The inductive miner with its filter for infrequent behaviour (Leemans, Fahland and van der Aalst 2013 and 2014).
#include "clepsydra/learning/process_tree.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "clepsydra/learning/cuts.hpp"
#include "clepsydra/learning/interruption.hpp"

namespace clepsydra::learning {
namespace {

using Kind = ProcessTree::Kind;

// Trying the log without each activity in turn is given up beyond this many steps.
constexpr double most_work_for_concurrent_activity = 3e7;

ProcessTree node(Kind kind, std::vector<ProcessTree> children) {
  ProcessTree tree{kind};
  for (ProcessTree& child : children) {
    if (child.kind == kind && kind != Kind::loop) {
      std::ranges::move(child.children, std::back_inserter(tree.children));
    } else {
      tree.children.push_back(std::move(child));
    }
  }
  return tree.children.size() == 1 ? std::move(tree.children[0]) : tree;
}

template <class Test>
double cases_where(const Variants& variants, Test test) {
  double cases = 0;
  for (const Variant& variant : variants) cases += test(variant.trace) ? variant.cases : 0;
  return cases;
}

Cut one_beside_the_rest(const FollowsGraph& graph, std::size_t alone) {
  Cut cut{Kind::parallel, std::vector<std::uint32_t>(graph.size(), 0), 2};
  cut.part_of[alone] = 1;
  return cut;
}

std::optional<Cut> activity_once_in_each_trace(const Variants& variants, const FollowsGraph& graph) {
  for (std::size_t alone = 0; alone < graph.size(); ++alone) {
    const auto has_it_once = [&](const Variant& v) {
      return std::ranges::count(v.trace, graph.activities[alone]) == 1;
    };
    if (std::ranges::all_of(variants, has_it_once)) return one_beside_the_rest(graph, alone);
  }
  return {};
}

std::optional<Cut> activity_that_hides_a_cut(const Variants& variants, const FollowsGraph& graph,
                                             const Overlaps& overlaps) {
  const auto nodes = static_cast<double>(graph.size());
  double work = nodes * nodes;
  for (const Variant& variant : variants) work += variant.trace.size();
  if (work * nodes > most_work_for_concurrent_activity) return {};
  Variants others;
  for (std::size_t alone = 0; alone < graph.size(); ++alone) {
    others = variants;
    for (Variant& variant : others) std::erase(variant.trace, graph.activities[alone]);
    if (find_cut(FollowsGraph(others, overlaps))) return one_beside_the_rest(graph, alone);
  }
  return {};
}

// The traces, broken before each start that follows an end, or any activity. Empty when nothing breaks.
Variants rounds_of(const Variants& variants, const FollowsGraph& graph, bool only_after_ends) {
  Variants rounds;
  for (const auto& [trace, cases] : variants) {
    for (std::size_t i = 0; i < trace.size(); ++i) {
      const bool breaks = i == 0 || (graph.starts[graph.node_of(trace[i])] > 0 &&
                                     (!only_after_ends || graph.ends[graph.node_of(trace[i - 1])] > 0));
      if (breaks) rounds.push_back({{}, cases});
      rounds.back().trace.push_back(trace[i]);
    }
  }
  return rounds.size() > variants.size() ? rounds : Variants();
}

ProcessTree any_number_of(ProcessTree body) { return node(Kind::loop, {std::move(body), {}}); }

ProcessTree flower(const FollowsGraph& graph) {
  std::vector<ProcessTree> petals;
  petals.reserve(graph.size());
  for (const ActivityId activity : graph.activities) petals.push_back({Kind::activity, activity});
  return any_number_of(node(Kind::choice, std::move(petals)));
}

}  // namespace

ProcessTree discover_tree(Variants variants, double noise, const Overlaps& overlaps) {
  Interruption::poll();
  variants = merged(std::move(variants));
  if (variants.empty() || variants.back().trace.empty()) return {};
  const double cases = cases_where(variants, [](const Trace&) { return true; });
  if (variants.front().trace.empty()) {
    const bool is_optional = variants.front().cases > noise * cases;
    variants.erase(variants.begin());
    ProcessTree rest = discover_tree(std::move(variants), noise, overlaps);
    return is_optional ? node(Kind::choice, {std::move(rest), {}}) : rest;
  }

  const FollowsGraph graph(variants, overlaps);
  if (graph.size() == 1) {
    const ProcessTree leaf{Kind::activity, graph.activities[0]};
    const double repeating = cases_where(variants, [](const Trace& trace) { return trace.size() > 1; });
    return repeating > noise * cases ? any_number_of(leaf) : leaf;
  }

  std::optional<Cut> cut = find_cut(graph);
  if (!cut && noise > 0) cut = find_cut(graph.filtered(noise));
  if (!cut) cut = find_overlapping_chains(variants, graph, overlaps);
  if (!cut) cut = activity_once_in_each_trace(variants, graph);
  if (!cut) cut = activity_that_hides_a_cut(variants, graph, overlaps);
  if (cut) {
    std::vector<Variants> logs = split_log(std::exchange(variants, {}), graph, *cut);
    std::vector<ProcessTree> children;
    for (Variants& log : logs) {
      if (!log.empty()) children.push_back(discover_tree(std::move(log), noise, overlaps));
    }
    return node(cut->kind, std::move(children));
  }
  for (const bool only_after_ends : {true, false}) {
    Variants rounds = rounds_of(variants, graph, only_after_ends);
    if (!rounds.empty()) return any_number_of(discover_tree(std::move(rounds), noise, overlaps));
  }
  return flower(graph);
}

std::string tree_text(const ProcessTree& tree, const std::vector<std::string>& activities) {
  static constexpr std::array words{"skip", "", "sequence", "choice", "parallel", "loop"};
  if (tree.kind == Kind::activity) return activities[tree.activity];
  std::string text = words[static_cast<std::size_t>(tree.kind)];
  if (tree.kind == Kind::skip) return text;
  std::vector<std::string> children;
  children.reserve(tree.children.size());
  for (const ProcessTree& child : tree.children) children.push_back(tree_text(child, activities));
  if (tree.kind != Kind::sequence) std::sort(children.begin() + (tree.kind == Kind::loop ? 1 : 0), children.end());
  for (std::size_t i = 0; i < children.size(); ++i) text += (i == 0 ? "(" : ", ") + children[i];
  return text + ")";
}

}  // namespace clepsydra::learning
