#include "clepsydra/explore/growing_batch.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/model/compile.hpp"
#include "clepsydra/model/method.hpp"
#include "clepsydra/report/pictures/trajectory.hpp"
#include "clepsydra/study/warmup.hpp"
#include "clepsydra/study/what_if/figures.hpp"
#include "clepsydra/study/what_if/highlights.hpp"

namespace clepsydra::explore {
namespace {

double position_of(const Numbers& positions, const std::string& name) {
  const auto found = positions.find(name);
  return found == positions.end() ? absent : found->second;
}

Net compile_pinned(const Model& model, std::string_view method) {
  try {
    return compile_for(model, method);
  } catch (const ModelError& error) {
    throw ModelError(fmt::format("in the pinned scenario: {}", error.what()));
  }
}

}  // namespace

bool Findings::can_be_swept() const {
  const auto has_numbers = [](const Varied& varied) { return !std::isnan(varied.values[0] + varied.values[1]); };
  return compares() && std::ranges::all_of(sweep.vary, has_numbers);
}

GrowingBatch::GrowingBatch(std::shared_ptr<const Loaded> loaded, Choice choice, const RunOptions& watching)
    : outline_{.loaded = std::move(loaded), .choice = std::move(choice)} {
  const Loaded& given = *outline_.loaded;
  const Choice& chosen = outline_.choice;
  std::vector<std::string>& warnings = outline_.sweep.warnings;
  RunOptions options = options_for(given, chosen);
  options.interrupt = watching.interrupt;
  options.progress = watching.progress;
  if (!given.options.until && !given.model.run.until && !chosen.settings.contains("until"))
    warnings.push_back(fmt::format("the model has no horizon, so the runs end at {}. Give one that suits it.",
                                   options.until.value_or(0)));

  const Model model = with_values(given.model, chosen.values);
  const Net net = compile_for(model, options.method);
  positions_ = positions_in(model, net, given.sliders);
  settings_ = resolve(net, options);
  if (options.threads == 0 && settings_.threads > 1) --settings_.threads;  // The browser needs a core too.
  if (settings_.auto_warmup) choose_warmup(net, settings_, warnings);
  outline_.shared = chosen.values;
  if (chosen.pinned && *chosen.pinned != chosen.values) {
    const Model pinned_model = with_values(given.model, *chosen.pinned);
    const Net pinned = compile_pinned(pinned_model, options.method);
    find_differences(positions_in(pinned_model, pinned, given.sliders));
    share_times_with(pinned, options);
  }

  if (settings_.grid.empty()) options.every = pictures::implied_every(net, settings_.until);
  if (settings_.grid.empty() && options.every) {
    settings_.every = *options.every;
    settings_.grid = resolve(net, options).grid;
    if (!pictures::is_unmoved_by_watching(net, settings_.method)) outline_.every = options.every;
  }
  make_trials();
}

void GrowingBatch::find_differences(const Numbers& pinned_positions) {
  Numbers moved = outline_.choice.pinned.value_or(Numbers());
  moved.insert(outline_.choice.values.begin(), outline_.choice.values.end());
  outline_.shared.clear();
  for (const auto& [name, value] : moved) {
    const double before = position_of(pinned_positions, name), after = position_of(positions_, name);
    if (before == after) {
      outline_.shared[name] = value;
    } else {
      outline_.sweep.vary.push_back({name, {before, after}});
    }
  }
  settings_.paired = outline_.compares();
}

// As in a sweep, an automatic warm-up is the longer of the two.
void GrowingBatch::share_times_with(const Net& pinned, const RunOptions& options) {
  Settings own = resolve(pinned, options);
  if (own.until != settings_.until || (!own.auto_warmup && own.warmup != settings_.warmup)) {
    throw ModelError(
        "the model's [run] table gives the pinned scenario other times, and scenarios are compared over the same "
        "times. "
        "Type a horizon and a warm-up, or unpin it.");
  }
  if (own.auto_warmup) choose_warmup(pinned, own, outline_.sweep.warnings);
  settings_.warmup = std::max(settings_.warmup, own.warmup);
}

void GrowingBatch::make_trials() {
  const auto trial_of = [&](const Numbers& values) {
    return std::make_unique<what_if::PairedTrial>(with_values(outline_.loaded->model, values), settings_, false);
  };
  present_ = trial_of(outline_.choice.values);
  if (outline_.compares()) pinned_ = trial_of(outline_.choice.pinned.value_or(Numbers()));
}

void GrowingBatch::run_trials(std::uint64_t count) {
  const std::uint64_t first = settings_.options.first_run + runs_;
  if (pinned_) {
    what_if::run_in_step(*pinned_, *present_, first, count);
  } else {
    present_->run(first, count, settings_.threads, [](const RunRecord&) {});
  }
  runs_ += count;
}

void GrowingBatch::add_runs(std::uint64_t count) {
  try {
    run_trials(std::min(count, wanted_runs() - runs_));
  } catch (const RunError& error) {
    // An exact method may have an answer at the horizon, and yet none at each time before it.
    const bool may_do_without_grid = outline_.every && traits_of(settings_.method).is_exact;
    if (!may_do_without_grid || *settings_.options.interrupt) throw;
    outline_.sweep.warnings.push_back(fmt::format("there is no trajectory: {}", error.what()));
    outline_.every.reset();
    settings_.every = 0;
    settings_.grid.clear();
    make_trials();
    run_trials(1);
  }
}

bool GrowingBatch::is_exact() const {
  if (traits_of(settings_.method).is_exact) return true;
  return present_->is_exact() && (!pinned_ || pinned_->is_exact());
}

Numbers GrowingBatch::followers() const {
  Numbers followers;
  for (const Slider& slider : outline_.loaded->sliders.all) {
    const double position = position_of(positions_, slider.name);
    if (!std::isnan(position) && position != slider.value && !outline_.choice.values.contains(slider.name))
      followers[slider.name] = position;
  }
  return followers;
}

Findings GrowingBatch::findings() const {
  Findings found = outline_;
  Sweep& sweep = found.sweep;
  if (pinned_) sweep.scenarios.push_back({.result = pinned_->results()});
  sweep.scenarios.push_back({.result = present_->results()});
  std::vector<std::string> names;
  if (pinned_) {
    Scenario &before = sweep.scenarios[0], &after = sweep.scenarios[1];
    before.change = what_if::exact_change(before.result, before.result);
    after.change =
        is_exact() ? what_if::exact_change(after.result, before.result) : present_->change(after.result, before.result);
    for (const Varied& varied : sweep.vary) {
      names.push_back(varied.name);
      before.values.push_back(varied.values[0]);
      after.values.push_back(varied.values[1]);
    }
    std::ranges::move(what_if::pairing_warnings(settings_), std::back_inserter(sweep.warnings));
  }
  std::ranges::move(what_if::gathered_warnings(names, sweep.scenarios), std::back_inserter(sweep.warnings));
  return found;
}

}  // namespace clepsydra::explore
