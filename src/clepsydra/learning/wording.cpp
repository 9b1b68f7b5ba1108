#include "clepsydra/learning/wording.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "clepsydra/expr/lexer.hpp"

namespace clepsydra::learning {

std::string number_text(double value, int digits) {
  const bool is_large = value >= std::pow(10, digits - 1) && value < 1e15;
  return is_large ? fmt::format("{:.0f}", value) : fmt::format("{:.{}g}", value, digits);
}

std::string list_text(std::span<const double> values) {
  std::vector<std::string> parts;
  // What a share lacks of 1 is the weight of a tail, which must not be rounded away.
  for (const double value : values) parts.push_back(number_text(value, value > 0.99 && value < 1 ? 6 : 4));
  return fmt::format("[{}]", joined(parts, ", "));
}

std::string joined(std::span<const std::string> parts, std::string_view joint) {
  std::string text;
  for (std::size_t i = 0; i < parts.size(); ++i) text.append(i > 0 ? joint : "").append(parts[i]);
  return text;
}

std::string sum_text(std::span<const std::string> terms) {
  if (terms.size() <= 16) return terms.empty() ? "0" : joined(terms, " + ");
  return fmt::format("({}) + ({})", sum_text(terms.first(terms.size() / 2)), sum_text(terms.subspan(terms.size() / 2)));
}

std::string product_text(std::vector<std::string> factors) {
  std::erase_if(factors, [](const std::string& factor) { return factor.empty() || factor == "1"; });
  return factors.empty() ? "1" : joined(factors, " * ");
}

std::string piecewise_text(std::string_view x, std::span<const double> edges, std::span<const std::string> values,
                           std::string_view joint) {
  if (edges.empty()) return values[0];
  const std::string_view opening = joint.find('\n') == std::string_view::npos ? "" : joint.substr(1);
  return fmt::format("piecewise({}, {}, [{}{}])", x, list_text(edges), opening, joined(values, joint));
}

std::string plain_word(std::string_view name) {
  constexpr std::size_t most_bytes = 48;
  const auto is_continuation = [](char byte) { return (static_cast<unsigned char>(byte) & 0xc0) == 0x80; };
  std::string word;
  for (std::size_t at = 0; at < name.size() && word.size() < most_bytes;) {
    const std::size_t end = std::find_if_not(name.begin() + at + 1, name.end(), is_continuation) - name.begin();
    const std::string after_a_letter = std::string("a").append(name.substr(at, end - at));
    if (spelled(after_a_letter) == after_a_letter) {
      word += after_a_letter.substr(1);
    } else if (!word.empty() && word.back() != '_') {
      word += '_';
    }
    at = end;
  }
  if (word.ends_with('_')) word.pop_back();
  constexpr std::string_view built_in[] = {"", "t", "pi", "inf", "true", "false", "and", "or", "not"};
  return spelled(word) == word && std::ranges::count(built_in, word) == 0 ? word : "step_" + word;
}

}  // namespace clepsydra::learning
