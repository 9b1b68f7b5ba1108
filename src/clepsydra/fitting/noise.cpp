#include "clepsydra/fitting/noise.hpp"

#include <fmt/format.h>

#include <numeric>

#include "clepsydra/engines/fluid/scenarios.hpp"
#include "clepsydra/engines/methods.hpp"
#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/results/interrupt.hpp"
#include "clepsydra/results/moments.hpp"
#include "clepsydra/semantics/chance.hpp"
#include "clepsydra/study/batch.hpp"
#include "clepsydra/text/rounding.hpp"

namespace clepsydra::fitting {
namespace {

constexpr std::size_t trials = 400;

double quantile(Vector values, double share) {
  const auto at = values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size()));
  std::ranges::nth_element(values, at);
  return *at;
}

double lag_product(const Counts& counts, const Vector& values) {
  double sum = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (counts.cells[i].before != Counts::none) sum += values[i] * values[counts.cells[i].before];
  }
  return sum;
}

// What a fit would make of some noise, to first order.
struct NoiseImpact {
  Vector shifts;  // of the estimates
  double squares = 0, lags = 0;
};

class Noise {
 public:
  Noise(const Residuals& residuals, std::uint64_t seed)
      : residuals_(residuals),
        cells_(residuals.counts.cells),
        influence_(zeros(residuals.jacobian.size(), cells_.size())),
        random_(seed, 0, Random::stream_named("noise")) {
    for (std::size_t k = 0; k < influence_.size(); ++k) {
      for (std::size_t j = 0; j < influence_.size(); ++j) {
        for (std::size_t i = 0; i < cells_.size(); ++i)
          influence_[k][i] += residuals.geometry.inverse[k][j] * residuals.jacobian[j][i];
      }
    }
  }

  // MacKinnon and White (1985), with the cells of a row free to err together.
  Vector sandwich_variances() const {
    Vector variances(influence_.size()), of_row(influence_.size());
    for (std::size_t i = 0; i < cells_.size(); ++i) {
      double leverage = 0;
      for (std::size_t k = 0; k < of_row.size(); ++k) leverage += influence_[k][i] * residuals_.jacobian[k][i];
      const bool ends_row = i + 1 == cells_.size() || cells_[i + 1].line != cells_[i].line;
      for (std::size_t k = 0; k < of_row.size(); ++k) {
        of_row[k] += influence_[k][i] * residuals_.values[i] / std::max(1 - leverage, 0.1);
        if (ends_row) variances[k] += of_row[k] * of_row[k], of_row[k] = 0;
      }
    }
    return variances;
  }

  // A fit absorbs most of a lasting error, so the residuals of a stochastic run often show no streaks. This therefore
  // allows for as much of the net's own chance as the residuals do not rule out. It returns what lasting_shifts() does,
  // and `plain` is that for independent errors.
  Vector shifts_by_chance(const Courses& courses, double correlation, double squares, const Vector& plain) {
    constexpr double ruled_out = 0.01;
    if (courses.is_too_costly) return lasting_shifts({}, correlation, ruled_out, 1);
    Vector shifts(plain.size());
    if (courses.departures.empty()) return shifts;
    const std::vector<NoiseImpact> runs = impacts([&] { return one_of(courses.departures); });
    const auto over_runs = [&](double point, const auto& figure) {
      Vector figures;
      for (const NoiseImpact& run : runs) figures.push_back(figure(run));
      return quantile(std::move(figures), point);
    };
    const auto squares_of = [](const NoiseImpact& run) { return run.squares; };
    const auto correlation_of = [](const NoiseImpact& run) { return run.squares > 0 ? run.lags / run.squares : 0; };
    // Data that are far smoother than any run are a mean of many runs, or come from a process without this chance.
    if (squares < over_runs(0, squares_of) / 2) return shifts;

    // The runs show how large chance is. What it cannot have left in the residuals is an independent error on top.
    const double share_of_chance = std::min(over_runs(0.95, squares_of) / squares, 1.0);
    for (std::size_t k = 0; k < shifts.size(); ++k) {
      const double shift = over_runs(0.95, [&](const NoiseImpact& run) { return run.shifts[k] * run.shifts[k]; });
      const double in_all = shift / squares + (1 - share_of_chance) * plain[k];
      // The quantile has a sampling error of its own, and an excess within that is no reason to widen.
      shifts[k] = in_all > 1.3 * plain[k] ? in_all : 0;
    }
    if (correlation >= over_runs(ruled_out, correlation_of)) return shifts;
    const Vector mixed = lasting_shifts(courses.departures, correlation, ruled_out, share_of_chance);
    for (std::size_t k = 0; k < shifts.size(); ++k) shifts[k] = std::min(shifts[k], mixed[k]);
    return shifts;
  }

