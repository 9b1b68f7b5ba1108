#include "clepsydra/report/pictures/token_charts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "clepsydra/report/folding.hpp"
#include "clepsydra/report/pictures/colours.hpp"
#include "clepsydra/report/pictures/net_figure.hpp"
#include "clepsydra/report/pictures/trajectory.hpp"
#include "clepsydra/report/table.hpp"
#include "clepsydra/report/token_answers.hpp"

namespace clepsydra::pictures {
namespace {

constexpr std::size_t most_token_panels = 16, most_token_bars = 24;

// Fewer numbers than this are classes, such as 0 and 1, and make no curve.
constexpr std::size_t fewest_on_a_curve = 4;

std::optional<double> number_in(const std::string& label) {
  std::int64_t number = 0;
  const char* end = label.data() + label.size();
  const auto [stop, fault] = std::from_chars(label.data(), end, number);
  if (fault != std::errc() || stop != end) return std::nullopt;
  return static_cast<double>(number);
}

class TokenPanels {
 public:
  // `measure` names the axis of the values.
  void add_split(const std::string& title, const std::string& measure, const Durations& whole, bool is_share = false) {
    if (std::ranges::none_of(whole.by, &Durations::exists) || is_full()) return;
    const auto is_number = [](const Durations& part) { return number_in(part.label).has_value(); };
    if (whole.by.size() >= fewest_on_a_curve && std::ranges::all_of(whole.by, is_number))
      return add_curve(title, measure, whole, is_share);
    BarChart chart{.title = title, .x_label = measure, .percent = is_share, .reach = is_share ? 1.0 : 0.0};
    for (const Durations& part : whole.by) chart.bars.push_back({part.label, part});
    add_bars(std::move(chart));
  }

  // Of too many bars, the longest are kept.
  void add_bars(BarChart chart) {
    std::erase_if(chart.bars, [](const Bar& bar) { return !bar.value.exists(); });
    if (chart.bars.size() < 2 || is_full()) return;
    if (chart.bars.size() > most_token_bars) {
      chart.title += fmt::format(": the top {} of {}", most_token_bars, chart.bars.size());
      std::ranges::stable_sort(chart.bars, std::greater<>(), [](const Bar& bar) { return bar.value.mean; });
      chart.bars.resize(most_token_bars);
    }
    for (Bar& bar : chart.bars) {
      bar.text = chart.percent ? as_percent(bar.value) : rounded(bar.value.mean, 3);
      bar.colour = series_colours[0];
    }
    panels_.push_back(panel_of(chart));
  }

  std::vector<Panel> panels() && { return std::move(panels_); }

 private:
  bool is_full() const { return panels_.size() >= most_token_panels; }

  void add_curve(const std::string& title, const std::string& measure, const Durations& whole, bool is_share) {
    Series series{.name = "mean", .look = Series::Look::intervals};
    for (const Durations& part : whole.by) {
      series.x.push_back(number_in(part.label).value_or(absent));
      series.y.push_back(part.mean);
      series.low.push_back(part.ci95[0]);
      series.high.push_back(part.ci95[1]);
    }
    panels_.push_back(panel_of(Chart{.title = title,
                                     .x_label = "the value that it is split by",
                                     .y_label = measure,
                                     .series = {series},
                                     .percent = is_share,
                                     .whole_x = true,
                                     .where = [](double value) { return "for " + rounded(value, 9); }}));
  }

  std::vector<Panel> panels_;
};

// A large family has one bar, of the sum of its members.
template <class Part>
std::vector<Bar> bars_of(const std::vector<Part>& parts, Estimate Part::*figure) {
  std::vector<Bar> bars;
  for (const PartGroup& group : groups_of(parts)) {
    const Estimate total{means_of(group.of(parts), figure).sum};
    bars.push_back({group.title(), group.is_folded() ? total : parts[group.first].*figure});
  }
  return bars;
}

void add_waits(TokenPanels& panels, const Results& results) {
  const std::string measure = with_unit("mean wait", results.time_unit);
  BarChart all{.title = "Wait for each action", .x_label = measure};
  for (const TransitionResult& action : results.transitions) {
    if (action.wait && action.wait->mean > 0) all.bars.push_back({action.name, *action.wait});
  }
  panels.add_bars(std::move(all));
  for (const PartGroup& group : groups_of(results.transitions)) {
    const TransitionResult& action = results.transitions[group.first];
    if (!group.is_folded() && action.wait && action.wait->mean > 0)
      panels.add_split("Wait for " + action.name, measure, *action.wait);
  }
}

}  // namespace

std::vector<Panel> token_panels(const Results& results) {
  TokenPanels panels;
  for (const PartGroup& group : groups_of(results.tallies)) {
    const TallyResult& first = results.tallies[group.first];
    const std::string measure = first.is_condition ? "share for which it holds" : "mean";
    if (!group.is_folded()) {
      panels.add_split(first.name, measure, first.value, first.is_condition);
      continue;
    }
    BarChart members{.title = std::string(group.name), .x_label = measure, .percent = first.is_condition};
    for (const TallyResult& member : group.of(results.tallies)) members.bars.push_back({member.name, member.value});
    panels.add_bars(std::move(members));
  }
  add_waits(panels, results);
  for (const TypeResult& type : results.types) {
    panels.add_split(type.name + ": from start to finish", with_unit("mean time", results.time_unit), type.latency);
    if (has_several_exits(type)) {
      panels.add_bars({.title = type.name + ": how they leave",
                       .x_label = "number " + per_time(results.time_unit),
                       .bars = bars_of(type.exits, &ExitResult::throughput)});
    }
    std::vector<Bar> shares = bars_of(type.shares, &ShareResult::share);
    std::erase_if(shares, [](const Bar& bar) { return bar.value.mean == 0; });
    panels.add_bars({.title = type.name + ": where the time goes",
                     .x_label = "share of the time",
                     .bars = std::move(shares),
                     .percent = true,
                     .reach = 1});
  }
  return std::move(panels).panels();
}

}  // namespace clepsydra::pictures
