#include "clepsydra/report/animation/replay_section.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "clepsydra/model/compile.hpp"
#include "clepsydra/report/animation/first_run.hpp"
#include "clepsydra/report/animation/recording.hpp"
#include "clepsydra/report/animation/scenery.hpp"
#include "clepsydra/report/answers.hpp"
#include "clepsydra/report/pictures/colours.hpp"
#include "clepsydra/report/pictures/limits.hpp"
#include "clepsydra/report/pictures/net_section.hpp"
#include "clepsydra/results/result_dates.hpp"
#include "clepsydra/text/dates.hpp"
#include "clepsydra/text/rounding.hpp"

namespace clepsydra::animation {
namespace {

using pictures::Markup;

// Plain tokens are dark beside those of classes, and otherwise have the first colour.
std::vector<std::string_view> palette(bool has_classes = true) {
  static_assert(pictures::series_colours.size() == other_colour);
  std::vector<std::string_view> colours(pictures::series_colours.begin(), pictures::series_colours.end());
  colours.insert(colours.end(), {"#9aa5b1", has_classes ? "#323f4b" : colours[0]});
  return colours;
}

template <class Values>
std::string spaced(const Values& values) {
  return fmt::format("{}", fmt::join(values, " "));
}

std::string caption_of(const Recording& recording, const Stage& stage, const Results& results) {
  const Animation& animation = recording.animation;
  const std::string end = pictures::shortened(in_time_unit(rounded(animation.end), results), 40);
  std::string caption =
      fmt::format("{}, {} from t = {} to {}.", recording.subject,
                  animation.has_single_firings ? "firing by firing" : "in samples", rounded(animation.start, 6), end);
  if (!animation.moves) {
    caption = fmt::format("{}: nothing here changes after t = {}.", recording.subject, rounded(animation.start, 6));
  } else if (animation.has_single_firings && !animation.was_cut_short && animation.end < results.until / 2) {
    caption += " Nothing here changes after that.";
  }
  if (animation.moves && animation.start < results.warmup)
    caption += " It starts within the warm-up, which the answers leave out.";
  if (stage.places.size() + stage.transitions.size() < stage.net.places.size() + stage.net.transitions.size())
    caption += " It shows the busiest part of the net.";
  if (animation.graph.is_partial) caption += " The graph is large, so only a part of it is shown.";
  return caption;
}

// Pairs of a time and what the wall clock then shows. A new pair comes where the clocks change.
std::vector<double> wall_clock_of(const Animation& animation, const Results& results) {
  std::optional<ResultDates> dates = ResultDates::of(results);
  const std::optional<double> unit = seconds_in(results.time_unit);
  if (!dates || !unit) return {};
  const auto offset_at = [&](double time) { return std::round((dates->local_seconds(time) - time * *unit) / 60); };
  std::vector<double> pairs{animation.start, dates->local_seconds(animation.start)};
  for (std::uint32_t tick = 0; tick < ticks; ++tick) {
    double before = std::lerp(animation.start, animation.end, static_cast<double>(tick) / ticks);
    double after = std::lerp(animation.start, animation.end, (tick + 1.0) / ticks);
    const double old_offset = offset_at(before);
    if (std::abs(offset_at(after) - old_offset) < 2) continue;
    for (int halving = 0; halving < 40; ++halving) {
      const double middle = (before + after) / 2;
      (std::abs(offset_at(middle) - old_offset) < 2 ? before : after) = middle;
    }
    pairs.insert(pairs.end(), {after, dates->local_seconds(after)});
  }
  return pairs;
}

Markup legend_of(const std::vector<LegendEntry>& entries) {
  Markup items;
  for (const auto& [colour, label] : entries) {
    items.add("<li><svg width='12' height='12' aria-hidden='true'><circle cx='6' cy='6' r='5' fill='{}'/></svg>{}</li>",
              palette()[colour], pictures::shortened(label, 60));
  }
  return items;
}

Markup graph_of(const Animation::Graph& graph, const Net& net) {
  if (graph.places.empty()) return {};
  Markup names;
  for (const std::string& name : graph.token_names) names.add("<li>{}</li>", pictures::shortened(name, 20));
  // The player takes the look of each kind of link from its line in the legend.
  constexpr std::array<std::string_view, 4> dashes{"0", "6 4", "2 3", "10 3 2 3"};
  Markup kinds;
  for (std::size_t kind = 0; kind < net.links.size(); ++kind) {
    kinds.add(
        "<li data-directed='{}'><svg width='26' height='12' aria-hidden='true'><path d='M0 6h26' stroke='#7b8794' "
        "stroke-dasharray='{}'/></svg>{}</li>",
        net.links[kind].directed ? "yes" : "no", dashes.at(kind % dashes.size()),
        pictures::shortened(net.links[kind].name, 60));
  }
  return Markup(
      "<div class='graph' data-node-colours='{}'><div role='img' aria-label='The tokens and their links'></div>"
      "<ul class='key'>{}{}</ul><ol hidden='hidden'>{}</ol></div>\n",
      spaced(graph.node_colours), legend_of(graph.places), kinds, names);
}

Markup controls() {
  return Markup(
      "<div class='controls'><button type='button'>Play</button><select aria-label='Speed'>"
      "<option value='0.25'>¼×</option><option value='1' selected='selected'>1×</option><option value='4'>4×</option>"
      "<option value='16'>16×</option><option value='64'>64×</option></select>"
      "<input type='range' aria-label='Time' step='any'/><output aria-live='off'></output></div>\n");
}

}  // namespace

Markup replay_section(const Model& model, const Results& results, const DrawOptions& options, std::size_t most_bytes) {
  constexpr double most_scale = 1.5;
  if (!std::isfinite(results.until) || results.interrupted) return {};
  const Net net = compile_for(model, method_to_replay(results));
  const pictures::NetFigure scenery = scenery_of(pictures::figure_of(model, &results), net, results);
  if (scenery.nodes.empty()) return {};
  const pictures::ReadableNet drawn = pictures::readable_net(scenery, pictures::NetDrawer(options), most_scale);
  const pictures::NetFigure& figure = drawn.figure;

  // The last frame may overshoot, and the legends and the rest of the page's head are not counted.
  constexpr std::size_t slack = 150'000;
  const Markup player("<style>{}</style><script type='module'>{}</script>",
                      Markup::embedded("report/animation/replay.css"),
                      Markup::embedded("report/animation/main.js.bundle"));
  const std::size_t fixed_bytes = drawn.pictures.text().size() + player.text().size() + slack;
  if (fixed_bytes >= most_bytes) throw RunError("the rest of the page leaves no room for one.");
  const Stage stage(net, figure);
  const Recording recording =
      record_first_run(stage, results, std::min(most_bytes - fixed_bytes, limits::replay_bytes));
  const Animation& animation = recording.animation;

  std::vector<std::string> keys;
  keys.reserve(figure.nodes.size());
  for (const pictures::NetFigure::Node& node : figure.nodes) keys.push_back(node.key());
  Markup section("<section id='replay' hidden='hidden' data-nodes='{}' data-streams='{}' data-palette='{}'",
                 spaced(keys), spaced(animation.streams),
                 spaced(palette(!animation.classes.empty() || !animation.graph.places.empty())));
  section.add(" data-time-unit='{}' data-unit-seconds='{}' data-wall-clock='{}'",
              pictures::shortened(results.time_unit, 12), fmt::format("{}", seconds_in(results.time_unit).value_or(0)),
              spaced(wall_clock_of(animation, results)));
  section.add(" data-horizon='{}'", fmt::format("{}", results.until));
  section.add(" data-frames='{}'>\n<h2>Watch it run</h2><p class='note'>{}</p>\n", animation.frames,
              caption_of(recording, stage, results));
  section.add("{}<div class='scene'><div class='stage'>{}<ul class='key'>{}</ul></div>\n{}</div></section>\n{}\n",
              controls(), drawn.pictures, legend_of(animation.classes), graph_of(animation.graph, net), player);
  return section;
}

Markup player_hash() { return Markup("'sha256-{}'", Markup::embedded("report/animation/main.js.sha256")); }

}  // namespace clepsydra::animation
