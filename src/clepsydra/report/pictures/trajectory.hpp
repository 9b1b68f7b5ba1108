// Counts over time: recording them unasked, and showing them.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/model/net.hpp"
#include "clepsydra/report/pictures/chart.hpp"
#include "clepsydra/run.hpp"

namespace clepsydra::pictures {

// As run_with_trajectory(), but on a coarse grid, and with none where that would cost noticeable time.
Results run_for_sparklines(const Model& model, const RunOptions& options);

// The spacing of a grid that nobody asked for. There is none for a net that is too large to record.
std::optional<double> implied_every(const Net& net, double until, std::size_t steps = 200);

// Watching a run of discrete events changes nothing in it. But a solver's steps follow the grid, which would move the
// last digits.
bool is_unmoved_by_watching(const Net& net, std::string_view method);

// Whether run() itself would record a trajectory.
bool asks_for_trajectory(const Model& model, const RunOptions& options);
Results without_trajectory(Results results);

// Whether its line would lie on zero throughout, as where tokens only pass within an instant. Charts leave it out.
bool stays_empty(const LevelResult& place);

// A line of block characters for each place.
std::string sparklines(const Results& results);

struct TrajectoryCharts {
  std::vector<Chart> charts;
  std::string caption;
};

// Places of like size share a chart. Of many, those that move most are shown.
TrajectoryCharts trajectory_charts(const Results& results);

// "time (min)".
std::string with_unit(const std::string& quantity, const std::string& time_unit);

// For Chart::where.
std::function<std::string(double)> time_teller(const std::string& time_unit);

}  // namespace clepsydra::pictures
