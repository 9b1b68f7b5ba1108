#include "clepsydra/structure/families.hpp"

#include <fmt/format.h>

#include <functional>
#include <unordered_map>

#include "clepsydra/text/rounding.hpp"

namespace clepsydra {
namespace {

// Replaces what stands in each pair of square brackets.
std::string with_indices_changed(std::string_view text, const std::function<std::string(std::string_view)>& change) {
  std::string changed;
  while (true) {
    const std::size_t open = text.find('[');
    const std::size_t close = text.find(']', open);
    if (close == std::string_view::npos) return changed.append(text);
    changed += text.substr(0, open);
    changed += change(text.substr(open + 1, close - open - 1));
    text.remove_prefix(close + 1);
  }
}

// The name of the first family that has a member in quotes in the text, or else empty.
std::string_view family_quoted_in(const Net& net, std::string_view text) {
  if (text.find('[') == std::string_view::npos) return {};
  for (const Net::Family& family : net.families) {
    if (text.find(fmt::format("\"{}[", family.name)) != std::string_view::npos) return family.name;
  }
  return {};
}

// Digits inside quotes belong to names, and so stay.
std::string without_numbers(std::string_view text) {
  constexpr std::string_view letters_of_numbers = "0123456789.,+-e";
  std::string kept;
  bool is_quoted = false;
  for (const char letter : text) {
    if (letter == '"') is_quoted = !is_quoted;
    if (is_quoted || letters_of_numbers.find(letter) == std::string_view::npos) kept += letter;
  }
  return kept;
}

}  // namespace

std::string_view family_of(std::string_view name) { return as_member_name(name).value_or(MemberName()).family; }

std::string PartGroup::title() const {
  if (!is_folded()) return std::string(name);
  return fmt::format("{} ({} members)", name, rounded(static_cast<double>(size), 9));
}

bool have_same_parts(const Net& net, const Net& other) {
  return have_same_names(net.places, other.places) && have_same_names(net.resources, other.resources) &&
         have_same_names(net.transitions, other.transitions) && have_same_names(net.measures, other.measures);
}

std::string with_plain_indices(std::string_view text) {
  return with_indices_changed(
      text, [](std::string_view indices) { return member_name<std::string_view>("", split_indices(indices)); });
}

std::string without_indices(std::string_view text) {
  return with_indices_changed(text, [](std::string_view /*indices*/) { return "[]"; });
}

void warn_once_for_each_family(const Net& net, std::vector<std::string>& warnings) {
  struct Said {
    std::size_t position = 0;
    bool is_repeated = false;
  };
  std::unordered_map<std::string, Said> said;
  std::vector<std::string> kept;
  for (std::string& warning : warnings) {
    const std::string_view family = family_quoted_in(net, warning);
    if (family.empty()) {
      kept.push_back(std::move(warning));
      continue;
    }
    const auto [entry, is_new] = said.emplace(without_numbers(without_indices(warning)), Said{kept.size()});
    Said& first = entry->second;
    if (is_new) {
      kept.push_back(std::move(warning));
    } else if (!first.is_repeated) {
      kept[first.position] += fmt::format(" The like holds for other members of \"{}\".", family);
      first.is_repeated = true;
    }
  }
  warnings = std::move(kept);
}

}  // namespace clepsydra
