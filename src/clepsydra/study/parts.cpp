#include "clepsydra/parts.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/engines/methods.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/results/packing.hpp"
#include "clepsydra/results/result_files.hpp"
#include "clepsydra/results/staging_area.hpp"
#include "clepsydra/results/stored_runs.hpp"
#include "clepsydra/study/part.hpp"
#include "clepsydra/study/rare/rare_batch.hpp"
#include "clepsydra/study/rare/rare_run.hpp"
#include "clepsydra/text/decode.hpp"

namespace clepsydra {
namespace {

namespace fs = std::filesystem;

// The runs of `merged` have been merged into `summary`.
void refuse_overlap(const Summary& summary, const Summary& own, std::span<const BatchPart> merged,
                    const BatchPart& part) {
  const std::optional<std::uint64_t> run = summary.shared_run(own);
  if (!run) return;
  const auto other = std::ranges::max_element(merged, {}, [&](const BatchPart& earlier) {
    return earlier.first_run <= *run ? earlier.first_run + earlier.runs : 0;
  });
  throw ModelError(fmt::format("{} and {} overlap: both hold run {}. Give each batch its own --first-run.", other->name,
                               part.name, *run));
}

// Checks the runs.csv in the folder that the part is named after, and copies its rows if there are `files`. The
// results come from the sums alone, so otherwise it may be absent.
void take_runs(const BatchPart& part, std::size_t columns, std::optional<ResultFiles>& files) {
  const StoredRuns batch{part.name, part.first_run, part.runs, part.notes.interrupted};
  std::error_code ignored;
  if (!files && !fs::exists(batch.folder / runs_file, ignored)) return;
  read_stored_runs(batch, columns, [&](std::uint64_t run, std::span<const double> figures) {
    if (files) files->add(run, figures);
  });
}

enum class Stored { in_memory, in_folders };

Results merge(const Model& model, std::vector<BatchPart>& parts, Stored stored, const fs::path& out = {}) {
  std::ranges::stable_sort(parts, {}, &BatchPart::first_run);
  if (std::ranges::count(parts, rare::part_method, &BatchPart::method) > 0) return rare::merge_batches(parts, out);
  BatchPart whole = parts[0];
  whole.runs = 0;
  whole.notes = {};
  for (const BatchPart& part : parts) {
    if (const std::string_view what = part.difference_from(whole); !what.empty())
      throw ModelError(fmt::format("{} and {} were run with different {}.", whole.name, part.name, what));
    whole.runs += part.runs;
    whole.notes.merge(part.notes);
  }
  const Net net = compile_for(model, whole.options().method);
  const Settings settings = resolve(net, whole.options());
  const Columns columns(net, settings.grid.size());
  Summary summary(net, settings, columns);
  for (std::size_t i = 0; i < parts.size(); ++i) {
    Summary own(net, settings, columns);
    Packing packing(parts[i].sums, parts[i].format);
    own.pack(packing);
    refuse_overlap(summary, own, std::span(parts).first(i), parts[i]);
    summary.merge(own);
  }
  Results results = summary.results();
  whole.notes.complete(net, columns, summary, results);
  if (const std::optional<std::uint64_t> run = summary.first_gap(); run && !results.interrupted)
    results.warnings.push_back(fmt::format("no batch holds run {}. Did a job fail?", *run));
  if (stored == Stored::in_memory) return results;

  std::optional<ResultFiles> files;
  if (!out.empty()) files.emplace(out, net, columns, !settings.grid.empty());
  const std::size_t figures = run_columns(net, columns).columns.size();
  for (const BatchPart& part : parts) take_runs(part, figures, files);
  if (!files) return results;

  Packing packing;
  summary.pack(packing);
  whole.format = packing.format();
  whole.sums = std::move(packing.bytes());
  files->commit(results, whole.bytes());
  return results;
}

}  // namespace

std::vector<RunOptions> split_runs(const Model& model, const RunOptions& options, std::size_t parts) {
  const Net net = compile_for(model, options.method);
  const bool is_rare = !options.rare.empty();
  const Settings settings = is_rare ? rare::settings_for(net, options) : resolve(net, options);
  const Columns columns(net, settings.grid.size());
  if (options.precision || (!is_rare && make_engine(net, settings, columns)->is_exact())) return {};
  std::vector<RunOptions> split(std::clamp<std::uint64_t>(parts, 1, settings.runs), options);
  std::uint64_t next = options.first_run;
  for (std::size_t i = 0; i < split.size(); ++i) {
    split[i].first_run = next;
    split[i].runs = settings.runs / split.size() + (i < settings.runs % split.size() ? 1 : 0);
    next += *split[i].runs;
  }
  return split;
}

std::string run_part(const Model& model, const RunOptions& options) {
  if (!options.out.empty()) throw ModelError("a part of a batch is returned, and takes no `out`.");
  if (!options.rare.empty()) return rare::run_part(model, options);
  const Net net = compile_for(model, options.method);
  std::string bytes;
  const Results results =
      run(net, resolve(net, options), [&](const Settings& settings, Summary& summary, BatchNotes& notes) {
        return bytes = BatchPart(model, settings, summary, notes).bytes();
      });
  if (bytes.empty())
    throw ModelError(fmt::format("the method \"{}\" gives one exact answer here, which has no parts.", results.method));
  return bytes;
}

Results merge_parts(const Model& model, std::span<const std::string> parts) {
  if (parts.empty()) throw ModelError("there is nothing to merge.");
  std::vector<BatchPart> read;
  for (const std::string& bytes : parts) read.emplace_back(bytes, fmt::format("part {}", read.size() + 1));
  if (read[0].fingerprint != fingerprint_of(model)) throw ModelError("these parts were run with another model.");
  return merge(model, read, Stored::in_memory);
}

Results merge_folders(std::span<const fs::path> folders, const fs::path& out) {
  if (folders.empty()) throw ModelError("there is nothing to merge.");
  std::vector<BatchPart> read;
  for (const fs::path& folder : folders) {
    StagingArea::make_whole(folder);
    std::error_code ignored;
    if (!fs::exists(folder / sums_file, ignored)) {
      throw ModelError(fmt::format("{} has no {}, so it is not the --out folder of a finished batch of sampled runs.",
                                   folder.string(), sums_file));
    }
    if (fs::equivalent(folder, out, ignored))
      throw ModelError(fmt::format("--out {} is one of the folders to merge. Name a new one.", out.string()));
    read.emplace_back(read_file(folder / sums_file, limits::data_file_bytes), folder.string());
  }
  if (read[0].outline.empty()) {
    throw ModelError(
        fmt::format("the model of {} has functions, which a folder cannot hold. Use an executor, or "
                    "run_part and merge_parts.",
                    read[0].name));
  }
  return merge(parse_model(read[0].outline, read[0].name), read, Stored::in_folders, out);
}

}  // namespace clepsydra
