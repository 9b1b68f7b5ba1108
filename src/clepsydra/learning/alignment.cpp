#include "clepsydra/learning/alignment.hpp"

#include <algorithm>
#include <optional>
#include <tuple>

#include "clepsydra/learning/interruption.hpp"

namespace clepsydra::learning {
namespace {

constexpr std::size_t beam_without_deviations = 64, beam_with_deviations = 16;

struct Partial {
  CaseMarkings::MarkingId marking = CaseMarkings::first_marking;
  std::uint32_t deviations = 0, firings = 0;
  std::uint32_t parent = none;
  const CaseMarkings::Way* way = nullptr;  // null where the event was passed over
};

// Keeps the best of each marking, and then the best of those.
void prune(std::vector<Partial>& beam, std::size_t width) {
  std::ranges::stable_sort(beam, {}, [](const Partial& p) { return std::tuple(p.marking, p.deviations, p.firings); });
  beam.erase(std::ranges::unique(beam, {}, &Partial::marking).begin(), beam.end());
  std::ranges::stable_sort(beam, {}, [](const Partial& p) { return std::pair(p.deviations, p.firings); });
  if (beam.size() > width) beam.resize(width);
}

std::optional<Alignment> search(CaseMarkings& markings, const Trace& trace, bool is_finished, bool may_deviate) {
  std::vector<Partial> all{{}}, beam;
  const std::size_t goals = trace.size() + (is_finished ? 1 : 0);
  std::uint32_t newest = 0;
  for (std::size_t i = 0; i < goals; ++i) {
    const ActivityId goal = i < trace.size() ? trace[i] : CaseMarkings::finish;
    beam.clear();
    for (std::uint32_t id = newest; id < all.size(); ++id) {
      const Partial& from = all[id];
      const auto& ways = markings.ways(from.marking, goal, may_deviate);
      for (const CaseMarkings::Way& way : ways) {
        const auto firings = static_cast<std::uint32_t>(from.firings + way.firings.size());
        beam.push_back({way.end, from.deviations + way.skipped, firings, id, &way});
      }
      if (may_deviate && goal != CaseMarkings::finish)
        beam.push_back({from.marking, from.deviations + 1, from.firings, id});
    }
    // A net that cannot come to its end from here leaves one deviation more.
    if (beam.empty() && may_deviate) beam.push_back({all[newest].marking, all[newest].deviations + 1, 0, newest});
    if (beam.empty()) return {};
    if (beam.size() > 1) prune(beam, may_deviate ? beam_with_deviations : beam_without_deviations);
    newest = all.size();
    all.insert(all.end(), beam.begin(), beam.end());
  }

  Alignment alignment{.deviations = all[newest].deviations};
  for (std::uint32_t id = newest, i = goals; i-- > 0; id = all[id].parent) {
    std::uint32_t event = i < trace.size() ? i : none;
    if (all[id].way == nullptr) {
      if (event != none) alignment.moves.push_back({none, event});
      continue;
    }
    const auto& firings = all[id].way->firings;
    for (auto firing = firings.rbegin(); firing != firings.rend(); ++firing, event = none)
      alignment.moves.push_back({*firing, event});
  }
  std::ranges::reverse(alignment.moves);
  return alignment;
}

// Of the activities that the net allows after each prefix of the log, the share that the log shows there, weighted by
// the cases that go on from that prefix (Muñoz-Gama and Carmona 2010). The variants are sorted, so those that share a
// prefix stand together.
double precision_of(CaseMarkings& markings, const Variants& variants, std::size_t activities) {
  struct Prefix {
    std::span<const Variant> variants;
    std::size_t length;
    CaseMarkings::StateId state;
  };
  std::unordered_map<CaseMarkings::StateId, double> options;
  double allowed = 0, shown = 0;
  for (std::vector<Prefix> open{{variants, 0, CaseMarkings::first_state}}; !open.empty();) {
    auto [rest, length, state] = open.back();
    open.pop_back();
    if (!rest.empty() && rest[0].trace.size() == length) rest = rest.subspan(1);
    double cases = 0, followers = 0;
    while (!rest.empty()) {
      const ActivityId next = rest[0].trace[length];
      std::size_t alike = 0;
      while (alike < rest.size() && rest[alike].trace[length] == next) cases += rest[alike++].cases;
      if (const CaseMarkings::StateId reached = markings.after(state, next); reached != CaseMarkings::dead_state) {
        ++followers;
        open.push_back({rest.first(alike), length + 1, reached});
      }
      rest = rest.subspan(alike);
    }
    const auto [entry, is_new] = options.try_emplace(state);
    for (ActivityId next = 0; is_new && next < activities; ++next)
      entry->second += markings.after(state, next) != CaseMarkings::dead_state ? 1 : 0;
    allowed += cases * entry->second;
    shown += cases * followers;
  }
  return allowed > 0 ? shown / allowed : 1;
}

}  // namespace

Alignment align(CaseMarkings& markings, const Trace& trace, bool is_finished) {
  Interruption::poll();
  std::optional<Alignment> exact = search(markings, trace, is_finished, false);
  return exact ? std::move(*exact) : *search(markings, trace, is_finished, true);
}

Conformance conformance(CaseMarkings& markings, std::span<const ObservedCase> cases, std::size_t activities) {
  Conformance result;
  result.unexpected = result.missing = std::vector<std::size_t>(activities);
  const std::size_t shortest = align(markings, {}, true).deviations;
  Variants all;
  for (const bool is_finished : {true, false}) {
    Variants variants;
    for (const ObservedCase& one : cases) {
      if (one.is_finished == is_finished) variants.push_back({trace_of(one.events), 1});
    }
    for (Variant& variant : merged(std::move(variants))) {
      const Alignment alignment = align(markings, variant.trace, is_finished);
      const std::size_t worst = std::max({variant.trace.size() + shortest, alignment.deviations, std::size_t{1}});
      result.fitness += variant.cases * (1 - static_cast<double>(alignment.deviations) / static_cast<double>(worst));
      result.fitting_cases += alignment.deviations == 0 ? variant.cases : 0;
      for (const auto& [transition, event] : alignment.moves) {
        const ActivityId activity =
            transition == none ? variant.trace[event] : markings.net().transitions[transition].activity;
        if (transition == none) result.unexpected[activity] += variant.cases;
        if (event == none && activity != none) result.missing[activity] += variant.cases;
      }
      all.push_back(std::move(variant));
    }
  }
  result.fitness /= static_cast<double>(cases.size());
  result.fitting_cases /= static_cast<double>(cases.size());
  result.precision = precision_of(markings, merged(std::move(all)), activities);
  return result;
}

}  // namespace clepsydra::learning
