// Names such as `infect[child,adult]`: of a member of a family, or of an entry of a table.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace clepsydra {

struct MemberName {
  std::string_view family;
  std::string_view indices;  // without the brackets
};

// Empty for a name that is not of that form.
std::optional<MemberName> as_member_name(std::string_view name);

// At the commas, and without spaces or backticks round each.
std::vector<std::string_view> split_indices(std::string_view indices);

template <class Index>
std::string member_name(std::string_view family, std::span<const Index> indices) {
  std::string name(family);
  for (const Index& index : indices) {
    name += &index == indices.data() ? '[' : ',';
    name += index;
  }
  return name + ']';
}

// "1 index" or "2 indices".
std::string number_of_indices(std::size_t count);

}  // namespace clepsydra
