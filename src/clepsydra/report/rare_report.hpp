// The results of --rare, for people to read.
#pragma once

#include <string>

#include "clepsydra/results.hpp"

namespace clepsydra {

// Such as "1.52e-09 (95%: 1.39e-09 to 1.66e-09) that down >= 3 comes to hold."
std::string chance_in_words(const RareResult& rare);

// How the estimate was made, and how many plain runs it stands for.
std::string splitting_in_words(const Results& results, const RareResult& rare);

}  // namespace clepsydra