  // Mixes lasting noise into independent noise, up to `most_share` of it, until the residuals' correlation is at the
  // given quantile of the mixture's. Returns the 95% point of each squared shift, for each unit of the sum of squares
  // that is left.
  Vector lasting_shifts(const Matrix& courses, double correlation, double at_quantile, double most_share) {
    const std::vector<NoiseImpact> lasting = scaled_impacts([&] { return courses.empty() ? walk() : one_of(courses); });
    const std::vector<NoiseImpact> independent = scaled_impacts([&] {
      Vector noise(cells_.size());
      for (double& value : noise) value = random_.normal();
      return noise;
    });
    const auto over_trials = [&](double share, double point, auto figure) {
      Vector figures(trials);
      for (std::size_t i = 0; i < trials; ++i) {
        const double squares = std::lerp(independent[i].squares, lasting[i].squares, share);
        figures[i] = squares > 0 ? figure(independent[i], lasting[i]) / squares : 0;
      }
      return quantile(std::move(figures), point);
    };
    double low = 0, share = most_share;
    for (int halvings = 0; halvings < 12; ++halvings) {
      const double middle = (low + share) / 2;
      const auto lags = [&](const NoiseImpact& a, const NoiseImpact& b) { return std::lerp(a.lags, b.lags, middle); };
      (over_trials(middle, at_quantile, lags) < correlation ? low : share) = middle;
    }
    Vector shifts(influence_.size());
    for (std::size_t k = 0; k < shifts.size(); ++k) {
      shifts[k] = over_trials(share, 0.95, [&](const NoiseImpact& a, const NoiseImpact& b) {
        return std::pow(std::sqrt(1 - share) * a.shifts[k] + std::sqrt(share) * b.shifts[k], 2);
      });
    }
    return shifts;
  }

 private:
  Vector one_of(const Matrix& courses) {
    std::vector<const Vector*> by_run(residuals_.counts.runs);
    for (const Vector*& course : by_run)
      course = &courses[by_run.size() == 1 ? turn_++ % courses.size() : random_.below(courses.size())];
    Vector noise = residuals_.weights;
    const Counts& counts = residuals_.counts;
    for (std::size_t i = 0; i < noise.size(); ++i) {
      const Counts::Cell& cell = cells_[i];
      const std::size_t row = cell.experiment * counts.times.size() + cell.time;
      noise[i] *= (*by_run[cell.run])[row * counts.levels.size() + cell.series];
    }
    return noise;
  }

  // Each series wanders on its own, in proportion to its residuals.
  Vector walk() {
    const Vector& times = residuals_.counts.times;
    Vector noise(cells_.size()), squares(residuals_.counts.levels.size());
    for (std::size_t i = 0; i < noise.size(); ++i) squares[cells_[i].series] += std::pow(residuals_.values[i], 2);
    for (std::size_t i = 0; i < noise.size(); ++i) {
      const Counts::Cell& cell = cells_[i];
      const bool is_first = cell.before == Counts::none;
      const double passed = times[cell.time] - (is_first ? 0 : times[cells_[cell.before].time]);
      noise[i] = (is_first ? 0 : noise[cell.before]) + std::sqrt(passed * squares[cell.series]) * random_.normal();
    }
    return noise;
  }

