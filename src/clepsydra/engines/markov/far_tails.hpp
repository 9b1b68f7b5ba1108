// The figures of a solution up to a horizon that are too small for the solver to vouch for.
//
// Uniformisation leaves out counts of jumps that are very unlikely, and stops early near the long run. Both cost a tiny
// absolute error, which is nothing beside most figures but is the whole of a rare event's chance.
#pragma once

#include <optional>
#include <vector>

#include "clepsydra/results.hpp"
#include "clepsydra/results/record.hpp"

namespace clepsydra::markov {

struct FarTails {
  // A figure below this may be wrong in its leading digits.
  double limit = 0;
  std::vector<std::size_t> columns;

  // A point of the trajectory, or a share of a distribution, has no interval. So a warning names the first that is
  // below the accuracy, with a bound that holds for all of them.
  struct Point {
    std::size_t level = 0;
    double time = 0;
    double limit = 0;
  };
  struct Share {
    PlaceId place{};
    std::size_t count = 0;
  };
  std::optional<Point> point;
  std::optional<Share> share;

  bool empty() const { return columns.empty() && !share; }

  // Whether one of them is a chance that the model asks for: that of `stop`, or of a measure that is a condition.
  bool has_a_chance(const Net& net, const Columns& layout) const;

  // The same for the points of the trajectory.
  bool has_a_chance_over_time(const Net& net, const Columns& layout) const;

  // Gives each of them the interval from 0 to the limit, and warns of such a chance, a point or a share.
  void mark(const Net& net, const Columns& layout, Results& results) const;
};

}  // namespace clepsydra::markov
