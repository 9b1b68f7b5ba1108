// The token game, played by hand on the plain run that defines what a net means.
//
// A move by hand takes no time, so it may ring a clock early. Only a move by chance lets time pass.
#pragma once

#include <deque>
#include <string>
#include <vector>

#include "clepsydra/semantics/by_chance.hpp"

namespace clepsydra::explore {

class Game {
 public:
  struct Move {
    TransitionId transition{};
    // The clock that rings. There is none for an immediate, or for the start of a job.
    std::optional<semantics::RunningClock> clock;
  };

  struct Position {
    semantics::RandomDice dice;
    semantics::TokenRun run;
    std::vector<Move> moves;       // one for each transition that is enabled, in their order
    std::vector<std::string> log;  // of the latest moves, in words
    std::size_t number = 0;        // of the moves that led here
  };

  // Throws ModelError for a net that cannot be played, and RunError for one that is too large.
  Game(const Model& model, std::uint64_t seed);
  Game(const Game&) = delete;
  Game& operator=(const Game&) = delete;

  // These two throw RunError, and then leave the game as it was.
  void fire(std::size_t transition);
  void leave_to_chance();

  bool can_undo() const { return history_.size() > 1; }
  void undo();
  void restart();

  const Net& net() const { return net_; }
  const Position& position() const { return history_.back(); }

 private:
  void note(Position& position, TransitionId transition, const semantics::Happening& happening) const;
  void make_next_event(Position& position) const;
  void find_moves(Position& position) const;
  void go_to(Position position);

  const Net net_;
  const std::uint64_t seed_;
  std::deque<Position> history_;
};

}  // namespace clepsydra::explore
