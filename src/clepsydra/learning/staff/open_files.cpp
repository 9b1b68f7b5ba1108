#include "clepsydra/learning/staff/open_files.hpp"

#include <algorithm>
#include <cmath>

namespace clepsydra::learning {
namespace {

// A team's jobs take as long however many are in hand, and a person's take longer.
bool is_slowed_by_others(const std::vector<OpenFile>& files) {
  constexpr double clear_ratio = 1.25, clear_errors = 4;
  struct Lengths {
    double count = 0, sum = 0, squares = 0;
    double mean() const { return sum / count; }
    double squared_error() const { return (squares / count - mean() * mean()) / count; }
  };
  double mean_open = 0;
  for (const OpenFile& file : files) mean_open += static_cast<double>(file.open) / static_cast<double>(files.size());
  Lengths few, many;
  for (const OpenFile& file : files) {
    Lengths& lengths = static_cast<double>(file.open) > mean_open ? many : few;
    ++lengths.count;
    lengths.sum += file.length;
    lengths.squares += file.length * file.length;
  }
  if (std::min(few.count, many.count) < 10) return false;
  const double error = std::sqrt(std::max(few.squared_error() + many.squared_error(), 0.0));
  return many.mean() > clear_ratio * few.mean() && many.mean() - few.mean() > clear_errors * error;
}

// A person who works through a pile closes its files together.
bool ends_in_piles(std::vector<OpenFile>& files) {
  constexpr double same_moment = 1;
  std::ranges::sort(files, {}, &OpenFile::end);
  std::size_t together = 0;
  for (std::size_t i = 1; i < files.size(); ++i) together += files[i].end - files[i - 1].end <= same_moment ? 1 : 0;
  // In a busy enough team, ends fall close together by chance.
  const double by_chance = static_cast<double>(files.size()) * same_moment / (files.back().end - files.front().end);
  return 5 * together > 3 * files.size() && by_chance < 0.02;
}

}  // namespace

Holder who_holds(std::vector<OpenFile> files, std::string_view name, bool has_colleagues) {
  if (files.empty()) return Holder::person;
  const std::size_t peak = std::ranges::max(files, {}, &OpenFile::open).open;
  if (peak == 1 || is_slowed_by_others(files) || ends_in_piles(files)) return Holder::person;
  // A team is often as busy as it can be, while a person's pile only now and then grows to its highest.
  const auto at_peak = static_cast<double>(std::ranges::count(files, peak, &OpenFile::open));
  const bool has_ceiling =
      at_peak >= 10 && at_peak * static_cast<double>(peak) >= 0.6 * static_cast<double>(files.size());
  if (has_ceiling) return Holder::team;
  const bool is_personal = has_colleagues || name.find_first_of("0123456789@") != std::string_view::npos;
  return is_personal ? Holder::person : Holder::probably_team;
}

}  // namespace clepsydra::learning
