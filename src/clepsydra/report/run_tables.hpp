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

// Of the types, resources, places, links, measures and transitions. Rows after `most_rows` are left empty.
std::vector<Rows> figure_tables(const Results& results, std::size_t most_rows);

}  // namespace clepsydra
