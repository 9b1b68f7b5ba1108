#include "clepsydra/report/pictures/trajectory.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "clepsydra/model/method.hpp"
#include "clepsydra/pictures.hpp"
#include "clepsydra/report/folding.hpp"
#include "clepsydra/report/pictures/axis.hpp"
#include "clepsydra/report/pictures/date_axis.hpp"
#include "clepsydra/report/pictures/limits.hpp"
#include "clepsydra/report/table.hpp"

namespace clepsydra {
namespace pictures {
namespace {

constexpr std::size_t most_in_a_chart = 4, most_charts_of_places = 8;
constexpr double widest_ratio = 8;  // between the peaks in one chart

enum class Kind : std::uint8_t { place, link, measure };

struct Level {
  const LevelResult* result = nullptr;
  Kind kind = Kind::place;
  Span span;

  double peak() const { return std::fmax(std::fmax(span.high, -span.low), 0); }
  double swing() const { return std::fmax(span.high - span.low, 0); }

  // Such lines would hide each other.
  bool is_jagged() const {
    double travel = 0;
    for (std::size_t i = 1; i < result->mean.size(); ++i) travel += std::abs(result->mean[i] - result->mean[i - 1]);
    return travel > 12 * swing();
  }
};

std::vector<Level> all_levels(const Results& results) {
  std::vector<Level> levels;
  for (const auto& [group, kind] :
       {std::pair{&results.places, Kind::place}, {&results.links, Kind::link}, {&results.measures, Kind::measure}}) {
    for (const LevelResult& result : *group) {
      if (result.mean.size() != results.times.size()) continue;
      levels.push_back({&result, kind});
      levels.back().span.include(result.mean);
    }
  }
  return levels;
}

Series series_of(const Level& level, const Results& results, std::size_t colour) {
  const LevelResult& result = *level.result;
  Series series{.name = result.name, .colour = colour, .x = results.times, .y = result.mean};
  if (std::ranges::none_of(result.sd, [](double sd) { return sd > 0; })) return series;
  const bool is_count = level.kind != Kind::measure || level.span.low >= 0;
  for (std::size_t i = 0; i < result.mean.size(); ++i) {
    const double low = result.mean[i] - result.sd[i];
    series.low.push_back(is_count && result.mean[i] >= 0 ? std::max(low, 0.0) : low);
    series.high.push_back(result.mean[i] + result.sd[i]);
  }
  return series;
}

Chart chart_of(std::vector<Level> group, const Results& results) {
  std::ranges::sort(group, {}, &Level::result);
  const Kind kind = group[0].kind;
  Chart chart{.x_label = with_unit("time", results.time_unit),
              .y_label = kind == Kind::measure              ? "value"
                         : kind == Kind::link               ? "links"
                         : traits_of(results.method).is_ode ? "amount"
                                                            : "count",
              .warmup = results.warmup,
              .where = time_teller(results.time_unit)};
  for (const Level& level : group) {
    const std::size_t index = chart.series.size();
    chart.title += (index == 0 ? "" : index + 1 < group.size() ? ", " : " and ") + shortened(level.result->name, 40);
    chart.series.push_back(series_of(level, results, index));
  }
  show_dates(chart, results);
  return chart;
}

std::string meaning_of_a_line(const Results& results) {
  if (results.runs > 1)
    return fmt::format("Each line is the mean of {} runs.", rounded(static_cast<double>(results.runs)));
  const Method& method = traits_of(results.method);
  if (method.samples) return "This is a single run.";
  return method.is_ode ? "Each line is the course of the fluid model." : "Each line is the exact mean.";
}

std::string caption_of(const TrajectoryCharts& shown, const Results& results, std::size_t levels,
                       std::size_t empty_places) {
  const bool has_bands = std::ranges::any_of(shown.charts, [](const Chart& chart) {
    return std::ranges::any_of(chart.series, [](const Series& series) { return !series.low.empty(); });
  });
  std::string caption = meaning_of_a_line(results);
  if (has_bands) caption += " Its band shows how runs differ: one standard deviation each way.";
  if (results.warmup > 0) caption += " The grey stretch is the warm-up, which the answers leave out.";
  std::size_t charted = 0;
  for (const Chart& chart : shown.charts) charted += chart.series.size();
  if (levels > charted) {
    caption += fmt::format(" {} of {} are shown: of the places, those that move most.", charted,
                           rounded(static_cast<double>(levels)));
  }
  if (empty_places > 0)
    caption += fmt::format(" It leaves out {} that {} empty.", counted(empty_places, "place"),
                           empty_places == 1 ? "stays" : "stay");
  return caption;
}

}  // namespace

bool stays_empty(const LevelResult& place) {
  return std::ranges::all_of(place.mean, [](double mean) { return mean == 0; });
}

std::string with_unit(const std::string& quantity, const std::string& time_unit) {
  return time_unit.empty() ? quantity : fmt::format("{} ({})", quantity, shortened(time_unit, 20));
}

std::function<std::string(double)> time_teller(const std::string& time_unit) {
  return [unit = shortened(time_unit, 20)](double time) { return fmt::format("t = {} {}", rounded(time, 5), unit); };
}

TrajectoryCharts trajectory_charts(const Results& results) {
  if (results.times.empty()) return {};
  const Results folded = with_totals(results);
  std::vector<Level> levels = all_levels(folded);
  const std::size_t empty_places =
      std::erase_if(levels, [](const Level& level) { return level.kind == Kind::place && stays_empty(*level.result); });
  const std::size_t count = levels.size();
  // The modeller wrote the measures in order to see them. An imported model may have hundreds, though.
  const bool measures_first = folded.measures.size() <= limits::charted_levels / 2;
  std::ranges::stable_sort(levels, std::greater<>(), [&](const Level& level) {
    return std::pair((level.kind == Kind::measure) == measures_first, level.swing());
  });
  levels.resize(std::min(count, limits::charted_levels));
  std::ranges::stable_sort(levels, {}, [](const Level& level) { return std::pair(level.kind, -level.peak()); });
  TrajectoryCharts shown;
  for (auto first = levels.begin(), last = first; first != levels.end(); first = last) {
    // Measures may be in any units, so each has its own chart.
    const auto fits = [&](const Level& level) {
      return level.kind == first->kind && level.kind != Kind::measure && !first->is_jagged() && !level.is_jagged() &&
             level.peak() * widest_ratio >= first->peak();
    };
    for (++last; last != levels.end() && static_cast<std::size_t>(last - first) < most_in_a_chart && fits(*last);)
      ++last;
    if (first->kind == Kind::place && shown.charts.size() == most_charts_of_places) continue;
    shown.charts.push_back(chart_of({first, last}, results));
  }
  shown.caption = caption_of(shown, results, count, empty_places);
  return shown;
}

}  // namespace pictures

std::string trajectory_svg(const Results& results) {
  using namespace pictures;
  constexpr double width = 760, margin = 14, caption_size = 12;
  if (results.times.empty())
    throw ModelError("these results hold no trajectory. Run the model again with `every`, to record one.");
  const TrajectoryCharts shown = trajectory_charts(results);
  Markup content;
  double y = margin;
  for (const Chart& chart : shown.charts) {
    const Panel panel = panel_of(chart, width);
    content.add("<g transform='translate({} {})'>{}</g>\n", margin, y, panel.content);
    y += panel.height + margin;
  }
  for (std::string_view rest = shown.caption; !rest.empty(); y += 16) {
    const std::size_t end = rest.size() <= 130 ? rest.size() : rest.rfind(". ", 130) + 2;
    content.add("<text x='{}' y='{}' font-size='{}' fill='{}'>{}</text>", margin, y + 4, caption_size, faint_ink,
                rest.substr(0, end));
    rest.remove_prefix(end);
  }
  return svg_element(width + 2 * margin, y, "Counts over time", content).text();
}

}  // namespace clepsydra
