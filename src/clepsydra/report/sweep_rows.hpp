#pragma once

#include <string>
#include <vector>

#include "clepsydra/sweep.hpp"

namespace clepsydra {

// The headings, then a row for each scenario. Those past `most_rows` are empty.
std::vector<std::vector<std::string>> sweep_rows(const Sweep& found, std::size_t most_rows);

}  // namespace clepsydra
