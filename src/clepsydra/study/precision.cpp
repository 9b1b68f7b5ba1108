#include "clepsydra/study/precision.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/results/intervals.hpp"
#include "clepsydra/text/rounding.hpp"

namespace clepsydra {
namespace {

// Fewer runs give too rough a variance to stop on.
constexpr std::uint64_t least_runs_for_precision = 10;

// A result that has been 0 so far may only be rare, so cheap runs go on for longer than costly ones.
bool has_waited_enough(const Summary& summary) {
  return summary.runs() >= 10'000 || (summary.runs() >= 1000 && summary.events() >= 10'000'000);
}

// All that a formula of results can read of the model.
Model constants_of(const Net& net) {
  Model model{.time_unit = net.time_unit};
  for (const Net::Parameter& parameter : net.parameters) {
    if (parameter.value.is_constant()) model.parameters.push_back({parameter.name, parameter.value->value});
  }
  for (const Net::Resource& resource : net.resources) {
    if (resource.amount.is_constant()) model.resources.push_back({resource.name, resource.amount->value});
  }
  return model;
}

}  // namespace

PrecisionGoal::PrecisionGoal(const Summary& summary)
    : summary_(summary),
      options_(summary.settings().options),
      least_runs_(std::max(summary.settings().runs, least_runs_for_precision)),
      next_look_(least_runs_) {
  try {
    column_ = column_named(summary.net(), summary.settings(), summary.columns(), options_.of);
  } catch (const ModelError&) {
    shape_ = what_if::shape_of(summary.net(), summary.settings());
    what_if::formulas_among({&options_.of, 1}, shape_);
    formula_.emplace(constants_of(summary.net()), std::span<const FreeValue>(), shape_, std::vector{options_.of});
    sections_.emplace(summary);
  }
}

std::vector<FormulaResult> PrecisionGoal::formulas() const {
  if (!formula_ || !sections_) return {};
  return formula_->results(formula_->sample({}, summary_.results(true), &*sections_),
                           static_cast<double>(summary_.runs()));
}

std::uint64_t PrecisionGoal::most_runs() const { return std::max(options_.limits.runs, least_runs_); }

bool PrecisionGoal::needs_more(const RunRecord& record) {
  if (sections_) sections_->add(record);
  const std::uint64_t runs = summary_.runs();
  if (runs < next_look_) return true;
  const Estimate estimate = formula_ ? formulas()[0].value : Intervals(summary_, false).estimate(column_);
  const double allowed = *options_.precision * std::abs(estimate.mean);
  const bool is_zero = estimate.mean == 0 && !(estimate.sd > 0);
  if (allowed > 0 && estimate.half_width() <= allowed) {
    state_ = State::reached;
  } else if ((is_zero || !estimate.exists()) && has_waited_enough(summary_)) {
    state_ = is_zero ? State::always_zero : State::never_there;
  }
  // A look costs more than a short run. The next comes a small part of the way to where the precision is expected, so
  // looks are rare at first and follow every run at the end.
  const double missing_share = std::pow(estimate.half_width() / allowed, 2) - 1;
  const double pause = static_cast<double>(runs) * std::clamp(std::fmin(missing_share, 1.0), 0.0, 1.0) / 8;
  // A look at the sections costs more again, and their spread is rough enough to pass by luck if it is tried often.
  next_look_ = std::min(runs + std::max(static_cast<std::uint64_t>(pause), formula_ ? runs / 4 : 0), most_runs());
  for (const std::uint64_t milestone : {1000, 10'000}) {
    if (runs < milestone) next_look_ = std::min(next_look_, milestone);
  }
  return state_ == State::seeking;
}

void PrecisionGoal::explain_shortfall(std::vector<std::string>& warnings) const {
  if (state_ == State::reached) return;
  if (state_ == State::seeking) {
    warnings.push_back(fmt::format("\"{}\" did not reach the precision in {} runs. --max-runs raises that limit.",
                                   options_.of, summary_.runs()));
    return;
  }
  const double chance = binomial_interval(0, static_cast<double>(summary_.runs()))[1];
  warnings.push_back(fmt::format(
      "\"{}\" {} in all {} runs, so no precision relative to it can be reached, and the batch stopped early. The "
      "chance "
      "of a run in which it differs is under {}%. If that is the rare event you seek, raise --runs, or ask for its "
      "chance with --rare.",
      options_.of, state_ == State::always_zero ? "was 0" : "had no value", summary_.runs(), rounded(100 * chance, 2)));
}

}  // namespace clepsydra
