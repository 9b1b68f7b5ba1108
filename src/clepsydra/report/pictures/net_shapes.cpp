#include "clepsydra/report/pictures/net_shapes.hpp"

#include <algorithm>
#include <map>

#include "clepsydra/report/pictures/clearance.hpp"
#include "clepsydra/report/pictures/colours.hpp"
#include "clepsydra/report/pictures/limits.hpp"

namespace clepsydra::pictures {
namespace {

using Role = NetFigure::Role;
using Shape = NetFigure::Shape;

constexpr double name_size = 13, note_size = 11, weight_size = 12, line_height = 14;
constexpr std::string_view arc_colour = "#7b8794";
constexpr std::array<std::string_view, 5> role_names{"flow", "test", "inhibitor", "use", "set"};

std::string name_of(const NetFigure::Node& node) {
  return shortened(node.name, 28) + (node.shape == Shape::resource && !node.count.empty() ? " × " + node.count : "");
}

bool holds_its_label(const NetFigure::Node& node) {
  return node.shape == Shape::timed || node.shape == Shape::resource;
}

double note_width(const NetFigure::Node& node) { return std::max(text_width(node.note, note_size), node.tray); }

double label_width(const NetFigure::Node& node) {
  return std::max(text_width(name_of(node), name_size), note_width(node));
}

// Half the width and half the height of the outline.
Point reach_of(const NetFigure::Node& node, Arrangement arrangement) {
  if (node.shape == Shape::immediate) return arrangement == Arrangement::down ? Point{18, 3} : Point{3, 18};
  if (holds_its_label(node))
    return {label_width(node) / 2 + (node.shape == Shape::resource ? 15 : 11), note_width(node) > 0 ? 21.0 : 15.0};
  const double radius = std::max(17.0, text_width(node.count, name_size) / 2 + (node.continuous ? 8 : 5));
  return {radius, radius};
}

Markup outline(const NetFigure::Node& node, Point reach) {
  const std::string fill = !std::isnan(node.load)       ? load_colour(node.load)
                           : node.shape == Shape::timed ? "#eef1f4"
                                                        : "#fff";
  Markup shape;
  for (const double inset : {0, 3}) {
    const double x = reach.x - inset, y = reach.y - inset;
    if (inset > 0 && (!node.continuous || node.shape == Shape::immediate)) break;
    if (node.shape == Shape::place) {
      shape.add("<circle r='{}' fill='{}' stroke='{}'/>", x, fill, ink);
      continue;
    }
    shape.add("<rect x='{}' y='{}' width='{}' height='{}'", -x, -y, 2 * x, 2 * y);
    if (node.shape == Shape::resource) shape.add(" rx='{}' stroke-dasharray='5 3'", y);
    if (node.shape != Shape::immediate) shape.add(" fill='{}' stroke='{}'", fill, ink);
    shape.add("/>");
  }
  return shape;
}

// Where the name and the note of a node are, from its centre.
struct LabelSpots {
  bool is_beside = false;  // they start at x, and are otherwise centred on it
  double x = 0;
  double name_y = 0, note_y = 0;  // of the baselines

