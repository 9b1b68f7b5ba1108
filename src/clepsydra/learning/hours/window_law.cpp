#include "clepsydra/learning/hours/window_law.hpp"

#include <algorithm>

namespace clepsydra::learning {
namespace {

// Each window is widened by this on both sides, so that an exact wait has a chance and a common one a bin of its own.
constexpr double blur = 30 / seconds_per_hour;
constexpr std::size_t most_bins = 24, windows_to_a_bin = 8, most_windows = 4000;
constexpr int em_rounds = 30;

Window blurred(Window window) { return {std::max(window.least - blur, 0.0), window.most + blur}; }

}  // namespace

template <class Visit>
void WindowLaw::for_each_part(Window window, Visit visit) const {
  const auto above = std::ranges::upper_bound(edges_, window.least) - edges_.begin();
  for (std::size_t bin = std::max<std::ptrdiff_t>(above, 1) - 1; bin < shares_.size(); ++bin) {
    const double from = std::max(edges_[bin], window.least);
    const double to = std::min(edges_[bin + 1], window.most);
    if (to <= from) return;
    visit(bin, from, to, shares_[bin] * (to - from) / (edges_[bin + 1] - edges_[bin]));
  }
}

double WindowLaw::chance_of(Window window) const {
  double sum = 0;
  for_each_part(window, [&](std::size_t /*bin*/, double /*from*/, double /*to*/, double chance) { sum += chance; });
  return sum;
}

WindowLaw::WindowLaw(std::span<const Window> windows) {
  std::vector<Window> sample;
  std::vector<double> ends;
  for (std::size_t i = 0; i < windows.size(); i += windows.size() / most_windows + 1) {
    sample.push_back(blurred(windows[i]));
    ends.insert(ends.end(), {sample.back().least, sample.back().most});
  }
  std::ranges::sort(ends);
  const std::size_t bins = std::clamp<std::size_t>(sample.size() / windows_to_a_bin, 2, most_bins);
  edges_ = {0, blur};
  for (std::size_t i = 0; i <= bins; ++i) {
    const double edge = ends[i * (ends.size() - 1) / bins];
    if (edge > edges_.back() + blur / 100) edges_.push_back(edge);
  }
  shares_.assign(edges_.size() - 1, 1 / static_cast<double>(edges_.size() - 1));

  constexpr double least_chance = 1e-12;
  for (int round = 0; round < em_rounds; ++round) {
    std::vector<double> next(shares_.size(), least_chance);
    log_likelihood = 0;
    for (const Window& window : sample) {
      const double whole = std::max(chance_of(window), least_chance);
      log_likelihood += std::log(whole);
      for_each_part(window, [&](std::size_t bin, double /*from*/, double /*to*/, double chance) {
        next[bin] += chance / whole / static_cast<double>(sample.size());
      });
    }
    shares_ = std::move(next);
  }
}

double WindowLaw::draw(Window window, Random& random) const {
  const Window wide = blurred(window);
  double left = chance_of(wide) * random.uniform();
  double hours = window.most;
  for_each_part(wide, [&](std::size_t bin, double from, double to, double chance) {
    if (left >= 0 && left < chance) hours = bin == 0 ? 0 : std::lerp(from, to, left / chance);
    left -= chance;
  });
  return std::clamp(hours, window.least, window.most);
}

bool follows_hours(std::span<const TimedWait> waits, const WorkingHours& hours) {
  constexpr double clear_gain = 2;
  if (hours.is_always()) return false;
  const WorkingHours always;
  std::vector<Window> elapsed, working;
  bool meets_closure = false;
  for (std::size_t i = 0; i < waits.size(); i += waits.size() / most_windows + 1) {
    const auto& [began, earliest, latest] = waits[i];
    elapsed.push_back({always.hours_between(began, earliest), always.hours_between(began, latest)});
    working.push_back({hours.hours_between(began, earliest), hours.hours_between(began, latest)});
    meets_closure = meets_closure || working.back().most < elapsed.back().most - blur;
  }
  return meets_closure && WindowLaw(working).log_likelihood > WindowLaw(elapsed).log_likelihood + clear_gain;
}

}  // namespace clepsydra::learning
