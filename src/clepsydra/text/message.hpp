// Messages that say where, what, and what to do.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "clepsydra/model.hpp"

namespace clepsydra {

std::size_t letters_in(std::string_view utf8);

// Without control characters, which could drive a terminal.
std::string printable(std::string text);

// "file:line: message", then the line itself with `word` underlined.
std::string located(const Source* source, Position position, std::string_view message, std::string_view word = {});

// Throws that message as a ModelError.
[[noreturn]] void refuse(const Source* source, Position position, std::string_view message, std::string_view word = {});

// ` Did you mean "queue"?`, or nothing when no known word is near.
std::string did_you_mean(std::string_view word, std::span<const std::string_view> known);

// `"a", "b" or "c"`.
std::string quoted_list(std::span<const std::string_view> words, std::string_view last_joint = "or");

// The position of `word` in `known`; otherwise refuses it as an unknown `what`.
std::size_t one_of(const Source* source, const Text& word, std::string_view what,
                   std::span<const std::string_view> known);

// Likewise, among parts that have a `name`.
template <class Part>
std::size_t index_named(const std::vector<Part>& parts, const std::string& name, std::string_view what) {
  std::vector<std::string_view> names;
  names.reserve(parts.size());
  for (const Part& part : parts) names.emplace_back(part.name);
  return one_of(nullptr, name, what, names);
}

}  // namespace clepsydra
