#include "clepsydra/report/table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

int magnitude(double value) { return static_cast<int>(std::floor(std::log10(std::abs(value)))); }

bool fits_plainly(double value) { return value == 0 || (std::abs(value) >= 1e-4 && std::abs(value) < 1e13); }

std::string with_decimals(double value, int decimals) {
  std::string text = fmt::format("{:.{}f}", value, std::max(decimals, 0));
  const std::size_t first_digit = text[0] == '-' ? 1 : 0;
  std::size_t end = std::min(text.find('.'), text.size());
  if (end - first_digit <= 4) return text;
  while (end > first_digit + 3) text.insert(end -= 3, ",");
  return text;
}

}  // namespace

std::string rounded(double value, int digits) {
  if (std::isnan(value)) return "-";
  if (value == 0) return "0";
  if (!fits_plainly(value)) return fmt::format("{:.{}g}", value, digits);
  std::string text = with_decimals(value, digits - 1 - magnitude(value));
  if (text.find('.') != std::string::npos) text.erase(text.find_last_not_of('0') + 1);
  if (text.ends_with('.')) text.pop_back();
  return text;
}

std::string with_interval(const Estimate& estimate) {
  const double half_width = estimate.half_width();
  if (!(half_width > 1e-9 * std::abs(estimate.mean))) return rounded(estimate.mean, 6);
  if (!fits_plainly(half_width * 1000) || !fits_plainly(std::max(std::abs(estimate.mean), half_width)))
    return fmt::format("{:.4g} ± {:.2g}", estimate.mean, half_width);
  const int decimals = 1 - magnitude(half_width);
  return fmt::format("{} ± {}", with_decimals(estimate.mean, decimals), with_decimals(half_width, decimals));
}

std::string counted(std::uint64_t count, std::string_view thing) {
  return fmt::format("{} {}{}", rounded(static_cast<double>(count)), thing, count == 1 ? "" : "s");
}

std::string as_percent(const Estimate& share) {
  if (!share.exists()) return "-";
  const std::string percent = fmt::format("{:.1f}%", 100 * share.mean);
  return share.half_width() >= 0.0005 ? fmt::format("{} ± {:.1f}", percent, 100 * share.half_width()) : percent;
}

std::string format_table(const std::vector<std::vector<std::string>>& rows) {
  if (rows.size() < 2) return {};
  std::vector<std::string> lines(std::min(rows.size(), most_table_rows + 1));
  for (std::size_t column = 0; column < rows[0].size(); ++column) {
    std::size_t width = 0;
    bool has_values = column == 0;
    for (std::size_t row = 0; row < lines.size(); ++row) {
      width = std::max(width, letters_in(rows[row][column]));
      has_values = has_values || (row > 0 && rows[row][column] != "-");
    }
    for (std::size_t row = 0; has_values && row < lines.size(); ++row) {
      const std::string cell = printable(rows[row][column]), padding(width - letters_in(cell), ' ');
      lines[row] += column == 0 ? cell + padding : fmt::format("   {}{}", padding, cell);
    }
  }
  std::string table;
  for (const std::string& line : lines) table += line + '\n';
  if (rows.size() > lines.size())
    table += fmt::format("... and {} more; --json gives them all\n",
                         rounded(static_cast<double>(rows.size() - lines.size())));
  return table;
}

}  // namespace clepsydra
