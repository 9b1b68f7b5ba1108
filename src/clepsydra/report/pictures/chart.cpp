#include "clepsydra/report/pictures/chart.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "clepsydra/report/pictures/axis.hpp"
#include "clepsydra/report/pictures/colours.hpp"
#include "clepsydra/report/table.hpp"

namespace clepsydra::pictures {
namespace {

using Look = Series::Look;

constexpr double label_size = 12.5;
constexpr std::size_t most_points = 600, most_hover_spots = 70;

std::string_view colour_of(const Series& series) { return series_colours.at(series.colour % series_colours.size()); }

double column_width(const Series& series) {
  return series.x.size() > 1 ? series.x[1] - series.x[0] : series.x[0] > 0 ? 2 * series.x[0] : 1;
}

// Of a long series, the ends and the lowest and highest point of each stretch, so that no peak is lost.
std::vector<std::size_t> points_to_draw(const std::vector<double>& y) {
  std::vector<std::size_t> kept(std::min(y.size(), most_points));
  std::iota(kept.begin(), kept.end(), 0);
  if (y.size() <= most_points) return kept;
  kept = {0};
  const auto edge = [&](std::size_t i) { return y.begin() + static_cast<std::ptrdiff_t>(i * y.size() / most_points); };
  for (std::size_t i = 0; i < most_points; i += 2) {
    const auto [least, most] = std::minmax_element(edge(i), edge(i + 2));
    kept.push_back(std::min(least, most) - y.begin());
    kept.push_back(std::max(least, most) - y.begin());
  }
  kept.push_back(y.size() - 1);
  return kept;
}

// A line's value between its points is interpolated; other looks have none there.
std::string value_at(const Series& series, double x, bool percent) {
  const auto say = [&](double value) {
    return !percent ? rounded(value) : std::isnan(value) ? "-" : rounded(100 * value, 3) + "%";
  };
  const std::size_t i = std::ranges::lower_bound(series.x, x) - series.x.begin();
  if (i == series.x.size()) return "-";
  if (series.x[i] > x) {
    if (i == 0 || series.look > Look::dashed) return "-";
    return say(std::lerp(series.y[i - 1], series.y[i], (x - series.x[i - 1]) / (series.x[i] - series.x[i - 1])));
  }
  if (series.low.empty() || !(series.high[i] > series.low[i])) return say(series.y[i]);
  return fmt::format("{} ({} to {})", say(series.y[i]), say(series.low[i]), say(series.high[i]));
}

Span x_span(const Chart& chart) {
  Span span;
  for (const Series& series : chart.series) {
    span.include(series.x);
    if (series.look != Look::columns) continue;
    span.include(series.x.front() - column_width(series) / 2);
    span.include(series.x.back() + column_width(series) / 2);
  }
  for (const Chart::Mark& mark : chart.marks) span.include(mark.x);
  return span;
}

Span y_span(const Chart& chart) {
  Span span{0, 0};
  for (const Series& series : chart.series) {
    for (const auto* values : {&series.y, &series.low, &series.high}) span.include(*values);
  }
  // A solver's rounding below zero should not cost a quarter of the chart.
  if (-span.low < 1e-4 * span.high) span.low = 0;
  return span;
}

class ChartPainter {
 public:
  ChartPainter(const Chart& chart, double width)
      : chart_(chart),
        width_(width),
        x_(x_span(chart), {.ticks = static_cast<int>(width / 62), .whole = chart.whole_x}),
        y_(y_span(chart), {.ticks = 6, .widened = true, .percent = chart.percent}),
        svg_(panel_title(chart.title, width)) {}

  Panel paint() && {
    add_legend();
    for (const double tick : y_.ticks()) left_ = std::max(left_, 30 + text_width(y_.label(tick), label_size));
    bottom_ = top_ + 120 + 0.17 * width_;
    const bool has_dots = std::ranges::count(chart_.series, Look::intervals, &Series::look) > 0;
    x_.stretch(left_ + (has_dots ? 16 : 0), right_ - (has_dots ? 16 : 0));
    y_.stretch(bottom_, top_);
    add_axes();
    for (const Series& series : chart_.series) add_band(series);
    for (const Series& series : chart_.series) add_series(series);
    add_marks();
    if (!chart_.series.empty()) add_hover(chart_.series[0]);
    return {std::move(svg_), width_, bottom_ + 46, chart_.title};
  }

