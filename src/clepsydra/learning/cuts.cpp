#include "clepsydra/learning/cuts.hpp"

#include <algorithm>
#include <boost/dynamic_bitset.hpp>

namespace clepsydra::learning {
namespace {

using Kind = ProcessTree::Kind;

// The connected components of a symmetric relation.
template <class Joined>
Cut components(Kind kind, std::size_t nodes, Joined joined) {
  Cut cut{kind, std::vector(nodes, none)};
  std::vector<std::size_t> open;
  for (std::size_t first = 0; first < nodes; ++first) {
    if (cut.part_of[first] != none) continue;
    cut.part_of[first] = cut.parts++;
    for (open = {first}; !open.empty();) {
      const std::size_t node = open.back();
      open.pop_back();
      for (std::size_t other = 0; other < nodes; ++other) {
        if (cut.part_of[other] != none || !joined(node, other)) continue;
        cut.part_of[other] = cut.part_of[first];
        open.push_back(other);
      }
    }
  }
  return cut;
}

void renumber(Cut& cut, const std::vector<std::uint32_t>& new_part) {
  for (std::uint32_t& part : cut.part_of) part = new_part[part];
  cut.parts = std::ranges::max(new_part) + 1;
}

Cut choice_cut(const FollowsGraph& graph) {
  return components(Kind::choice, graph.size(), [&](auto a, auto b) { return graph.has(a, b) || graph.has(b, a); });
}

// Neighbouring parts that are only ever skipped together become one, so that the tree does not allow half of them.
void join_parts_skipped_together(const FollowsGraph& graph, Cut& cut) {
  // Positions count parts from 1, with the start at 0 and the end after the last.
  const std::uint32_t end = cut.parts + 1;
  std::vector<std::uint32_t> earliest_from(end + 1, end), latest_to(end + 1, 0);
  const auto add_edge = [&](std::uint32_t from, std::uint32_t to) {
    earliest_from[to] = std::min(earliest_from[to], from);
    latest_to[from] = std::max(latest_to[from], to);
  };
  for (std::size_t a = 0; a < graph.size(); ++a) {
    if (graph.starts[a] > 0) add_edge(0, cut.part_of[a] + 1);
    if (graph.ends[a] > 0) add_edge(cut.part_of[a] + 1, end);
    for (std::size_t b = 0; b < graph.size(); ++b) {
      if (graph.has(a, b)) add_edge(cut.part_of[a] + 1, cut.part_of[b] + 1);
    }
  }
  std::vector<bool> joins_next(end + 1);
  std::uint32_t farthest = latest_to[0];
  for (std::uint32_t part = 1; part < end; farthest = std::max(farthest, latest_to[part++])) {
    if (farthest <= part) continue;
    for (std::uint32_t before = part - 1; before >= 1 && latest_to[before] <= part; --before) joins_next[before] = true;
    for (std::uint32_t after = part + 1; after < end && earliest_from[after] >= part; ++after)
      joins_next[after - 1] = true;
  }
  std::vector<std::uint32_t> new_part(cut.parts);
  for (std::uint32_t part = 1; part < cut.parts; ++part)
    new_part[part] = new_part[part - 1] + (joins_next[part] ? 0 : 1);
  if (new_part.back() > 0) renumber(cut, new_part);
}

Cut sequence_cut(const FollowsGraph& graph) {
  const std::size_t nodes = graph.size();
  std::vector reaches(nodes, boost::dynamic_bitset<>(nodes));
  for (std::size_t a = 0; a < nodes; ++a) {
    for (std::size_t b = 0; b < nodes; ++b) reaches[a][b] = graph.has(a, b);
  }
  for (std::size_t via = 0; via < nodes; ++via) {
    for (auto& reached : reaches) {
      if (reached[via]) reached |= reaches[via];
    }
  }
  Cut cut = components(Kind::sequence, nodes, [&](auto a, auto b) { return reaches[a].test(b) == reaches[b].test(a); });
  if (cut.parts < 2) return cut;
  std::vector<std::size_t> member(cut.parts);
  for (std::size_t node = 0; node < nodes; ++node) member[cut.part_of[node]] = node;
  std::vector<std::uint32_t> rank(cut.parts);
  for (std::uint32_t part = 0; part < cut.parts; ++part) {
    rank[part] = std::ranges::count_if(
        member, [&](std::size_t other) { return other != member[part] && reaches[other][member[part]]; });
  }
  renumber(cut, rank);
  join_parts_skipped_together(graph, cut);
  return cut;
}

Cut parallel_cut(const FollowsGraph& graph) {
  Cut cut =
      components(Kind::parallel, graph.size(), [&](auto a, auto b) { return !graph.has(a, b) || !graph.has(b, a); });
  std::vector<bool> starts(cut.parts), ends(cut.parts);
  for (std::size_t node = 0; node < graph.size(); ++node) {
    if (graph.starts[node] > 0) starts[cut.part_of[node]] = true;
    if (graph.ends[node] > 0) ends[cut.part_of[node]] = true;
  }
  // A branch needs a start and an end. What lacks one joins the first that has both.
  std::vector<std::uint32_t> new_part(cut.parts);
  std::uint32_t whole = 0;
  for (std::uint32_t part = 0; part < cut.parts; ++part) new_part[part] = starts[part] && ends[part] ? whole++ : 0;
  renumber(cut, new_part);
  return cut;
}

// Whether a node outside the loop's body is entered only from all of its ends, and left only to all of its starts.
bool can_redo(const FollowsGraph& graph, std::size_t node) {
  bool entered = false, left = false, from_all_ends = true, to_all_starts = true;
  for (std::size_t other = 0; other < graph.size(); ++other) {
    const bool is_start = graph.starts[other] > 0, is_end = graph.ends[other] > 0;
    if (!is_start && !is_end) continue;
    if ((graph.has(other, node) && !is_end) || (graph.has(node, other) && !is_start)) return false;
    entered |= graph.has(other, node);
    left |= graph.has(node, other);
    from_all_ends &= !is_end || graph.has(other, node);
    to_all_starts &= !is_start || graph.has(node, other);
  }
  return (!entered || from_all_ends) && (!left || to_all_starts);
}

Cut loop_cut(const FollowsGraph& graph) {
  const auto is_edge = [&](std::size_t node) { return graph.starts[node] > 0 || graph.ends[node] > 0; };
  Cut cut = components(Kind::loop, graph.size(), [&](auto a, auto b) {
    return !is_edge(a) && !is_edge(b) && (graph.has(a, b) || graph.has(b, a));
  });
  std::vector<bool> in_body(cut.parts);
  for (std::size_t node = 0; node < graph.size(); ++node) {
    if (is_edge(node) || !can_redo(graph, node)) in_body[cut.part_of[node]] = true;
  }
  std::vector<std::uint32_t> new_part(cut.parts);
  std::uint32_t redos = 0;
  for (std::uint32_t part = 0; part < cut.parts; ++part) new_part[part] = in_body[part] ? 0 : ++redos;
  renumber(cut, new_part);
  return cut;
}

class Splitter {
 public:
  Splitter(const FollowsGraph& graph, const Cut& cut) : logs(cut.parts), graph_(graph), cut_(cut) {}

