// Models in formats that hold only a part of ours.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/model.hpp"

namespace clepsydra {

struct Exported {
  std::string text;
  std::vector<std::string> losses;
};

Exported export_pnml(const Model& model);
Exported export_sbml(const Model& model);

}  // namespace clepsydra
