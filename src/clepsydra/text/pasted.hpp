#pragma once

#include <string>

namespace clepsydra {

// TOML that has been through a word processor, with straight quotes round its strings and plain spaces between its
// words, and any Markdown fence made a comment. Valid TOML is left as it is.
std::string with_plain_punctuation(std::string toml);

}  // namespace clepsydra
