// Pictures of a net and of its results, as text to save or to embed (docs/reports.md).
#pragma once

#include <string>
#include <vector>

#include "clepsydra/model.hpp"
#include "clepsydra/results.hpp"
#include "clepsydra/run.hpp"

namespace clepsydra {

struct Fit;
struct Sweep;
struct Validation;

struct DrawOptions {
  double layout_seconds = 20;  // Graphviz is stopped after this long
};

// The net in Graphviz's language. This needs no Graphviz.
std::string net_dot(const Model& model);

// The net, laid out by Graphviz's program `dot`. With results, it is coloured by utilisation and its arcs are as thick
// as their flow. Throws RunError when `dot` is not on the PATH, fails, or runs out of time.
std::string net_svg(const Model& model, const DrawOptions& options = {});
std::string net_svg(const Model& model, const Results& results, const DrawOptions& options = {});

// As run(), with the same numbers, but it records a trajectory even when `every` is not given.
Results run_with_trajectory(const Model& model, const RunOptions& options = {});

// The means over time, with their bands. Throws ModelError when the results hold no trajectory.
std::string trajectory_svg(const Results& results);

// The answers and the tables, as a fragment for a notebook.
std::string to_html(const Results& results);

struct ReportOptions {
  DrawOptions draw;
  std::string command;  // what to type to get these results again
};

struct Report {
  std::string html;                   // a whole page, which needs no network; only a run's replay needs scripts
  std::vector<std::string> warnings;  // what the page had to leave out, such as the net where there is no Graphviz
};

// The findings must be this model's. To show the net at work, the last three also make a few runs of their own.
Report make_report(const Model& model, const Results& results, const ReportOptions& options = {});
Report make_report(const Model& model, const Sweep& found, const ReportOptions& options = {});
Report make_report(const Model& model, const Validation& found, const ReportOptions& options = {});
Report make_report(const Fit& found, const ReportOptions& options = {});

}  // namespace clepsydra
