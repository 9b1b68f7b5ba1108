#include "clepsydra/fitting/least_squares.hpp"

#include <fmt/format.h>

#include <map>

#include "clepsydra/fitting/estimate.hpp"
#include "clepsydra/fitting/noise.hpp"
#include "clepsydra/model/method.hpp"
#include "clepsydra/results/interrupt.hpp"
#include "clepsydra/results/record.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra::fitting {
namespace {

enum class Weights : std::uint8_t { equal, column, poisson, relative, log };

Weights weights_named(const std::string& name) {
  constexpr std::array<std::string_view, 5> names{"equal", "column", "poisson", "relative", "log"};
  return name.empty() ? Weights::equal : static_cast<Weights>(one_of(nullptr, name, "kind of --weights", names));
}

Settings settings_for(const Net& net, RunOptions options, Vector grid) {
  options = {.until = grid.back(),
             .warmup = 0,
             .runs = 2,
             .seed = options.seed,
             .every = grid.back(),
             .method = std::string(fluid_method().name),
             .solver = options.solver,
             .rtol = options.rtol,
             .atol = options.atol,
             .threads = options.threads,
             .limits = options.limits,
             .interrupt = options.interrupt};
  Settings settings = resolve(net, options);
  settings.options = with_finer_tolerances(settings.options);
  settings.grid = std::move(grid);
  return settings;
}

// When one experiment was observed, and which cells those are.
struct Sampling {
  struct Entry {
    std::size_t cell = 0;
    std::size_t level = 0;  // among the experiment's levels, time by time
  };
  Vector times;
  std::vector<Entry> entries;
};

std::vector<Sampling> samplings_of(const Counts& counts) {
  std::vector<Sampling> samplings(counts.experiments.size());
  for (std::size_t i = 0; i < counts.cells.size(); ++i) {
    const Counts::Cell& cell = counts.cells[i];
    Sampling& sampling = samplings[cell.experiment];
    const double time = counts.times[cell.time];
    if (sampling.times.empty() || sampling.times.back() < time) sampling.times.push_back(time);
    sampling.entries.push_back({i, (sampling.times.size() - 1) * counts.levels.size() + cell.series});
  }
  return samplings;
}

// Half the weighted sum of squares.
class LeastSquares final : public Objective {
 public:
  LeastSquares(const Net& net, const Counts& counts, const Design& design, const FitOptions& options)
      : Objective(design.axes),
        net_(net),
        counts_(counts),
        design_(design),
        samplings_(samplings_of(counts)),
        kind_(weights_named(options.weights)),
        settings_(settings_for(net, options.run, counts.times)),
        fluid_(net, settings_.options, {counts.levels, counts.times.back()}),
        sizes_(counts.levels.size()),
        heeded_(counts.cells.size()) {
    Vector observed;
    for (const Counts::Cell& cell : counts.cells) {
      sizes_[cell.series] = std::max(sizes_[cell.series], std::abs(cell.value));
      observed.push_back(cell.value);
    }
    std::ranges::replace(sizes_, 0.0, 1.0);
    set_weights(observed, sizes_);
    if (solve(Vector(axes.size()))) fluid_.note_best_evaluation();
  }

  double value(const Vector& at) override {
    const bool is_new = fitted_.empty() || at != solved_at_;
    if (!solve(at)) return infinity;
    double sum = 0;
    for (std::size_t i = 0; i < heeded_; ++i) sum += residual(i) * residual(i);
    if (is_new && heeded_ == counts_.cells.size() && sum < least_sum_) {
      least_sum_ = sum;
      fluid_.note_best_evaluation();
    }
    if (sum < impossible) return sum / 2;
    fault = "an observed place or measure is not a finite number.";
    return infinity;
  }

  std::optional<Slopes> slopes(const Vector& at, double /*value_there*/, const std::vector<bool>& moves) override {
    if (!solve(at)) return {};
    Slopes found{Vector(at.size()), zeros(at.size(), at.size())};
    Matrix rows;
    if (!succeeds([&] { rows = jacobian(at, moves); })) return {};
    for (std::size_t k = 0; k < at.size(); ++k) {
      for (std::size_t i = 0; i < heeded_; ++i) found.gradient[k] += rows[k][i] * residual(i);
      for (std::size_t j = 0; j <= k; ++j) found.curvature[k][j] = found.curvature[j][k] = dot(rows[k], rows[j]);
      if (!std::isfinite(found.curvature[k][k])) return {};
    }
    return found;
  }

  double resolution(double value) const override { return 1e-10 * value + solver_noise_; }
  double least_eigenvalue() const override { return 1e-11; }

  bool heed(double share) override {
    const auto count = static_cast<std::size_t>(share * static_cast<double>(counts_.cells.size()));
    if (share < 1 && count < 2 * axes.size() + sizes_.size()) return false;
    heeded_ = count;
    return true;
  }

