// A replay is a list of frames, each with what has changed since the one before. timeline.js reads them:
//
//   [time, nodes, trips, tokens, links]       those at the end are left out when they are empty
//   nodes    [node, count, extra, colour...]  for each node. `extra` is the limit of a place or a resource. Of a
//                                             transition it is its rate if it streams, and otherwise its firings.
//   trips    from, to, colour, token, ...     along arcs; the token is 0 when it has no identity
//   tokens   token, colour, ...               of the graph; the colour is -1 once the token is gone
//   links    from, to, change, ...            of the graph; the change is 1 + the kind, negated for a deletion
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "clepsydra/report/animation/stage.hpp"

namespace clepsydra::animation {

// A position in pictures::series_colours, or one of the two below.
using Colour = std::uint8_t;
inline constexpr Colour other_colour = 6, plain_colour = 7;

// A node shows no more tokens than this one by one.
inline constexpr std::size_t most_dots = 24;

struct NodeState {
  double count = 0;    // tokens in a place, units in use, or jobs in hand
  double limit = 0;    // the capacity of a place that has one, or the units of a resource
  double firings = 0;  // since any fixed moment
  // Of its tokens, first in line first. Of more than `most_dots`, so many in the right proportions.
  std::vector<Colour> colours;
};

struct LegendEntry {
  Colour colour = plain_colour;
  std::string label;
};

struct Animation {
  double start = 0, end = 0;
  bool has_single_firings = false;  // otherwise the frames are samples at equal steps
  bool moves = false;               // some frame differs from the first
  bool was_cut_short = false;       // for lack of room
  std::string frames;               // JSON, of nothing but numbers
  std::vector<NodeId> streams;      // the transitions that are shown by their rates
  std::vector<LegendEntry> classes;

  struct Graph {
    std::vector<LegendEntry> places;
    std::vector<Colour> node_colours;  // by node of the figure
    std::vector<std::string> token_names;
    bool is_partial = false;
  };
  Graph graph;  // it has no places when there is none to show
};

class FrameWriter {
 public:
  // The stage must outlive it.
  FrameWriter(const Stage& stage, bool has_single_firings, std::size_t most_bytes);

  // The caller fills these in before each frame.
  std::vector<NodeState> nodes;
  void clear_nodes();

  void add_trip(NodeId from, NodeId to, Colour colour, double token);
  // Of what has no identity: plain tokens, and units that `arcs` seize and release.
  void add_plain_trips(TransitionId id, bool has_started, bool has_ended);
  void change_token(std::size_t token, int colour);
  void change_link(std::size_t from, std::size_t to, int change);

  // A frame with no change is dropped. Rates are worked out from one tick to the next.
  void write(double time, bool is_tick);
  bool is_full() const;

  // It ends with the last change.
  Animation finish() &&;

 private:
  void update_rates(double time);
  std::string changed_nodes();

  struct Written {
    double count = 0, extra = 0;
    std::vector<Colour> colours;
    bool operator==(const Written&) const = default;
  };

  const Stage& stage_;
  std::size_t most_bytes_;
  Animation animation_;
  std::size_t frames_ = 0;
  std::vector<Written> written_;
  std::vector<double> capacities_, rates_, first_firings_, firings_at_tick_;  // by node
  double last_tick_ = 0;
  std::vector<std::int64_t> trips_, tokens_, links_;
};

}  // namespace clepsydra::animation
