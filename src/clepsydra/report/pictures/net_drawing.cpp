#include "clepsydra/report/pictures/net_drawing.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/report/pictures/limits.hpp"
#include "clepsydra/report/pictures/net_shapes.hpp"

namespace clepsydra {
namespace pictures {

NetDrawer::NetDrawer(const DrawOptions& options) : seconds_(options.layout_seconds) {
  if (!(seconds_ > 0)) throw ModelError(fmt::format("--layout-seconds is {}, but must be above 0.", seconds_));
}

std::optional<NetDrawing> NetDrawer::draw_within(const NetFigure& figure, Arrangement arrangement, double share) const {
  std::vector<Point> sizes;
  sizes.reserve(figure.nodes.size());
  for (const NetFigure::Node& node : figure.nodes) sizes.push_back(room_for(node, arrangement));
  const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start_;
  const std::optional<Layout> layout = lay_out(figure, sizes, arrangement, share * (seconds_ - spent.count()));
  if (!layout) return {};
  const std::string description = figure.name.empty() ? "The net" : "The net of " + figure.name;
  return NetDrawing{svg_element(layout->size.x, layout->size.y, description, net_shapes(figure, *layout)), layout->size,
                    arrangement, *layout};
}

std::optional<NetDrawing> NetDrawer::try_drawing(const NetFigure& figure, Arrangement arrangement) const {
  return draw_within(figure, arrangement, 0.5);
}

NetDrawing NetDrawer::draw(const NetFigure& figure) const {
  // Layers show the direction of flow, but take time that grows steeply, and make a ribbon of a long net.
  constexpr double comfortable_width = 1350, longest_side = 9000;
  std::optional<NetDrawing> best;
  if (figure.parts() <= limits::layered_net_parts) best = try_drawing(figure, Arrangement::across);
  if (best && best->size.x > comfortable_width) {
    std::optional<NetDrawing> down = try_drawing(figure, Arrangement::down);
    if (down && down->size.x < 0.8 * best->size.x) best = std::move(down);
  }
  if (!best || std::max(best->size.x, best->size.y) > longest_side) {
    if (std::optional<NetDrawing> sprung = draw_within(figure, Arrangement::springs, 1)) best = std::move(sprung);
  }
  if (best) return std::move(*best);
  throw RunError(
      fmt::format("Graphviz did not lay out {} nodes and {} arcs in {} s. --layout-seconds raises that limit.",
                  figure.nodes.size(), figure.arcs.size(), seconds_));
}

}  // namespace pictures

std::string net_svg(const Model& model, const DrawOptions& options) {
  const pictures::NetFigure figure = pictures::figure_of(model, nullptr);
  return pictures::NetDrawer(options).draw(figure).svg.text();
}

std::string net_svg(const Model& model, const Results& results, const DrawOptions& options) {
  const pictures::NetFigure figure = pictures::figure_of(model, &results);
  return pictures::NetDrawer(options).draw(figure).svg.text();
}

}  // namespace clepsydra
