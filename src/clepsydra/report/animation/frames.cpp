#include "clepsydra/report/animation/frames.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "clepsydra/report/pictures/limits.hpp"
#include "clepsydra/text/rounding.hpp"

namespace clepsydra::animation {
namespace {

// A real amount keeps four digits, so that one that has settled makes no more frames.
double as_shown(double value) {
  if (!(std::abs(value) > 1e-200 && std::isfinite(value))) return 0;
  if (value == std::floor(value)) return value;
  const double scale = std::pow(10.0, 3 - magnitude(value));
  return std::round(value * scale) / scale;
}

}  // namespace

FrameWriter::FrameWriter(const Stage& stage, bool has_single_firings, std::size_t most_bytes)
    : nodes(stage.figure.nodes.size()),
      stage_(stage),
      most_bytes_(most_bytes),
      animation_{.has_single_firings = has_single_firings},
      written_(nodes.size()),
      capacities_(nodes.size()),
      rates_(nodes.size()) {
  for (const auto& [place, node] : stage.places) {
    const Expr& capacity = stage.net.places[place].capacity;
    capacities_[node] += capacity.is_constant() ? capacity->value : infinity;
  }
  for (NodeId id = 0; id < nodes.size(); ++id) {
    const pictures::NetFigure::Node& node = stage.figure.nodes[id];
    if (node.is_transition() && (node.continuous || !has_single_firings)) animation_.streams.push_back(id);
  }
  clear_nodes();
}

void FrameWriter::clear_nodes() {
  for (NodeId id = 0; id < nodes.size(); ++id) {
    nodes[id].count = 0;
    nodes[id].limit = capacities_[id];
    nodes[id].firings = 0;
    nodes[id].colours.clear();
  }
}

void FrameWriter::add_trip(NodeId from, NodeId to, Colour colour, double token) {
  constexpr std::size_t most_trips = 12;  // more would hide each other
  if (from == off_stage || to == off_stage || from == to || trips_.size() >= 4 * most_trips) return;
  trips_.insert(trips_.end(), {from, to, colour, static_cast<std::int64_t>(token)});
}

void FrameWriter::add_plain_trips(TransitionId id, bool has_started, bool has_ended) {
  const Net::Transition& transition = stage_.net.transitions[id];
  const NodeId self = stage_.node_of_transition[id];
  const auto add = [&](NodeId from, NodeId to, const Expr& weight) {
    const double dots = weight.is_constant() ? std::min(weight->value, 3.0) : 1;
    for (int dot = 0; dot < dots; ++dot) add_trip(from, to, plain_colour, 0);
  };
  const auto is_plain = [&](const Net::Arc& arc) { return stage_.net.places[arc.place].type == no_type; };
  if (has_started) {
    for (const Net::Arc& arc : transition.inputs) {
      if (is_plain(arc)) add(stage_.node_of_place[arc.place], self, arc.weight);
    }
    for (const Net::Use& seized : transition.seizes) add(stage_.node_of_resource[seized.resource], self, seized.units);
  }
  if (has_ended) {
    for (const Net::Arc& arc : transition.outputs) {
      if (is_plain(arc)) add(self, stage_.node_of_place[arc.place], arc.weight);
    }
    for (const Net::Use& freed : transition.releases) add(self, stage_.node_of_resource[freed.resource], freed.units);
  }
}

void FrameWriter::change_token(std::size_t token, int colour) {
  tokens_.insert(tokens_.end(), {static_cast<std::int64_t>(token), colour});
}

void FrameWriter::change_link(std::size_t from, std::size_t to, int change) {
  links_.insert(links_.end(), {static_cast<std::int64_t>(from), static_cast<std::int64_t>(to), change});
}

void FrameWriter::update_rates(double time) {
  if (time <= last_tick_) return;
  for (const NodeId id : animation_.streams) {
    rates_[id] = (nodes[id].firings - firings_at_tick_[id]) / (time - last_tick_);
    firings_at_tick_[id] = nodes[id].firings;
  }
  last_tick_ = time;
}

std::string FrameWriter::changed_nodes() {
  std::string text;
  for (NodeId id = 0; id < nodes.size(); ++id) {
    const NodeState& node = nodes[id];
    double extra = node.limit;
    if (stage_.figure.nodes[id].is_transition())
      extra = std::ranges::binary_search(animation_.streams, id) ? rates_[id] : node.firings - first_firings_[id];
    Written now{as_shown(node.count), as_shown(extra), node.colours};
    if (now == written_[id]) continue;
    text += fmt::format("{}[{},{:.15g},{:.15g}", text.empty() ? "" : ",", id, now.count, now.extra);
    for (const Colour colour : now.colours) text += {',', static_cast<char>('0' + colour)};
    text += ']';
    written_[id] = std::move(now);
  }
  return text;
}

void FrameWriter::write(double time, bool is_tick) {
  const bool is_first = frames_ == 0;
  if (is_first) {
    animation_.start = time;
    last_tick_ = time;
    for (const NodeState& node : nodes) firings_at_tick_.push_back(node.firings);
    // What fired in a warm-up is left out of the counts, but not what fired in the run's first instant.
    first_firings_ = time > 0 ? firings_at_tick_ : std::vector<double>(nodes.size());
  }
  if (is_tick) update_rates(time);

  std::vector<std::string> lists{changed_nodes()};
  for (std::vector<std::int64_t>* list : {&trips_, &tokens_, &links_}) {
    lists.push_back(fmt::format("{}", fmt::join(*list, ",")));
    list->clear();
  }
  while (!lists.empty() && lists.back().empty()) lists.pop_back();
  if (lists.empty() && !is_first) return;

  animation_.frames += fmt::format("{}[{:.12g},[{}]]", is_first ? "[" : ",", time, fmt::join(lists, "],["));
  animation_.end = time;
  animation_.moves = time > animation_.start;
  ++frames_;
}

bool FrameWriter::is_full() const {
  return frames_ >= limits::replay_frames || animation_.frames.size() >= most_bytes_;
}

Animation FrameWriter::finish() && {
  animation_.was_cut_short = is_full();
  animation_.frames += ']';
  return std::move(animation_);
}

}  // namespace clepsydra::animation
