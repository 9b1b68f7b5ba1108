// Names in a message, where there may be hundreds.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <vector>

#include "clepsydra/text/message.hpp"

namespace clepsydra::learning {

// The first few in quotes, and how many there are in all.
inline std::string some_of(const std::vector<std::string>& names) {
  constexpr std::size_t most = 5;
  const std::vector<std::string_view> first(names.begin(), names.begin() + std::min(names.size(), most));
  return printable(quoted_list(first, "and")) + (names.size() > most ? fmt::format(", among {}", names.size()) : "");
}

}  // namespace clepsydra::learning
