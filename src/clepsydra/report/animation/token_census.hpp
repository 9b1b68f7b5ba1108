// Looks at every typed token of a run, to colour the nodes and to find which tokens have travelled since the last look.
#pragma once

#include <vector>

#include "clepsydra/engines/events/state/run.hpp"
#include "clepsydra/report/animation/frames.hpp"
#include "clepsydra/report/animation/token_classes.hpp"

namespace clepsydra::animation {

class TokenCensus {
 public:
  // Both must outlive it.
  TokenCensus(const Stage& stage, TokenClasses& classes);

  // The counts of the writer's nodes must be up to date. `via` is the one transition that has started or fired since
  // the last look; when it is off the stage, no trips are written.
  void take(events::Run& run, NodeId via, FrameWriter& writer);

 private:
  struct Whereabouts {
    double id = 0;            // 0 for a cell of the pool that holds no typed token
    std::int64_t ticket = 0;  // changes whenever it enters a place
    NodeId node = off_stage;
    Colour colour = plain_colour;
  };

  struct InLine {
    double key = 0;
    std::int64_t ticket = 0;
    Colour colour = plain_colour;
    auto operator<=>(const InLine&) const = default;
  };

  void find_tokens_in_places(const events::TokenStore& tokens);
  void find_tokens_in_jobs(events::Run& run);
  void add_units_of(events::Run& run, events::ClockId job, InLine holder);
  void write_trips(NodeId via, FrameWriter& writer) const;
  static std::vector<Colour> colours_of(std::vector<InLine>& line, double count);

  const Stage& stage_;
  TokenClasses& classes_;
  std::vector<Whereabouts> now_, before_;   // by cell of the pool
  std::vector<std::vector<InLine>> lines_;  // by node
};

}  // namespace clepsydra::animation
