// std::from_chars for whole numbers and doubles alike. Apple's standard library has it only for whole numbers, so there
// fast_float reads the doubles. Both round correctly and ignore the locale.
#pragma once

#include <charconv>
#include <concepts>

#ifndef __cpp_lib_to_chars
#include <fast_float/fast_float.h>
#endif

namespace clepsydra {

template <std::integral Whole>
std::from_chars_result from_chars(const char* first, const char* last, Whole& number) {
  return std::from_chars(first, last, number);
}

// After an error, `number` is as it was.
inline std::from_chars_result from_chars(const char* first, const char* last, double& number) {
#ifdef __cpp_lib_to_chars
  return std::from_chars(first, last, number);
#else
  double found = 0;
  const auto [end, error] = fast_float::from_chars(first, last, found);
  if (error == std::errc()) number = found;
  return {end, error};
#endif
}

}  // namespace clepsydra
