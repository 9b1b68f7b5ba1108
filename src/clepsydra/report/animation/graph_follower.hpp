// Follows the tokens that can be linked, and writes how their places and links change. Of a large graph it follows a
// part that hangs together.
#pragma once

#include <array>
#include <vector>

#include "clepsydra/engines/events/state/run.hpp"
#include "clepsydra/report/animation/frames.hpp"

namespace clepsydra::animation {

class GraphFollower {
 public:
  // The stage must outlive it. The run is at the start of the replay.
  GraphFollower(const Stage& stage, const events::Run& run);

  // Returns how many tokens and links it had to look at.
  std::size_t look(const events::Run& run, FrameWriter& writer);
  Animation::Graph description() const;

 private:
  struct Followed {
    events::TokenId cell = 0;  // in the pool, where a later token may take its place
    double id = 0;
    int colour = gone;
  };
  // The positions of its ends among the followed, and its kind.
  using Link = std::array<std::uint32_t, 3>;

  static constexpr int gone = -1;
  static constexpr std::uint32_t not_followed = ~std::uint32_t{0};

  bool is_new(const events::TokenStore& tokens, events::TokenId cell) const;
  void follow(const events::TokenStore& tokens, events::TokenId cell);
  void follow_neighbours(const events::Graph& graph, events::TokenId cell);
  void follow_new_tokens(const events::Graph& graph);
  void write_places(const events::TokenStore& tokens, FrameWriter& writer);
  void write_links(const events::LinkStore& store, FrameWriter& writer);

  const Stage& stage_;
  std::vector<bool> can_be_linked_;    // by type
  std::vector<Colour> place_colours_;  // by place
  std::vector<LegendEntry> legend_;
  bool links_change_ = false;

  std::vector<Followed> followed_;
  std::vector<std::uint32_t> position_of_;  // by cell: among the followed, while that token lives
  std::size_t living_ = 0;
  std::vector<Link> links_;  // sorted
  bool has_looked_ = false, is_partial_ = false, has_held_tokens_ = false;
};

}  // namespace clepsydra::animation
