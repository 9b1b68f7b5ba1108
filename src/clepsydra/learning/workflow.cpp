#include "clepsydra/learning/workflow.hpp"

#include <algorithm>
#include <utility>

#include "clepsydra/learning/follows_graph.hpp"
#include "clepsydra/learning/parallel_blocks.hpp"

namespace clepsydra::learning {
namespace {

using Kind = ProcessTree::Kind;
using Places = std::vector<std::uint32_t>;

// Each block is the only one to take from its entry. An exit is one place, or none at the end of the case.
class BlockBuilder {
 public:
  BlockBuilder(Workflow& net, const std::vector<std::string>& words) : net_(net), words_(words) {}

  std::uint32_t entry_of(const ProcessTree& tree, bool on_branch) {
    const bool opens_with_activity = first_step(tree) == Kind::activity;
    const char* stage = first_step(tree) == Kind::parallel ? "split_at_" : "choice_at_";
    return net_.add_place((opens_with_activity ? "before_" : stage) + first_word(tree), on_branch);
  }

  void build(const ProcessTree& tree, std::uint32_t entry, const Places& exit) {
    const bool on_branch = net_.places[entry].on_branch;
    switch (tree.kind) {
      case Kind::skip: return add_silent("skip", {entry}, exit);
      case Kind::activity: return net_.transitions.push_back({{entry}, exit, tree.activity});
      case Kind::sequence:
        for (std::size_t i = 0; i + 1 < tree.children.size(); ++i) {
          const std::uint32_t next = entry_of(tree.children[i + 1], on_branch);
          build(tree.children[i], std::exchange(entry, next), {next});
        }
        return build(tree.children.back(), entry, exit);
      case Kind::choice:
        for (const ProcessTree& child : tree.children) add_option(child, "skip_" + first_word(tree), entry, exit);
        return;
      case Kind::parallel: return build_parallel(tree, entry, exit);
      case Kind::loop: {
        const std::string word = first_word(tree);
        const std::uint32_t again = net_.add_place("loop_of_" + word, on_branch);
        build(tree.children[0], entry, {again});
        for (std::size_t i = 1; i < tree.children.size(); ++i)
          add_option(tree.children[i], "repeat_" + word, again, {entry});
        return add_silent("leave_" + word, {again}, exit);
      }
    }
  }

 private:
  static Kind first_step(const ProcessTree& tree) {
    return tree.kind == Kind::sequence || tree.kind == Kind::loop ? first_step(tree.children[0]) : tree.kind;
  }

  std::string first_word(const ProcessTree& tree) const {
    if (tree.kind == Kind::activity) return words_[tree.activity];
    for (const ProcessTree& child : tree.children) {
      if (child.kind != Kind::skip) return first_word(child);
    }
    return "nothing";
  }

  void add_silent(std::string name, Places inputs, Places outputs) {
    net_.transitions.push_back({std::move(inputs), std::move(outputs), none, std::move(name)});
  }

  void add_option(const ProcessTree& option, const std::string& name_of_skip, std::uint32_t from, const Places& exit) {
    if (option.kind == Kind::skip) return add_silent(name_of_skip, {from}, exit);
    const std::uint32_t entry = entry_of(option, net_.places[from].on_branch);
    add_silent("choose_" + first_word(option), {from}, {entry});
    build(option, entry, exit);
  }

  // The first branch carries the token that came in.
  void build_parallel(const ProcessTree& tree, std::uint32_t entry, const Places& exit) {
    Places entries, exits;
    for (const ProcessTree& child : tree.children) {
      const bool on_branch = !entries.empty() || net_.places[entry].on_branch;
      entries.push_back(entry_of(child, on_branch));
      exits.push_back(net_.add_place("done_" + first_word(child), on_branch));
    }
    add_silent("split_" + first_word(tree), {entry}, entries);
    for (std::size_t i = 0; i < entries.size(); ++i) build(tree.children[i], entries[i], {exits[i]});
    add_silent("join_" + first_word(tree), exits, exit);
  }

