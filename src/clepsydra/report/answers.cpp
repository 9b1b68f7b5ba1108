#include "clepsydra/report/answers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_map>
#include <unordered_set>

#include "clepsydra/report/rare_report.hpp"
#include "clepsydra/report/table.hpp"
#include "clepsydra/report/token_answers.hpp"
#include "clepsydra/results/sampling.hpp"
#include "clepsydra/structure/families.hpp"

namespace clepsydra {
namespace {

constexpr std::size_t most_named = 4;

void add(std::vector<Answer>& answers, const char* question, const std::vector<std::string>& texts) {
  for (std::size_t i = 0; i < std::min(texts.size(), most_named); ++i)
    answers.push_back({i == 0 ? question : "", texts[i]});
}

void add_flow_answers(const Results& results, std::vector<Answer>& answers) {
  std::vector<std::string> throughputs = throughput_sentences(results);
  const std::string unit = results.time_unit.empty() ? "unit of time" : results.time_unit;
  // In a closed loop nothing finishes, and the busiest server sets the pace.
  if (throughputs.empty() && !results.types.empty() && !results.bottlenecks.empty()) {
    const auto busiest = std::ranges::find(results.transitions, results.bottlenecks[0].name, &TransitionResult::name);
    if (busiest != results.transitions.end())
      throughputs.push_back(
          fmt::format("{}: {} firings per {}.", busiest->name, with_interval(busiest->throughput), unit));
  }
  add(answers, "Throughput", throughputs);
  add(answers, "Latency", latency_sentences(results));
  add(answers, "Lost", loss_sentences(results));
  add(answers, "Time spent", share_sentences(results));
}

void add_load_answers(const Results& results, std::vector<Answer>& answers) {
  const std::vector<Bottleneck>& ranked = results.bottlenecks;
  if (ranked.empty()) return;
  std::unordered_map<std::string_view, std::size_t> members;
  for (const Bottleneck& part : ranked) ++members[family_of(part.name)];
  members.erase("");
  std::vector<std::string> loads;
  std::unordered_set<std::string_view> named_families;
  for (std::size_t i = 0; i < ranked.size() && loads.size() < most_named; ++i) {
    // The busiest member speaks for a large family.
    const std::string_view family = family_of(ranked[i].name);
    const bool is_folded = members[family] > most_members_shown;
    if (is_folded && !named_families.insert(family).second) continue;
    const double percent = 100 * ranked[i].utilisation.mean;
    const std::string digits = percent < 1 ? rounded(percent, 2) : fmt::format("{:.0f}", percent);
    const std::string rank = is_folded ? ", the most in its family" : "";
    loads.push_back(fmt::format("{}: busy {}% of the time{}.", ranked[i].name, digits, rank));
  }
  add(answers, "Utilisation", loads);
  const bool close = ranked.size() > 1 && ranked[1].utilisation.ci95[1] >= ranked[0].utilisation.ci95[0];
  answers.push_back(
      {"Bottleneck", close ? fmt::format("{}, or {}, which is about as busy.", ranked[0].name, ranked[1].name)
                           : ranked[0].name + "."});
}

std::string how_runs_stopped(const Stopped& stopped, const Results& results) {
  if (stopped.time.exists()) {
    return fmt::format("{} of runs, on average at t = {}. Averages include the still time after that.",
                       as_percent(stopped.share), in_time_unit(with_interval(stopped.time), results));
  }
  if (stopped.share.ci95[1] == 0) return "never.";
  if (results.runs == 1 && is_sampled(results)) return "not in this run.";
  if (!is_sampled(results)) return fmt::format("{} of runs.", as_percent(stopped.share));
  return fmt::format("in none of the {} runs, so the chance is {}.", rounded(static_cast<double>(results.runs)),
                     as_percent(stopped.share));
}

}  // namespace

std::string in_time_unit(const std::string& number, const Results& results) {
  return results.time_unit.empty() ? number : fmt::format("{} {}", number, results.time_unit);
}

std::vector<Answer> plain_answers(const Results& results) {
  std::vector<Answer> answers;
  answers.reserve(results.formulas.size());
  for (const FormulaResult& formula : results.formulas)
    answers.push_back(
        {answers.empty() ? "Asked for" : "", fmt::format("{} is {}.", formula.name, with_interval(formula.value))});
  add(answers, "Tallies", tally_sentences(results));
  add(answers, "Wait", wait_sentences(results));
  add_flow_answers(results, answers);
  if (!results.types.empty() || !results.resources.empty()) add_load_answers(results, answers);
  if (results.stopped) answers.push_back({"Stopped", how_runs_stopped(*results.stopped, results)});
  if (results.rare) {
    answers.push_back({"Chance", chance_in_words(*results.rare)});
    answers.push_back({"Splitting", splitting_in_words(results, *results.rare)});
  }
  return answers;
}

}  // namespace clepsydra
