// The sections that show one batch of runs.
#pragma once

#include "clepsydra/report/pictures/page.hpp"

namespace clepsydra::pictures {

void add_run_answers(Page& page, const Results& results);

// `whose` is added to each heading. The figures are the latencies, the utilisations and the flows.
void add_trajectories(Page& page, const Results& results, const std::string& whose = {});
void add_figure_charts(Page& page, const Results& results, const std::string& whose = {});

// A batch to illustrate a report on something else. There is none when the model cannot be run so, or takes long.
std::optional<Results> sample_runs(const Model& model, RunOptions options);
void add_sample_net(Page& page, const std::optional<Results>& sample);

}  // namespace clepsydra::pictures
