// What `learn`, `validate` and `predict` write for people.
#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "clepsydra/formats/toml_writer.hpp"
#include "clepsydra/learn.hpp"
#include "clepsydra/report/table.hpp"
#include "clepsydra/text/dates.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

using Rows = std::vector<std::vector<std::string>>;

constexpr std::size_t worst_activities = 10;

std::string whole(std::size_t count) { return rounded(static_cast<double>(count)); }
std::string percent(double share) { return std::isnan(share) ? "-" : fmt::format("{:.0f}%", 100 * share); }
std::string range(double from, double to) {
  return std::isnan(from) ? "-" : fmt::format("{} to {}", rounded(from, 3), rounded(to, 3));
}

std::string paragraph(const Rows& rows) {
  std::string text = "\n" + format_table(rows);
  return text.ends_with('\n') ? text : text + '\n';
}

std::string trials_text(const Learned& learned) {
  if (learned.trials.empty()) return {};
  Rows rows{{"on cases held out", "ngram distance", "cycle time distance (h)"}};
  const auto add = [&](const std::string& name, const Learned::Trial& trial) {
    rows.push_back({name, rounded(trial.ngram_distance, 3), rounded(trial.cycle_time_distance, 3)});
  };
  for (const Learned::Trial& trial : learned.trials)
    add(trial.miner + (trial.noise > 0 ? fmt::format(", noise {}", trial.noise) : "") + (trial.kept ? " (kept)" : ""),
        trial);
  add("real cases, resampled", learned.floor);
  return paragraph(rows);
}

std::string calendars_text(const Model& model) {
  constexpr std::size_t most_shown = 12, longest_text = 70;
  if (model.calendars.empty()) return {};
  std::string text = "\n";
  for (const Calendar& calendar : std::span(model.calendars).first(std::min(model.calendars.size(), most_shown))) {
    std::string hours;
    for (const Text& line : calendar.open) hours += (hours.empty() ? "" : "; ") + line.text;
    if (hours.size() > longest_text) hours = hours.substr(0, hours.rfind(' ', longest_text)) + " ...";
    text += fmt::format("{}: {}{}\n", calendar.name.text, hours, calendar.except.empty() ? "" : ", but for holidays");
  }
  if (model.calendars.size() > most_shown)
    text += fmt::format("and {} more calendars\n", model.calendars.size() - most_shown);
  return text;
}

std::string check_text(const Learned::Check& check) {
  if (std::isnan(check.cycle_time_distance)) return {};
  Rows rows{{"simulated against the log", "log", "model"},
            {"mean case duration (h)", rounded(check.log_mean, 3), rounded(check.model_mean, 3)},
            {"cycle time distance (h)", rounded(check.floor, 3), rounded(check.cycle_time_distance, 3)}};
  for (const auto& [name, in_log, in_model] : check.pools)
    rows.push_back({name + ", busy with cases", percent(in_log), percent(in_model)});
  return paragraph(rows);
}

}  // namespace

std::string to_toml(const Learned& learned) {
  ParameterComments comments;
  for (const auto& [name, value] : learned.model.parameters) {
    const bool is_whole_number = value.text.find_first_not_of("0123456789") == std::string::npos;
    if (is_whole_number) comments[name.text] = "a code for `previous`";
  }
  for (const auto& [name, value, ci95, samples, meaning] : learned.parameters) {
    const std::string interval = std::isnan(ci95[0]) || ci95[0] == ci95[1] ? "" : "; 95%: " + range(ci95[0], ci95[1]);
    comments[name] = fmt::format("{}; n = {}{}", meaning, samples, interval);
  }
  return toml_text(learned.model, "model.toml", comments);
}

std::string to_tables(const Learned& learned) {
  const EventLog::Counts& counts = learned.counts;
  std::string text = fmt::format("{} cases, {} events, {} activities, {} variants.\n", whole(counts.cases),
                                 whole(counts.events), whole(counts.activities), whole(counts.variants));
  const std::string origin = learned.miner == "model" ? "Your net" : fmt::format("The {} miner", learned.miner);
  text += fmt::format("{} gave {} places and {} transitions.\n", origin, learned.model.places.size(),
                      learned.model.transitions.size());
  if (!learned.tree.empty()) text += printable(learned.tree) + '\n';
  Rows rows{{"parameter", "value", "95% interval", "samples"}};
  for (const auto& [name, value, ci95, samples, meaning] : learned.parameters) {
    // The follows miner has a share for each pair of activities. They are in the file.
    if (learned.miner == "follows" && meaning.starts_with("share")) continue;
    rows.push_back({name, rounded(value), ci95[0] < ci95[1] ? range(ci95[0], ci95[1]) : "-", whole(samples)});
  }
  return text + trials_text(learned) + calendars_text(learned.model) + paragraph(rows) + check_text(learned.check);
}

std::string to_tables(const Validation& validation) {
  std::string text = fmt::format("{} cases against {} runs of as many, seed {}.\n", whole(validation.cases),
                                 validation.runs, validation.seed);
  text += paragraph({{"measure", "value", "best"},
                     {"fitness", fmt::format("{:.3f}", validation.fitness), "1"},
                     {"cases that fit", percent(validation.fitting_cases), "100%"},
                     {"precision", fmt::format("{:.3f}", validation.precision), "1"},
                     {"ngram distance", fmt::format("{:.3f}", validation.ngram_distance), "0"},
                     {"cycle time distance (h)", rounded(validation.cycle_time_distance, 3), "0"}});
  const auto row = [](const char* name, const Validation::Side& side) {
    return std::vector<std::string>{name, rounded(side.mean), rounded(side.p50), rounded(side.p90)};
  };
  text += paragraph(
      {{"case duration (h)", "mean", "p50", "p90"}, row("log", validation.log), row("model", validation.model)});
  Rows rows{{"worst activities", "in log", "in model", "gap in log (h)", "in model", "unexpected", "missing"}};
  for (const Validation::Activity& activity : validation.activities) {
    if (rows.size() > worst_activities) break;
    rows.push_back({printable(activity.name), rounded(activity.log.count), rounded(std::round(activity.model.count)),
                    rounded(activity.log.mean_gap, 3), rounded(activity.model.mean_gap, 3),
                    activity.unexpected > 0 ? whole(activity.unexpected) : "-",
                    activity.missing > 0 ? whole(activity.missing) : "-"});
  }
  return text + paragraph(rows);
}

std::string to_tables(const Prediction& prediction) {
  std::string text =
      fmt::format("At {} UTC: {} cases listed, and {} taken to have finished. Times are in hours.\n",
                  iso_time(std::floor(prediction.now)), whole(prediction.cases.size()), whole(prediction.finished));
  if (prediction.cases.empty()) return text;
  std::vector<Prediction::Case> cases = prediction.cases;
  std::ranges::stable_sort(cases, std::greater(),
                           [](const Prediction::Case& one) { return one.risk > 0 ? one.risk * one.chance_open : 0; });
  Rows rows{{"case", "last activity", "elapsed", "waited", "open", "remaining", "90% interval", "risk"}};
  for (const Prediction::Case& one : cases) {
    rows.push_back({printable(one.name) + (one.overdue ? " (overdue)" : ""), printable(one.last_activity),
                    rounded(one.elapsed, 3), rounded(one.waited, 3), percent(one.chance_open), rounded(one.mean, 3),
                    range(one.p05, one.p95), percent(one.risk)});
  }
  return text + paragraph(rows);
}

}  // namespace clepsydra
