#include "clepsydra/study/rare/rare_run.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/model/compile.hpp"
#include "clepsydra/model/method.hpp"
#include "clepsydra/study/batch.hpp"
#include "clepsydra/study/rare/importance.hpp"
#include "clepsydra/study/rare/rare_batch.hpp"
#include "clepsydra/study/rare/ruling_out.hpp"

namespace clepsydra::rare {
namespace {

// Fewer give too rough a variance to stop on, and may not show that the repetitions are uneven.
constexpr std::uint64_t least_repetitions_for_precision = 50;

struct Question {
  Net net;
  Expr condition, importance;  // The second may be empty.
};

Question read_question(const Model& model, const RunOptions& options) {
  CompileOptions asked{.questions = {{"--rare", options.rare}}};
  if (!options.importance.empty()) asked.questions.push_back({"--importance", options.importance});
  Question question{.net = compile_for(model, stochastic_method().name, asked)};
  std::vector<Net::Measure>& measures = question.net.measures;
  const std::size_t first = measures.size() - asked.questions.size();
  question.condition = measures[first].value;
  if (!options.importance.empty()) question.importance = measures.back().value;
  measures.resize(first);
  if (question.importance.is_constant()) {
    throw ModelError(
        "--importance is a constant, so the levels could make no progress. Give an expression that rises as the "
        "condition comes nearer, or leave it out.");
  }
  return question;
}

// The initial marking may be drawn, so several runs are tried.
void refuse_what_is_settled_at_start(const SplitNet& split) {
  constexpr std::uint64_t tries = 100;
  RunRecord record;
  events::Simulation simulation(split.plan, split.programs, split.settings, split.columns, nullptr);
  // Every marking is outside this band, so a run comes back at its first.
  const events::Band empty{.importance = split.importance_gauge, .low = infinity};
  std::uint64_t hits = 0;
  for (; record.run < tries; ++record.run) {
    simulation.start(record);
    Progress progress = Progress::going;
    while (progress == Progress::going) progress = simulation.advance_within(empty);
    if (progress != Progress::stopped) return;
    if (!split.condition_gauge || simulation.gauge(*split.condition_gauge) != 0) ++hits;
  }
  const std::string& condition = split.settings.options.rare;
  if (hits == tries) {
    throw ModelError(fmt::format(
        "--rare: \"{}\" already holds at the start, so its chance is 1. Change the condition or the initial marking.",
        condition));
  }
  // With nothing drawn, no other run would start differently.
  const auto is_drawn = [](const Net::Place& place) { return !place.tokens.is_constant(); };
  if (hits > 0 || std::ranges::any_of(split.net.places, is_drawn) || !split.net.open_parameters.empty()) return;
  throw ModelError(fmt::format(
      "--rare: the `stop` already holds at the start, so no run can come to \"{}\". Change the stop or the initial "
      "marking.",
      condition));
}

std::unique_ptr<const SplitNet> prepare(const Question& question, const Settings& settings) {
  const auto split_by = [&](const Expr& importance) {
    return std::make_unique<const SplitNet>(question.net, settings, question.condition, importance);
  };
  const Goal goal = goal_of(question.net, question.condition);
  if (const std::string reason = why_ruled_out(question.net, goal); !reason.empty()) {
    throw ModelError(
        fmt::format("--rare: \"{}\" can never hold, so its chance is 0. The structure of the net rules it out: {}.",
                    settings.options.rare, reason));
  }
  const Distance distance = question.importance ? Distance() : distance_to(question.net, goal);
  std::unique_ptr<const SplitNet> split = split_by(question.importance ? question.importance : 0.0 - distance.firings);
  refuse_what_is_settled_at_start(*split);
  const double slope = cost_of_time(*split, distance.at_start);
  if (slope > 0) return split_by(-distance.firings - slope * time_value());
  return split;
}

// Adds repetitions in order, so that where it ends does not depend on the threads.
void repeat(const SplitNet& split, RareBatch& batch) {
  const Settings& settings = split.settings;
  const std::optional<double> precision = settings.options.precision;
  BatchNotes& notes = batch.part.notes;
  bool is_precise = false;
  std::uint64_t next_look = settings.runs;
  const auto take = [&](const RunRecord& record) {
    batch.repetitions.push_back(repetition_of(record));
    // Their words differ from run to run, so the first that has any speaks for all.
    if (notes.warnings.empty()) notes.warnings = record.warnings;
    if (!precision || batch.repetitions.size() < next_look) return true;
    next_look += 1 + next_look / 16;
    const Estimate chance = chance_from(batch.repetitions, batch.design);
    is_precise = chance.half_width() <= *precision * chance.mean;
    return !is_precise;
  };
  const std::unique_ptr<Engine> engine = make_splitting_engine(split, batch.design);
  const std::uint64_t most = precision ? std::max(settings.options.limits.runs, settings.runs) : settings.runs;
  const BatchOutcome outcome = run_batch(*engine, settings, most, take);
  if (batch.repetitions.empty()) throw RunError("interrupted before any repetition had finished.");

  notes.engine = engine->name();
  notes.seconds += outcome.seconds;
  notes.interrupted = outcome.interrupted;
  notes.warnings.insert(notes.warnings.begin(), split.net.warnings.begin(), split.net.warnings.end());
  std::ranges::copy(engine->warnings(), std::back_inserter(notes.warnings));
  if (precision && !is_precise && !outcome.interrupted) {
    notes.warnings.push_back(
        fmt::format("the chance did not reach the precision in {} repetitions. --max-runs raises that limit.", most));
  }
}

RareBatch make_batch(const Model& model, const RunOptions& options, bool will_be_stored) {
  const Question question = read_question(model, options);
  const Settings settings = settings_for(question.net, options);
  const double start = cpu_seconds();
  const std::unique_ptr<const SplitNet> split = prepare(question, settings);
  RareBatch batch{.part = BatchPart(will_be_stored ? model : Model(), settings),
                  .name = question.net.name,
                  .time_unit = question.net.time_unit,
                  .condition = options.rare,
                  .importance = options.importance,
                  .design = design_by_pilot(*split)};
  batch.part.method = part_method;
  batch.part.notes.seconds = cpu_seconds() - start;
  repeat(*split, batch);
  return batch;
}

}  // namespace

Settings settings_for(const Net& net, const RunOptions& options) {
  const std::initializer_list<std::pair<bool, std::string_view>> others{
      {options.auto_warmup || options.warmup.value_or(0) != 0, "--warmup"},
      {options.every.has_value(), "--every"},
      {!options.distributions.empty(), "--distribution"},
      {!options.of.empty() && options.of != "rare.chance", "--of"}};
  for (const auto& [is_given, option] : others) {
    if (is_given) throw ModelError(fmt::format("--rare gives one chance, from time 0, and takes no {}.", option));
  }
  const Method& method = stochastic_method();
  if (!options.method.empty() && &method_named(options.method) != &method) {
    throw ModelError(
        fmt::format("--rare splits runs that are made event by event, and takes no --method {}.", options.method));
  }
  if (options.sampler == "lanes")
    throw ModelError("--rare cannot copy the runs of the sampler \"lanes\". Leave out --sampler.");

  // The runs, the warm-up, the grid and the method of the model's [run] table are meant for its ordinary results.
  const Net plain{.defaults = {.until = net.defaults.until, .seed = net.defaults.seed}};
  RunOptions usual = options;
  usual.rare.clear();
  usual.importance.clear();
  usual.method = method.name;
  usual.of = options.precision ? "rare.chance" : options.of;
  Settings settings = resolve(plain, usual);
  if (options.precision) settings.runs = std::max(options.runs.value_or(0), least_repetitions_for_precision);
  settings.options = options;
  settings.periods = 0;
  return settings;
}

Results run(const Model& model, const RunOptions& options) {
  std::optional<OutputFolder> folder;
  if (!options.out.empty()) require_room(folder.emplace(options.out));
  RareBatch batch = make_batch(model, options, folder.has_value());
  Results results = batch.results();
  if (folder) batch.write(*folder, results);
  return results;
}

std::string run_part(const Model& model, const RunOptions& options) { return make_batch(model, options, true).bytes(); }

}  // namespace clepsydra::rare
