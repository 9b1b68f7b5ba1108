// An export never drops part of a net in silence. This collects what the format cannot hold, and gives one sentence for
// each kind of loss.
#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "clepsydra/model/net.hpp"

namespace clepsydra {

// What a format cannot hold, grouped by kind.
class Losses {
 public:
  // Starts with what neither PNML nor SBML holds.
  Losses(std::string_view format, const Net& net, bool holds_time_unit = false);

  // `what` completes "PNML cannot hold ...".
  void add(std::string_view what, const std::string& owner = {});
  void add_if(bool lost, std::string_view what, const Net::Named& owner) {
    if (lost) add(what, owner.name);
  }
  std::vector<std::string> sentences() const;

 private:
  std::string_view format_;
  std::vector<std::pair<std::string, std::vector<std::string>>> owners_;
};

// The slots at time 0. What is drawn is as in the first run of the default seed.
std::vector<double> first_values(const Net& net);

}  // namespace clepsydra
