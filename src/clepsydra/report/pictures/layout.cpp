#include "clepsydra/report/pictures/layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <sstream>

#include "clepsydra/report/pictures/child_process.hpp"
#include "clepsydra/report/pictures/markup.hpp"

namespace clepsydra::pictures {
namespace {

constexpr double pixels_per_inch = 72, margin = 10;

std::string_view settings_for(Arrangement arrangement) {
  switch (arrangement) {
    case Arrangement::across: return "rankdir=LR; nodesep=0.25; ranksep=0.6;";
    case Arrangement::down: return "rankdir=TB; nodesep=0.2; ranksep=0.45;";
    case Arrangement::springs: break;
  }
  return "layout=sfdp; overlap=prism; sep=\"+10\"; splines=none;";
}

std::string request_for(const NetFigure& figure, const std::vector<Point>& sizes, Arrangement arrangement) {
  std::string dot = fmt::format(
      "digraph {{ {} node [shape=box, fixedsize=true, label=\"\"]; edge [dir=none, headclip=false, tailclip=false];\n",
      settings_for(arrangement));
  // Graphviz breaks cycles along a search from the first node, so start where the tokens do.
  std::vector<bool> is_fed(figure.nodes.size());
  for (const NetFigure::Arc& arc : figure.arcs) is_fed[arc.to] = is_fed[arc.to] || arc.role == NetFigure::Role::flow;
  const auto turn_of = [&](std::size_t i) {
    const NetFigure::Node& node = figure.nodes[i];
    return node.shape == NetFigure::Shape::resource ? 2 : !is_fed[i] ? 0 : !node.count.empty() ? 1 : 2;
  };
  for (int turn = 0; turn < 3; ++turn) {
    for (std::size_t i = 0; i < sizes.size(); ++i) {
      if (turn_of(i) != turn) continue;
      dot += fmt::format("{} [width={:.3f}, height={:.3f}];\n", i, sizes[i].x / pixels_per_inch,
                         sizes[i].y / pixels_per_inch);
    }
  }
  for (const NetFigure::Arc& arc : figure.arcs) {
    const bool needs_room = arrangement == Arrangement::across && text_width(arc.label, 12) > 30;
    dot +=
        fmt::format("{} -> {} [weight={}, minlen={}];\n", arc.from, arc.to, arc.role == NetFigure::Role::flow ? 4 : 1,
                    needs_room ? 1 + static_cast<int>(text_width(arc.label, 12) / 36) : 1);
  }
  return dot + "}\n";
}

// Reads Graphviz's "plain" format.
Layout layout_in(const std::string& plain, const NetFigure& figure, Arrangement arrangement) {
  Layout layout{.arrangement = arrangement};
  layout.centres.resize(figure.nodes.size());
  layout.paths.resize(figure.arcs.size());
  std::multimap<std::pair<std::size_t, std::size_t>, std::size_t> unplaced;
  for (std::size_t i = 0; i < figure.arcs.size(); ++i) unplaced.insert({{figure.arcs[i].from, figure.arcs[i].to}, i});
  std::istringstream lines(plain), words;
  words.imbue(std::locale::classic());
  Point inches;
  const auto next_point = [&] {
    Point point;
    words >> point.x >> point.y;
    return Point{margin + pixels_per_inch * point.x, margin + pixels_per_inch * (inches.y - point.y)};
  };
  std::size_t placed = 0;
  for (std::string line, kind; std::getline(lines, line);) {
    words.clear();
    words.str(line);
    std::size_t from = 0, to = 0, points = 0;
    words >> kind;
    if (double scale = 1; kind == "graph") {
      words >> scale >> inches.x >> inches.y;
    } else if (kind == "node" && words >> from && from < layout.centres.size()) {
      layout.centres[from] = next_point();
      ++placed;
    } else if (kind == "edge" && words >> from >> to >> points && points % 3 == 1 && points > 1) {
      const auto arc = unplaced.find({from, to});
      if (arc == unplaced.end()) continue;
      while (points-- > 0 && words) layout.paths[arc->second].push_back(next_point());
      if (!words) layout.paths[arc->second].clear();
      unplaced.erase(arc);
    }
  }
  if (placed != figure.nodes.size()) throw RunError("Graphviz's `dot` gave no layout. Check that `dot -V` works.");
  layout.size = {2 * margin + pixels_per_inch * inches.x, 2 * margin + pixels_per_inch * inches.y};
  return layout;
}

// Bowed a little to its right, so that an arc and its reverse do not cover each other.
std::vector<Point> bowed_line(Point from, Point to) {
  const Point along{to.x - from.x, to.y - from.y};
  const double bow = 8 / std::max(std::hypot(along.x, along.y), 1.0);
  const auto at = [&](double share) {
    return Point{from.x + share * along.x - bow * along.y, from.y + share * along.y + bow * along.x};
  };
  return {from, at(1.0 / 3), at(2.0 / 3), to};
}

}  // namespace

std::optional<Layout> lay_out(const NetFigure& figure, const std::vector<Point>& sizes, Arrangement arrangement,
                              double seconds) {
  const ChildOutcome outcome = run_child({"dot", "-q", "-Tplain"}, request_for(figure, sizes, arrangement), seconds);
  switch (outcome.end) {
    case ChildOutcome::End::out_of_time: return {};
    case ChildOutcome::End::not_found:
      throw RunError(
          "drawing a net needs Graphviz, and its program `dot` is not on the PATH. Install it: `sudo apt-get install "
          "graphviz`, `brew install graphviz` or `conda install graphviz`.");
    case ChildOutcome::End::failed:
      throw RunError(fmt::format("Graphviz's `dot` failed ({}). Check that `dot -V` works.",
                                 shortened(outcome.output.substr(0, outcome.output.find('\n')), 200)));
    case ChildOutcome::End::done: break;
  }
  Layout layout = layout_in(outcome.output, figure, arrangement);
  for (std::size_t i = 0; i < figure.arcs.size(); ++i) {
    if (layout.paths[i].empty())
      layout.paths[i] = bowed_line(layout.centres[figure.arcs[i].from], layout.centres[figure.arcs[i].to]);
  }
  return layout;
}

}  // namespace clepsydra::pictures
