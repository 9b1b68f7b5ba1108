#include "clepsydra/model/part_lookup.hpp"

#include <algorithm>

#include "clepsydra/model/member_name.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

// "infect[child, old]" may have a space that the net's own name lacks.
template <class Part>
std::uint32_t position_of_part(const std::vector<Part>& parts, std::string name, std::string_view what) {
  const std::optional<MemberName> member = as_member_name(name);
  if (member && std::ranges::count(parts, name, &Part::name) == 0) {
    const std::vector<std::string_view> indices = split_indices(member->indices);
    name = member_name(member->family, std::span(indices));
  }
  return static_cast<std::uint32_t>(index_named(parts, name, what));
}

}  // namespace

PartRange parts_named(const Net& net, Net::Family::Kind kind, const std::string& name) {
  for (const Net::Family& family : net.families) {
    if (family.kind == kind && family.name == name) return {family.first, family.size};
  }
  if (kind == Net::Family::Kind::place) return {position_of_part(net.places, name, "place"), 1};
  return {position_of_part(net.transitions, name, "transition"), 1};
}

}  // namespace clepsydra