  bool reweigh(const Vector& at) override {
    if (kind_ == Weights::equal || !solve(at)) return false;
    const Vector before = weights_;
    set_weights(fitted_, errors());
    return !std::ranges::equal(before, weights_, [](double a, double b) { return std::abs(a / b - 1) < 1e-4; });
  }

  Vector rises(const Vector& at, const Geometry& geometry, std::vector<std::string>& warnings) override {
    // What the tolerances that were asked for leave open.
    const double floor = 1e6 * solver_noise_;
    const double sum = 2 * value(at);
    std::vector<bool> curves(at.size());
    for (std::size_t k = 0; k < at.size(); ++k) curves[k] = geometry.inverse[k][k] > 0;
    Residuals residuals{counts_, weights_, {}, jacobian(at, curves), geometry};
    for (std::size_t i = 0; i < heeded_; ++i) residuals.values.push_back(residual(i));
    const auto simulate = [&] { return simulated_courses(nets_at(at), settings_, counts_); };
    const bool is_exact = sum <= floor && heeded_ > geometry.rank;
    Vector found = is_exact ? Vector(at.size()) : rises_from(residuals, simulate, settings_.seed, warnings);
    for (double& rise : found) rise = std::max(rise, floor);
    return found;
  }

  void describe(const Vector& at, Fit& found);

 private:
  double miss(std::size_t i) const { return fitted_[i] - counts_.cells[i].value; }

  // A course that falls to 0 has no logarithm, and counts as a very wide miss.
  double positive_fitted(std::size_t i) const { return std::max(fitted_[i], 1e-30 * counts_.cells[i].value); }

  double residual(std::size_t i) const {
    return kind_ == Weights::log ? std::log(positive_fitted(i) / counts_.cells[i].value) : weights_[i] * miss(i);
  }
  double slope_of_residual(std::size_t i) const {
    if (kind_ != Weights::log) return weights_[i];
    return fitted_[i] == positive_fitted(i) ? 1 / fitted_[i] : 0;
  }

  // Derivatives are asked for by the axes that move.
  std::vector<Input> inputs_at(std::size_t experiment, const Vector& at, const std::vector<bool>& moves = {}) const {
    std::vector<Input> inputs = design_.inputs[experiment];
    for (Input& input : inputs) {
      if (!input.key) continue;
      const std::size_t k = *input.key;
      input.value = axes[k].value(at[k]);
      if (moves.empty() || !moves[k]) input.key.reset();
    }
    return inputs;
  }

  // One for each experiment.
  std::vector<Net> nets_at(const Vector& at) const {
    std::vector<Net> nets(samplings_.size(), net_);
    for (std::size_t experiment = 0; experiment < nets.size(); ++experiment) {
      for (const Input& input : inputs_at(experiment, at))
        std::ranges::find(nets[experiment].parameters, input.slot, &Net::Parameter::slot)->value = input.value;
    }
    return nets;
  }

  bool succeeds(const std::function<void()>& work) {
    bool has_failed = false;
    try {
      work();
    } catch (const std::runtime_error& error) {
      fault = error.what();
      has_failed = true;
    }
    Interrupt{settings_.options.interrupt}.poll();
    return !has_failed;
  }

  bool solve(const Vector& at) {
    if (!fitted_.empty() && at == solved_at_) return true;
    solved_at_ = at;
    fitted_.clear();
    fluid_.begin_evaluation();
    return succeeds([&] {
      Vector fitted(counts_.cells.size());
      for (std::size_t experiment = 0; experiment < samplings_.size(); ++experiment) {
        const Sampling& sampling = samplings_[experiment];
        const Tangents levels = fluid_.levels_at(fluid_.start(inputs_at(experiment, at)), sampling.times);
        for (const auto [cell, level] : sampling.entries) fitted[cell] = levels.values[level];
      }
      fitted_ = std::move(fitted);
    });
  }

  // A row for each parameter. solve() must have been called for the same point.
  Matrix jacobian(const Vector& at, const std::vector<bool>& moves) {
    Matrix rows = zeros(at.size(), heeded_);
    fluid_.begin_evaluation();
    for (std::size_t experiment = 0; experiment < samplings_.size(); ++experiment) {
      const NetState start = fluid_.start(inputs_at(experiment, at, moves));
      if (start.keys.empty()) continue;
      const Tangents levels = fluid_.levels_at(start, samplings_[experiment].times);
      for (std::size_t row = 0; row < levels.keys.size(); ++row) {
        const std::size_t k = levels.keys[row];
        const double scale = axes[k].slope(at[k]);
        for (const auto [cell, level] : samplings_[experiment].entries) {
          if (cell < heeded_) rows[k][cell] = slope_of_residual(cell) * scale * levels.slopes[row][level];
        }
      }
    }
    return rows;
  }

