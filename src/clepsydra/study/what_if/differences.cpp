#include "clepsydra/study/what_if/differences.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/model/parameters.hpp"
#include "clepsydra/study/entries.hpp"
#include "clepsydra/study/what_if/counts.hpp"
#include "clepsydra/study/what_if/family.hpp"
#include "clepsydra/study/what_if/figures.hpp"
#include "clepsydra/study/what_if/paired_runs.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra::what_if {
namespace {

// A shorter step has less bias, which falls as its square, but fewer runs in which anything changes.
constexpr double sampled_step = 0.05, exact_step = 1e-4;
constexpr std::uint64_t most_draws_for_a_mean = 10'000;

Estimate times(const Estimate& estimate, double factor) {
  if (!std::isfinite(factor)) return {};
  const double one = estimate.ci95[0] * factor + 0.0, other = estimate.ci95[1] * factor + 0.0;
  return {estimate.mean * factor + 0.0, estimate.sd * std::abs(factor), {std::min(one, other), std::max(one, other)}};
}

class Differences {
 public:
  Differences(const Model& model, const std::vector<std::string>& parameters, const SensitivityOptions& options)
      : model_(model),
        parameters_(parameters),
        options_(options),
        family_(model, {}, std::vector<Values>(1), options.run, false),
        settings_(family_.settings()),
        net_(family_.net_at({})),
        pool_(options.run, settings_.threads,
              static_cast<double>((2 * parameters.size() + 1) * (family_.is_exact() ? 1 : settings_.runs))),
        step_(options.step.value_or(family_.is_exact() ? exact_step : sampled_step)) {
    if (!(step_ > 0 && step_ < 1))
      throw ModelError(fmt::format("--step is {}, but must be between 0 and 1 (0.05 is 5%).", step_));
    for (const std::string& name : parameters) parameter_named(name);
    settings_.grid.clear();
    if (family_.is_exact()) settings_.runs = 1;
    choose_results();
  }

  Sensitivities find() {
    Sensitivities found;
    run({model_}, [&](std::size_t, const PairedTrial& trial) { found.results = trial.results(); });
    const std::vector<Estimate> own = figures_of(found.results);
    for (const std::string& name : parameters_) {
      const Net::Parameter parameter = parameter_named(name);
      const double value = mean_value(parameter);
      const Difference difference = across(parameter, value);
      for (const auto& [result, figure] : results_) {
        const Estimate derivative = difference.changes.empty()
                                        ? Estimate()
                                        : times(difference.changes[figure], 1 / (difference.above - difference.below));
        found.dependences.push_back({name,
                                     result,
                                     value,
                                     own[figure].mean,
                                     derivative,
                                     times(derivative, value / own[figure].mean),
                                     {value + difference.below, value + difference.above}});
      }
    }
    found.results.seconds = seconds_;
    if (!family_.is_exact()) {
      warnings_.push_back(fmt::format(
          "each derivative is the slope between two values of its parameter, {:g}% to each side or a whole step of a "
          "count. The intervals do not cover the bias of that; a shorter --step has less.",
          100 * step_));
    }
    for (const auto& more : {family_.warnings(), pairing_warnings(settings_), warnings_})
      found.results.warnings.insert(found.results.warnings.end(), more.begin(), more.end());
    return found;
  }

 private:
  struct Difference {
    double below = absent, above = absent;  // the shifts of the two scenarios
    std::vector<Estimate> changes;
  };

  // An entry of a table is a parameter only of a net in which it is open.
  Net::Parameter parameter_named(const std::string& name) const {
    const auto is_that_table = [&](const Definition& it) { return it.name.text == name && is_table(it); };
    if (!is_entry(model_, name) && std::ranges::none_of(model_.parameters, is_that_table))
      return net_.parameters[index_named(net_.parameters, name, "parameter")];
    const Net open = compile_open(model_, {name});
    Net::Parameter entry = open.parameters[index_named(open.parameters, name, "parameter")];
    if (entry.value.is_constant()) return entry;
    throw ModelError(fmt::format(
        "\"{}\" is drawn. Make that draw a parameter of its own, name it in the table, and give it to --to.", name));
  }

  void choose_results() {
    const Results& shape = family_.shape();
    for (const std::string& name : options_.results) {
      if (std::ranges::count(results_, name, &Named::first) == 0)
        results_.emplace_back(name, figure_named(shape, name));
    }
    if (!results_.empty()) return;
    const std::vector<std::string> paths = figure_paths(shape);
    for (std::size_t figure = 0; figure < paths.size(); ++figure) {
      if (paths[figure].ends_with(".final")) results_.emplace_back(level_name(net_, results_.size()), figure);
    }
  }

