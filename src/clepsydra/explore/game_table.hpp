// The token game as the page sees it: the drawn net, and what to show on it after each move.
#pragma once

#include <memory>
#include <mutex>

#include "clepsydra/explore/choice.hpp"
#include "clepsydra/explore/game.hpp"
#include "clepsydra/report/pictures/net_figure.hpp"

namespace clepsydra::explore {

class GameTable {
 public:
  explicit GameTable(const DrawOptions& options) : options_(options) {}

  // The request has a "move", which is "look", "fire" with a "transition", "chance", "undo" or "restart", and the
  // number of the "game" that the page shows. Another scenario begins another game. A page that shows an earlier one
  // gets the new net in place of its move. Throws ModelError or Json::exception when the request is not one.
  Json play(const Json& request, const std::shared_ptr<const Loaded>& loaded, const Choice& choice);

 private:
  void lay_out(const Choice& choice);
  Json position() const;

  const DrawOptions options_;
  std::mutex mutex_;
  // These three decide the game.
  std::shared_ptr<const Loaded> loaded_;
  Numbers values_;
  std::optional<double> seed_;

  std::uint64_t number_ = 0;
  std::unique_ptr<Game> game_;
  std::string refusal_;  // why there is no game
  pictures::NetFigure figure_;
  std::string picture_;
};

}  // namespace clepsydra::explore
