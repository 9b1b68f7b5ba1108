#include "clepsydra/run.hpp"

#include <fmt/core.h>

#include <chrono>

#include "clepsydra/model/compile.hpp"
#include "clepsydra/report/result_files.hpp"
#include "clepsydra/results/warnings.hpp"
#include "clepsydra/study/batch.hpp"
#include "clepsydra/study/methods.hpp"
#include "clepsydra/study/warmup.hpp"

namespace clepsydra {
namespace {

// Fewer runs give too rough a variance to stop on.
constexpr std::uint64_t least_runs_for_precision = 10;

bool is_precise(const Moments& moments, double precision) {
  const double allowed = precision * std::abs(moments.mean);
  // The first test spares most runs the cost of Student's quantile.
  return allowed > 0 && 1.959 * moments.sd() <= allowed * std::sqrt(moments.count) &&
         moments.estimate().half_width() <= allowed;
}

void append(std::vector<std::string>& to, const std::vector<std::string>& more) {
  to.insert(to.end(), more.begin(), more.end());
}

}  // namespace

Results run(const Net& net, Settings settings) {
  const RunOptions& options = settings.options;
  std::vector<std::string> warnings = net.warnings;
  const Columns columns(net, settings.grid.size());
  const std::size_t target = options.precision ? column_named(net, settings, columns, options.of) : 0;
  std::optional<ResultFiles> files;
  if (!options.out.empty()) files.emplace(options.out, net, columns);

  const double start = cpu_seconds();
  if (settings.auto_warmup) choose_warmup(net, settings, warnings);
  const std::unique_ptr<Engine> engine = make_engine(net, settings, columns);
  double seconds = cpu_seconds() - start;

  Summary summary(net, settings, columns);
  const bool seeks_precision = options.precision && !engine->is_exact();
  const std::uint64_t least_runs =
      engine->is_exact() ? 1 : std::max(settings.runs, seeks_precision ? least_runs_for_precision : 1);
  const auto is_enough = [&] {
    return summary.runs() >= least_runs && is_precise(summary.column(target), *options.precision);
  };
  const BatchOutcome outcome =
      run_batch(*engine, settings, seeks_precision ? std::max(options.limits.runs, least_runs) : least_runs,
                [&](const RunRecord& record) {
                  summary.add(record);
                  if (files) {
                    const auto before = std::chrono::steady_clock::now();
                    files->add(record);
                    seconds -= std::chrono::duration<double>(std::chrono::steady_clock::now() - before).count();
                  }
                  return !seeks_precision || !is_enough();
                });
  if (summary.runs() == 0) throw RunError("interrupted before any run had finished.");

  Results results = summary.results(engine->is_exact());
  engine->complete(results);
  results.engine = engine->name();
  results.seconds = std::max(seconds + outcome.seconds, 0.0);
  results.interrupted = outcome.interrupted;
  append(warnings, engine->warnings());
  append(warnings, results.warnings);
  if (outcome.interrupted) {
    warnings.push_back(fmt::format(
        "interrupted: these are the {} runs that had finished, among which short runs are favoured.", results.runs));
  } else if (seeks_precision && !is_enough()) {
    warnings.push_back(fmt::format("\"{}\" did not reach the precision in {} runs. --max-runs raises that limit.",
                                   options.of, results.runs));
  }
  results.warnings = std::move(warnings);
  add_warnings(net, columns, summary, results);
  if (files) files->commit(results);
  return results;
}

Results run(const Model& model, const RunOptions& options) {
  const Net net = compile(model);
  return run(net, resolve(net, options));
}

}  // namespace clepsydra