  double left_of(double width) const { return is_beside ? x : x - width / 2; }
};

LabelSpots label_spots(const NetFigure::Node& node, Point reach, Arrangement arrangement) {
  const bool inside = holds_its_label(node), beside = !inside && arrangement == Arrangement::down;
  if (!inside && !beside) return {.name_y = -reach.y - 6, .note_y = reach.y + line_height};
  return {.is_beside = beside, .x = beside ? reach.x + 6 : 0, .name_y = note_width(node) > 0 ? -2 : 4.5, .note_y = 12};
}

// Of the labels that are outside its outline, with a margin for the thickness of an arc.
std::vector<Box> label_boxes(const NetFigure::Node& node, Point centre, Arrangement arrangement) {
  std::vector<Box> boxes;
  if (holds_its_label(node)) return boxes;
  const LabelSpots spots = label_spots(node, reach_of(node, arrangement), arrangement);
  for (const auto& [width, baseline] :
       {std::pair{text_width(name_of(node), name_size), spots.name_y}, {note_width(node), spots.note_y}}) {
    if (width > 0)
      boxes.push_back({{centre.x + spots.left_of(width) + width / 2, centre.y + baseline - 4}, {width / 2 + 3, 9}});
  }
  return boxes;
}

Markup labels(const NetFigure::Node& node, Point reach, Arrangement arrangement) {
  const LabelSpots spots = label_spots(node, reach, arrangement);
  const bool loaded = !std::isnan(node.load);
  Markup text;
  if (node.shape == Shape::place) text.add("<text class='count' y='4.5'>{}</text>", node.count);
  if (node.tray > 0) {
    const double width = holds_its_label(node) ? label_width(node) : node.tray;
    text.add("<g class='tray' data-width='{}' transform='translate({} {})'/>", width, spots.left_of(width),
             spots.note_y - 3);
  }
  if (spots.is_beside) {
    text.add("<g transform='translate({})' text-anchor='start'", spots.x);
  } else {
    text.add("<g");
  }
  // A white edge keeps a label legible in a net so dense that an arc must pass under it.
  if (!holds_its_label(node)) text.add(" stroke='#fff' stroke-width='3' paint-order='stroke'");
  if (loaded) text.add(" fill='{}'", ink_on_load(node.load));
  text.add("><text y='{}'>{}</text>", spots.name_y, name_of(node));
  if (!node.note.empty()) {
    text.add("<text class='remark' y='{}' font-size='{}' fill='{}'>{}</text>", spots.note_y, note_size,
             loaded ? ink_on_load(node.load) : faint_ink, node.note);
  }
  text.add("</g>");
  return text;
}

// Cuts off the start of a path, up to where it leaves a region.
template <class Inside>
void trim_start(Path& path, Inside is_inside) {
  while (path.size() > 4 && is_inside(path[3])) path.erase(path.begin(), path.begin() + 3);
  double in = 0, out = 1;
  for (int i = 0; i < 16; ++i) {
    const double middle = (in + out) / 2;
    (is_inside(rest_of_curve(path.data(), middle)[0]) ? in : out) = middle;
  }
  std::ranges::copy(rest_of_curve(path.data(), in), path.begin());
}

void trim_at_node(Path& path, const NetFigure::Node& node, Point centre, Arrangement arrangement) {
  const Point reach = reach_of(node, arrangement);
  const double corner = node.shape == Shape::place || node.shape == Shape::resource ? reach.y : 0;
  trim_start(path, [&](Point point) {
    return std::hypot(std::max(std::abs(point.x - centre.x) - reach.x + corner, 0.0),
                      std::max(std::abs(point.y - centre.y) - reach.y + corner, 0.0)) <= corner + 0.5;
  });
}

// Arcs that meet one side of a bar are spread along it, or their heads would pile up at its middle.
std::vector<Path> spread_along_bars(const NetFigure& figure, const Layout& layout) {
  const bool down = layout.arrangement == Arrangement::down;
  const auto along = down ? &Point::x : &Point::y, through = down ? &Point::y : &Point::x;
  std::vector<Path> paths = layout.paths;
  // By bar and side: each end with its control point, in the order of the angles at which they arrive.
  std::map<std::pair<std::size_t, bool>, std::multimap<double, std::array<Point*, 2>>> sides;
  for (std::size_t i = 0; i < paths.size(); ++i) {
    const bool at_start = figure.nodes[figure.arcs[i].from].shape == Shape::immediate;
    const std::size_t bar = at_start ? figure.arcs[i].from : figure.arcs[i].to;
    if (figure.nodes[bar].shape != Shape::immediate) continue;
    Point* end = at_start ? &paths[i].front() : &paths[i].back();
    const std::ptrdiff_t inward = at_start ? 1 : -1;
    const Point further = end[2 * inward];
    const double depth = further.*through - end->*through;
    sides[{bar, depth > 0}].insert({std::atan2(further.*along - end->*along, std::abs(depth)), {end, end + inward}});
  }
  for (const auto& [side, ends] : sides) {
    const auto gaps = static_cast<double>(ends.size() - 1);
    const double step = std::min(13.0, 28 / std::max(gaps, 1.0));
    double offset = -step * gaps / 2;
    for (const auto& [angle, points] : ends) {
      for (Point* point : points) point->*along += offset;
      offset += step;
    }
  }
  return paths;
}

// The outlines of the nodes come first, in their order, and then the labels.
std::vector<Box> obstacles_in(const NetFigure& figure, const Layout& layout) {
  std::vector<Box> boxes;
  boxes.reserve(3 * figure.nodes.size());
  for (std::size_t i = 0; i < figure.nodes.size(); ++i)
    boxes.push_back({layout.centres[i], reach_of(figure.nodes[i], layout.arrangement)});
  for (std::size_t i = 0; i < figure.nodes.size(); ++i) {
    for (const Box& box : label_boxes(figure.nodes[i], layout.centres[i], layout.arrangement)) boxes.push_back(box);
  }
  return boxes;
}

// A larger net is seen only from afar, and the search would take long.
bool is_worth_tidying(const NetFigure& figure) { return figure.parts() <= limits::layered_net_parts; }

// Each runs backwards, from the outline of its target to that of its source.
std::vector<Path> paths_of_arcs(const NetFigure& figure, const Layout& layout) {
  std::vector<Path> paths = spread_along_bars(figure, layout);
  const std::vector<Box> obstacles = obstacles_in(figure, layout);
  for (std::size_t i = 0; i < paths.size(); ++i) {
    const NetFigure::Arc& arc = figure.arcs[i];
    if (is_worth_tidying(figure)) {
      std::vector<Box> others = obstacles;
      others[arc.from] = {};
      others[arc.to] = {};
      steer_clear(paths[i], others, layout);
    }
    trim_at_node(paths[i], figure.nodes[arc.from], layout.centres[arc.from], layout.arrangement);
    std::ranges::reverse(paths[i]);
    trim_at_node(paths[i], figure.nodes[arc.to], layout.centres[arc.to], layout.arrangement);
  }
  return paths;
}

Markup weight_labels(const NetFigure& figure, const std::vector<Path>& paths, const Layout& layout) {
  std::vector<Box> obstacles = obstacles_in(figure, layout);
  std::vector<Point> lines;
  for (std::size_t i = 0; i < paths.size() && is_worth_tidying(figure); ++i) {
    for (const Point point : points_along(paths[i])) lines.push_back(point);
    obstacles.push_back({paths[i].front(), {5, 5}});  // its head
  }
  Markup weights;
  for (std::size_t i = 0; i < paths.size(); ++i) {
    const std::string& label = figure.arcs[i].label;
    if (label.empty()) continue;
    const std::vector<Point> arc = points_along(paths[i]);
    Box spot{arc[arc.size() / 2], {text_width(label, weight_size) / 2 + 1, 7.5}};
    if (is_worth_tidying(figure)) spot = spot_beside(arc, spot.reach, obstacles, lines, layout);
    obstacles.push_back(spot);
    weights.add("<text x='{}' y='{}'>{}</text>\n", spot.centre.x, spot.centre.y + 4, label);
  }
  return weights;
}

// The path runs backwards, from the head's tip. It is cut to where the head ends.
Markup head_on(Path& path, Role role, double thickness) {
  if (role == Role::use) return {};
  const bool round = role == Role::test || role == Role::inhibitor;
  const double length = round ? 9 : 8 + 0.9 * thickness, half_width = 3 + 0.7 * thickness;
  const Point tip = path[0];
  trim_start(path, [&](Point point) { return std::hypot(point.x - tip.x, point.y - tip.y) < length - 1; });
  const double angle = std::atan2(path[0].y - tip.y, path[0].x - tip.x), x = std::cos(angle), y = std::sin(angle);
  if (round) {
    return Markup("<circle cx='{}' cy='{}' r='4' fill='{}' stroke-width='1.3'/>", tip.x + 4.5 * x, tip.y + 4.5 * y,
                  role == Role::test ? arc_colour : "#fff");
  }
  return Markup("<path d='M{} {}l{} {} {} {}z' fill='{}' stroke='none'/>", tip.x, tip.y, length * x - half_width * y,
                length * y + half_width * x, 2 * half_width * y, -2 * half_width * x, arc_colour);
}

// The path runs backwards.
Markup arc_along(Path& path, Role role, double thickness) {
  const Markup head = head_on(path, role, thickness);
  Markup line("<path d='M{} {}C", path[0].x, path[0].y);
  for (std::size_t i = 1; i < path.size(); ++i) line.add("{} {} ", path[i].x, path[i].y);
  line.add("' stroke-width='{}'", thickness);
  if (role == Role::use || role == Role::set) line.add(" stroke-dasharray='{}'", role == Role::use ? "5 3" : "2 3");
  line.add("/>{}", head);
  return line;
}

double thickness_of(const NetFigure::Arc& arc, double most_flow) {
  return most_flow > 0 && std::isfinite(arc.flow) ? std::max(0.7, 6 * arc.flow / most_flow) : 1.3;
}

Markup key_entry(const Markup& picture, std::string_view words) {
  return Markup("<li><svg width='34' height='22' viewBox='-17 -11 34 22' aria-hidden='true'>{}</svg>{}</li>", picture,
                words);
}

}  // namespace

Point room_for(const NetFigure::Node& node, Arrangement arrangement) {
  const Point reach = reach_of(node, arrangement);
  if (holds_its_label(node)) return {2 * reach.x, 2 * reach.y};
  if (arrangement == Arrangement::down) return {2 * (reach.x + 6 + label_width(node)), 2 * std::max(reach.y, 14.0)};
  return {std::max(2 * reach.x, label_width(node)), 2 * (reach.y + line_height + 3)};
}

Markup net_shapes(const NetFigure& figure, const Layout& layout) {
  std::vector<Path> paths = paths_of_arcs(figure, layout);
  const Markup weights = weight_labels(figure, paths, layout);
  Markup arcs, nodes;
  for (std::size_t i = 0; i < figure.arcs.size(); ++i) {
    const NetFigure::Arc& arc = figure.arcs[i];
    const Markup line = arc_along(paths[i], arc.role, thickness_of(arc, figure.shows_loads ? figure.most_flow : 0));
    const Markup title = arc.details.empty() ? Markup() : Markup("<title>{}</title>", arc.details);
    arcs.add("<g data-arc='{} {} {}'>{}{}</g>", figure.nodes[arc.from].key(), figure.nodes[arc.to].key(),
             role_names[static_cast<std::size_t>(arc.role)], title, line);
  }
  for (std::size_t i = 0; i < figure.nodes.size(); ++i) {
    NetFigure::Node node = figure.nodes[i];
    if (!figure.shows_loads) node.load = absent;
    const Point reach = reach_of(node, layout.arrangement);
    nodes.add("<g data-node='{}'", node.key());
    if (node.members > 1) nodes.add(" data-members='{}'", std::to_string(node.members));
    nodes.add(" transform='translate({} {})'><title>{}</title>{}{}</g>\n", layout.centres[i].x, layout.centres[i].y,
              node.details, outline(node, reach), labels(node, reach, layout.arrangement));
  }
  return Markup(
      "<g fill='none' stroke='{}'>{}</g>\n<g text-anchor='middle' stroke-width='1.2' stroke-linejoin='round'>\n{}"
      "<g font-size='{}' stroke='#fff' stroke-width='3' paint-order='stroke'>{}</g></g>\n",
      arc_colour, arcs, nodes, weight_size, weights);
}

Markup net_key(const NetFigure& figure) {
  Markup key;
  const auto add_node = [&](Shape shape, bool continuous, Point reach, std::string_view words) {
    const auto found = std::ranges::find_if(figure.nodes, [&](const NetFigure::Node& node) {
      return node.shape == shape && node.continuous == continuous;
    });
    if (found != figure.nodes.end()) key += key_entry(outline({shape, continuous}, reach), words);
  };
  add_node(Shape::place, false, {9, 9}, "a place, with its count at the start");
  add_node(Shape::place, true, {9, 9}, "a place that holds a real amount");
  add_node(Shape::timed, false, {14, 8}, "a step that takes time");
  add_node(Shape::timed, true, {14, 8}, "a steady flow");
  add_node(Shape::immediate, false, {2, 9}, "an instant step");
  add_node(Shape::resource, false, {15, 8}, "a resource");
  const auto add_arc = [&](Role role, std::string_view words) {
    if (std::ranges::count(figure.arcs, role, &NetFigure::Arc::role) == 0) return;
    Path path{{15, 0}, {5, 0}, {-5, 0}, {-15, 0}};
    const double thickness = role == Role::flow && figure.most_flow > 0 ? 3 : 1.3;
    key += key_entry(Markup("<g fill='none' stroke='{}'>{}</g>", arc_colour, arc_along(path, role, thickness)), words);
  };
  add_arc(Role::flow, figure.most_flow > 0 ? "thicker where more flows" : "moves tokens");
  add_arc(Role::test, "needs a token, and leaves it");
  add_arc(Role::inhibitor, "a token there blocks the step");
  add_arc(Role::set, "sets the count");
  if (std::ranges::any_of(figure.nodes, [](const NetFigure::Node& node) { return !std::isnan(node.load); })) {
    Markup scale;
    for (int i = 0; i <= 10; ++i)
      scale.add("<rect x='{}' width='8' height='12' fill='{}'/>", 8 * i, load_colour(i / 10.0));
    key.add("<li>idle<svg width='88' height='12' aria-hidden='true'>{}</svg>always busy</li>", scale);
  }
  return Markup("<ul class='key'>{}</ul>\n", key);
}

}  // namespace clepsydra::pictures
