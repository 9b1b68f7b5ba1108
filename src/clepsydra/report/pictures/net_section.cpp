#include "clepsydra/report/pictures/net_section.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "clepsydra/report/pictures/limits.hpp"
#include "clepsydra/report/pictures/net_drawing.hpp"
#include "clepsydra/report/pictures/net_shapes.hpp"
#include "clepsydra/report/table.hpp"

namespace clepsydra::pictures {
namespace {

constexpr double phone_width = 350, desk_width = 990, desk_height = 600;
constexpr double least_scale = 0.7;  // at which labels can be read; a wider picture scrolls
constexpr std::size_t most_nodes_in_one_view = 90, nodes_in_a_part = 17;

bool fits_a_desk(const NetDrawing& drawing) {
  return least_scale * drawing.size.x < desk_width && drawing.size.y < 2600;
}

Markup framed(const NetDrawing& drawing, std::string_view classes, double most_scale) {
  const double scale = std::clamp(desk_height / drawing.size.y, 1.0, most_scale);
  return Markup("<div class='{}'><div style='max-width:{}px;min-width:{}px'>{}</div></div>\n", classes,
                scale * drawing.size.x, least_scale * drawing.size.x, drawing.svg);
}

// A phone gets the net from top to bottom, where that is narrower.
Markup for_any_screen(const NetFigure& figure, const NetDrawing& drawing, const NetDrawer& drawer, double most_scale) {
  Markup pictures;
  if (drawing.arrangement == Arrangement::across && least_scale * drawing.size.x > phone_width) {
    const std::optional<NetDrawing> down = drawer.try_drawing(figure, Arrangement::down);
    if (down && down->size.x < drawing.size.x) pictures += framed(*down, "net phone", 1);
  }
  pictures += framed(drawing, "net", most_scale);
  return pictures;
}

Markup overview(const NetDrawing& drawing) {
  return Markup(
      "<input type='checkbox' id='full-size'/> <label for='full-size'>Show the whole net at full size, to scroll "
      "through</label><div class='net large'><div style='width:{}px'>{}</div></div>\n",
      drawing.size.x, drawing.svg);
}

void add_pictures(Markup& section, const NetFigure& figure, const NetDrawer& drawer) {
  auto [shown, pictures, whole] = readable_net(figure, drawer);
  if (shown.nodes.size() == figure.nodes.size()) return section.add("{}{}", pictures, net_key(figure));
  section.add("<p class='note'>The net has {} parts. These are the {} nearest to {}{}.</p>\n{}{}",
              rounded(static_cast<double>(figure.nodes.size())), std::to_string(shown.nodes.size()),
              shortened(figure.nodes[busiest_node(figure)].name, 80), figure.most_flow > 0 ? ", the busiest" : "",
              pictures, net_key(figure));
  const std::string too_large = "it is too large for a report. `clepsydra draw` can make a picture of it.";
  if (figure.parts() > limits::report_net_parts) throw RunError(too_large);
  if (!whole) whole = drawer.draw(figure);
  if (whole->svg.text().size() > limits::report_net_bytes) throw RunError(too_large);
  section.add("<p></p>{}", overview(*whole));
}

}  // namespace

ReadableNet readable_net(const NetFigure& figure, const NetDrawer& drawer, double most_scale) {
  std::optional<NetDrawing> whole;
  if (figure.nodes.size() <= most_nodes_in_one_view && figure.parts() <= limits::layered_net_parts)
    whole = drawer.draw(figure);
  if (whole && (fits_a_desk(*whole) || figure.nodes.size() <= nodes_in_a_part))
    return {figure, for_any_screen(figure, *whole, drawer, most_scale), whole};
  const NetFigure part = part_around(figure, busiest_node(figure), nodes_in_a_part);
  return {part, for_any_screen(part, drawer.draw(part), drawer, most_scale), whole};
}

Markup net_section(const NetFigure& figure, const DrawOptions& options, std::vector<std::string>& warnings) {
  Markup section;
  try {
    add_pictures(section, figure, NetDrawer(options));
  } catch (const RunError& error) {
    const char* what = section.empty() ? "net" : "whole net";
    warnings.push_back(fmt::format("the report does not show the {}: {}", what, error.what()));
    section.add("<p class='alert'>The {} is not shown: {}</p>\n", what, error.what());
  }
  return section;
}

}  // namespace clepsydra::pictures
