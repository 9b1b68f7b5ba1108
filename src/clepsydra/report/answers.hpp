#pragma once

#include <string>
#include <vector>

#include "clepsydra/results.hpp"

namespace clepsydra {

struct Answer {
  std::string question;  // empty when it goes on from the answer before
  std::string text;
};

// In plain words: the formulas that were asked for, the results for each token, utilisation and the bottleneck for a
// net that has types or resources, and how the runs stopped.
std::vector<Answer> plain_answers(const Results& results);

std::string in_time_unit(const std::string& number, const Results& results);

}  // namespace clepsydra
