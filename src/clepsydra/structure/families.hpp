// Families as the readers of results see them: as neighbouring parts with names such as `S[child]`.
#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "clepsydra/model/member_name.hpp"
#include "clepsydra/model/net.hpp"

namespace clepsydra {

// A family with more members than this is large, and is shown folded.
inline constexpr std::size_t most_members_shown = 12;

// "S" for "S[child]", and empty for a name that is no member's.
std::string_view family_of(std::string_view name);

// What is shown as one: a single part, or all the members of a large family.
struct PartGroup {
  std::string_view name;  // of the part, or of the family
  std::size_t first = 0, size = 1;

  bool is_folded() const { return size > 1; }
  // "S (20 members)".
  std::string title() const;

  template <class Part>
  std::span<const Part> of(const std::vector<Part>& parts) const {
    return std::span(parts).subspan(first, size);
  }
};

// The groups point into the names of the parts.
template <class Part>
std::vector<PartGroup> groups_of(const std::vector<Part>& parts) {
  std::vector<PartGroup> groups;
  for (std::size_t first = 0, end = 0; first < parts.size(); first = end) {
    const std::string_view family = family_of(parts[first].name);
    end = first + 1;
    while (!family.empty() && end < parts.size() && family_of(parts[end].name) == family) ++end;
    if (end - first > most_members_shown) {
      groups.push_back({family, first, end - first});
    } else {
      for (std::size_t i = first; i < end; ++i) groups.push_back({parts[i].name, i});
    }
  }
  return groups;
}

template <class One, class Other>
bool have_same_names(const std::vector<One>& parts, const std::vector<Other>& others) {
  return std::ranges::equal(parts, others, {}, &One::name, &Other::name);
}

bool have_same_parts(const Net& net, const Net& other);

// With the indices as results spell them: "infect[child,old].firings" for "infect[child, `old`].firings".
std::string with_plain_indices(std::string_view text);

// What texts about different members have in common: "S[] + I[] = 1" for "S[3] + I[3] = 1".
std::string without_indices(std::string_view text);

// Of warnings that differ only in their member and their numbers, keeps the first, which then says so.
void warn_once_for_each_family(const Net& net, std::vector<std::string>& warnings);

}  // namespace clepsydra
