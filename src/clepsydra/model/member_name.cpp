#include "clepsydra/model/member_name.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/text/unicode.hpp"

namespace clepsydra {

std::optional<MemberName> as_member_name(std::string_view name) {
  const std::size_t bracket = name.rfind('[');
  if (bracket == std::string_view::npos || bracket == 0 || !name.ends_with(']')) return std::nullopt;
  return MemberName{name.substr(0, bracket), name.substr(bracket + 1, name.size() - bracket - 2)};
}

std::vector<std::string_view> split_indices(std::string_view indices) {
  std::vector<std::string_view> parts;
  for (std::size_t start = 0; start <= indices.size();) {
    const std::size_t end = std::min(indices.find(',', start), indices.size());
    std::string_view part = trimmed(indices.substr(start, end - start));
    if (part.size() > 1 && part.starts_with('`') && part.ends_with('`')) part = part.substr(1, part.size() - 2);
    parts.push_back(part);
    start = end + 1;
  }
  return parts;
}

std::string number_of_indices(std::size_t count) {
  return fmt::format("{} {}", count, count == 1 ? "index" : "indices");
}

}  // namespace clepsydra
