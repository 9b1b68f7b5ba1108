// The net in Graphviz's language, for users who lay it out or style it themselves.
#include <fmt/format.h>

#include "clepsydra/pictures.hpp"
#include "clepsydra/report/pictures/markup.hpp"
#include "clepsydra/report/pictures/net_figure.hpp"

namespace clepsydra {
namespace {

using pictures::NetFigure;

// In a label, Graphviz reads escapes such as \N and entities such as &lt;. Its scanner also limits a string's length.
std::string label_text(std::string_view text) {
  std::string label;
  for (const char byte : pictures::shortened(text, 500)) {
    if (byte == '"' || byte == '\\') label += '\\';
    label += byte;
    if (byte == '&') label += "amp;";
  }
  return label;
}

std::string attributes_of(const NetFigure::Node& node) {
  const std::string name = label_text(node.name) + (node.note.empty() ? "" : "\\n" + label_text(node.note));
  const std::string count = label_text(node.count);
  switch (node.shape) {
    case NetFigure::Shape::place:
      return fmt::format(R"(shape={}circle, label="{}", xlabel="{}")", node.continuous ? "double" : "", count, name);
    case NetFigure::Shape::resource:
      return fmt::format(R"(shape=box, style="rounded,dashed", label="{}{}")", name,
                         count.empty() ? "" : " × " + count);
    case NetFigure::Shape::immediate:
      return fmt::format(R"(shape=box, style=filled, fillcolor=black, width=0.07, label="", xlabel="{}")", name);
    case NetFigure::Shape::timed: break;
  }
  return fmt::format(R"(shape=box, {}label="{}")", node.continuous ? "peripheries=2, " : "", name);
}

std::string_view style_of(NetFigure::Role role) {
  switch (role) {
    case NetFigure::Role::test: return "arrowhead=dot";
    case NetFigure::Role::inhibitor: return "arrowhead=odot";
    case NetFigure::Role::use: return "arrowhead=none, style=dashed";
    case NetFigure::Role::set: return "arrowhead=normal, style=dotted";
    case NetFigure::Role::flow: break;
  }
  return "arrowhead=normal";
}

}  // namespace

std::string net_dot(const Model& model) {
  const NetFigure figure = pictures::figure_of(model, nullptr);
  std::string dot =
      "digraph net {\n  rankdir=LR;\n  nodesep=0.5;\n  ranksep=0.7;\n"
      "  node [fontname=Helvetica, fontsize=11];\n  edge [fontname=Helvetica, fontsize=10, arrowsize=0.8];\n";
  for (std::size_t i = 0; i < figure.nodes.size(); ++i)
    dot += fmt::format("  n{} [{}];\n", i, attributes_of(figure.nodes[i]));
  for (const NetFigure::Arc& arc : figure.arcs) {
    dot += fmt::format("  n{} -> n{} [{}{}];\n", arc.from, arc.to, style_of(arc.role),
                       arc.label.empty() ? "" : fmt::format(R"(, label="{}")", label_text(arc.label)));
  }
  return dot + "}\n";
}

}  // namespace clepsydra
