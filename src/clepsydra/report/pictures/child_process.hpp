#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace clepsydra::pictures {

struct ChildOutcome {
  enum class End : std::uint8_t { done, not_found, failed, out_of_time };
  End end = End::done;
  std::string output;  // with its standard error; or why it could not start
};

// Starts a program from the PATH, with no shell, gives it `input`, and kills it after `seconds`.
ChildOutcome run_child(std::vector<std::string> arguments, std::string_view input, double seconds);

}  // namespace clepsydra::pictures
