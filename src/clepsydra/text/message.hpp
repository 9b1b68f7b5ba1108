// Messages that say where, what, and what to do.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "clepsydra/model.hpp"

namespace clepsydra {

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

}  // namespace clepsydra