  Workflow& net_;
  const std::vector<std::string>& words_;
};

// Puts back the commonest of the edges that were filtered out, until every node is reached from `outside`: the starts,
// or with `backwards` the ends.
void reconnect(const FollowsGraph& all, FollowsGraph& kept, bool backwards) {
  const std::size_t outside = all.size();
  const auto edge = [&](FollowsGraph& graph, std::size_t from, std::size_t to) -> double& {
    if (from == outside) return (backwards ? graph.ends : graph.starts)[to];
    return backwards ? graph.count(to, from) : graph.count(from, to);
  };
  FollowsGraph counts = all;
  // Prim's algorithm, in which an edge that was kept beats any other.
  std::vector<std::pair<bool, double>> best(all.size());
  std::vector<std::size_t> source(all.size()), unreached(all.size());
  for (std::size_t node = 0; node < all.size(); ++node) unreached[node] = node;
  for (std::size_t newest = outside; !unreached.empty();) {
    for (const std::size_t node : unreached) {
      const std::pair offer(edge(kept, newest, node) > 0, edge(counts, newest, node));
      if (offer > best[node]) best[node] = offer, source[node] = newest;
    }
    newest = *std::ranges::max_element(unreached, {}, [&](std::size_t node) { return best[node]; });
    edge(kept, source[newest], newest) = best[newest].second;
    std::erase(unreached, newest);
  }
}

}  // namespace

std::vector<std::vector<std::uint32_t>> Workflow::ways_out() const {
  std::vector<std::vector<std::uint32_t>> ways(places.size());
  for (std::uint32_t id = 0; id < transitions.size(); ++id) {
    for (const std::uint32_t place : transitions[id].inputs) ways[place].push_back(id);
  }
  return ways;
}

Workflow workflow_of(const ProcessTree& tree, const std::vector<std::string>& words) {
  Workflow net;
  BlockBuilder builder(net, words);
  builder.build(tree, builder.entry_of(tree, false), {});
  return net;
}

Workflow discover_follows(Variants finished, Variants unfinished, double noise, const std::vector<std::string>& words,
                          const Overlaps& overlaps) {
  const std::vector<ProcessTree> trees = fold_parallel_blocks(finished, unfinished, overlaps, words.size());
  finished.insert(finished.end(), unfinished.begin(), unfinished.end());
  const FollowsGraph all(finished);
  FollowsGraph graph = all;
  for (const auto& [trace, cases] : unfinished) graph.ends[graph.node_of(trace.back())] -= cases;
  graph = graph.filtered(noise);
  for (const bool backwards : {false, true}) reconnect(all, graph, backwards);

  Workflow net{.has_one_token = true};
  net.add_place("arrived");
  const auto word = [&](std::size_t node) { return words[graph.activities[node]]; };
  const auto before = [](std::size_t node) { return static_cast<std::uint32_t>(2 * node + 1); };
  for (std::size_t node = 0; node < graph.size(); ++node) {
    net.add_place("before_" + word(node));
    net.add_place("after_" + word(node));
    if (graph.starts[node] > 0) net.transitions.push_back({{0}, {before(node)}, none, "begin_with_" + word(node)});
  }
  BlockBuilder builder(net, words);
  for (std::size_t from = 0; from < graph.size(); ++from) {
    const std::uint32_t after = before(from) + 1;
    const ProcessTree& step = trees[graph.activities[from]];
    builder.build(step, before(from), {after});
    if (step.kind != Kind::activity) net.has_one_token = false;
    for (std::size_t to = 0; to < graph.size(); ++to) {
      if (graph.has(from, to)) net.transitions.push_back({{after}, {before(to)}, none, word(from) + "_to_" + word(to)});
    }
    if (graph.ends[from] > 0) net.transitions.push_back({{after}, {}, none, "end_with_" + word(from)});
  }
  return net;
}

}  // namespace clepsydra::learning