  // The root mean square of each series.
  Vector errors() const {
    Vector sums(sizes_.size()), cells(sizes_.size());
    for (std::size_t i = 0; i < fitted_.size(); ++i) {
      sums[counts_.cells[i].series] += miss(i) * miss(i);
      ++cells[counts_.cells[i].series];
    }
    for (std::size_t s = 0; s < sums.size(); ++s) sums[s] = std::sqrt(sums[s] / cells[s]);
    return sums;
  }

  // A value near 0 must not get all the weight.
  void set_weights(const Vector& expected, const Vector& by_series) {
    weights_.clear();
    solver_noise_ = 0;
    for (const Counts::Cell& cell : counts_.cells) {
      const double size = sizes_[cell.series], value = std::abs(expected[weights_.size()]);
      const double spread = kind_ == Weights::column     ? std::max(by_series[cell.series], 1e-5 * size)
                            : kind_ == Weights::poisson  ? std::sqrt(std::max(value, std::min(1e-2 * size, 0.5)))
                            : kind_ == Weights::relative ? std::max(value, 1e-4 * size)
                            : kind_ == Weights::log      ? std::max(value, 1e-3 * cell.value)
                                                         : 1;
      weights_.push_back(1 / spread);
      const double floor = kind_ == Weights::log ? 0 : 1e-2 * size;
      solver_noise_ += std::pow(settings_.options.rtol * (std::abs(cell.value) + floor) / spread, 2);
    }
  }

  const Net& net_;
  const Counts& counts_;
  const Design& design_;
  std::vector<Sampling> samplings_;  // by experiment
  Weights kind_;
  Settings settings_;
  Trajectories fluid_;
  Vector sizes_;  // by series: the largest observation
  Vector weights_;
  double solver_noise_ = 0, least_sum_ = infinity;
  std::size_t heeded_;
  Vector solved_at_;
  Vector fitted_;  // by cell, at that point; empty where the fluid failed
};

void LeastSquares::describe(const Vector& at, Fit& found) {
  constexpr int course_steps = 400;
  if (!solve(at)) throw RunError(fault);
  found.until = settings_.until;
  for (int i = 0; i <= course_steps; ++i)
    found.course_times.push_back(std::lerp(0.0, found.until, 1.0 * i / course_steps));

  std::map<std::pair<std::uint32_t, std::uint32_t>, std::vector<std::size_t>> cells_by_series;
  for (std::size_t i = 0; i < fitted_.size(); ++i)
    cells_by_series[{counts_.cells[i].series, counts_.cells[i].experiment}].push_back(i);
  // An experiment that ended early may fail before the last one ends. It is then drawn through its fitted values.
  Matrix courses(samplings_.size());
  for (std::size_t experiment = 0; experiment < courses.size(); ++experiment) {
    fluid_.begin_evaluation();
    const NetState start = fluid_.start(inputs_at(experiment, at));
    succeeds([&] { courses[experiment] = fluid_.levels_at(start, found.course_times).values; });
  }
  double all_squares = 0;
  for (const auto& [key, cells] : cells_by_series) {
    const auto [column, experiment] = key;
    FittedSeries series{.name = std::string(level_name(net_, counts_.levels[column]))};
    const std::string& label = counts_.experiments[experiment].label;
    if (samplings_.size() > 1 && !label.empty()) series.name += fmt::format("[{}]", label);
    double squares = 0;
    for (const std::size_t i : cells) {
      series.times.push_back(counts_.times[counts_.cells[i].time]);
      series.observed.push_back(counts_.cells[i].value);
      series.fitted.push_back(fitted_[i]);
      squares += miss(i) * miss(i);
    }
    for (std::size_t i = column; i < courses[experiment].size(); i += counts_.levels.size())
      series.course.push_back(courses[experiment][i]);
    series.rmse = std::sqrt(squares / static_cast<double>(cells.size()));
    all_squares += squares;
    found.series.push_back(std::move(series));
  }
  found.observations = counts_.cells.size();
  found.rmse = std::sqrt(all_squares / static_cast<double>(found.observations));
  std::ranges::copy(fluid_.warnings(), std::back_inserter(found.warnings));
}

}  // namespace

void fit_counts(const Net& net, const Counts& counts, const Design& design, const FitOptions& options, Fit& found) {
  if (options.run.until || options.run.runs)
    throw ModelError(
        "--until and --runs describe a stream of firings. Counts set their own horizon, so leave them out.");
  found.method = "least-squares";
  LeastSquares objective(net, counts, design, options);
  const Point best = estimate(objective, options.starts.value_or(usual_starts), found);
  objective.describe(best.at, found);
}

}  // namespace clepsydra::fitting
