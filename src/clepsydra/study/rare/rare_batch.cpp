#include "clepsydra/study/rare/rare_batch.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/model/method.hpp"
#include "clepsydra/results/result_files.hpp"
#include "clepsydra/text/rounding.hpp"

namespace clepsydra::rare {
namespace {

constexpr std::string_view results_file = "results.json";

void add_doubts(const RareBatch& batch, std::vector<std::string>& warnings) {
  const std::vector<Repetition>& repetitions = batch.repetitions;
  const auto count = static_cast<double>(repetitions.size());
  if (batch.part.notes.interrupted) {
    warnings.push_back(fmt::format(
        "interrupted: these are the {} repetitions that had finished, among which short ones are favoured.", count));
  } else {
    const auto is_gap = [](const Repetition& a, const Repetition& b) { return b.number > a.number + 1; };
    if (const auto gap = std::ranges::adjacent_find(repetitions, is_gap); gap != repetitions.end())
      warnings.push_back(fmt::format("no batch holds run {}. Did a job fail?", gap->number + 1));
  }
  if (batch.design.levels.empty()) return;

  // The pilot sized the repetitions to be far more even than this, so it missed something.
  constexpr double fewest = 10, least_evenness = 0.25, enough_in_any_case = 100;
  const double effective = effective_number(repetitions);
  if (count < fewest) {
    warnings.push_back(fmt::format("{} too few for a reliable interval. Raise --runs to {} or more.",
                                   counted(repetitions.size(), "repetition") + (count == 1 ? " is" : " are"), fewest));
  } else if (effective < std::min(least_evenness * count, enough_in_any_case)) {
    warnings.push_back(fmt::format(
        "the chance rests on about {:.0f} of the {} repetitions, so the truth may be well above the interval. The "
        "importance misses something that matters to the condition. Give a better --importance, or raise --runs.",
        effective, count));
  }
}

RareBatch batch_in(const BatchPart& part) {
  RareBatch batch{.part = part};
  Packing packing(part.sums, part.format);
  batch.pack(packing);
  Packing::require(batch.design.starts > 0);
  return batch;
}

std::string_view difference_between(const RareBatch& a, const RareBatch& b) {
  if (a.condition != b.condition) return "--rare";
  if (a.importance != b.importance) return "--importance";
  if (const std::string_view what = a.part.difference_from(b.part); !what.empty()) return what;
  const auto is_same = [](const Level& x, const Level& y) {
    return x.threshold == y.threshold && x.copies == y.copies;
  };
  const bool has_same_design =
      a.design.starts == b.design.starts && std::ranges::equal(a.design.levels, b.design.levels, is_same);
  return has_same_design ? "" : "levels. Give each the same --max-pilot-firings, and the same version of Clepsydra";
}

[[noreturn]] void refuse_difference(const BatchPart& a, const BatchPart& b, std::string_view what) {
  throw ModelError(fmt::format("{} and {} were run with different {}.", a.name, b.name, what));
}

}  // namespace

Results RareBatch::results() const {
  Results results{.name = name,
                  .time_unit = time_unit,
                  .method = std::string(stochastic_method().name),
                  .engine = part.notes.engine,
                  .runs = repetitions.size(),
                  .first_run = part.first_run,
                  .seed = part.seed,
                  .until = part.until,
                  .seconds = part.notes.seconds,
                  .interrupted = part.notes.interrupted,
                  .warnings = part.notes.warnings};
  RareResult rare{condition, importance, chance_from(repetitions, design), design.levels, design.starts};
  results.run_table.headings = {"run", "rare.chance", "rare.hits"};
  for (const Repetition& repetition : repetitions) {
    results.events += repetition.firings;
    rare.hits += repetition.hits;
    results.run_table.values.insert(
        results.run_table.values.end(),
        {static_cast<double>(repetition.number), repetition.chance, static_cast<double>(repetition.hits)});
  }
  if (rare.hits == 0) {
    throw RunError(
        fmt::format("--rare: no copy met the condition in {}, so there is no estimate. Raise --runs, or give a better "
                    "--importance.",
                    counted(repetitions.size(), "repetition")));
  }
  results.rare = std::move(rare);
  add_doubts(*this, results.warnings);
  return results;
}

void RareBatch::pack(Packing& packing) {
  std::vector<double> thresholds;
  std::vector<std::uint64_t> copies;
  for (const Level& level : design.levels) {
    thresholds.push_back(level.threshold);
    copies.push_back(level.copies);
  }
  packing(name, time_unit, condition, importance, thresholds, copies, design.starts, repetitions);
  Packing::require(thresholds.size() == copies.size());
  design.levels.clear();
  for (std::size_t i = 0; i < copies.size(); ++i) design.levels.push_back({thresholds[i], copies[i]});
}

std::string RareBatch::bytes() {
  Packing packing;
  pack(packing);
  BatchPart whole = part;
  whole.runs = repetitions.size();
  whole.format = packing.format();
  whole.sums = std::move(packing.bytes());
  return whole.bytes();
}

void require_room(const OutputFolder& folder) {
  for (const std::string_view file : {runs_file, sums_file, results_file}) folder.require_free(std::string(file));
}

void RareBatch::write(OutputFolder& folder, Results& results) {
  CsvWriter table(folder.stage(std::string(runs_file)));
  for (const std::string& heading : results.run_table.headings) table.cell(heading);
  table.end_row();
  for (const Repetition& repetition : repetitions) {
    table.cell(repetition.number);
    table.cell(repetition.chance);
    table.cell(repetition.hits);
    table.end_row();
  }
  table.commit();
  write_file(folder.stage(std::string(sums_file)), bytes());
  write_file(folder.stage(std::string(results_file)), to_json(results) + "\n");
  folder.commit(results.warnings);
}

Results merge_batches(std::span<const BatchPart> parts, const std::filesystem::path& out) {
  for (const BatchPart& part : parts) {
    if (part.method != parts[0].method) refuse_difference(parts[0], part, "--rare");
  }
  RareBatch whole = batch_in(parts[0]);
  whole.part.notes = {};
  std::map<std::uint64_t, std::pair<Repetition, const BatchPart*>> by_number;
  for (const BatchPart& part : parts) {
    const RareBatch batch = batch_in(part);
    if (const std::string_view what = difference_between(whole, batch); !what.empty())
      refuse_difference(parts[0], part, what);
    whole.part.notes.merge(part.notes);
    for (const Repetition& repetition : batch.repetitions) {
      const auto [entry, is_new] = by_number.try_emplace(repetition.number, repetition, &part);
      if (is_new) continue;
      throw ModelError(fmt::format("{} and {} overlap: both hold run {}. Give each batch its own --first-run.",
                                   entry->second.second->name, part.name, repetition.number));
    }
  }
  whole.repetitions.clear();
  for (const auto& [number, entry] : by_number) whole.repetitions.push_back(entry.first);

  Results results = whole.results();
  if (out.empty()) return results;
  OutputFolder folder(out);
  whole.write(folder, results);
  return results;
}

}  // namespace clepsydra::rare
