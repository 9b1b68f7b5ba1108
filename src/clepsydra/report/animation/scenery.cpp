#include "clepsydra/report/animation/scenery.hpp"

#include <algorithm>
#include <cmath>

namespace clepsydra::animation {
namespace {

// A fuller tray packs its tokens closer, and tray.js shows a crowd as a bar.
double tray_for(double tokens) {
  constexpr double pitch = 10, fewest = 4, most = 11, crowd = 60, bar = 7;
  return pitch * (tokens > crowd ? bar : std::clamp(std::ceil(tokens), fewest, most));
}

double units_of(const Net& net, std::size_t resource) {
  constexpr double guess = 8;
  const Expr& amount = net.resources[resource].amount;
  return amount.is_constant() ? amount->value : guess;
}

double most_jobs_of(const Net& net, const Net::Transition& action) {
  double jobs = infinity;
  for (const Net::Use& use : action.uses) jobs = std::min(jobs, units_of(net, use.resource));
  return jobs;
}

double most_tokens_at(const pictures::NetFigure::Node& node, const Net& net, const Results& results) {
  using Shape = pictures::NetFigure::Shape;
  double tokens = 0;
  for (std::size_t part = node.first; part < node.first + node.members; ++part) {
    if (node.shape == Shape::place) {
      tokens += node.continuous ? infinity : peak_of(results.places[part]);
    } else if (node.shape == Shape::resource) {
      tokens += units_of(net, part);
    } else {
      tokens += most_jobs_of(net, net.transitions[part]);
    }
  }
  return tokens;
}

}  // namespace

double peak_of(const LevelResult& place) { return std::fmax(std::fmax(place.max.mean, place.average.mean), 0); }

pictures::NetFigure scenery_of(pictures::NetFigure figure, const Net& net, const Results& results) {
  figure.shows_loads = false;
  for (pictures::NetFigure::Node& node : figure.nodes) {
    if (node.is_transition() && !net.transitions[node.first].is_action()) {
      node.note = "0.000 per min";  // keeps room for what the player writes
    } else {
      node.note.clear();
      node.tray = tray_for(most_tokens_at(node, net, results));
    }
  }
  return figure;
}

}  // namespace clepsydra::animation
