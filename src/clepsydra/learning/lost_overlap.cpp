#include "clepsydra/learning/lost_overlap.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/learning/name_list.hpp"
#include "clepsydra/learning/own_net.hpp"

namespace clepsydra::learning {

void warn_of_lost_overlap(const Observations& seen, const std::vector<std::string>& activities, Learned& learned) {
  constexpr double share_worth_a_warning = 0.2;
  std::vector<std::pair<double, ActivityId>> losses;
  for (ActivityId activity = 0; activity < activities.size(); ++activity) {
    double worked = 0;
    double lost = 0;
    for (const Stay& stay : seen.stays[activity]) {
      if (stay.is_censored || stay.event == nullptr || std::isnan(stay.event->start)) continue;
      const double hours = (stay.event->end - stay.event->start) / seconds_per_hour;
      worked += hours;
      lost += std::max(hours - stay.hours, 0.0);
    }
    if (lost > share_worth_a_warning * worked) losses.emplace_back(lost, activity);
  }
  if (losses.empty()) return;
  std::ranges::sort(losses, std::greater());
  std::vector<std::string> names;
  names.reserve(losses.size());
  for (const auto& [hours, activity] : losses) names.push_back(activities[activity]);
  learned.warnings.push_back(fmt::format(
      "in the log, {} often began before the step that comes first in the net had ended. The net does them in turn, so "
      "it misjudges what a change to their times does. {}",
      some_of(names),
      learned.miner == miner_of_own_net ? "Put them on parallel branches."
                                        : "Draw them on parallel branches, and give that net to --model."));
}

}  // namespace clepsydra::learning
