// The options that say which cases of a log are unfinished.
#pragma once

#include <string>
#include <vector>

#include "cli/command.hpp"

namespace clepsydra::cli {

inline std::vector<Option> unfinished_options(std::vector<std::string>& ends, bool& all_finished) {
  return {
      {"--ends", "ACTIVITY", "A case is finished only if it ends with this; repeatable",
       [&ends](const std::string& given) { ends.push_back(given); }},
      flag("--all-finished", "No case was under way when the log was cut", all_finished),
  };
}

}  // namespace clepsydra::cli
