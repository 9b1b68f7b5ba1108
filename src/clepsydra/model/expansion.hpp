// The one step in which families become their members. After it, the rest of `compile` sees single parts.
//
// A member is not a copy of its family's text. It points to that text, and has the values of the indices under which
// to read it. So a message can quote the file, and a large family takes little memory.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/model/sets.hpp"
#include "clepsydra/model/written_list.hpp"

namespace clepsydra {

// A part that is in no family is a member with no indices.
struct Member {
  std::string name;
  std::uint32_t written = 0;  // where its keys are in the model's list
  std::vector<IndexValue> indices;
  const Formula* own_value = nullptr;  // from an entry such as `"S[child]" = 10`, which overrules the family's
};

struct Expansion {
  std::vector<Member> places, resources, transitions, measures, tallies;
};

// Also lists the families in the net. Only the parameters and the sets need be known to `names`.
Expansion expand(const WrittenModel& written, Names& names);

}  // namespace clepsydra
