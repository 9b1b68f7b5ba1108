#include "clepsydra/study/what_if/sweep_part.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/results/packing.hpp"

namespace clepsydra::what_if {
namespace {

constexpr std::string_view mark = "sweep\n";

std::string packed_values(SweepOptions options) {
  Packing packing;
  for (auto& [name, values] : options.vary) packing(name, values);
  // A grid adds nothing here, so that its stored parts stay valid.
  if (options.listed) packing(options.listed);
  return std::move(packing.bytes());
}

}  // namespace

void SweepPart::keep(std::size_t index, PairedTrial& trial) {
  if (index == 0) envelope_.emplace(model_, trial.settings, trial.sums, BatchNotes{.warnings = warnings_});
  Packing packing;
  packing(trial.notes, trial.sums, trial.differences);
  bool has_sections = trial.sections.has_value();
  packing(has_sections);
  if (trial.sections) packing(*trial.sections);
  scenarios_[index] = std::move(packing.bytes());
}

std::string SweepPart::bytes() {
  Packing packing;
  std::string values = packed_values(options_);
  packing(values, scenarios_);
  envelope_->sums = std::string(mark) + packing.bytes();
  return envelope_->bytes();
}

SweepMerger::SweepMerger(const Model& model, const SweepOptions& options, std::span<const std::string> parts) {
  if (parts.empty()) throw ModelError("there is nothing to merge.");
  std::vector<BatchPart> read;
  for (const std::string& bytes : parts) read.emplace_back(bytes, fmt::format("part {}", read.size() + 1));
  if (read[0].fingerprint != fingerprint_of(model)) throw ModelError("these parts were run with another model.");
  std::ranges::stable_sort(read, {}, &BatchPart::first_run);
  options_ = read[0].options();
  options_.runs = 0;
  warnings_ = read[0].notes.warnings;
  const std::string own_values = packed_values(options);
  for (std::size_t i = 0; i < read.size(); ++i) {
    const BatchPart& part = read[i];
    if (!part.sums.starts_with(mark)) throw ModelError(fmt::format("{} is not part of a sweep.", part.name));
    if (const std::string_view what = part.difference_from(read[0]); !what.empty())
      throw ModelError(fmt::format("{} and {} were run with different {}.", read[0].name, part.name, what));
    std::string values;
    Packing(std::string_view(part.sums).substr(mark.size()))(values, scenarios_.emplace_back());
    formats_.push_back(part.format);
    if (values != own_values) throw ModelError(fmt::format("{} varied other values than these.", part.name));
    *options_.runs += part.runs;
    const std::uint64_t next = i == 0 ? part.first_run : read[i - 1].first_run + read[i - 1].runs;
    if (part.first_run < next)
      throw ModelError(
          fmt::format("{} and {} overlap: both hold run {}.", read[i - 1].name, part.name, part.first_run));
    if (part.first_run > next) warnings_.push_back(fmt::format("no part holds run {}. Did a job fail?", next));
  }
}

void SweepMerger::fill(std::size_t index, PairedTrial& trial) const {
  for (std::size_t part = 0; part < scenarios_.size(); ++part) {
    const std::vector<std::string>& scenarios = scenarios_[part];
    Packing::require(index < scenarios.size());
    BatchNotes notes;
    Summary sums(trial.net, trial.settings, trial.columns);
    Summary differences(trial.net, trial.settings, trial.columns, Summary::Of::differences);
    Packing packing(scenarios[index], formats_[part]);
    packing(notes, sums, differences);
    trial.notes.merge(notes);
    trial.sums.merge(sums);
    trial.differences.merge(differences);
    if (!trial.sections) continue;
    bool has_sections = false;
    if (packing.format() > 1) packing(has_sections);
    if (!has_sections)
      throw ModelError("a formula of results must be named when the parts are run, and not only when they are merged.");
    Sections sections(sums);
    packing(sections);
    trial.sections->merge(sections);
  }
}

}  // namespace clepsydra::what_if