  std::vector<NoiseImpact> impacts(const std::function<Vector()>& draw) const {
    std::vector<NoiseImpact> all(trials);
    for (NoiseImpact& impact : all) {
      Vector noise = draw();
      for (const Vector& row : influence_) impact.shifts.push_back(dot(row, noise));
      for (std::size_t k = 0; k < influence_.size(); ++k) {
        for (std::size_t i = 0; i < noise.size(); ++i) noise[i] -= residuals_.jacobian[k][i] * impact.shifts[k];
      }
      impact.lags = lag_product(residuals_.counts, noise);
      impact.squares = dot(noise, noise);
    }
    return all;
  }

  // These are scaled to a median sum of squares of 1.
  std::vector<NoiseImpact> scaled_impacts(const std::function<Vector()>& draw) const {
    std::vector<NoiseImpact> all = impacts(draw);
    Vector squares;
    for (const NoiseImpact& impact : all) squares.push_back(impact.squares);
    const double typical = quantile(squares, 0.5), scale = typical > 0 ? 1 / typical : 1;
    for (NoiseImpact& impact : all) {
      impact.squares *= scale;
      impact.lags *= scale;
      for (double& shift : impact.shifts) shift *= std::sqrt(scale);
    }
    return all;
  }

  const Residuals& residuals_;
  const std::vector<Counts::Cell>& cells_;
  Matrix influence_;  // of each cell on each estimate
  Random random_;
  std::size_t turn_ = 0;
};

double firings_in_fluid(const Net& net, const Settings& settings) {
  const Columns columns(net, settings.grid.size());
  FluidScenarios fluid(net, settings, columns, {}, FluidScenarios::Derivatives::none);
  const Vector& row = fluid.solve().row;
  double firings = 0;
  for (std::size_t t = 0; t < columns.firings.size; ++t) firings += std::abs(row[columns.firings[t]]);
  return firings;
}

// As Courses::departures, for one experiment.
Matrix departures_of(Net net, Settings settings, const Counts& counts, double firings) {
  const std::size_t size = settings.grid.size() * counts.levels.size();
  for (Net::Place& place : net.places) {
    if (!place.continuous) place.tokens = make(Op::round, {place.tokens});
  }
  // Chance can free a population from what held it in check. Such a run says nothing of the noise, and has no end.
  Vector values(net.slots);
  std::vector<Expr> places;
  places.reserve(net.places.size());
  for (Slot slot = 0; slot < net.places.size(); ++slot) places.push_back(slot_value(slot));
  const Expr total = sum_of(places);
  draw_initial_values(net, settings.seed, 0, values);
  const double runaway = 2 * evaluate(total, {.values = values.data()}) + 20 * firings + 1000;
  const Expr runs_away = make(Op::less, {runaway, total});
  net.stop = net.stop ? make(Op::logical_or, {net.stop, runs_away}) : runs_away;
  settings.method = stochastic_method().name;
  settings.seed ^= Random::stream_named("noise");  // the data may come from these very runs
  const Columns columns(net, settings.grid.size());
  Matrix courses;
  Vector mean(size);
  try {
    run_batch(*make_engine(net, settings, columns), settings, settings.runs, [&](const RunRecord& record) {
      if (evaluate(total, {.values = &record.row[columns.final.first]}) > runaway) return false;
      Vector& course = courses.emplace_back();
      for (std::size_t time = 0; time < settings.grid.size(); ++time) {
        for (const std::uint32_t level : counts.levels) {
          course.push_back(record.row[columns.trajectory[time * columns.final.size + level]]);
          mean[course.size() - 1] += course.back() / static_cast<double>(settings.runs);
        }
      }
      return true;
    });
  } catch (const std::runtime_error&) {
    return {};
  }
  Interrupt{settings.options.interrupt}.poll();
  if (courses.size() < settings.runs) return {};
  if (!std::isfinite(dot(mean, mean)) || std::ranges::count(courses, courses[0]) == std::ssize(courses)) return {};
  for (Vector& course : courses) std::ranges::transform(course, mean, course.begin(), std::minus<>());
  return courses;
}

}  // namespace

