#include "clepsydra/study/what_if/paired_runs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <future>

#include "clepsydra/engines/methods.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/structure/families.hpp"
#include "clepsydra/study/batch.hpp"
#include "clepsydra/study/what_if/column_match.hpp"
#include "clepsydra/study/what_if/family.hpp"
#include "clepsydra/study/what_if/figures.hpp"

namespace clepsydra::what_if {
namespace {

// The runs of the first scenario are kept until every other has been compared with them. So that memory does not grow
// with the number of runs, they are made in blocks of about this many values.
constexpr std::uint64_t values_in_a_block = 1 << 21;

// The figures of a block of runs, end to end, each run in the order of for_each_list().
using Block = std::vector<double>;

template <class Record, class Visit>
void for_each_list(Record& record, Visit visit) {
  visit(record.row);
  visit(record.weights);
  std::ranges::for_each(record.periods, visit);
  std::ranges::for_each(record.period_weights, visit);
}

RunRecord blank_record(const Trial& trial) {
  RunRecord record{.row = std::vector<double>(trial.columns.size)};
  record.weights.resize(trial.columns.weighted.size);
  record.periods.assign(trial.settings.periods, std::vector<double>(trial.columns.figures));
  record.period_weights.assign(trial.settings.periods, record.weights);
  return record;
}

void add_differences(PairedTrial& trial, const Trial& first_trial, std::uint64_t first_run, const Block& own,
                     const Block& first) {
  RunRecord record = blank_record(trial);
  RunRecord baseline = blank_record(first_trial);
  RunRecord matched = record;
  std::optional<ColumnMatch> match;
  if (!have_same_columns(trial.net, trial.columns, first_trial.net, first_trial.columns))
    match.emplace(first_trial.net, first_trial.columns, trial.net, trial.columns);
  const auto read = [](const double*& next, RunRecord& into) {
    for_each_list(into, [&](std::vector<double>& list) {
      std::copy_n(next, list.size(), list.begin());
      next += list.size();
    });
  };
  const double* next_own = own.data();
  const double* next_first = first.data();
  for (record.run = first_run; next_own != own.data() + own.size(); ++record.run) {
    read(next_own, record);
    read(next_first, baseline);
    if (match) match->copy(baseline, matched);
    trial.differences.add_difference(record, match ? matched : baseline);
  }
}

Block run_block(PairedTrial& trial, std::uint64_t first, std::uint64_t count, unsigned threads, ThreadPool& pool) {
  Block rows;
  trial.run(first, count, threads, [&](const RunRecord& record) {
    for_each_list(record, [&](const std::vector<double>& list) { rows.insert(rows.end(), list.begin(), list.end()); });
    // An exact method gives no weights.
    if (record.weights.empty()) rows.resize(rows.size() + trial.columns.weighted.size);
    if (trial.sections) trial.sections->add(record);
    pool.count_runs(1);
  });
  return rows;
}

}  // namespace

Trial::Trial(const Model& model, const Settings& with_settings)
    : net(compile_for(model, with_settings.method)),
      settings(settings_for(net, with_settings)),
      columns(net, settings.grid.size()),
      sums(net, settings, columns) {}

void Trial::run(std::uint64_t first, std::uint64_t count, unsigned threads,
                const std::function<void(const RunRecord&)>& also) {
  if (!engine_) {
    const double start = cpu_seconds();
    engine_ = make_engine(net, settings, columns);
    notes.seconds = cpu_seconds() - start;
    notes.warnings = net.warnings;
    std::ranges::copy(engine_->warnings(), std::back_inserter(notes.warnings));
  }
  Settings block = settings;
  block.options.first_run = first;
  block.threads = threads;
  const BatchOutcome outcome = run_batch(*engine_, block, count, [&](const RunRecord& record) {
    sums.add(record);
    also(record);
    return true;
  });
  notes.seconds += outcome.seconds;
  notes.engine = engine_->name();
  if (outcome.interrupted) throw RunError("interrupted.");
}

Results Trial::results() const {
  Results results = sums.results(traits_of(settings.method).is_exact || is_exact());
  if (engine_) engine_->complete(results);
  notes.complete(net, columns, sums, results);
  return results;
}

PairedTrial::PairedTrial(const Model& model, const Settings& with_settings, bool with_sections)
    : Trial(model, with_settings), differences(net, settings, columns, Summary::Of::differences) {
  if (with_sections) sections.emplace(sums);
}

Results PairedTrial::change(const Results& own, const Results& first) const {
  Results change = paired_change(differences.results(traits_of(settings.method).is_exact), own, first);
  // Any mean over fewer runs than the scenario's own is one under a further condition.
  for (const Columns::Range range : {columns.average, {columns.stop_time, 1}}) {
    for (std::size_t i = 0; i < range.size && change.warnings.empty(); ++i) {
      const double paired_runs = differences.column(range[i]).count;
      if (paired_runs == sums.column(range[i]).count) continue;
      const bool may_be_new_member = columns.average.has(range[i]) && !family_of(level_name(net, i)).empty();
      if (paired_runs == 0 && may_be_new_member) continue;
      change.warnings.emplace_back(
          "some result has a value in a run of one scenario and none in that run of the first. Its change is over the "
          "runs in which both have one, and so is not the difference of their means.");
    }
  }
  return change;
}

bool run_paired(const PairedScenarios& scenarios, const Settings& settings, ThreadPool& pool) {
  std::vector<std::shared_ptr<PairedTrial>> trials(scenarios.count);
  scenarios.naming(
      0, [&] { trials[0] = std::make_shared<PairedTrial>(scenarios.model(0), settings, scenarios.with_sections); });
  // The others need its net after it has finished.
  const std::shared_ptr<const Trial> first_trial = trials[0];
  const std::uint64_t block = std::max<std::uint64_t>(values_in_a_block / trials[0]->columns.size, settings.threads);
  for (std::uint64_t done = 0; done < settings.runs; done += block) {
    const std::uint64_t count = std::min(block, settings.runs - done);
    std::promise<Block> first_made;
    const std::shared_future<Block> first_rows = first_made.get_future().share();
    const auto run_one = [&](std::size_t index, ThreadPool::Thread thread) {
      std::shared_ptr<PairedTrial>& trial = trials[index];
      Block rows;
      scenarios.naming(index, [&] {
        if (!trial) trial = std::make_shared<PairedTrial>(scenarios.model(index), settings, scenarios.with_sections);
        rows = run_block(*trial, settings.options.first_run + done, count, thread.threads_for_runs, pool);
      });
      add_differences(*trial, *first_trial, settings.options.first_run + done, rows,
                      index == 0 ? rows : std::shared_future(first_rows).get());
      if (done + count == settings.runs) scenarios.finish(index, *std::exchange(trial, nullptr));
      if (index == 0) first_made.set_value(std::move(rows));
    };
    const bool complete = pool.work(scenarios.count, count, [&](std::size_t index, ThreadPool::Thread thread) {
      try {
        run_one(index, thread);
      } catch (...) {
        if (index == 0) first_made.set_exception(std::current_exception());
        throw;
      }
    });
    if (!complete) return false;
  }
  return true;
}

void run_in_step(PairedTrial& first, PairedTrial& second, std::uint64_t first_run, std::uint64_t count) {
  const unsigned threads = first.settings.threads;
  ThreadPool pool(first.settings.options, threads, 0);
  const std::uint64_t block = std::max<std::uint64_t>(values_in_a_block / first.columns.size, threads);
  for (std::uint64_t done = 0; done < count; done += block) {
    const std::uint64_t size = std::min(block, count - done);
    const Block baseline = run_block(first, first_run + done, size, threads, pool);
    const Block own = run_block(second, first_run + done, size, threads, pool);
    add_differences(second, first, first_run + done, own, baseline);
  }
}

std::vector<std::string> pairing_warnings(const Settings& settings) {
  const std::string& sampler = settings.options.sampler;
  if (!traits_of(settings.method).samples || sampler.empty() || sampler == "next-reaction") return {};
  return {
      fmt::format("the sampler \"{}\" does not keep the random numbers of scenarios in step, so the intervals of their "
                  "differences are wider than they need be. Leave out --sampler.",
                  sampler)};
}

}  // namespace clepsydra::what_if
