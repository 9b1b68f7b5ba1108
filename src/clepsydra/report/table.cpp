#include "clepsydra/report/table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/text/message.hpp"

namespace clepsydra {

namespace {

bool is_lopsided(const Estimate& estimate) {
  const double middle = (estimate.ci95[0] + estimate.ci95[1]) / 2;
  return std::abs(middle - estimate.mean) > 0.15 * estimate.half_width();
}

}  // namespace

std::string share_in_digits(double share, int decimals, double whole) {
  constexpr int most_decimals = 13;
  const double size = std::abs(share);
  // A solver leaves a share that is whole a little short of it.
  const double room = std::min(size, std::abs(whole - size));
  if (!(room > 0) || (size > room && room < 1e-7 * whole && std::isfinite(whole)))
    return fmt::format("{:.{}f}", share, decimals);
  if (!fits_plainly(share)) return fmt::format("{:.3g}", share);
  return fmt::format("{:.{}f}", share, std::clamp(1 - magnitude(room), decimals, most_decimals));
}

std::string with_interval(const Estimate& estimate) {
  const double half_width = estimate.half_width();
  if (!(half_width > 1e-9 * std::abs(estimate.mean))) return rounded(estimate.mean, 6);
  const auto [low, high] = estimate.ci95;
  // This is how an exact method marks a figure that lies below its accuracy.
  if (low == 0 && high < 1e-5 && !(estimate.sd > std::sqrt(high))) return "under " + rounded(high, 2);
  if (estimate.sd == 0) return rounded(estimate.mean, 6);
  if (is_lopsided(estimate)) {
    const int digits =
        std::max(2 + magnitude(std::max(std::abs(estimate.mean), half_width)) - magnitude(half_width), 2);
    return fmt::format("{} ({} to {})", rounded(estimate.mean, digits), rounded(low, digits), rounded(high, digits));
  }
  if (!fits_plainly(half_width * 1000) || !fits_plainly(std::max(std::abs(estimate.mean), half_width)))
    return fmt::format("{:.4g} ± {:.2g}", estimate.mean, half_width);
  const int decimals = 1 - magnitude(half_width);
  return fmt::format("{} ± {}", with_decimals(estimate.mean, decimals), with_decimals(half_width, decimals));
}

std::string as_percent(const Estimate& share) {
  if (!share.exists()) return "-";
  const auto percent = [](double value) { return share_in_digits(100 * value, 1, 100); };
  const auto [low, high] = share.ci95;
  const double half_width = share.half_width();
  if (!(half_width > 1e-9 * std::abs(share.mean))) return percent(share.mean) + "%";
  if (low == 0 && !(share.sd > 0) && (share.mean == 0 || high < 1e-5)) return fmt::format("under {}%", percent(high));
  if (share.mean == 1 && high == 1) return fmt::format("over {}%", percent(low));
  if (is_lopsided(share)) return fmt::format("{}% ({} to {})", percent(share.mean), percent(low), percent(high));
  // An error that is too small for the digits shown is left out.
  const double room = std::min(std::abs(share.mean), 1 - std::abs(share.mean));
  if (half_width < 0.0005 && half_width < 0.005 * room) return percent(share.mean) + "%";
  const std::string error =
      half_width < 0.0005 ? rounded(100 * half_width, 1) : fmt::format("{:.1f}", 100 * half_width);
  return fmt::format("{}% ± {}", percent(share.mean), error);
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
