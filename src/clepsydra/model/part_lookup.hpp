// Finds the places or transitions that a user names in an option or a call, where a family stands for its members.
#pragma once

#include <string>

#include "clepsydra/model/net.hpp"

namespace clepsydra {

struct PartRange {
  std::uint32_t first = 0, size = 0;
};

// `kind` is place or transition. Throws ModelError for a name that the net lacks.
PartRange parts_named(const Net& net, Net::Family::Kind kind, const std::string& name);

}  // namespace clepsydra