 private:
  void add_legend() {
    if (chart_.series.size() < 2) return;
    double x = 0;
    for (const Series& series : chart_.series) {
      const std::string name = fitted(series.name, label_size, width_ - 40);
      const double room = 40 + text_width(name, label_size);
      if (x > 0 && x + room > width_) x = 0, top_ += 18;
      svg_.add("<g transform='translate({} {})'>", x + 1, top_);
      if (series.look != Look::dots) svg_.add("<path d='M0 0h20' {}/>", stroke_of(series));
      if (series.look == Look::dots || series.look == Look::intervals)
        svg_.add("<circle cx='10' r='3.5' fill='{}'/>", colour_of(series));
      svg_.add("<text x='25' y='4.5' font-size='{}'>{}</text></g>", label_size, name);
      x += room;
    }
    top_ += 22;
  }

  std::vector<Chart::Mark> x_ticks() const {
    if (!chart_.x_ticks.empty()) return chart_.x_ticks;
    std::vector<Chart::Mark> ticks;
    for (const double tick : x_.ticks()) ticks.push_back({tick, x_.label(tick)});
    return ticks;
  }

  void add_axes() {
    if (chart_.warmup > 0) {
      const double width = std::min(x_(chart_.warmup), right_) - left_;
      svg_.add("<rect x='{}' y='{}' width='{}' height='{}' fill='#eef1f4'/>", left_, top_, width, bottom_ - top_);
    }
    svg_.add("<g font-size='{}' fill='{}' text-anchor='middle'>", label_size, faint_ink);
    for (const double tick : y_.ticks()) {
      svg_.add("<path d='M{} {}H{}' stroke='{}'/><text x='{}' y='{}' text-anchor='end'>{}</text>", left_, y_(tick),
               right_, tick == 0 ? faint_ink : rule_colour, left_ - 6, y_(tick) + 4, y_.label(tick));
    }
    double free_from = 0;
    for (const auto& [tick, label] : x_ticks()) {
      const double half = text_width(label, label_size) / 2, middle = std::min(x_(tick), width_ - half - 1);
      svg_.add("<path d='M{} {}v4' stroke='{}'/>", x_(tick), bottom_, faint_ink);
      if (middle - half < free_from) continue;
      svg_.add("<text x='{}' y='{}'>{}</text>", middle, bottom_ + 18, label);
      free_from = middle + half + 4;
    }
    svg_.add("<text x='{}' y='{}'>{}</text><text transform='translate(12 {}) rotate(-90)'>{}</text></g>\n",
             (left_ + right_) / 2, bottom_ + 38, fitted(chart_.x_label, label_size, right_ - left_),
             (top_ + bottom_) / 2, fitted(chart_.y_label, label_size, bottom_ - top_ + 30));
  }

  static Markup stroke_of(const Series& series) {
    return Markup("fill='none' stroke='{}' stroke-width='2' stroke-linejoin='round'{}", colour_of(series),
                  series.look == Look::dashed ? Markup(" stroke-dasharray='6 3'") : Markup());
  }

  void add_band(const Series& series) {
    if (series.low.empty() || series.look > Look::dashed) return;
    std::vector<std::size_t> points = points_to_draw(series.y);
    std::erase_if(points, [&](std::size_t i) { return !can_be_drawn(series.low[i]) || !can_be_drawn(series.high[i]); });
    if (points.empty()) return;
    svg_.add("<path d='M");
    for (const std::size_t i : points) svg_.add("{} {} ", x_(series.x[i]), y_(series.high[i]));
    std::ranges::reverse(points);
    for (const std::size_t i : points) svg_.add("{} {} ", x_(series.x[i]), y_(series.low[i]));
    svg_.add("z' fill='{}' fill-opacity='.16'/>\n", colour_of(series));
  }

