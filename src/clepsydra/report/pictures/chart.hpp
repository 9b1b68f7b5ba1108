// Charts as SVG. Values show on hover through a style rule, with no script.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "clepsydra/report/pictures/markup.hpp"
#include "clepsydra/results.hpp"

namespace clepsydra::pictures {

// Narrow enough to be read on a phone, and to stand two abreast on a desk.
inline constexpr double page_chart_width = 440;

struct Series {
  enum class Look : std::uint8_t {
    line,       // with a band from low to high
    dashed,     // likewise
    dots,       // not joined
    intervals,  // joined dots, with whiskers from low to high
    columns,    // equally spaced, each centred on its x
  };

  std::string name;
  Look look = Look::line;
  std::size_t colour = 0;
  std::vector<double> x, y;       // x rises; NaN in y leaves a gap
  std::vector<double> low, high;  // may be empty
};

struct Chart {
  struct Mark {
    double x = 0;
    std::string label;
  };

  std::string title, x_label, y_label;
  std::vector<Series> series;  // hover stops at the first one's points
  std::vector<Mark> marks;     // upright lines
  double warmup = 0;           // is shaded
  bool percent = false;
  bool whole_x = false;
  std::function<std::string(double x)> where;  // the first line shown on hover
  std::vector<Mark> x_ticks;                   // in place of round numbers
};

struct Bar {
  std::string name;
  Estimate value;
  std::string text;  // at its end
  std::string colour;
};

struct BarChart {
  std::string title, x_label;
  std::vector<Bar> bars;
  bool percent = false;
  std::vector<std::string> kinds;  // when given, each name has a bar of every kind in turn
  double reach = 0;                // the axis goes at least this far
};

// The content of an SVG element, which can be stacked with others.
struct Panel {
  Markup content;
  double width = 0, height = 0;
  std::string title;

  Markup svg() const { return svg_element(width, height, title, content); }
};

Panel panel_of(const Chart& chart, double width = page_chart_width);
Panel panel_of(const BarChart& chart, double width = page_chart_width);

// The line at the top of a panel.
Markup panel_title(const std::string& title, double width);

}  // namespace clepsydra::pictures
