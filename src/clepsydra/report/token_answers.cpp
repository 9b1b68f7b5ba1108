#include "clepsydra/report/token_answers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "clepsydra/report/answers.hpp"
#include "clepsydra/report/folding.hpp"
#include "clepsydra/report/table.hpp"

namespace clepsydra {
namespace {

// Of the labels, exits or shares in one sentence. The tables have the rest.
constexpr std::size_t most_listed = 4;

using Wording = std::function<std::string(double)>;

std::string per_unit(const Results& results) {
  return "per " + (results.time_unit.empty() ? "unit of time" : results.time_unit);
}

std::string rough_percent(double share) { return as_percent(Estimate::exactly(share)); }

Wording as_time(const Results& results) {
  return [&results](double time) { return in_time_unit(rounded(time, 3), results); };
}

// The largest few of some named numbers, as in "up 80.0%, down 20.0%".
std::string largest_of(std::vector<std::pair<std::string, double>> parts, const Wording& say) {
  std::ranges::stable_sort(parts, std::greater<>(), [](const auto& part) { return part.second; });
  std::string text;
  for (std::size_t i = 0; i < std::min(parts.size(), most_listed); ++i)
    text += fmt::format("{}{} {}", i == 0 ? "" : ", ", parts[i].first, say(parts[i].second));
  return parts.size() > most_listed ? fmt::format("{}, and {} more", text, parts.size() - most_listed) : text;
}

// " (urgent: 1.2 min, routine: 5 min)". Of many labels, only the lowest and the highest are named.
std::string labels_text(const Durations& whole, const Wording& say) {
  std::vector<const Durations*> seen;
  for (const Durations& part : whole.by) {
    if (part.exists()) seen.push_back(&part);
  }
  if (seen.empty()) return {};
  if (seen.size() > most_listed) {
    const auto [low, high] = std::ranges::minmax(seen, {}, [](const Durations* part) { return part->mean; });
    return fmt::format(" (from {} for {} to {} for {})", say(low->mean), low->label, say(high->mean), high->label);
  }
  std::string text;
  for (const Durations* part : seen)
    text += fmt::format("{}{}: {}", text.empty() ? "" : ", ", part->label, say(part->mean));
  return " (" + text + ")";
}

// "; 80% wait at most 2 min, 99% at most 9 min". These are the quantiles that were asked for, or else the 95th.
std::string tail_text(const Durations& whole, std::string_view verb, const Wording& say) {
  std::vector<Quantile> shown = whole.quantiles.empty() ? std::vector<Quantile>{{95, whole.p95}} : whole.quantiles;
  shown.resize(std::min(shown.size(), most_listed));
  std::string text;
  for (const auto& [percent, value] : shown) {
    if (std::isnan(value)) continue;
    const std::string lead = text.empty() ? fmt::format("; {}% {}", percent, verb) : fmt::format(", {}%", percent);
    text += fmt::format("{} at most {}", lead, say(value));
  }
  return text;
}

// Of the members of a group, the one with the highest score. One whose score is NaN does not count.
template <class Part, class Score>
const Part* highest_of(std::span<const Part> members, Score score) {
  const Part* highest = nullptr;
  for (const Part& member : members) {
    if (!std::isnan(score(member)) && (highest == nullptr || score(member) > score(*highest))) highest = &member;
  }
  return highest;
}

std::string latency_sentence(const std::string& who, const Durations& latency, const Results& results) {
  return fmt::format("{}: {} from start to finish on average{}{}.", who, in_time_unit(with_interval(latency), results),
                     labels_text(latency, as_time(results)), tail_text(latency, "take", as_time(results)));
}

}  // namespace

bool has_several_exits(const TypeResult& type) {
  return std::ranges::count_if(type.exits, [](const ExitResult& exit) { return exit.throughput.mean > 0; }) > 1;
}

std::vector<std::string> tally_sentences(const Results& results) {
  const Wording as_number = [](double value) { return rounded(value, 3); };
  std::vector<std::string> sentences;
  for (const PartGroup& group : groups_of(results.tallies)) {
    const TallyResult& tally = results.tallies[group.first];
    const Durations& value = tally.value;
    std::string text;
    if (group.is_folded()) {
      const MemberMeans means = means_of(group.of(results.tallies), &TallyResult::value);
      text = tally.is_condition ? means.percent_text() : means.range_text();
    } else if (!value.exists()) {
      text = "nothing was recorded";
    } else if (tally.is_condition) {
      text = as_percent(value) + labels_text(value, rough_percent);
    } else {
      text = with_interval(value) + " on average" + labels_text(value, as_number) + tail_text(value, "are", as_number);
    }
    sentences.push_back(fmt::format("{}: {}.", group.title(), text));
  }
  return sentences;
}

std::vector<std::string> wait_sentences(const Results& results) {
  // A queue that nobody ever left is the worst of all. An action for which nobody waited is not worth a line.
  const auto length = [](const TransitionResult& action) {
    if (action.wait && action.wait->mean > 0) return action.wait->mean;
    const bool is_stuck = action.wait && action.wait->count.mean == 0 && action.waiting.mean > 0;
    return is_stuck ? std::numeric_limits<double>::infinity() : absent;
  };
  std::vector<std::pair<double, std::string>> ranked;
  for (const PartGroup& group : groups_of(results.transitions)) {
    const TransitionResult* action = highest_of(group.of(results.transitions), length);
    if (action == nullptr || !action->wait) continue;
    const Durations& wait = *action->wait;
    std::string text = action->name + (group.is_folded() ? ", the longest in its family: " : ": ");
    if (wait.exists()) {
      text += fmt::format("{} on average{}{}", in_time_unit(with_interval(wait), results),
                          labels_text(wait, as_time(results)), tail_text(wait, "wait", as_time(results)));
    } else {
      text += "it never started";
    }
    if (action->waiting.mean > 0 && std::isfinite(results.until))
      text += fmt::format("; {} still waiting at the end", rounded(action->waiting.mean, 3));
    ranked.emplace_back(length(*action), text + ".");
  }
  std::ranges::stable_sort(ranked, std::greater<>(), [](const auto& entry) { return entry.first; });
  std::vector<std::string> sentences;
  sentences.reserve(ranked.size());
  for (auto& [mean, text] : ranked) sentences.push_back(std::move(text));
  return sentences;
}

std::vector<std::string> throughput_sentences(const Results& results) {
  std::vector<std::string> sentences;
  for (const TypeResult& type : results.types) {
    if (!(type.throughput.mean > 0)) continue;
    const std::string left =
        type.inside.mean > 0 ? fmt::format("; {} still inside at the end", rounded(type.inside.mean, 3)) : "";
    if (!has_several_exits(type)) {
      sentences.push_back(
          fmt::format("{}: {} finish {}{}.", type.name, with_interval(type.throughput), per_unit(results), left));
      continue;
    }
    std::vector<std::pair<std::string, double>> exits;
    for (const PartGroup& group : groups_of(type.exits)) {
      const double flow = means_of(group.of(type.exits), &ExitResult::throughput).sum;
      if (flow > 0) exits.emplace_back("by " + group.title(), flow);
    }
    const Wording say = [&](double flow) {
      return fmt::format("{} ({})", rounded(flow, 3), rough_percent(flow / type.throughput.mean));
    };
    sentences.push_back(
        fmt::format("{}: leaving {}, {}{}.", type.name, per_unit(results), largest_of(exits, say), left));
  }
  return sentences;
}

std::vector<std::string> latency_sentences(const Results& results) {
  const auto latency_of = [](const ExitResult& exit) { return exit.latency.mean; };
  std::vector<std::string> sentences;
  for (const TypeResult& type : results.types) {
    if (!(type.throughput.mean > 0)) continue;
    if (!has_several_exits(type)) {
      sentences.push_back(latency_sentence(type.name, type.latency, results));
      continue;
    }
    const std::vector<PartGroup> groups = groups_of(type.exits);
    // An exact method cannot tell the exits' latencies apart.
    const bool are_known = highest_of(std::span(type.exits), latency_of) != nullptr;
    if (!are_known || groups.size() >= most_listed || std::ranges::any_of(groups, &PartGroup::is_folded)) {
      sentences.push_back(latency_sentence(type.name + ", over all its exits", type.latency, results));
      continue;
    }
    for (const ExitResult& exit : type.exits) {
      if (exit.latency.exists())
        sentences.push_back(latency_sentence(type.name + " by " + exit.name, exit.latency, results));
    }
  }
  return sentences;
}

std::vector<std::string> loss_sentences(const Results& results) {
  // In the long run, losses are counted in one unit of time.
  const double duration = std::isfinite(results.until) ? results.until - results.warmup : 1;
  const auto lost_by = [](const TransitionResult& transition) { return transition.lost.value_or(Estimate()); };
  std::vector<std::string> sentences;
  for (const PartGroup& group : groups_of(results.transitions)) {
    const std::span<const TransitionResult> members = group.of(results.transitions);
    const double lost = means_of(members, lost_by).sum / duration;
    const double offered = lost + means_of(members, &TransitionResult::throughput).sum;
    if (!(offered > 0)) continue;
    sentences.push_back(fmt::format("{}: {} are lost for want of room, which is {} {}.", group.title(),
                                    rough_percent(lost / offered), rounded(lost, 3), per_unit(results)));
  }
  return sentences;
}

std::vector<std::string> share_sentences(const Results& results) {
  std::vector<std::string> sentences;
  for (const TypeResult& type : results.types) {
    if (type.shares.size() < 2) continue;
    std::vector<std::pair<std::string, double>> shares;
    for (const PartGroup& group : groups_of(type.shares))
      shares.emplace_back(group.title(), means_of(group.of(type.shares), &ShareResult::share).sum);
    sentences.push_back(fmt::format("{}: {}.", type.name, largest_of(shares, rough_percent)));
  }
  return sentences;
}

}  // namespace clepsydra
