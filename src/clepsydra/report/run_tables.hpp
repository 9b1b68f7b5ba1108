// What `run` prints, in the parts that a page shows too.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/results.hpp"

namespace clepsydra {

// The first row holds the headings.
using Rows = std::vector<std::vector<std::string>>;

// "100 stochastic runs to t = 480 min, seed 1".
std::string runs_in_words(const Results& results);

// The results for each token, and then the resources, places, links, measures and transitions. Rows after `most_rows`
// may be left empty.
std::vector<Rows> figure_tables(const Results& results, std::size_t most_rows);

}  // namespace clepsydra
