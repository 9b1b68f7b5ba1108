// The tables of the results that have a value for each token. A label or an exit has a row below its whole.
#pragma once

#include <vector>

#include "clepsydra/report/run_tables.hpp"

namespace clepsydra {

// Of the tallies, waits, types, shares of time, and stays that are split or have further quantiles.
std::vector<Rows> token_tables(const Results& results, std::size_t most_rows);

}  // namespace clepsydra