  double mean_value(const Net::Parameter& parameter) const {
    if (parameter.value.is_constant()) return parameter.value->value;
    std::vector<double> values(net_.slots);
    Moments drawn;
    for (std::uint64_t run = 0; run < most_draws_for_a_mean; ++run) {
      draw_initial_values(net_, settings_.seed, run, values);
      drawn.add(parameter.slot != no_slot ? values[parameter.slot]
                                          : evaluate(parameter.value, {.values = values.data()}));
    }
    return drawn.estimate().mean;
  }

  // A parameter that is drawn keeps its draws, and they all move by the same amount.
  Model shifted(const Net::Parameter& parameter, double by) const {
    Model model = model_;
    const std::string& written = model_.parameters[parameter.written].value.text;
    model.set(parameter.name, parameter.value.is_constant() ? Formula(parameter.value->value + by)
                                                            : Formula(fmt::format("({}) + {}", written, by)));
    return model;
  }

  // On both sides where the model allows, as it does not for a rate of 0 or a chance of 1. For a small count, the
  // question is what one more would do.
  Difference across(const Net::Parameter& parameter, double value) {
    if (!std::isfinite(value)) return pass_over(parameter, "it has no finite value.");
    const double real_step = step_ * (value == 0 ? 1 : std::abs(value));
    const bool whole = (value == std::floor(value) || !parameter.value.is_constant()) &&
                       (parameter.shapes_net || is_count(model_, parameter.name, std::round(value)));
    const double step = whole ? std::max(std::round(real_step), 1.0) : real_step;
    std::vector<Difference> tries{{0, step}, {-step, 0}};
    if (!whole || std::abs(value) * sampled_step >= 1 || real_step >= 1) tries.insert(tries.begin(), {-step, step});
    std::string fault;
    for (Difference& difference : tries) {
      try {
        Results below;
        run({shifted(parameter, difference.below), shifted(parameter, difference.above)},
            [&](std::size_t index, const PairedTrial& trial) {
              if (index == 0) return void(below = trial.results());
              const Results change = trial.change(trial.results(), below);
              difference.changes = figures_of(change, family_.shape());
              for (const std::string& warning : change.warnings)
                warnings_.push_back(fmt::format("between the two values of \"{}\": {}", parameter.name, warning));
            });
        return difference;
      } catch (const std::runtime_error& error) {
        if (pool_.interrupted()) throw;
        if (fault.empty()) fault = error.what();
      }
    }
    return pass_over(parameter,
                     fmt::format("it cannot move by {:g} either way: {}", step, fault.substr(0, fault.find('\n'))));
  }

  Difference pass_over(const Net::Parameter& parameter, const std::string& reason) {
    const std::string message = fmt::format("there is no derivative by \"{}\", because {}", parameter.name, reason);
    if (!options_.parameters.empty()) throw ModelError(message);
    warnings_.push_back(message);
    return {};
  }

  void run(const std::vector<Model>& models, const std::function<void(std::size_t, const PairedTrial&)>& finish) {
    const PairedScenarios scenarios{.count = models.size(),
                                    .model = [&](std::size_t index) { return models[index]; },
                                    .naming = [](std::size_t, const std::function<void()>& work) { work(); },
                                    .finish =
                                        [&](std::size_t index, const PairedTrial& trial) {
                                          seconds_ += trial.notes.seconds;
                                          finish(index, trial);
                                        }};
    if (!run_paired(scenarios, settings_, pool_)) throw RunError("interrupted before all parameters were done.");
  }

  using Named = std::pair<std::string, std::size_t>;

  const Model& model_;
  const std::vector<std::string>& parameters_;
  const SensitivityOptions& options_;
  const Family family_;
  Settings settings_;
  const Net net_;
  ThreadPool pool_;
  double step_, seconds_ = 0;
  std::vector<Named> results_;  // each with its figure
  std::vector<std::string> warnings_;
};

}  // namespace

Sensitivities sensitivity_by_differences(const Model& model, const std::vector<std::string>& parameters,
                                         const SensitivityOptions& options) {
  refuse_batch_options(options.run, "sensitivity");
  return Differences(model, parameters, options).find();
}

}  // namespace clepsydra::what_if
