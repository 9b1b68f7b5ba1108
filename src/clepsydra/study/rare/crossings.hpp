// How often the importance rose through each value. The pilot places the next level from these counts.
#pragma once

#include <map>
#include <vector>

namespace clepsydra::rare {

class Crossings {
 public:
  struct Count {
    double value = 0;
    double rises = 0;  // from below the value, to it or beyond
  };

  // Meeting the condition is a rise to infinity.
  void add_rise(double from, double to);

  // For each value at which a rise ended, lowest first.
  std::vector<Count> counts() const;

 private:
  struct Ends {
    double starts = 0, stops = 0;
  };

  void coarsen();

  std::map<double, Ends> ends_;
};

}  // namespace clepsydra::rare
