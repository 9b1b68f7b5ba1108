// A resource of a log that has several jobs in hand at once is a team under one name, or a person with several files
// open.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace clepsydra::learning {

struct OpenFile {
  std::size_t open = 0;  // as it was started, with itself
  double length = 0;     // as a multiple of its activity's mean
  double end = 0;        // in seconds
};

enum class Holder : std::uint8_t { person, team, probably_team };

// `has_colleagues` says that other resources do the same activities.
Holder who_holds(std::vector<OpenFile> files, std::string_view name, bool has_colleagues);

}  // namespace clepsydra::learning