  void add_series(const Series& series) {
    Markup line, spots;
    bool joined = false;
    for (const std::size_t i : points_to_draw(series.y)) {
      const bool was_joined = std::exchange(joined, can_be_drawn(series.y[i]));
      if (!joined) continue;
      const double x = x_(series.x[i]), y = y_(series.y[i]);
      if (series.look == Look::columns) {
        const double width = std::max((x_(series.x[i] + column_width(series)) - x) * 0.9, 0.5);
        spots.add("<rect x='{}' y='{}' width='{}' height='{}'/>", x - width / 2, y, width, y_(0) - y);
        continue;
      }
      if (series.look != Look::dots) line.add("{}{} {}", was_joined ? " " : "M", x, y);
      if (series.look > Look::dashed)
        spots.add("<circle cx='{}' cy='{}' r='{}'/>", x, y, series.x.size() > 80 ? 2 : 3.3);
      if (series.look == Look::intervals && can_be_drawn(series.low[i]) && can_be_drawn(series.high[i])) {
        spots.add("<path d='M{} {}h10m-5 0V{}m-5 0h10' fill='none' stroke='{}'/>", x - 5, y_(series.low[i]),
                  y_(series.high[i]), colour_of(series));
      }
    }
    if (!line.empty()) svg_.add("<path d='{}' {}/>\n", line, stroke_of(series));
    if (!spots.empty()) svg_.add("<g fill='{}' fill-opacity='.8'>{}</g>\n", colour_of(series), spots);
  }

  void add_marks() {
    double y = top_ + 12;
    for (const Chart::Mark& mark : chart_.marks) {
      if (!can_be_drawn(mark.x)) continue;
      const double x = x_(mark.x);
      const std::string label = fitted(mark.label, label_size, 0.45 * width_);
      const bool leftward = x + 5 + text_width(label, label_size) > width_;
      svg_.add(
          "<path d='M{} {}V{}' stroke='{}' stroke-dasharray='4 3'/><text x='{}' y='{}' font-size='{}' text-anchor='{}' "
          "stroke='#fff' stroke-width='3' stroke-linejoin='round' paint-order='stroke'>{}</text>\n",
          x, y - 12, bottom_, ink, leftward ? x - 5 : x + 5, y, label_size, leftward ? "end" : "start", label);
      y += 20;
    }
  }

  // Beside the upright line at x, on the side with more room.
  Markup readout(double x) const {
    const std::string heading = shortened(chart_.where(x), 50);
    double width = 1.08 * text_width(heading, label_size), y = 17;
    Markup lines("<text x='8' y='17' font-weight='bold'>{}</text>", heading);
    for (const Series& series : chart_.series) {
      const std::string line = fmt::format("{}: {}", shortened(series.name, 20), value_at(series, x, chart_.percent));
      width = std::max(width, 13 + text_width(line, label_size));
      y += 17;
      lines.add("<circle cx='12' cy='{}' r='4' fill='{}'/><text x='21' y='{}'>{}</text>", y - 4, colour_of(series), y,
                line);
    }
    width += 16;
    const double left = x_(x) < (left_ + right_) / 2 ? x_(x) + 8 : x_(x) - 8 - width;
    return Markup(
        "<path d='M{} {}V{}' stroke='{}'/><g transform='translate({} {})'>"
        "<rect width='{}' height='{}' rx='4' fill='#fff' fill-opacity='.94' stroke='#9aa5b1'/>{}</g>",
        x_(x), top_, bottom_, faint_ink, std::max(std::min(left, width_ - width - 1), 1.0), top_, width, y + 8, lines);
  }

  void add_hover(const Series& series) {
    const std::size_t stride = (series.x.size() + most_hover_spots - 1) / most_hover_spots;
    svg_.add("<style>.clepsydra-spot:hover>g{display:inline}</style><g font-size='{}' cursor='crosshair'>", label_size);
    double from = left_;
    for (std::size_t i = 0; i < series.x.size(); i += stride) {
      const double to = i + stride < series.x.size() ? (x_(series.x[i]) + x_(series.x[i + stride])) / 2 : right_;
      svg_.add(
          "<g class='clepsydra-spot'><rect x='{}' y='{}' width='{}' height='{}' opacity='0'/>"
          "<g display='none' pointer-events='none'>{}</g></g>\n",
          from, top_, to - from, bottom_ - top_, readout(series.x[i]));
      from = to;
    }
    svg_.add("</g>");
  }

  const Chart& chart_;
  double width_, left_ = 0, right_ = width_ - 12, top_ = 36, bottom_ = 0;
  ChartAxis x_, y_;
  Markup svg_;
};

}  // namespace

Markup panel_title(const std::string& title, double width) {
  return Markup("<text y='16' font-size='14' font-weight='bold'>{}</text>", fitted(title, 15, width));
}

Panel panel_of(const Chart& chart, double width) { return ChartPainter(chart, width).paint(); }

}  // namespace clepsydra::pictures
