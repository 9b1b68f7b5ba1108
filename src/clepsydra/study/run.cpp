#include "clepsydra/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cassert>

#include "clepsydra/engines/methods.hpp"
#include "clepsydra/memory/large_models.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/results/result_files.hpp"
#include "clepsydra/study/batch.hpp"
#include "clepsydra/study/part.hpp"
#include "clepsydra/study/precision.hpp"
#include "clepsydra/study/rare/rare_run.hpp"
#include "clepsydra/study/run_net.hpp"
#include "clepsydra/study/warmup.hpp"
#include "clepsydra/study/what_if/figures.hpp"

namespace clepsydra {
namespace {

bool starts_quickly(const Net& net) {
  const auto is_small = [](const Net::Place& place) {
    return place.type == no_type || (place.tokens.is_constant() && place.tokens->value < 1000);
  };
  return net.transitions.size() < 100 && std::ranges::all_of(net.places, is_small);
}

}  // namespace

Results run(const Net& net, Settings settings, const KeepBatch& keep) {
  const RunOptions& options = settings.options;
  BatchNotes notes{.warnings = net.warnings};
  const Columns columns(net, settings.grid.size());
  Summary summary(net, settings, columns);
  std::optional<PrecisionGoal> goal;
  if (options.precision) goal.emplace(summary);
  std::optional<ResultFiles> files;
  if (!options.out.empty()) files.emplace(options.out, net, columns, !settings.grid.empty());
  const RunColumns kept = options.keep_runs ? run_columns(net, columns) : RunColumns();
  notes.table.headings = kept.headings;

  const double start = cpu_seconds();
  if (settings.auto_warmup) choose_warmup(net, settings, notes.warnings);
  std::unique_ptr<Engine> engine = make_engine(net, settings, columns);
  double seconds = cpu_seconds() - start;

  if (engine->is_exact()) goal.reset();
  const auto take = [&](const RunRecord& record) {
    summary.add(record);
    if (options.keep_runs) {
      notes.table.values.push_back(static_cast<double>(record.run));
      for (const std::size_t column : kept.columns) notes.table.values.push_back(record.row[column]);
    }
    if (files) {
      const double before = cpu_seconds();
      files->add(record);
      seconds -= cpu_seconds() - before;
    }
    return !goal || goal->needs_more(record);
  };
  std::uint64_t most_runs = engine->is_exact() ? 1 : settings.runs;
  if (goal) most_runs = goal->most_runs();
  const BatchOutcome outcome = run_batch(*engine, settings, most_runs, take, starts_quickly(net));
  if (summary.runs() == 0) throw RunError("interrupted before any run had finished.");

  notes.engine = engine->name();
  notes.seconds = std::max(seconds + outcome.seconds, 0.0);
  notes.interrupted = outcome.interrupted;
  std::ranges::copy(engine->warnings(), std::back_inserter(notes.warnings));
  if (goal && !outcome.interrupted) goal->explain_shortfall(notes.warnings);
  const bool is_exact = engine->is_exact();
  if (!engine->has_more_results()) engine.reset();
  if (is_large(net)) return_freed_memory();

  Results results = summary.results(is_exact);
  if (goal) results.formulas = goal->formulas();
  if (engine) engine->complete(results);
  notes.complete(net, columns, summary, results);
  const std::string sums = keep && !is_exact ? keep(settings, summary, notes) : "";
  if (files) files->commit(results, sums);
  return results;
}

Results run(const Model& model, const RunOptions& options) {
  if (!options.rare.empty()) return rare::run(model, options);
  // A large model is copied only where it has to change.
  const Net net = options.of.empty() ? compile_for(model, options.method)
                                     : compile_for(what_if::with_quantiles_in(model, {&options.of, 1}), options.method);
  if (options.out.empty()) return run(net, resolve(net, options));
  return run(net, resolve(net, options), [&](const Settings& settings, Summary& summary, BatchNotes& notes) {
    notes.table = {};  // runs.csv has it
    return BatchPart(model, settings, summary, notes).bytes();
  });
}

Results run_and_discard(Model model, const RunOptions& options) {
  assert(options.out.empty() && options.rare.empty());
  Net net = compile_and_discard(what_if::with_quantiles_in(std::move(model), {&options.of, 1}), options.method);
  Results results = run(net, resolve(net, options));
  net = {};
  return_freed_memory();
  return results;
}

}  // namespace clepsydra
