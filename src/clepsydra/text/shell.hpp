// Commands that a reader may paste into a POSIX shell.
#pragma once

#include <string>
#include <string_view>

namespace clepsydra {

// In quotes where the shell would not take the word as it stands.
std::string quoted_for_shell(std::string_view word);

}  // namespace clepsydra
