#include "clepsydra/text/rounding.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace clepsydra {

int magnitude(double value) { return static_cast<int>(std::floor(std::log10(std::abs(value)))); }

bool fits_plainly(double value) { return value == 0 || (std::abs(value) >= 1e-4 && std::abs(value) < 1e13); }

std::string with_decimals(double value, int decimals) {
  std::string text = fmt::format("{:.{}f}", value, std::max(decimals, 0));
  const std::size_t first_digit = text[0] == '-' ? 1 : 0;
  std::size_t end = std::min(text.find('.'), text.size());
  if (end - first_digit <= 4) return text;
  while (end > first_digit + 3) {
    end -= 3;
    text.insert(end, 1, ',');
  }
  return text;
}

std::string rounded(double value, int digits) {
  if (std::isnan(value)) return "-";
  if (value == 0) return "0";
  if (!fits_plainly(value)) return fmt::format("{:.{}g}", value, digits);
  std::string text = with_decimals(value, digits - 1 - magnitude(value));
  if (text.find('.') != std::string::npos) text.erase(text.find_last_not_of('0') + 1);
  if (text.ends_with('.')) text.pop_back();
  return text;
}

std::string counted(std::uint64_t count, std::string_view thing) {
  return fmt::format("{} {}{}", rounded(static_cast<double>(count)), thing, count == 1 ? "" : "s");
}

}  // namespace clepsydra