  void add(const Variant& variant) {
    cases_ = variant.cases;
    const std::span<const ActivityId> trace = variant.trace;
    switch (cut_.kind) {
      case Kind::choice: return keep(trace, commonest_part(trace, 0));
      case Kind::sequence: return add_in_turn(trace);
      case Kind::loop: return add_rounds(trace);
      default:
        for (std::uint32_t part = 0; part < cut_.parts; ++part) keep(trace, part);
    }
  }

  std::vector<Variants> logs;

 private:
  std::uint32_t part_of(ActivityId activity) const { return cut_.part_of[graph_.node_of(activity)]; }

  void keep(std::span<const ActivityId> piece, std::uint32_t part) {
    Trace& kept = logs[part].emplace_back(Variant{{}, cases_}).trace;
    std::ranges::copy_if(piece, std::back_inserter(kept), [&](ActivityId a) { return part_of(a) == part; });
  }

  std::uint32_t commonest_part(std::span<const ActivityId> piece, std::uint32_t first) const {
    std::vector<std::size_t> events(cut_.parts);
    for (const ActivityId activity : piece) ++events[part_of(activity)];
    return std::max_element(events.begin() + first, events.end()) - events.begin();
  }

  // Each part ends where the fewest events are on the wrong side.
  void add_in_turn(std::span<const ActivityId> rest) {
    for (std::uint32_t part = 0; part < cut_.parts; ++part) {
      std::size_t length = 0;
      std::ptrdiff_t balance = 0, best = 0;
      for (std::size_t i = 0; i < rest.size(); ++i) {
        if (part_of(rest[i]) >= part) balance += part_of(rest[i]) == part ? 1 : -1;
        if (balance > best) best = balance, length = i + 1;
      }
      keep(rest.first(length), part);
      rest = rest.subspan(length);
    }
  }

  void add_rounds(std::span<const ActivityId> rest) {
    for (bool in_body = true;; in_body = !in_body) {
      const auto end = std::ranges::find_if(rest, [&](ActivityId a) { return (part_of(a) == 0) != in_body; });
      const std::span piece(rest.begin(), end);
      keep(piece, in_body ? 0 : commonest_part(piece, 1));
      rest = rest.subspan(piece.size());
      if (in_body && rest.empty()) return;
    }
  }

  const FollowsGraph& graph_;
  const Cut& cut_;
  double cases_ = 0;
};

}  // namespace

std::optional<Cut> find_cut(const FollowsGraph& graph) {
  if (graph.size() < 2) return {};
  for (const auto attempt : {choice_cut, sequence_cut, parallel_cut, loop_cut}) {
    if (Cut cut = attempt(graph); cut.parts > 1) return cut;
  }
  return {};
}

std::optional<Cut> find_overlapping_chains(const Variants& variants, const FollowsGraph& graph,
                                           const Overlaps& overlaps) {
  if (overlaps.empty()) return {};
  std::vector linked(graph.size(), boost::dynamic_bitset<>(graph.size()));
  for (const Variant& variant : variants) {
    const Trace& trace = variant.trace;
    for (std::size_t i = 0; i < trace.size(); ++i) {
      const std::uint32_t before = overlaps.predecessor(trace, i);
      if (before != none) linked[graph.node_of(trace[before])].set(graph.node_of(trace[i]));
    }
  }
  Cut cut =
      components(Kind::parallel, graph.size(), [&](auto a, auto b) { return linked[a].test(b) || linked[b].test(a); });
  if (cut.parts < 2) return {};
  return cut;
}

std::vector<Variants> split_log(const Variants& variants, const FollowsGraph& graph, const Cut& cut) {
  Splitter splitter(graph, cut);
  for (const Variant& variant : variants) splitter.add(variant);
  return std::move(splitter.logs);
}

}  // namespace clepsydra::learning
