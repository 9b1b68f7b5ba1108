// Picks the arrangement that suits a net, within the time allowed.
#pragma once

#include <chrono>

#include "clepsydra/pictures.hpp"
#include "clepsydra/report/pictures/layout.hpp"
#include "clepsydra/report/pictures/markup.hpp"

namespace clepsydra::pictures {

struct NetDrawing {
  Markup svg;
  Point size;
  Arrangement arrangement = Arrangement::across;
  Layout layout;
};

// All its drawings share one allowance of time.
class NetDrawer {
 public:
  explicit NetDrawer(const DrawOptions& options);

  // Throws RunError.
  NetDrawing draw(const NetFigure& figure) const;

  // Nothing when it takes more than half of the time that is left.
  std::optional<NetDrawing> try_drawing(const NetFigure& figure, Arrangement arrangement) const;

 private:
  std::optional<NetDrawing> draw_within(const NetFigure& figure, Arrangement arrangement, double share) const;

  double seconds_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace clepsydra::pictures