Courses simulated_courses(std::vector<Net> nets, const Settings& settings, const Counts& counts) {
  constexpr double most_firings = 4e7, most_values = 4e7, fewest_runs = 100;
  if (semantics::chance_in(nets[0]) == semantics::Chance::none) return {};
  // Each experiment is run only for as long as it was observed.
  std::vector<Settings> own(nets.size(), settings);
  std::vector<std::size_t> last_time(nets.size());
  for (const Counts::Cell& cell : counts.cells) last_time[cell.experiment] = cell.time;
  Vector firings;
  for (std::size_t i = 0; i < nets.size(); ++i) {
    own[i].grid.resize(last_time[i] + 1);
    own[i].until = own[i].grid.back();
    firings.push_back(own[i].until > 0 ? firings_in_fluid(nets[i], own[i]) : 0);
  }
  const std::size_t size = counts.times.size() * counts.levels.size();
  const double runs = std::min({most_firings / std::accumulate(firings.begin(), firings.end(), 0.0),
                                most_values / static_cast<double>(size * nets.size()), double{trials}});
  if (!(runs >= fewest_runs)) return {.is_too_costly = true};
  Courses courses;
  for (std::size_t i = 0; i < nets.size(); ++i) {
    own[i].runs = static_cast<std::uint64_t>(runs);
    own[i].seed += i;
    if (own[i].until == 0) continue;
    const Matrix departures = departures_of(std::move(nets[i]), own[i], counts, firings[i]);
    if (!departures.empty()) courses.departures.resize(departures.size(), Vector(size * nets.size()));
    for (std::size_t run = 0; run < departures.size(); ++run)
      std::ranges::copy(departures[run], &courses.departures[run][i * size]);
  }
  return courses;
}

Vector rises_from(const Residuals& residuals, const std::function<Courses()>& simulate, std::uint64_t seed,
                  std::vector<std::string>& warnings) {
  const Matrix& inverse = residuals.geometry.inverse;
  const auto cells = static_cast<double>(residuals.values.size());
  const double freedom = cells - static_cast<double>(residuals.geometry.rank);
  if (freedom < 1) {
    warnings.emplace_back("there are no more observations than parameters, so there are no intervals.");
    return Vector(inverse.size(), infinity);
  }
  const double squares = dot(residuals.values, residuals.values);
  const double t = student_quantile(freedom), plain = t * t * squares / freedom / 2;
  Noise noise(residuals, seed);
  const Vector variances = noise.sandwich_variances();

  constexpr double streaky = 1.3;  // standard errors
  const double correlation = lag_product(residuals.counts, residuals.values) / squares;
  const bool lasts = correlation * std::sqrt(cells) > streaky;
  const Courses courses = simulate();
  Vector plain_shifts;
  for (std::size_t k = 0; k < inverse.size(); ++k) plain_shifts.push_back(t * t * inverse[k][k] / freedom);
  Vector shifts = noise.shifts_by_chance(courses, correlation, squares, plain_shifts);
  // Streaks may also come from a wrong model, or from a process with more chance in it than the net has.
  if (lasts) {
    const Vector by_streaks = noise.lasting_shifts(courses.departures, correlation, 0.5, 1);
    for (std::size_t k = 0; k < shifts.size(); ++k) shifts[k] = std::max(shifts[k], by_streaks[k]);
  }

  Vector rises(inverse.size());
  double highest = plain, widening = 1;
  for (std::size_t k = 0; k < rises.size(); ++k) {
    if (!(inverse[k][k] > 0)) continue;
    const double independent = std::max(plain, t * t * variances[k] / inverse[k][k] / 2);
    rises[k] = std::max(independent, shifts[k] * squares / inverse[k][k] / 2);
    highest = std::max(highest, rises[k]);
    widening = std::max(widening, std::sqrt(rises[k] / independent));
  }
  std::ranges::replace(rises, 0.0, highest);
  if (lasts && widening > 1.5) {
    warnings.push_back(fmt::format(
        "the data stay above or below the fitted course for long spells (correlation {}), as in one stochastic run, or "
        "under a wrong model. The intervals are up to {} times wider for it, judged by {}.",
        rounded(correlation, 2), rounded(widening, 2),
        courses.departures.empty() ? "random walks, which is rough" : "stochastic runs of the fitted model"));
  }
  return rises;
}

}  // namespace clepsydra::fitting
