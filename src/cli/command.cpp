#include "cli/command.hpp"

#include <fmt/format.h>

#include <cmath>

#include "clepsydra/error.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/structure/families.hpp"
#include "clepsydra/text/from_chars.hpp"

namespace clepsydra::cli {
namespace {

template <class Number>
bool parses(std::string_view text, Number& number) {
  const auto [end, error] = from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size();
}

std::string trimmed(const std::string& text) {
  const std::size_t first = text.find_first_not_of(' ');
  return first == std::string::npos ? "" : text.substr(first, text.find_last_not_of(' ') + 1 - first);
}

}  // namespace

double number_in(std::string_view option, std::string_view text) {
  double number = 0;
  if (!parses(text, number) || std::isnan(number))
    throw ModelError(fmt::format("{} needs a number, not \"{}\".", option, text));
  return number;
}

std::uint64_t count_in(std::string_view option, std::string_view text) {
  if (std::uint64_t exact = 0; parses(text, exact)) return exact;
  if (double number = 0; parses(text, number) && number >= 0 && number <= limits::count && number == std::floor(number))
    return static_cast<std::uint64_t>(number);
  throw ModelError(fmt::format("{} needs a whole number that is not negative, not \"{}\".", option, text));
}

std::size_t find_outside_brackets(const std::string& text, char wanted, std::size_t start) {
  int depth = 0;
  for (std::size_t at = start; at < text.size(); ++at) {
    if (text[at] == wanted && depth <= 0) return at;
    if (text[at] == '(') ++depth;
    if (text[at] == ')') --depth;
    const std::size_t close = text[at] == '[' ? text.find(']', at) : std::string::npos;
    if (close != std::string::npos) at = close;
  }
  return std::string::npos;
}

std::vector<std::string> names_in(const std::string& text) {
  std::vector<std::string> names;
  for (std::size_t start = 0, end = 0; end != std::string::npos; start = end + 1) {
    end = find_outside_brackets(text, ',', start);
    names.push_back(with_plain_indices(trimmed(text.substr(start, end - start))));
  }
  return names;
}

std::pair<std::string, std::string> sides_of(std::string_view option, const std::string& text) {
  const std::size_t equals = find_outside_brackets(text, '=');
  std::pair sides{trimmed(text.substr(0, equals)), equals == std::string::npos ? "" : trimmed(text.substr(equals + 1))};
  if (sides.first.empty() || sides.second.empty())
    throw ModelError(fmt::format("{} needs NAME=VALUE, not \"{}\".", option, text));
  sides.first = with_plain_indices(sides.first);
  return sides;
}

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts;
  for (std::size_t start = 0, end = 0; end != std::string::npos; start = end + 1) {
    end = text.find(separator, start);
    parts.push_back(trimmed(text.substr(start, end - start)));
  }
  return parts;
}

Option flag(const std::string& name, const std::string& help, bool& target) {
  return {name, "", help, [&target](const std::string&) { target = true; }};
}

}  // namespace clepsydra::cli
