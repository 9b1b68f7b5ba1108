#include "clepsydra/study/what_if/exact_solver.hpp"

#include <algorithm>

#include "clepsydra/model/compile.hpp"
#include "clepsydra/steady.hpp"
#include "clepsydra/study/batch.hpp"
#include "clepsydra/study/run_net.hpp"
#include "clepsydra/study/warnings.hpp"
#include "clepsydra/study/what_if/figures.hpp"

namespace clepsydra::what_if {

ExactSolver::ExactSolver(const Family& family, FluidScenarios::Derivatives derivatives)
    : family_(family), wants_slopes_(derivatives == FluidScenarios::Derivatives::wanted) {
  const auto& open = family.open();
  if (!open || !family.settings().distributions.empty()) return;
  columns_.emplace(open->net, family.settings().grid.size());
  try {
    fluid_ = std::make_unique<FluidScenarios>(open->net, family.settings(), *columns_, open->parameters, derivatives);
  } catch (const std::runtime_error&) {
    fluid_.reset();  // the shape of the equations depends on the values, or solve_alone() will say what is wrong
  }
}

// An infinite value, or one at which the open equations fail, may mean something once it is folded in: no capacity, or
// a transition that is not there.
bool ExactSolver::is_open(const Values& values) const {
  return fluid_ && std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

void ExactSolver::rethrow_if_interrupted() const {
  if (const auto* interrupt = family_.settings().options.interrupt; interrupt != nullptr && *interrupt) throw;
}

Results ExactSolver::solve(const Values& values) {
  if (is_open(values)) {
    try {
      has_slopes_ = wants_slopes_;
      const double start = cpu_seconds();
      const RunRecord& record = fluid_->solve(values);
      return results_of(record, fluid_->engine_name(), cpu_seconds() - start);
    } catch (const std::runtime_error&) {
      rethrow_if_interrupted();
    }
  }
  has_slopes_ = false;
  Results results;
  family_.naming(values, [&] { results = solve_alone(values); });
  return results;
}

std::vector<Results> ExactSolver::solve_together(std::span<const Values> scenarios) {
  std::vector<Results> all;
  all.reserve(scenarios.size());
  if (scenarios.size() > 1 && std::ranges::all_of(scenarios, [&](const Values& values) { return is_open(values); })) {
    try {
      const double start = cpu_seconds();
      const auto solutions = fluid_->solve_together(scenarios);
      const double seconds = (cpu_seconds() - start) / static_cast<double>(scenarios.size());
      for (const auto& [record, engine] : solutions) all.push_back(results_of(record, engine, seconds));
    } catch (const std::runtime_error&) {
      rethrow_if_interrupted();
    }
  }
  for (const Values& values : scenarios.subspan(all.size())) all.push_back(solve(values));
  return all;
}

Results ExactSolver::results_of(const RunRecord& record, std::string engine, double seconds) const {
  const Net& net = family_.open()->net;
  Summary summary(net, family_.settings(), *columns_);
  summary.add(record);
  Results results = summary.results(true);
  results.engine = std::move(engine);
  results.seconds = seconds;
  for (const auto* more : {&fluid_->warnings(), &net.warnings})
    results.warnings.insert(results.warnings.begin(), more->begin(), more->end());
  add_warnings(net, *columns_, summary, results);
  return results;
}

Results ExactSolver::solve_alone(const Values& values) const {
  Settings settings = family_.settings();
  settings.threads = settings.options.threads = 1;
  const Model model = family_.model_at(values);
  if (family_.is_steady()) return steady(model, settings.options).results;
  const Net net = compile(model);
  return run(net, settings_for(net, std::move(settings)));
}

std::vector<double> ExactSolver::slopes(std::size_t varied) const {
  std::vector<double> slopes;
  if (!has_slopes_) return slopes;
  Summary summary(family_.open()->net, family_.settings(), *columns_);
  summary.add({.row = fluid_->slopes(varied)});
  for (const Estimate& figure : figures_of(summary.results(true), family_.shape())) slopes.push_back(figure.mean);
  return slopes;
}

}  // namespace clepsydra::what_if
